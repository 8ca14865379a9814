"""Random goals whose limits bind, many of them within 1e-6 of the best plan's own figures."""

from dataclasses import replace

import numpy as np
from numpy.random import Generator

from studies.oracle.description import Description
from studies.oracle.enumeration import SURELY, Figures
from studies.oracle.systems import log_uniform, pick

_ON_TIME_RANGE = (0.3, 0.999)


def draw_goal(rng: Generator, system: Description, figures: Figures) -> tuple[Description, bool]:
    """The system with a goal, and whether a limit was set close to a plan's own figure."""
    goal = _binding_goal(rng, system, figures)
    best = figures.best(goal, SURELY)
    if best is None or rng.random() < 0.3:
        return goal, False
    close = _close_to(rng, goal, figures, best)
    return close, close != goal


def _reliability(fails: float) -> float:
    return float(np.clip(1 - fails, 1e-6, 1 - 1e-14))


def _binding_goal(rng: Generator, system: Description, figures: Figures) -> Description:
    objective = pick(rng, "min-cost", "min-cost", "max-reliability", "max-reliability", "min-time")
    on_time = pick(rng, 0.3, 0.5, 0.8, 0.9, 0.95, 0.99, 0.999) if system.break_ else None
    goal = replace(system, objective=objective, on_time=on_time)
    allowed = figures.meeting(goal, SURELY)
    if not allowed.any():
        allowed = ~allowed
    by_reliability = objective == "max-reliability"
    if rng.random() < 0.3 or (by_reliability and not system.break_):
        budget = np.quantile(figures.costs[allowed], rng.uniform(0.2, 1), method="lower")
        goal = replace(goal, budget=float(budget))
        allowed &= figures.costs <= budget
    if by_reliability and rng.random() < 0.7:
        return goal
    # Only the most reliable of the allowed plans press on the other limits.
    fails = np.quantile(figures.fails.value[allowed], log_uniform(rng, 1e-4, 0.5))
    return replace(goal, reliability=_reliability(fails * pick(rng, 0.97, *[1.001] * 9)))


def _close_to(rng: Generator, goal: Description, figures: Figures, plan: int) -> Description:
    def offset(least: float) -> float:
        """Positive if the plan is to keep the limit."""
        return pick(rng, 1, 1, -1) * log_uniform(rng, least, 1e-6)

    if goal.reliability and rng.random() < 0.7:
        fails = figures.fails.value[plan]
        goal = replace(goal, reliability=_reliability(fails + min(fails, 1 - fails) * offset(3e-9)))
    on_time = float(figures.on_time.value[plan])
    if _ON_TIME_RANGE[0] <= on_time <= _ON_TIME_RANGE[1] and rng.random() < 0.8:
        goal = replace(goal, on_time=on_time - offset(2e-7))
    if goal.budget is not None and rng.random() < 0.7:
        share = pick(rng, 0, offset(1e-10), offset(1e-10))
        goal = replace(goal, budget=float(figures.costs[plan]) * (1 + share))
    return goal
