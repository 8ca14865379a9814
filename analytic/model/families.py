"""The continuous families for a mission or a break, and frozen SciPy distributions.

The named families rest on `scipy.special`: `scipy.stats` takes a second to import in each worker,
and costs a hundred microseconds a call.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from analytic.model.distributions import Continuous, Discrete, Distribution, Fixed
from analytic.model.errors import Checks, Fault, InputError
from analytic.model.frozen import as_frozen, describe_frozen, unshifted
from analytic.model.numerics import Floats, floats

_MOST_ATOMS = 1_000_000


@dataclass(frozen=True)
class _MeanAndSd(Continuous):
    mean: float
    sd: float
    min: float | None = None
    max: float | None = None

    def _check_parameters(self, checks: Checks) -> None:
        checks.positive("mean", self.mean)
        checks.positive("sd", self.sd)


class Normal(_MeanAndSd):
    """A normal length of mission or break. It is always truncated at 0.

    Parameters
    ----------
    mean, sd : float
        The mean and the standard deviation, before any truncation.
    min, max : float, optional
        The shortest and the longest length. The distribution is truncated there, and the other
        parameters describe it before that.

    Raises
    ------
    InputError
        If `sd` is not above 0, an end is negative, or no probability lies between the ends.

    Examples
    --------
    >>> import selmaint as sm
    >>> round(float(sm.Normal(16, 2.5, min=14, max=24).cdf(16)), 3)
    0.366
    """

    def _check_parameters(self, checks: Checks) -> None:
        checks.number("mean", self.mean)
        checks.positive("sd", self.sd)

    def _cdf(self, length: Floats) -> Floats:
        return special.ndtr((length - self.mean) / self.sd)

    def _sf(self, length: Floats) -> Floats:
        return special.ndtr((self.mean - length) / self.sd)

    def _ppf(self, below: Floats) -> Floats:
        return self.mean + self.sd * special.ndtri(below)

    def _isf(self, above: Floats) -> Floats:
        return self.mean - self.sd * special.ndtri(above)

    def _draw(self, rng: np.random.Generator, count: int) -> Floats:
        lengths = rng.standard_normal(count)
        lengths *= self.sd
        lengths += self.mean
        return lengths


class Lognormal(_MeanAndSd):
    """A lognormal length of mission or break.

    Parameters
    ----------
    mean, sd : float
        The mean and the standard deviation of the length itself, and not of its logarithm.
    min, max : float, optional
        The shortest and the longest length. The distribution is truncated there, and the other
        parameters describe it before that.

    Raises
    ------
    InputError
        If `mean` or `sd` is not above 0, an end is negative, or no probability lies between the
        ends.

    Examples
    --------
    >>> import selmaint as sm
    >>> round(float(sm.Lognormal(mean=10, sd=7.5).quantile(0.5)), 3)
    8.0
    """

    @property
    def sigma(self) -> float:
        """The standard deviation of the logarithm."""
        return math.sqrt(math.log1p((self.sd / self.mean) ** 2))

    @property
    def median(self) -> float:
        return self.mean / math.hypot(1, self.sd / self.mean)

    def _cdf(self, length: Floats) -> Floats:
        return special.ndtr(np.log(length / self.median) / self.sigma)

    def _sf(self, length: Floats) -> Floats:
        return special.ndtr(-np.log(length / self.median) / self.sigma)

    def _ppf(self, below: Floats) -> Floats:
        return self.median * np.exp(self.sigma * special.ndtri(below))

    def _isf(self, above: Floats) -> Floats:
        return self.median * np.exp(-self.sigma * special.ndtri(above))

    def _draw(self, rng: np.random.Generator, count: int) -> Floats:
        return rng.lognormal(math.log(self.median), self.sigma, count)


class Gamma(_MeanAndSd):
    """A Gamma length of mission or break.

    Parameters
    ----------
    mean, sd : float
        The mean and the standard deviation.
    min, max : float, optional
        The shortest and the longest length. The distribution is truncated there, and the other
        parameters describe it before that.

    Raises
    ------
    InputError
        If `mean` or `sd` is not above 0, an end is negative, or no probability lies between the
        ends.

    Examples
    --------
    >>> import selmaint as sm
    >>> mission = sm.Gamma(mean=18, sd=6)
    >>> mission.shape, mission.scale
    (9.0, 2.0)
    """

    @property
    def shape(self) -> float:
        return (self.mean / self.sd) ** 2

    @property
    def scale(self) -> float:
        return self.sd * (self.sd / self.mean)

    def _cdf(self, length: Floats) -> Floats:
        return special.gammainc(self.shape, length / self.scale)

    def _sf(self, length: Floats) -> Floats:
        return special.gammaincc(self.shape, length / self.scale)

    def _ppf(self, below: Floats) -> Floats:
        return self.scale * special.gammaincinv(self.shape, below)

    def _isf(self, above: Floats) -> Floats:
        return self.scale * special.gammainccinv(self.shape, above)

    def _draw(self, rng: np.random.Generator, count: int) -> Floats:
        lengths = rng.standard_gamma(self.shape, count)
        lengths *= self.scale
        return lengths


@dataclass(frozen=True)
class Exponential(Continuous):
    """A length of mission or break that is as likely to end at any moment, however long it has run.

    For a component's life, give the `Component` an `mtbf`, or use `Lifetime`.

    Parameters
    ----------
    mean : float
        The mean length.
    min, max : float, optional
        The shortest and the longest length. The distribution is truncated there, and the other
        parameters describe it before that.

    Raises
    ------
    InputError
        If `mean` is not above 0, an end is negative, or no probability lies between the ends.

    Examples
    --------
    >>> import selmaint as sm
    >>> round(float(sm.Exponential(60).cdf(60)), 3)
    0.632
    """

    mean: float
    min: float | None = None
    max: float | None = None

    def _check_parameters(self, checks: Checks) -> None:
        checks.positive("mean", self.mean)

    def _cdf(self, length: Floats) -> Floats:
        return -np.expm1(-length / self.mean)

    def _sf(self, length: Floats) -> Floats:
        return np.exp(-length / self.mean)

    def _ppf(self, below: Floats) -> Floats:
        return -self.mean * np.log1p(-below)

    def _isf(self, above: Floats) -> Floats:
        return -self.mean * np.log(above)

    def _draw(self, rng: np.random.Generator, count: int) -> Floats:
        return rng.exponential(self.mean, count)


@dataclass(frozen=True)
class Weibull(Continuous):
    """A Weibull length of mission or break. For a component's life, use `Lifetime`.

    Parameters
    ----------
    shape, scale : float
        The chance of lasting beyond t is ``exp(-(t / scale) ** shape)``.
    min, max : float, optional
        The shortest and the longest length. The distribution is truncated there, and the other
        parameters describe it before that.

    Raises
    ------
    InputError
        If `shape` or `scale` is not above 0, an end is negative, or no probability lies between
        the ends.

    Examples
    --------
    >>> import selmaint as sm
    >>> round(float(sm.Weibull(shape=2, scale=20).cdf(10)), 3)
    0.221
    """

    shape: float
    scale: float
    min: float | None = None
    max: float | None = None

    def _check_parameters(self, checks: Checks) -> None:
        checks.positive("shape", self.shape)
        checks.positive("scale", self.scale)

    def _cdf(self, length: Floats) -> Floats:
        return -np.expm1(-((length / self.scale) ** self.shape))

    def _sf(self, length: Floats) -> Floats:
        return np.exp(-((length / self.scale) ** self.shape))

    def _ppf(self, below: Floats) -> Floats:
        return self.scale * (-np.log1p(-below)) ** (1 / self.shape)

    def _isf(self, above: Floats) -> Floats:
        return self.scale * (-np.log(above)) ** (1 / self.shape)


@dataclass(frozen=True)
class Uniform(Continuous):
    """A length of mission or break anywhere between two ends, each length as likely as the next.

    Parameters
    ----------
    min, max : float
        The shortest and the longest length.

    Raises
    ------
    InputError
        If `min` is negative, or `max` is not above it.

    Examples
    --------
    >>> import selmaint as sm
    >>> float(sm.Uniform(4, 6).cdf(5.5))
    0.75
    """

    min: float
    max: float

    def _check_parameters(self, checks: Checks) -> None:
        for key, end in (("min", self.min), ("max", self.max)):
            if end is None:
                checks.fail(key, "is missing. Give both min and max.")

    def _cdf(self, length: Floats) -> Floats:
        return (length - self.min) / (self.max - self.min)

    def _sf(self, length: Floats) -> Floats:
        return (self.max - length) / (self.max - self.min)

    def _ppf(self, below: Floats) -> Floats:
        return self.min + below * (self.max - self.min)

    def _isf(self, above: Floats) -> Floats:
        return self.max - above * (self.max - self.min)


@dataclass(frozen=True)
class Triangular(Continuous):
    """A length of mission or break from a three-point estimate.

    Parameters
    ----------
    min, mode, max : float
        The shortest, the most likely and the longest length.

    Raises
    ------
    InputError
        If the three are out of order, `min` is negative, or `max` is not above it.

    Examples
    --------
    >>> import selmaint as sm
    >>> float(sm.Triangular(300, 400, 700).cdf(400))
    0.25
    """

    min: float
    mode: float
    max: float

    def _check_parameters(self, checks: Checks) -> None:
        for key in ("min", "mode", "max"):
            checks.number(key, getattr(self, key))
        if not checks.faults and not self.min <= self.mode <= self.max:
            checks.fail("mode", f"{self.mode:g} is out of order. Give min <= mode <= max.")

    def _tail(self, distance: Floats, to_mode: float) -> Floats:
        """The probability within `distance` of an end that lies `to_mode` from the mode."""
        width = self.max - self.min
        with np.errstate(divide="ignore", invalid="ignore"):
            near = distance**2 / (width * to_mode)
            far = 1 - (width - distance) ** 2 / (width * (width - to_mode))
        return np.where(
            distance == to_mode, to_mode / width, np.where(distance < to_mode, near, far)
        )

    def _distance(self, tail: Floats, to_mode: float) -> Floats:
        width = self.max - self.min
        far = width - np.sqrt((1 - tail) * width * (width - to_mode))
        return np.where(tail * width <= to_mode, np.sqrt(tail * width * to_mode), far)

    def _cdf(self, length: Floats) -> Floats:
        return self._tail(length - self.min, self.mode - self.min)

    def _sf(self, length: Floats) -> Floats:
        return self._tail(self.max - length, self.max - self.mode)

    def _ppf(self, below: Floats) -> Floats:
        return self.min + self._distance(below, self.mode - self.min)

    def _isf(self, above: Floats) -> Floats:
        return self.max - self._distance(above, self.max - self.mode)


@dataclass(frozen=True)
class _ScipyContinuous(Continuous):
    frozen: Any
    min: float
    max: float | None

    def _cdf(self, length: Floats) -> Floats:
        return self.frozen.cdf(length)

    def _sf(self, length: Floats) -> Floats:
        return self.frozen.sf(length)

    def _ppf(self, below: Floats) -> Floats:
        return self.frozen.ppf(below)

    def _isf(self, above: Floats) -> Floats:
        return self.frozen.isf(above)

    def describe(self) -> str:
        return describe_frozen(self.frozen)


@dataclass(frozen=True)
class _ScipyDiscrete(Discrete):
    frozen: Any

    def _weighted_values(self) -> tuple[Floats, Floats]:
        # SciPy finds no probability at a shifted value unless subtracting the shift is exact.
        plain, shift = unshifted(self.frozen)
        first, last = plain.ppf(1e-15), plain.isf(1e-15)
        if hasattr(plain.dist, "xk"):
            values, weights = plain.dist.xk + shift, plain.dist.pk
        elif last - first < _MOST_ATOMS:
            steps = np.arange(first, last + 1)
            values, weights = steps + shift, plain.pmf(steps)
        else:
            raise InputError(f"{self.describe()} has too many values. Use a continuous one.")
        kept = (values >= 0) & (weights > 0)
        if not kept.any():
            raise InputError(f"{self.describe()} is always negative. A length is 0 or more.")
        return floats(values[kept]), floats(weights[kept])

    def describe(self) -> str:
        return describe_frozen(self.frozen)


def as_distribution(given: Any, key: str) -> Distribution:
    """A distribution from one of ours, a plain number, or one of SciPy's (truncated at 0)."""
    if isinstance(given, Distribution):
        return given
    if isinstance(given, int | float | np.number):
        return Fixed(given)  # type: ignore[arg-type]
    frozen = as_frozen(given)
    if frozen is None:
        fix = "Give a number, one such as Normal(16, 2.5), or a frozen SciPy distribution."
        raise InputError([Fault(key, f"{given!r} is not a distribution. {fix}", key)])
    if hasattr(frozen, "pmf") and not hasattr(frozen.dist, "pdf"):
        return _ScipyDiscrete(frozen)
    low, high = map(float, frozen.support())
    return _ScipyContinuous(frozen, max(low, 0.0), high if math.isfinite(high) else None)
