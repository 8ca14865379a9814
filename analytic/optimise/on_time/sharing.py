"""Sharing a plan's jobs among the repairers, by local search on an approximate chance.

Even loads are not best. Spread adds up as a root, so it pays to give the uncertain jobs to the same
people, and to load the others more. Nothing here proves anything: the formulas check each result.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from analytic.characteristic import midpoints
from analytic.model import Distribution, Floats
from analytic.optimise.clock import Clock
from analytic.optimise.knapsack import Indices
from analytic.optimise.on_time.durations import Durations
from analytic.quadrature import accurate_rule, gauss_rule

_JOBS_A_PASS = 120
_MOST_PASSES = 60
_BREAK_POINTS = 48

# A list's distribution function, by Gil-Pelaez's inversion, on a grid in standard deviations.
_GRID = np.linspace(-7, 13, 1281)
_FREQUENCIES, _WEIGHTS = midpoints(period=24, count=64)
_INVERSION = _WEIGHTS[:, None] * np.exp(-1j * np.outer(_FREQUENCIES, _GRID))


class Sharing(NamedTuple):
    """`shortfall` is about how much longer the break must be; it is negative if time is to spare.

    `totals` has the cumulants of each repairer's work, and `deadline` is the time by which, going
    by those, all are done as often as the goal asks.
    """

    jobs: Indices
    repairers: Indices
    shortfall: float
    totals: Floats
    deadline: float


def lateness(totals: Floats, deadline: float) -> Floats:
    """-log P(work with these cumulants, on the last axis, ends by the deadline), approximately.

    The work is taken as a shifted Gamma, and that by Wilson and Hilferty's cube root.
    """
    variance = np.maximum(totals[..., 1], (1e-3 * deadline) ** 2 + 1e-200)
    sd = np.sqrt(variance)
    skew = np.clip(totals[..., 2] / variance / sd, 1e-4, 3)
    root = np.cbrt(1 + skew * (deadline - totals[..., 0]) / (2 * sd))
    return -special.log_ndtr(6 * (root - 1) / skew + skew / 6)


class Sharer:
    """Shares one plan after another, each starting from the sharing before it."""

    def __init__(
        self, durations: Durations, break_: Distribution, crew: int, on_time: float, clock: Clock
    ) -> None:
        self.durations, self.crew, self.clock = durations, crew, clock
        self.on_time = min(on_time, 1 - 1e-9)
        self._break = accurate_rule(break_, np.ones_like)
        if len(self._break.lengths) > _BREAK_POINTS:
            self._break = gauss_rule(self._break, _BREAK_POINTS, self._break.lengths)
        lengths, weights = self._break
        self.mean_break = float(weights @ lengths)
        # For sharing out, a random break is as if every list were that much more uncertain.
        self.spread = np.array([0, weights @ (lengths - self.mean_break) ** 2, 0])
        self._last: dict[int, int] = {}
        self._rng = np.random.default_rng(0)

    def share(self, jobs: Indices, restarts: int = 0) -> Sharing:
        idle = np.zeros((max(1, min(self.crew, len(jobs))), 3))
        return self.described(jobs, self.assigned(jobs, idle, restarts), len(idle))

    def assigned(self, jobs: Indices, busy: Floats, restarts: int = 0) -> Indices:
        """Each job's repairer. `busy` has the cumulants of the work that each has already."""
        if len(busy) == 1 or not len(jobs):
            return np.zeros(len(jobs), dtype=np.intp)
        repairers = self._searched(jobs, self.durations.cumulants[jobs], busy, restarts)
        self._last = dict(zip(jobs.tolist(), repairers.tolist(), strict=True))
        return repairers

    def described(self, jobs: Indices, repairers: Indices, crew: int) -> Sharing:
        totals = self._totals(self.durations.cumulants[jobs], repairers, np.zeros((crew, 3)))
        shortfall = self._shortfall(jobs, repairers, totals - self.spread)
        return Sharing(jobs, repairers, shortfall, totals, self._deadline(totals))

    def marginal_loads(self, sharing: Sharing) -> Floats:
        """What each option would add to the shortfall, for each repairer: (option, repairer)."""
        totals, deadline = sharing.totals, sharing.deadline
        steps = 1e-4 * np.maximum(np.sqrt(totals[:, 1:2]), 1e-3 * deadline + 1e-30) ** [1, 2, 3]
        nudged = totals[:, None] + steps[:, :, None] * np.eye(3)
        slopes = (lateness(nudged, deadline) - lateness(totals, deadline)[:, None]) / steps
        slopes = np.maximum(slopes, 0)
        loads = self.durations.cumulants @ slopes.T / (slopes[:, 0].mean() + 1e-300)
        means, sds = self.durations.means[:, None], np.sqrt(self.durations.variances[:, None])
        # A tangent overstates what one very uncertain job adds.
        return np.clip(loads, 0.5 * means, 1.3 * means + 3 * sds)

    def _totals(self, cumulants: Floats, repairers: Indices, busy: Floats) -> Floats:
        totals = busy + self.spread
        np.add.at(totals, repairers, cumulants)
        return totals

    def _deadline(self, totals: Floats) -> float:
        high = float((totals[:, 0] + 12 * np.sqrt(totals[:, 1])).max()) * 1.01 + 1e-90
        low, allowed = 0.0, -math.log(self.on_time)
        for _ in range(4):
            deadlines = np.linspace(low, high, 25)[1:]
            sums = lateness(totals, deadlines[:, None]).sum(axis=1)  # type: ignore[arg-type]
            high = float(deadlines[min(int(np.count_nonzero(sums > allowed)), 23)])
            low = high - (deadlines[1] - deadlines[0])
        return high

    def _searched(self, jobs: Indices, cumulants: Floats, busy: Floats, restarts: int) -> Indices:
        crew = len(busy)
        known = np.array([self._last.get(job, crew) for job in jobs.tolist()])
        starts = [self._completed(cumulants, known, busy)]
        if restarts or (known >= crew).mean() > 0.3:
            starts.append(_by_uncertainty(cumulants, crew))
        found = [self._descended(cumulants, start, busy) for start in starts]
        for _ in range(restarts):
            kicked = min(found, key=lambda pair: pair[0])[1].copy()
            kicked[self._rng.integers(len(jobs), size=4)] = self._rng.integers(crew, size=4)
            found.append(self._descended(cumulants, kicked, busy))
        return min(found, key=lambda pair: pair[0])[1]

    def _completed(self, cumulants: Floats, repairers: Indices, busy: Floats) -> Indices:
        """Gives each job that has no repairer, the longest first, to the one who ends soonest."""
        placed = repairers < len(busy)
        totals = self._totals(cumulants[placed], repairers[placed], busy)
        for job in sorted(np.flatnonzero(~placed).tolist(), key=lambda job: -cumulants[job, 0]):
            repairers[job] = (totals[:, 0] + 2 * np.sqrt(totals[:, 1])).argmin()
            totals[repairers[job]] += cumulants[job]
        return repairers

    def _descended(
        self, cumulants: Floats, repairers: Indices, busy: Floats
    ) -> tuple[float, Indices]:
        """The deadline and the sharing where no move or swap of jobs helps any more."""
        totals = self._totals(cumulants, repairers, busy)
        deadline, count, crew = self._deadline(totals), len(repairers), len(busy)
        for number in range(_MOST_PASSES * (1 + count // _JOBS_A_PASS)):
            self.clock.check()
            some = self._rng.permutation(count)[:_JOBS_A_PASS]
            # An empty job on every list makes a move one more swap.
            sizes = np.vstack([cumulants[some], np.zeros((crew, 3))])
            lists = np.append(repairers[some], np.arange(crew))
            now = lateness(totals, deadline)
            changes = (
                lateness((totals[lists] - sizes)[:, None] + sizes, deadline) - now[lists, None]
            )
            changes = np.where(lists[:, None] == lists, 0, changes + changes.T)
            swaps = list(_disjoint_swaps(changes, lists, -1e-4 * now.mean()))
            for pair in swaps:
                for job, other in (pair, pair[::-1]):
                    if job < len(some):
                        repairers[some[job]] = lists[other]
            totals = self._totals(cumulants, repairers, busy)
            if not swaps or number % 4 == 3:
                previous, deadline = deadline, self._deadline(totals)
                if not swaps and previous < 1.002 * deadline:
                    break
        return self._deadline(totals), repairers

    def _shortfall(self, jobs: Indices, repairers: Indices, totals: Floats) -> float:
        """By the characteristic function, which is far closer than three cumulants."""
        lengths, weights = self._break
        sds = np.sqrt(np.maximum(totals[:, 1], 0)) + 1e-12 * totals[:, 0].max() + 1e-200
        curves = []
        for repairer, sd in enumerate(sds.tolist()):
            own = jobs[repairers == repairer]
            logs = self.durations.log_characteristic(own, _FREQUENCIES / sd).sum(axis=0)
            curves.append(np.clip(0.5 + (np.exp(logs) @ _INVERSION).real, 0, 1))
        low, high = -float(lengths[-1]), float((totals[:, 0] + _GRID[-1] * sds).max())
        for _ in range(5):
            extras = np.linspace(low, high, 33)[1:]
            done = np.ones((len(extras), len(lengths)))
            for mean, sd, curve in zip(totals[:, 0], sds, curves, strict=True):
                done *= np.interp((extras[:, None] + lengths - mean) / sd, _GRID, curve, 0, 1)
            high = float(extras[min(int(np.count_nonzero(done @ weights < self.on_time)), 31)])
            low = high - (extras[1] - extras[0])
        return low


def _by_uncertainty(cumulants: Floats, crew: int) -> Indices:
    """Lists of about equal padded length, cut from the jobs in order of variance for their time."""
    order = np.argsort(cumulants[:, 1] / (cumulants[:, 0] + 1e-300), kind="stable")
    sd = math.sqrt(cumulants[:, 1].sum() / crew) + 1e-300
    sizes = (cumulants[:, 0] + np.minimum(cumulants[:, 1] / sd, 2 * cumulants[:, 1] ** 0.5))[order]
    repairers = np.empty(len(order), dtype=np.intp)
    middles = (np.cumsum(sizes) - sizes / 2) / (sizes.sum() + 1e-300)
    repairers[order] = np.minimum(crew * middles, crew - 1)
    return repairers


def _disjoint_swaps(changes: Floats, lists: Indices, least: float) -> list[tuple[int, int]]:
    """The best swaps that change by less than `least`, no two of them on the same list."""
    partners, best = changes.argmin(axis=1), changes.min(axis=1)
    swaps, touched = [], set[int]()
    for job in np.argsort(best)[: np.count_nonzero(best < least)].tolist():
        pair = {lists[job], lists[partners[job]]}
        if not pair & touched:
            swaps.append((job, int(partners[job])))
            touched |= pair
    return swaps
