"""A task that raises or kills its worker costs no other."""

from concurrent.futures import Future

import pytest

from analytic.model import InputError
from simulation import cluster
from simulation.separate_tasks import outcomes
from simulation.workers import NoScheduler, WorkerDied, WorkerLost
from tests.simulation.workloads import Locked, obey


def test_on_processes(eager_workers):
    found = dict(outcomes(obey, ["raise", "a", "b", "die"], 2, None))
    assert [found[1], found[2]] == ["a", "b"]
    assert isinstance(found[0], KeyError)
    assert "SIGKILL" in str(found[3])


def test_work_that_cannot_travel_is_done_here():
    held = Locked()
    with pytest.warns(UserWarning, match="in one process"):
        found = list(outcomes(lambda task: held and obey(task), ["a", "raise", "b"], 2, None))
    assert [(position, str(one)) for position, one in found] == [(0, "a"), (1, "'raise'"), (2, "b")]


@pytest.fixture
def on_fake_cluster(monkeypatch):
    """Three threads. A task that is one of `mishaps` takes its next, with all others under way."""

    def run(tasks, mishaps):
        def on_cluster(parcel, positions, address, collect, depth):
            under_way = {}

            def submit(task):
                under_way[future := Future()] = task
                return future

            def capacity():
                due = [mishaps[one].pop(0) for one in under_way.values() if mishaps.get(one)]
                for future, task in under_way.items():
                    future.set_exception(due[0]) if due else future.set_result(parcel.run(task))
                under_way.clear()
                return 3 * depth

            return collect(submit, positions, capacity)

        monkeypatch.setattr(cluster, "on_cluster", on_cluster)
        monkeypatch.setattr("simulation.separate_tasks.SECONDS_BETWEEN_LOOKS", 0)
        found = sorted(outcomes(obey, tasks, None, "unused"), key=lambda pair: pair[0])
        assert [position for position, _ in found] == list(range(len(tasks)))
        return "".join("!" if isinstance(one, WorkerLost) else one for _, one in found)

    return run


@pytest.mark.parametrize(
    ("mishaps", "expected"),
    [
        ({"b": [WorkerDied("")]}, "abcdefg"),
        ({"b": [WorkerDied("", final=True)] * 9, "f": [WorkerDied("")] * 9}, "a!cde!g"),
        ({"e": [WorkerLost("")] * 2}, "abcdefg"),
        ({"e": [WorkerLost("")] * 3}, "abc!!!!"),
        ({"e": [WorkerLost("", final=True)]}, "abc!!!!"),
        ({"e": [NoScheduler("")]}, "abc!!!!"),
    ],
)
def test_only_what_cannot_be_done_is_lost(on_fake_cluster, mishaps, expected):
    assert on_fake_cluster("abcdefg", mishaps) == expected


def test_a_cluster_that_never_answered_is_bad_input(on_fake_cluster):
    with pytest.raises(InputError, match="nobody there"):
        on_fake_cluster("abc", {"a": [NoScheduler("nobody there")]})
