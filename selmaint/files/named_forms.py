"""SciPy distributions that are exactly one of the families that a file can name."""

import math
from typing import Any

from analytic import model
from analytic.model import InputError, Lifetime
from analytic.model.frozen import frozen_arguments, scipy_name
from analytic.model.lifetimes import ConstantRate
from analytic.model.scipy_classes import Adapter
from selmaint.files.settings import FAMILIES
from selmaint.files.type_tables import LowerBound

_SHAPED = {"weibull_min": "weibull", "lognorm": "lognormal", "gamma": "gamma", "erlang": "gamma"}


def _standard_form(frozen: Any) -> tuple[str | None, list[float], float, float]:
    """Its family, under our name if we have one; its shapes; its location; and its scale."""
    if isinstance(frozen, Adapter):
        from scipy import stats

        given, kind = frozen.original, type(frozen.original)
        if kind is getattr(stats, "Uniform", None):
            return "uniform", [], float(given.a), float(given.b - given.a)
        if kind in (type(stats.Normal()), stats.Normal):
            return "normal", [], float(given.mu), float(given.sigma)
        return None, [], 0, 1
    if frozen is None or not (name := scipy_name(frozen)):
        return None, [], 0, 1
    numbers = frozen_arguments(frozen)
    loc, scale = float(numbers.get("loc", 0)), float(numbers.get("scale", 1))
    shapes = [float(numbers[key]) for key in (frozen.dist.shapes or "").replace(",", " ").split()]
    if name == "rayleigh":
        return "weibull", [2], loc, scale * math.sqrt(2)
    if name == "chi2":
        return "gamma", [shapes[0] / 2], loc, 2 * scale
    # These are cut to their support, which the callers look at.
    if name in ("norm", "truncnorm", "halfnorm"):
        return "normal", [], loc, scale
    if name in ("expon", "truncexpon"):
        return "exponential", [], loc, scale
    if name == "truncweibull_min":
        return "weibull", shapes[:1], loc, scale
    return _SHAPED.get(name, name), shapes, loc, scale


def named_life(life: Any) -> Lifetime | None:
    """The same lifetime in a named family; None if there is none."""
    if type(life) in (Lifetime, LowerBound, ConstantRate):
        return life
    family, shapes, loc, scale = _standard_form(frozen := getattr(life, "frozen", None))
    if family is None or frozen is None:
        return None
    low, high = map(float, frozen.support())
    start = max(low, 0.0)
    if math.isfinite(high):
        return None
    if family == "normal" and loc > start:
        return Lifetime(family=family, mu=loc - start, sigma=scale, threshold=start)
    if family == "exponential":
        return Lifetime(family=family, scale=scale, threshold=start)
    if family in _SHAPED.values() and loc == start:
        return Lifetime(family=family, shape=shapes[0], scale=scale, threshold=start)
    return None


def named_length(length: model.Distribution) -> model.Distribution | None:
    """The same mission or break in a named family; None if there is none."""
    if type(length) in FAMILIES.values():
        return length
    if (frozen := getattr(length, "frozen", None)) is None:
        return None
    try:
        if (atoms := length.atoms) is None:
            return _continuous(frozen)
    except (InputError, OverflowError):  # its parameters are out of our family's range
        return None
    values, chances = atoms
    return model.Empirical(values.tolist()) if chances.min() == chances.max() else None


def _continuous(frozen: Any) -> model.Distribution | None:
    family, shapes, loc, scale = _standard_form(frozen)
    low, high = map(float, frozen.support())
    ends = (low if low > 0 else None, high if math.isfinite(high) else None)
    if family == "normal":
        return model.Normal(loc, scale, *ends)
    if family == "exponential":  # it has no memory, so to shift it is to cut it
        return model.Exponential(scale, *ends)
    if family == "uniform":
        return model.Uniform(max(low, 0.0), high)
    if family == "triang" and low >= 0:
        return model.Triangular(low, loc + shapes[0] * scale, high)
    if family == "weibull" and not loc:
        return model.Weibull(shapes[0], scale, *ends)
    if family == "gamma" and not loc:
        return model.Gamma(shapes[0] * scale, math.sqrt(shapes[0]) * scale)
    if family == "lognormal" and not loc:
        mean = scale * math.exp(shapes[0] ** 2 / 2)
        return model.Lognormal(mean, mean * math.sqrt(math.expm1(shapes[0] ** 2)))
    return None
