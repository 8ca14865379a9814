"""What the records say with no family assumed, to plot beside a fit."""

from typing import NamedTuple

import numpy as np

from analytic.model import Floats, Lifetime
from selmaint.fitting.observations import Histories, Records

_STEPS = 60
_MOST_CELLS = 400
_MOST_ROUNDS = 3000
_CERTAIN = 40.0  # a hazard that nothing survives


def _at_risk(starts: Floats, ends: Floats, counts: Floats, ages: Floats) -> Floats:
    """How many were being watched just before each age."""

    def before(times: Floats) -> Floats:
        order = np.argsort(times)
        return np.append(0, counts[order].cumsum())[np.searchsorted(times[order], ages)]

    return before(starts) - before(ends)


def _failure_rates(records: Records) -> tuple[Floats, Floats, Floats]:
    """The ages of failure, with the number that failed and the number at risk at each."""
    failed = records.failures > 0
    ages, same = np.unique(records.ages[failed], return_inverse=True)
    deaths = np.bincount(same, records.failures[failed])
    return ages, deaths, _at_risk(records.entries, records.ages, records.counts, ages)


def kaplan_meier(records: Records) -> tuple[Floats, Floats]:
    """The ages of failure, and the survival midway through each one's step."""
    ages, deaths, at_risk = _failure_rates(records)
    after = np.cumprod(1 - deaths / np.maximum(at_risk, deaths))
    return ages, (after + np.append(1, after[:-1])) / 2


def nelson_aalen(records: Records) -> tuple[Floats, Floats]:
    """The ages of failure, and the cumulative hazard just after each."""
    ages, deaths, at_risk = _failure_rates(records)
    return ages, np.cumsum(deaths / np.maximum(at_risk, 1))


def mean_cumulative_failures(histories: Histories) -> tuple[Floats, Floats]:
    """Nelson's mean cumulative function: the failures an asset has had by each of its ages."""
    return nelson_aalen(histories.runs())


def expected_failures(
    histories: Histories, lifetime: Lifetime, age_factor: float | None
) -> tuple[Floats, Floats]:
    """What a fit expects of that function, given the repairs and renewals that each asset had."""
    runs, starts = histories.runs(), histories.lives(age_factor).entries
    lengths = runs.ages - runs.entries
    whole = lifetime.added_hazard(starts, lengths)
    lasts = runs.ages[np.diff(histories.assets, append=-1) != 0]
    changes = np.unique(np.append(histories.entries, lasts))  # of the number being watched
    ages = np.linspace(runs.entries.min(), runs.ages.max(), _STEPS)
    ages = np.union1d(ages, changes[:: 1 + len(changes) // _STEPS])
    totals = []
    for age in ages:
        done = runs.ages <= age
        going = np.flatnonzero(~done & (runs.entries < age))
        so_far = age - runs.entries[going]
        hazard = whole @ done + lifetime.added_hazard(starts[going], so_far).sum()
        totals.append((hazard, lengths @ done + so_far.sum()))
    hazards, watched = np.diff(totals, axis=0).T
    return ages, np.append(0, np.cumsum(hazards / np.maximum(watched / np.diff(ages), 1e-3)))


class _Cells(NamedTuple):
    """Rows as ranges of cells, each from `firsts` up to but not including `stops`."""

    firsts: np.ndarray
    stops: np.ndarray
    counts: Floats

    def cover(self, weights: Floats, size: int) -> Floats:
        """For each cell, the sum of the weights of the ranges that hold it."""
        steps = np.bincount(self.firsts, weights, size + 1)
        return (steps - np.bincount(self.stops, weights, size + 1)).cumsum()[:size]


def _merged(firsts: np.ndarray, stops: np.ndarray, counts: Floats, size: int) -> _Cells:
    totals = np.bincount(firsts * (size + 1) + stops, counts)
    keys = np.flatnonzero(totals)
    return _Cells(keys // (size + 1), keys % (size + 1), totals[keys])


def turnbull(records: Records) -> tuple[Floats, Floats]:
    """Ages, and the survival just after each, where failures are known only within intervals.

    This is Turnbull's estimate, found by expectation and maximisation on the hazard of each cell
    between two recorded ages, so that late entry needs no special care. The ages given end his
    innermost intervals: inside one, the records do not say where the curve runs.
    """
    ages, entries, failures, counts = records[:4]
    failed, seen = failures > 0, np.maximum(records.worked_until, entries)
    seen = np.where(seen < ages, seen, np.nextafter(ages, 0))
    ends = np.unique(ages[failed])
    if len(ends) > _MOST_CELLS:  # more than a plot can show
        ends = ends[np.linspace(0, len(ends) - 1, _MOST_CELLS).round().astype(int)]
    size = len(ends)

    def cell(times: Floats) -> np.ndarray:
        """The first cell that ends after each time."""
        return np.searchsorted(ends, times, side="right")

    stops = np.searchsorted(ends, ages[failed]) + 1
    within = _merged(cell(seen[failed]), stops, failures[failed], size)
    lived = _merged(
        cell(np.append(entries, entries[failed])),
        cell(np.append(ages, seen[failed])),
        np.append(counts - failures, failures[failed]),
        size,
    )
    survivors = lived.cover(lived.counts, size)
    at_risk = np.maximum(survivors + within.cover(within.counts, size), 1)
    # Where nobody is known to have come through a cell, the estimate falls to 0.
    hazards = np.where(survivors > 0, 1 / size, _CERTAIN)
    for _ in range(_MOST_ROUNDS):
        total = np.append(0, hazards.cumsum())
        # As Poisson counts, of which each failure shows only that its range held at least one.
        added = np.maximum(total[within.stops] - total[within.firsts], 1e-12)
        events = hazards * np.maximum(within.cover(within.counts / -np.expm1(-added), size), 0)
        hazards, before = np.where(survivors > 0, events / at_risk, _CERTAIN), hazards
        if np.abs(hazards - before).max() < 1e-9:
            break
    survival = np.cumprod(np.where(survivors > 0, np.exp(-hazards), 0))
    steps = hazards > 0.01 / counts.sum()
    return ends[steps], survival[steps]
