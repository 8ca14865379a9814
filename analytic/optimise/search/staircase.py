"""For a gate's undecided members: the least chance of failing that each budget can buy.

The budget is one weighted sum of the resources, a surrogate for all their limits. Each node of the
gate's decision diagram, in each scenario, may choose its own patterns, and prices round down. So no
real choice does better, and the staircase bounds every completion of a partial plan.
"""

from collections.abc import Sequence

import numpy as np

from analytic.model.diagram import LOST, Layer
from analytic.model.numerics import Floats
from analytic.optimise.clock import Clock
from analytic.optimise.patterns.builder import Patterns

_SINGLE_PRECISION = 1e-4  # the share by which its rounding might raise a chance


class Staircase:
    """Serves budgets up to `most`, for the members of the first so many `layers`."""

    def __init__(
        self,
        layers: Sequence[Layer],
        members: Sequence[Patterns],
        multipliers: Floats,
        most: float,
        steps: int,
        clock: Clock,
    ) -> None:
        self.multipliers, self.most = multipliers, most
        prices = [members[layer.member].amounts @ multipliers for layer in layers]
        self._floors = np.cumsum([0, *map(np.min, prices)])
        self.step = max(min(most - self._floors[-1], sum(map(np.ptp, prices))), 1e-200) / (
            steps - 1
        )
        decided = np.zeros((steps, 2, members[0].fails.shape[2]), dtype=np.float32)
        decided[:, LOST] = 1
        self._stairs = [decided]
        for layer, own in zip(layers, prices, strict=True):
            clock.check()
            places = np.minimum((own - own.min()) / self.step * (1 - 1e-12), steps).astype(np.intp)
            undecided = self._with_member(layer, places, members[layer.member].fails[:, 0])
            self._stairs.append(np.concatenate([decided, undecided], axis=1))

    def _with_member(self, layer: Layer, places: Floats, fails: Floats) -> Floats:
        before, steps = self._stairs[-1], len(self._stairs[-1])
        best = np.ones((steps + 1, fails.shape[1]), dtype=np.float32)
        np.minimum.at(best, places, fails)
        so_far = np.minimum.accumulate(best)
        if_works = before[:, layer.if_works]
        harm = np.maximum(before[:, layer.if_fails] - if_works, 0)
        result = if_works + best[0] * harm
        for place in (
            1 + np.flatnonzero((best[1:steps] < so_far[: steps - 1]).any(axis=1))
        ).tolist():
            left = steps - place
            np.minimum(
                result[place:], if_works[:left] + best[place] * harm[:left], out=result[place:]
            )
        return result

    def least_fails(self, layers: int, reach: Floats, budgets: Floats) -> Floats:
        """For partial plans that reach each node and scenario with these chances, and have these
        budgets left for so many layers. It is infinite where the budget buys no pattern at all."""
        stairs = self._stairs[layers]
        spare = budgets - self._floors[layers] + 1e-12 * abs(self.most)
        places = np.clip(spare / self.step, 0, len(stairs) - 1).astype(np.intp)
        least = np.einsum(
            "ij,ij->i",
            reach.reshape(len(reach), -1),
            stairs.reshape(len(stairs), -1).take(places, 0),
        )
        return np.where(spare < 0, np.inf, least * (1 - _SINGLE_PRECISION * bool(layers)))
