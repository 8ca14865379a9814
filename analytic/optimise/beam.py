"""Listing the plans near the relaxation's optimum, part by part.

Every part starts at its cheapest pattern under the dual prices. The parts with the cheapest
alternatives are opened first, so each state is a whole plan, and good ones appear early. A state
is dropped when dominated, or when some set of prices near the dual ones proves that no change to
the unopened parts can help. Past `width` states the least promising are dropped too, and the
best of their bounds is remembered.
"""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from analytic.model import Floats
from analytic.optimise.clock import Clock
from analytic.optimise.dominance import Indices, undominated
from analytic.optimise.lines import Programme
from analytic.optimise.relaxation import Dual
from analytic.optimise.table import Table
from analytic.optimise.target import AMOUNTS

_CANDIDATES_AT_ONCE = 30_000
_MOST_REMEMBERED = 40_000_000
_PAUSE = 12
_NUDGES = 3.0 ** np.arange(-7, 2)


class _States(NamedTuple):
    totals: Floats
    extra: Floats  # the reduced cost so far
    bound: Floats
    parent: Indices
    row: Indices

    def take(self, chosen: Indices) -> "_States":
        return _States(*(array.take(chosen, 0) for array in self))


class Beam:
    """`ceiling` may be lowered between stages. `lost` bounds all plans dropped for want of room."""

    def __init__(
        self,
        table: Table,
        lp: Programme,
        dual: Dual,
        width: int,
        columns: list[int] | None,
        half: int | None = None,
    ) -> None:
        """With `columns` (the amounts that matter), dominated states are dropped.

        With `half`, 0 or 1, only every other part is opened.
        """
        self.table, self.lp, self.width, self.columns = table, lp, width, columns
        self.ceiling, self.lost, self.base = lp.ceiling, math.inf, dual.bound
        priced = table.values @ (lp.objective + dual.prices @ lp.matrix)
        self.extra = table.above_least(priced)
        self.defaults = table.cheapest(priced)
        self.parts, self.alternatives = self._core(width // 2)
        self.opened = len(self.parts)
        if half is not None:
            order = sorted(range(self.opened), key=lambda place: place % 2 != half)
            self.parts = [self.parts[place] for place in order]
            self.alternatives = [self.alternatives[place] for place in order]
            self.opened = (self.opened + 1 - half) // 2
        self._prepare_bounds(dual.prices)
        self.pause = 0
        self.trail: list[tuple[Indices, Indices]] = []
        start = table.total(self.defaults)[None, :]
        self.states = _States(start, np.zeros(1), np.full(1, self.base), *np.zeros((2, 1), np.intp))

    def _core(self, most: int) -> tuple[list[int], list[Indices]]:
        """The parts to open, and the rows of each by rising reduced cost, the default first."""
        extra = self.extra.copy()
        extra[self.defaults] = np.inf
        rows = np.flatnonzero((extra <= self.ceiling - self.base) & np.isfinite(extra))
        rows = rows[np.argsort(extra[rows], kind="stable")]
        if len(rows) > most:
            self.lost = self.base + float(extra[rows[most]])
        by_part: dict[int, list[int]] = {}
        parts = np.searchsorted(self.table.starts, rows[:most], side="right") - 1
        for part, row in zip(parts.tolist(), rows[:most].tolist(), strict=True):
            by_part.setdefault(part, [self.defaults[part]]).append(row)
        return list(by_part), [np.array(rows) for rows in by_part.values()]

    def _prepare_bounds(self, prices: Floats) -> None:
        lp, table = self.lp, self.table
        span = table.high - table.low + 1e-9 * table.low + 1e-150
        natural = 0.01 * (lp.objective @ span) / (np.abs(lp.matrix) @ span + 1e-200)
        nudged = min(len(prices), 3)
        signs = np.zeros((3**nudged, len(prices)))
        signs[:, :nudged] = list(itertools.product((0, -1, 1), repeat=nudged))
        nudges = (_NUDGES[:, None, None] * signs[1:]).reshape(
            len(_NUDGES) * len(signs[1:]), len(prices)
        )
        trials = np.maximum(prices + nudges * np.where(prices > 0, prices, natural), 0)
        trials = np.unique(np.vstack([prices, trials]), axis=0) if len(prices) else prices[None, :]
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
        """Opens the parts in turn, and after each gives the states that are new plans."""
        yield np.zeros(1, np.intp)
        for stage, rows in enumerate(self.alternatives[: self.opened]):
            room = self.ceiling - self.base - self.extra[rows[1]]
            if not (self.states.extra <= room).any():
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
        extra = self.extra[rows]
        counts = np.searchsorted(extra, self.ceiling - self.base - states.extra, side="right")
        ends = np.cumsum(counts)
        for start in range(0, max(1, ends[-1]), _CANDIDATES_AT_ONCE):
            numbers = np.arange(start, min(start + _CANDIDATES_AT_ONCE, ends[-1]))
            parent = np.searchsorted(ends, numbers, side="right")
            choice = numbers - (ends - counts)[parent]
            totals = states.totals.take(parent, 0) + self.changes[stage].take(choice, 0)
            tests = self.mix @ (self.rows @ totals.T)
            tests += self.constants[stage + 1, :, None]
            bound = tests[: self.trials].max(axis=0)
            useful = (bound <= self.ceiling) & (tests[self.trials :] <= 0).all(axis=0)
            found = _States(
                totals, states.extra[parent] + extra[choice], bound, parent, rows[choice]
            )
            yield found.take(np.flatnonzero(useful))

    def _narrowed(self, batches: list[_States]) -> _States:
        states = batches[0]
        if len(batches) > 1:
            states = _States(*(np.concatenate(arrays) for arrays in zip(*batches, strict=True)))
        states = self._best(states, 2 * self.width)
        self.pause -= 1
        if self.columns is not None and len(states.bound) > 24 and self.pause < 0:
            risks = states.totals[:, AMOUNTS:]
            kept = undominated(states.totals[:, self.columns], risks, risks.sum(axis=1), reach=0)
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
        for part, (parent, row) in reversed(list(zip(self.parts, self.trail, strict=False))):
            rows[part], state = row[state], parent[state]
        return rows
