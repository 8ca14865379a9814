"""Where a likelihood peaks, and how sharply. A point is (log shape, log scale)."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import optimize

from analytic.model import Floats
from analytic.model.numerics import floats
from selmaint.fitting.condensing import condensed
from selmaint.fitting.observations import NoFit
from selmaint.fitting.terms import FARTHEST_LOG_SCALE, IMPOSSIBLE, Spans, Terms

BINS = 512
_LOG_SHAPES = np.linspace(math.log(1e-3), math.log(1e6), 84)


class Peak(NamedTuple):
    point: Floats
    height: float
    deviations: Floats  # a row for each principal axis, one standard error long


def no_maximum(family: str, shape_is_known: bool = False) -> NoFit:
    lack = "shape. Add failures at other ages, give --shape, or fit the exponential."
    if shape_is_known:
        lack = "scale. Add units that were seen working."
    return NoFit(
        f"the {family} likelihood has no finite maximum: the records do not pin down the {lack}"
    )


def has_closed_form(family: str, terms: Terms) -> bool:
    """Whether the best scale for a shape, and its posterior, are known exactly."""
    return family in ("weibull", "exponential") and terms.are_exact


def weibull_log_scale(terms: Terms, log_shape: Floats | float) -> Floats:
    """The best scale for a shape, if every failure's age is known."""
    exposure = np.maximum(terms.exposure("weibull", log_shape, 0.0), 1e-300)
    return np.log(exposure / terms.failures) / np.exp(log_shape)


def _weibull(terms: Terms) -> Floats:
    """The profile likelihood is searched on a grid first, to tell a peak from an endless rise."""
    mean_log = terms.failure_counts @ np.log(terms.failure_ages) / terms.failures

    def loss(log_shape: Floats) -> Floats:
        return np.exp(log_shape) * (weibull_log_scale(terms, log_shape) - mean_log) - log_shape

    best = int(np.argmin(loss(_LOG_SHAPES)))
    if best in (0, len(_LOG_SHAPES) - 1):
        raise no_maximum("weibull")
    bounds = _LOG_SHAPES[[best - 1, best + 1]]
    log_shape = optimize.minimize_scalar(
        loss, bounds=bounds, method="bounded", options={"xatol": 1e-11}
    ).x
    return floats([log_shape, weibull_log_scale(terms, log_shape)])


def _at_midpoints(terms: Terms) -> Terms:
    """As if each failure within a span came at its middle. This only starts a search."""
    starts, lengths, counts = terms.failed_within
    halves = (starts, lengths / 2, counts)
    return terms._replace(
        survived=Spans(*map(np.append, terms.survived, halves)),
        failed_within=Spans(starts[:0], lengths[:0], counts[:0]),
        failure_ages=np.append(terms.failure_ages, starts + lengths / 2),
        failure_counts=np.append(terms.failure_counts, counts),
    )


def _searched(family: str, terms: Terms) -> Floats:
    """Nelder and Mead's search, from the shape and mean life that a Weibull fit suggests."""
    rough = _at_midpoints(terms)
    try:
        log_shape, log_scale = _weibull(rough)
    except NoFit:
        log_shape, log_scale = 0.0, weibull_log_scale(rough, 0.0)
    spread = math.exp(-log_shape)
    log_shape = {"lognormal": 0.25 - log_shape, "gamma": 1.8 * log_shape}.get(family, log_shape)
    # A gamma's shape and scale trade off along a narrow ridge; its shape and mean do not.
    to_scale = np.array([[1, 0], [-1 if family == "gamma" else 0, 1]])

    def loss(point: Floats) -> float:
        return -float(terms.log_likelihood(family, *to_scale @ point)) / terms.failures

    limits = [(-16, 16), (-FARTHEST_LOG_SCALE, FARTHEST_LOG_SCALE)]
    point = np.clip([log_shape, log_scale], [-15, -150], [15, 150])
    if loss(point) * terms.failures > -IMPOSSIBLE / 2:
        point = np.append(0, weibull_log_scale(rough, 0.0))
    for reach in (0.5, 0.02):
        simplex = point + reach * np.array([[0, 0], [1, 0], [0, min(spread, 3)]])
        point = optimize.minimize(
            loss,
            point,
            method="Nelder-Mead",
            bounds=limits,
            options={"initial_simplex": simplex, "xatol": 1e-8, "fatol": 1e-12, "maxfev": 1500},
        ).x
    if abs(point[0]) > 15 or abs(point[1]) > FARTHEST_LOG_SCALE - 2:
        raise no_maximum(family)
    return to_scale @ point


def _searched_scale(family: str, terms: Terms, log_shape: float) -> float:
    """Ever finer grids, since a steep life's likelihood underflows on either side of its peak."""
    middle, reach = 0.0, float(FARTHEST_LOG_SCALE)
    steps = np.sinh(np.linspace(-9, 9, 121)) / math.sinh(9)  # closest near the records' ages
    while reach > 1e-10:
        grid = middle + reach * steps
        best = int(np.argmax(terms.log_likelihood(family, log_shape, grid)))
        middle, steps = grid[best], np.linspace(-1, 1, 17)
        reach = np.diff(grid)[max(best - 1, 0) : best + 1].max()
    return middle


def summit(family: str, terms: Terms, shape: float | None) -> Floats:
    """The most likely point, with the `shape` if it is known."""
    if not terms.failure_ages.all():
        raise NoFit(
            "a part failed at age 0, at the moment of its renewal. Merge the two records, "
            "or correct their dates."
        )
    if shape is not None:
        log_shape = math.log(shape)
        if has_closed_form(family, terms):
            point = np.append(log_shape, weibull_log_scale(terms, log_shape))
        else:
            point = floats([log_shape, _searched_scale(family, terms, log_shape)])
    elif np.append(terms.failure_ages, terms.failed_within.ends).min() >= (
        terms.survived.ends.max(initial=0) * (1 - 1e-14)
    ):
        raise no_maximum(family)  # one fixed life would explain every record
    else:
        point = _weibull(terms) if has_closed_form(family, terms) else _searched(family, terms)
    if abs(point[1]) > FARTHEST_LOG_SCALE:
        raise no_maximum(family, shape is not None)
    return point


def _deviations(function: Callable[..., Floats], point: Floats, free: int) -> Floats | None:
    """From the curvature along the last `free` axes; None if the point is no clear peak."""
    top = function(*point)

    def bend(step: Floats) -> float:
        return float(2 * top - function(*(point + step)) - function(*(point - step)))

    axes = np.eye(2)[-free:] * 1e-6
    for _ in range(4):
        # Each pass measures along the last one's principal axes, at steps that lose about 1e-4.
        for axis in axes:
            while bend(axis) < 1e-4 and np.abs(axis).max() < 2:
                axis *= 2
        bends = np.diag([bend(axis) for axis in axes])
        if free == 2:
            bends[0, 1] = bends[1, 0] = (bend(axes[0] + axes[1]) - bend(axes[0] - axes[1])) / 4
        curvatures, directions = np.linalg.eigh(bends)
        principal = directions.T @ axes
        axes = principal / np.maximum(1, np.sqrt(np.abs(curvatures) / 1e-4))[:, None]
    return principal / np.sqrt(curvatures)[:, None] if curvatures.min() >= 1e-6 else None


def peak(family: str, terms: Terms, shape: float | None) -> Peak:
    """Found on the condensed terms, and then moved to the peak of all of them."""
    few = condensed(terms, BINS)
    point = summit(family, few, shape)
    deviations: Floats | None
    if shape is not None and has_closed_form(family, terms):
        deviations = floats([[0, terms.failures**-0.5 / shape]])
    else:
        free = 1 + (shape is None)
        deviations = _deviations(lambda *at: few.log_likelihood(family, *at), point, free)
    if deviations is None or np.linalg.norm(deviations, axis=0).max() > 100:
        raise no_maximum(family, shape is not None)

    def height(at: Floats) -> float:
        return float(terms.log_likelihood(family, *at))

    # Newton's steps. In units of the deviations, the curvature is 1.
    for _ in range(0 if few is terms else 8):
        slopes = floats([height(point + row) - height(point - row) for row in deviations / 1000])
        point = point + 500 * slopes @ deviations
        if np.abs(500 * slopes).max() < 1e-3:
            break
    return Peak(point, height(point), deviations)
