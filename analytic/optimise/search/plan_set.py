"""A set of plans given by linear limits, and bounds on any sum over it."""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from analytic.model.numerics import Floats
from analytic.optimise.clock import Clock
from analytic.optimise.knapsack import Indices
from analytic.optimise.search.relaxation import relax
from analytic.optimise.search.table import Table


class PlanSet(NamedTuple):
    """The plans that take one pattern of each block, and whose `used` amounts sum within `limits`.

    `members` says which options each pattern has: a sparse matrix of shape (pattern, option).
    `counts` has each block's number of patterns, and `used` has the shape (pattern, limit).
    """

    members: Any
    counts: Indices
    used: Floats
    limits: Floats

    @classmethod
    def of_all(cls, starts: Indices) -> "PlanSet":
        """Every choice of one option for each component."""
        size = int(starts[-1])
        members = sparse.identity(size, format="csr")
        return cls(members, np.diff(starts), np.empty((size, 0)), np.empty(0))

    @property
    def is_empty(self) -> bool:
        return not self.counts.all()

    @property
    def options(self) -> Indices:
        """The options that some pattern has."""
        return np.unique(self.members.indices)

    def merged(self, marks: Floats) -> "PlanSet":
        """A block's patterns with the same sum of marks become one, which uses the least of any."""
        if self.is_empty:
            return self
        blocks = np.repeat(np.arange(len(self.counts)), self.counts)
        keys = np.vstack([self.members @ marks, blocks])
        order = np.lexsort(keys)
        firsts = np.flatnonzero(np.diff(keys[:, order], prepend=-1).any(axis=0))
        used = np.minimum.reduceat(self.used[order], firsts)
        counts = np.bincount(blocks[order[firsts]])
        return PlanSet(self.members[order[firsts]], counts, used, self.limits)

    def within(self, values: Floats, most: float) -> "PlanSet":
        """The plans whose options' values sum to at most this."""
        if self.is_empty:
            return self
        sums, starts = self.members @ values, np.cumsum(self.counts) - self.counts
        least = np.minimum.reduceat(sums, starts)
        above = sums - np.repeat(least, self.counts)
        spare = most - least.sum() + 1e-12 * abs(most)
        keep = above <= spare
        used = np.column_stack([self.used, above])[keep]
        counts = np.add.reduceat(keep.astype(np.intp), starts)
        return PlanSet(self.members[keep], counts, used, np.append(self.limits, spare))

    def most(self, values: Floats, clock: Clock) -> float:
        """At least the greatest sum of the options' values, by the linear relaxation.

        It is -inf if the set is found to be empty.
        """
        if self.is_empty:
            return -math.inf
        sums = self.members @ values
        tops = np.maximum.reduceat(sums, np.cumsum(self.counts) - self.counts)
        below = np.repeat(tops, self.counts) - sums
        width = len(self.limits) + 1
        table = Table(np.column_stack([below, self.used]), self.counts, width)
        rows, tolerance = np.eye(width), 2e-3 * float(below.max())
        impossible = table.high[0] * (1 + 1e-9) + 1e-200
        bound = relax(table, rows[0], rows[1:], self.limits, clock, tolerance, impossible).bound
        return -math.inf if bound > impossible else float(tops.sum()) - bound
