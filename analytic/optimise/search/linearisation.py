"""Straight lines for the overall hazard, which is concave in the scenarios' hazards.

A tangent lies above it, so plans within the tangent's limit are sure to be within the true one. A
chord over a box of hazards lies below it, and gives bounds; its error shrinks with the box squared.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from analytic.model.numerics import Floats
from analytic.optimise.knapsack import COMPARED, HAZARD, Target, overall_hazard


class Line(Protocol):
    """`slope` · hazards stands for the overall hazard."""

    slope: Floats

    def limit(self, hazard: float) -> float: ...

    def hazard(self, value: float) -> float: ...

    @property
    def fails(self) -> tuple[float, float]:
        """The chance of failing as a line too: the first, plus the second times the value."""


def _survivors(hazards: Floats, weights: Floats) -> Floats:
    """The scenarios' weights among the missions that succeed."""
    shares = weights * np.exp(hazards.min() - hazards) + 1e-300
    return shares / shares.sum()


def _line_through(hazard: float, value: float) -> tuple[float, float]:
    """Has this hazard's chance of failing at this value, and the reliability as its slope."""
    return -math.expm1(-hazard) - math.exp(-hazard) * value, math.exp(-hazard)


class Tangent:
    def __init__(self, hazards: Floats, weights: Floats) -> None:
        self.slope = _survivors(hazards, weights)
        touched, value = float(overall_hazard(hazards, weights)), float(self.slope @ hazards)
        self._intercept = touched - value
        self.fails = _line_through(touched, value)

    def limit(self, hazard: float) -> float:
        return hazard - self._intercept

    def hazard(self, value: float) -> float:
        return value + self._intercept


class Chord:
    """`slope` · (hazards - low) is at most the share of the reliability at `low` that is lost."""

    def __init__(self, low: Floats, high: Floats, weights: Floats) -> None:
        self.low, self.high = low, np.maximum(high, low)
        self._shares = _survivors(low, weights)
        width = self.high - low + 1e-300
        self.slope = self._shares * (-np.expm1(-width) / width)
        self._least = float(overall_hazard(low, weights))
        self._start = float(self.slope @ low)
        self.fails = _line_through(self._least, self._start)

    def limit(self, hazard: float) -> float:
        if math.isinf(hazard):
            return hazard
        lost = -math.expm1(min(self._least - hazard, 100))
        return self._start + lost + 1e-14 * (self._start + abs(lost))

    def hazard(self, value: float) -> float:
        return self._least - math.log1p(-min(value - self._start, 1 - 1e-12))

    def errors(self, hazards: Floats | None = None) -> Floats:
        """How far each scenario's chord is below its curve, at `hazards` or about at its worst."""
        inside = (
            np.minimum((self.high - self.low) / 2, 3) if hazards is None else hazards - self.low
        )
        inside = np.clip(inside, 0, self.high - self.low)
        return np.maximum(self._shares * -np.expm1(-inside) - self.slope * inside, 0)


def implied_high(low: Floats, weights: Floats, most: float, ordered: bool) -> Floats:
    """The most hazard in each scenario that leaves the overall hazard within `most`."""
    room = _survivors(low, weights)
    lost = (
        -math.expm1(min(float(overall_hazard(low, weights)) - most, 0)) * (1 + 1e-9)
        + 1e-14 * low.max()
    )
    with np.errstate(divide="ignore"):
        high = low - np.log1p(-np.minimum(lost / room, 1))
    if not ordered:
        return np.where(weights > 0, high * (1 + 1e-12), np.inf)
    # No plan is safer in a later scenario, so the first one's hazard is at most the overall one.
    high[0] = min(high[0], most * (1 + 1e-12))
    return np.minimum.accumulate(high[::-1] * (1 + 1e-12))[::-1]


class Programme(NamedTuple):
    """Minimise `objective` · totals, subject to `matrix` · totals <= `limits`."""

    objective: Floats
    cutoff: float  # the objective's own limit
    matrix: Floats
    limits: Floats
    offset: float = 0.0  # what the objective leaves out of a plan's value

    def with_cutoff(self) -> tuple[Floats, Floats]:
        if math.isinf(self.cutoff):
            return self.matrix, self.limits
        return np.vstack([self.matrix, self.objective]), np.append(self.limits, self.cutoff)


def programme(target: Target, line: Line, side_lines: Sequence[Line] = ()) -> Programme:
    """`side_lines` stand for the hazards of the target's side limits. Without them, those go."""
    resources = len(target.limits)
    rows = np.eye(resources + 1, resources + len(line.slope))
    rows[HAZARD, resources:] = line.slope
    limits = np.append(target.limits, line.limit(target.hazard))
    others = limits < COMPARED
    others[target.objective] = False
    matrix, most = rows[others], limits[others]
    for side, own in zip(target.side_limits, side_lines, strict=False):
        matrix = np.vstack([matrix, np.append(np.zeros(resources), own.slope)])
        most = np.append(most, own.limit(side.hazard))
    offset, rate = (target.failure_price * term for term in line.fails)
    objective = rows[target.objective] + rate * rows[HAZARD]
    return Programme(objective, limits[target.objective] - offset, matrix, most, offset)


def true_value(target: Target, line: Line, lp: Programme, amount: float) -> float:
    """The target's objective that an amount of the programme's stands for."""
    if target.objective == HAZARD and amount < math.inf:
        return line.hazard(amount)
    return amount + lp.offset
