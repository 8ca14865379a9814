"""Which lives end within their missions: by the first byte, and exactly for the close calls.

A table gives two bytes for each life. Under the first it fails, and over the second it lasts.
The tables only save time: a wider range leaves more close calls, and changes no outcome.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence

import numpy as np
from scipy import special

from analytic.model import Distribution, Floats
from simulation.component_arrays import ComponentArrays, Rows, draws_at
from simulation.missions import Bytes, Missions, is_fixed
from simulation.structure_function import Bits, packed

_CALLS_AT_ONCE = 200_000
_ENTRIES_AT_ONCE = 2**16
_USUAL_ENTRIES, _MOST_ENTRIES = 2**20, 2**25  # of a table by draw; each takes two bytes
_FEWEST_CELLS, _MOST_CELLS = 8, 64

# For some components, both bytes in the shape (component, run, mission), or one that broadcasts.
Ranges = Callable[[slice], tuple[Bytes, Bytes]]


def _first_byte(chances: Floats) -> Bytes:
    return np.minimum(256 * chances, 255).astype(np.uint8)


class Thresholds(ABC):
    arrays: ComponentArrays

    @abstractmethod
    def ranges(self, missions: Missions) -> Ranges: ...

    def _limits(self, missions: Missions, rows: Rows, columns: Rows) -> Floats:
        draws = draws_at(missions.truths, columns)
        return self.arrays.fails_by(rows, missions.lengths(columns), draws)

    def settle(self, missions: Missions, places: Rows, first: Bytes) -> Rows:
        """Which of these close calls are failures."""
        rows = places // missions.width
        limits = self._limits(missions, rows, places - rows * missions.width)
        return places[missions.other_digits(places) < 256 * limits - first]


class ByRun(Thresholds):
    """Tabulated by the mission's quantile. A whole run of missions shares one range."""

    def __init__(self, arrays: ComponentArrays, distribution: Distribution, cells: int) -> None:
        self.arrays, self.cells = arrays, 0 if is_fixed(distribution) else cells
        rows = np.arange(len(arrays.ages))
        lengths = distribution.quantile(np.linspace(0, 1, self.cells + 1))[None, :]
        self.fixed = None if self.cells else arrays.fails_by(rows, lengths, None)[:, 0]
        pieces = np.array_split(rows, 1 + len(rows) // 256)
        self.table = np.vstack([_first_byte(arrays.fails_by(own, lengths, None)) for own in pieces])

    def ranges(self, missions: Missions) -> Ranges:
        low = high = self.table[:, :, None]
        if self.cells:
            cells = np.minimum(missions.edges * self.cells, self.cells - 1).astype(np.intp)
            low, high = self.table[:, cells[:-1], None], self.table[:, cells[1:] + 1, None]
        return lambda rows: (low[rows], high[rows])

    def _limits(self, missions: Missions, rows: Rows, columns: Rows) -> Floats:
        return super()._limits(missions, rows, columns) if self.fixed is None else self.fixed[rows]


class ByDraw(Thresholds):
    """Tabulated by the mission's quantile and its true draw. Each life looks its range up.

    To deal a whole run one draw would be quicker, but its missions would not be independent, and
    every interval would be too narrow.
    """

    def __init__(self, arrays: ComponentArrays, distribution: Distribution, cells: int) -> None:
        self.arrays, count = arrays, arrays.count
        # Even in the normal score: a cell that reaches to an endless mission is all close calls.
        self.edges = special.ndtr(np.linspace(-1.7, 2.7, cells - 1))
        ends = [0.5] if is_fixed(distribution) else [0, *self.edges, 1]
        lengths = distribution.quantile(np.array(ends)).repeat(count)[None, :]
        draws, rows = np.tile(np.arange(count), len(ends)), np.arange(len(arrays.ages))
        self.table = np.empty((len(rows), cells * count), np.uint16)
        step = max(1, _ENTRIES_AT_ONCE // len(draws))
        for some in np.split(rows, rows[step::step]):
            limits = _first_byte(arrays.fails_by(some, lengths, draws)).astype(np.uint16)
            self.table[some] = limits[:, : cells * count] | limits[:, -cells * count :] << 8

    def ranges(self, missions: Missions) -> Ranges:
        assert missions.truths is not None
        columns = missions.truths
        if len(self.edges):
            columns = columns + self.arrays.count * self.edges.searchsorted(missions.quantiles)

        def look_up(rows: slice) -> tuple[Bytes, Bytes]:
            both = self.table[rows].take(columns, axis=1, mode="wrap")[:, None]
            return both.astype(np.uint8), (both >> 8).astype(np.uint8)

        return look_up


class Untabulated(Thresholds):
    """Every life is a close call. For so many draws that a table would cost more than the run."""

    def __init__(self, arrays: ComponentArrays) -> None:
        self.arrays = arrays

    def ranges(self, missions: Missions) -> Ranges:
        low, high = np.array([0, 255], np.uint8).reshape(2, 1, 1, 1)
        return lambda rows: (low, high)


def thresholds_for(arrays: ComponentArrays, distribution: Distribution, runs: int) -> Thresholds:
    """The kind that suits, for blocks of so many runs."""
    components = len(arrays.ages)
    if arrays.count == 1:
        return ByRun(arrays, distribution, (16 if components <= 200 else 4) * runs)
    entries = components * arrays.count
    cells = int(np.clip(_USUAL_ENTRIES // entries, _FEWEST_CELLS, _MOST_CELLS))
    cells = 1 if is_fixed(distribution) else cells
    if entries * cells > _MOST_ENTRIES:
        return Untabulated(arrays)
    return ByDraw(arrays, distribution, cells)


def failures(missions: Missions, thresholds: Sequence[Thresholds]) -> list[Bits]:
    """For each set of thresholds, on the same draws: in which missions each component fails."""
    found = [np.empty((missions.components, missions.width // 64), np.uint64) for _ in thresholds]
    ranges = [table.ranges(missions) for table in thresholds]
    close: list[list[tuple[Rows, Bytes]]] = [[] for _ in thresholds]
    for rows, draws in missions.first_bytes():
        for failed, table, range_of, doubts in zip(found, thresholds, ranges, close, strict=True):
            low, high = range_of(rows)
            runs = draws.reshape(len(draws), low.shape[1], -1)
            sure, unsure = runs < low, runs <= high
            unsure ^= sure
            failed[rows] = packed(sure.reshape(draws.shape))
            places = np.flatnonzero(unsure)
            doubts.append((places + rows.start * missions.width, draws.take(places)))
            if (
                rows.stop == missions.components
                or sum(len(own[0]) for own in doubts) > _CALLS_AT_ONCE
            ):
                places = table.settle(missions, *map(np.concatenate, zip(*doubts, strict=True)))
                bits = (1 << (places & 7)).astype(np.uint8)
                np.add.at(failed.view(np.uint8).ravel(), places >> 3, bits)
                doubts.clear()
    return found
