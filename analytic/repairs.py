"""A component that is mended during the mission: its chance q(t) of being down.

    q' = h(t) (1 - q) - μ q

Let a repair crew call at random, μ times in a unit of time, and mend the component if it is down.
It is then down at t just if it has failed since the last call, or was down from the start and has
had none. That solves the equation with cumulative hazards alone, however stiff it is:

    q(t) = exp(-μt) P(down by t, with no repairs) + ∫ μ exp(-μu) P(fails in the last u) du
"""

from typing import Any

import numpy as np

from analytic.model import Floats
from analytic.model.lives import WEIBULL, Lives
from analytic.model.numerics import floats, integrate_each

_TOLERANCE = 1e-12
_EDGES = floats([0, 6, 18, 45])  # in mean repair times; a longer wait for a call has no weight
_GAUSS_POINTS = (4, 6)
_LEGENDRE = np.polynomial.legendre.leggauss(48)
_PAIRS_AT_ONCE = 50_000


@np.errstate(all="ignore")
def down_chances(
    lives: Lives, components: Any, draws: Any, conditions: Floats, mttrs: Floats, times: Floats
) -> Floats:
    """q, of shape (row, time). Each row is a component in one draw, and in one condition (working,
    age, hazard factor)."""
    kinds, thresholds = lives.kinds[components], lives.thresholds[components]
    shapes, scales = lives.parameters(components, draws)
    table = np.column_stack([conditions, mttrs, kinds, thresholds, shapes, scales])
    _, distinct, same = np.unique(table, axis=0, return_index=True, return_inverse=True)
    is_constant = ((kinds == WEIBULL) & (shapes == 1) & (thresholds == 0))[distinct]
    down = np.empty((len(distinct), len(times)))
    rows = distinct[is_constant]
    down[is_constant] = _at_constant_rates(table[rows, :4], scales[rows], times)
    others = np.flatnonzero(~is_constant)
    for some in np.array_split(others, 1 + len(others) * len(times) // _PAIRS_AT_ONCE):
        if len(rows := distinct[some]):
            down[some] = _by_quadrature(
                lives, components[rows], draws[rows], table[rows, :4], times
            )
    return np.clip(down, 0, 1)[same.ravel()]


def _at_constant_rates(table: Floats, mtbfs: Floats, times: Floats) -> Floats:
    working, _, factors, mttrs = table.T[:, :, None]
    rates = factors / mtbfs[:, None]
    pace = rates + 1 / mttrs
    return (1 - working) * np.exp(-pace * times) - rates / pace * np.expm1(-pace * times)


def _gauss_rules(spans: Floats) -> list[tuple[Floats, Floats]]:
    """For the weight exp(-x) from 0 to each span: nodes and weights, of shape (span, point).

    Stieltjes's recurrence on a long Legendre rule gives the Jacobi matrices (Golub and Welsch).
    """
    shares = (_LEGENDRE[0] + 1) / 2
    weights = np.exp(-spans[:, None] * shares) * _LEGENDRE[1]
    now, before, step = np.sqrt(weights / weights.sum(axis=1, keepdims=True)), 0.0, np.zeros(1)
    jacobi = np.zeros((len(spans), *(_GAUSS_POINTS[-1] + 1,) * 2))
    for degree in range(_GAUSS_POINTS[-1]):
        centre = jacobi[:, degree, degree] = now**2 @ shares
        following = (shares - centre[:, None]) * now - step[:, None] * before
        step = jacobi[:, degree + 1, degree] = np.linalg.norm(following, axis=1)
        now, before = following / step[:, None], now
    solved = (np.linalg.eigh(jacobi[:, :points, :points]) for points in _GAUSS_POINTS)
    masses = -np.expm1(-spans[:, None])
    return [(nodes * spans[:, None], vectors[:, 0] ** 2 * masses) for nodes, vectors in solved]


def _by_quadrature(
    lives: Lives, components: Any, draws: Any, table: Floats, times: Floats
) -> Floats:
    """Two short Gauss rules settle most of the integrals over a smooth hazard."""
    rows, when = np.repeat(np.arange(len(table)), len(times)), np.tile(times, len(table))
    components, draws = components[rows], draws[rows]
    working, ages, factors, mttrs = table[rows].T

    def failed_since(pairs: Any, calls: Floats) -> Floats:
        spans = np.minimum(calls * mttrs[pairs], when[pairs])
        before = ages[pairs] + (when[pairs] - spans)
        added = lives.added(components[pairs], draws[pairs], before, spans)
        return -np.expm1(-factors[pairs] * added)

    calls, unmended = when / mttrs, -np.expm1(-factors * lives.added(components, draws, ages, when))
    down = np.exp(-calls) * np.where(working > 0, unmended, 1)
    edges = np.minimum(_EDGES, calls[:, None])
    earliest = ages + when - edges[:, -1] * mttrs
    is_smooth = lives.is_named(components) & (earliest > lives.thresholds[components] + 1e-9 * when)
    smooth = np.flatnonzero(is_smooth)
    spans, same = np.unique(edges[smooth, -1], return_inverse=True)
    rough, fine = (
        (failed_since(smooth[:, None], nodes[same]) * weights[same]).sum(axis=1)
        for nodes, weights in _gauss_rules(spans)
    )
    settled = np.abs(rough - fine) <= 100 * _TOLERANCE * fine
    down[smooth[settled]] += fine[settled]
    edges[smooth[settled]] = 0
    down = integrate_each(
        lambda pairs, at: np.exp(-at) * failed_since(pairs, at), edges, _TOLERANCE, down
    )
    return down.reshape(len(table), len(times))
