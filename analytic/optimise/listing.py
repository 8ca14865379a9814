"""Every plan of a small problem at once, which is quicker than any search."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from analytic.model import Floats, positions
from analytic.optimise.dominance import Indices
from analytic.optimise.options import Options
from analytic.optimise.short_rule import Outlook
from analytic.optimise.target import RISK, Target
from analytic.reliability import part_chances

MOST_PLANS = 70_000
_MOST_NUMBERS = 1_000_000


class Listing:
    def __init__(self, options: Options, outlook: Outlook, choices: Sequence[Indices]) -> None:
        parts = options.problem.structure.in_series()
        parts.sort(key=lambda part: math.prod(len(choices[index]) for index in positions(part)))
        self._options = options
        self._rows: list[Indices] = []  # for each part: (component, pattern)
        chances = np.stack([outlook.fails, 1 - outlook.fails])
        fails = np.zeros((1, len(outlook.weights)))
        for part in parts:
            inside = positions(part)
            grid = np.indices([len(choices[index]) for index in inside]).reshape(len(inside), -1)
            rows = np.array(
                [choices[index][picks] for index, picks in zip(inside, grid, strict=True)]
            )
            self._rows.append(rows)
            leaves = {index: chances.take(own, 1) for index, own in zip(inside, rows, strict=True)}
            own_fails = part_chances(part, leaves)[0]
            if part is not parts[-1]:
                fails = (fails[:, None] + (1 - fails[:, None]) * own_fails).reshape(
                    -1, fails.shape[1]
                )
        so_far = (fails @ outlook.weights)[:, None]
        self._fails = (so_far + ((1 - fails) * outlook.weights) @ own_fails.T).ravel()

    @classmethod
    def if_small(cls, options: Options, outlook: Outlook) -> "Listing | None":
        if len(options.problem.components) > 30:
            return None
        choices = options.worthwhile(outlook.fails)
        parts = options.problem.structure.in_series()
        sizes = [math.prod(len(choices[index]) for index in positions(part)) for part in parts]
        numbers = max(sizes) * len(choices) * len(outlook.weights)
        small = math.prod(sizes) <= MOST_PLANS and numbers <= _MOST_NUMBERS
        return cls(options, outlook, choices) if small else None

    def _amount(self, column: int) -> Floats:
        total = np.zeros(1)
        for rows in self._rows:
            total = np.add.outer(total, self._options.amounts[:, column][rows].sum(axis=0)).ravel()
        return total

    def best_first(self, target: Target) -> Iterator[tuple[float, Indices]]:
        """The value and the options of each plan that meets the target."""
        allowed = self._fails <= -math.expm1(-target.risk) * (1 + 1e-14)
        amounts = {column: self._amount(column) for column in target.columns}
        for column, amount in amounts.items():
            allowed &= amount <= target.amounts[column]
        plans = np.flatnonzero(allowed)
        values = (self._fails if target.objective == RISK else amounts[target.objective])[plans]
        # The very best nearly always serves, and then the others need no sorting.
        first = values <= values.min(initial=np.inf)
        for group in (first, ~first):
            some, their_values = plans[group], values[group]
            for place in np.lexsort([self._fails[some], their_values]).tolist():
                picks = np.unravel_index(some[place], [rows.shape[1] for rows in self._rows])
                chosen = [rows[:, pick] for rows, pick in zip(self._rows, picks, strict=True)]
                value = float(their_values[place])
                if target.objective == RISK:
                    value = -math.log1p(-min(value, 1 - 2e-16))
                yield value, np.sort(np.concatenate(chosen))
