"""Running an engine's blocks here, on worker processes or on a cluster.

The blocks are cut into tasks, and the tasks' sums added, in one order that depends on the engine
alone. So the result is the same to the last bit however the work is spread, and a task can be run
again after its worker dies.
"""

import time
import warnings
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from itertools import islice

import numpy as np

from analytic.model import Fault, InputError
from simulation.experiment import Engine, Tally, add
from simulation.parcels import Parcel, Undeliverable
from simulation.processes import on_processes, worker_count
from simulation.workers import NoScheduler, WorkerLost

_WORTH_WORKERS = 3.0  # seconds of work left; starting workers takes about one
_TRIAL = 0.1  # seconds of work done here, to judge how much is left
_TRIES = 3

Task = tuple[int, int]  # the first block, and the number of replications


class SimulationError(RuntimeError):
    """The simulation could not be finished. No estimate is given from what was left.

    It is a `RuntimeError`, raised when worker processes or a cluster are lost and cannot be
    replaced.

    Examples
    --------
    >>> import selmaint as sm
    >>> problem = sm.init("ship")
    >>> try:
    ...     result = sm.risk(problem, {}, replications=1000)
    ... except sm.SimulationError:
    ...     result = sm.risk(problem, {}, replications=1000, jobs=1)  # with no workers
    >>> result.plans[0].simulation.replications
    1000
    """


@dataclass(frozen=True)
class Runner:
    """`jobs` None means every core. `on_progress` gets the replications done, and the most."""

    jobs: int | None = None
    scheduler: str | None = None
    on_progress: Callable[[int, int], None] | None = None

    def run(
        self, engine: Engine, replications: int, enough: Callable[[Tally], bool] | None = None
    ) -> tuple[Tally, bool]:
        """The sums of all replications, or of as many as are `enough`; and if Ctrl-C cut in."""
        total: Tally = {}
        try:
            with closing(self._tallies(engine, replications, enough is not None)) as tallies:
                for tally in tallies:
                    total = add(total, tally)
                    if self.on_progress:
                        self.on_progress(int(total["replications"]), replications)
                    if enough and enough(total):
                        break
        except KeyboardInterrupt:
            return total, True
        return total, False

    def _tallies(
        self, engine: Engine, replications: int, open_ended: bool
    ) -> Generator[Tally, None, None]:
        finished = 0

        def tasks_left() -> Iterator[Task]:
            return islice(_tasks(engine, replications), finished, None)

        def counted(tallies: Generator[Tally, None, None]) -> Iterator[Tally]:
            nonlocal finished
            with closing(tallies):
                for tally in tallies:
                    finished += 1
                    yield tally

        if self.scheduler is None:
            yield from counted(self._while_short(engine, replications, open_ended))
            if next(tasks_left(), None) is None:
                return
        try:
            yield from counted(self._on_workers(engine, tasks_left))
        except Undeliverable as error:
            if self.scheduler:
                raise InputError([Fault("scheduler", str(error))]) from None
            # Whether workers start depends on the clock, and whether a run succeeds must not.
            warnings.warn(
                f"The simulation goes on in one process, with the same result, because {error}",
                stacklevel=2,
            )
            yield from (_play(engine, task) for task in tasks_left())

    def _while_short(
        self, engine: Engine, replications: int, open_ended: bool
    ) -> Generator[Tally, None, None]:
        """Plays tasks in this process, until what is left is seen to be worth starting workers."""
        played, spent = 0, 0.0
        for task in _tasks(engine, replications):
            ahead = 3 * spent if open_ended else spent * (replications - played) / max(played, 1)
            if spent > _TRIAL and ahead > _WORTH_WORKERS and worker_count(self.jobs) > 1:
                return
            started = time.perf_counter()
            tally = _play(engine, task)
            played, spent = played + task[1], spent + time.perf_counter() - started
            yield tally

    def _on_workers(
        self, engine: Engine, tasks_left: Callable[[], Iterator[Task]]
    ) -> Generator[Tally, None, None]:
        """When the workers are lost, goes on with new ones from the first task not yet given."""
        from simulation.cluster import on_cluster  # asyncio is slow to import

        parcel, lost = Parcel.of(partial(_play, engine)), None
        for _ in range(_TRIES):
            try:
                if self.scheduler:
                    yield from on_cluster(parcel, tasks_left(), self.scheduler)
                else:
                    yield from on_processes(parcel, tasks_left(), worker_count(self.jobs))
                return
            except WorkerLost as error:
                lost = error
                if error.final:
                    break
            except NoScheduler:
                if lost is None:
                    raise
                break  # the address was right a moment ago
        raise SimulationError(f"The simulation could not be finished: {lost}")


def _tasks(engine: Engine, replications: int) -> Iterator[Task]:
    """Small at first, so that a run to a precision can stop early."""
    block = 0
    while (left := replications - block * engine.block_size) > 0:
        blocks = min(1 + block // 4, engine.blocks_per_task)
        yield block, min(blocks * engine.block_size, left)
        block += blocks


def _play(engine: Engine, task: Task) -> Tally:
    first, replications = task
    # Freeing one large array stops glibc from handing each block's memory back to the system, to
    # be faulted in again for the next. That was 40% of the vector engine's time.
    np.empty(30_000_000, dtype=np.uint8)
    total: Tally = {}
    for block, start in enumerate(range(0, replications, engine.block_size), first):
        total = add(total, engine.play(block, min(engine.block_size, replications - start)))
    return total
