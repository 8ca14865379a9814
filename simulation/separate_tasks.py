"""Tasks that stand or fall alone, run here, on worker processes or on a cluster.

A simulation needs every one of its tasks. These are each worth having, so results are handed over
as they come, and a task that raises or kills its worker costs only its own.
"""

import pickle
import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from functools import partial
from typing import Any

from analytic.model import Fault, InputError
from simulation.parcels import Parcel, Undeliverable
from simulation.processes import on_processes, worker_count
from simulation.workers import SECONDS_BETWEEN_LOOKS, NoScheduler, WorkerDied, WorkerLost

_CONNECTIONS = 3

Outcomes = Generator[tuple[int, Any], None, None]


def outcomes(
    work: Callable[[Any], Any], tasks: Sequence[Any], jobs: int | None, scheduler: str | None
) -> Outcomes:
    """Each task's position, with its result or the exception that took its place.

    They come as they finish. With `jobs` 1, or one task, the work is done in this process.
    """
    queue = _Queue(tasks)
    if scheduler:
        yield from _on_cluster(work, queue, scheduler)
    elif jobs != 1 and len(tasks) > 1:
        try:
            yield from queue.run(partial(_on_processes, Parcel.of(work), queue, jobs))
        except Undeliverable as error:
            warnings.warn(
                f"The work goes on in one process, with the same result, because {error}",
                stacklevel=2,
            )
    for position in queue.unfinished():
        try:
            outcome = work(tasks[position])
        except Exception as error:
            outcome = error
        yield position, outcome


def _on_processes(
    parcel: Parcel, queue: "_Queue", jobs: int | None, positions: Iterator[int], **how: Any
) -> Outcomes:
    """No more of them than there are tasks for, since each takes a second to start."""
    return on_processes(parcel, positions, min(worker_count(jobs), queue.width), **how)


def _on_cluster(work: Callable[[Any], Any], queue: "_Queue", address: str) -> Outcomes:
    """If the cluster gives out, that is the outcome of every task that is left."""
    from simulation.cluster import on_cluster  # asyncio is slow to import

    lost: WorkerLost | None = None
    for _ in range(_CONNECTIONS):
        try:
            yield from queue.run(partial(on_cluster, Parcel.of(work), address=address))
            return
        except (NoScheduler, Undeliverable) as error:
            if lost is None and len(queue.unfinished()) == len(queue.tasks):
                fault = Fault("scheduler", str(error))
                raise error if isinstance(error, InputError) else InputError([fault]) from None
            lost = lost or WorkerLost(str(error))
            break
        except WorkerLost as error:
            lost = error
            if error.final:
                break
    yield from ((position, lost) for position in queue.give_up())


class _Queue:
    """Which tasks are still to do, by position.

    A worker's death does not say which task caused it. So those that were under way become
    suspects, and each is run again alone, after all the others.
    """

    def __init__(self, tasks: Sequence[Any]) -> None:
        self.tasks = tasks
        self._waiting = deque(range(len(tasks)))
        self._suspects: deque[int] = deque()
        self._under_way: list[int] = []

    @property
    def width(self) -> int:
        """How many tasks may run side by side."""
        return len(self._waiting) or 1

    def unfinished(self) -> list[int]:
        return sorted([*self._waiting, *self._suspects, *self._under_way])

    def give_up(self) -> list[int]:
        left = self.unfinished()
        for positions in (self._waiting, self._suspects, self._under_way):
            positions.clear()
        return left

    def run(self, on_workers: Callable[..., Outcomes]) -> Outcomes:
        """`on_workers` is `on_processes` or `on_cluster`, with its parcel and its workers given."""
        self._waiting.extendleft(self._take_back())  # after a lost connection
        while self._waiting or self._suspects:
            alone = not self._waiting
            try:
                # One at a time for each worker, so that no task waits behind a long one.
                yield from on_workers(self._handed_out(alone), collect=self._collect, depth=1)
            except WorkerDied as death:
                stopped = self._take_back()
                if len(stopped) == 1 and (alone or death.final):
                    yield stopped[0], death
                else:
                    self._suspects += stopped

    def _take_back(self) -> list[int]:
        stopped, self._under_way = self._under_way, []
        return stopped

    def _handed_out(self, alone: bool) -> Iterator[int]:
        source = deque([self._suspects.popleft()]) if alone else self._waiting
        while source:
            self._under_way.append(source.popleft())
            yield self._under_way[-1]

    def _collect(
        self,
        submit: Callable[[Any], Future[bytes]],
        positions: Iterator[int],
        capacity: Callable[[], int],
    ) -> Outcomes:
        """Takes the place of `workers.in_order`."""
        started: dict[Future[bytes], int] = {}
        while True:
            most = capacity()
            while len(started) < most and (position := next(positions, None)) is not None:
                started[submit(self.tasks[position])] = position
            if not started:
                return
            done, _ = wait(started, SECONDS_BETWEEN_LOOKS, FIRST_COMPLETED)
            # Results first: they are lost once a dead worker's error is raised.
            for future in sorted(done, key=lambda one: one.cancelled() or bool(one.exception())):
                outcome = pickle.loads(future.result())
                if isinstance(outcome, Undeliverable):
                    raise outcome
                self._under_way.remove(position := started.pop(future))
                yield position, outcome
