"""Status 1 means "no" and 2 means bad input, so nothing else may end with either."""

import json
import os
import signal
import subprocess
import sys

import pytest

import selmaint
from analytic.model import Lifetime
from analytic.model.numerics import NoConvergence
from selmaint import __main__ as program
from selmaint import cli, progress
from tests.problems import two_stage

RISK = "risk problem.toml paper-plan.csv --replications 1000"

needs_a_full_disk = pytest.mark.skipif(not os.path.exists("/dev/full"), reason="Linux has one")


def raising(error):
    def fail(*arguments, **options):
        raise error

    return fail


@pytest.mark.parametrize("error", [ZeroDivisionError("oops"), KeyError("oops"), OSError("oops")])
def test_a_bug_is_called_one_and_shows_its_traceback(folder, command, monkeypatch, error):
    monkeypatch.setattr(Lifetime, "mean_residual_life", raising(error))
    ran = command(RISK)
    assert (ran.status, ran.out) == (4, "")
    assert all(words in ran.err for words in ("Traceback", "oops", "a bug in selmaint"))


def test_so_is_one_before_any_command_starts(monkeypatch):
    monkeypatch.setattr(cli, "main", raising(TypeError()))
    with pytest.raises(SystemExit, match="4"):
        program.main()


def test_an_integral_that_does_not_converge_is_no_bug(folder, command, monkeypatch):
    monkeypatch.setattr("analytic.model.numerics._MOST_PANELS", 0)
    ran = command(RISK)
    assert (ran.status, "does not converge" in ran.err, "Traceback" in ran.err) == (3, True, False)


def test_a_mean_life_that_does_not_converge_is_the_lifetimes_fault(monkeypatch):
    monkeypatch.setattr(Lifetime, "mean_residual_life", raising(NoConvergence()))
    with pytest.raises(selmaint.InputError, match="no finite mean residual life"):
        selmaint.plan(two_stage())


@needs_a_full_disk
def test_a_full_standard_error_loses_only_the_messages(folder, edit, command, monkeypatch):
    edit("components.csv", "failed,7.5,2.8", "failed,0.5,2.8")  # for a warning
    monkeypatch.setattr(progress, "_SECONDS_BETWEEN_LINES", 0)
    with open("/dev/full", "w") as full, monkeypatch.context() as patch:
        patch.setattr(sys, "stderr", full)
        ran = command(f"{RISK} --json --out out")
    assert (ran.status, len(ran.json["plans"])) == (0, 1)
    assert (folder / "out/report.html").exists()


@needs_a_full_disk
@pytest.mark.parametrize("form", ["", "--json"])
def test_a_full_standard_output_is_unfinished_but_writes_files(folder, command, monkeypatch, form):
    with open("/dev/full", "w") as full, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", full)
        ran = command(f"roll problem.toml paper-plan.csv --flown 5 {form} --out out")
    assert ran.status == 3
    assert "standard output cannot be written (No space left" in ran.err
    assert (folder / "out/report.html").exists()


def test_a_reader_that_leaves_early_changes_nothing(folder, command, monkeypatch):
    reading, writing = os.pipe()
    os.close(reading)
    with open(writing, "w") as unread, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", unread)
        assert command("roll problem.toml paper-plan.csv --flown 5 --out out").status == 0
    assert (folder / "out/report.html").exists()


def in_a_shell(line, **variables):
    return subprocess.run(
        f'"{sys.executable}" -m selmaint {line}',
        shell=True,
        env=os.environ | variables,
        stdout=subprocess.PIPE,
        timeout=120,
    )


@needs_a_full_disk
def test_a_usage_error_is_bad_input_even_if_it_cannot_be_told():
    assert in_a_shell("plan 2>/dev/full").returncode == 2


def test_a_closed_standard_error_and_jupyters_backend_change_nothing(folder):
    ran = in_a_shell(
        f"{RISK} --json --out out 2>&-", MPLBACKEND="module://matplotlib_inline.backend_inline"
    )
    assert (ran.returncode, len(json.loads(ran.stdout)["plans"])) == (0, 1)
    assert "<svg" in (folder / "out/report.html").read_text(encoding="utf-8")


def test_sigterm_stops_the_work_and_is_handled_only_meanwhile(folder, command, monkeypatch):
    def terminate(*arguments):
        assert callable(signal.getsignal(signal.SIGTERM)), "it would end the test run"
        signal.raise_signal(signal.SIGTERM)

    monkeypatch.setattr(progress.Progress, "say", terminate)
    ran = command(f"{RISK} --out out")
    assert (ran.status, ran.out, ran.err) == (143, "", "Stopped: by SIGTERM.\n")
    assert not (folder / "out").exists()
    assert signal.getsignal(signal.SIGTERM) == signal.SIG_DFL
