"""What local processes and a cluster share: keeping workers busy, and their results in order."""

from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from itertools import islice
from typing import Any

from analytic.model import InputError
from simulation.parcels import opened

SECONDS_BETWEEN_LOOKS = 0.5
_MOST_AHEAD = 8  # times the capacity; bounds the results that wait for one slow task

# As `in_order`: it is given a way to start a task, the tasks, and how many may be under way.
Collect = Callable[
    [Callable[[Any], Future[bytes]], Iterator[Any], Callable[[], int]], Generator[Any, None, None]
]


class WorkerLost(Exception):
    """The workers gave out. Unless that is `final`, new ones may finish the work."""

    def __init__(self, message: str, final: bool = False) -> None:
        super().__init__(message)
        self.final = final


class WorkerDied(WorkerLost):
    """A worker died during a task, which may have killed it."""


class NoScheduler(InputError):
    """No connection could be made to a cluster."""


def in_order(
    submit: Callable[[Any], Future[bytes]], tasks: Iterator[Any], capacity: Callable[[], int]
) -> Generator[Any, None, None]:
    """Each task's result. `submit` starts a task, and promises a parcel's reply.

    `capacity` says how many tasks may be under way. It is asked again and again during the wait,
    and raises if there is nothing left to wait for.
    """
    started: deque[Future[bytes]] = deque()
    while True:
        most, under_way = capacity(), []
        for future in started:
            if future.done():
                future.result()  # a lost worker is told at once; a task's own error waits its turn
            else:
                under_way.append(future)
        room = min(most - len(under_way), _MOST_AHEAD * most - len(started))
        fresh = [submit(task) for task in islice(tasks, max(room, 0))]
        started += fresh
        if not started:
            return
        if not started[0].done():
            wait(under_way + fresh, SECONDS_BETWEEN_LOOKS, FIRST_COMPLETED)
        while started and started[0].done():
            yield opened(started.popleft().result())
