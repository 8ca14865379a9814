"""A problem's goal as knapsacks and targets, which are never stricter than the goal itself."""

from dataclasses import replace

import numpy as np

from analytic.limits import most_cost
from analytic.model import Floats
from analytic.model.numerics import ROUNDING
from analytic.optimise.formulation.options import Options
from analytic.optimise.formulation.scenarios import Discretised
from analytic.optimise.knapsack import Knapsack, Target
from analytic.optimise.patterns.pool import PatternPool

_POOLS_KEPT = 3


class Formulation:
    """The options in one set of scenarios. It keeps the patterns that were built for them."""

    def __init__(self, options: Options, discretised: Discretised) -> None:
        self.options, self.margins = options, discretised
        self.knapsack = options.knapsack(discretised.scenarios)
        self._pools: list[PatternPool] = []

    def posed(
        self, least: str | None, hazard: float, gap: float, **limited: tuple[Floats, float]
    ) -> tuple[Knapsack, Target]:
        """Asks for the `least` of a resource, within the budget and a true `hazard`.

        `limited` adds resources: each option's amount, and the most of their sum.
        """
        knapsack = self.knapsack.with_resources(**{name: pair[0] for name, pair in limited.items()})
        limits = {name: most for name, (_, most) in limited.items()}
        limits["cost"] = most_cost(self.options.problem.goal.budget) * (1 + ROUNDING)
        # Trial scenarios are taken at their word, since they serve only to find plans.
        lenient = self.margins.lenient(hazard) if self.margins.served else hazard
        return knapsack, replace(knapsack.target(least, limits, lenient, gap), sure_hazard=hazard)

    def pool(self, knapsack: Knapsack, target: Target, dominance: bool = True) -> PatternPool:
        """Patterns for a knapsack and a target from `posed`."""
        for pool in self._pools:
            same = np.array_equal(pool.knapsack.amounts, knapsack.amounts)
            if same and pool.dominance == dominance and pool.serves(target):
                return pool
        pool = PatternPool(knapsack, target, self.options.clock, dominance)
        self._pools = [*self._pools[1 - _POOLS_KEPT :], pool]
        return pool
