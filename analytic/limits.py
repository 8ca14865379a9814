"""Whether a plan keeps the goal's limits. A limit met exactly in decimal counts as met."""

import math
from collections.abc import Mapping
from decimal import Decimal

from analytic.measures import Measure
from analytic.model import Goal, Plan, Problem
from analytic.model.numerics import ROUNDING
from analytic.reliability import Chances, mission_chances
from analytic.timing import Timing, timing

# Probabilities pass through logarithms and quadrature, which round more than sums do. The slack is
# a share of the chance of failing, so it stays negligible at a reliability of 1 - 1e-9.
PROBABILITY_SLACK = 1e-10


def _complement(probability: float) -> float:
    """1 - probability, in decimal: in binary, 1 - 0.999999999 is wrong by 1e-7 of itself."""
    return float(1 - Decimal(repr(float(probability))))


def most_hazard(reliability: float | None) -> float:
    """The greatest -log(reliability) that meets this limit."""
    if not reliability:
        return math.inf
    return Chances(_complement(reliability), reliability).hazard * (1 + PROBABILITY_SLACK)


def hazard_limits(goal: Goal) -> dict[Measure, float]:
    """The `most_hazard` of each measure that the goal limits."""
    limits = {measure: getattr(goal, measure) for measure in Measure}
    return {measure: most_hazard(limit) for measure, limit in limits.items() if limit}


def most_late(on_time: float | None) -> float:
    late = _complement(on_time or 0)
    return late + PROBABILITY_SLACK * min(late, on_time or 0)


def most_cost(budget: float | None) -> float:
    return math.inf if budget is None else budget * (1 + ROUNDING)


def broken_requirements(problem: Problem, plan: Plan) -> list[str]:
    """The components whose `required` action the plan ignores."""
    pairs = enumerate(zip(problem.components, problem.actions(plan), strict=True))
    return [
        component.id
        for index, (component, action) in pairs
        if component.required is not None and action not in problem.choices(index)
    ]


def short_spares(problem: Problem, plan: Plan) -> list[str]:
    """The spares of which the plan uses more than are in stock."""
    return [name for name, used in plan.spares.items() if used > problem.stock[name]]


def is_punctual(problem: Problem, punctuality: Timing) -> bool:
    """An estimate keeps the limit only if its whole 95% interval does."""
    return punctuality.late_interval[1] <= most_late(problem.goal.on_time)


def missed_limits(
    problem: Problem,
    plan: Plan,
    chances: Mapping[Measure, Chances] | None = None,
    punctuality: Timing | None = None,
) -> list[str]:
    """The names of the limits that the plan misses. Figures already at hand can be passed in."""
    goal, known = problem.goal, chances or {}
    missed = {
        str(measure): (known.get(measure) or mission_chances(problem, plan, measure=measure)).hazard
        > most
        for measure, most in hazard_limits(goal).items()
    }
    missed |= {
        "on_time": not is_punctual(problem, punctuality or timing(problem, plan)),
        "budget": plan.cost > most_cost(goal.budget),
        "required": bool(broken_requirements(problem, plan)),
        "stock": bool(short_spares(problem, plan)),
    }
    return [name for name, is_missed in missed.items() if is_missed]
