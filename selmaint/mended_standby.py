"""Planning where a standby group is mended in the mission, and so has no formula.

The search takes the spares as running. That knows no failed starts, and no rest for a waiting
spare, so it misjudges the downtime either way. Its plan is therefore simulated, and the search is
repeated with its limit and its price of downtime corrected by the ratio that was seen.
"""

import math
from dataclasses import replace
from typing import NamedTuple

from analytic.limits import most_hazard
from analytic.measures import Measure
from analytic.model import Goal, Plan, Problem
from analytic.optimise.clock import Clock
from analytic.optimise.solver import Solution, solve
from selmaint.mission_figures import mission_figures

# Each later search multiplies the ratio by one of these, since it differs from plan to plan.
_TRIALS = (1.02, 1.02, 0.6, 2.0)


class _Judged(NamedTuple):
    """By simulation. Less is better, and a plan that misses the limit comes after all others."""

    shortfall: float
    value: float


def corrected(problem: Problem, first: Solution, gap: float, clock: Clock) -> Solution:
    """Of the `first` solution and a few more, the best whose simulated figures keep the limit.

    If none does, the status is `unknown`, and the plan that comes closest is the `nearest`.
    """
    goal, solution, ratio = problem.goal, first, 1.0
    seen: dict[Plan, tuple[_Judged, Solution]] = {}
    depends = goal.availability or (goal.downtime_cost and goal.objective == "min-total-cost")
    for trial in (*_TRIALS, None) if depends else ():
        plan = solution.plan or solution.nearest
        if plan is not None and plan not in seen:
            judged, ratio = _judged(problem, plan)
            seen[plan] = judged, replace(solution, status="feasible", plan=plan, nearest=None)
        if trial is None or solution.interrupted or clock.elapsed > clock.limit:
            break
        solution = solve(problem.with_goal(_scaled(goal, ratio * trial)), gap=gap, clock=clock)
    if not seen:
        return solution
    judged, best = min(seen.values(), key=lambda pair: pair[0])
    if judged.shortfall:
        best = replace(best, status="unknown", plan=None, nearest=best.plan)
    return replace(best, interrupted=solution.interrupted)


def _judged(problem: Problem, plan: Plan) -> tuple[_Judged, float]:
    """With the ratio of its simulated downtime to that with the spares running."""
    keys, chances = mission_figures(problem, plan)
    simulated = chances[Measure.AVAILABILITY]
    running = mission_figures(problem.with_spares_running(), plan).chances[Measure.AVAILABILITY]
    value = {
        "min-cost": plan.cost,
        "min-time": plan.expected_time,
        "min-total-cost": keys["total_cost"],
    }.get(problem.goal.objective, keys["downtime"])
    meets = simulated.hazard <= most_hazard(problem.goal.availability)
    ratio = simulated.fails / running.fails if simulated.fails and running.fails else 1.0
    return _Judged(0.0 if meets else simulated.fails, value), ratio if math.isfinite(ratio) else 1.0


def _scaled(goal: Goal, ratio: float) -> Goal:
    """For a search whose downtimes must be multiplied by this ratio."""
    availability = goal.availability and max(1 - (1 - goal.availability) / ratio, 0)
    downtime_cost = goal.downtime_cost and goal.downtime_cost * ratio
    return replace(goal, availability=availability, downtime_cost=downtime_cost)
