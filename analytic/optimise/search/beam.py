"""Beam search over the plans near the relaxation's optimum, block by block.

Every block starts at its pattern of reduced cost 0. The blocks with the cheapest alternatives are
opened first, so each state is a whole plan, and good ones appear early. A state is dropped when
dominated, or when some multipliers near the dual ones prove that no change to the unopened blocks
can help. Past `width` states the least promising are dropped too, and the best of their bounds is
remembered.
"""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from analytic.model.numerics import Floats
from analytic.optimise.clock import Clock
from analytic.optimise.knapsack import Indices
from analytic.optimise.patterns.dominance import undominated
from analytic.optimise.search.linearisation import Programme
from analytic.optimise.search.relaxation import Dual
from analytic.optimise.search.table import Table

_CANDIDATES_AT_ONCE = 30_000
_MOST_REMEMBERED = 40_000_000
_PAUSE = 12
_NUDGES = 3.0 ** np.arange(-7, 2)


class _States(NamedTuple):
    totals: Floats
    reduced: Floats  # the sum of the reduced costs so far
    bound: Floats
    parent: Indices
    row: Indices

    def take(self, chosen: Indices) -> "_States":
        return _States(*(array.take(chosen, 0) for array in self))


class Beam:
    """`cutoff` may be lowered between stages. `lost` bounds all plans dropped for want of room."""

    def __init__(
        self,
        table: Table,
        lp: Programme,
        dual: Dual,
        width: int,
        columns: list[int] | None,
        half: int | None = None,
    ) -> None:
        """With `columns` (the resources that matter), dominated states are dropped.

        With `half`, 0 or 1, only every other block is opened.
        """
        self.table, self.lp, self.width, self.columns = table, lp, width, columns
        self.cutoff, self.lost, self.base = lp.cutoff, math.inf, dual.bound
        priced = table.values @ (lp.objective + dual.multipliers @ lp.matrix)
        self.reduced = table.above_least(priced)
        self.defaults = table.cheapest(priced)
        self.blocks, self.alternatives = self._core(width // 2)
        self.opened = len(self.blocks)
        if half is not None:
            order = sorted(range(self.opened), key=lambda place: place % 2 != half)
            self.blocks = [self.blocks[place] for place in order]
            self.alternatives = [self.alternatives[place] for place in order]
            self.opened = (self.opened + 1 - half) // 2
        self._prepare_bounds(dual.multipliers)
        self.pause = 0
        self.trail: list[tuple[Indices, Indices]] = []
        start = table.total(self.defaults)[None, :]
        self.states = _States(start, np.zeros(1), np.full(1, self.base), *np.zeros((2, 1), np.intp))

    def _core(self, most: int) -> tuple[list[int], list[Indices]]:
        """The blocks to open, and the rows of each by rising reduced cost, the default first."""
        reduced = self.reduced.copy()
        reduced[self.defaults] = np.inf
        rows = np.flatnonzero((reduced <= self.cutoff - self.base) & np.isfinite(reduced))
        rows = rows[np.argsort(reduced[rows], kind="stable")]
        if len(rows) > most:
            self.lost = self.base + float(reduced[rows[most]])
        by_block: dict[int, list[int]] = {}
        blocks = np.searchsorted(self.table.starts, rows[:most], side="right") - 1
        for block, row in zip(blocks.tolist(), rows[:most].tolist(), strict=True):
            by_block.setdefault(block, [self.defaults[block]]).append(row)
        return list(by_block), [np.array(rows) for rows in by_block.values()]

    def _prepare_bounds(self, multipliers: Floats) -> None:
        lp, table = self.lp, self.table
        span = table.high - table.low + 1e-9 * table.low + 1e-150
        natural = 0.01 * (lp.objective @ span) / (np.abs(lp.matrix) @ span + 1e-200)
        nudged = min(len(multipliers), 3)
        signs = np.zeros((3**nudged, len(multipliers)))
        signs[:, :nudged] = list(itertools.product((0, -1, 1), repeat=nudged))
        nudges = (_NUDGES[:, None, None] * signs[1:]).reshape(
            len(_NUDGES) * len(signs[1:]), len(multipliers)
        )
        trials = np.maximum(
            multipliers + nudges * np.where(multipliers > 0, multipliers, natural), 0
        )
        trials = (
            np.unique(np.vstack([multipliers, trials]), axis=0)
            if len(multipliers)
            else multipliers[None, :]
        )
        # The first rows bound the objective; the last test each limit alone.
        self.trials = len(trials)
        self.rows = np.vstack([lp.objective, lp.matrix])
        self.mix = np.vstack([np.insert(trials, 0, 1, axis=1), np.eye(len(self.rows))[1:]])
        self.changes = [table.values[rows] - table.values[rows[0]] for rows in self.alternatives]
        gains = [(change @ self.rows.T @ self.mix.T).min(axis=0) for change in self.changes]
        to_come = np.cumsum([np.zeros(len(self.mix)), *gains[::-1]], axis=0)[::-1]
        rounding = 1e-14 * (self.mix @ (np.abs(self.rows) @ table.high))
        self.constants = to_come - self.mix[:, 1:] @ lp.limits - rounding

    def stages(self, clock: Clock) -> Iterator[Indices]:
        """Opens the blocks in turn, and after each gives the states that are new plans."""
        yield np.zeros(1, np.intp)
        for stage, rows in enumerate(self.alternatives[: self.opened]):
            room = self.cutoff - self.base - self.reduced[rows[1]]
            if not (self.states.reduced <= room).any():
                return
            kept: list[_States] = []
            for batch in self._candidates(stage):
                clock.check()
                kept.append(batch)
                if sum(len(states.bound) for states in kept) > 3 * self.width:
                    kept = [self._narrowed(kept)]
            self.states = self._narrowed(kept)
            self.trail.append(
                (self.states.parent.astype(np.int32), self.states.row.astype(np.int32))
            )
            if len(self.states.row) * len(self.trail) > _MOST_REMEMBERED:
                self.width = max(256, self.width // 2)
            yield np.flatnonzero(self.states.row != rows[0])

    def _candidates(self, stage: int) -> Iterator[_States]:
        states, rows = self.states, self.alternatives[stage]
        reduced = self.reduced[rows]
        counts = np.searchsorted(reduced, self.cutoff - self.base - states.reduced, side="right")
        ends = np.cumsum(counts)
        for start in range(0, max(1, ends[-1]), _CANDIDATES_AT_ONCE):
            numbers = np.arange(start, min(start + _CANDIDATES_AT_ONCE, ends[-1]))
            parent = np.searchsorted(ends, numbers, side="right")
            choice = numbers - (ends - counts)[parent]
            totals = states.totals.take(parent, 0) + self.changes[stage].take(choice, 0)
            tests = self.mix @ (self.rows @ totals.T)
            tests += self.constants[stage + 1, :, None]
            bound = tests[: self.trials].max(axis=0)
            useful = (bound <= self.cutoff) & (tests[self.trials :] <= 0).all(axis=0)
            found = _States(
                totals, states.reduced[parent] + reduced[choice], bound, parent, rows[choice]
            )
            yield found.take(np.flatnonzero(useful))

    def _narrowed(self, batches: list[_States]) -> _States:
        states = batches[0]
        if len(batches) > 1:
            states = _States(*(np.concatenate(arrays) for arrays in zip(*batches, strict=True)))
        states = self._best(states, 2 * self.width)
        self.pause -= 1
        if self.columns is not None and len(states.bound) > 24 and self.pause < 0:
            hazards = states.totals[:, self.table.resources :]
            kept = undominated(
                states.totals[:, self.columns], hazards, hazards.sum(axis=1), reach=0
            )
            # Dominance is dear, and pays only where figures tie, as with identical components.
            self.pause = _PAUSE if len(kept) > 0.8 * len(states.bound) else 0
            states = states.take(kept)
        return self._best(states, self.width)

    def _best(self, states: _States, most: int) -> _States:
        if len(states.bound) <= most:
            return states
        order = np.argpartition(states.bound, most)
        self.lost = min(self.lost, float(states.bound[order[most]]))
        return states.take(order[:most])

    def patterns(self, state: int) -> Indices:
        return self.table.patterns(self.rows_of(state))

    def rows_of(self, state: int) -> Indices:
        rows = self.defaults.copy()
        for block, (parent, row) in reversed(list(zip(self.blocks, self.trail, strict=False))):
            rows[block], state = row[state], parent[state]
        return rows
