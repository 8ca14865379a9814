"""Patterns: the ways to treat one block, built by adding its members one at a time."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from analytic.gates import gate_chances, gate_importances
from analytic.model.diagram import LOST, Layer, has_layers, layers
from analytic.model.numerics import Floats
from analytic.model.structure import Gate
from analytic.optimise.clock import Clock
from analytic.optimise.knapsack import Block, Indices
from analytic.optimise.patterns.dominance import undominated

_NUMBERS_AT_ONCE = 2_000_000
_COLUMNS_AT_ONCE = 64  # between looks at the clock, on a huge diagram


class Patterns(NamedTuple):
    """`fails` is (pattern, undecided node, scenario); a finished part has one node."""

    amounts: Floats
    fails: Floats
    rows: NDArray[np.int32]  # the option that each pattern takes for each component in it

    def take(self, chosen: Indices | NDArray[np.bool_] | slice) -> "Patterns":
        return Patterns(self.amounts[chosen], self.fails[chosen], self.rows[chosen])


def joined(batches: Sequence[Patterns]) -> Patterns:
    if len(batches) == 1:
        return batches[0]
    return Patterns(*(np.concatenate(arrays) for arrays in zip(*batches, strict=True)))


# Given a gate's members, and the number of its layers done: how far each unfinished pattern is
# from being of any use. Above 0, it is dropped.
Excess = Callable[[int, Patterns], Floats]
ExcessFor = Callable[[Gate, Sequence[Patterns]], Excess]


@dataclass
class Builder:
    """Builds a part's patterns, keeping at most `most` at each step.

    Past that number it thins them, and says so in `thinned`. It keeps a selection, which yields
    plans, or if `optimistic` it merges neighbours into one as good as each, which yields bounds.
    """

    leaves: Mapping[Block, Patterns]  # of each component, and each gate with combinations
    columns: list[int]
    clock: Clock
    most: int
    dominance: bool = True
    optimistic: bool = False
    thinned: bool = False

    def build(
        self,
        part: int | Gate,
        spare: Floats,
        weights: Floats,
        allowed: float = np.inf,
        excess_for: ExcessFor | None = None,
    ) -> Patterns:
        """The patterns that use at most `spare` over the part's least amounts, and whose chance of
        failing, summed with `weights`, can be `allowed`."""
        if isinstance(part, int) or part in self.leaves:
            return self.leaves[part]
        members = [self.build(member, spare, weights) for member in part.members]
        if not all(len(member.amounts) for member in members):
            return _nothing(
                len(spare), len(weights), sum(member.rows.shape[1] for member in members)
            )
        if not has_layers(part):
            return self._without_layers(part, members, weights)
        excess = excess_for(part, members) if excess_for else None
        steps = layers(part)
        so_far = Patterns(
            np.zeros((1, len(spare))), np.empty((1, 0, len(weights))), np.empty((1, 0), np.int32)
        )
        limits = spare
        for done, (layer, reach) in enumerate(zip(steps, reaches(steps, members), strict=True), 1):
            member = members[layer.member]
            limits = limits + self._least(part.members[layer.member], member)
            batches = _extend(so_far, member, layer, limits)
            if done == 1 and len(steps) > 1:  # one member's patterns are sieved already
                so_far = next(batches)
            else:
                so_far = _Sieve(self, reach * weights, allowed, excess, done).collect(batches)
        return so_far

    def _without_layers(self, gate: Gate, members: list[Patterns], weights: Floats) -> Patterns:
        """For a gate whose diagram is too wide to carry along. Until the end, a pattern's nodes are
        simply the members that have a choice, each weighed by its importance."""
        best = np.array([member.fails[:, 0].min(axis=0) for member in members])
        importances = gate_importances(gate, np.stack([best, 1 - best])) * weights
        so_far = no_members(members[0].amounts.shape[1], len(weights))
        so_far, varied = so_far._replace(fails=so_far.fails[:, :0]), list[int]()
        for place, member in enumerate(members):
            self.clock.check()
            old, new = np.divmod(np.arange(len(so_far.rows) * len(member.rows)), len(member.rows))
            has_choice = len(member.rows) > 1
            so_far = Patterns(
                so_far.amounts[old] + member.amounts[new],
                np.hstack([so_far.fails[old], member.fails[new, : int(has_choice)]]),
                np.hstack([so_far.rows[old], member.rows[new]]),
            )
            if has_choice:
                varied.append(place)
                reach = np.vstack([np.zeros((2, len(weights))), importances[varied]])
                so_far = _Sieve(self, reach, np.inf, None, 0).collect(iter([so_far]))
        fails = []
        for some in np.array_split(so_far.fails, 1 + so_far.fails[:, :1].size // _COLUMNS_AT_ONCE):
            self.clock.check()
            each = np.repeat(best[:, None], len(some), axis=1)
            each[varied] = some.swapaxes(0, 1)
            fails.append(gate_chances(gate, np.stack([each, 1 - each]))[0])
        return so_far._replace(fails=np.concatenate(fails)[:, None])

    def _least(self, part: int | Gate, patterns: Patterns) -> Floats:
        if isinstance(part, int):
            return patterns.amounts.min(axis=0)
        each = (self.leaves[index].amounts.min(axis=0) for index in part.components())
        return sum(each, np.zeros(patterns.amounts.shape[1]))


def no_members(resources: int, scenarios: int) -> Patterns:
    """The one pattern of a series of nothing, which never fails."""
    return Patterns(
        np.zeros((1, resources)), np.zeros((1, 1, scenarios)), np.empty((1, 0), np.int32)
    )


def _nothing(resources: int, scenarios: int, components: int) -> Patterns:
    return Patterns(
        np.empty((0, resources)), np.empty((0, 1, scenarios)), np.empty((0, components), np.int32)
    )


def reaches(steps: Sequence[Layer], members: Sequence[Patterns]) -> list[Floats]:
    """For each layer, the chance that each node decides the gate, if later members are at their
    best."""
    reach: Floats = np.zeros((3, members[0].fails.shape[2]))
    reach[2] = 1
    found = [reach]
    for layer, before in zip(steps[:0:-1], steps[-2::-1], strict=True):
        fails = members[layer.member].fails.min(axis=0)
        earlier = np.zeros((len(before.if_works) + 2, reach.shape[1]))
        earlier[:2] = reach[:2]
        np.add.at(earlier, layer.if_fails, reach[2:] * fails)
        np.add.at(earlier, layer.if_works, reach[2:] * (1 - fails))
        reach = earlier
        found.append(reach)
    return found[::-1]


def _extend(so_far: Patterns, member: Patterns, layer: Layer, limits: Floats) -> Iterator[Patterns]:
    """Every pattern so far with every pattern of the member, in batches."""
    count, _, scenarios = so_far.fails.shape
    nodes = np.concatenate([np.zeros((count, 2, scenarios)), so_far.fails], axis=1)
    nodes[:, LOST] = 1
    if_works = nodes[:, layer.if_works]
    harm = nodes[:, layer.if_fails] - if_works
    size = (
        len(layer.if_works) * scenarios
        + len(limits)
        + (so_far.rows.shape[1] + member.rows.shape[1]) // 2
    )
    stride = max(1, _NUMBERS_AT_ONCE // (size * len(member.amounts)))
    for start in range(0, max(1, count), stride):
        fits = np.ones(
            (len(so_far.amounts[start : start + stride]), len(member.amounts)), dtype=bool
        )
        for column in np.flatnonzero(np.isfinite(limits)).tolist():
            used = so_far.amounts[start : start + stride, column, None]
            fits &= used + member.amounts[:, column] <= limits[column]
        old, new = np.nonzero(fits)
        old += start
        yield Patterns(
            so_far.amounts.take(old, 0) + member.amounts.take(new, 0),
            if_works.take(old, 0) + harm.take(old, 0) * member.fails.take(new, 0),
            np.hstack([so_far.rows.take(old, 0), member.rows.take(new, 0)]),
        )


class _Sieve:
    """Reduces one layer's candidates to those that can matter."""

    def __init__(
        self, builder: Builder, reach: Floats, allowed: float, excess: Excess | None, done: int
    ) -> None:
        self.builder, self.excess, self.done = builder, excess, done
        self.importance = reach[2:].ravel()
        self.allowed = allowed - reach[LOST].sum()

    def _flat(self, patterns: Patterns) -> Floats:
        return patterns.fails.reshape(len(patterns.fails), len(self.importance))

    def collect(self, batches: Iterator[Patterns]) -> Patterns:
        kept: list[Patterns] = []
        for batch in batches:
            self.builder.clock.check()
            useful = self._flat(batch) @ self.importance <= self.allowed
            batch = batch if useful.all() else batch.take(useful)
            if self.excess:
                batch = batch.take(self.excess(self.done, batch) <= 0)
            kept.append(self._undominated(batch))
            if sum(len(patterns.amounts) for patterns in kept) > 4 * self.builder.most:
                kept = [self._reduced(kept)]
        return self._reduced(kept)

    def _reduced(self, kept: list[Patterns]) -> Patterns:
        patterns = kept[0] if len(kept) == 1 else self._undominated(joined(kept))
        if len(patterns.amounts) <= self.builder.most:
            return patterns
        self.builder.thinned = True
        return self._thinned(patterns)

    def _undominated(self, patterns: Patterns) -> Patterns:
        if not self.builder.dominance or len(patterns.amounts) < 2:
            return patterns
        flat, amounts = self._flat(patterns), patterns.amounts
        ties = amounts.sum(axis=1)
        reach = max(2000, 400_000 // max(flat.shape[1], 1))
        return patterns.take(
            undominated(amounts[:, self.builder.columns], flat, flat @ self.importance, ties, reach)
        )

    def _thinned(self, patterns: Patterns) -> Patterns:
        """One pattern for each cell of neighbours in the first two amounts."""
        most, amounts = self.builder.most, patterns.amounts[:, self.builder.columns or [0]]
        if self.excess and not self.builder.optimistic:
            return patterns.take(np.argsort(self.excess(self.done, patterns))[:most])
        count = len(amounts)
        bands = most if amounts.shape[1] == 1 else int(2 * most**0.5)
        band = np.empty(count, dtype=np.intp)
        band[np.argsort(amounts[:, 0])] = np.arange(count) * bands // count
        order = np.lexsort([amounts[:, min(1, amounts.shape[1] - 1)], band])
        cell = np.arange(count) * (most // bands * bands) // count
        starts = np.flatnonzero(np.diff(cell, prepend=-1))
        cells = patterns.take(order)
        if self.builder.optimistic:
            least = (np.minimum.reduceat(values, starts) for values in (cells.amounts, cells.fails))
            return Patterns(*least, cells.rows[starts])  # type: ignore[call-arg]
        best = np.lexsort([self._flat(cells) @ self.importance, cell])[starts]
        return cells.take(np.union1d(best, cells.amounts.argmin(axis=0)))
