"""Cumulative hazards and their inverses, accurate for very young and very old components.

Everything is a function of the hazard *added* from a given age: `sf(age + t) / sf(age)` would be
0/0 for an old component.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any, Self

import numpy as np
from scipy import special

from analytic.model.numerics import Floats, floats, integrate

_UNDERFLOW = 600.0  # exp(-hazard) loses digits not far beyond this
_GAUSS_NODES, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(3)
_TRUSTED_HAZARD = 11.0  # 1 - cdf still has eleven digits here
_LOG_STEP = 0.25
_LOG_EXTRAS = np.arange(-42, 60, _LOG_STEP)
_TAIL_HAZARDS = floats([1e-18, 1e-9, 1e-4, 0.01, 0.1, 0.5, 1, 2, 4, 8, 16, 30, 60, 120, 250, 500])


def _scaled_upper_gamma(shape: float, x: Any) -> Any:
    """Γ(shape, x) eˣ / x^shape by its continued fraction, for x well above `shape`."""
    tail = 0.0
    for term in range(30, 0, -1):
        tail = term * (shape - term) / (x + 2 * term + 1 - shape + tail)
    return 1 / (x + 1 - shape + tail)


class Hazard(ABC):
    """A lifetime's hazard. Callers silence floating-point warnings: infinities have meaning."""

    @abstractmethod
    def cumulative(self, age: Floats) -> Floats: ...

    @abstractmethod
    def _age_at(self, hazard: Floats) -> Floats:
        """The inverse of `cumulative`; may be infinite where exp(-hazard) underflows."""

    @cached_property
    def _endless(self) -> bool:
        """Whether the lifetime has a density that goes on for ever."""
        return True

    def _rate(self, age: Floats) -> Floats | None:
        return None

    def _where(self, chosen: Any, column: bool = False) -> Self:
        """For the `chosen` entries alone, where the parameters are arrays too."""
        return self

    def added(self, age: Floats, time: Floats) -> Floats:
        before = self.cumulative(age)
        added = floats(np.maximum(self.cumulative(age + time) - before, 0))
        # Over a short span the difference has lost its digits, and the rate is nearly constant.
        short = (added < 1e-4 * before) & (time < 1e-3 * age)
        if short.any():
            start, span = (np.broadcast_to(part, short.shape)[short] for part in (age, time))
            nodes = start[:, None] + span[:, None] * (_GAUSS_NODES + 1) / 2
            rate = self._where(short, column=True)._rate(nodes)
            if rate is not None:
                added[short] = span * (rate @ _GAUSS_WEIGHTS) / 2
        return np.where(np.isinf(before), np.inf, added)

    def time_to(self, age: Floats, hazard: Floats) -> Floats:
        before = self.cumulative(age)
        time = floats(np.maximum(self._age_at(before + hazard) - age, 0))
        rough = np.isfinite(hazard) & (~np.isfinite(time) | (hazard < 1e-9 * before))
        if rough.any():
            start, target = (np.broadcast_to(part, rough.shape)[rough] for part in (age, hazard))
            time[rough] = self._where(rough)._bisect(start, target)
        return time

    def _bisect(self, age: Floats, hazard: Floats) -> Floats:
        low, high = np.full(age.shape, -700.0), np.full(age.shape, 700.0)
        for _ in range(58):
            middle = (low + high) / 2
            reached = self.added(age, np.exp(middle)) >= hazard
            low, high = np.where(reached, low, middle), np.where(reached, middle, high)
        return np.exp(high)

    def mean_residual_life(self, age: float, hazard_factor: float) -> float:
        return self._integrated_life(age, hazard_factor)

    @lru_cache(maxsize=4096)  # noqa: B019 (like components share a few lifetimes)
    def _integrated_life(self, age: float, hazard_factor: float) -> float:
        """Eq. 7, integrated over log time between quantiles of the remaining life."""
        times = self.time_to(floats(age), _TAIL_HAZARDS / hazard_factor)
        times = times[(times > 1e-300) & (times < 1e300)]
        if not len(times):
            return 0.0

        def area(log_time: Floats) -> Floats:
            return np.exp(log_time - hazard_factor * self.added(floats(age), np.exp(log_time)))

        edges = np.unique(np.log(np.append(times, times[0] * 1e-14)))
        total = float(integrate(area, edges, 1e-11)[0][0])
        # Where a tail's digits give out, what counts is its last value before they do.
        beyond = float(area(edges[-1:] + (-1e-6 if self._endless else 1e-9))[0])
        return math.inf if beyond > 1e-8 * total else total


@dataclass(frozen=True)
class Family(Hazard):
    """One with two parameters. They may be arrays, of the shape that the arguments have."""

    shape: Any
    scale: Any

    def _where(self, chosen: Any, column: bool = False) -> Self:
        if not np.ndim(self.shape):
            return self
        shape, scale = (
            np.broadcast_to(one, chosen.shape)[chosen] for one in (self.shape, self.scale)
        )
        axes = (slice(None), None) if column else slice(None)
        return replace(self, shape=shape[axes], scale=scale[axes])


class WeibullHazard(Family):
    def cumulative(self, age: Floats) -> Floats:
        return (age / self.scale) ** self.shape

    def _age_at(self, hazard: Floats) -> Floats:
        return self.scale * hazard ** (1 / self.shape)

    def added(self, age: Floats, time: Floats) -> Floats:
        share = -np.expm1(-self.shape * np.log1p(time / age))
        return np.where(time > 0, self.cumulative(age + time) * share, 0.0)

    def time_to(self, age: Floats, hazard: Floats) -> Floats:
        before = self.cumulative(age)
        near = age * np.expm1(np.log1p(hazard / before) / self.shape)
        return np.where(hazard < before, near, self._age_at(before + hazard) - age)

    def mean_residual_life(self, age: float, hazard_factor: float) -> float:
        power = 1 / self.shape
        worn = hazard_factor * float(self.cumulative(floats(age)))
        if worn > 50 + 2 * power:
            return age * power * _scaled_upper_gamma(power, worn)
        log_mean = math.log(self.scale) + math.lgamma(1 + power) - power * math.log(hazard_factor)
        if worn < 1e-17:  # a steep life's hazard can underflow at an age that still counts
            return float(np.exp(log_mean)) - age
        return float(np.exp(log_mean + worn) * special.gammaincc(power, worn))


class LognormalHazard(Family):
    def cumulative(self, age: Floats) -> Floats:
        return -special.log_ndtr(-np.log(age / self.scale) / self.shape)

    def _age_at(self, hazard: Floats) -> Floats:
        return self.scale * np.exp(-self.shape * special.ndtri_exp(-hazard))

    def _rate(self, age: Floats) -> Floats:
        z = np.log(age / self.scale) / self.shape
        return math.sqrt(2 / math.pi) / (special.erfcx(z / math.sqrt(2)) * self.shape * age)


class NormalHazard(Family):
    """Cut at 0. Its `shape` is sigma, and its `scale` is mu."""

    def cumulative(self, age: Floats) -> Floats:
        score, first = (age - self.scale) / self.shape, -self.scale / self.shape
        hazard = floats(special.log_ndtr(-first) - special.log_ndtr(-score))
        # Near 0 that difference has lost its digits, and the rate is nearly constant.
        nodes = age[..., None] * (_GAUSS_NODES + 1) / 2
        sigma, mu = floats(self.shape)[..., None], floats(self.scale)[..., None]
        rate = NormalHazard(sigma, mu)._rate(nodes)
        is_young = age * (1 + np.abs(first)) < 0.01 * self.shape
        return np.where(is_young, age * (rate @ _GAUSS_WEIGHTS) / 2, hazard)

    def _age_at(self, hazard: Floats) -> Floats:
        kept = special.log_ndtr(self.scale / self.shape)
        return np.maximum(self.scale - self.shape * special.ndtri_exp(kept - hazard), 0)

    def _rate(self, age: Floats) -> Floats:
        score = (age - self.scale) / self.shape
        return math.sqrt(2 / math.pi) / (special.erfcx(score / math.sqrt(2)) * self.shape)


class GammaHazard(Family):
    def _log_density_times_age(self, x: Floats) -> Floats:
        return self.shape * np.log(x) - x - special.gammaln(self.shape)

    def cumulative(self, age: Floats) -> Floats:
        x = floats(age / self.scale)
        failed = special.gammainc(self.shape, x)
        hazard = floats(-np.log1p(-failed))
        old = failed > 0.5
        hazard[old] = -np.log(special.gammaincc(self._where(old).shape, x[old]))
        far = (hazard > _UNDERFLOW) & np.isfinite(x)
        if far.any():
            scaled = _scaled_upper_gamma(self._where(far).shape, x[far])
            hazard[far] = -self._where(far)._log_density_times_age(x[far]) - np.log(scaled)
        return hazard

    def _age_at(self, hazard: Floats) -> Floats:
        hazard = floats(hazard)
        x = np.full(hazard.shape, np.inf)
        young, old = hazard < 0.7, (hazard >= 0.7) & (hazard < _UNDERFLOW)
        x[young] = special.gammaincinv(self._where(young).shape, -np.expm1(-hazard[young]))
        x[old] = special.gammainccinv(self._where(old).shape, np.exp(-hazard[old]))
        return self.scale * x

    def _rate(self, age: Floats) -> Floats:
        x, hazard = age / self.scale, self.cumulative(age)
        scaled = np.exp(self._log_density_times_age(x) + hazard)
        if (far := hazard > _UNDERFLOW).any():
            scaled[far] = 1 / _scaled_upper_gamma(self._where(far).shape, x[far])
        return scaled / age


@dataclass(frozen=True)
class Delayed(Hazard):
    """Another hazard that begins only at the age `threshold`."""

    later: Hazard
    threshold: Any

    def _past(self, age: Floats) -> tuple[Floats, Floats]:
        """The age since the threshold, and the time that is left before it."""
        return floats(np.maximum(age - self.threshold, 0)), np.maximum(self.threshold - age, 0)

    def cumulative(self, age: Floats) -> Floats:
        return self.later.cumulative(self._past(age)[0])

    def _age_at(self, hazard: Floats) -> Floats:
        return self.threshold + self.later._age_at(hazard)

    def added(self, age: Floats, time: Floats) -> Floats:
        since, safe = self._past(age)
        return self.later.added(since, floats(np.maximum(time - safe, 0)))

    def time_to(self, age: Floats, hazard: Floats) -> Floats:
        since, safe = self._past(age)
        return safe + self.later.time_to(since, hazard)

    def mean_residual_life(self, age: float, hazard_factor: float) -> float:
        since, safe = map(float, self._past(floats(age)))
        return safe + self.later.mean_residual_life(since, hazard_factor)


@dataclass(frozen=True)
class ScipyHazard(Hazard):
    """Many of SciPy's families get their tail as 1 - cdf, so a far tail comes from the density."""

    frozen: Any

    @cached_property
    def _endless(self) -> bool:
        return hasattr(self.frozen.dist, "pdf") and math.isinf(self.frozen.support()[1])

    def cumulative(self, age: Floats) -> Floats:
        failed = floats(self.frozen.cdf(age))
        hazard = np.where(failed < 0.5, -np.log1p(-failed), -self.frozen.logsf(age))
        far = ~(hazard < _TRUSTED_HAZARD) & (age > 0)
        if self._endless and far.any():
            pieces = np.array_split(age[far], 1 + int(far.sum()) // 1000)
            hazard[far] = np.concatenate([self._tail_hazard(piece) for piece in pieces])
        return hazard

    def _tail_hazard(self, ages: Floats) -> Floats:
        """The density beyond each age, integrated over the logarithm of the extra time."""
        logs = self.frozen.logpdf(ages[:, None] * (1 + np.exp(_LOG_EXTRAS))) + _LOG_EXTRAS
        total = special.logsumexp(np.where(logs < np.inf, logs, -np.inf), axis=1)
        return np.where(np.isfinite(total), -total - np.log(ages * _LOG_STEP), np.inf)

    def _age_at(self, hazard: Floats) -> Floats:
        trusted = _TRUSTED_HAZARD if self._endless else _UNDERFLOW
        young = self.frozen.ppf(-np.expm1(-np.minimum(hazard, 0.7)))
        old = self.frozen.isf(np.exp(-np.clip(hazard, 0.7, trusted)))
        return np.where(hazard < 0.7, young, np.where(hazard < trusted, old, np.inf))

    def mean_residual_life(self, age: float, hazard_factor: float) -> float:
        if hazard_factor <= 1 and not math.isfinite(self.frozen.mean()):
            return math.inf
        return super().mean_residual_life(age, hazard_factor)
