"""The chance that a standby group has failed by a given time.

A spare has a life L on its own clock, which runs at the standby factor α until it starts at time s.
So it has failed by t if s ≤ t and L ≤ αs + t - s. A failed start is a life of 0. With A(s, t) the
chance that the spare has started by s, and is all that the group lacks at t:

    F(t) = P(more than the spare is lacking at t) + A(t, t) P(L ≤ αt)
           + ∫ A((t - L) / (1 - α), t) dP(L), over αt < L ≤ t

Every term is a sum of products of chances, so a tiny F keeps its digits. Each further spare stands
behind the whole group before it.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev

from analytic.model import Condition, Floats, LifetimeDistribution
from analytic.model.numerics import floats, integrate_each
from analytic.model.structure import Standby

# From times to chances of shape (2, time): of having failed by then, and of still working.
Curve = Callable[[Floats], Floats]
Spare = tuple[LifetimeDistribution, Condition]

_TOLERANCE = 1e-11  # of a panel's first estimate; the second, which is kept, is far closer
_POINTS = chebyshev.chebpts1(20)
_TO_COEFFICIENTS = np.linalg.inv(chebyshev.chebvander(_POINTS, len(_POINTS) - 1))
_TABLE_SLACK = 4  # times the tolerance of the values in it
_FIRST_TABULATED = 1e-6  # of the horizon
_MOST_SPLITS = 24
_STRETCH = 4.0


def count_chances(members: Floats, most: int) -> Floats:
    """The chances that exactly 0, 1, ... `most` work, from members' of shape (2, member, ...)."""
    counts = np.zeros((most + 1, *members.shape[2:]))
    counts[0] = 1
    for fails, works in members.swapaxes(0, 1):
        counts[1:] = counts[1:] * fails + counts[:-1] * works
        counts[0] *= fails
    return counts


def _tolerance(times: Floats, horizon: float) -> Floats:
    """A time far short of the `horizon` has little weight in an integral, and is dear to settle."""
    return _TOLERANCE / np.clip(times / horizon, 1e-9, 1)


def with_spare(
    running: Sequence[Curve], spare: Spare, needs: int, rule: Standby, horizon: float
) -> Curve:
    """The curve of these running members with one spare. `horizon` is a mission's usual length."""
    lifetime, (working, age, factor) = spare
    starts = (1 - rule.start_failure) * working

    def members_at(times: Floats) -> Floats:
        chances = floats([curve(times.ravel()) for curve in running])
        return chances.reshape(len(running), 2, *times.shape).swapaxes(0, 1)

    @np.errstate(all="ignore")
    def curve(times: Floats) -> Floats:
        now = members_at(times)
        counts = count_chances(now, needs - 1)
        waited, whole = factor * lifetime.added_hazard(age, [rule.factor * times, times])
        between = np.nan_to_num(-np.expm1(waited - whole))
        mass = starts * np.exp(-waited) * between
        fails = counts[:-1].sum(axis=0) + counts[-1] * (1 - starts - starts * np.expm1(-waited))

        def started_in_time(rows: Any, places: Floats) -> Floats:
            shares, slopes = _smooth_step(places)
            hazards = waited[rows] - np.log1p(-shares * between[rows])
            lives = np.fmin(_lives(lifetime, age, hazards / factor), times[rows])
            then = members_at(np.minimum((times[rows] - lives) / (1 - rule.factor), times[rows]))
            then[1] = now[1][:, rows]
            return count_chances(then, needs - 1)[-1] * slopes * mass[rows]

        tolerance = _tolerance(times, max(horizon, 1e-4 * age))
        edges = np.outer(mass * counts[-1] > 0, [0, 0.5, 1])
        fails = np.minimum(integrate_each(started_in_time, edges, tolerance, fails), 1)
        return np.array([fails, 1 - fails])

    return curve


def _lives(lifetime: LifetimeDistribution, age: float, hazards: Floats) -> Floats:
    """An inverse less a great age loses digits. One step of Newton's method restores them."""
    lives = lifetime.time_to_hazard(age, hazards)
    if not lifetime.weibull and (short := lives < 1e-3 * age).any():
        ratios = hazards[short] / lifetime.added_hazard(age, lives[short])
        lives[short] *= np.where(np.abs(ratios - 1) < 1e-5, ratios, 1)
    return lives


def _smooth_step(places: Floats) -> tuple[Floats, Floats]:
    """A change of variable on [0, 1] and its slope. It tames a new part's hazard at either end."""
    rising, falling = places**3, (1 - places) ** 3
    total = rising + falling
    return rising / total, 3 * (places * (1 - places)) ** 2 / total**2


class Tabulated:
    """A dear curve as Chebyshev series, one for each fourfold stretch of time, as far as is asked.

    Integrals within integrals would otherwise multiply the work with every spare. At the very
    start, the curve is taken as a power of the time.
    """

    def __init__(self, curve: Curve, horizon: float) -> None:
        self._curve, self._horizon = curve, horizon
        self._first = self._end = _FIRST_TABULATED * horizon
        self._at_zero, first, second = curve(floats([0, self._first, 2 * self._first]))[0]
        self._rise = max(first - self._at_zero, 0)
        self._power = (
            np.log2(max((second - self._at_zero) / self._rise, 1.001)) if self._rise else 1
        )
        self._starts, self._widths = np.empty(0), np.empty(0)
        self._series = np.empty((0, len(_POINTS)))

    def __call__(self, times: Floats) -> Floats:
        later = times > self._first
        fails = self._at_zero + self._rise * np.clip(times / self._first, 0, 1) ** self._power
        times = times[later]
        if (latest := times.max(initial=0)) >= self._end:
            count = 1 + int(np.log(latest / self._end) / np.log(_STRETCH) + 1e-9)
            self._add(self._end * _STRETCH ** np.arange(count))
            self._end *= _STRETCH**count
        panel = np.searchsorted(self._starts, times, side="right") - 1
        places = 2 * (times - self._starts[panel]) / self._widths[panel] - 1
        fails[later] = np.clip(chebyshev.chebval(places, self._series[panel].T, False), 0, 1)
        return np.array([fails, 1 - fails])

    def _add(self, starts: Floats) -> None:
        """A panel is halved until its series has converged, to a share of its stretch's values."""
        widths, sizes = (_STRETCH - 1) * starts, None
        found = [(self._starts, self._widths, self._series)]
        for splits_left in reversed(range(_MOST_SPLITS)):
            times = starts[:, None] + widths[:, None] * (_POINTS + 1) / 2
            values = self._curve(times.ravel())[0].reshape(times.shape)
            series = values @ _TO_COEFFICIENTS.T
            sizes = values.max(axis=1) if sizes is None else sizes
            allowed = _TABLE_SLACK * _tolerance(starts, self._horizon) * sizes + 1e-60
            rough = np.abs(series[:, -3:]).max(axis=1) > allowed
            rough &= splits_left > 0
            found.append((starts[~rough], widths[~rough], series[~rough]))
            if not rough.any():
                break
            starts = np.append(starts[rough], (starts + widths / 2)[rough])
            widths, sizes = np.tile(widths[rough] / 2, 2), np.tile(sizes[rough], 2)
        starts, widths, series = map(np.concatenate, zip(*found, strict=True))
        order = np.argsort(starts)
        self._starts, self._widths, self._series = starts[order], widths[order], series[order]
