"""The spares of standby groups, whose ageing hangs on when they run.

At most one spare of a group runs at a time, since a group has only one, or needs only one member.
So the running members simply call for a spare, or do not. The spares' events are played in turn:
each round takes the next event of every group in every mission that still has one.
"""

from typing import NamedTuple

import numpy as np

from analytic.model import Floats
from simulation.breaks import Flags
from simulation.lives import Lives
from simulation.spells import END, Batch, Keys, Spells
from simulation.streams import uniforms_at

_LIFE, _REPAIR, _START = range(3)


class Groups(NamedTuple):
    """Standby groups with as many spares each. `spares` has ranks, by (order of use, group)."""

    rows: Keys
    spares: Keys
    factors: Floats
    start_failures: Floats


class SpareDraws(NamedTuple):
    """What a spare's fate is drawn from. `key` names random numbers that all plans share."""

    lives: Lives
    mttrs: Floats
    key: np.uint64


class Spares:
    """One batch. A column is a group in a mission that has not ended, and times are in ticks."""

    def __init__(self, groups: Groups, batch: Batch, draws: SpareDraws, calls: Spells) -> None:
        """`calls` are labelled with the groups' rows, which rise."""
        self.batch, self.draws = batch, draws
        self.cells = batch.every_mission(groups.rows)
        self.missions = batch.missions(self.cells)
        self.ranks, self.factors, self.start_failures = (
            values.repeat(batch.size, axis=-1) for values in groups[1:]
        )
        # A call is under way while the next of these is an end, at an odd place.
        self.edges = np.append(np.column_stack(calls), np.iinfo(np.int64).max)
        self.next_edge = self.edges.searchsorted(self.cells)
        self.now = np.zeros(len(self.cells))
        self.running, self.down = np.zeros((2, *self.ranks.shape), dtype=bool)
        self.aged, self.fails_at, self.mended_at = np.zeros((3, *self.ranks.shape))
        self.failures, self.starts = np.zeros((2, *self.ranks.shape), dtype=np.int64)
        self._unanswered: list[Spells] = []
        self._failed = [Spells(self.cells[:0], self.cells[:0])]

    @np.errstate(all="ignore")
    def play(self) -> tuple[Spells, Spells]:
        """The spares' own spells, one for each failure; and the calls that none answered."""
        missions = np.broadcast_to(self.missions, self.ranks.shape)
        left_failed = self.draws.lives.left_failed(self.ranks.ravel(), missions.ravel())
        self._fail(left_failed.reshape(self.ranks.shape))
        self._draw_lives(~self.down)
        while len(self.cells):
            self._advance(self._start())
        return _in_order(self._failed), _in_order(self._unanswered)

    def _uniforms(self, use: int, ranks: Keys, columns: Keys, numbers: Keys) -> Floats:
        """A spare's nth life, repair or start has the same draw under every plan."""
        places = self.batch.keys(ranks, self.missions[columns]) + 3 * numbers + use
        return uniforms_at(self.draws.key, places)

    def _start(self) -> Flags:
        """Tries the waiting spares in order. Returns where a call is still unanswered."""
        short = (self.next_edge & 1 == 1) & ~self.running.any(axis=0)
        lost = np.zeros_like(self.down)
        for place, ranks in enumerate(self.ranks):
            tried = np.flatnonzero(short & ~self.down[place])
            draws = self._uniforms(_START, ranks[tried], tried, self.starts[place, tried])
            self.starts[place, tried] += 1
            started = draws >= self.start_failures[tried]
            self.running[place, tried], lost[place, tried] = started, ~started
            short[tried] = ~started
        self._fail(lost)
        return short

    def _advance(self, short: Flags) -> None:
        pace = np.where(self.running, 1.0, self.factors)
        left = np.where(pace > 0, np.maximum(self.fails_at - self.aged, 0) / pace, np.inf)
        due = np.where(self.down, self.mended_at, self.now + np.rint(left))
        edge = np.minimum(self.edges[self.next_edge] - self.cells, END)
        then = np.fmin(due.min(axis=0), edge)
        gaps = np.flatnonzero(short & (then > self.now))
        self._unanswered.append(Spells.of(self.cells[gaps], self.now[gaps], then[gaps]))
        self.aged += pace * (then - self.now)
        self.now, going = then, then < END
        self.next_edge += edge == then
        self.running &= self.next_edge & 1 == 1
        changed = (due == then) & going
        mended = changed & self.down
        self._fail(changed & ~self.down)
        self.down &= ~mended
        self._draw_lives(mended)
        if not going.all():
            self._keep(np.flatnonzero(going))

    def _keep(self, columns: Keys) -> None:
        for name in (
            *("cells", "missions", "ranks", "factors", "start_failures", "next_edge", "now"),
            *("running", "down", "aged", "fails_at", "mended_at", "failures", "starts"),
        ):
            setattr(self, name, getattr(self, name).take(columns, axis=-1))

    def _fail(self, failing: Flags) -> None:
        if not failing.any():
            return
        own = np.nonzero(failing)
        ranks, columns = self.ranks[own], own[1]
        missions, now = self.missions[columns], self.now[columns]
        repairs = -np.log1p(-self._uniforms(_REPAIR, ranks, columns, self.failures[own]))
        repairs *= self.draws.mttrs[ranks] * self.batch.pace[missions]
        self.mended_at[own] = ends = np.fmin(now + 1 + np.floor(repairs), END)
        self.down[own], self.running[own] = True, False
        self.failures[own] += 1
        self._failed.append(Spells.of(self.batch.keys(ranks, missions), now, ends))

    def _draw_lives(self, fresh: Flags) -> None:
        """The age at which each of these fails next, given that it is up at its present one."""
        if not fresh.any():
            return
        places, columns = np.nonzero(fresh)
        order = self.ranks[places, columns].argsort(kind="stable")
        own = places[order], columns[order]
        ranks, missions, lives = self.ranks[own], self.missions[own[1]], self.draws.lives
        pace = self.batch.pace[missions]
        hazards = -np.log1p(-self._uniforms(_LIFE, ranks, own[1], self.failures[own]))
        if self.aged[own].any():
            hazards += lives.hazards(ranks, missions, self.aged[own] / pace)
        ages = lives.times_to(ranks, missions, hazards) * pace
        self.fails_at[own] = np.where(hazards < np.inf, ages, 0)


def _in_order(pieces: list[Spells]) -> Spells:
    """They do not overlap, so starts and ends can be sorted apart."""
    return Spells(*(np.sort(np.concatenate(keys)) for keys in zip(*pieces, strict=True)))
