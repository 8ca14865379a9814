"""When the components that never wait are down, from draws of the failures alone.

A component that ages on the calendar is struck by shocks, a Poisson process with its hazard. One
that finds it up is a failure. One that finds it down draws the rest of the repair afresh, which
changes nothing, as repairs are exponential. So no shock depends on those before it, and all can be
drawn at once.

Shocks are drawn as amounts of hazard, up to the most that any plan could add. Each plan turns the
same amounts into times of its own, and keeps those within the mission.
"""

from typing import NamedTuple

import numpy as np

from analytic.model import Floats
from simulation.component_arrays import Rows
from simulation.lives import Lives
from simulation.spells import END, TICK_BITS, Batch, Spells, joined
from simulation.workload import Workload


def _band_ends(lengths: Floats) -> list[int]:
    """Rising lengths in bands: three quarters, three quarters of the rest, and so on.

    Shocks are drawn for the longest of a band, so one band would waste many on short missions.
    """
    size = len(lengths)
    tops = lengths[[size - 1 - (size >> shift) for shift in range(2, size.bit_length() + 2, 2)]]
    return sorted({*lengths.searchsorted(tops, "right").tolist(), size})


class Bands(NamedTuple):
    """Neighbouring missions with one true draw and like lengths, of which `tops` has a bound."""

    edges: Rows
    tops: Floats
    draws: Rows | None


def sort_into_bands(lengths: Floats, truths: Rows | None) -> Bands:
    """Puts a batch's missions in order, in place. The truths owe nothing to the lengths."""
    lengths.sort()
    edges = np.array([0, *_band_ends(lengths)])
    tops = lengths[edges[1:] - 1]
    if truths is None:
        return Bands(edges, tops, None)
    bands = np.arange(len(tops)).repeat(np.diff(edges))
    keys = bands * (truths.max() + 1) + truths
    order = keys.argsort(kind="stable")
    lengths[:], truths[:] = lengths[order], truths[order]
    firsts = np.flatnonzero(np.diff(keys[order], prepend=-1))
    return Bands(np.append(firsts, len(keys)), tops[bands[firsts]], truths[firsts])


class Shocks:
    """The shocks of one batch of missions, which all plans share."""

    def __init__(
        self, workload: Workload, batch: Batch, bands: Bands, rng: np.random.Generator
    ) -> None:
        self.batch, edges = batch, bands.edges
        sizes, ranks = np.diff(edges), np.arange(len(workload.mttrs))
        reach = workload.reach(bands.tops, bands.draws)
        counts = rng.poisson(reach * sizes)
        # Until they are times, ticks are shares of the reach. Tick 0 is for being left failed.
        places = np.tile(sizes * float(END + 1), len(ranks)).repeat(counts.ravel())
        places *= rng.random(len(places))
        keys = places.astype(np.int64)
        keys += batch.keys(ranks[:, None], edges[:-1]).ravel().repeat(counts.ravel())
        keys |= 1
        if len(workload.ever_failed):
            keys = np.append(keys, batch.every_mission(workload.ever_failed))
            counts[workload.ever_failed] += sizes
        keys.sort()
        ticks, each = keys & END, counts.sum(axis=1)
        keys -= ticks
        self.cells, self.rows, self.missions = keys, ranks.repeat(each), batch.missions(keys)
        self.at_start = np.flatnonzero(ticks == 0) if len(workload.ever_failed) else ranks[:0]
        self.hazards = (reach.ravel() / 2**TICK_BITS).repeat(counts.ravel())
        self.hazards *= ticks
        self.pace = batch.pace[0] if np.ptp(batch.pace) == 0 else batch.pace.take(self.missions)
        self.repairs = rng.standard_exponential(len(keys))
        with np.errstate(over="ignore"):
            self.repairs *= workload.mttrs.repeat(each)
            self.repairs *= self.pace

    @np.errstate(over="ignore")
    def spells(self, lives: Lives) -> Spells:
        """The spells that components spend down under one plan: one for each failure."""
        starts, first = lives.times_to(self.rows, self.missions, self.hazards), self.at_start
        starts *= self.pace
        starts[first] = np.where(lives.left_failed(self.rows[first], self.missions[first]), 0, END)
        cells, repairs, within = self.cells, self.repairs, starts < END
        if not within.all():
            kept = np.flatnonzero(within)
            starts, cells, repairs = starts.take(kept), cells.take(kept), repairs.take(kept)
        ends = starts + repairs
        ends += 1
        np.fmin(ends, END, out=ends)
        return joined(Spells.of(cells, starts, ends))
