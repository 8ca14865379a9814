"""A knapsack with hubs, solved by branching on the work that they get.

Once each hub has its pattern, what is left is an ordinary knapsack of small blocks. A hub that has
none yet is taken at its cheapest and its best at once, which gives a bound.
"""

import heapq
import math
from dataclasses import replace

from analytic.optimise.knapsack import Indices, Scenarios, Target
from analytic.optimise.patterns.builder import Patterns
from analytic.optimise.patterns.pool import Hubs
from analytic.optimise.search.branch_and_bound import Judge
from analytic.optimise.search.pricing_loop import PricingLoop

Picks = tuple[int, ...]  # the patterns of the first so many hubs


class Factoring:
    """`found` and `bound` are valid whenever a method returns, or is interrupted."""

    def __init__(self, hubs: Hubs, target: Target, cutoff: float, judge: Judge | None) -> None:
        self.hubs, self.target, self.cutoff, self.judge = hubs, target, cutoff, judge
        self.found: list[Indices] = []
        # Each has its bound, and whether that is its own yet, and not just its parent's.
        self._open: list[tuple[float, bool, Picks]] = [(0.0, False, ())]
        self._settled = math.inf

    @property
    def bound(self) -> float:
        return min(self.cutoff, self._settled, self._open[0][0] if self._open else math.inf)

    def given(self, picks: Picks, judge: Judge | None = None) -> PricingLoop:
        """The search of the plans that give the first hubs these patterns."""
        factored, target = self.hubs.factored, self.target
        chosen = [
            own.take(slice(picks[hub], picks[hub] + 1)) if hub < len(picks) else _at_its_best(own)
            for hub, own in enumerate(self.hubs.patterns)
        ]
        fails = [one.fails[0, 0] for one in chosen]
        weights = factored.weights(self.hubs.weights, fails)
        scenarios = Scenarios(factored.knapsack.scenarios.fails, weights)
        sides = [s._replace(weights=factored.weights(s.weights, fails)) for s in target.side_limits]
        pool = self.hubs.pool.with_first_blocks(chosen, scenarios)
        return PricingLoop(pool, replace(target, side_limits=tuple(sides)), self.cutoff, judge)

    def _children(self, picks: Picks) -> list[Picks]:
        return [(*picks, pick) for pick in range(len(self.hubs.patterns[len(picks)].rows))]

    def _take(self, loop: PricingLoop) -> None:
        self.found += loop.found
        self.cutoff = min(self.cutoff, loop.cutoff)

    def dive(self) -> None:
        """Decides one hub at a time, by the best plan that a dive finds under each pattern."""
        picks: Picks = ()
        for left in reversed(range(len(self.hubs.patterns))):
            children, values = self._children(picks), []
            for child in children if len(children) > 1 or not left else ():
                loop = self.given(child)
                loop.dive()
                values.append(loop.cutoff if loop.found else math.inf)
                if not left:
                    self._take(loop)
            if not children or min(values, default=0) == math.inf:
                return
            picks = children[values.index(min(values))] if values else children[0]

    def rough_bound(self) -> float:
        """With every hub at its best."""
        return self.given(()).rough_bound() if self._children_exist else math.inf

    @property
    def _children_exist(self) -> bool:
        return all(len(patterns.rows) for patterns in self.hubs.patterns)

    def prove(self) -> None:
        if not self._children_exist:
            self._open = []
        elif not self.judge:
            self._open = [(self.rough_bound(), True, ())]
            self.dive()
        while self._open and self._open[0][0] < self.target.enough(self.cutoff):
            bound, is_own, picks = self._open[0]
            if not is_own:
                bound = max(bound, self.given(picks).rough_bound())
                heapq.heapreplace(self._open, (bound, True, picks))
            elif len(picks) < len(self.hubs.patterns):
                first, *others = self._children(picks)
                heapq.heapreplace(self._open, (bound, not others, first))
                for child in others:
                    heapq.heappush(self._open, (bound, False, child))
            else:
                self._prove_under(picks, bound)

    def _prove_under(self, picks: Picks, bound: float) -> None:
        loop = self.given(picks, self.judge)
        try:
            loop.prove()
        finally:
            self._take(loop)
            self._settled = min(self._settled, max(bound, loop.bound))
            heapq.heappop(self._open)


def _at_its_best(patterns: Patterns) -> Patterns:
    least = (values.min(axis=0, keepdims=True) for values in (patterns.amounts, patterns.fails))
    return Patterns(*least, patterns.rows[:1])  # type: ignore[call-arg]
