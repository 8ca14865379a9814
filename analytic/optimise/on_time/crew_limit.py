"""A close limit on load for a crew: `crew_loads` chooses the loads, and `list_bound` proves it."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from analytic.model import Floats
from analytic.optimise.knapsack import Indices
from analytic.optimise.on_time.crew_loads import CrewLoads
from analytic.optimise.on_time.job_lists import JobLists
from analytic.optimise.on_time.list_bound import Resolution, list_frontier
from analytic.optimise.on_time.load_limit import LoadLimit
from analytic.optimise.on_time.sharing import Sharing
from analytic.optimise.on_time.staff import Staff
from analytic.optimise.search.plan_set import PlanSet

_ROUNDS = 14
_SHORT = 0.1  # of the most work for one repairer
_TINY = 0.005  # likewise: below this, families have a width in time and not in ratio
_FAMILY_WIDTHS = (1e-9, 0.01, 0.02, 0.04, 0.08)
_LEAST_FAMILY = 4
# The recursion's levels, classes and points for so many jobs. Its work is kept about the same.
_USUAL_JOBS, _USUAL_RESOLUTION = 200, np.array([420, 24, 100])
_GRID_LOSS = 0.05  # of a step in time: what the grid may take off a job that is narrower than that


class Capacity(NamedTuple):
    """Each job's load, and the `sums` of them that one of `size` lists can have for its
    `lateness`."""

    loads: Floats
    sums: Floats
    lateness: Floats
    size: int

    def most(self, multipliers: Floats) -> Floats:
        """For each multiplier, a bound on all the lists' load less that many times their
        lateness."""
        return self.size * (self.sums - multipliers[:, None] * self.lateness).max(axis=1)


def most_load(capacities: Sequence[Capacity], budget: float) -> float:
    """Of all these crews together, within a budget of lateness. Any multiplier gives a bound."""
    scale = max(float(one.sums.max()) for one in capacities) / budget
    multipliers = scale * np.append(0, np.geomspace(1e-3, 30, 200))
    bounds = sum(one.most(multipliers) for one in capacities) + multipliers * budget
    return float(bounds.min()) * (1 + 1e-12)


def crew_limit(crew: Staff, reference: Sharing, plans: PlanSet, effort: float) -> LoadLimit | None:
    """The capacity of a crew that has the whole break to itself, as one row."""
    if plans.is_empty or not can_be_bounded(crew, reference):
        return None
    (found,) = capacities([crew], [reference], plans, effort)
    return found and LoadLimit(found.loads, most_load([found], crew.budget))


def can_be_bounded(crew: Staff, reference: Sharing) -> bool:
    has_work = (crew.durations.means * ~crew.too_long)[reference.jobs].any()
    return bool(has_work) and 0 < crew.late < 1 and math.isfinite(crew.first_limit.each)


def capacities(
    crews: Sequence[Staff], references: Sequence[Sharing], plans: PlanSet, effort: float
) -> list[Capacity | None]:
    """They hold for every plan, and are tightest for `plans` near the `references`.

    `plans` has each crew's columns in turn. The time taken goes with the `effort`, of which 1 is a
    second or two for each crew.
    """
    families, lists = list(map(_families, crews)), list(map(JobLists, crews, references))
    dual = CrewLoads(crews, references, plans, families)
    for _ in range(round(_ROUNDS * min(effort, 2))):
        for own, loads, multiplier in zip(lists, dual.loads, dual.multipliers, strict=True):
            own.add_best(loads, multiplier)
        dual.improve(lists)
    return [_proven(*own, effort) for own in zip(lists, dual.loads, families, strict=True)]


def _proven(
    lists: JobLists, aimed: Floats, families: list[Indices], effort: float
) -> Capacity | None:
    """For loads close to those `aimed` at. None if the recursion's levels do not reach."""
    crew, means, variances = lists.crew, lists.durations.means, lists.durations.variances
    jobs = len(lists.jobs) - sum(len(family) - len(family).bit_length() for family in families)
    fineness = (effort * _USUAL_JOBS / max(jobs, _USUAL_JOBS)) ** (1 / 3)
    levels, classes, points = np.ceil(_USUAL_RESOLUTION * fineness).astype(int).tolist()
    # Unless short jobs pay for the grid's error, a list of many such would set the limit.
    spread = math.sqrt((lists.members @ variances).max())
    # Even a single job may have been too late to make a list.
    horizon = 1.25 * float(max((lists.members @ means).max(), means[lists.jobs].max())) + 4 * spread
    step = min(float(crew.problem.working_break.quantile(0.99)), horizon) / points + 1e-100
    loads = np.maximum(aimed - _GRID_LOSS * step / (1 + variances / step**2), 0)
    pace = float(np.median(means[lists.jobs] / aimed[lists.jobs]))
    widest = spread + 1e-3 * step
    longest = max(float((lists.members @ aimed).max()), step)
    for headroom in (1.25, 2):
        level = headroom * longest / levels
        resolution = Resolution(levels, classes, points, widest, level * pace, horizon)
        if (frontier := list_frontier(crew, loads / level, families, resolution)) is not None:
            return Capacity(loads, frontier[0] * level, frontier[1], crew.size)
    return None


def _families(crew: Staff) -> list[Indices]:
    """Sets of short jobs that count as their first, the shortest, and share one load.

    They are jobs of the same duration; or if that leaves too many, of nearly the same.
    """
    durations = crew.durations
    (short,) = np.nonzero(
        (durations.means > 0) & (durations.means < _SHORT * crew.first_limit.each)
    )
    short = short[np.argsort(durations.means[short], kind="stable")]
    means, cvs = durations.means[short], np.round(np.log(durations.cvs[short] + 1e-100), 11)
    for width in _FAMILY_WIDTHS:
        # Of two jobs with the same cv, the one with the lesser mean is stochastically shorter.
        bands = np.floor(np.log1p(means / (_TINY * crew.first_limit.each)) / width)
        kinds = np.unique([cvs, bands], axis=1, return_inverse=True)[1].ravel()
        sizes = np.bincount(kinds)
        if np.where(sizes < _LEAST_FAMILY, sizes, np.log2(2 * sizes)).sum() < 1.5 * _USUAL_JOBS:
            break
    return [short[kinds == kind] for kind in np.flatnonzero(sizes >= _LEAST_FAMILY)]
