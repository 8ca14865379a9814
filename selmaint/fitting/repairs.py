"""The age factor of imperfect repairs, by its profile likelihood."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from analytic.model import Floats
from selmaint.fitting.condensing import condensed
from selmaint.fitting.observations import FAILED, Histories, NoFit, Observations
from selmaint.fitting.peaks import BINS, summit
from selmaint.fitting.terms import Terms

_DROP = float(special.ndtri(0.975)) ** 2 / 2  # of the log-likelihood, at a 95% interval's ends
# Closer near 1, where a long history is most sensitive.
_FACTORS = (0.0, 0.1, 0.25, 0.4, 0.55, 0.7, 0.8, 0.9, 0.96, 0.99, 1.0)


class AgeFactor(NamedTuple):
    value: float
    low: float
    high: float
    points: tuple[Floats, ...]  # the best (log shape, log scale) at `low` and at `high`


def terms_of(seen: Observations, age_factor: float | None = None) -> Terms:
    return Terms.of(seen.lives(age_factor) if isinstance(seen, Histories) else seen)


def tells_age_factor(family: str, seen: Observations, shape: float | None) -> bool:
    """Whether the likelihood depends on it: age must matter, and a repaired part must have run."""
    if not isinstance(seen, Histories) or seen.repairs != "imperfect":
        return False
    if shape == 1 and family != "lognormal":
        return False
    whole, none = seen.lives(1.0), seen.lives(0.0)
    in_likelihood = (whole.ages > whole.entries) | (seen.events == FAILED)
    return bool((whole.entries != none.entries)[in_likelihood].any())


def fit_age_factor(family: str, histories: Histories, shape: float | None) -> AgeFactor:
    unclear = NoFit(
        f"the {family} likelihood has no finite maximum: the histories do not pin down both the "
        "lifetime and the age factor. Add failures, give --shape, or choose other --repairs."
    )
    if histories.failure_count < 3 and shape is None:
        raise unclear

    @cache
    def best(factor: float) -> tuple[float, Floats]:
        """The log-likelihood and the point, in the unit of the histories' own ages."""
        terms = terms_of(histories, factor)
        few = condensed(terms, BINS)
        try:
            point = summit(family, few, shape)
        except NoFit:
            return -math.inf, np.full(2, np.nan)
        log_unit = math.log(terms.unit)
        height = float(few.log_likelihood(family, *point)) - terms.failures * log_unit
        return height, point + np.array([0, log_unit])

    def height(factor: float) -> float:
        return best(float(factor))[0]

    def loss(factor: float) -> float:
        if math.isinf(height(factor)):
            raise unclear
        return -height(factor)

    top = int(np.argmax([height(factor) for factor in _FACTORS]))
    bounds = _FACTORS[max(top - 1, 0)], _FACTORS[min(top + 1, len(_FACTORS) - 1)]
    found = optimize.minimize_scalar(loss, bounds=bounds, method="bounded", options={"xatol": 1e-7})
    value = max(_FACTORS[top], float(found.x), key=height)
    # Beside a factor with no fit, the search only stopped because its steps got small.
    if any(math.isinf(height(end)) and abs(end - value) < 1e-4 for end in bounds):
        raise unclear
    level = height(value) - _DROP
    nodes = sorted({*_FACTORS, value})
    inside = [place for place, factor in enumerate(nodes) if height(factor) >= level]

    def end(place: int, outer: int) -> float:
        if not 0 <= outer < len(nodes):
            return nodes[place]
        return float(
            optimize.brentq(
                lambda factor: (
                    math.sqrt(np.clip(height(value) - height(factor), 0, 1e12)) - math.sqrt(_DROP)
                ),
                nodes[place],
                nodes[outer],
                xtol=1e-6,
            )
        )

    low, high = end(inside[0], inside[0] - 1), end(inside[-1], inside[-1] + 1)
    if math.isinf(height(low) + height(high)):
        raise unclear
    return AgeFactor(value, low, high, (best(low)[1], best(high)[1]))
