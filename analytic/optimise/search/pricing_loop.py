"""One target solved over a pattern pool, in rounds when some blocks have too many patterns to list.

A round gets plans from a restricted master, which has a selection of those blocks' patterns, and a
bound from optimistic ones. The bound's multipliers then rule out most patterns while the next round
is still building them, until what is left can be listed whole.
"""

import math
from typing import NamedTuple

import numpy as np

from analytic.optimise.knapsack import Indices, Target
from analytic.optimise.patterns.pool import WIDE_BLOCK, PatternPool, Pricing
from analytic.optimise.search.branch_and_bound import FIRST_WIDTH, BranchAndBound, Judge
from analytic.optimise.search.linearisation import Line, Programme, true_value
from analytic.optimise.search.relaxation import Dual, relax
from analytic.optimise.search.restricted_master import RestrictedMaster
from analytic.optimise.search.table import Table

FIRST_PATTERNS = 4000  # enough to list most blocks whole
_FEW_PATTERNS = 40
_MOST_NUMBERS = 30_000_000  # in the patterns of all wide blocks together
_WIDE_DIVE = 2048


class Relaxed(NamedTuple):
    """A linear relaxation, with the patterns that its reduced costs leave, and its bound."""

    table: Table
    bound: float
    line: Line
    lp: Programme
    dual: Dual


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
        self.first_patterns = min(FIRST_PATTERNS, 250) if wide else FIRST_PATTERNS

    @property
    def bound(self) -> float:
        return min(self._bound, self.cutoff)

    def dive(self) -> None:
        """Looks for good plans, and proves nothing."""
        self._search(RestrictedMaster(self.pool, self.first_patterns), prove=False)

    def rough_bound(self, most: int | None = None) -> float:
        """By one linear relaxation, with at most so many optimistic patterns for each block."""
        rough = self.relaxed(
            RestrictedMaster(self.pool, most or self.first_patterns, optimistic=True)
        )
        self._bound = max(self._bound, rough.bound if rough else math.inf)
        return self.bound

    def prove(self) -> None:
        most, pricing = self.first_patterns, None
        if self.first_patterns < FIRST_PATTERNS:
            # The rounds are slow, so a rough bound comes first.
            self.rough_bound(_FEW_PATTERNS)
        while True:
            master = RestrictedMaster(self.pool, most, pricing=pricing)
            # A judge is slow, so once a plan is at hand it waits for a list that proves something.
            if not (master.thinned and self.judge and math.isfinite(self.cutoff)):
                self._search(master, prove=not master.thinned)
            if not master.thinned:
                return
            gap = self.cutoff - self.bound
            priced_before = pricing is not None
            pricing = self.price(master, most, pricing) or pricing
            if self.bound >= self.target.enough(self.cutoff):
                return
            if pricing is None or (priced_before and not self.cutoff - self.bound < 0.5 * gap):
                most *= 3
            wide = [master.blocks[number] for number in master.thinned]
            numbers = sum(block.rows.shape[1] * (1 + block.fails.shape[2]) for block in wide)
            if most * numbers > _MOST_NUMBERS:
                return

    def relaxed(self, master: RestrictedMaster) -> Relaxed | None:
        """None if it shows that the master has no plan within the target and the cutoff."""
        if master.table is None:
            return None
        search = self._over(master.table)
        found = search.relaxed(search.root)
        return found and Relaxed(search.root.table, search.root.bound, *found)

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

    def price(
        self, selection: RestrictedMaster, most: int, previous: Pricing | None
    ) -> Pricing | None:
        """Raises the bound, and finds how dear a useful pattern of each wide block can be."""
        pool = self.pool
        relaxed = self.relaxed(RestrictedMaster(pool, most, True, previous))
        self._bound = max(self._bound, relaxed.bound if relaxed else math.inf)
        if relaxed is None or selection.table is None or math.isinf(relaxed.lp.cutoff):
            return None
        line, lp, dual = relaxed.line, relaxed.lp, relaxed.dual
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
        self._bound = max(self._bound, true_value(self.target, line, lp, bound))
        return Pricing(multipliers, {n: least[n] + lp.cutoff - bound for n in wide}, typical)
