"""Time down, repairs in the mission, and what they cost."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from analytic.measures import Measure, moment_of
from analytic.model import Floats, Goal, Plan, Problem
from analytic.model.numerics import floats
from analytic.quadrature import expect, mean_length
from analytic.reliability import Chances, chances_at, condition_array, mission_chances

_ROWS_AT_ONCE = 256


class Outage(NamedTuple):
    """Means over the next mission, once the whole plan is done."""

    downtime: float
    availability: float
    repair_cost: float

    @classmethod
    def of(cls, problem: Problem, plan: Plan, available: Chances) -> "Outage":
        """For a plan whose chances of being down and up at a random moment are known."""
        conditions = condition_array(problem.conditions_after(plan))
        repairs = repair_costs(problem, range(len(conditions)), conditions).sum()
        return cls(available.fails * mean_length(problem.mission), available.works, float(repairs))


def outage(problem: Problem, plan: Plan) -> Outage:
    return Outage.of(problem, plan, mission_chances(problem, plan, measure=Measure.AVAILABILITY))


def repair_costs(problem: Problem, owners: Sequence[int], conditions: Floats) -> Floats:
    """The mean cost of mission repairs for the components at these positions, in these conditions.

    Each repair that is paid for has either been finished, at the rate μq, or is under way at the
    end. So their number is μ ∫ q dt + q(U).
    """
    components = [problem.components[index] for index in owners]
    costs = floats([one.mission_repair_cost or 0 for one in components])
    paid, length = np.flatnonzero(costs), mean_length(problem.mission)
    size = max(1, _ROWS_AT_ONCE // problem.lives.count)
    for start in range(0, len(paid), size):
        rows = paid[start : start + size]
        mttrs = floats([components[row].mttr or np.inf for row in rows])

        def down(times: Floats, rows: Any = rows) -> Floats:
            inside = [owners[row] for row in rows]
            return chances_at(problem, inside, conditions[rows], times)[0].mean(axis=1)

        time_down = length * moment_of(problem.mission, Measure.AVAILABILITY).expect(down)
        costs[rows] *= time_down / mttrs + expect(problem.mission, down)
    return costs


def failure_prices(problem: Problem) -> dict[Measure, float]:
    """What it would cost to fail for certain, by each measure that the goal puts a price on."""
    goal = problem.goal
    prices = {
        Measure.RELIABILITY: goal.failure_cost,
        Measure.AVAILABILITY: goal.downtime_cost
        and goal.downtime_cost * mean_length(problem.mission),
    }
    return {measure: price for measure, price in prices.items() if price}


def has_total_cost(problem: Problem) -> bool:
    goal = problem.goal
    priced = goal.failure_cost is not None or goal.downtime_cost is not None
    return priced or goal.objective == "min-total-cost" or problem.has_repairs


def total_cost(goal: Goal, work: float, fails: float, downtime: float, repairs: float) -> float:
    return work + (goal.failure_cost or 0) * fails + (goal.downtime_cost or 0) * downtime + repairs
