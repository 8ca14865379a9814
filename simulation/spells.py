"""Spells of being down, for many nodes and missions at once, as sorted whole numbers.

One number, a key, holds a node's row, then a mission, then a time in ticks of that mission's
length. Sorting keys thus puts every node's history in every mission in order, and spells of
different nodes or missions can never overlap.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from analytic.model import Floats

TICK_BITS = 40
CELL_BITS = 63 - TICK_BITS  # a cell is one node in one mission
END = 2**TICK_BITS - 1  # the tick at which every mission ends

Keys = NDArray[np.int64]


class Spells(NamedTuple):
    """Each is from its start up to its end, which is later."""

    starts: Keys
    ends: Keys

    @classmethod
    def of(cls, cells: Keys, starts: Floats, ends: Floats) -> "Spells":
        """From the keys of their missions' starts, and times in ticks."""
        spells = cls(starts.astype(np.int64), ends.astype(np.int64))
        for keys in spells:
            keys += cells
        return spells

    def where(self, chosen: NDArray[np.bool_]) -> "Spells":
        places = np.flatnonzero(chosen)
        return Spells(self.starts.take(places), self.ends.take(places))


class Batch:
    """Missions that are played together, and how their keys are made and read."""

    def __init__(self, lengths: Floats) -> None:
        self.lengths, self.size = lengths, len(lengths)
        self.mission_bits = (self.size - 1).bit_length()
        # Ticks in a unit of time. A failure at the very end still falls within the mission.
        self.pace = (END - 1) / np.maximum(lengths, 1e-280)

    def keys(self, rows: Keys, missions: Keys | int = 0) -> Keys:
        """At the missions' start."""
        return ((rows << self.mission_bits) + missions) << TICK_BITS

    def every_mission(self, rows: Keys) -> Keys:
        return self.keys(rows[:, None], np.arange(self.size)).ravel()

    def rows(self, keys: Keys) -> Keys:
        return keys >> (TICK_BITS + self.mission_bits)

    def missions(self, keys: Keys) -> Keys:
        missions = keys >> TICK_BITS
        missions &= 2**self.mission_bits - 1
        return missions


def joined(spells: Spells) -> Spells:
    """Spells in order of starting. One that starts before the last has ended takes over from it."""
    apart = np.ones(len(spells.starts) + 1, dtype=bool)
    np.greater(spells.starts[1:], spells.ends[:-1], out=apart[1:-1])
    return Spells(spells.starts[apart[:-1]], spells.ends[apart[1:]])


def at_least(count: int, spells: Spells) -> Spells:
    """When so many of the spells overlap. Sorts its argument's starts and ends in place.

    They do from the (n + count)th start to the (n + 1)th end, if those come in that order.
    """
    spells.starts.sort()
    spells.ends.sort()
    starts = spells.starts[count - 1 :]
    overlaps = Spells(starts, spells.ends[: len(starts)])
    return joined(overlaps.where(overlaps.starts < overlaps.ends) if count > 1 else overlaps)


def outweighing(margins: Keys, spells: Spells, weights: Keys) -> Spells:
    """When the weights of the spells under way add up to more than their gate's margin."""
    keys = np.concatenate(spells)
    order = keys.argsort()
    keys = keys[order]
    over = np.concatenate([weights, -weights])[order].cumsum() > np.tile(margins, 2)[order]
    steps = Spells(keys[:-1], keys[1:])
    return joined(steps.where(over[:-1] & (steps.starts < steps.ends)))


class Histories:
    """The spells of every node so far. Each node's lie together, in order."""

    def __init__(self, batch: Batch, nodes: int) -> None:
        self.batch, self._used = batch, 0
        self._first, self._counts = np.zeros((2, nodes), dtype=np.int64)
        self._keys = np.empty((2, 0), dtype=np.int64)

    def add(self, rows: Keys, spells: Spells) -> None:
        """All the spells of these rows, in order."""
        used = self._used + len(spells.starts)
        if used > self._keys.shape[1]:
            kept, self._keys = self._keys[:, : self._used], np.empty((2, 2 * used), dtype=np.int64)
            self._keys[:, : self._used] = kept
        self._keys[0, self._used : used], self._keys[1, self._used : used] = spells
        first, last = spells.starts.searchsorted([self.batch.keys(rows), self.batch.keys(rows + 1)])
        self._first[rows], self._counts[rows], self._used = self._used + first, last - first, used

    def all(self) -> Spells:
        return Spells(*self._keys[:, : self._used])

    def counts(self, rows: Keys) -> Keys:
        return self._counts[rows]

    def _places(self, rows: Keys) -> Keys:
        counts = self._counts[rows]
        places = (self._first[rows] - counts.cumsum() + counts).repeat(counts)
        places += np.arange(len(places))
        return places

    def starts(self, rows: Keys) -> Keys:
        return self._keys[0].take(self._places(rows))

    def relabelled(self, rows: Keys, labels: Keys) -> Spells:
        """A copy of the spells of each row in turn, as if they were its label's."""
        places = self._places(rows)
        shifts = self.batch.keys(labels - rows).repeat(self.counts(rows))
        keys = self._keys.take(places, axis=1)
        keys += shifts
        return Spells(*keys)
