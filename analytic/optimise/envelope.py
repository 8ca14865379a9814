"""A tight linear limit for durations that do not add up in closed form.

Each job gets a whole-number load: its mean time, plus a charge for its variance. A knapsack
recursion over distribution functions gives, for each sum of loads, a function that no set of jobs
with that sum exceeds anywhere. The limit is the greatest sum that can still be on time.
"""

import math

import numpy as np
from scipy import special

from analytic.limits import most_late
from analytic.model import Floats
from analytic.optimise.clock import Clock
from analytic.optimise.dominance import Indices
from analytic.optimise.grid import Grid
from analytic.optimise.options import Options
from analytic.optimise.target import TIME
from analytic.optimise.workload import Workload

_LOADS = 512
_POINTS = 768
_MOST_JOBS = 1500


def envelope_loads(
    options: Options, rows: Indices, limits: Workload, clock: Clock
) -> tuple[Floats, float] | None:
    """Each option's load, and a limit on their sum for plans made of `rows`, if one is found."""
    problem = options.problem
    times, late = options.amounts[:, TIME], most_late(problem.goal.on_time)
    jobs = rows[times[rows] > 0]
    if not 0 < len(jobs) <= _MOST_JOBS:
        return None
    crew = min(problem.work.crew, len(problem.components))
    charge, most_variance = _variance_charge(options, jobs, limits.each, (1 - late) ** (1 / crew))
    unit = 1.1 * (limits.each + charge * most_variance) / _LOADS
    loads = np.minimum(np.round((times + charge * options.variances) / unit), _LOADS)
    grid = Grid(problem.break_, late, 4 * limits.each, _POINTS)

    done = np.zeros((_LOADS + 1, _POINTS))  # the last row stands for all greater sums too
    done[0] = 1
    for index in np.unique(options.owner[jobs]).tolist():
        reached = np.flatnonzero(done[:, -1] > 0)
        spectra, time_cv = grid.transform(done[reached]), problem.components[index].time_cv
        for row in jobs[options.owner[jobs] == index].tolist():
            clock.check()
            longer = grid.done(spectra * grid.spectrum(problem.work.duration(times[row], time_cv)))
            sums = reached + int(loads[row])
            inside = sums < _LOADS
            done[sums[inside]] = np.maximum(done[sums[inside]], longer[inside])
            done[-1] = np.maximum(done[-1], longer[~inside].max(axis=0, initial=0))

    alone = grid.on_time(done) >= 1 - late
    if alone[-1]:
        return None
    # By Hölder's inequality, the crew's chance is at most the product of these roots.
    gains = np.where(alone, np.log(grid.on_time(done**crew)) / crew, -np.inf)
    best = np.zeros(1)
    for _ in range(crew):
        with_one_more = np.full(len(best) + _LOADS, -np.inf)
        for load in np.flatnonzero(alone).tolist():
            window = with_one_more[load : load + len(best)]
            np.maximum(window, best + gains[load], out=window)
        best = with_one_more
    return loads, float(np.flatnonzero(best >= math.log(1 - late))[-1])


def _variance_charge(
    options: Options, jobs: Indices, each: float, on_time: float
) -> tuple[float, float]:
    """What a unit of variance is worth in mean time, and the most variance of one repairer.

    Any charge is valid. This is the chord of (safety factor × sd) over the variances possible.
    """
    break_ = options.problem.break_
    times, variances = options.amounts[jobs, TIME], options.variances[jobs]
    order = np.argsort(variances / times)
    least, most = (
        float(np.interp(each, np.cumsum([0, *times[ranked]]), np.cumsum([0, *variances[ranked]])))
        for ranked in (order, order[::-1])
    )
    own = float(break_.quantile(0.5) - break_.quantile(0.16)) ** 2
    sds = math.sqrt(least + own) + math.sqrt(most + own) + 1e-300
    return float(np.clip(special.ndtri(on_time), 0, 5)) / sds, most
