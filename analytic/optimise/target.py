"""A goal as the search sees it: limits on amounts that add up, and on risk."""

import math
from dataclasses import dataclass, replace

import numpy as np

from analytic.model import Floats

# The amounts of an action. LOAD is what the break limits: the mean time, or a weight that also
# charges for spread. PRICE is what `min-cost` minimises: the cost, unless a policy adds to it.
PRICE, LOAD, COST, TIME = range(4)
AMOUNTS = 4
RISK = -1  # as an objective: -log(reliability)


@dataclass(frozen=True)
class Target:
    objective: int
    amounts: Floats  # the most of each
    risk: float  # the most
    gap: float

    @property
    def columns(self) -> list[int]:
        """The amounts that matter."""
        limited = np.isfinite(self.amounts)
        return [column for column in range(AMOUNTS) if limited[column] or column == self.objective]

    @property
    def weighs_risk(self) -> bool:
        return self.objective == RISK or math.isfinite(self.risk)

    def limited(self, column: int, most: float) -> "Target":
        """This target with one limit lowered."""
        if column == RISK:
            return replace(self, risk=min(self.risk, most))
        amounts = self.amounts.copy()
        amounts[column] = min(amounts[column], most)
        return replace(self, amounts=amounts)

    def enough(self, cutoff: float) -> float:
        """The bound that proves a plan at `cutoff`. Some of the gap is left for quadrature."""
        if self.objective == RISK:
            return cutoff - 0.5 * self.gap * min(1, cutoff)
        return cutoff * (1 - 0.99 * self.gap)


def cutoff_for(value: float) -> float:
    """What a plan must reach to be better than one of this value by more than rounding."""
    return value * (1 - 1e-12) - 1e-300


def mission_risk(risks: Floats, weights: Floats) -> Floats:
    """-log Σ weight · exp(-risk at that length), over the last axis."""
    if len(weights) == 1:
        return risks[..., 0]
    least = risks.min(axis=-1, keepdims=True)
    lost = -np.expm1(least - risks) @ weights
    kept = np.maximum(np.exp(least - risks) @ weights, 1e-300)
    return least[..., 0] - np.where(lost < 0.5, np.log1p(-np.minimum(lost, 0.5)), np.log(kept))
