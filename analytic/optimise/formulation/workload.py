"""The durations of all the work that a plan may choose."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from analytic.model import Duration, Floats, Problem
from analytic.model.numerics import floats
from analytic.optimise.clock import Clock
from analytic.optimise.knapsack import Indices


class Workload:
    """Rows of mean `times`, grouped by their `owner`. A plan has at most one row of each owner.

    Owner i has the rows from `starts[i]` on, and they all have the spread `time_cvs[i]`.
    """

    def __init__(
        self,
        problem: Problem,
        clock: Clock,
        times: Floats,
        starts: Indices,
        time_cvs: Sequence[float | None],
    ) -> None:
        self.problem, self.clock = problem, clock
        self.times, self.starts, self.time_cvs = times, starts, time_cvs
        self.owner = np.repeat(np.arange(len(starts) - 1), np.diff(starts))

    @cached_property
    def variances(self) -> Floats:
        pairs = zip(self.times.tolist(), self.owner.tolist(), strict=True)
        return floats([self.problem.work.sd(time, self.time_cvs[one]) for time, one in pairs]) ** 2

    def duration(self, row: int) -> Duration:
        return self.problem.work.duration(float(self.times[row]), self.time_cvs[self.owner[row]])
