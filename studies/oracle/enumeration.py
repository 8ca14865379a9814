"""Every plan's figures, and which plans meet a goal."""

from decimal import Decimal

import numpy as np

from studies.oracle.description import Description, Estimate, Flags, Floats
from studies.oracle.punctuality import Punctuality, plan_sums
from studies.oracle.reliability import failure_chances

SURELY, POSSIBLY = 1, -1  # the side on which a figure's error is counted
_PROMISED_SLACK = 2e-10  # of a chance of failing: a limit missed by less may count as met


class Figures:
    """They do not depend on the goal, so the methods take a description with any goal."""

    def __init__(self, description: Description) -> None:
        choices = [part.choices for part in description.parts]
        self.costs = plan_sums([np.array([task.cost for task in own], float) for own in choices])
        self.times = plan_sums([np.array([task.time for task in own], float) for own in choices])
        self.fails = failure_chances(description)
        self.punctuality = Punctuality(description) if description.break_ else None
        always = Estimate(np.ones(len(self.costs)), np.zeros(len(self.costs)))
        self.on_time = self.punctuality.of_plans() if self.punctuality else always

    def values(self, goal: Description, side: int) -> Floats:
        """What is minimised: cost, time, or -log(reliability). `SURELY` gives its most."""
        if goal.objective != "max-reliability":
            return (self.costs if goal.objective == "min-cost" else self.times) * (1 + side * 1e-13)
        with np.errstate(divide="ignore"):
            return -np.log1p(-np.clip(self._fails(side), 0, 1))

    def _fails(self, side: int) -> Floats:
        value, error = self.fails
        return value + side * (error + _PROMISED_SLACK * np.minimum(value, 1 - value))

    def kept_limits(self, goal: Description, side: int) -> dict[str, Flags]:
        """For each limit, the plans that keep it."""
        most_fails = float(1 - Decimal(repr(goal.reliability))) if goal.reliability else np.inf
        budget = np.inf if goal.budget is None else goal.budget
        return {
            "reliability": self._fails(side) <= most_fails,
            "on_time": self.on_time.value - side * self.on_time.error >= (goal.on_time or -np.inf),
            "budget": self.costs <= budget * (1 + (1e-14 if side == SURELY else 1e-12)),
        }

    def meeting(self, goal: Description, side: int) -> Flags:
        return np.logical_and.reduce(list(self.kept_limits(goal, side).values()))

    def best(self, goal: Description, side: int) -> int | None:
        plans = np.flatnonzero(self.meeting(goal, side))
        return int(plans[self.values(goal, SURELY)[plans].argmin()]) if len(plans) else None
