"""Branch and bound over a table of patterns."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from analytic.model import Floats
from analytic.optimise.beam import Beam
from analytic.optimise.clock import Clock
from analytic.optimise.dominance import Indices
from analytic.optimise.halves import Halves
from analytic.optimise.lines import Chord, Line, Programme, Tangent, implied_high, programme
from analytic.optimise.relaxation import Dual, relax
from analytic.optimise.table import Table
from analytic.optimise.target import AMOUNTS, RISK, Target, cutoff_for, mission_risk

FIRST_WIDTH = 256
_WIDEST = 262_144
_FEW_PLANS = 20_000
_PARTS_TO_HALVE = 8

Judge = Callable[[Indices], bool]


class Found(NamedTuple):
    value: float
    patterns: Indices


@dataclass(eq=False)
class Node:
    """The plans of `table` whose risks lie between `low` and `high`."""

    table: Table
    low: Floats
    high: Floats
    bound: float = 0.0
    width: int = field(default_factory=lambda: FIRST_WIDTH)
    walls: frozenset[int] = frozenset()  # lengths whose range was split, and so must be enforced


class Search:
    """Seeks plans that meet `target` and beat `cutoff`.

    Without a judge, the table's own figures decide. With one, no plan is dropped as dominated, and
    those that pass on the table's figures go before the judge, best first.
    """

    def __init__(
        self,
        table: Table,
        weights: Floats,
        target: Target,
        clock: Clock,
        cutoff: float = math.inf,
        judge: Judge | None = None,
    ) -> None:
        self.weights, self.clock, self.judge = weights, clock, judge
        self.target, self.cutoff = target.limited(target.objective, cutoff), cutoff
        self.found: list[Found] = []  # each better than the last
        self.root = Node(table, table.low[AMOUNTS:], table.high[AMOUNTS:])
        self.open = [self.root]

    @property
    def bound(self) -> float:
        return max(0.0, min([self.cutoff, *(node.bound for node in self.open)]))

    def dive(self, width: int) -> None:
        """Looks for a good plan, with tangents in place of the risk."""
        if not self._presolve(self.root):
            self.open = []
            return
        table = self.root.table
        risks = table.low[AMOUNTS:]
        for _ in range(6):
            line = Tangent(risks, self.weights)
            lp = programme(self.target, line)
            dual = relax(table, lp.objective, lp.matrix, lp.limits, self.clock)
            risks = dual.point[AMOUNTS:]
            slack = line.risk(float(line.slope @ risks)) - mission_risk(risks, self.weights)
            if slack <= 1e-7 * (line.slope @ risks):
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
            room = min(lp.ceiling, float(lp.objective @ node.table.high) * (1 + 1e-9)) - dual.bound
            if room < 0:
                return None
            node.bound = max(node.bound, self._value(line, dual.bound))
            priced = node.table.values @ (lp.objective + dual.prices @ lp.matrix)
            table = node.table.keeping(node.table.above_least(priced) <= room)
            if table is None:
                return None
            shrank, node.table = len(table.values) < 0.5 * len(node.table.values), table
            proven = node.bound >= self.target.enough(self.cutoff)
            if proven or not isinstance(line, Chord) or table.plans <= _FEW_PLANS:
                return line, lp, dual
            error = float(line.errors().sum())
            # A chord so loose that its limit does not bind has no price, but is not close.
            close = (
                dual.feasible
                and math.isfinite(self.cutoff)
                and error * self._risk_price(lp, dual, line) < 0.1 * room
                and error < 0.02 * self.target.risk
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
        many_parts = node.width > FIRST_WIDTH and len(node.table.counts) >= _PARTS_TO_HALVE
        if many_parts and dual.prices.any() and math.isfinite(cutoff) and not self.judge:
            lost = self._meet(node, line, lp, dual)
        else:
            lost = self._sweep(node.table, line, lp, dual, node.width, node)
        node.bound = max(node.bound, lost)
        if math.isinf(lost) or node.bound > self.cutoff:
            return []
        if self.cutoff < cutoff and not self.judge:
            return [replace(node, width=min(2 * node.width, _WIDEST))]
        if isinstance(line, Chord) and node.width > FIRST_WIDTH:
            errors = line.errors(dual.point[AMOUNTS:])
            if errors.sum() * self._risk_price(lp, dual, line) > 0.3 * (lp.ceiling - dual.bound):
                return self._split_range(node, int(errors.argmax()), dual)
        if node.width < _WIDEST:
            return [replace(node, width=min(4 * node.width, _WIDEST))]
        return self._split_part(node, lp, dual)

    def _value(self, line: Line, amount: float) -> float:
        """The objective that an amount of the programme's objective stands for."""
        return line.risk(amount) if self.target.objective == RISK and amount < math.inf else amount

    def _risk_price(self, lp: Programme, dual: Dual, line: Line) -> float:
        weights = lp.objective + dual.prices @ lp.matrix
        return abs(float(weights[AMOUNTS:].sum() / line.slope.sum()))

    def _line(self, node: Node) -> Line:
        if len(self.weights) == 1 or not self.target.weighs_risk:
            return Tangent(np.zeros(len(self.weights)), self.weights)
        return Chord(node.low, node.high, self.weights)

    def _programme(self, node: Node, line: Line) -> Programme:
        lp = programme(self.target, line)
        walls = sorted(node.walls)
        rows = np.eye(len(lp.objective))[AMOUNTS:][walls]
        return lp._replace(
            matrix=np.vstack([lp.matrix, rows, -rows]),
            limits=np.concatenate([lp.limits, node.high[walls], -node.low[walls]]),
        )

    def _presolve(self, node: Node) -> bool:
        """Narrows the box and the table by what each limit says alone; False if nothing is left."""
        node.low = np.maximum.accumulate(
            np.maximum(node.low, node.table.low[AMOUNTS:] * (1 - 1e-14))
        )
        high = np.minimum(node.high, node.table.high[AMOUNTS:]) * (1 + 1e-14)
        if mission_risk(node.low, self.weights) > self.target.risk:
            return False
        node.high = np.minimum(high, implied_high(node.low, self.weights, self.target.risk))
        if (node.low > node.high).any():
            return False
        table = node.table.within(*self._programme(node, self._line(node)).with_ceiling())
        if table is not None:
            node.table = table
        return table is not None

    def _narrow(self, node: Node) -> None:
        """Narrows the box to the least and most risk that the relaxation allows at each length."""
        errors = Chord(node.low, node.high, self.weights).errors()
        lengths = [q for q in np.argsort(-errors).tolist() if errors[q] > 0.02 * errors.max()]
        for sign in (1, -1):
            for length in sorted(lengths):
                matrix, limits = self._programme(node, self._line(node)).with_ceiling()
                objective = sign * np.eye(matrix.shape[1])[AMOUNTS + length]
                tolerance = 0.005 * min(1, node.high[length] - node.low[length])
                bound = (
                    sign * relax(node.table, objective, matrix, limits, self.clock, tolerance).bound
                )
                low, high = node.low.copy(), node.high.copy()
                if sign > 0:
                    low[length] = max(low[length], bound)
                else:
                    high[length] = min(high[length], bound)
                node.low, node.high = low, high
                if low[length] > high[length]:
                    return
            node.high = np.minimum(
                node.high, implied_high(node.low, self.weights, self.target.risk)
            )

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
        lost = self._value(line, beam.lost)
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
                if self.judge(beam.patterns(state)):
                    self._record(float(value), beam.patterns(state))
        return lost

    def _meet(self, node: Node, line: Line, lp: Programme, dual: Dual) -> float:
        """Like `_sweep`, with two beams that meet in the middle."""
        halves = Halves(node.table, lp, dual, node.width, self.target.columns, self.clock)
        for totals in halves.plans():
            self._take_best(halves, totals, np.arange(len(totals)), line)
        return self._value(line, halves.lost)

    def _take_best(self, source: Beam | Halves, totals: Floats, among: Indices, line: Line) -> None:
        states, values = self._allowed(totals, among)
        if len(states):
            self._record(float(values[0]), source.patterns(states[0]))
            source.ceiling = programme(self.target, line).ceiling

    def _allowed(self, totals: Floats, states: Indices) -> tuple[Indices, Floats]:
        """The states that meet the target, best first, and their values."""
        states = states[(totals[states, :AMOUNTS] <= self.target.amounts).all(axis=1)]
        risks = mission_risk(totals[states, AMOUNTS:], self.weights)
        states, risks = states[risks <= self.target.risk], risks[risks <= self.target.risk]
        values = risks if self.target.objective == RISK else totals[states, self.target.objective]
        order = np.lexsort([risks, values])
        return states[order], values[order]

    def _record(self, value: float, patterns: Indices) -> None:
        self.found.append(Found(value, patterns))
        self.cutoff = cutoff_for(value)
        self.target = self.target.limited(self.target.objective, self.cutoff)

    def _split_range(self, node: Node, length: int, dual: Dual) -> list[Node]:
        low, width = node.low[length], min(node.high[length] - node.low[length], 4)
        middle = np.clip(dual.point[AMOUNTS + length], low + 0.25 * width, low + 0.75 * width)
        here = np.arange(len(node.low)) == length
        child = replace(node, walls=node.walls | {length})
        return [
            replace(child, high=np.where(here, middle, node.high)),
            replace(child, low=np.where(here, middle, node.low)),
        ]

    def _split_part(self, node: Node, lp: Programme, dual: Dual) -> list[Node]:
        """Halves the patterns of the part whose second choice is nearest to its first."""
        table = node.table
        priced = table.values @ (lp.objective + dual.prices @ lp.matrix)
        extra, defaults = table.above_least(priced), table.cheapest(priced)
        extra[defaults] = np.inf
        part = int(table.each_least(extra).argmin())
        rows = table.starts[part] + np.arange(table.counts[part])
        rows = rows[np.argsort(table.values[rows] @ lp.objective)]
        children = []
        for half in np.array_split(rows, 2):
            smaller = table.keeping(~np.isin(np.arange(len(extra)), half))
            children += [replace(node, table=smaller)] if smaller else []
        return children
