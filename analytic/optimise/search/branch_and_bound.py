"""Branch and bound over a table of patterns."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from analytic.model.numerics import Floats
from analytic.optimise.clock import Clock
from analytic.optimise.knapsack import Indices, Scenarios, Target, overall_hazard
from analytic.optimise.search.beam import Beam
from analytic.optimise.search.linearisation import (
    Chord,
    Line,
    Programme,
    Tangent,
    implied_high,
    programme,
    true_value,
)
from analytic.optimise.search.meet_in_middle import MeetInMiddle
from analytic.optimise.search.narrowing import hazard_rows, least_hazards
from analytic.optimise.search.relaxation import Dual, relax
from analytic.optimise.search.table import Table
from analytic.optimise.tolerances import ARITHMETIC

FIRST_WIDTH = 256
_WIDEST = 262_144
_FEW_PLANS = 20_000
_BLOCKS_TO_HALVE = 8
_MANY_SCENARIOS = 250

# Checks a plan outside the search, and gives the cutoff from then on.
Judge = Callable[[Indices], float]


class Found(NamedTuple):
    value: float
    patterns: Indices


@dataclass(eq=False)
class Node:
    """The plans of `table` whose hazards lie between `low` and `high`."""

    table: Table
    low: Floats
    high: Floats
    bound: float = 0.0
    width: int = field(default_factory=lambda: FIRST_WIDTH)
    # The scenarios whose bounds come from a branch, and so need rows of their own.
    branched: frozenset[int] = frozenset()


class BranchAndBound:
    """Seeks plans that meet `target` and beat `cutoff`.

    Without a judge, the table's own figures decide. With one, no plan is dropped as dominated, and
    those that pass on the table's figures go before the judge, best first.
    """

    def __init__(
        self,
        table: Table,
        scenarios: Scenarios,
        target: Target,
        clock: Clock,
        cutoff: float = math.inf,
        judge: Judge | None = None,
    ) -> None:
        self.scenarios, self.weights = scenarios, scenarios.weights
        self.clock, self.judge = clock, judge
        self.hazards = slice(table.resources, None)  # the table's columns that hold them
        self.target, self.cutoff = target.limited(target.objective, cutoff), cutoff
        self.found: list[Found] = []  # each better than the last
        self.doubtful: Found | None = None  # the best plan within the margin of the limit on hazard
        self.root = Node(table, table.low[self.hazards], table.high[self.hazards])
        self.open = [self.root]

    @property
    def bound(self) -> float:
        doubt = self.doubtful.value if self.doubtful else math.inf
        return max(0.0, min(self.cutoff, doubt, *(node.bound for node in self.open)))

    def dive(self, width: int) -> None:
        """Looks for a good plan, with tangents in place of the hazard."""
        if not self._presolve(self.root):
            self.open = []
            return
        table = self.root.table
        hazards = table.low[self.hazards]
        for _ in range(6):
            line = Tangent(hazards, self.weights)
            sides = [Tangent(hazards, side.weights) for side in self.target.side_limits]
            lp = programme(self.target, line, sides)
            dual = relax(table, lp.objective, lp.matrix, lp.limits, self.clock)
            touched, hazards = hazards, dual.point[self.hazards]
            slack = line.hazard(float(line.slope @ hazards)) - overall_hazard(hazards, self.weights)
            if sides or self.target.failure_price:
                slack += abs(float(line.slope @ (hazards - touched)))  # these lines move with it
            if slack <= 1e-7 * (line.slope @ hazards):
                break
        if dual.feasible:
            self._sweep(table, line, lp, dual, width)

    def prove(self) -> None:
        while self.open and self.bound < self.target.enough(self.cutoff):
            node = min(self.open, key=lambda node: node.bound)
            children = self._process(node)
            self.open = [other for other in self.open if other is not node] + children

    def relaxed(self, node: Node) -> tuple[Line, Programme, Dual] | None:
        """Tightens the node until its line is good enough, and gives the last relaxation.

        Returns None if the node holds no plan of use.
        """
        previous_error = previous_size = math.inf
        while self._presolve(node):
            line = self._line(node)
            lp = self._programme(node, line)
            dual = relax(node.table, lp.objective, lp.matrix, lp.limits, self.clock)
            room = min(lp.cutoff, float(lp.objective @ node.table.high) * (1 + 1e-9)) - dual.bound
            if room < 0:
                return None
            node.bound = max(node.bound, true_value(self.target, line, lp, dual.bound))
            priced = node.table.values @ (lp.objective + dual.multipliers @ lp.matrix)
            table = node.table.keeping(node.table.above_least(priced) <= room)
            if table is None:
                return None
            shrank, node.table = len(table.values) < 0.5 * len(node.table.values), table
            proven = node.bound >= self.target.enough(self.cutoff)
            if proven or not isinstance(line, Chord) or table.plans <= _FEW_PLANS:
                return line, lp, dual
            error = float(self._errors(node, line).sum())
            # A chord so loose that its limit does not bind has no multiplier, but is not close.
            close = (
                dual.feasible
                and math.isfinite(self.cutoff)
                and error * self._hazard_multiplier(lp, dual, line) < 0.1 * room
                and error < 0.02 * self.target.most_hazard(table.low)
            )
            size = float(np.log(node.high - node.low + 1e-200) @ self.weights)
            if close or not (shrank or error < 0.7 * previous_error or size < previous_size - 0.2):
                return line, lp, dual
            previous_error, previous_size = error, size
            self._narrow(node)
        return None

    def _process(self, node: Node) -> list[Node]:
        relaxation = self.relaxed(node)
        if relaxation is None:
            return []
        line, lp, dual = relaxation
        cutoff = self.cutoff
        if node.bound >= self.target.enough(cutoff) and node.table.plans > _FEW_PLANS:
            return [node]
        many_blocks = node.width > FIRST_WIDTH and len(node.table.counts) >= _BLOCKS_TO_HALVE
        if many_blocks and dual.multipliers.any() and math.isfinite(cutoff) and not self.judge:
            lost = self._meet(node, line, lp, dual)
        else:
            lost = self._sweep(node.table, line, lp, dual, node.width, node)
        node.bound = max(node.bound, lost)
        if math.isinf(lost) or node.bound > self.cutoff:
            return []
        if self.cutoff < cutoff and not self.judge:
            return [replace(node, width=min(2 * node.width, _WIDEST))]
        if isinstance(line, Chord) and node.width > FIRST_WIDTH:
            errors = self._errors(node, line, dual.point[self.hazards])
            if errors.sum() * self._hazard_multiplier(lp, dual, line) > 0.3 * (
                lp.cutoff - dual.bound
            ):
                return self._split_range(node, int(errors.argmax()), dual)
        if node.width < _WIDEST:
            return [replace(node, width=min(4 * node.width, _WIDEST))]
        return self._split_block(node, lp, dual)

    def _hazard_multiplier(self, lp: Programme, dual: Dual, line: Line) -> float:
        weights = lp.objective + dual.multipliers @ lp.matrix
        return abs(float(weights[self.hazards].sum() / line.slope.sum()))

    def _line(self, node: Node) -> Line:
        is_linear = len(self.weights) == 1 and not self.target.failure_price
        if is_linear or not self.target.weighs_hazard:
            return Tangent(np.zeros(len(self.weights)), self.weights)
        return Chord(node.low, node.high, self.weights)

    def _side_lines(self, node: Node) -> list[Chord]:
        return [Chord(node.low, node.high, side.weights) for side in self.target.side_limits]

    def _errors(self, node: Node, line: Chord, hazards: Floats | None = None) -> Floats:
        """How far each scenario's chords are below their curves."""
        return np.sum([one.errors(hazards) for one in (line, *self._side_lines(node))], axis=0)

    def _implied_high(self, node: Node) -> Floats:
        """The node's `high`, lowered by what the limits on hazard say of each scenario alone."""
        most = self.target.most_hazard(node.table.low)
        highs = [implied_high(node.low, self.weights, most, self.scenarios.ordered)]
        for side in self.target.side_limits:
            highs.append(implied_high(node.low, side.weights, side.hazard, ordered=False))
        return np.min(highs, axis=0)

    def _programme(self, node: Node, line: Line) -> Programme:
        lp = programme(self.target, line, self._side_lines(node))
        branched = sorted(node.branched)
        rows = hazard_rows(node.table, branched)
        return lp._replace(
            matrix=np.vstack([lp.matrix, rows, -rows]),
            limits=np.concatenate([lp.limits, node.high[branched], -node.low[branched]]),
        )

    def _presolve(self, node: Node) -> bool:
        """Narrows the box and the table by what each limit says alone; False if nothing is left."""
        node.low = np.maximum(node.low, node.table.low[self.hazards] * (1 - ARITHMETIC))
        if self.scenarios.ordered:
            node.low = np.maximum.accumulate(node.low)
        high = np.minimum(node.high, node.table.high[self.hazards]) * (1 + ARITHMETIC)
        if overall_hazard(node.low, self.weights) > self.target.most_hazard(node.table.low):
            return False
        node.high = np.minimum(high, self._implied_high(node))
        if (node.low > node.high).any():
            return False
        table = node.table.within(*self._programme(node, self._line(node)).with_cutoff())
        if table is not None:
            node.table = table
        return table is not None

    def _narrow(self, node: Node) -> None:
        """Narrows the box to the least and most hazard that the relaxation allows."""
        errors = self._errors(node, Chord(node.low, node.high, self.weights))
        scenarios = [q for q in np.argsort(-errors).tolist() if errors[q] > 0.02 * errors.max()]
        if len(scenarios) > _MANY_SCENARIOS:
            self._narrow_together(node, scenarios)
            return
        for sign in (1, -1):
            for number, scenario in enumerate(sorted(scenarios)):
                if number % (1 + len(scenarios) // 6) == 0:  # a new line costs a pass over all
                    matrix, limits = self._programme(node, self._line(node)).with_cutoff()
                objective = sign * hazard_rows(node.table, [scenario])[0]
                tolerance = 0.03 * min(1, node.high[scenario] - node.low[scenario])
                bound = (
                    sign * relax(node.table, objective, matrix, limits, self.clock, tolerance).bound
                )
                low, high = node.low.copy(), node.high.copy()
                if sign > 0:
                    low[scenario] = max(low[scenario], bound)
                else:
                    high[scenario] = min(high[scenario], bound)
                node.low, node.high = low, high
                if low[scenario] > high[scenario]:
                    return
            node.high = np.minimum(node.high, self._implied_high(node))

    def _narrow_together(self, node: Node, scenarios: list[int]) -> None:
        for sign in (1, -1):
            rows = self._programme(node, self._line(node)).with_cutoff()
            sizes = node.high - node.low
            bounds = sign * least_hazards(node.table, sign, *rows, sizes, scenarios, self.clock)
            if sign > 0:
                node.low = np.maximum(node.low, bounds)
            else:
                node.high = np.minimum(node.high, bounds)
            node.high = np.minimum(node.high, self._implied_high(node))
            if (node.low > node.high).any():
                return

    def _sweep(
        self,
        table: Table,
        line: Line,
        lp: Programme,
        dual: Dual,
        width: int,
        node: Node | None = None,
    ) -> float:
        """Runs a beam, and returns the bound on the plans that it had no room for."""
        beam = Beam(table, lp, dual, width, None if self.judge else self.target.columns)
        for fresh in beam.stages(self.clock):
            if not self.judge:
                self._take_best(beam, beam.states.totals, fresh, line)
        lost = true_value(self.target, line, lp, beam.lost)
        if self.judge:
            everything = np.arange(len(beam.states.totals))
            for state, value in zip(*self._allowed(beam.states.totals, everything), strict=True):
                if value > self.cutoff:
                    break
                if node:
                    node.bound = max(node.bound, min(lost, float(value)))
                    if value >= self.target.enough(self.cutoff):
                        return min(lost, float(value))
                self.clock.check()
                self._lower_cutoff(self.judge(beam.patterns(state)))
        return lost

    def _meet(self, node: Node, line: Line, lp: Programme, dual: Dual) -> float:
        """Like `_sweep`, with two beams that meet in the middle."""
        halves = MeetInMiddle(node.table, lp, dual, node.width, self.target.columns, self.clock)
        for totals in halves.plans():
            self._take_best(halves, totals, np.arange(len(totals)), line)
        return true_value(self.target, line, lp, halves.lost)

    def _take_best(
        self, source: Beam | MeetInMiddle, totals: Floats, among: Indices, line: Line
    ) -> None:
        states, values = self._allowed(totals, among)
        if not len(states):
            return
        sure = overall_hazard(totals[states, self.hazards], self.weights) <= self.target.sure_hazard
        for side in self.target.side_limits:
            sure &= overall_hazard(totals[states, self.hazards], side.weights) <= side.sure_hazard
        if not sure[0] and (self.doubtful is None or values[0] < self.doubtful.value):
            self.doubtful = Found(float(values[0]), source.patterns(states[0]))
        if sure.any():
            self._record(float(values[sure.argmax()]), source.patterns(states[sure.argmax()]))
            source.cutoff = programme(self.target, line).cutoff

    def _allowed(self, totals: Floats, states: Indices) -> tuple[Indices, Floats]:
        """The states that meet the target, best first, and their values."""
        states = states[(totals[states, : self.hazards.start] <= self.target.limits).all(axis=1)]
        target = self.target
        for side in target.side_limits:
            states = states[
                overall_hazard(totals[states, self.hazards], side.weights) <= side.hazard
            ]
        hazards = overall_hazard(totals[states, self.hazards], self.weights)
        values = target.value(totals[states], hazards)
        within = (hazards <= target.hazard) & (values <= self.cutoff)
        states, hazards, values = states[within], hazards[within], values[within]
        order = np.lexsort([hazards, values])
        return states[order], values[order]

    def _record(self, value: float, patterns: Indices) -> None:
        self.found.append(Found(value, patterns))
        self._lower_cutoff(self.target.cutoff(value))

    def _lower_cutoff(self, cutoff: float) -> None:
        self.cutoff = min(self.cutoff, cutoff)
        self.target = self.target.limited(self.target.objective, self.cutoff)

    def _split_range(self, node: Node, scenario: int, dual: Dual) -> list[Node]:
        low, width = node.low[scenario], min(node.high[scenario] - node.low[scenario], 4)
        middle = np.clip(dual.point[self.hazards][scenario], low + 0.25 * width, low + 0.75 * width)
        here = np.arange(len(node.low)) == scenario
        child = replace(node, branched=node.branched | {scenario})
        return [
            replace(child, high=np.where(here, middle, node.high)),
            replace(child, low=np.where(here, middle, node.low)),
        ]

    def _split_block(self, node: Node, lp: Programme, dual: Dual) -> list[Node]:
        """Halves the patterns of the block whose second choice is nearest to its first."""
        table = node.table
        priced = table.values @ (lp.objective + dual.multipliers @ lp.matrix)
        reduced, defaults = table.above_least(priced), table.cheapest(priced)
        reduced[defaults] = np.inf
        block = int(table.each_least(reduced).argmin())
        rows = table.starts[block] + np.arange(table.counts[block])
        rows = rows[np.argsort(table.values[rows] @ lp.objective)]
        children = []
        for half in np.array_split(rows, 2):
            smaller = table.keeping(~np.isin(np.arange(len(reduced)), half))
            children += [replace(node, table=smaller)] if smaller else []
        return children
