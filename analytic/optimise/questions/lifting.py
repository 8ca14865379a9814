"""The limits that a goal states, and the same problem with some of them lifted."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from analytic.model import Problem
from analytic.optimise.solver import Solution

Solve = Callable[[Problem], Solution]


def stated_limits(problem: Problem) -> list[str]:
    """The limits that could rule a plan out. A chance of at least 0 cannot."""
    goal = problem.goal
    stated = {
        "reliability": bool(goal.reliability),
        "on_time": bool(goal.on_time) and problem.break_ is not None,
        "budget": goal.budget is not None,
    }
    return [name for name, is_stated in stated.items() if is_stated]


def without(problem: Problem, *limits: str, objective: str | None = None) -> Problem:
    """The problem with these limits lifted, and with another objective if one is given."""
    lifted: dict[str, Any] = {name: 0 if name == "on_time" else None for name in limits}
    return problem.with_goal(
        replace(problem.goal, objective=objective or problem.goal.objective, **lifted)
    )
