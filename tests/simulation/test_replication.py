import os
import signal
import socket
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest

from analytic.model import InputError
from simulation import replication, workers
from simulation.events import EventEngine
from simulation.experiment import Experiment
from simulation.rare import RareEngine
from simulation.replication import Runner, SimulationError
from simulation.vector import VectorEngine
from tests.problems import plan_of_levels, two_stage

ROOT = Path(__file__).parents[2]


def experiment():
    problem = two_stage()
    return Experiment(
        problem,
        (plan_of_levels(problem, "06578"), plan_of_levels(problem, "01477")),
        7,
        causes=True,
    )


def assert_same(first, second):
    assert first.keys() == second.keys()
    assert all(np.array_equal(first[key], second[key]) for key in first)


@pytest.fixture(autouse=True)
def eager_workers(monkeypatch):
    monkeypatch.setattr(replication, "_WORTH_WORKERS", -1)
    monkeypatch.setattr(replication, "_TRIAL", -1)


class Fragile(VectorEngine):
    """Kills its process in block 3: once if it can leave a mark, else every time."""

    def __init__(self, mark):
        super().__init__(experiment())
        self.mark, self.parent = mark, os.getpid()

    def play(self, block, size):
        if block == 3 and os.getpid() != self.parent and not (self.mark and self.mark.exists()):
            if self.mark:
                self.mark.touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return super().play(block, size)


CASES = [(VectorEngine, 700_001), (RareEngine, 30_001), (EventEngine, 450)]


@pytest.mark.parametrize(("engine", "count"), CASES)
def test_worker_processes_give_the_same_sums(engine, count):
    assert_same(
        Runner(1).run(engine(experiment()), count)[0], Runner(2).run(engine(experiment()), count)[0]
    )


def test_stopping_early_does_not_depend_on_the_workers():
    def enough(tally):
        return tally["failures"][0] > 100_000

    assert_same(
        *(Runner(jobs).run(VectorEngine(experiment()), 10**9, enough)[0] for jobs in (1, 2))
    )


def test_a_killed_worker_changes_nothing(tmp_path):
    found, _ = Runner(2).run(Fragile(tmp_path / "killed"), 500_000)
    assert (tmp_path / "killed").exists()
    assert_same(found, Runner(1).run(VectorEngine(experiment()), 500_000)[0])


def test_workers_that_always_die_give_an_error_and_no_estimate():
    with pytest.raises(SimulationError, match="keep dying"):
        Runner(2).run(Fragile(None), 500_000)


def test_ctrl_c_keeps_the_sums_so_far():
    def press(done, most):
        if done > 100_000:
            raise KeyboardInterrupt

    tally, interrupted = Runner(2, on_progress=press).run(VectorEngine(experiment()), 10**9)
    assert interrupted
    assert_same(tally, Runner(1).run(VectorEngine(experiment()), int(tally["replications"]))[0])


def free_address():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return f"tcp://127.0.0.1:{probe.getsockname()[1]}"


@contextmanager
def cluster(size, folder):
    """A real scheduler and workers, started as the docs say, on loopback."""
    address = free_address()
    quiet = ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    commands = [["scheduler", "--host", address, *quiet]]
    commands += [
        ["worker", address, "--host", "127.0.0.1", "--nthreads", "1", "--no-nanny", *quiet]
    ] * size
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    processes = [
        subprocess.Popen(
            [sys.executable, "-m", "dask", *command],
            cwd=folder,
            env=environment,
            stderr=subprocess.DEVNULL,
        )
        for command in commands
    ]
    try:
        from distributed import Client

        with Client(address, timeout=90) as client:
            if size:
                client.wait_for_workers(size, timeout=90)
        yield address
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_dask_cluster_gives_the_same_sums_and_survives_a_killed_worker(tmp_path, monkeypatch):
    with cluster(2, tmp_path) as address:
        for engine, count in CASES:
            here, _ = Runner(1).run(engine(experiment()), count)
            assert_same(Runner(scheduler=address).run(engine(experiment()), count)[0], here)
        found, _ = Runner(scheduler=address).run(Fragile(tmp_path / "killed"), 500_000)
        assert (tmp_path / "killed").exists()
        assert_same(found, Runner(1).run(VectorEngine(experiment()), 500_000)[0])

        monkeypatch.setattr(workers, "_PATIENCE", 1)
        with pytest.raises(SimulationError, match="no workers"):
            Runner(scheduler=address).run(Fragile(None), 500_000)


def test_an_address_with_no_scheduler_is_bad_input():
    with pytest.raises(InputError, match="no Dask scheduler answers"):
        Runner(scheduler=free_address()).run(VectorEngine(experiment()), 10)
