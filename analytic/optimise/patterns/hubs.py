"""Hubs: the few shared parts, such as switchboards, that tie a whole plant into one wide block.

Given which hubs work, the rest falls apart into small independent blocks (the factoring theorem).
So each scenario is split by the hubs' states, and the work on the hubs sets only the weights.
"""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from analytic.gates import gate_chances
from analytic.model.modules import modules
from analytic.model.numerics import Floats
from analytic.model.structure import Gate, positions
from analytic.optimise.knapsack import Block, Combinations, Knapsack, Scenarios

MOST_HUBS = 6
_MOST_NUMBERS = 20_000_000  # in the split scenarios
_MOST_WAYS_OF_A_HUB = 500


class Factored(NamedTuple):
    """In this knapsack the `hubs` are the first blocks, and never fail. Its scenarios are the first
    one's in each of the `states` in turn. Those have the shape (hub, state), with 1 for down."""

    knapsack: Knapsack
    hubs: list[Block]
    states: Floats

    def weights(self, weights: Floats, fails: Sequence[Floats]) -> Floats:
        """For hubs with these chances of failing in the first knapsack's scenarios."""
        down, each = self.states[:, :, None], np.array(fails)[:, None]
        return (np.where(down > 0, each, 1 - each).prod(axis=0) * weights).ravel()


def factored(knapsack: Knapsack, wide: float) -> Factored | None:
    """By the fewest hubs that leave no block with over `wide` ways; or else by those that at least
    halve the widest. None if there are no such hubs."""
    tangled = [
        block
        for block in knapsack.blocks
        if isinstance(block, Gate) and block.wiring and knapsack.ways(block) > wide
    ]
    parents = Counter(
        block.members[place]
        for block in tangled
        for gate in (block.wiring.gates() if block.wiring else ())
        for place in gate.members
        if isinstance(place, int)
    )
    ranked = [
        part
        for part, count in parents.most_common(3 * MOST_HUBS)
        if count > 1 and knapsack.ways(part) <= _MOST_WAYS_OF_A_HUB
    ]
    best: _Split | None = None
    enough = max((math.log(knapsack.ways(block)) for block in tangled), default=0) / 2
    for count in range(1, min(MOST_HUBS, len(ranked)) + 1):
        if knapsack.scenarios.fails.size << count > _MOST_NUMBERS:
            break
        split = _Split(ranked[:count], tangled)
        widest = max((math.log(knapsack.ways(block)) for block in split.blocks), default=0)
        if widest <= max(enough, math.log(wide)):
            best, enough = split, widest / 2
        if widest <= math.log(wide):
            break
    return best.factored(knapsack) if best else None


class _Split:
    """The tangled blocks without the hubs. Wherever a hub stood, a gate with no members stands, and
    `known` has that gate's state in each of the hubs' `states`."""

    def __init__(self, hubs: list[Block], tangled: list[Gate]) -> None:
        self.hubs, self.tangled = hubs, tangled
        self.states = (np.arange(1 << len(hubs)) >> np.arange(len(hubs))[:, None] & 1).astype(float)
        self.known: dict[Gate, Floats] = {}
        self.blocks = [part for block in tangled for part in self._without_hubs(block)]

    def _stand_in(self, down: Floats) -> Gate:
        gate = Gate("hub", (), 1)
        self.known[gate] = down
        return gate

    def _without_hubs(self, block: Gate) -> list[Block]:
        assert block.wiring
        parts: dict[Block, Block] = dict(enumerate(block.members))
        down = dict(zip(self.hubs, self.states, strict=True))
        decided = {place: down[member] for place, member in parts.items() if member in down}
        for gate in block.wiring.gates():
            if all(member in decided for member in gate.members):
                members = np.array([decided[member] for member in gate.members])
                decided[gate] = gate_chances(gate, np.stack([members, 1 - members]))[0]
            else:
                own = [
                    self._stand_in(decided[m]) if m in decided else parts[m] for m in gate.members
                ]
                parts[gate] = replace(gate, members=tuple(own))
        top = self._stand_in(decided[block.wiring]) if block.wiring in decided else None
        whole = Gate(block.name, (top or parts[block.wiring],), 1)
        return modules(whole).in_series()

    def factored(self, knapsack: Knapsack) -> Factored:
        old, count = knapsack.scenarios, self.states.shape[1]
        fails = np.tile(old.fails, count)
        combinations = dict(knapsack.combinations)
        # A hub's failing acts through the weights alone.
        for hub in self.hubs:
            for index in positions(hub):
                fails[knapsack.starts[index] : knapsack.starts[index + 1]] = 0
            for group in hub.standby_groups() if isinstance(hub, Gate) else ():
                fails[combinations[group].own] = 0
        states, same = np.unique(np.array(list(self.known.values())), axis=0, return_inverse=True)
        for gate, row in zip(self.known, same.ravel().tolist(), strict=True):
            combinations[gate] = Combinations(np.empty((1, 0), np.intp), len(fails) + row)
        fails = np.vstack([fails, np.repeat(states, len(old.weights), axis=1)])
        untouched = [block for block in knapsack.blocks if block not in self.tangled]
        split = replace(
            knapsack,
            blocks=[*self.hubs, *self.blocks, *untouched],
            scenarios=Scenarios(fails, np.tile(old.weights / count, count)),
            combinations=combinations,
        )
        return Factored(split, self.hubs, self.states)
