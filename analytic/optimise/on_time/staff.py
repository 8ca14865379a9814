"""People who are alike, and the work that they may be given."""

import math
from functools import cached_property

from analytic.limits import most_late
from analytic.model import Fixed
from analytic.optimise.formulation.workload import Workload
from analytic.optimise.on_time.durations import Durations
from analytic.optimise.on_time.load_limit import limit_on_mean_time
from analytic.optimise.on_time.long_jobs import too_long
from analytic.optimise.on_time.sharing import Sharer


class Staff:
    """`size` people, each with a list of jobs, who all may be late at most `late` of the time.

    They may be one trade among `heads` people in all, and a job may be on the lists of `overlap`
    people at once. By Finner's form of Hölder's inequality, the lists of all those people can be on
    time only if their lateness, -log E[G^power] / power, adds up to at most `budget`. Here G is a
    list's distribution function at the break's end.
    """

    def __init__(
        self, work: Workload, size: int, heads: int | None = None, overlap: int = 1
    ) -> None:
        self.work, self.problem, self.clock = work, work.problem, work.clock
        self.size, self.late = size, most_late(self.problem.goal.on_time)
        self.first_limit = limit_on_mean_time(work, size)
        self.too_long = too_long(work, self.first_limit)
        self.share, self.power = size / (heads or size), (heads or size) / overlap
        self.budget = -overlap * math.log1p(-self.late) if self.late < 1 else math.inf

    @cached_property
    def durations(self) -> Durations:
        return Durations(self.work)

    @cached_property
    def sharer(self) -> Sharer:
        break_, on_time = self.problem.working_break or Fixed(0), max(1 - self.late, 0.01)
        return Sharer(self.durations, break_, self.size, on_time**self.share, self.clock)
