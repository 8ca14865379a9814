"""Random goals whose limits bind, many of them within 1e-6 of the best plan's own figures."""

from typing import Any

import numpy as np
from numpy.random import Generator

from studies.oracle.systems import log_uniform, pick
from studies.system_oracle.description import Goal
from studies.system_oracle.enumeration import SURELY, Figures

_OBJECTIVES = ("min-cost", "min-time", "max-availability", *["min-total-cost"] * 3)


def draw_goal(rng: Generator, figures: Figures) -> Goal:
    goal = _binding_goal(rng, figures)
    plans = np.flatnonzero(figures.meeting(goal, SURELY))
    if not len(plans) or rng.random() < 0.5:
        return goal
    return _close_to(rng, goal, figures, plans[figures.values(goal)[plans].argmin()])


def _limit(lost: float) -> float:
    return float(np.clip(1 - lost, 1e-6, 1 - 1e-13))


def _binding_goal(rng: Generator, figures: Figures) -> Goal:
    system = figures.system
    objective = pick(rng, *_OBJECTIVES, "min-cost" if system.has_repairs else "max-reliability")
    goal = Goal(objective, on_time=pick(rng, 0.3, 0.9, 0.99) if system.break_ else None)
    maximises = objective.startswith("max")
    if rng.random() < (0.8 if maximises and not system.break_ else 0.3):
        budget = np.quantile(figures.cost, rng.uniform(0.05, 0.9), method="lower")
        goal = goal._replace(budget=float(budget) * pick(rng, *[1] * 9, 0.3))
    allowed = figures.meeting(goal, SURELY)
    allowed |= not allowed.any()
    measures = [("availability", "downtime_cost", figures.unavailable, figures.downtime)]
    if not system.has_repairs:
        measures.append(("reliability", "failure_cost", figures.fails, figures.fails))
    is_priced, stated = objective == "min-total-cost", dict[str, Any]()
    for limit, price, lost, priced in measures:
        if rng.random() < (0.3 if maximises or is_priced else 1.3 / len(measures)):
            # Only the best of the allowed plans press on the other limits.
            most = np.quantile(lost[allowed], log_uniform(rng, 1e-3, 0.7))
            stated[limit] = _limit(most * pick(rng, 0.9, *[1.001] * 7))
        if rng.random() < (1.3 / len(measures) if is_priced else 0.15):
            # At about this price, the work and the loss weigh the same.
            even = (figures.cost.mean() + 1) / max(np.quantile(priced, 0.2), 1e-12)
            stated[price] = float(even * log_uniform(rng, 0.1, 30))
    return goal._replace(**stated)


def _close_to(rng: Generator, goal: Goal, figures: Figures, plan: int) -> Goal:
    def share() -> float:
        """Above 1 if the plan is to keep the limit."""
        return 1 + pick(rng, 1, 1, -1) * log_uniform(rng, 3e-8, 1e-6)

    if goal.reliability:
        goal = goal._replace(reliability=_limit(figures.fails[plan] * share()))
    if goal.availability:
        goal = goal._replace(availability=_limit(figures.unavailable[plan] * share()))
    if goal.budget is not None:
        exactly = share() if figures.system.levels else 1
        goal = goal._replace(budget=float(figures.cost[plan]) * pick(rng, exactly, share()))
    return goal
