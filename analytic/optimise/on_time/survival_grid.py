"""Curves that lie under the survival function of a sum of jobs, straight between grid points.

Adding a job to such a curve is exact at the points. Between them the true result can sag under the
straight line, so each point is then lowered by the most that it can sag on either side. The error
is of second order in the grid's step, and always on the safe side. A point may end up under 0, and
must stay there: raising it would lift the line on either side over the truth.
"""

from typing import NamedTuple

import numpy as np
from scipy import fft, linalg

from analytic.model import Duration, Floats

# Taken off each point, it keeps single-precision tails clear of denormal numbers, which are slow.
NEVER = np.float32(1e-20)
_SUBSTEPS = 64


class Kernel(NamedTuple):
    """A job's own curve, and the matrices that give the exact sum and the sag after each point."""

    alone: Floats
    adding: Floats
    sagging: Floats

    def added_to(self, curves: Floats, bends: Floats) -> Floats:
        """`bends` are the curves' `upward_bends`."""
        longer, sags = curves @ self.adding, (bends @ self.sagging).ravel()
        longer.ravel()[1:] -= np.maximum(sags[1:], sags[:-1])
        return longer


def upward_bends(curves: Floats) -> Floats:
    bends = np.zeros_like(curves)
    np.maximum(np.diff(curves, 2), 0, out=bends[:, 1:-1])
    return bends


class SurvivalGrid:
    """The points run from one step before 0 to `end`. A curve keeps its first value before them."""

    def __init__(self, end: float, points: int) -> None:
        self.points, self.step = points, end / (points - 2)

    def at(self, curves: Floats, times: Floats) -> Floats:
        """Each curve at its own row of times. Past the grid, nothing is known."""
        places = times / self.step + 1
        earlier = np.minimum(places.astype(np.intp), self.points - 2)
        first, second = (np.take_along_axis(curves, earlier + n, axis=1) for n in (0, 1))
        return np.where(places <= self.points - 1, first + (places - earlier) * (second - first), 0)

    def kernel(self, duration: Duration, copies: int, padding: float) -> Kernel:
        """For so many jobs of this duration, and a fixed time more.

        Each time is rounded down to a small share of the step.
        """
        substeps = _SUBSTEPS * (4 if copies > 1 else 1)
        size, substep = self.points * substeps, self.step / substeps
        count = int(min(size, float(duration.upper_quantile(1e-9)) / substep + 2))
        ended = duration.cdf(substep * np.arange(1, count + 1) * (1 - 1e-14))
        masses = np.diff(ended[:-1], prepend=0, append=1)
        if copies > 1:
            length = fft.next_fast_len(count * copies, real=True)
            masses = np.maximum(fft.irfft(fft.rfft(masses, length) ** copies, length), 0)
        masses = np.append(np.zeros(int(padding / substep)), masses)
        done: Floats = np.ones(size)
        done[: len(masses)] = np.minimum(np.cumsum(masses[:size]), 1)
        done = done.reshape(self.points, substeps)

        # The time to spare, E[max(t - duration, 0)], is convex. The sag is its gap to each chord.
        means, shares = done.mean(axis=1), np.arange(1, substeps + 1) / substeps
        sags = (means[:, None] * shares - np.cumsum(done, axis=1) / substeps).max(axis=1)
        rows = np.diff(means, prepend=0), sags
        adding, sagging = (np.triu(linalg.toeplitz(row)) for row in rows)
        adding[0] += 1 - means
        sagging[:, -1] = 0  # there is no stretch after the last point

        survives = np.vstack([np.ones(substeps), 1 - done[:-1]])
        corners = survives[:, 0]
        chords = corners[:-1, None] + np.diff(corners)[:, None] * (shares - 1 / substeps)
        over = np.maximum((chords - survives[:-1]).max(axis=1), 0)
        alone = corners - np.maximum(np.append(over, 0), np.append(0, over))
        parts = (np.where(abs(part) < 1e-15, 0, part) for part in (alone, adding, sagging))
        return Kernel(*(part.astype(np.float32) for part in parts))
