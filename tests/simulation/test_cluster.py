"""A real scheduler and workers, started as the docs say, on loopback."""

import os
import signal
import socket
import subprocess
import sys

import pytest
from distributed import Client

import selmaint
from analytic.model import InputError
from simulation import cluster as dask_cluster
from simulation import installation
from simulation.replication import Runner, SimulationError
from simulation.separate_tasks import outcomes
from tests.problems import two_stage
from tests.simulation.test_replication import CASES, ROOT, experiment, here
from tests.simulation.workloads import Dice, Fragile, Homesick, Locked, Raising, assert_same, obey


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class Cluster:
    """Its scheduler has no selmaint, and gives up on a task that has killed two workers."""

    def __init__(self, folder):
        self.folder, self.processes = folder, []
        self.address, self.dashboard = (f"127.0.0.1:{free_port()}" for _ in range(2))
        for package in ("analytic", "selmaint", "simulation"):
            (folder / f"{package}.py").write_text(f"raise ImportError('No module {package}')")
        self.scheduler = self._start(
            f"scheduler --host tcp://{self.address} --dashboard-address {self.dashboard}", folder
        )

    def _start(self, line, path):
        settings = {"PYTHONPATH": str(path), "DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES": "1"}
        self.processes.append(
            subprocess.Popen(
                [sys.executable, "-P", "-m", "dask", *line.split(), "--no-dashboard"],
                cwd=self.folder,
                env=os.environ | settings,
                stderr=subprocess.DEVNULL,
            )
        )
        return self.processes[-1]

    def add_workers(self, count, with_selmaint=True):
        options = "--host 127.0.0.1 --nthreads 1 --no-nanny --dashboard-address 127.0.0.1:0"
        with Client(self.address, timeout=90, set_as_default=False) as client:
            wanted = len(client.nthreads()) + count
            for _ in range(count):
                self._start(
                    f"worker {self.address} {options}", ROOT if with_selmaint else self.folder
                )
            client.wait_for_workers(wanted, timeout=90)

    def keep_workers(self, count):
        """Tests kill workers, so each asks for as many as it needs."""
        alive = [process for process in self.processes[1:] if process.poll() is None]
        self.add_workers(max(count - len(alive), 0))

    def run(self, engine, count=500):
        return Runner(scheduler=self.address).run(engine, count)[0]


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    started = Cluster(tmp_path_factory.mktemp("cluster"))
    try:
        with pytest.MonkeyPatch.context() as patch:
            # The source may have been edited since the suite started.
            patch.setattr(installation, "RUNNING", installation.installed())
            started.keep_workers(2)
            yield started
    finally:
        for process in started.processes:
            process.kill()
            process.wait()


@pytest.fixture
def risk(tmp_path, monkeypatch, command):
    selmaint.init(tmp_path)
    monkeypatch.chdir(tmp_path)
    return lambda address: command(f"risk problem.toml paper-plan.csv --scheduler {address}")


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(dask_cluster, "_TO_CONNECT", 0.5)


@pytest.mark.parametrize(("engine", "count"), CASES)
def test_a_cluster_gives_the_same_sums(cluster, engine, count):
    cluster.keep_workers(1)
    assert_same(cluster.run(engine(experiment()), count), here(engine(experiment()), count))


def test_and_the_same_sweep(cluster):
    cluster.keep_workers(1)
    grid = {"goal.reliability": [0.8, 82, 0.82]}
    there, local = (
        selmaint.sweep(two_stage(), grid, replications=1000, **where).to_frame()
        for where in ({"scheduler": cluster.address}, {"jobs": 1})
    )
    assert there["status"].tolist() == ["optimal", "invalid", "optimal"]
    assert there.filter(regex="(?<!seconds)$").equals(local.filter(regex="(?<!seconds)$"))


def test_a_policy_that_cannot_be_pickled_is_bad_input(cluster):
    held = Locked()
    with pytest.raises(InputError, match=r"cannot pickle '_thread\.lock'"):
        selmaint.campaign(two_stage(), 2, lambda state: held and {}, scheduler=cluster.address)


def test_so_is_one_that_workers_cannot_import(cluster):
    cluster.keep_workers(1)
    with pytest.raises(InputError, match=r"cannot load the work.*my_policies"):
        cluster.run(Homesick())


@pytest.mark.parametrize("kind", [ImportError, OSError])
def test_a_tasks_own_error_is_not_blamed_on_the_cluster(cluster, kind):
    cluster.keep_workers(1)
    with pytest.raises(kind, match="of its own"):
        cluster.run(Raising(kind, "of its own"))


@pytest.mark.parametrize("name", ["selmaint source", "Python", "NumPy", "SciPy", "SimPy"])
def test_a_worker_with_another_version_is_refused(cluster, risk, monkeypatch, name):
    cluster.keep_workers(1)
    theirs = installation.RUNNING[name]
    monkeypatch.setitem(installation.RUNNING, name, "0.1")
    ran = risk(cluster.address)
    assert (ran.status, ran.out) == (2, "")
    assert f"it has {name} {theirs}, not 0.1." in ran.err


@pytest.mark.parametrize("kind", ["dashboard", "closed port", "web address"])
def test_an_address_with_no_scheduler_is_bad_input(cluster, risk, impatient, kind):
    addresses = {
        "dashboard": cluster.dashboard,
        "closed port": f"127.0.0.1:{free_port()}",
        "web address": f"http://{cluster.dashboard}/status",
    }
    ran = risk(addresses[kind])
    assert ran.status == 2
    assert "no Dask scheduler answers" in ran.err


def test_a_task_that_keeps_killing_workers_ends_the_run(cluster):
    cluster.keep_workers(2)
    with pytest.raises(SimulationError, match="keeps killing its worker"):
        cluster.run(Fragile())


def test_a_killed_worker_changes_nothing_until_it_was_the_last(cluster, tmp_path, monkeypatch):
    cluster.keep_workers(2)
    assert_same(cluster.run(Fragile(tmp_path / "killed")), here(Dice(), 500))
    assert (tmp_path / "killed").exists()
    monkeypatch.setattr(dask_cluster, "_PATIENCE", 2)
    with pytest.raises(SimulationError, match=r"no workers.*died or left during this run"):
        cluster.run(Fragile())


def test_a_worker_without_selmaint_is_refused(cluster):
    cluster.add_workers(1, with_selmaint=False)
    try:
        with pytest.raises(InputError, match="a worker has no selmaint"):
            cluster.run(Dice(), 10**9)
    finally:
        cluster.processes[-1].kill()
        cluster.processes[-1].wait()


def test_a_scheduler_that_freezes_ends_the_run(cluster, monkeypatch):
    def freeze(done, most):
        monkeypatch.setattr(dask_cluster, "_TO_CONNECT", 0.3)
        monkeypatch.setattr(dask_cluster, "_PATIENCE", 0.3)
        cluster.scheduler.send_signal(signal.SIGSTOP)

    cluster.keep_workers(1)
    try:
        with pytest.raises(SimulationError, match="stopped answering"):
            Runner(scheduler=cluster.address, on_progress=freeze).run(Dice(), 10**9)
    finally:
        cluster.scheduler.send_signal(signal.SIGCONT)


def test_separate_tasks_that_finished_outlive_the_last_worker(cluster, monkeypatch):
    cluster.keep_workers(1)
    monkeypatch.setattr(dask_cluster, "_PATIENCE", 1)
    found = dict(outcomes(obey, ["a", "raise", "die", "die"], None, cluster.address))
    assert (found[0], type(found[1])) == ("a", KeyError)
    assert all("worker" in str(found[position]) for position in (2, 3))
