"""A close limit on load for a crew: `crew_loads` chooses the loads, and `list_bound` proves it."""

import math

import numpy as np

from analytic.optimise.knapsack import Indices
from analytic.optimise.on_time.crew import Crew
from analytic.optimise.on_time.crew_loads import CrewLoads
from analytic.optimise.on_time.job_lists import JobLists
from analytic.optimise.on_time.list_bound import Resolution, most_load
from analytic.optimise.on_time.load_limit import LoadLimit
from analytic.optimise.on_time.sharing import Sharing
from analytic.optimise.search.plan_set import PlanSet

_ROUNDS = 14
_SHORT = 0.1  # of the most work for one repairer
_TINY = 0.005  # likewise: below this, pools have a width in time and not in ratio
_POOL_WIDTHS = (1e-9, 0.01, 0.02, 0.04, 0.08)
_LEAST_POOL = 4
# The recursion's levels, classes and points for so many jobs. Its work is kept about the same.
_USUAL_JOBS, _USUAL_RESOLUTION = 200, np.array([420, 24, 100])
_GRID_LOSS = 0.05  # of a step in time: what the grid may take off a job that is narrower than that


def crew_limit(crew: Crew, reference: Sharing, plans: PlanSet, effort: float) -> LoadLimit | None:
    """Holds for every plan, and is tightest for `plans` near the `reference`.

    The time that it takes goes with the `effort`, of which 1 is a second or two.
    """
    means, variances = crew.durations.means, crew.durations.variances
    if (
        plans.is_empty
        or not 0 < crew.late < 1
        or not (means * ~crew.too_long)[reference.jobs].any()
    ):
        return None
    pools, lists = _pools(crew), JobLists(crew, reference)
    dual = CrewLoads(crew, reference, plans, pools)
    for _ in range(round(_ROUNDS * min(effort, 2))):
        lists.add_best(dual.loads, dual.multiplier)
        dual.improve(lists)

    jobs = len(lists.jobs) - sum(len(pool) - len(pool).bit_length() for pool in pools)
    fineness = (effort * _USUAL_JOBS / max(jobs, _USUAL_JOBS)) ** (1 / 3)
    levels, classes, points = np.ceil(_USUAL_RESOLUTION * fineness).astype(int).tolist()
    # Unless short jobs pay for the grid's error, a list of many such would set the limit.
    step = float(crew.problem.working_break.quantile(0.99)) / points + 1e-100
    loads = np.maximum(dual.loads - _GRID_LOSS * step / (1 + variances / step**2), 0)
    pace = float(np.median(means[lists.jobs] / dual.loads[lists.jobs]))
    widest = math.sqrt((lists.members @ variances).max()) + 1e-3 * step
    longest = max(float((lists.members @ dual.loads).max()), step)
    for headroom in (1.25, 2):
        level = headroom * longest / levels
        resolution = Resolution(levels, classes, points, widest, level * pace)
        most = most_load(crew, loads / level, pools, resolution) * level
        if math.isfinite(most):
            return LoadLimit(loads, most)
    return None


def _pools(crew: Crew) -> list[Indices]:
    """Sets of short jobs that count as their first, the shortest, and share one load.

    They are jobs of the same duration; or if that leaves too many, of nearly the same.
    """
    durations = crew.durations
    (short,) = np.nonzero(
        (durations.means > 0) & (durations.means < _SHORT * crew.first_limit.each)
    )
    short = short[np.argsort(durations.means[short], kind="stable")]
    means, cvs = durations.means[short], np.round(np.log(durations.cvs[short] + 1e-100), 11)
    for width in _POOL_WIDTHS:
        # Of two jobs with the same cv, the one with the lesser mean is stochastically shorter.
        bands = np.floor(np.log1p(means / (_TINY * crew.first_limit.each)) / width)
        kinds = np.unique([cvs, bands], axis=1, return_inverse=True)[1].ravel()
        sizes = np.bincount(kinds)
        if np.where(sizes < _LEAST_POOL, sizes, np.log2(2 * sizes)).sum() < 1.5 * _USUAL_JOBS:
            break
    return [short[kinds == kind] for kind in np.flatnonzero(sizes >= _LEAST_POOL)]
