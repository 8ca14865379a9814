"""The limits that a goal and a stock state, and the same problem with some of them lifted."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from analytic.model import Problem
from analytic.optimise.solver import Solution

Solve = Callable[[Problem], Solution]


def scarce_spares(problem: Problem) -> list[str]:
    """The spares that more components could use than there are in stock."""
    if not problem.stock:
        return []
    wanted = Counter(
        spare
        for index, component in enumerate(problem.components)
        for spare in {problem.needs(component, one).spare for one in problem.choices(index)}
    )
    return [name for name, count in problem.stock.items() if wanted[name] > count]


def stated_limits(problem: Problem) -> list[str]:
    """The limits that could rule a plan out. A chance of at least 0 cannot."""
    goal = problem.goal
    stated = {
        "reliability": bool(goal.reliability),
        "availability": bool(goal.availability),
        "on_time": bool(goal.on_time) and problem.break_ is not None,
        "budget": goal.budget is not None,
        "stock": bool(scarce_spares(problem)),
    }
    return [name for name, is_stated in stated.items() if is_stated]


def without(problem: Problem, *limits: str, objective: str | None = None) -> Problem:
    """The problem with these limits lifted, and with another objective if one is given."""
    if "stock" in limits:
        problem = replace(problem, stock=dict.fromkeys(problem.stock, len(problem.components)))
    lifted: dict[str, Any] = {
        name: 0 if name == "on_time" else None for name in limits if name != "stock"
    }
    return problem.with_goal(
        replace(problem.goal, objective=objective or problem.goal.objective, **lifted)
    )
