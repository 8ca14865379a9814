import csv
import os
from dataclasses import replace

import pytest

import selmaint
from selmaint.files.writing import write_files
from tests.problems import two_stage

AWKWARD = ["=1+1", "'=A1", "@SUM(A1);=2", "-3", 'Pümpe "2", aft']


def awkward_problem():
    parts = [
        replace(part, id=name) for part, name in zip(two_stage().components, AWKWARD, strict=True)
    ]
    return replace(two_stage(), components=parts)


def test_text_never_becomes_a_formula_and_still_reads_back(tmp_path):
    problem = awkward_problem()
    best = selmaint.plan(problem, replications=0)
    best.write(tmp_path)
    with (tmp_path / "plan.csv").open(encoding="utf-8-sig", newline="") as file:
        assert not any(
            cell.startswith(("=", "@", "+", "-")) for row in csv.reader(file) for cell in row
        )
    assert (
        selmaint.risk(problem, tmp_path / "plan.csv", replications=0).plans[0].schedule
        == best.schedule
    )


def test_the_next_components_table_reads_back_whole(tmp_path):
    rolled = selmaint.roll(awkward_problem(), {"'=A1": "level-3"}, 15.5)
    rolled.write(tmp_path)
    assert selmaint.read_components(tmp_path / "components.csv") == rolled.problem.components


@pytest.mark.parametrize("out", ["alias", "new/.."])
def test_an_input_is_never_written_over(folder, command, out):
    before = (folder / "components.csv").read_bytes()
    os.symlink(folder, folder / "alias")
    ran = command(f"roll problem.toml paper-plan.csv --flown 16 --out {out}")
    assert ran.status == 2
    assert "is an input" in ran.err
    assert (folder / "components.csv").read_bytes() == before
    assert not (folder / "report.html").exists()


def test_a_table_read_in_python_is_an_input_too(folder):
    problem = selmaint.Problem(components=selmaint.read_components("components.csv"), mission=5)
    with pytest.raises(selmaint.InputError, match="is an input"):
        selmaint.roll(problem, {}, 3).write(folder)


def test_a_failed_write_leaves_the_old_files(folder, monkeypatch):
    result = selmaint.plan("problem.toml", replications=0, explain=False)
    (folder / "out").mkdir()
    (folder / "out/plan.csv").write_text("old")
    synced = []

    def fill_the_disk(descriptor):
        synced.append(descriptor)
        if len(synced) == 2:
            raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", fill_the_disk)
    with pytest.raises(selmaint.InputError, match="No space left"):
        result.write("out")
    assert {path.name: path.read_text() for path in (folder / "out").iterdir()} == {
        "plan.csv": "old"
    }


OLD = {"plan.csv": b"old plan", "report.html": b"old report"}
NEW = {"plan.csv": b"new", "summary.csv": b"new", "report.html": b"new"}


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def fail_to_replace(monkeypatch, fails, error):
    def replace_unless(source, target, replace=os.replace):
        if fails(source, target):
            raise error
        replace(source, target)

    monkeypatch.setattr(os, "replace", replace_unless)


def test_replacing_files_leaves_nothing_else(tmp_path):
    write_files(tmp_path, OLD)
    write_files(tmp_path, NEW)
    assert contents(tmp_path) == NEW


@pytest.mark.parametrize("name", NEW)
def test_a_file_that_is_open_elsewhere_is_named_and_none_is_replaced(tmp_path, monkeypatch, name):
    write_files(tmp_path, OLD)
    fail_to_replace(monkeypatch, lambda _, to: to.name == name, PermissionError(13, "In use"))
    with pytest.raises(selmaint.InputError, match=rf"{name}: cannot be written \(In use\)"):
        write_files(tmp_path, NEW)
    assert contents(tmp_path) == OLD


def test_ctrl_c_between_two_files_puts_the_old_ones_back(tmp_path, monkeypatch):
    write_files(tmp_path, OLD)
    fail_to_replace(monkeypatch, lambda _, to: to.name == "report.html", KeyboardInterrupt)
    with pytest.raises(KeyboardInterrupt):
        write_files(tmp_path, NEW)
    assert contents(tmp_path) == OLD


def test_an_old_file_that_cannot_be_put_back_is_kept_and_named(tmp_path, monkeypatch):
    write_files(tmp_path, OLD)
    fail_to_replace(
        monkeypatch,
        lambda source, to: to.name == "report.html" or source.suffix == ".old",
        PermissionError(13, "In use"),
    )
    with pytest.raises(selmaint.InputError, match="is new while other outputs are old") as caught:
        write_files(tmp_path, NEW)
    (kept,) = tmp_path.glob(".*")
    assert (kept.read_bytes(), kept.name in str(caught.value)) == (b"old plan", True)


def test_init_overwrites_nothing(tmp_path):
    (tmp_path / "components.csv").write_text("mine")
    with pytest.raises(selmaint.InputError, match="overwrites nothing"):
        selmaint.init(tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
