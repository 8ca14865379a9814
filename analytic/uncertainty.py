"""How much a plan's reliability hangs on lifetime parameters that the data leave open."""

from dataclasses import dataclass

import numpy as np

from analytic.limits import hazard_limits
from analytic.measures import Measure, moment_of
from analytic.model import Floats, Plan, Problem
from analytic.reliability import chances_by_draw, hazard_of, negligible


@dataclass(frozen=True)
class Driver:
    """A type, and its `share` of the spread."""

    name: str
    share: float


@dataclass(frozen=True)
class Uncertainty:
    """Of the `measure`, reliability or availability, over the `draws`.

    `low` and `high` are its 5% and 95% points, and `point` is its value at the point values.
    `assurance` is the share of the draws that meet the goal's limit, if it has one. A driver's
    share is the variance when that type alone takes its draws, over the sum of all such.
    """

    low: float
    high: float
    point: float
    assurance: float | None
    drivers: tuple[Driver, ...]
    measure: str
    draws: int


def _in_each_draw(problem: Problem, plan: Plan, measure: Measure) -> Floats:
    """The chances of failing and of working: shape (2, draw)."""
    curve = chances_by_draw(problem, problem.conditions_after(plan))
    means = moment_of(problem.mission, measure).expect(
        lambda times: curve(times).reshape(-1, len(times)), negligible(problem, problem.lives.count)
    )
    return np.clip(means, 0, 1).reshape(2, -1)


def uncertainty(problem: Problem, plan: Plan) -> Uncertainty:
    """In reliability, unless that has no formula, or the goal limits availability alone."""
    limits = hazard_limits(problem.goal)
    by_availability = problem.has_repairs or list(limits) == [Measure.AVAILABILITY]
    measure = Measure.AVAILABILITY if by_availability else Measure.RELIABILITY
    chances = _in_each_draw(problem, plan, measure)
    types = sorted(problem.draws.keys() & {one.type for one in problem.components})
    alone = (problem.with_draws({name: problem.draws[name]}) for name in types)
    fails = np.array([_in_each_draw(one, plan, measure)[0] for one in alone])
    variances = np.where(np.ptp(fails, axis=1) > 0, fails.var(axis=1), 0)
    shares = (variances / (variances.sum() or 1)).tolist()
    drivers = sorted(map(Driver, types, shares), key=lambda one: -one.share)
    low, high = np.quantile(chances[1], [0.05, 0.95]).tolist()
    return Uncertainty(
        low,
        high,
        float(_in_each_draw(problem.with_draws({}), plan, measure)[1, 0]),
        float((hazard_of(chances) <= limits[measure]).mean()) if measure in limits else None,
        tuple(drivers),
        str(measure),
        problem.lives.count,
    )
