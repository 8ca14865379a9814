"""The log-likelihood, as a sum of three kinds of term. H is the cumulative hazard.

- A span of age that a unit survived adds -(H(end) - H(start)).
- A failure at a known age adds log h(age).
- A failure within a span adds log(1 - exp(-(H(end) - H(start)))).
"""

import math
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from analytic.model import Floats
from analytic.model.hazards import Family, GammaHazard
from analytic.model.lifetimes import HAZARDS
from analytic.model.numerics import floats
from selmaint.fitting.observations import Records

IMPOSSIBLE = -1e300  # finite, so that searches can subtract it
FARTHEST_LOG_SCALE = 200


class _QuickGammaHazard(GammaHazard):
    """SciPy's upper tail is many times slower than its lower one, so it is kept for old ages."""

    def cumulative(self, age: Floats) -> Floats:
        hazard = floats(-np.log1p(-special.gammainc(self.shape, age / self.scale)))
        if (old := ~(hazard < 5)).any():
            hazard[old] = GammaHazard.cumulative(self._where(old), age[old])
        return hazard


_HAZARDS: dict[str, type[Family]] = {
    **HAZARDS,
    "exponential": HAZARDS["weibull"],
    "gamma": _QuickGammaHazard,
}


def hazard_of(family: str, log_shape: Any, log_scale: Any) -> Family:
    return _HAZARDS[family](np.exp(log_shape), np.exp(log_scale))


class Spans(NamedTuple):
    starts: Floats
    lengths: Floats
    counts: Floats

    @classmethod
    def between(cls, starts: Floats, ends: Floats, counts: Floats, unit: float) -> Self:
        real = (ends > starts) & (counts > 0)
        return cls(starts[real] / unit, (ends - starts)[real] / unit, counts[real])

    @property
    def ends(self) -> Floats:
        return self.starts + self.lengths

    @np.errstate(all="ignore")
    def hazards(self, family: str, log_shape: ArrayLike, log_scale: ArrayLike) -> Floats:
        """The hazard added over each span, along a last axis after those of the parameters."""
        hazard, ones = _along_rows(family, log_shape, log_scale)
        return hazard.added(self.starts * ones, self.lengths * ones)


def _along_rows(family: str, log_shape: ArrayLike, log_scale: ArrayLike) -> tuple[Family, Floats]:
    """The hazard with an axis for rows, and ones that give the rows the parameters' axes."""
    logs = np.broadcast_arrays(log_shape, log_scale)
    logs = tuple(one[..., None] if one.ndim else one for one in logs)
    return hazard_of(family, *logs), np.ones(logs[0].shape)


class Terms(NamedTuple):
    """Ages are in multiples of `unit`, the greatest, so that the user's unit does not matter."""

    survived: Spans
    failed_within: Spans
    failure_ages: Floats
    failure_counts: Floats
    unit: float

    @classmethod
    def of(cls, records: Records) -> Self:
        ages, entries, failures, counts = records[:4]
        unit = float(ages.max(initial=0)) or 1.0
        seen = np.maximum(records.worked_until, entries)
        vague = (seen < ages) & (failures > 0)
        exact = ~vague & (failures > 0)
        survived = Spans.between(
            np.append(entries, entries[vague]),
            np.append(ages, seen[vague]),
            np.append(counts - failures * vague, failures[vague]),
            unit,
        )
        within = Spans.between(seen[vague], ages[vague], failures[vague], unit)
        return cls(survived, within, ages[exact] / unit, failures[exact], unit)

    @property
    def failures(self) -> float:
        return float(self.failure_counts.sum() + self.failed_within.counts.sum())

    @property
    def are_exact(self) -> bool:
        """Whether every failure's age is known."""
        return not len(self.failed_within.counts)

    def exposure(self, family: str, log_shape: ArrayLike, log_scale: ArrayLike) -> Floats:
        """All the hazard that was survived."""
        return self.survived.hazards(family, log_shape, log_scale) @ self.survived.counts

    @np.errstate(all="ignore")
    def log_likelihood(self, family: str, log_shape: ArrayLike, log_scale: ArrayLike) -> Floats:
        """The parameters may be arrays."""
        total = self._log_rates(family, log_shape, log_scale) @ self.failure_counts
        total = total - self.exposure(family, log_shape, log_scale)
        if not self.are_exact:
            hazards = self.failed_within.hazards(family, log_shape, log_scale)
            total = total + np.log(-np.expm1(-hazards)) @ self.failed_within.counts
        return np.where(np.isfinite(total), total, IMPOSSIBLE)

    def _log_rates(self, family: str, log_shape: ArrayLike, log_scale: ArrayLike) -> Floats:
        hazard, ones = _along_rows(family, log_shape, log_scale)
        ages, shape = self.failure_ages, hazard.shape
        logs = np.log(ages) - floats(log_scale)[..., None]
        if family == "lognormal":
            # In this form, the density's and the survival's huge exponents have cancelled.
            scores = logs / shape
            old = math.log(2) - np.log(special.erfcx(scores / math.sqrt(2)))
            rates = np.where(scores < -30, -(scores**2) / 2, old)
            rates = rates - np.log(shape * math.sqrt(math.tau))
        elif family == "gamma":
            rates = shape * logs - np.exp(logs) - special.gammaln(shape)
            # Far in the tail that sum would cancel, and the rate has settled at 1 / scale.
            far = logs > np.log(1 + shape) + 18
            rates = np.where(far, logs, rates + hazard.cumulative(ages * ones))
        else:
            rates = np.log(shape) + shape * logs
        return rates - np.log(ages)
