"""Many breaks at once: every job's duration is drawn, and each repairer's are added in order."""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

from analytic.model import Duration, Floats, Plan, Problem, latest_finish
from simulation.experiment import Tally
from simulation.streams import Use, ranks, stream

Flags = NDArray[np.bool_]


class Breaks:
    def __init__(self, problem: Problem, plan: Plan, seed: int) -> None:
        rank = ranks(problem)
        self.break_, self.seed = problem.break_, seed
        self.lists = [
            [(rank[problem.position[job.component]], problem.duration(job)) for job in jobs]
            for jobs in plan.by_repairer().values()
        ]

    def finishes(
        self, draw: Callable[[int, Duration], Floats]
    ) -> Iterator[tuple[int, Floats, bool]]:
        """Each job's component and finishing times, and whether it is its repairer's last."""
        for jobs in self.lists:
            finish = None
            for rank, duration in jobs:
                times = draw(rank, duration)
                finish = times if finish is None else np.add(finish, times, out=times)
                yield rank, finish, rank == jobs[-1][0]

    def play(self, block: int, size: int, tally: Tally, plan: int) -> Iterator[tuple[int, Flags]]:
        """Each job's component, and the breaks that cut it off. Adds to the plan's sums as well."""
        if not self.lists or (self.break_ is None and "work" not in tally):
            return
        ends = np.inf
        if self.break_ is not None:
            ends = latest_finish(self.break_.sample(stream(self.seed, block, Use.BREAK), size))

        def draw(rank: int, duration: Duration) -> Floats:
            return duration.sample(stream(self.seed, block, Use.JOB, rank), size)

        late = np.zeros(size, dtype=bool)
        for rank, finish, last in self.finishes(draw):
            cut_off = finish > ends
            tally["cut_off"][plan, rank] = np.count_nonzero(cut_off)
            if last:
                late |= cut_off
                if "work" in tally:
                    tally["work"][plan] += finish.sum()
            yield rank, cut_off
        tally["late"][plan] = np.count_nonzero(late)
