"""A problem's goal as knapsacks and targets, which are never stricter than the goal itself."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg

from analytic.limits import most_cost
from analytic.measures import Measure
from analytic.model import Floats
from analytic.model.numerics import ROUNDING
from analytic.optimise.aim import Aim
from analytic.optimise.formulation.options import Options
from analytic.optimise.formulation.scenarios import Discretised
from analytic.optimise.knapsack import HAZARD, Flags, Knapsack, Scenarios, SideLimit, Target
from analytic.optimise.patterns.pool import PatternPool

_POOLS_KEPT = 3


class Formulation:
    """The options in the scenarios of each measure, one set after the other. It keeps the patterns
    that were built for them."""

    def __init__(
        self, options: Options, margins: Mapping[Measure, Discretised], barred: Flags
    ) -> None:
        self.options, self.margins = options, margins
        first, *others = (one.scenarios for one in margins.values())
        weights = linalg.block_diag(*(one.scenarios.weights for one in margins.values()))
        self._weights = dict(zip(margins, weights, strict=True))
        if others:
            first = Scenarios(np.hstack([one.fails for one in (first, *others)]), weights[0])
        self.knapsack = options.knapsack(first, barred)
        self._pools: list[PatternPool] = []

    def barring(self, barred: Flags) -> "Formulation":
        """The same scenarios, for plans that take none of these options."""
        if np.array_equal(barred, self.knapsack.barred):
            return self
        return Formulation(self.options, self.margins, barred)

    def posed(self, aim: Aim, gap: float, **limited: tuple[Floats, float]) -> "Posed":
        """Asks for what the aim does, within the budget and the stock.

        `limited` adds resources, or replaces them: each option's amount, and the most of their sum.
        """
        knapsack = self.knapsack.with_resources(**{name: pair[0] for name, pair in limited.items()})
        limits = {name: most for name, (_, most) in limited.items()} | self.options.stock
        limits["cost"] = most_cost(self.options.problem.goal.budget) * (1 + ROUNDING)
        # The search weighs the scenarios as its objective does. Any other limit goes to the side.
        mixture, price = aim.prices or {aim.measure: 1.0}, sum(aim.prices.values())
        if len(self.margins) > 1:
            weights = np.sum([self._weights[key] * part for key, part in mixture.items()], axis=0)
            scenarios = Scenarios(knapsack.scenarios.fails, weights / weights.sum())
            knapsack = replace(knapsack, scenarios=scenarios)
        hazards = {key: self._limit(key, most) for key, most in aim.limits.items()}
        own = hazards.pop(next(iter(mixture)), None) if len(mixture) == 1 else None
        target = replace(
            knapsack.target(aim.least, limits, own.hazard if own else math.inf, gap, price),
            sure_hazard=own.sure_hazard if own else math.inf,
            side_limits=tuple(one for one in hazards.values() if one.hazard < math.inf),
        )
        return Posed(self, knapsack, target, aim)

    def _limit(self, measure: Measure, hazard: float) -> SideLimit:
        # Trial scenarios are taken at their word, since they serve only to find plans.
        margins = self.margins[measure]
        lenient = margins.lenient(hazard) if margins.served else hazard
        return SideLimit(self._weights[measure], lenient, hazard)

    def pool(self, knapsack: Knapsack, target: Target, dominance: bool) -> PatternPool:
        for pool in self._pools:
            same = np.array_equal(pool.knapsack.amounts, knapsack.amounts)
            same &= np.array_equal(pool.knapsack.scenarios.weights, knapsack.scenarios.weights)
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
    aim: Aim

    @property
    def is_trial(self) -> bool:
        """Whether its scenarios can only find plans, and bound nothing."""
        return not all(one.served for one in self.formulation.margins.values())

    def pool(self, dominance: bool = True) -> PatternPool:
        return self.formulation.pool(self.knapsack, self.target, dominance)

    @property
    def _price_error(self) -> float:
        """The most by which the scenarios overcharge a plan that matters for its failing."""
        margins = self.formulation.margins
        return sum(price * margins[measure].error for measure, price in self.aim.prices.items())

    def cutoff(self, value: float) -> float:
        """What a plan must reach in the knapsack, if it is to beat this value in truth."""
        if self.target.objective == HAZARD:
            return self.formulation.margins[self.aim.measure].lenient(value)
        return self.target.cutoff(value) + self._price_error

    def true_bound(self, bound: float) -> float:
        margins = self.formulation.margins
        if self.target.objective == HAZARD:
            return margins[self.aim.measure].sure(bound)
        trials = {measure for measure, one in margins.items() if not one.served}
        if trials & self.aim.limits.keys() or (
            trials & self.aim.prices.keys() and bound < math.inf
        ):
            return 0.0
        return self.target.rounded_up(max(bound - self._price_error, 0))
