"""Every plan of a small knapsack at once, which is quicker than any search."""

import math
from collections.abc import Iterator

import numpy as np

from analytic.model.numerics import Floats
from analytic.model.structure import positions
from analytic.optimise.knapsack import HAZARD, Block, Indices, Knapsack, Target
from analytic.optimise.tolerances import ARITHMETIC
from analytic.reliability import part_chances

MOST_PLANS = 70_000
_MOST_COMPONENTS = 30
_MOST_NUMBERS = 2_000_000


def is_small(knapsack: Knapsack) -> bool:
    components = len(knapsack.starts) - 1
    if components > _MOST_COMPONENTS:
        return False
    sizes = [knapsack.ways(block) for block in knapsack.blocks]
    numbers = max(sizes) * components * len(knapsack.scenarios.weights)
    return math.prod(sizes) <= MOST_PLANS and numbers <= _MOST_NUMBERS


class Enumeration:
    """The chance of failing of every plan of a knapsack that `is_small`."""

    def __init__(self, knapsack: Knapsack) -> None:
        blocks = sorted(knapsack.blocks, key=knapsack.ways)
        choices, scenarios = knapsack.choices, knapsack.scenarios
        self._amounts, self._weights = knapsack.amounts, scenarios.weights
        self._rows: list[Indices] = []  # for each block: (component, pattern)
        chances = np.stack([scenarios.fails, 1 - scenarios.fails])
        fails = np.zeros((1, len(scenarios.weights)))
        for block in blocks:
            inside = positions(block)
            grid = np.indices([len(choices[index]) for index in inside]).reshape(len(inside), -1)
            rows = np.array(
                [choices[index][picks] for index, picks in zip(inside, grid, strict=True)]
            )
            self._rows.append(rows)
            taken: dict[Block, Indices] = dict(zip(inside, rows, strict=True))
            for gate, ways in knapsack.combinations.items():
                if (members := gate.components())[0] in taken:
                    taken[gate] = ways.numbers(np.array([taken[index] for index in members]).T)
            leaves = {leaf: chances.take(own, 1) for leaf, own in taken.items()}
            own_fails = part_chances(block, leaves)[0]
            if block is not blocks[-1]:
                fails = fails[:, None] + (1 - fails[:, None]) * own_fails
                fails = fails.reshape(-1, len(scenarios.weights))
        self._all_but_last, self._last = fails, own_fails

    def _fails(self, weights: Floats) -> Floats:
        so_far = self._all_but_last
        return ((so_far @ weights)[:, None] + ((1 - so_far) * weights) @ self._last.T).ravel()

    def _amount(self, column: int) -> Floats:
        total = np.zeros(1)
        for rows in self._rows:
            total = np.add.outer(total, self._amounts[:, column][rows].sum(axis=0)).ravel()
        return total

    def best_first(self, target: Target) -> Iterator[tuple[float, Indices]]:
        """The value and the options of each plan that meets the target."""
        fails = self._fails(self._weights)
        allowed = fails <= -math.expm1(-target.hazard) * (1 + ARITHMETIC)
        for side in target.side_limits:
            allowed &= self._fails(side.weights) <= -math.expm1(-side.hazard) * (1 + ARITHMETIC)
        amounts = {column: self._amount(column) for column in target.columns}
        if target.failure_price:
            amounts[target.objective] += target.failure_price * fails
        for column, amount in amounts.items():
            allowed &= amount <= target.limits[column]
        plans = np.flatnonzero(allowed)
        values = (fails if target.objective == HAZARD else amounts[target.objective])[plans]
        # The very best nearly always serves, and then the others need no sorting.
        first = values <= values.min(initial=np.inf)
        for group in (first, ~first):
            some, their_values = plans[group], values[group]
            for place in np.lexsort([fails[some], their_values]).tolist():
                picks = np.unravel_index(some[place], [rows.shape[1] for rows in self._rows])
                chosen = [rows[:, pick] for rows, pick in zip(self._rows, picks, strict=True)]
                value = float(their_values[place])
                if target.objective == HAZARD:
                    value = -math.log1p(-min(value, 1 - 2e-16))
                yield value, np.sort(np.concatenate(chosen))
