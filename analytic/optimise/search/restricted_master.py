"""The restricted master: some patterns of every block, as one table for the search."""

from typing import Any

import numpy as np
from scipy import sparse

from analytic.optimise.knapsack import Indices
from analytic.optimise.patterns.pool import PatternPool, Pricing
from analytic.optimise.search.table import Table


class RestrictedMaster:
    """One set of patterns for every block. `thinned` lists the blocks whose set is not whole.

    `table` is None if some block has no pattern.
    """

    def __init__(
        self, pool: PatternPool, most: int, optimistic: bool = False, pricing: Pricing | None = None
    ) -> None:
        self.blocks, self.thinned = pool.all_blocks(most, optimistic, pricing)
        counts = np.array([len(patterns.amounts) for patterns in self.blocks])
        self._starts = np.cumsum(counts) - counts
        self._options = int(pool.knapsack.starts[-1])
        self.table = None
        if counts.all():
            self.table = Table(pool.values_of(*self.blocks), counts, len(pool.knapsack.resources))

    def rows(self, patterns: Indices) -> Indices:
        """Each component's option, from each block's pattern."""
        pairs = zip(self.blocks, (patterns - self._starts).tolist(), strict=True)
        return np.sort(np.concatenate([block.rows[number] for block, number in pairs]))

    def members(self, patterns: Indices) -> Any:
        """Which options each of these patterns has, as a sparse matrix."""
        widths = np.concatenate([np.full(*block.rows.shape) for block in self.blocks])
        rows = np.concatenate([block.rows.ravel() for block in self.blocks])
        every = (np.ones(len(rows)), rows, np.append(0, np.cumsum(widths)))
        return sparse.csr_matrix(every, shape=(len(widths), self._options))[patterns]
