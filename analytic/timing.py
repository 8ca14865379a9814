"""Finishing in the break: its chance (eq. 36 to 42), and the delay when work overruns.

These have formulas while each person works down a list of their own, or all times are fixed.
Otherwise they are estimated by `analytic.finish`.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from analytic.convolution import LatticeCache, TotalTime
from analytic.finish import Finish, interval, sampled_finish
from analytic.model import Distribution, Duration, Fixed, Floats, Plan, Problem, latest_finish
from analytic.model.numerics import floats, integrate
from analytic.model.shifts import Calendar
from analytic.quadrature import expect
from analytic.reliability import in_series

CONVOLVED_ERROR = 1e-8  # finer quadrature would only chase the lattice's own error
_NO_PAUSES = Calendar()


class Timing(NamedTuple):
    """`draws` is 0 for a formula's figures, and else the number that they were estimated from."""

    late: float
    on_time: float
    draws: int = 0

    @classmethod
    def estimated(cls, finish: Finish) -> "Timing":
        return cls(finish.late / finish.draws, 1 - finish.late / finish.draws, finish.draws)

    @property
    def late_interval(self) -> tuple[float, float]:
        """An estimate's 95% interval. A limit counts as met only if its high end keeps it."""
        return interval(self.late, self.draws) if self.draws else (self.late, self.late)


class Delay(NamedTuple):
    """How long the departure waits, counting 0 when it leaves on time."""

    mean: float
    p95: float


def additive_scale(problem: Problem) -> float | None:
    """The one Gamma scale of all durations, 0 if all are fixed, or else None.

    Unless it is None, a repairer's total depends on the sum of their mean times alone.
    """
    work, spreads = problem.work, {component.time_cv for component in problem.components}
    spreads |= {None} if problem.setups else set()
    if work.scale is not None and spreads == {None}:
        return work.scale
    return None if any(work.sd(1.0, spread) for spread in spreads) else 0.0


def additive_chances(scale: float, loads: Floats, time: Floats) -> Floats:
    """(late, done) for sums of mean times, when durations have this `additive_scale`."""
    if scale:
        shapes, scaled = np.maximum(loads / scale, 1e-300), time / scale
        done = np.where(loads > 0, special.gammainc(shapes, scaled), 1)
        return np.array([np.where(loads > 0, special.gammaincc(shapes, scaled), 0), done])
    return floats([loads > latest_finish(time), loads <= latest_finish(time)])


def all_fixed(problem: Problem, plan: Plan) -> bool:
    """Whether every job and set-up of the plan takes a fixed time."""
    return all(isinstance(problem.duration(one), Fixed) for one in plan.activities)


def has_formula(problem: Problem, plan: Plan) -> bool:
    """Whether the plan's chance of being on time has one."""
    if problem.break_ is None or not problem.jobs_interact:
        return True
    return all_fixed(problem, plan) or problem.network(plan).is_separate_lists


def _totals(problem: Problem, plan: Plan) -> list[TotalTime]:
    """Independent amounts of working time, of which the greatest is the finish."""
    if problem.jobs_interact and all_fixed(problem, plan):
        return [TotalTime([Fixed(max(problem.network(plan).at_mean_times()[1]))])]
    lists, scale = plan.by_person().values(), additive_scale(problem)
    if scale is not None:
        loads = (math.fsum(one.time for one in own) for own in lists)
        return [TotalTime([problem.work.duration(load, None if scale else 0)]) for load in loads]
    return [TotalTime([problem.duration(one) for one in own]) for own in lists]


def _all_done(totals: Sequence[TotalTime], time: Floats) -> Floats:
    return in_series(np.stack([total.chances(time) for total in totals], axis=1))


def timing_of(
    totals: Sequence[TotalTime],
    break_: Distribution,
    extra: float = 0.0,
    calendar: Calendar = _NO_PAUSES,
) -> Timing:
    """The chance that every repairer is done `extra` after the break's end, on the clock."""
    if break_.atoms is None and not any(total.random for total in totals):
        longest = calendar.end(max(total.fixed for total in totals)) / latest_finish(1.0) - extra
        return Timing(float(break_.cdf(longest)), 1 - float(break_.cdf(longest)))
    error = CONVOLVED_ERROR if any(total.convolved for total in totals) else 1e-16
    late, on_time = expect(
        break_, lambda lengths: _all_done(totals, calendar.working_time(lengths + extra)), error
    )
    if any(total.random for total in totals):
        late = max(late, 1e-300)  # a random duration has no upper limit
    return Timing(float(late), float(1 - late if late < on_time else on_time))


def timing(problem: Problem, plan: Plan) -> Timing:
    """The chance that all the plan's work ends in the break, with its assignment of people."""
    if problem.break_ is None or not plan.jobs:
        return Timing(0.0, 1.0)
    if not has_formula(problem, plan):
        return Timing.estimated(sampled_finish(problem, plan))
    return timing_of(_totals(problem, plan), problem.break_, calendar=problem.work.calendar)


def delay(problem: Problem, plan: Plan) -> Delay:
    """The mean and the 95th percentile of the wait for the last job."""
    from scipy.optimize import brentq

    break_ = problem.break_
    if break_ is None or not plan.jobs:
        return Delay(0.0, 0.0)
    if not has_formula(problem, plan):
        finish = sampled_finish(problem, plan)
        return Delay(finish.delay_mean, finish.delay_p95)
    totals, calendar = _totals(problem, plan), problem.work.calendar
    shortest = float(break_.quantile(1e-12))
    longest = float(calendar.end(max(total.window[1] for total in totals)))
    if longest <= latest_finish(shortest):
        return Delay(0.0, 0.0)

    def still_waiting(time: Floats) -> Floats:
        return _all_done(totals, calendar.working_time(time))[0] * break_.cdf(time)

    edges = shortest + (longest - shortest) * np.append(0, np.logspace(-6, 0, 13))
    mean = float(integrate(still_waiting, edges, 1e-7, 1e-10 * plan.expected_time)[0][0])

    def excess(extra: float) -> float:
        return timing_of(totals, break_, extra, calendar).late - 0.05

    if excess(0.0) <= 1e-12:
        return Delay(mean, 0.0)
    # By Markov's inequality the percentile is at most 20 means.
    return Delay(mean, brentq(excess, 0, 21 * mean + 1e-9 * longest, xtol=1e-8 * mean + 1e-300))


def first_jobs_on_time(problem: Problem, plan: Plan) -> Floats:
    """For k = 0, 1, ..., the chance that one repairer ends the first k jobs in the break."""
    chances = np.ones(len(plan.jobs) + 1)
    if problem.break_ is None or not plan.jobs:
        return chances
    durations: list[Duration] = [problem.duration(job) for job in plan.jobs]
    scale = additive_scale(problem)
    if scale:
        loads = np.cumsum([job.action.time for job in plan.jobs])[:, None]
        chances[1:] = expect(
            problem.working_break, lambda d: additive_chances(scale, loads, d)[1], 1e-13
        )
        return np.minimum(chances, 1)
    cache: LatticeCache = {}

    def chance(count: int) -> float:
        return timing_of([TotalTime(durations[:count], cache)], problem.working_break).on_time

    # The chances fall with k, so a stretch with equal ends needs no work in between.
    chances[-1] = chance(len(durations))
    stretches = [(0, len(durations))]
    while stretches:
        low, high = stretches.pop()
        if chances[low] - chances[high] < 1e-9:
            chances[low + 1 : high] = chances[low]
        elif high - low > 1:
            middle = (low + high) // 2
            chances[middle] = chance(middle)
            stretches += [(low, middle), (middle, high)]
    return chances
