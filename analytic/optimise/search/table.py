"""All blocks' patterns in one array. A plan takes one row of each block, and its values add up."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from analytic.model.numerics import Floats
from analytic.optimise.knapsack import Indices

_SUMS_KEPT = 12


def _rows(values: Floats, keep: NDArray[np.bool_]) -> Floats:
    """Columns stay contiguous, which suits the passes that price every row."""
    return np.asfortranarray(values) if keep.all() else values.T.compress(keep, axis=1).T


class Table:
    """`values` holds each pattern's amounts, then its hazard in each scenario.

    The first `resources` columns are the amounts. `counts` has each block's number of rows.
    Blocks with one pattern left are settled: they move into `offset` and `settled`.
    """

    def __init__(
        self,
        values: Floats,
        counts: Indices,
        resources: int,
        numbers: Indices | None = None,
        offset: Floats | None = None,
        settled: Indices | None = None,
    ) -> None:
        self.resources = resources
        numbers = np.arange(len(values)) if numbers is None else numbers
        alone = np.repeat(counts == 1, counts)
        self.offset = values[alone].sum(axis=0) + (0 if offset is None else offset)
        self.settled = numbers[alone] if settled is None else np.append(settled, numbers[alone])
        self.values, self.numbers = _rows(values, ~alone), numbers[~alone]
        self.counts = counts[counts > 1]
        self.starts = np.cumsum(self.counts) - self.counts
        self._sums: dict[bytes, Floats] = {}
        self.known: list[Floats] = []  # totals of plans met so far, which start each LP warm

    def weighted(self, weights: Floats) -> Floats:
        """Each row's weighted sum. The last few are kept, since programmes share their rows."""
        key = weights.tobytes()
        if key not in self._sums:
            (used,) = weights.nonzero()
            few = 4 * len(used) < len(weights)
            if len(self._sums) > _SUMS_KEPT:
                self._sums.clear()
            self._sums[key] = self.values[:, used] @ weights[used] if few else self.values @ weights
        return self._sums[key]

    def each_least(self, each: Floats) -> Floats:
        """The least of each block."""
        return np.minimum.reduceat(each, self.starts) if len(each) else each

    def above_least(self, each: Floats) -> Floats:
        return each - np.repeat(self.each_least(each), self.counts, axis=0)

    def cheapest(self, each: Floats) -> Indices:
        """The row of least value in each block."""
        (ties,) = (each == self.each_least(each).repeat(self.counts)).nonzero()
        return ties[ties.searchsorted(self.starts)]

    def patterns(self, rows: Indices) -> Indices:
        """The pattern of every block, numbered as in the first table."""
        return np.sort(np.append(self.settled, self.numbers[rows]))

    def total(self, rows: Indices) -> Floats:
        return self.offset + self.values[rows].sum(axis=0)

    @cached_property
    def low(self) -> Floats:
        return self.offset + self.each_least(self.values).sum(axis=0)

    @cached_property
    def high(self) -> Floats:
        most = np.maximum.reduceat(self.values, self.starts) if len(self.values) else self.values
        return self.offset + most.sum(axis=0)

    @property
    def plans(self) -> float:
        """How many plans the table holds."""
        return float(np.exp(min(700, np.log(self.counts).sum())))

    def keeping(self, keep: NDArray[np.bool_]) -> "Table | None":
        """The table of these rows; None if a block is left with none."""
        if keep.all():
            return self
        counts = np.add.reduceat(keep.astype(np.intp), self.starts)
        if not counts.all():
            return None
        return Table(
            _rows(self.values, keep),
            counts,
            self.resources,
            self.numbers[keep],
            self.offset,
            self.settled,
        )

    def within(self, matrix: Floats, limits: Floats) -> "Table | None":
        """Without the rows that break a limit even when all other blocks are at their least."""
        keep = np.ones(len(self.values), dtype=bool)
        for row, limit in zip(matrix, limits, strict=True):
            used = self.weighted(row)
            least = row @ self.offset + self.each_least(used).sum()
            spare = limit - least + 1e-14 * abs(least)
            if spare < 0:
                return None
            keep &= self.above_least(used) <= spare
        return self.keeping(keep)
