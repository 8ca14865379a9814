"""What was seen of a group of like parts, as the arrays that the statistics take."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import lapack

from analytic.model import Floats

REPAIRS = ("replace", "minimal", "imperfect")
# What happened at a row of a history. The end of the watch is SEEN_WORKING.
SEEN_WORKING, FAILED, RENEWED = range(3)


class NoFit(Exception):
    """The records cannot support a fit; the message says why."""


class Records(NamedTuple):
    """Independent lives, each watched from its entry to its age.

    A row's failures came after `last_seen_working`, which lies from the entry to the age. It equals
    the age where that is exact, and is 0 for left censoring. None means that all are exact.
    """

    ages: Floats
    entries: Floats
    failures: Floats  # how many of `counts` failed; the others still worked at that age
    counts: Floats
    last_seen_working: Floats | None = None

    @property
    def worked_until(self) -> Floats:
        """The last age at which each row's failed units are known to have worked."""
        return self.ages if self.last_seen_working is None else self.last_seen_working

    @property
    def failure_count(self) -> int:
        return int(self.failures.sum())

    @property
    def unit_count(self) -> int:
        return int(self.counts.sum())


class Histories(NamedTuple):
    """The events of assets that are repaired and run on, sorted by asset and then by age.

    An asset is watched from its entry to its last row. Its part is taken to be as old as the
    asset at the entry, so a history that starts at a renewal counts its ages from there.
    """

    assets: NDArray[np.integer[Any]]  # numbered from 0
    ages: Floats  # the asset's cumulative age, which no repair sets back
    events: NDArray[np.integer[Any]]  # SEEN_WORKING, FAILED or RENEWED (preventive)
    entries: Floats  # one for each asset, by its number
    repairs: str  # what a failure's repair does: one of REPAIRS

    @property
    def failure_count(self) -> int:
        return int((self.events == FAILED).sum())

    @property
    def unit_count(self) -> int:
        """The number of assets."""
        return int(self._firsts.sum())

    @property
    def _firsts(self) -> NDArray[np.bool_]:
        return np.diff(self.assets, prepend=-1) != 0

    def _kept(self, age_factor: float | None) -> Floats:
        """The share of the effective age that each event leaves."""
        factor = {"replace": 0.0, "minimal": 1.0}.get(self.repairs, age_factor)
        return np.array([1.0, 1.0 if factor is None else factor, 0.0])[self.events]

    def runs(self) -> Records:
        """The run up to each event, from and to the asset's own age."""
        starts = np.where(self._firsts, self.entries[self.assets], np.roll(self.ages, 1))
        return Records(self.ages, starts, (self.events == FAILED) * 1.0, np.ones(len(starts)))

    def lives(self, age_factor: float | None = None) -> Records:
        """The run up to each event, from and to the part's effective age.

        Only imperfect repairs use `age_factor`; without one, they count as minimal.
        """
        firsts, own = self._firsts, self.runs()
        entries, runs = own.entries * firsts, own.ages - own.entries
        carried = np.where(firsts, 0.0, np.roll(self._kept(age_factor), 1))
        # age[i] = carried[i] * age[i - 1] + run[i] is a triangular system with two bands.
        bands = np.array([np.ones(len(runs)), -np.roll(carried, -1)], order="F")
        ages = lapack.dtbtrs(bands, (entries + runs)[:, None], uplo="L")[0][:, 0]
        starts = np.minimum(entries + carried * np.roll(ages, 1), ages)
        return own._replace(ages=ages, entries=starts)

    def last_ages(self, age_factor: float | None = None) -> Floats:
        """Each asset's effective age after its last row, by its number."""
        lasts, ages = np.roll(self._firsts, -1), self.entries.astype(float)
        ages[self.assets[lasts]] = (self.lives(age_factor).ages * self._kept(age_factor))[lasts]
        return ages


Observations = Records | Histories
