"""The chances of many plans on the next mission. Each block's distinct patterns are worked once."""

from typing import Any

import numpy as np

from analytic.batch.offers import Offers
from analytic.measures import Measure, moment_of
from analytic.model import Floats, Gate, positions
from analytic.reliability import (
    Curve,
    Leaves,
    chances_at,
    hazard_of,
    in_batches,
    leaves_of,
    mean_component_chances,
    negligible,
    part_chances,
    standby_chances,
)

_NUMBERS_AT_ONCE = 4_000_000


def _distinct(rows: Any) -> tuple[Any, Any]:
    """Like NumPy's `unique` along the first axis, which is slow; and which one each row is."""
    same = np.zeros(len(rows), dtype=np.int64)
    for column in (rows - rows.min(axis=0)).T:
        if same.max() > 2**40:
            same = np.unique(same, return_inverse=True)[1]
        same = same * (column.max() + 1) + column
    _, first, same = np.unique(same, return_index=True, return_inverse=True)
    return rows[first], same


class _Block:
    """`same` says which of the block's distinct patterns each plan has."""

    def __init__(self, offers: Offers, part: int | Gate, plans: Any) -> None:
        inside = positions(part)
        patterns, self.same = _distinct(plans[:, inside])
        self.part, self.rows, self.groups = part, dict[int, Any](), dict[Gate, Curve]()
        for leaf in leaves_of(part):
            own = patterns[:, list(map(inside.index, positions(leaf)))]
            if isinstance(leaf, int):
                self.rows[leaf] = own[:, 0]
            else:
                self.groups[leaf] = standby_chances(offers.problem, leaf, offers.conditions[own])

    def hazards(self, each: Floats, times: Floats) -> Floats:
        """For each plan, from the offers' chances of shape (2, offer, ...)."""
        leaves: Leaves = {leaf: each.take(rows, 1) for leaf, rows in self.rows.items()}
        leaves |= {group: curve(times) for group, curve in self.groups.items()}
        return hazard_of(part_chances(self.part, leaves)).take(self.same, 0)


class ManyChances:
    """For `plans` of shape (plan, component), which hold rows of the offers."""

    def __init__(self, offers: Offers, plans: Any) -> None:
        self.offers, self.count = offers, len(plans)
        self._blocks = [_Block(offers, part, plans) for part in offers.problem.modules.in_series()]

    def _system(self, each: Floats, times: Floats) -> Floats:
        """Averaged over the draws, which are the third axis."""
        hazards = sum(block.hazards(each, times) for block in self._blocks)
        return np.array([-np.expm1(-hazards).mean(axis=1), np.exp(-hazards).mean(axis=1)])

    def at_moment(self, measure: Measure) -> Floats:
        """Shape (2, plan): the chances of being down and up."""
        problem, owners = self.offers.problem, self.offers.owner.tolist()

        def rows(times: Floats) -> Floats:
            each = chances_at(problem, owners, self.offers.conditions, times)
            return self._system(each, times).reshape(-1, len(times))

        batched = in_batches(problem, rows, 1 + _NUMBERS_AT_ONCE // (self.count + len(owners)))
        means = moment_of(problem.mission, measure).expect(batched, negligible(problem, self.count))
        return consistent(means.reshape(2, -1))

    def independent(self) -> Floats:
        """The same by the paper's formula, for a problem with no standby and no repairs."""
        offers = self.offers
        each = mean_component_chances(offers.problem, offers.owner.tolist(), offers.conditions)
        return consistent(self._system(each, np.empty(0)))


def consistent(pairs: Floats) -> Floats:
    """Of two chances that add up to 1, the smaller is the more accurate, and fixes the other."""
    return np.where(pairs[0] < pairs[1], [pairs[0], 1 - pairs[0]], [1 - pairs[1], pairs[1]])
