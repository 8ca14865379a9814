"""Ruling out ways to share the jobs, in bulk, by upper bounds on their chance of being on time."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from analytic.model import Distribution, Duration, Floats
from analytic.optimise.clock import Clock
from analytic.optimise.on_time.sieve_grid import Grid, Spectra
from analytic.optimise.tolerances import ON_TIME_ERROR

_FINE, _COARSE, _FINEST = 2048, 256, 8192
_FEW = 40

Sharings = NDArray[np.int64]  # (sharing, repairer): each repairer's jobs as a bit set


def _subset_products(spectra: Sequence[Spectra], width: int) -> Spectra:
    products = np.ones((1, width), dtype=complex)
    for spectrum in spectra:
        products = np.vstack([products, products * spectrum])
    return products


class Sieve:
    def __init__(self, break_: Distribution, late: float, longest: float, clock: Clock) -> None:
        self.clock, self.least = clock, 1 - late - ON_TIME_ERROR
        self.fine, self.coarse, self.finest = (
            Grid(break_, late, longest, points) for points in (_FINE, _COARSE, _FINEST)
        )

    def hopeful(self, jobs: Sequence[Duration], sharings: Sharings) -> Sharings:
        """The sharings that may be on time, the most promising first."""
        if len(sharings) > _FEW:
            # Any set of jobs is a subset of the first half with one of the second. Rounding these
            # sums down to the coarse grid loses far less than rounding every job would.
            bits = (len(jobs) + 1) // 2
            fine = self._tables(jobs, self.fine, bits)
            halves = [
                self.fine.done(table)[:, _FINE // _COARSE - 1 :: _FINE // _COARSE] for table in fine
            ]
            alone = self.coarse.pairs_on_time(halves[-1], halves[0]).ravel() >= self.least
            sharings = sharings[alone[sharings].all(axis=1)]
            sharings = self._passing(
                sharings, self.coarse, list(map(self.coarse.transform, halves)), bits
            )
            sharings = self._passing(sharings, self.fine, fine, bits)
        if len(sharings):
            sharings = self._passing(sharings, self.finest, self._tables(jobs, self.finest, 2), 2)
        return sharings

    def _tables(self, jobs: Sequence[Duration], grid: Grid, bits: int) -> list[Spectra]:
        """For each run of `bits` jobs, the spectrum of every subset's total."""
        spectra = [grid.spectrum(job) for job in jobs]
        starts = range(0, len(spectra), bits)
        return [
            _subset_products(spectra[start : start + bits], grid.points + 1) for start in starts
        ]

    def _passing(
        self, sharings: Sharings, grid: Grid, tables: list[Spectra], bits: int
    ) -> Sharings:
        parts: list[Floats] = []
        for some in np.array_split(sharings, 1 + sharings.size * grid.points // 50_000):
            self.clock.check()
            product = tables[0][some & (1 << bits) - 1]
            for number, table in enumerate(tables[1:], 1):
                product *= table[some >> bits * number & (1 << bits) - 1]
            parts.append(grid.on_time(grid.done(product).prod(axis=1)))
        hopes = np.concatenate(parts)
        order = np.argsort(-hopes, kind="stable")
        return sharings[order[hopes[order] >= self.least]]
