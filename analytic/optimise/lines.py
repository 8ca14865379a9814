"""Straight lines for the mission's risk, which is concave in the risks at each length.

A tangent lies above it, so plans within the tangent's limit are sure to be within the true one. A
chord over a box of risks lies below it, and gives bounds; its error shrinks with the box squared.
"""

import math
from typing import NamedTuple, Protocol

import numpy as np

from analytic.model import Floats
from analytic.optimise.target import AMOUNTS, RISK, Target, mission_risk


class Line(Protocol):
    """`slope` · risks stands for the mission's risk."""

    slope: Floats

    def limit(self, risk: float) -> float: ...

    def risk(self, value: float) -> float: ...


def _survivors(risks: Floats, weights: Floats) -> Floats:
    """The law of the mission's length among missions that succeed."""
    shares = weights * np.exp(risks.min() - risks) + 1e-300
    return shares / shares.sum()


class Tangent:
    def __init__(self, risks: Floats, weights: Floats) -> None:
        self.slope = _survivors(risks, weights)
        self._intercept = float(mission_risk(risks, weights) - self.slope @ risks)

    def limit(self, risk: float) -> float:
        return risk - self._intercept

    def risk(self, value: float) -> float:
        return value + self._intercept


class Chord:
    """`slope` · (risks - low) is at most the share of the reliability at `low` that is lost."""

    def __init__(self, low: Floats, high: Floats, weights: Floats) -> None:
        self.low, self.high = low, np.maximum(high, low)
        self._shares = _survivors(low, weights)
        width = self.high - low + 1e-300
        self.slope = self._shares * (-np.expm1(-width) / width)
        self._least = float(mission_risk(low, weights))
        self._start = float(self.slope @ low)

    def limit(self, risk: float) -> float:
        if math.isinf(risk):
            return risk
        lost = -math.expm1(min(self._least - risk, 100))
        return self._start + lost + 1e-14 * (self._start + abs(lost))

    def risk(self, value: float) -> float:
        return self._least - math.log1p(-min(value - self._start, 1 - 1e-12))

    def errors(self, risks: Floats | None = None) -> Floats:
        """How far each length's chord is below its curve, at `risks` or about at its worst."""
        inside = np.minimum((self.high - self.low) / 2, 3) if risks is None else risks - self.low
        inside = np.clip(inside, 0, self.high - self.low)
        return np.maximum(self._shares * -np.expm1(-inside) - self.slope * inside, 0)


def implied_high(low: Floats, weights: Floats, most: float) -> Floats:
    """The most risk at each length that leaves the mission's risk within `most`."""
    room = _survivors(low, weights)
    lost = (
        -math.expm1(min(float(mission_risk(low, weights)) - most, 0)) * (1 + 1e-9)
        + 1e-14 * low.max()
    )
    with np.errstate(divide="ignore"):
        high = low - np.log1p(-np.minimum(lost / room, 1))
    # No plan is safer on a longer mission, so the shortest one's risk is at most the mean's.
    high[0] = min(high[0], most * (1 + 1e-12))
    return np.minimum.accumulate(high[::-1] * (1 + 1e-12))[::-1]


class Programme(NamedTuple):
    """Minimise `objective` · totals, subject to `matrix` · totals <= `limits`."""

    objective: Floats
    ceiling: float  # the objective's own limit
    matrix: Floats
    limits: Floats

    def with_ceiling(self) -> tuple[Floats, Floats]:
        if math.isinf(self.ceiling):
            return self.matrix, self.limits
        return np.vstack([self.matrix, self.objective]), np.append(self.limits, self.ceiling)


def programme(target: Target, line: Line) -> Programme:
    rows = np.eye(AMOUNTS + 1, AMOUNTS + len(line.slope))
    rows[RISK, AMOUNTS:] = line.slope
    limits = np.append(target.amounts, line.limit(target.risk))
    others = np.isfinite(limits)
    others[target.objective] = False
    return Programme(rows[target.objective], limits[target.objective], rows[others], limits[others])
