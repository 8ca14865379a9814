"""Maximum likelihood for right-censored, left-truncated lives.

A unit watched from `entry` to `age` adds -(H(age) - H(entry)) to the log-likelihood, and log h(age)
too if it failed. Ages are divided by the greatest, so their unit does not matter.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from analytic.model import Floats, Lifetime
from analytic.model.numerics import floats

_Z = float(special.ndtri(0.975))
_LOG_SHAPES = np.linspace(math.log(1e-3), math.log(1e6), 84)
_FARTHEST_LOG_SCALE = 200


class NoFit(Exception):
    """The records cannot support a fit; the message says why."""


class Records(NamedTuple):
    ages: Floats
    entries: Floats
    failures: Floats  # how many of `counts` failed at that age
    counts: Floats


class Fitted(NamedTuple):
    """Intervals are 95%, by Wald's method on the logarithms."""

    shape: float
    scale: float
    shape_interval: tuple[float, float] | None
    scale_interval: tuple[float, float]
    log_likelihood: float


def _no_maximum(family: str) -> NoFit:
    return NoFit(
        f"the {family} likelihood has no finite maximum: the records do not pin down the shape. "
        "Add failures at other ages, or fit the exponential."
    )


@np.errstate(all="ignore")
def _log_likelihood(family: str, records: Records, log_shape: float, log_scale: float) -> float:
    shape, failed = math.exp(log_shape), records.failures > 0
    ages, lifetime = (
        records.ages[failed],
        Lifetime(family=family, shape=shape, scale=math.exp(log_scale)),
    )
    logs = np.log(ages) - log_scale
    if family == "lognormal":
        rates = (
            lifetime.cumulative_hazard(ages)
            - (logs / shape) ** 2 / 2
            - math.log(shape * math.sqrt(math.tau))
        )
    elif family == "gamma":
        rates = lifetime.cumulative_hazard(ages) + shape * logs - np.exp(logs) - math.lgamma(shape)
    else:
        rates = log_shape + shape * logs
    endured = lifetime.added_hazard(records.entries, records.ages - records.entries)
    total = float(records.failures[failed] @ (rates - np.log(ages)) - records.counts @ endured)
    return total if math.isfinite(total) else -1e300


def _weibull_log_scale(records: Records, log_shape: float) -> float:
    """The best scale for a shape, in closed form."""
    shape = math.exp(log_shape)
    exposure = Lifetime(shape=shape, scale=1).added_hazard(
        records.entries, records.ages - records.entries
    )
    return math.log(max(records.counts @ exposure, 1e-300) / records.failures.sum()) / shape


def _weibull(records: Records) -> Floats:
    """The profile likelihood is searched on a grid first, to tell a peak from an endless rise."""
    failed = records.failures > 0
    mean_log = records.failures[failed] @ np.log(records.ages[failed]) / records.failures.sum()

    def loss(log_shape: float) -> float:
        return math.exp(log_shape) * (_weibull_log_scale(records, log_shape) - mean_log) - log_shape

    best = int(np.argmin([loss(log_shape) for log_shape in _LOG_SHAPES]))
    if best in (0, len(_LOG_SHAPES) - 1):
        raise _no_maximum("weibull")
    bounds = _LOG_SHAPES[[best - 1, best + 1]]
    log_shape = optimize.minimize_scalar(
        loss, bounds=bounds, method="bounded", options={"xatol": 1e-11}
    ).x
    return floats([log_shape, _weibull_log_scale(records, log_shape)])


def _searched(family: str, records: Records) -> Floats:
    """Nelder and Mead's search, from the shape and mean life that a Weibull fit suggests."""
    try:
        log_shape, log_scale = _weibull(records)
    except NoFit:
        log_shape, log_scale = 0.0, _weibull_log_scale(records, 0.0)
    spread = math.exp(-log_shape)
    log_shape = 0.25 - log_shape if family == "lognormal" else 1.8 * log_shape
    # A gamma's shape and scale trade off along a narrow ridge; its shape and mean do not.
    to_scale = np.array([[1, 0], [-1 if family == "gamma" else 0, 1]])
    limits = [(-16, 16), (-_FARTHEST_LOG_SCALE, _FARTHEST_LOG_SCALE)]
    point = np.clip([log_shape, log_scale], [-15, -150], [15, 150])
    for reach in (0.5, 0.02):
        simplex = point + reach * np.array([[0, 0], [1, 0], [0, min(spread, 3)]])
        point = optimize.minimize(
            lambda x: -_log_likelihood(family, records, *to_scale @ x) / records.failures.sum(),
            point,
            method="Nelder-Mead",
            bounds=limits,
            options={"initial_simplex": simplex, "xatol": 1e-8, "fatol": 1e-12, "maxfev": 1500},
        ).x
    if abs(point[0]) > 15 or abs(point[1]) > _FARTHEST_LOG_SCALE - 2:
        raise _no_maximum(family)
    return to_scale @ point


def _standard_errors(function: Callable[..., float], point: Floats) -> Floats | None:
    """From the curvature at the maximum; None if it is no clear peak."""
    top = function(*point)
    axes = np.eye(2) * 1e-6
    for _ in range(4):
        # Each pass measures along the last one's principal axes, at steps that lose about 1e-4.
        def bend(step: Floats) -> float:
            return 2 * top - function(*(point + step)) - function(*(point - step))

        for axis in axes:
            while bend(axis) < 1e-4 and np.abs(axis).max() < 2:
                axis *= 2
        cross = (bend(axes[0] + axes[1]) - bend(axes[0] - axes[1])) / 4
        curvatures, directions = np.linalg.eigh([[bend(axes[0]), cross], [cross, bend(axes[1])]])
        principal = directions.T @ axes
        axes = principal / np.maximum(1, np.sqrt(np.abs(curvatures) / 1e-4))[:, None]
    if curvatures.min() < 1e-6:
        return None
    return np.sqrt((principal**2 / curvatures[:, None]).sum(axis=0))


def fit_family(family: str, records: Records) -> Fitted:
    failures = float(records.failures.sum())
    if not failures:
        raise NoFit(
            "there are no failures, so the records only show that lives are long. Add failures."
        )
    if not records.counts @ (records.ages - records.entries):
        raise NoFit("no unit was watched for any time: every entry_age equals its age. Check them.")
    unit = float(records.ages.max())
    records = records._replace(ages=records.ages / unit, entries=records.entries / unit)
    errors: Floats | None = floats([0, failures**-0.5])
    if family == "exponential":
        point = floats([0, _weibull_log_scale(records, 0.0)])
    else:
        if records.ages[records.failures > 0].min() == 1:
            raise _no_maximum(family)
        point = _weibull(records) if family == "weibull" else _searched(family, records)
        if abs(point[1]) > _FARTHEST_LOG_SCALE:
            raise _no_maximum(family)
        errors = _standard_errors(lambda *x: _log_likelihood(family, records, *x), point)
    if errors is None or errors.max() > 100:
        raise _no_maximum(family)
    with np.errstate(over="ignore"):
        shapes, scales = np.exp(point[:, None] + _Z * np.outer(errors, [0, -1, 1])) * [[1], [unit]]
    if not np.isfinite(scales).all() or not scales[0]:
        raise _no_maximum(family)
    return Fitted(
        float(shapes[0]),
        float(scales[0]),
        None if family == "exponential" else (float(shapes[1]), float(shapes[2])),
        (float(scales[1]), float(scales[2])),
        _log_likelihood(family, records, *point) - failures * math.log(unit),
    )


def kaplan_meier(records: Records) -> tuple[Floats, Floats]:
    """The ages of failure, and the survival midway through each one's step."""
    failed = records.failures > 0
    ages, same = np.unique(records.ages[failed], return_inverse=True)
    deaths = np.bincount(same, records.failures[failed])

    def before(times: Floats) -> Floats:
        order = np.argsort(times)
        return np.append(0, records.counts[order].cumsum())[np.searchsorted(times[order], ages)]

    after = np.cumprod(
        1 - deaths / np.maximum(before(records.entries) - before(records.ages), deaths)
    )
    return ages, (after + np.append(1, after[:-1])) / 2
