"""Jobs so long that each may overrun the break by itself, however the others are shared out."""

import math

import numpy as np

from analytic.limits import most_late
from analytic.model import latest_finish
from analytic.optimise.formulation.workload import Workload
from analytic.optimise.knapsack import Flags, Indices
from analytic.optimise.on_time.load_limit import LoadLimit, rounded_up
from analytic.optimise.tolerances import ON_TIME_ERROR
from analytic.timing import additive_scale


def too_long(work: Workload, first_limit: LoadLimit) -> Flags:
    """The options that overrun the break too often even as a repairer's only job."""
    problem, found = work.problem, work.times > first_limit.each
    if problem.break_ is not None and not most_late(problem.goal.on_time):
        return found | (work.variances > 0) & (work.times >= 1e-100)
    if math.isinf(first_limit.each) or additive_scale(problem) is not None:
        return found
    lengths, weights = rounded_up(problem.working_break)
    most = most_late(problem.goal.on_time) + ON_TIME_ERROR
    for row in _may_overrun(work, float(problem.working_break.quantile(most / 2)), most / 2):
        work.clock.check()
        found[row] |= work.duration(row).sf(latest_finish(lengths)) @ weights > most
    return found


def limit_on_long_jobs(work: Workload, barred: Flags) -> LoadLimit | None:
    """A plan is on time only if each of its jobs would be, and those chances multiply.

    So a job's load is -log P(it ends by a deadline). Any work counts as on time in the breaks that
    are longer than that. None if the limit could rule out no plan.
    """
    break_, on_time = work.problem.working_break, 1 - most_late(work.problem.goal.on_time)
    if break_ is None or on_time < 0.01:
        return None
    deadline = float(break_.upper_quantile(on_time / 2))
    longer = float(break_.sf(deadline))
    most = math.log((1 - longer) / (on_time - ON_TIME_ERROR - longer))
    loads = np.zeros(len(barred))
    for row in _may_overrun(work, deadline, most / 10):
        work.clock.check()
        if not barred[row]:
            late = float(work.duration(row).sf(latest_finish(deadline)))
            loads[row] = -math.log1p(-min(late, 1 - 1e-15))
    # Loads of no account would only keep patterns from dominating one another.
    loads[loads < most / 200] = 0
    worst = np.maximum.reduceat(loads, work.starts[:-1]).sum()
    return LoadLimit(loads, most) if worst > most else None


def _may_overrun(work: Workload, deadline: float, chance: float) -> Indices:
    """By Cantelli's inequality, the other options pass the deadline with less than this chance."""
    return np.flatnonzero(work.times + np.sqrt(work.variances / chance) > deadline)
