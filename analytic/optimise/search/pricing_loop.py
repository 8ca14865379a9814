"""One target solved over a pattern pool, in rounds when some blocks have too many patterns to list.

A round gets plans from a restricted master, which has a selection of those blocks' patterns, and a
bound from optimistic ones. The bound's multipliers then rule out most patterns while the next round
is still building them, until what is left can be listed whole.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from analytic.model import Floats
from analytic.optimise.knapsack import HAZARD, Indices, Target
from analytic.optimise.patterns.pool import WIDE_BLOCK, PatternPool, Pricing
from analytic.optimise.search.branch_and_bound import FIRST_WIDTH, BranchAndBound, Judge
from analytic.optimise.search.in_play import PlanSet
from analytic.optimise.search.relaxation import relax
from analytic.optimise.search.table import Table

FIRST_PATTERNS = 4000  # enough to list most blocks whole
_PATTERNS_IN_PLAY = 10_000
_MOST_NUMBERS = 30_000_000  # in the patterns of all wide blocks together
_WIDE_DIVE = 2048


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
        self.table = None
        if counts.all():
            self.table = Table(pool.values_of(*self.blocks), counts, len(pool.knapsack.resources))

    def rows(self, patterns: Indices) -> Indices:
        """Each component's option, from each block's pattern."""
        pairs = zip(self.blocks, (patterns - self._starts).tolist(), strict=True)
        return np.sort(np.concatenate([block.rows[number] for block, number in pairs]))

    def members(self, patterns: Indices, options: int) -> Any:
        """Which options each of these patterns has, as a sparse matrix."""
        widths = np.concatenate([np.full(*block.rows.shape) for block in self.blocks])
        rows = np.concatenate([block.rows.ravel() for block in self.blocks])
        every = (np.ones(len(rows)), rows, np.append(0, np.cumsum(widths)))
        return sparse.csr_matrix(every, shape=(len(widths), options))[patterns]


class PricingLoop:
    """`found` and `bound` are valid whenever a method returns, or is interrupted."""

    def __init__(
        self,
        pool: PatternPool,
        target: Target,
        cutoff: float = math.inf,
        judge: Judge | None = None,
    ) -> None:
        self.pool, self.target, self.cutoff, self.judge = pool, target, cutoff, judge
        self.found: list[Indices] = []  # each component's option, in ever better plans
        self._bound = 0.0
        knapsack = pool.knapsack
        wide = any(knapsack.ways(knapsack.blocks[n]) > WIDE_BLOCK for n in pool.unlisted_blocks)
        self._first = min(FIRST_PATTERNS, 250) if wide else FIRST_PATTERNS

    @property
    def bound(self) -> float:
        return min(self._bound, self.cutoff)

    def dive(self) -> None:
        """Looks for good plans, and proves nothing."""
        self._search(RestrictedMaster(self.pool, self._first), prove=False)

    def in_play(self) -> PlanSet | None:
        """The plans that meet the target and the cutoff by the relaxation, of the pool's patterns.

        None if a block has too many patterns to list.
        """
        master = RestrictedMaster(self.pool, _PATTERNS_IN_PLAY)
        if master.thinned:
            pricing = self._price(master, FIRST_PATTERNS, None)
            master = RestrictedMaster(self.pool, _PATTERNS_IN_PLAY, pricing=pricing)
        if master.thinned:
            return None
        return self._relaxed_set(master)

    def selection(self) -> PlanSet:
        """Like `in_play`, but a wide block has only some of its patterns."""
        return self._relaxed_set(RestrictedMaster(self.pool, self._first))

    def least_amounts(self) -> Callable[[Floats], float]:
        """From weights of 0 or more on the resources, to a lower bound on their weighted sum in any
        plan that meets the target and the cutoff."""
        table = RestrictedMaster(self.pool, FIRST_PATTERNS, optimistic=True).table
        search = None if table is None else self._over(table)
        relaxation = search and search.relaxed(search.root)
        if not search or not relaxation:
            return lambda weights: math.inf
        table, (matrix, limits) = search.root.table, relaxation[1].with_cutoff()

        def least(weights: Floats) -> float:
            objective = np.append(weights, np.zeros(matrix.shape[1] - len(weights)))
            return relax(table, objective, matrix, limits, self.pool.clock).bound

        return least

    def _relaxed_set(self, master: RestrictedMaster) -> PlanSet:
        options = int(self.pool.knapsack.starts[-1])
        search = None if master.table is None else self._over(master.table)
        relaxation = search and search.relaxed(search.root)
        if not search or not relaxation:
            return PlanSet.of_all(np.array([0, 0]))
        table, (matrix, limits) = search.root.table, relaxation[1].with_cutoff()
        # The settled blocks go together as one more block, of one pattern.
        members = sparse.vstack(
            [
                master.members(table.numbers, options),
                master.members(table.settled, options).sum(axis=0),
            ],
            format="csr",
        )
        used = np.vstack([table.values, table.offset]) @ matrix.T
        return PlanSet(members, np.append(table.counts, 1), used, limits)

    def prove(self) -> None:
        most, pricing = self._first, None
        while True:
            master = RestrictedMaster(self.pool, most, pricing=pricing)
            # A judge is slow, so once a plan is at hand it waits for a list that proves something.
            if not (master.thinned and self.judge and math.isfinite(self.cutoff)):
                self._search(master, prove=not master.thinned)
            if not master.thinned:
                return
            gap = self.cutoff - self.bound
            priced_before = pricing is not None
            pricing = self._price(master, most, pricing) or pricing
            if self.bound >= self.target.enough(self.cutoff):
                return
            if pricing is None or (priced_before and not self.cutoff - self.bound < 0.5 * gap):
                most *= 3
            wide = [master.blocks[number] for number in master.thinned]
            numbers = sum(block.rows.shape[1] * (1 + block.fails.shape[2]) for block in wide)
            if most * numbers > _MOST_NUMBERS:
                return

    def _over(self, table: Table, judge: Judge | None = None) -> BranchAndBound:
        scenarios = self.pool.knapsack.scenarios
        return BranchAndBound(table, scenarios, self.target, self.pool.clock, self.cutoff, judge)

    def _search(self, master: RestrictedMaster, prove: bool) -> None:
        if master.table is None:
            self._bound = self._bound if master.thinned else math.inf
            return
        judge = self.judge
        search = self._over(master.table, judge and (lambda patterns: judge(master.rows(patterns))))
        try:
            if not (prove and judge):
                search.dive(_WIDE_DIVE if master.thinned else FIRST_WIDTH)
            if prove:
                search.prove()
        finally:
            found = search.found[-4:]
            if search.doubtful and search.doubtful.value <= search.cutoff:
                found.append(search.doubtful)
            self.found += [master.rows(one.patterns) for one in found]
            self.cutoff = search.cutoff
            if not master.thinned:
                self._bound = max(self._bound, search.bound)

    def _price(
        self, selection: RestrictedMaster, most: int, previous: Pricing | None
    ) -> Pricing | None:
        """Raises the bound, and finds how dear a useful pattern of each wide block can be."""
        pool = self.pool
        optimistic = RestrictedMaster(pool, most, True, previous)
        relaxation = None
        if optimistic.table is not None:
            search = self._over(optimistic.table)
            relaxation = search.relaxed(search.root)
        self._bound = max(self._bound, search.root.bound if relaxation else math.inf)
        if relaxation is None or selection.table is None or math.isinf(relaxation[1].cutoff):
            return None
        line, lp, dual = relaxation
        real = relax(selection.table, lp.objective, lp.matrix, lp.limits, pool.clock)
        duals = real.multipliers if real.feasible else dual.multipliers
        multipliers = lp.objective + duals @ lp.matrix

        priced = [pool.values_of(block) @ multipliers for block in selection.blocks]
        least = np.array([values.min() for values in priced])
        wide = pool.unlisted_blocks
        typical = {n: selection.blocks[n].fails[priced[n].argmin(), 0] for n in wide}
        cheapest_known = Pricing(multipliers, {n: least[n] for n in wide}, typical)
        for number in wide:
            cheaper = pool.values_of(pool.block(number, most, True, cheapest_known)[0])
            least[number] = (cheaper @ multipliers).min(initial=least[number])
        bound = float(least.sum() * (1 - 1e-12) - duals @ lp.limits)
        value = line.hazard(bound) if self.target.objective == HAZARD else bound
        self._bound = max(self._bound, value)
        return Pricing(multipliers, {n: least[n] + lp.cutoff - bound for n in wide}, typical)
