"""Lifetimes and lengths from uniform draws, by inverting the cumulative hazard H = -log survival.

A component of a given age fails when it has added a standard exponential variate to its H. A
length truncated below is drawn in the same way. All is plain floats, since SimPy takes one number
at a time and a NumPy call costs more than the event that it serves.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from scipy.special import cython_special as special

from analytic import model
from analytic.model import Floats
from analytic.model.lifetimes import ScipyLifetime

_LOG_TIMES = np.arange(-45, 45, 0.01)  # of the time left, over the age


class Family(ABC):
    """A distribution of a time, given by its cumulative hazard."""

    # At a greater hazard than this the survival function has lost its digits.
    trusted_hazard = math.inf

    @abstractmethod
    def hazard_at(self, time: float) -> float: ...

    @abstractmethod
    def time_at(self, hazard: float) -> float: ...

    def log_density(self, times: Floats) -> Floats:
        """Up to a constant. Needed only beyond `trusted_hazard`."""
        raise NotImplementedError

    def life_left(self, age: float, hazard: float) -> float:
        """The time from `age` in which this much hazard is added."""
        worn = self.hazard_at(age)
        if worn + hazard <= self.trusted_hazard:
            return max(self.time_at(worn + hazard) - age, 0.0)
        start = age
        if worn < self.trusted_hazard:
            start, hazard = self.time_at(self.trusted_hazard), worn + hazard - self.trusted_hazard
        return start - age + float(np.interp(hazard, *_far_tail(self, start)))

    def truncated(self, uniforms: Floats, shortest: float, longest: float) -> Floats:
        """The quantiles of a time that is known to lie between the two."""
        first, last = self.hazard_at(shortest), self.hazard_at(longest)
        hazards = first - np.log1p(uniforms * math.expm1(first - last))
        return np.clip([self.time_at(hazard) for hazard in hazards.tolist()], shortest, longest)


@lru_cache(maxsize=256)
def _far_tail(family: Family, age: float) -> tuple[Floats, Floats]:
    """Hazards added from this age, and the times that they take, by integrating the density."""
    times = age * np.exp(_LOG_TIMES)
    with np.errstate(all="ignore"):
        logs = family.log_density(age + times) + _LOG_TIMES
    logs = np.where(logs < np.inf, logs, -np.inf)
    beyond = np.logaddexp.accumulate(logs[::-1])[::-1]
    if np.isinf(beyond[0]):
        return np.zeros(1), np.zeros(1)
    # Each point stands for a step centred on it, so a sum from there starts half a step earlier.
    return np.minimum(beyond[0] - beyond, 1e300), times * math.exp(-0.005)


@dataclass(frozen=True)
class Weibull(Family):
    shape: float
    scale: float

    def hazard_at(self, time: float) -> float:
        try:
            return (time / self.scale) ** self.shape
        except OverflowError:
            return math.inf

    def time_at(self, hazard: float) -> float:
        try:
            return self.scale * hazard ** (1 / self.shape)
        except OverflowError:
            return math.inf

    def life_left(self, age: float, hazard: float) -> float:
        try:  # written out, since this is the engine's most frequent call
            worn = (age / self.scale) ** self.shape
            if hazard > 1e-6 * worn:
                return self.scale * (worn + hazard) ** (1 / self.shape) - age
        except OverflowError:  # of the hazard at a great age, or else of the life
            return 0.0 if age > self.scale and self.shape > 1 else math.inf
        # Subtracting so great an age would leave too few digits.
        return age * math.expm1(math.log1p(hazard / worn) / self.shape) if worn else 0.0


@dataclass(frozen=True)
class Normal(Family):
    mean: float
    sd: float

    def hazard_at(self, time: float) -> float:
        return -special.log_ndtr((self.mean - time) / self.sd)

    def time_at(self, hazard: float) -> float:
        return self.mean - self.sd * special.ndtri_exp(-hazard)


@dataclass(frozen=True)
class Lognormal(Family):
    logarithm: Normal

    @classmethod
    def with_moments(cls, mean: float, sd: float) -> "Lognormal":
        variance = math.log1p((sd / mean) ** 2)
        return cls(Normal(math.log(mean) - variance / 2, math.sqrt(variance)))

    def hazard_at(self, time: float) -> float:
        return self.logarithm.hazard_at(math.log(time)) if time > 0 else 0.0

    def time_at(self, hazard: float) -> float:
        return math.exp(min(self.logarithm.time_at(hazard), 700))


@dataclass(frozen=True)
class Gamma(Family):
    shape: float
    scale: float
    trusted_hazard = 600.0

    @classmethod
    def with_moments(cls, mean: float, sd: float) -> "Gamma":
        cv = sd / mean
        return cls(1 / cv**2, sd * cv)

    def hazard_at(self, time: float) -> float:
        if time < self.shape * self.scale:
            failed = special.gammainc(self.shape, time / self.scale)
            if failed < 0.5:
                return -math.log1p(-failed)
        survives = special.gammaincc(self.shape, time / self.scale)
        return -math.log(survives) if survives else math.inf

    def time_at(self, hazard: float) -> float:
        if hazard < 5:
            return self.scale * special.gammaincinv(self.shape, -math.expm1(-hazard))
        return self.scale * special.gammainccinv(self.shape, math.exp(-hazard))

    def log_density(self, times: Floats) -> Floats:
        return (self.shape - 1) * np.log(times) - times / self.scale


@dataclass(frozen=True)
class Postponed(Family):
    """Nothing fails before the age `threshold`. The `rest` of the life starts new from there."""

    rest: Family
    threshold: float

    def hazard_at(self, time: float) -> float:
        return self.rest.hazard_at(max(time - self.threshold, 0.0))

    def time_at(self, hazard: float) -> float:
        return self.threshold + self.rest.time_at(hazard)

    def life_left(self, age: float, hazard: float) -> float:
        if age < self.threshold:
            # However short the rest, a mission that ends just at the threshold is survived.
            safe = self.threshold - age
            return max(safe + self.rest.life_left(0.0, hazard), math.nextafter(safe, math.inf))
        return self.rest.life_left(age - self.threshold, hazard)


class Scipy(Family):
    """A user's own continuous distribution, through its own methods. A call takes about 0.1 ms."""

    # Many of SciPy's distributions get their upper tail as 1 - cdf.
    trusted_hazard = 15.0

    def __init__(self, frozen: Any) -> None:
        self.frozen = frozen

    @lru_cache(maxsize=4096)  # noqa: B019 (every history starts from the same ages)
    def hazard_at(self, time: float) -> float:
        with np.errstate(all="ignore"):
            return -float(self.frozen.logsf(time))

    def time_at(self, hazard: float) -> float:
        return float(self.frozen.isf(math.exp(-hazard)))

    def log_density(self, times: Floats) -> Floats:
        return self.frozen.logpdf(times)

    def truncated(self, uniforms: Floats, shortest: float, longest: float) -> Floats:
        first, last = self.frozen.sf([shortest, longest])
        above = np.minimum(first - uniforms * (first - last), np.nextafter(first, 0))
        return np.clip(self.frozen.isf(above), shortest, longest)


class DiscreteScipy(Scipy):
    """A user's own discrete distribution."""

    def life_left(self, age: float, hazard: float) -> float:
        worn = self.hazard_at(age)
        if math.isinf(worn):
            return 0.0
        if worn + hazard <= self.trusted_hazard:
            end = self.time_at(worn + hazard)
        else:
            end = self._first_at(worn + hazard, age)
        # A life that ends just as the mission does has failed, though 8 - 4.1 is over 3.9.
        return max(end - age - 4 * math.ulp(end), math.ulp(0.0))

    def _first_at(self, hazard: float, age: float) -> float:
        """By bisection, since the quantile function has lost its digits this far out."""
        low, high = age, age + 1
        while self.hazard_at(high) < hazard and high < 1e15:
            low, high = high, 2 * high - age
        while low < (middle := (low + high) / 2) < high:
            low, high = (middle, high) if self.hazard_at(middle) < hazard else (low, middle)
        return high

    def truncated(self, uniforms: Floats, shortest: float, longest: float) -> Floats:
        # There may be a probability at the shortest length itself.
        return np.maximum(super().truncated(uniforms, shortest - 1e-9, longest), shortest)


def _scipy(frozen: Any) -> Scipy:
    return Scipy(frozen) if hasattr(frozen.dist, "pdf") else DiscreteScipy(frozen)


def named_life(family: str, shape: float, scale: float, threshold: float) -> Family:
    """A normal's shape is its sigma, and its scale its mu.

    It needs no cut at 0: a life is always drawn given that it has reached an age of 0 or more.
    """
    life: Family
    if family == "normal":
        life = Normal(scale, shape)
    elif family == "lognormal":
        life = Lognormal(Normal(math.log(scale), shape))
    else:
        life = Gamma(shape, scale) if family == "gamma" else Weibull(shape, scale)
    return Postponed(life, threshold) if threshold else life


def lifetime_of(component: model.Component) -> Family:
    """At the point values."""
    life = component.lifetime
    if isinstance(life, ScipyLifetime):
        return _scipy(life.frozen)
    assert isinstance(life, model.Lifetime)
    numbers = (life.sigma, life.mu) if life.family == "normal" else (life.shape, life.scale)
    shape, scale = (float(number or 1) for number in numbers)
    return named_life(life.family, shape, scale, float(life.threshold))


def lengths(given: Any, uniforms: Floats) -> Floats:
    """The quantiles of a mission's or a break's length. With no break, there is no end to it."""
    family: Family
    match given:
        case None:
            return np.full(len(uniforms), np.inf)
        case model.Fixed():
            return np.full(len(uniforms), float(given.value))
        case model.Empirical():
            return np.sort(given.values)[(uniforms * len(given.values)).astype(int)].astype(float)
        case model.Uniform():
            return given.min + uniforms * (given.max - given.min)
        case model.Triangular():
            rise, fall = given.mode - given.min, given.max - given.mode
            early = given.min + np.sqrt(uniforms * rise * (rise + fall))
            late = given.max - np.sqrt((1 - uniforms) * fall * (rise + fall))
            return np.where(early <= given.mode, early, late) if rise else late
        case model.Normal():
            family = Normal(float(given.mean), float(given.sd))
        case model.Lognormal():
            family = Lognormal.with_moments(given.mean, given.sd)
        case model.Gamma():
            family = Gamma.with_moments(given.mean, given.sd)
        case model.Exponential():
            family = Weibull(1.0, float(given.mean))
        case model.Weibull():
            family = Weibull(float(given.shape), float(given.scale))
        case _:
            return _scipy(given.frozen).truncated(uniforms, 0.0, math.inf)
    longest = math.inf if given.max is None else float(given.max)
    return family.truncated(uniforms, float(given.min or 0), longest)
