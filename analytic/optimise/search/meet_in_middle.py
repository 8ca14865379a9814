"""Meeting in the middle: two beams open half the blocks each, and their states are paired up.

When a limit is dear, a good plan must meet it almost exactly, and no bound sees that until the last
block is opened. Pairing finds those near misses by binary search, so two beams do the work of one
that is far wider.
"""

from collections.abc import Iterator

import numpy as np

from analytic.model.numerics import Floats
from analytic.optimise.clock import Clock
from analytic.optimise.knapsack import Indices
from analytic.optimise.search.beam import Beam
from analytic.optimise.search.linearisation import Programme
from analytic.optimise.search.relaxation import Dual
from analytic.optimise.search.table import Table

_BANDS = 12
_STATES_AT_ONCE = 512
_PAIRS_AT_ONCE = 200_000
_PAIRS_A_STATE = 300


class MeetInMiddle:
    """As for a `Beam`, `cutoff` may be lowered at any time, and `lost` bounds what was dropped."""

    def __init__(
        self, table: Table, lp: Programme, dual: Dual, width: int, columns: list[int], clock: Clock
    ) -> None:
        self.lp, self.dual, self.cutoff, self.clock = lp, dual, lp.cutoff, clock
        self.beams = [Beam(table, lp, dual, width, columns, half) for half in (0, 1)]
        for beam in self.beams:
            for _ in beam.stages(clock):
                pass
        self.lost = min(beam.lost for beam in self.beams)
        self.start = table.total(self.beams[0].defaults)
        self.pairs_left = _PAIRS_A_STATE * width
        self.pairs = np.empty((2, 0), dtype=np.intp)

    def plans(self) -> Iterator[Floats]:
        """The totals of the pairs that meet the programme, in batches."""
        first, second = (beam.states for beam in self.beams)
        matrix, limits = self.lp.with_cutoff()
        used, added = first.totals @ matrix.T, (second.totals - self.start) @ matrix.T
        limits = limits + 1e-13 * np.abs(used).max(axis=0, initial=0)
        for ones, others in self._close_pairs(used, added, limits):
            fits = (used.take(ones, 0) + added.take(others, 0) <= limits).all(axis=1)
            self.pairs = np.array([ones[fits], others[fits]])
            yield first.totals[ones[fits]] + (second.totals[others[fits]] - self.start)

    def _close_pairs(
        self, used: Floats, added: Floats, limits: Floats
    ) -> Iterator[tuple[Indices, Indices]]:
        """A plan's reduced costs, plus a limit's slack times its multiplier, fit in the gap."""
        first, second = (beam.states for beam in self.beams)
        if not len(used) or not len(added):
            return
        multipliers = self.dual.multipliers
        row = int((multipliers * (added.std(axis=0)[: len(multipliers)] + 1e-300)).argmax())
        bands = [
            (second.reduced[band].min(), band[np.argsort(added[band, row])])
            for band in np.array_split(np.argsort(second.reduced), min(_BANDS, len(added)))
        ]
        sorted_values = [added[band, row] for _, band in bands]
        by_reduced = np.argsort(first.reduced)
        for begin in range(0, len(used), _STATES_AT_ONCE):
            ones = by_reduced[begin : begin + _STATES_AT_ONCE]
            most = limits[row] - used[ones, row]
            for (least_reduced, band), values in zip(bands, sorted_values, strict=True):
                gap = self.cutoff - self.dual.bound - first.reduced[ones] - least_reduced
                lows = np.searchsorted(
                    values, most - gap / multipliers[row] - 1e-12 * abs(limits[row])
                )
                counts = np.maximum(np.searchsorted(values, most, side="right") - lows, 0)
                ends = np.cumsum(counts)
                for start in range(0, ends[-1], _PAIRS_AT_ONCE):
                    self.clock.check()
                    if self.pairs_left <= 0:
                        self.lost = min(self.lost, self.dual.bound + float(first.reduced[ones[0]]))
                        return
                    numbers = np.arange(start, min(start + _PAIRS_AT_ONCE, ends[-1]))
                    self.pairs_left -= len(numbers)
                    owner = np.searchsorted(ends, numbers, side="right")
                    yield ones[owner], band[numbers - (ends - counts - lows)[owner]]

    def patterns(self, pair: int) -> Indices:
        first, second = self.beams
        rows = first.rows_of(self.pairs[0, pair])
        rows = np.where(rows == first.defaults, second.rows_of(self.pairs[1, pair]), rows)
        return first.table.patterns(rows)
