"""Curves that are dear to work out, as Chebyshev series on panels of time."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev

from analytic.model.numerics import NEGLIGIBLE, Floats, floats

# From cases' numbers and times, which broadcast, to the chances of having failed by then and of
# still working, on a new first axis.
Curves = Callable[[Any, Floats], Floats]

_TOLERANCE = 1e-11  # of a first estimate; the second, which is kept, is far closer
_SLACK = 4  # for a series, times the tolerance of the values in it
_POINTS = chebyshev.chebpts1(20)
_TO_COEFFICIENTS = np.linalg.inv(chebyshev.chebvander(_POINTS, len(_POINTS) - 1))
_FIRST = 1e-6  # of the horizon
_MOST_SPLITS = 20
_STRETCH = 4.0
_STEEPEST = 1e3  # from a panel's least value to its greatest
_KEYS_A_CASE = 1024  # more than the logarithm of any ratio of times


def tolerance(times: Floats, horizon: Any) -> Floats:
    """A time far short of the `horizon` has little weight in an integral, and is dear to settle."""
    return _TOLERANCE / np.clip(times / horizon, 1e-8, 1)


class Tabulated:
    """The `curves` of so many cases, in fourfold stretches of time, as far as they are asked for.

    At the very start, a curve is taken as a power of the time. `horizon` is a usual time to ask.
    """

    @np.errstate(all="ignore")
    def __init__(self, curves: Curves, cases: int, horizon: float) -> None:
        self._curves, self._cases, self._horizon = curves, np.arange(cases), horizon
        self._first = self._end = _FIRST * horizon
        early = floats([0, self._first, 2 * self._first])
        self._at_zero, first, second = curves(self._cases[:, None], early)[0].T
        self._rises = np.maximum(first - self._at_zero, 0)
        self._powers = np.log2(np.fmax((second - self._at_zero) / self._rises, 1.001))
        self._panels = np.empty((0, 3 + len(_POINTS)))  # the key, the start, the width, the series

    def _keys(self, cases: Any, times: Floats) -> Floats:
        """Panels are sorted by case, and then by time."""
        return cases * _KEYS_A_CASE + np.log(times / self._first)

    def __call__(self, cases: Any, times: Floats) -> Floats:
        cases, times = np.broadcast_arrays(cases, times)
        early = np.clip(times / self._first, 0, 1) ** self._powers[cases]
        fails, later = self._at_zero[cases] + self._rises[cases] * early, times > self._first
        cases, times = cases[later], times[later]
        if (latest := times.max(initial=0)) >= self._end:
            count = 1 + int(np.log(latest / self._end) / np.log(_STRETCH) + 1e-9)
            self._add(self._end * _STRETCH ** np.arange(count))
            self._end *= _STRETCH**count
        places = np.searchsorted(self._panels[:, 0], self._keys(cases, times), side="right") - 1
        _, starts, widths, *series = self._panels[places].T
        values = chebyshev.chebval(2 * (times - starts) / widths - 1, np.array(series), False)
        fails[later] = np.clip(values, 0, 1)
        return np.array([fails, 1 - fails])

    def _add(self, stretches: Floats) -> None:
        """Panels are halved until each series has converged, and keeps its least value's digits."""
        cases, starts = (one.ravel() for one in np.meshgrid(self._cases, stretches))
        widths, found = (_STRETCH - 1) * starts, [self._panels]
        for splits_left in reversed(range(_MOST_SPLITS)):
            times = starts[:, None] + widths[:, None] * (_POINTS + 1) / 2
            values = self._curves(cases[:, None], times)[0]
            series = values @ _TO_COEFFICIENTS.T
            sizes = values.max(axis=1)
            allowed = _SLACK * tolerance(starts, self._horizon) * sizes + 100 * NEGLIGIBLE
            rough = np.abs(series[:, -3:]).max(axis=1) > allowed
            rough |= sizes > _STEEPEST * values.min(axis=1) + NEGLIGIBLE / 1e-14
            rough &= splits_left > 0
            found.append(
                np.column_stack([self._keys(cases, starts), starts, widths, series])[~rough]
            )
            if not rough.any():
                break
            starts = np.append(starts[rough], (starts + widths / 2)[rough])
            cases, widths = (np.tile(one[rough], 2) for one in (cases, widths / 2))
        panels = np.vstack(found)
        self._panels = panels[np.argsort(panels[:, 0])]
