"""The most load that a crew can finish on time, for any given loads: a safe bound.

A knapsack recursion over the jobs sorts all lists into cells, by their sum of loads, in whole
levels, and roughly by their variance. Each cell keeps a curve that lies under the survival function
of every list in it. A load is rounded up to a level, and the job is padded with the time that the
difference is worth. At the end both are taken off again, so rounding loses next to nothing.

A curve takes the best list for each time, as if it knew how long the later jobs will take. That
knowledge would be worth much in a choice between a safe list and a gamble. So those go in different
cells, and the most uncertain jobs come first.

The lists' lateness adds up, as `Staff` explains. That makes the limit a sum over lists.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from analytic.model import Floats, latest_finish
from analytic.model.numerics import floats
from analytic.optimise.knapsack import Indices, fractional_most
from analytic.optimise.on_time.load_limit import rounded_up
from analytic.optimise.on_time.staff import Staff
from analytic.optimise.on_time.survival_grid import NEVER, SurvivalGrid, upward_bends

_BREAK_POINTS = 160
_PADDINGS = 12  # stretches of a cell's range of padding, each bounded by its ends
_SINGLE_PRECISION = 1e-4  # the share by which its rounding might raise a chance of being late


class Resolution(NamedTuple):
    """The numbers of levels of load, of classes of variance, and of points in time.

    Lists with an sd over `widest` share the last class. `level_time` is about the time that one
    level of load stands for. The grid need not reach past the `horizon`.
    """

    levels: int
    classes: int
    points: int
    widest: float
    level_time: float
    horizon: float


class _Bundle(NamedTuple):
    """So many `copies` of the job in this row, which a list takes all together or not at all."""

    row: int
    copies: int
    load: float


def list_frontier(
    crew: Staff, loads: Floats, families: Sequence[Indices], resolution: Resolution
) -> Floats | None:
    """Two rows, of sums of `loads` (which are in levels) and of lateness. Every list of a plan that
    is on time has at most the sum, and at least the lateness, of one of the columns.

    None if a list that is over the last level might be on time. Each of `families` is a set
    of jobs with none shorter than its first, which are then taken by the bundle.
    """
    lengths, weights = rounded_up(crew.problem.working_break, _BREAK_POINTS)
    # Any work counts as on time in the longest breaks, which the grid leaves out.
    count = 1 + np.count_nonzero(np.cumsum(weights) < 1 - min(0.01, 0.1 * (1 - crew.late)))
    enough = (lengths < resolution.horizon) | (np.cumsum(weights) < (1 + crew.late) / 2)
    count = min(count, 1 + np.count_nonzero(enough))
    lengths, weights = latest_finish(lengths[:count]), weights[:count]
    if not lengths[-1]:
        return None
    choices = _choices(crew, loads, families)
    end = lengths[-1] + resolution.level_time * _most_padding(crew, choices)
    grid = SurvivalGrid(end * (1 + 1e-9), resolution.points)
    # A list that is too late even in the longest break stays so with more jobs.
    hopeless = min(crew.late / weights.sum() * (1 + 2 * _SINGLE_PRECISION), 1 - 1e-6)
    cells = _Cells(crew, grid, resolution, hopeless)
    for alternatives in choices:
        crew.clock.check()
        cells.add(alternatives)

    (alive,) = np.nonzero(cells.curves[:, -1] <= hopeless)
    levels, curves = alive // resolution.classes, cells.curves[alive].astype(float)
    paddings = np.linspace(cells.least_padding[alive], cells.most_padding[alive], _PADDINGS + 1)
    paddings = np.minimum(paddings, (end - lengths[-1]) / resolution.level_time)
    found = []
    for least, most in pairwise(paddings):
        crew.clock.check()
        times = lengths + resolution.level_time * most[:, None]
        late = np.clip(grid.at(curves, times) * (1 - _SINGLE_PRECISION), 0, 1 - 1e-16)
        missed = np.minimum(-np.expm1(crew.power * np.log1p(-late)) @ weights, 1 - 1e-16)
        lateness = -np.log1p(-missed) / crew.power
        possible = (lateness <= crew.budget) & (late @ weights <= crew.late)
        if (levels[possible] > resolution.levels).any():
            return None
        found.append(np.array([levels - least, lateness])[:, possible])
    points = np.hstack(found)
    points = points[:, np.lexsort([-points[0], points[1]])]
    return points[:, points[0] >= np.maximum.accumulate(points[0])]


def _most_padding(crew: Staff, choices: list[list[_Bundle]]) -> float:
    """In levels, of any list that is not too long by its mean alone."""
    bundles = [bundle for alternatives in choices for bundle in alternatives]
    paddings = floats([[math.ceil(bundle.load) - bundle.load] for bundle in bundles]).reshape(-1, 1)
    means = floats([bundle.copies * crew.durations.means[bundle.row] for bundle in bundles])
    return float(fractional_most(paddings, means, crew.first_limit.each)[0])


def _choices(crew: Staff, loads: Floats, families: Sequence[Indices]) -> list[list[_Bundle]]:
    """Sets of alternatives, the most uncertain first. A list takes at most one of each set."""
    durations, longest = crew.durations, crew.first_limit.each
    single = (loads > 0) & ~crew.too_long
    choices = []
    for family in (family for family in families if single[family[0]]):
        row, size = int(family[0]), 1
        left = int(min(len(family), longest / durations.means[row] + 1))
        while left:  # bundles of 1, 2, 4, ... make up any number
            copies = min(size, left)
            choices.append([_Bundle(row, copies, copies * loads[family].max())])
            left, size = left - copies, 2 * size
        single[family] = False
    by_component = defaultdict(list)
    for row in np.flatnonzero(single).tolist():
        by_component[crew.work.owner[row]].append(_Bundle(row, 1, loads[row]))
    choices += by_component.values()
    return sorted(choices, key=lambda own: -max(b.copies * durations.variances[b.row] for b in own))


class _Cells:
    """Curves by (level, class), in one row each. One more level stands for all that are higher."""

    def __init__(
        self, crew: Staff, grid: SurvivalGrid, resolution: Resolution, hopeless: float
    ) -> None:
        self.durations, self.grid, self.hopeless = crew.durations, grid, hopeless
        self.duration = crew.work.duration
        self.level_time, self.widest = resolution.level_time, resolution.widest
        self.top, self.classes = resolution.levels + 1, resolution.classes
        size = (self.top + 1) * self.classes
        self.curves = np.ones((size, grid.points), dtype=np.float32)
        self.curves[0] = 0  # the empty list
        # Each cell's best list so far, which only decides where its longer lists go.
        self.means, self.variances = np.full(size, np.inf), np.zeros(size)
        self.means[0] = 0
        # The least and the most by which the loads of a cell's lists were rounded up.
        self.least_padding, self.most_padding = np.full(size, np.inf), np.zeros(size)
        self.least_padding[0] = 0

    def add(self, alternatives: list[_Bundle]) -> None:
        (cells,) = np.nonzero(self.curves[: self.top * self.classes, -1] <= self.hopeless)
        before, means, variances = self.curves[cells], self.means[cells], self.variances[cells]
        least, most = self.least_padding[cells], self.most_padding[cells]
        bends = upward_bends(before)
        for row, copies, load in alternatives:
            padding = math.ceil(load) - load
            kernel = self.grid.kernel(self.duration(row), copies, padding * self.level_time)
            longer = kernel.added_to(before, bends)
            longer[0] = kernel.alone
            (kept,) = np.nonzero(longer[:, -1] <= self.hopeless)
            targets = self._merge(
                np.minimum(cells[kept] // self.classes + math.ceil(load), self.top),
                means[kept] + copies * self.durations.means[row],
                variances[kept] + copies * self.durations.variances[row],
                longer,
                kept,
            )
            np.minimum.at(self.least_padding, targets, least[kept] + padding)
            np.maximum.at(self.most_padding, targets, most[kept] + padding)

    def _merge(
        self, levels: Indices, means: Floats, variances: Floats, curves: Floats, rows: Indices
    ) -> Indices:
        """Lowers the cells that these rows of curves fall in, and gives those cells."""
        sds = np.sqrt(variances)
        # Narrow lists get narrower classes.
        classes = np.minimum(self.classes * (sds / self.widest) ** 0.7, self.classes - 1).astype(
            np.intp
        )
        targets = cells = levels * self.classes + classes
        better = means + 2 * sds < self.means[cells] + 2 * np.sqrt(self.variances[cells])
        self.means[cells[better]], self.variances[cells[better]] = means[better], variances[better]
        # Several may fall in one cell, so they go in waves that have no cell twice.
        last = np.empty(len(self.curves), dtype=np.intp)
        while len(cells):
            last[cells] = rows
            wave = last[cells] == rows
            lower = curves.take(rows[wave], 0)
            np.minimum(lower, self.curves.take(cells[wave], 0), out=lower)
            self.curves[cells[wave]] = np.subtract(lower, NEVER, out=lower)
            cells, rows = cells[~wave], rows[~wave]
        return targets
