"""A component that is mended during the mission: its chance q(t) of being down.

    q' = h(t) (1 - q) - μ q

Let a repair crew call at random, μ times in a unit of time, and mend the component if it is down.
It is then down at t just if it has failed since the last call, or was down from the start and has
had none. That solves the equation with cumulative hazards alone, however stiff it is:

    q(t) = exp(-μt) P(down by t, with no repairs) + ∫ μ exp(-μu) P(fails in the last u) du
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from analytic.model import Floats, LifetimeDistribution
from analytic.model.hazards import WeibullHazard
from analytic.model.numerics import floats, integrate_each

_TOLERANCE = 1e-12
_EDGES = floats([0, 6, 18, 45])  # in mean repair times; a longer wait for a call has no weight
_LAGUERRE = [np.polynomial.laguerre.laggauss(points) for points in (4, 7)]
_PAIRS_AT_ONCE = 50_000

# From rows, ages and spans of time, to the hazard that is added.
_Added = Callable[[Any, Floats, Floats], Floats]


@np.errstate(all="ignore")
def down_chances(
    lifetimes: Sequence[LifetimeDistribution], conditions: Floats, mttrs: Floats, times: Floats
) -> Floats:
    """q, of shape (component, time). `conditions` has a row (working, age, hazard factor) each."""
    down, table = np.empty((len(lifetimes), len(times))), np.column_stack([conditions, mttrs])
    weibulls = [row for row, lifetime in enumerate(lifetimes) if lifetime.weibull]
    if weibulls:
        numbers = np.hstack([table[weibulls], [lifetimes[row].weibull or () for row in weibulls]])
        distinct, same = np.unique(numbers, axis=0, return_inverse=True)
        batches = np.array_split(distinct, 1 + len(distinct) * len(times) // _PAIRS_AT_ONCE)
        down[weibulls] = np.vstack([_weibulls(batch, times) for batch in batches])[same.ravel()]
    for row, lifetime in enumerate(lifetimes):
        if not lifetime.weibull:
            down[row] = _any_lifetime(lifetime, table[row], times)
    return np.clip(down, 0, 1)


def _any_lifetime(lifetime: LifetimeDistribution, row: Floats, times: Floats) -> Floats:
    def added(rows: Any, ages: Floats, spans: Floats) -> Floats:
        return lifetime.added_hazard(ages, spans)

    return _by_quadrature(added, row[None], times, smooth=False)[0]


def _weibulls(table: Floats, times: Floats) -> Floats:
    """Rows are (working, age, hazard factor, mttr, shape, scale)."""
    working, _, factors, mttrs, shapes, scales = table.T[:, :, None]
    # A constant rate has a closed form.
    rates = factors / scales
    pace = rates + 1 / mttrs
    down = (1 - working) * np.exp(-pace * times) - rates / pace * np.expm1(-pace * times)
    ageing = np.flatnonzero(shapes[:, 0] != 1)
    own: Any = table[ageing, 4:].T

    def added(rows: Any, ages: Floats, spans: Floats) -> Floats:
        return WeibullHazard(own[0][rows], own[1][rows]).added(ages, spans)

    down[ageing] = _by_quadrature(added, table[ageing], times, smooth=True)
    return down


def _by_quadrature(added: _Added, table: Floats, times: Floats, smooth: bool) -> Floats:
    """With a `smooth` hazard, two short Gauss-Laguerre rules settle most of the later times."""
    rows, when = np.repeat(np.arange(len(table)), len(times)), np.tile(times, len(table))
    working, ages, factors, mttrs = table[rows, :4].T

    def failed_since(pairs: Any, calls: Floats) -> Floats:
        spans = np.minimum(calls * mttrs[pairs], when[pairs])
        before = ages[pairs] + (when[pairs] - spans)
        return -np.expm1(-factors[pairs] * added(rows[pairs], before, spans))

    calls = when / mttrs
    unmended = np.where(working > 0, -np.expm1(-factors * added(rows, ages, when)), 1)
    down, edges = np.exp(-calls) * unmended, np.minimum(_EDGES, calls[:, None])
    if smooth:
        late = np.flatnonzero(calls > _EDGES[-1])
        rough, fine = (failed_since(late[:, None], at) @ weights for at, weights in _LAGUERRE)
        settled = np.abs(rough - fine) <= 100 * _TOLERANCE * fine
        down[late[settled]] += fine[settled]
        edges[late[settled]] = 0
    down = integrate_each(
        lambda pairs, at: np.exp(-at) * failed_since(pairs, at), edges, _TOLERANCE, down
    )
    return down.reshape(len(table), len(times))
