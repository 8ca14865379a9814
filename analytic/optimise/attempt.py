"""One target solved over a catalogue, in rounds when some parts have too many patterns to list.

A round gets plans from a selection of those parts' patterns, and a bound from optimistic ones.
The bound's prices then rule out most patterns while the next round is still building them, until
what is left can be listed whole.
"""

import math
from collections.abc import Callable

import numpy as np

from analytic.model import positions
from analytic.optimise.catalogue import Catalogue, Edition, Pricing, values_of
from analytic.optimise.dominance import Indices
from analytic.optimise.relaxation import relax
from analytic.optimise.search import FIRST_WIDTH, Search
from analytic.optimise.target import RISK, Target

FIRST_PATTERNS = 2000  # enough to list most parts whole
_WIDE_PART = 7  # with more components than this, a part is better priced early
_MOST_NUMBERS = 30_000_000  # in the patterns of all wide parts together
_WIDE_DIVE = 2048


class Attempt:
    """`found` and `bound` are valid whenever a method returns, or is interrupted."""

    def __init__(
        self,
        catalogue: Catalogue,
        target: Target,
        cutoff: float = math.inf,
        judge: Callable[[Indices], bool] | None = None,
    ) -> None:
        self.catalogue, self.target, self.cutoff, self.judge = catalogue, target, cutoff, judge
        self.found: list[Indices] = []  # each component's option, in ever better plans
        self._bound = 0.0
        wide = any(
            len(positions(catalogue.parts[part])) > _WIDE_PART for part in catalogue.wide_parts
        )
        self._first = min(FIRST_PATTERNS, 250) if wide else FIRST_PATTERNS

    @property
    def bound(self) -> float:
        return min(self._bound, self.cutoff)

    def dive(self) -> None:
        self._search(self.catalogue.edition(self._first), prove=False)

    def prove(self) -> None:
        most, pricing = self._first, None
        while True:
            edition = self.catalogue.edition(most, pricing=pricing)
            # A judge is slow, so once a plan is at hand it waits for a list that proves something.
            if not (edition.thinned and self.judge and math.isfinite(self.cutoff)):
                self._search(edition, prove=not edition.thinned)
            if not edition.thinned:
                return
            gap = self.cutoff - self.bound
            priced_before = pricing is not None
            pricing = self._price(edition, most, pricing) or pricing
            if self.bound >= self.target.enough(self.cutoff):
                return
            if pricing is None or (priced_before and not self.cutoff - self.bound < 0.5 * gap):
                most *= 3
            wide = [edition.parts[number] for number in edition.thinned]
            if (
                most * sum(part.rows.shape[1] * (1 + part.fails.shape[2]) for part in wide)
                > _MOST_NUMBERS
            ):
                return

    def _search(self, edition: Edition, prove: bool) -> None:
        if edition.table is None:
            self._bound = self._bound if edition.thinned else math.inf
            return
        judge = self.judge
        search = Search(
            edition.table,
            self.catalogue.weights,
            self.target,
            self.catalogue.clock,
            self.cutoff,
            judge and (lambda patterns: judge(edition.rows(patterns))),
        )
        try:
            if not (prove and judge):
                search.dive(FIRST_WIDTH if prove else _WIDE_DIVE)
            if prove:
                search.prove()
        finally:
            self.found += [edition.rows(found.patterns) for found in search.found[-4:]]
            self.cutoff = search.cutoff
            if not edition.thinned:
                self._bound = max(self._bound, search.bound)

    def _price(self, selection: Edition, most: int, previous: Pricing | None) -> Pricing | None:
        """Raises the bound, and finds how dear a useful pattern of each wide part can be."""
        catalogue = self.catalogue
        optimistic = catalogue.edition(most, True, previous)
        relaxation = None
        if optimistic.table is not None:
            search = Search(
                optimistic.table, catalogue.weights, self.target, catalogue.clock, self.cutoff
            )
            relaxation = search.relaxed(search.root)
        self._bound = max(self._bound, search.root.bound if relaxation else math.inf)
        if relaxation is None or selection.table is None or math.isinf(relaxation[1].ceiling):
            return None
        line, lp, dual = relaxation
        real = relax(selection.table, lp.objective, lp.matrix, lp.limits, catalogue.clock)
        duals = real.prices if real.feasible else dual.prices
        prices = lp.objective + duals @ lp.matrix

        priced = [values_of(part) @ prices for part in selection.parts]
        least = np.array([values.min() for values in priced])
        wide = catalogue.wide_parts
        typical = {part: selection.parts[part].fails[priced[part].argmin(), 0] for part in wide}
        cheapest_known = Pricing(prices, {part: least[part] for part in wide}, typical)
        for part in wide:
            cheaper = values_of(catalogue.part(part, most, True, cheapest_known)[0])
            least[part] = (cheaper @ prices).min(initial=least[part])
        bound = float(least.sum() * (1 - 1e-12) - duals @ lp.limits)
        self._bound = max(self._bound, line.risk(bound) if self.target.objective == RISK else bound)
        return Pricing(prices, {part: least[part] + lp.ceiling - bound for part in wide}, typical)
