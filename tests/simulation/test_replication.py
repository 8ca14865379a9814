import multiprocessing
import os
import shutil
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from joblib.externals import loky

from analytic.model import InputError
from simulation import installation, replication
from simulation.events import EventEngine
from simulation.experiment import Experiment
from simulation.parcels import Parcel, opened
from simulation.rare import RareEngine
from simulation.replication import Runner, SimulationError
from simulation.vector import VectorEngine
from tests.problems import plan_of_levels, two_stage
from tests.simulation.workloads import (
    AwkwardError,
    Dice,
    Fragile,
    Homesick,
    Locked,
    Raising,
    assert_same,
)

ROOT = Path(__file__).parents[2]
CASES = [(VectorEngine, 700_001), (RareEngine, 30_001), (EventEngine, 4501)]


def experiment():
    problem = two_stage()
    return Experiment(
        problem,
        (plan_of_levels(problem, "06578"), plan_of_levels(problem, "01477")),
        7,
        causes=True,
    )


def here(engine, count, enough=None):
    return Runner(1).run(engine, count, enough)[0]


pytestmark = pytest.mark.usefixtures("eager_workers")


@pytest.mark.filterwarnings("error:The simulation goes on in one process")
@pytest.mark.parametrize(("engine", "count"), CASES)
def test_worker_processes_give_the_same_sums(engine, count):
    assert_same(Runner(2).run(engine(experiment()), count)[0], here(engine(experiment()), count))


def test_a_run_that_stops_early_leaves_another_threads_run_alone(monkeypatch):
    monkeypatch.setattr(replication, "_TRIES", 1)  # a second try would hide the loss
    under_way, stopped = threading.Event(), threading.Event()

    def outlast_the_other(done, most):
        under_way.set()
        assert stopped.wait(120)

    def enough(tally):
        return under_way.wait(120) and tally["sum"] > 100

    with ThreadPoolExecutor() as threads:
        long = threads.submit(Runner(2, on_progress=outlast_the_other).run, Dice(), 2000)
        try:
            short, _ = Runner(2).run(Dice(), 10**9, enough)
        finally:
            stopped.set()
    assert_same(long.result()[0], here(Dice(), 2000))
    assert_same(short, here(Dice(), 10**9, enough))


def test_a_killed_worker_changes_nothing(tmp_path):
    found, _ = Runner(2).run(Fragile(tmp_path / "killed"), 500)
    assert (tmp_path / "killed").exists()
    assert_same(found, here(Dice(), 500))


def test_workers_that_always_die_give_an_error_and_no_estimate(monkeypatch):
    monkeypatch.setattr(replication, "_TRIES", 1)
    with pytest.raises(SimulationError, match=r"keep dying, last with SIGKILL"):
        Runner(2).run(Fragile(), 500)


def test_ctrl_c_keeps_the_sums_so_far_and_leaves_no_workers():
    def press(done, most):
        if done > 100:
            raise KeyboardInterrupt

    before = set(multiprocessing.active_children())
    tally, interrupted = Runner(2, on_progress=press).run(Dice(), 10**9)
    assert interrupted
    assert_same(tally, here(Dice(), int(tally["replications"])))
    assert set(multiprocessing.active_children()) <= before


def test_busy_workers_end_when_their_parent_is_killed():
    script = (
        "from simulation import replication; from tests.simulation.workloads import Stuck;"
        "replication._TRIAL = replication._WORTH_WORKERS = -1;"
        "replication.Runner(2).run(Stuck(), 1000)"
    )
    with subprocess.Popen(
        [sys.executable, "-c", script], cwd=ROOT, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
    ) as parent:
        assert b"begun" in parent.stdout.readline()
        parent.kill()
        parent.communicate(timeout=60)  # ends only once every worker has let go of the pipe


@pytest.mark.parametrize(
    ("engine", "cause"), [(Locked, "cannot pickle '_thread.lock'"), (Homesick, "my_policies")]
)
def test_work_that_cannot_travel_is_done_here_with_a_warning(engine, cause):
    with pytest.warns(UserWarning, match=f"in one process.*{cause}"):
        assert_same(Runner(2).run(engine(), 500)[0], here(Dice(), 500))


def test_so_is_work_for_which_no_process_can_be_started(monkeypatch):
    def refuse(*arguments):
        raise OSError(24, "Too many open files")

    monkeypatch.setattr(loky.ProcessPoolExecutor, "submit", refuse)
    with pytest.warns(UserWarning, match="in one process.*Too many open files"):
        assert_same(Runner(2).run(Dice(), 500)[0], here(Dice(), 500))


@pytest.mark.parametrize(
    ("engine", "kind", "words"),
    [
        (Raising(InputError, "no such action"), InputError, "no such action"),
        (Raising(AwkwardError, "pump", "leaks"), RuntimeError, "AwkwardError: pump leaks"),
    ],
)
def test_a_tasks_error_comes_back_with_its_traceback(engine, kind, words):
    reply = Parcel.of(lambda block: engine.play(block, 1)).run(3)
    with pytest.raises(kind) as caught:
        opened(reply)
    assert str(caught.value) == words
    assert "workloads.py" in caught.value.__notes__[0]


def test_the_checksum_sees_an_edit_but_not_the_place_or_the_line_ends(tmp_path):
    for package in ("analytic", "selmaint", "simulation"):
        shutil.copytree(ROOT / package, tmp_path / package, ignore=lambda *_: ["__pycache__"])
    file = tmp_path / "analytic/model/components.py"
    file.write_bytes(file.read_bytes().replace(os.linesep.encode(), b"\r\n"))
    assert installation.checksum(tmp_path) == installation.checksum(ROOT)
    file.write_bytes(file.read_bytes().replace(b"1.0", b"1.1"))
    assert installation.checksum(tmp_path) != installation.checksum(ROOT)
