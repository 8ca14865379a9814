"""Running an engine's blocks here, on worker processes or on a cluster.

The blocks are cut into tasks, and the tasks' sums added, in one order that depends on the engine
alone. So the result is the same to the last bit however the work is spread, and a task can be run
again after its worker dies.
"""

import time
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass
from itertools import islice

import numpy as np

from simulation.experiment import Engine, Tally, add
from simulation.workers import WorkerLost, on_cluster, on_processes, worker_count

_WORTH_WORKERS = 3.0  # seconds of work left; starting workers takes about one
_TRIAL = 0.1  # seconds of work done here, to judge how much is left
_TRIES = 3

Task = tuple[int, int]  # the first block, and the number of replications


class SimulationError(RuntimeError):
    """The simulation could not be finished. No estimate is given from what was left."""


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
            with closing(self._tallies(engine, replications, enough is not None)) as tallies:  # type: ignore[type-var]
                for tally in tallies:
                    total = add(total, tally)
                    if self.on_progress:
                        self.on_progress(int(total["replications"]), replications)
                    if enough and enough(total):
                        break
        except KeyboardInterrupt:
            return total, True
        return total, False

    def _tallies(self, engine: Engine, replications: int, open_ended: bool) -> Iterator[Tally]:
        finished, played, spent = 0, 0, 0.0
        if self.scheduler is None:
            for task in _tasks(engine, replications):
                ahead = (
                    3 * spent if open_ended else spent * (replications - played) / max(played, 1)
                )
                if spent > _TRIAL and ahead > _WORTH_WORKERS and worker_count(self.jobs) > 1:
                    break
                started = time.perf_counter()
                tally = _play(engine, task)
                finished, played, spent = (
                    finished + 1,
                    played + task[1],
                    spent + time.perf_counter() - started,
                )
                yield tally
            else:
                return
        for tries in range(1, _TRIES + 1):
            calls = (
                (_play, engine, task)
                for task in islice(_tasks(engine, replications), finished, None)
            )
            results = (
                on_cluster(calls, self.scheduler)
                if self.scheduler
                else on_processes(calls, self.jobs)
            )
            try:
                with closing(results):
                    for tally in results:
                        finished += 1
                        yield tally
                return
            except WorkerLost as error:
                if tries == _TRIES or error.final:
                    raise SimulationError(
                        f"The simulation could not be finished: {error}"
                    ) from None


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
