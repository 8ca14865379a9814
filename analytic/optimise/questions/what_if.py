"""What the limits cost, and which of them make a goal impossible: the problem solved again."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from analytic.limits import most_hazard
from analytic.model import Goal, Problem, Stretched
from analytic.optimise.solver import Solution

LONGER_BREAK = 1.1

Solve = Callable[[Problem], Solution]


@dataclass(frozen=True)
class Explanation:
    """What would change with other limits.

    `binding` names the limits without which a better plan exists. `extra_cost` is that of reaching
    `higher_reliability` within the break, None if no plan was found. `longer_break_gain` is what a
    break 10% longer gains in the objective, None without a break. `proven` is false when one of
    these rests on a plan that was not proven best.
    """

    binding: tuple[str, ...]
    higher_reliability: float
    extra_cost: float | None
    longer_break_gain: float | None
    proven: bool


@dataclass(frozen=True)
class Diagnosis:
    """`at_fault` is what the `nearest` plan gives up; lifting any one of `cures` would do too."""

    at_fault: tuple[str, ...]
    cures: tuple[str, ...]
    nearest: Solution


def _limits(problem: Problem) -> list[str]:
    names = ("reliability", "on_time", "budget")
    stated = [name for name in names if getattr(problem.goal, name) is not None]
    return [name for name in stated if name != "on_time" or problem.break_ is not None]


def _without(problem: Problem, *limits: str, objective: str | None = None) -> Problem:
    lifted: dict[str, Any] = {name: 0 if name == "on_time" else None for name in limits}
    return problem.with_goal(
        replace(problem.goal, objective=objective or problem.goal.objective, **lifted)
    )


def _gain(objective: str, base: Solution, other: Solution) -> float:
    if not (base.plan and base.chances and other.plan and other.chances):
        return 0.0
    before, after = {
        "min-cost": (base.plan.cost, other.plan.cost),
        "min-time": (base.plan.expected_time, other.plan.expected_time),
        "max-reliability": (base.chances.fails, other.chances.fails),
    }[objective]
    return before - after if after < before * (1 - 1e-9) else 0.0


def explain(problem: Problem, base: Solution, solve: Solve) -> Explanation:
    assert base.plan
    assert base.chances
    goal = problem.goal
    lifted = {name: solve(_without(problem, name)) for name in _limits(problem)}
    start = base.chances.works
    if goal.objective == "min-cost" and goal.reliability is not None:
        start = goal.reliability
    # Within two points of certainty, one more point means little: halve the failures instead.
    higher = float(f"{min(start + 0.01, (1 + start) / 2):.15g}")
    dearer = solve(problem.with_goal(Goal(reliability=higher, on_time=goal.on_time)))
    longer = None
    if problem.break_ is not None:
        longer = solve(replace(problem, break_=Stretched(problem.break_, LONGER_BREAK)))
    solutions = [base, dearer, *lifted.values(), *filter(None, [longer])]
    return Explanation(
        binding=tuple(name for name, other in lifted.items() if _gain(goal.objective, base, other)),
        higher_reliability=higher,
        extra_cost=dearer.plan.cost - base.plan.cost if dearer.plan else None,
        longer_break_gain=_gain(goal.objective, base, longer) if longer else None,
        proven=all(solution.status in ("optimal", "infeasible") for solution in solutions),
    )


def most_reliable(problem: Problem, solve: Solve, *lifted: str) -> Solution:
    """The most reliable plan within the limits on time and cost that are not `lifted`."""
    return solve(_without(problem, "reliability", *lifted, objective="max-reliability"))


def diagnose(problem: Problem, solve: Solve) -> Diagnosis:
    """For a goal that no plan meets."""
    others = [name for name in _limits(problem) if name != "reliability"]

    def risk(solution: Solution) -> float:
        return solution.chances.hazard if solution.chances else math.nan

    nearest = most_reliable(problem, solve)
    alone = {name: most_reliable(problem, solve, name) for name in others}
    cures = tuple(
        name for name in others if risk(alone[name]) <= most_hazard(problem.goal.reliability)
    )
    if nearest.status != "infeasible":
        return Diagnosis(("reliability",), cures, nearest)
    # The work that is `required` breaks a limit by itself.
    for name, solution in alone.items():
        if solution.plan is not None:
            return Diagnosis((name,), cures, solution)
    return Diagnosis(tuple(others), cures, most_reliable(problem, solve, *others))
