"""A problem's goal as knapsacks and targets, which are never stricter than the goal itself."""

import math
from dataclasses import dataclass, replace

import numpy as np

from analytic.limits import most_cost
from analytic.model import Floats
from analytic.model.numerics import ROUNDING
from analytic.optimise.formulation.options import Options
from analytic.optimise.formulation.scenarios import Discretised
from analytic.optimise.knapsack import HAZARD, Flags, Knapsack, Target
from analytic.optimise.patterns.pool import PatternPool

_POOLS_KEPT = 3


class Formulation:
    """The options in one set of scenarios. It keeps the patterns that were built for them."""

    def __init__(self, options: Options, margins: Discretised, barred: Flags) -> None:
        self.options, self.margins = options, margins
        self.knapsack = options.knapsack(margins.scenarios, barred)
        self._pools: list[PatternPool] = []

    def barring(self, barred: Flags) -> "Formulation":
        """The same scenarios, for plans that take none of these options."""
        if np.array_equal(barred, self.knapsack.barred):
            return self
        return Formulation(self.options, self.margins, barred)

    def posed(
        self, least: str | None, hazard: float, gap: float, **limited: tuple[Floats, float]
    ) -> "Posed":
        """Asks for the `least` of a resource, or with None of the hazard, within the budget, the
        stock and a true `hazard`. `limited` adds resources, or replaces them: each option's amount,
        and the most of their sum."""
        knapsack = self.knapsack.with_resources(**{name: pair[0] for name, pair in limited.items()})
        limits = {name: most for name, (_, most) in limited.items()} | self.options.stock
        limits["cost"] = most_cost(self.options.problem.goal.budget) * (1 + ROUNDING)
        # Trial scenarios are taken at their word, since they serve only to find plans.
        lenient = self.margins.lenient(hazard) if self.margins.served else hazard
        target = replace(knapsack.target(least, limits, lenient, gap), sure_hazard=hazard)
        return Posed(self, knapsack, target)

    def pool(self, knapsack: Knapsack, target: Target, dominance: bool) -> PatternPool:
        for pool in self._pools:
            same = np.array_equal(pool.knapsack.amounts, knapsack.amounts)
            if same and pool.dominance == dominance and pool.serves(target):
                return pool
        pool = PatternPool(knapsack, target, self.options.clock, dominance)
        self._pools = [*self._pools[1 - _POOLS_KEPT :], pool]
        return pool


@dataclass(frozen=True)
class Posed:
    """One question for the search, and the translation between its figures and the true ones."""

    formulation: Formulation
    knapsack: Knapsack
    target: Target

    @property
    def is_trial(self) -> bool:
        """Whether its scenarios can only find plans, and bound nothing."""
        return not self.formulation.margins.served

    def pool(self, dominance: bool = True) -> PatternPool:
        return self.formulation.pool(self.knapsack, self.target, dominance)

    def cutoff(self, value: float) -> float:
        """What a plan must reach in the knapsack, if it is to beat this value in truth."""
        if self.target.objective == HAZARD:
            return self.formulation.margins.lenient(value)
        return self.target.cutoff(value)

    def true_bound(self, bound: float) -> float:
        if self.target.objective == HAZARD:
            return self.formulation.margins.sure(bound)
        return (
            0.0
            if self.is_trial and math.isfinite(self.target.hazard)
            else self.target.rounded_up(bound)
        )
