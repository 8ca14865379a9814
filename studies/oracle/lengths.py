"""Quadrature over the length of a mission or a break. A higher `level` is twice as fine."""

import math
from collections.abc import Iterable
from functools import lru_cache
from typing import Any

import numpy as np
from scipy import special, stats

from studies.oracle.description import Floats, Length

BREAK_TAIL = 1e-12  # left out at each end
_LEGENDRE = np.polynomial.legendre.leggauss(8)


@lru_cache(maxsize=8)
def _continuous(length: Length) -> Any:
    if length.family == "uniform":
        low, high = length.numbers
        return stats.uniform(low, high - low)
    mean, sd = length.numbers
    if length.family == "normal":
        return stats.truncnorm(-mean / sd, np.inf, mean, sd)
    if length.family == "gamma":
        return stats.gamma((mean / sd) ** 2, scale=sd**2 / mean)
    spread = 1 + (sd / mean) ** 2
    return stats.lognorm(math.sqrt(math.log(spread)), scale=mean / math.sqrt(spread))


def _listed(length: Length) -> tuple[Floats, Floats]:
    return np.array(length.numbers, float), np.full(len(length.numbers), 1 / len(length.numbers))


def chance_of_lasting(length: Length, times: Floats) -> Floats:
    """P(length >= time), where a sum that fits in decimal fits."""
    if length.family != "listed":
        return _continuous(length).sf(times)
    values, weights = _listed(length)
    return (times[..., None] <= values * (1 + 1e-14)) @ weights


def mission_rule(length: Length, level: int) -> tuple[Floats, Floats]:
    """Lengths and weights by the tanh-sinh rule in probability, out to tails of 1e-37."""
    if length.family == "listed":
        return _listed(length)
    step = 1 / (10 * 2**level)
    steps = np.arange(-40 * 2**level, 40 * 2**level + 1) * step
    tails = special.expit(-np.pi * np.sinh(np.abs(steps)))
    lower, upper = tails[steps < 0], tails[steps >= 0]
    if length.family == "normal":  # SciPy's truncated normal loses the far upper tail
        mean, sd = length.numbers
        longer = mean - sd * special.ndtri(upper * special.ndtr(mean / sd))
    else:
        longer = _continuous(length).isf(upper)
    lengths = np.maximum(np.append(_continuous(length).ppf(lower), longer), 0)
    return lengths, step * np.pi * np.cosh(steps) * tails * (1 - tails)


def break_rule(length: Length, level: int, jumps: Iterable[float]) -> tuple[Floats, Floats]:
    """Lengths and weights by Gauss-Legendre panels, none of which spans one of the `jumps`."""
    if length.family == "listed":
        return _listed(length)
    distribution = _continuous(length)
    scores = np.linspace(1, -1, 6 * 2**level + 1) * special.ndtri(BREAK_TAIL)
    edges = distribution.ppf(special.ndtr(scores))
    if length.family == "uniform":
        edges = np.linspace(edges[0], edges[-1], len(edges))
    edges = np.union1d(edges, [jump for jump in jumps if edges[0] < jump < edges[-1]])
    halves = np.diff(edges)[:, None] / 2
    lengths = (edges[:-1, None] + halves * (1 + _LEGENDRE[0])).ravel()
    return lengths, (halves * _LEGENDRE[1]).ravel() * distribution.pdf(lengths)
