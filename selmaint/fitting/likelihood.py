"""One family fitted by maximum likelihood, with all its figures and their 95% intervals."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from analytic.model import Floats
from analytic.model.numerics import floats
from selmaint.fitting.condensing import condensed
from selmaint.fitting.observations import Histories, NoFit, Observations
from selmaint.fitting.peaks import BINS, no_maximum, peak
from selmaint.fitting.repairs import fit_age_factor, tells_age_factor, terms_of
from selmaint.fitting.terms import FARTHEST_LOG_SCALE, Terms, hazard_of

_Z = float(special.ndtri(0.975))
_STEP = 1e-4  # of a standard error, for slopes


class Spread(NamedTuple):
    """How far the true point, (log shape, log scale), may lie from the fitted one."""

    point: Floats
    deviations: Floats  # a row for each principal axis, one standard error long
    swings: tuple[Floats, ...] = ()  # the fitted points at the ends of the age factor's interval

    @np.errstate(all="ignore")
    def interval(self, log_figure: Callable[..., Any]) -> Floats:
        """A figure, and its low and high ends, by Wald's method on its logarithm.

        What the age factor adds is combined with that in quadrature, on each side apart.
        """
        middle = log_figure(*self.point)
        variance = sum(
            ((log_figure(*self.point + row) - log_figure(*self.point - row)) / (2 * _STEP)) ** 2
            for row in self.deviations * _STEP
        )
        moves = floats([log_figure(*point) - middle for point in (self.point, *self.swings)])
        down, up = np.sqrt(_Z**2 * variance + floats([moves.min(axis=0), moves.max(axis=0)]) ** 2)
        return np.exp([middle, middle - down, middle + up])


@dataclass(frozen=True, kw_only=True)
class Fitted:
    """A figure is None where the records give none.

    With `is_bound` there were no failures: `scale` is then `scale_low`, and each `_low` is a
    one-sided 95% bound. `mttf` and `b10` are those of a new part, up to its first failure.
    """

    shape: float
    shape_low: float | None = None
    shape_high: float | None = None
    scale: float
    scale_low: float
    scale_high: float | None = None
    mttf: float | None = None
    mttf_low: float | None = None
    mttf_high: float | None = None
    b10: float | None = None
    b10_low: float | None = None
    b10_high: float | None = None
    age_factor: float | None = None
    age_factor_low: float | None = None
    age_factor_high: float | None = None
    log_likelihood: float
    aic: float
    is_bound: bool = False
    known_shape: bool = False
    _family: str
    _spread: Spread | None = field(default=None, compare=False)

    def figures(self) -> dict[str, Any]:
        return {own.name: getattr(self, own.name) for own in fields(self) if own.name[0] != "_"}

    def band(self, ages: Floats) -> Floats:
        """Rows of the cumulative hazard and its pointwise 95% limits. A bound has none."""
        if self._spread is None:
            return np.full((3, len(ages)), np.nan)
        return self._spread.interval(
            lambda *point: np.log(hazard_of(self._family, *point).cumulative(ages))
        )


def _log_mean(family: str, log_shape: float, log_scale: float) -> float:
    if family == "lognormal":
        return log_scale + math.exp(2 * log_shape) / 2
    return log_scale + (log_shape if family == "gamma" else math.lgamma(1 + math.exp(-log_shape)))


@np.errstate(all="ignore")
def _log_b10(family: str, log_shape: float, log_scale: float) -> float:
    age = hazard_of(family, log_shape, 0.0).time_to(floats([0]), floats([-math.log(0.9)]))
    return log_scale + float(np.log(age[0]))


def _named(name: str, values: Any) -> dict[str, Any]:
    """A figure and its ends. One beyond the range of floats is left out."""
    pairs = zip((name, f"{name}_low", f"{name}_high"), values, strict=True)
    return {key: float(value) if math.isfinite(value) else None for key, value in pairs}


def fixed_shape(family: str, known_shape: float | None) -> float | None:
    if family == "exponential" and known_shape not in (None, 1):
        raise NoFit(
            f"an exponential life has the shape 1, not {known_shape:g}. Leave out --shape, or fit "
            "another lifetime."
        )
    return 1.0 if family == "exponential" else known_shape


def check_evidence(terms: Terms, known_shape: float | None) -> None:
    if not terms.failures and known_shape is None:
        raise NoFit(
            "there are no failures, so the records only show that lives are long. Add failures, "
            "or give --shape for a lower bound on the scale."
        )
    if len(terms.survived.counts):
        return
    if terms.are_exact:
        raise NoFit("no unit was watched for any time: every entry_age equals its age. Check them.")
    raise NoFit(
        "no unit was ever seen working, so the likelihood has no finite maximum: the records only "
        "show that lives are short. Add the units that had not failed."
    )


def log_scales_to_survive(family: str, terms: Terms, shape: float, chances: Floats) -> Floats:
    """The scales, in the terms' unit, at which no unit would have failed, with these chances."""
    terms, log_shape, hazards = condensed(terms, BINS), math.log(shape), -np.log(chances)
    if family in ("weibull", "exponential"):
        return np.log(terms.exposure(family, log_shape, 0.0) / hazards) / shape
    logs, reach = np.zeros(len(chances)), float(FARTHEST_LOG_SCALE)
    while (reach := reach / 2) > 1e-11:
        logs += np.where(terms.exposure(family, log_shape, logs) < hazards, -reach, reach)
    return logs


@np.errstate(over="ignore")
def _bound(family: str, terms: Terms, shape: float) -> Fitted:
    """Under any smaller scale, so much running without a failure has a chance below 5%."""
    log_scale = float(log_scales_to_survive(family, terms, shape, floats([0.05]))[0])
    if abs(log_scale) > FARTHEST_LOG_SCALE - 2:
        raise NoFit(f"with the shape {shape:g}, the records put no bound on the scale. Check it.")
    point = math.log(shape), log_scale + math.log(terms.unit)
    scale, mean, b10 = np.exp([point[1], _log_mean(family, *point), _log_b10(family, *point)])
    return Fitted(
        shape=shape,
        scale=float(scale),
        scale_low=float(scale),
        **_named("mttf", (math.nan, mean, math.nan)),
        **_named("b10", (math.nan, b10, math.nan)),
        log_likelihood=0.0,  # its limit, as the scale grows
        aic=2.0,
        is_bound=True,
        known_shape=True,
        _family=family,
    )


def fit_family(family: str, seen: Observations, known_shape: float | None = None) -> Fitted:
    """Raises `NoFit` if the likelihood has no maximum, and there is no bound to give instead."""
    shape, terms = fixed_shape(family, known_shape), terms_of(seen)
    check_evidence(terms, known_shape)
    if shape is not None and not terms.failures:
        return _bound(family, terms, shape)
    factor = None
    if isinstance(seen, Histories) and tells_age_factor(family, seen, shape):
        factor = fit_age_factor(family, seen, shape)
        terms = terms_of(seen, factor.value)
    top, log_unit = peak(family, terms, shape), math.log(terms.unit)
    spread = Spread(
        top.point + floats([0, log_unit]), top.deviations, factor.points if factor else ()
    )
    scales = spread.interval(lambda _, log_scale: log_scale)
    if not np.isfinite(scales).all() or not scales[0]:
        raise no_maximum(family, shape is not None)
    shapes = (shape, math.nan, math.nan) if shape else spread.interval(lambda log, _: log)
    height = top.height - float(terms.failure_counts.sum()) * log_unit
    return Fitted(
        **_named("shape", shapes),
        **_named("scale", scales),
        **_named("mttf", spread.interval(lambda *point: _log_mean(family, *point))),
        **_named("b10", spread.interval(lambda *point: _log_b10(family, *point))),
        **_named("age_factor", factor[:3] if factor else [math.nan] * 3),
        log_likelihood=height,
        aic=2 * (len(top.deviations) + bool(factor) - height),
        known_shape=known_shape is not None,
        _family=family,
        _spread=spread,
    )
