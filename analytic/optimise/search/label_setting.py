"""A knapsack that is mostly one wide block, such as a fleet, solved member by member.

A label is a partial plan: what it has used, and its chance of reaching each node of the block's
decision diagram. A label is dropped if dominated, or if a `Staircase` shows that no completion
meets the target. A sweep that had to drop others, for want of room, gives only plans. One that did
not is a proof, so the bound is raised by sweeps under ever higher thresholds (iterative deepening).
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from analytic.model.diagram import LOST, SAFE, Layer, layers
from analytic.model.numerics import Floats
from analytic.model.structure import Gate
from analytic.optimise.knapsack import HAZARD, Indices, Target
from analytic.optimise.patterns.builder import Patterns
from analytic.optimise.patterns.dominance import rounded, undominated
from analytic.optimise.patterns.pool import PatternPool
from analytic.optimise.search.branch_and_bound import Judge
from analytic.optimise.search.staircase import Staircase
from analytic.optimise.tolerances import ARITHMETIC, CERTAIN_LOSS

FIRST_WIDTH = 150
MOST_NUMBERS = 30_000_000  # in one layer's labels, and in a staircase
_NUMBERS_AT_ONCE = 200_000
_FINEST_STEPS, _ROUGH_STEPS = 4096, 512
_RATIOS = (
    0.1,
    0.25,
    0.6,
    1.5,
    4,
    12,
    100,
)  # of a further resource's part in the budget to the rest
_MOST_CHANCES_COMPARED = 64  # in a label; with more, dominance is rare and dear


class _Labels(NamedTuple):
    amounts: Floats
    reach: Floats  # (label, node, scenario), times the scenario's weight
    fails: Floats  # the least chance of failing of any completion
    parent: Indices
    pattern: Indices

    def take(self, chosen: Indices) -> "_Labels":
        return _Labels(*(array.take(chosen, 0) for array in self))


class LabelSetting:
    """`found` and `bound` are valid whenever a method returns, or is interrupted.

    `rest` holds the patterns of all other blocks together, and `members` those of the gate's.
    """

    def __init__(
        self,
        pool: PatternPool,
        gate: Gate,
        members: list[Patterns],
        rest: Patterns,
        target: Target,
        cutoff: float,
        judge: Judge | None,
    ) -> None:
        self.pool, self.clock, self.weights = pool, pool.clock, pool.knapsack.scenarios.weights
        self.layers, self.members, self.rest = layers(gate), members, rest
        self.target, self.cutoff, self.judge = target, cutoff, judge
        self._k_out_of_n = bool(gate.needs)
        self.found: list[Indices] = []
        self._bound, self._doubt = 0.0, math.inf
        self._multipliers = np.zeros(len(target.limits))
        sizes = [(2 + len(layer.if_works)) * len(self.weights) for layer in self.layers]
        self._widest = MOST_NUMBERS // max(sizes)
        self._steps = int(np.clip(MOST_NUMBERS // sum(sizes), 16, _FINEST_STEPS))
        self._empty = not all(len(patterns.amounts) for patterns in (rest, *members))
        if not self._empty:
            least = [members[layer.member].amounts.min(axis=0) for layer in self.layers]
            self._least = np.cumsum([np.zeros(len(target.limits)), *least], axis=0)
            self._most = sum(patterns.amounts.max(axis=0) for patterns in (rest, *members))

    @property
    def bound(self) -> float:
        return min(self._bound, self.cutoff, self._doubt)

    def dive(self) -> None:
        """Looks for good plans with narrow sweeps, from the staircase's own bound upwards."""
        if self._empty:
            self._bound = math.inf
            return
        threshold = self._choose_multipliers()
        for share in (0.01, 0.04, 0.15, 0.6, math.inf):
            if self._bound >= self.cutoff:
                return
            trial = min(threshold * (1 + share) if threshold else math.inf, self.cutoff)
            self._sweep(trial, FIRST_WIDTH, self._staircase(trial, self._steps // 4))
            if self.found or trial >= self.cutoff:
                return

    def prove(self) -> None:
        self.dive()
        width, share, staircase = 8 * FIRST_WIDTH, 1.0, None
        while self._bound < self.target.enough(self.cutoff) and share > 0.05:
            cutoff = threshold = self.cutoff
            if share < 1:
                threshold = self._bound + share * (cutoff - self._bound)
            staircase = staircase or self._staircase(cutoff, self._steps)
            self._sweep(threshold, width, staircase)
            if self._bound >= min(threshold, self.cutoff) or self.cutoff < cutoff:
                continue
            if width < self._widest and (
                math.isinf(cutoff) or share < 0.3 or self._is_cheap(width)
            ):
                width = min(4 * width, self._widest)
            elif math.isinf(cutoff):
                return
            else:
                share /= 2

    def _is_cheap(self, width: int) -> bool:
        return 100 * width < self._widest

    def _at(self, threshold: float) -> tuple[Floats, float]:
        """The most of each resource, and the most chance of failing, for a plan this good."""
        target = self.target.limited(self.target.objective, threshold)
        limits = np.minimum(target.limits, self._most) * (1 + ARITHMETIC)
        return limits, -math.expm1(-target.hazard) * (1 + 10 * ARITHMETIC)

    def _first_labels(self) -> _Labels:
        fails = self.rest.fails[:, 0]
        reach = np.stack([fails, 0 * fails, 1 - fails], axis=1) * self.weights
        numbers = np.arange(len(fails))
        return _Labels(self.rest.amounts, reach, np.zeros(len(fails)), numbers, numbers)

    def _least_fails(self, staircase: Staircase, limits: Floats) -> float:
        labels = self._first_labels()
        budgets = (limits - labels.amounts) @ staircase.multipliers
        return float(staircase.least_fails(len(self.layers), labels.reach, budgets).min())

    def _staircase(self, threshold: float, steps: int) -> Staircase:
        most = float(self._at(threshold)[0] @ self._multipliers)
        return Staircase(
            self.layers, self.members, self._multipliers, most, max(steps, 16), self.clock
        )

    def _choose_multipliers(self) -> float:
        """Picks those that bound best, one resource at a time. Gives about where plans begin."""
        limits, objective = self._at(self.cutoff)[0], self.target.objective
        limited = np.flatnonzero(limits < self._most).tolist()
        first, *others = dict.fromkeys(
            limited or [0] if objective == HAZARD else [objective, *limited]
        )
        self._multipliers = np.eye(len(limits))[first]
        best = self._staircase_bound(self.cutoff)
        if objective != HAZARD:  # again, with steps that suit the range
            best = self._staircase_bound(min(self.cutoff, 1.3 * best[1]))
        for resource in others:
            threshold = self.cutoff if objective == HAZARD else min(self.cutoff, 2 * best[1])
            spans = np.maximum(self._at(threshold)[0] - self._least[-1], 1e-9 * self._most) + 1e-100
            kept = self._multipliers
            start = kept.copy()
            for ratio in _RATIOS:
                self._multipliers = start + ratio * (start @ spans) / spans * (
                    np.arange(len(spans)) == resource
                )
                trial = self._staircase_bound(threshold)
                if trial[1] < 1.001 * best[1]:
                    break
                best, kept = trial, self._multipliers
                threshold = max(threshold, min(self.cutoff, 1.5 * best[1]))
            self._multipliers = kept
        return min(best[0] + (best[1] - best[0]) / 2, self.cutoff)

    def _staircase_bound(self, threshold: float) -> tuple[float, float]:
        """A bound up to the threshold, which also raises `bound`; and that plus its rounding."""
        steps = min(_ROUGH_STEPS, self._steps)
        staircase, (limits, most_fails) = self._staircase(threshold, steps), self._at(threshold)
        least, objective = self._least_fails(staircase, limits), self.target.objective
        low, rounding = threshold, 0.0
        if least <= most_fails and objective == HAZARD:
            low = -math.log1p(-min(least, 1 - 1e-16))
        elif least <= most_fails:
            low, high = 0.0, float(limits[objective])
            for _ in range(20):
                middle = (low + high) / 2
                fits = self._least_fails(staircase, self._at(middle)[0]) <= most_fails
                low, high = (low, middle) if fits else (middle, high)
            rounding = staircase.step * len(self.layers) / 2 / self._multipliers[objective]
        self._bound = max(self._bound, low)
        return low, low + rounding

    def _sweep(self, threshold: float, width: int, staircase: Staircase) -> None:
        """Takes the plans within the threshold, and raises the bound if none was lost."""
        limits, most_fails = self._at(threshold)
        labels, trail, whole = self._first_labels(), [], True
        for left in reversed(range(len(self.layers))):
            kept: list[_Labels] = []
            for batch in self._extended(labels, left, limits, staircase):
                kept.append(batch.take(np.flatnonzero(batch.fails <= most_fails)))
                if sum(len(some.fails) for some in kept) > 2 * width + 2000:
                    labels_so_far, all_kept = self._narrowed(kept, width)
                    kept, whole = [labels_so_far], whole and all_kept
            if not kept:
                break
            labels, all_kept = self._narrowed(kept, width)
            whole = whole and all_kept
            trail.append((labels.parent, labels.pattern))
        else:
            self._take(labels, trail)
        if whole:
            self._bound = max(self._bound, threshold)

    def _extended(
        self, labels: _Labels, left: int, limits: Floats, staircase: Staircase
    ) -> Iterator[_Labels]:
        """Every label with every pattern of the next member that fits, in batches."""
        layer = self.layers[left]
        member, room = self.members[layer.member], limits - self._least[left]
        nodes = 2 + (len(self.layers[left - 1].if_works) if left else 0)
        stride = max(1, _NUMBERS_AT_ONCE // (nodes * len(self.weights) * len(member.amounts)))
        for start in range(0, len(labels.fails), stride):
            self.clock.check()
            amounts = labels.amounts[start : start + stride]
            old, new = np.nonzero((amounts[:, None] + member.amounts <= room).all(axis=2))
            if not len(old):
                continue
            if_works, if_fails = _passed_on(labels.reach[start : start + stride], layer, nodes)
            fails = member.fails.take(new, 0)
            reach = if_works.take(old, 0) * (1 - fails) + if_fails.take(old, 0) * fails
            amounts = amounts.take(old, 0) + member.amounts.take(new, 0)
            least = staircase.least_fails(left, reach, (limits - amounts) @ staircase.multipliers)
            yield _Labels(amounts, reach, least, old + start, new)

    def _narrowed(self, batches: list[_Labels], width: int) -> tuple[_Labels, bool]:
        """At most `width` labels, and whether all those left out were dominated."""
        labels = _Labels(*(np.concatenate(arrays) for arrays in zip(*batches, strict=True)))
        if self.pool.dominance and len(labels.fails) > 1:
            labels = labels.take(self._undominated(labels))
        if len(labels.fails) <= width:
            return labels, True
        return labels.take(np.argpartition(labels.fails, width)[:width]), False

    def _undominated(self, labels: _Labels) -> Indices:
        """A k-out-of-n gate's later nodes need more members, so stochastic order is enough."""
        worst_first = np.concatenate([labels.reach[:, :1], labels.reach[:, :1:-1]], axis=1)
        chances = (np.cumsum(worst_first, axis=1) if self._k_out_of_n else worst_first).reshape(
            len(labels.fails), -1
        )
        amounts = labels.amounts[:, self.target.columns]
        if chances.shape[1] > _MOST_CHANCES_COMPARED:  # only copies go, as identical members make
            marks = np.random.default_rng(0).random((chances.shape[1], 2))
            keys = rounded(np.hstack([amounts, chances @ marks]))
            return np.unique(keys, axis=0, return_index=True)[1]
        return undominated(
            amounts, chances, chances.sum(axis=1), labels.amounts.sum(axis=1), reach=2000
        )

    def _take(self, labels: _Labels, trail: list[tuple[Indices, Indices]]) -> None:
        with np.errstate(divide="ignore"):
            hazards = -np.log1p(-np.minimum(labels.fails, 1))
        hazards = np.minimum(hazards, CERTAIN_LOSS)
        objective = self.target.objective
        values = hazards if objective == HAZARD else labels.amounts[:, objective]
        for label in np.lexsort([hazards, values]).tolist():
            if values[label] > self.cutoff:
                return
            self.clock.check()
            rows = self._rows(label, trail)
            if self.judge:
                self.cutoff = min(self.cutoff, self.judge(rows))
            elif hazards[label] <= self.target.sure_hazard:
                self.found.append(rows)
                self.cutoff = self.target.cutoff(float(values[label]))
                return
            elif values[label] < self._doubt:
                self.found.append(rows)
                self._doubt = float(values[label])

    def _rows(self, label: int, trail: list[tuple[Indices, Indices]]) -> Indices:
        rows = []
        for layer, (parent, pattern) in zip(self.layers, reversed(trail), strict=True):
            rows.append(self.members[layer.member].rows[pattern[label]])
            label = parent[label]
        return np.sort(np.concatenate([*rows, self.rest.rows[label]]))


def _passed_on(reach: Floats, layer: Layer, nodes: int) -> list[Floats]:
    """The chances of reaching the next layer's nodes, if the member works and if it fails."""
    outcomes = []
    for targets in (layer.if_works, layer.if_fails):
        moves = np.eye(nodes)[:, np.append([LOST, SAFE], targets)]
        outcomes.append(moves @ reach)
    return outcomes
