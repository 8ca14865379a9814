"""Expectations over the length of a mission or a break.

A continuous distribution is integrated over the log-odds of its probability, not over length. Each
then has the same bell-shaped weight, be it very narrow, unbounded or truncated, and far tails keep
their relative accuracy. Most integrands are smooth, so the distribution's own Gauss and Lobatto
rules are tried first: their nodes interlace and reach both ends, and no step can hide from both.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import linalg, special

from analytic.model import Distribution, Floats
from analytic.model.numerics import floats, integrate, panel_rule

TOLERANCE = 1e-11
_EDGES = floats([-90, -45, -25, -12, -6, -2.5, 0, 2.5, 6, 12, 25, 45, 90])
_LENGTHS_AT_ONCE = 1024
_QUICK_POINTS = (10, 28)

Integrand = Callable[[Floats], Floats]


class Rule(NamedTuple):
    """Rising lengths, and weights that sum to 1."""

    lengths: Floats
    weights: Floats


def _lengths_and_density(distribution: Distribution, log_odds: Floats) -> tuple[Floats, Floats]:
    tail = special.expit(-np.abs(log_odds))
    lower = log_odds < 0
    lengths = np.empty(len(log_odds))
    lengths[lower] = distribution.quantile(tail[lower])
    lengths[~lower] = distribution.upper_quantile(tail[~lower])
    return lengths, tail * (1 - tail)


def in_pieces(function: Integrand, lengths: Floats) -> Floats:
    """`function(lengths)`, a piece at a time to bound the memory."""
    starts = range(0, len(lengths), _LENGTHS_AT_ONCE)
    return np.hstack([function(lengths[start : start + _LENGTHS_AT_ONCE]) for start in starts])


def _adapt(
    distribution: Distribution,
    function: Integrand,
    absolute: Floats | float,
    edges: Floats = _EDGES,
) -> tuple[Floats, ...]:
    def weighted(log_odds: Floats) -> Floats:
        lengths, density = _lengths_and_density(distribution, log_odds)
        return in_pieces(function, lengths) * density

    return integrate(weighted, edges, TOLERANCE, absolute)


def expect(
    distribution: Distribution, function: Integrand, absolute: Floats | float = 1e-36
) -> Floats:
    """E[function(length)] for each row that `function` returns, to 1e-9 of its own size."""
    if distribution.atoms is not None:
        return np.atleast_2d(in_pieces(function, distribution.atoms[0])) @ distribution.atoms[1]
    for lengths, weights in _paired_rules(distribution):
        by_gauss, by_lobatto = (np.atleast_2d(function(lengths)) @ weights).T
        if (np.abs(by_gauss - by_lobatto) <= TOLERANCE * np.abs(by_gauss) + absolute).all():
            return (by_gauss + by_lobatto) / 2
    return _adapt(distribution, function, absolute)[0]


@lru_cache(maxsize=64)
def _paired_rules(distribution: Distribution) -> list[tuple[Floats, Floats]]:
    """For each number of points: lengths, and a column of weights for each of the two rules."""
    low, high = ends = _lengths_and_density(distribution, _EDGES[[0, -1]])[0]
    spread = float(np.ptp(distribution.quantile([0.25, 0.75])))
    if not 1e-6 * high < high - low < 40 * spread:
        return []  # polynomials cannot follow a long tail

    def waves(lengths: Floats) -> Floats:
        angles = np.arccos(np.clip(2 * (lengths - low) / (high - low) - 1, -1, 1))
        return 2 + np.cos(np.array([[7], [20], [2 * _QUICK_POINTS[-1]]]) * angles)

    lengths, weights = accurate_rule(distribution, waves)
    inside = weights * np.abs((lengths - low) * (high - lengths))
    pairs = []
    for points in _QUICK_POINTS:
        gauss = gauss_rule(Rule(lengths, weights), points, lengths)
        nodes, shares = gauss_rule(Rule(lengths, inside / inside.sum()), points - 1, lengths)
        shares = shares * inside.sum() / ((nodes - low) * (high - nodes))
        at_high = (weights @ (lengths - low) - shares @ (nodes - low)) / (high - low)
        lobatto = np.append(shares, np.maximum([1 - shares.sum() - at_high, at_high], 1e-18))
        columns = linalg.block_diag(gauss.weights, lobatto).T
        pairs.append((np.concatenate([gauss.lengths, nodes, ends]), columns))
    return pairs


@lru_cache(maxsize=32)
def typical_length(distribution: Distribution) -> float:
    """The median; or if that is 0, some length above 0."""
    return float(distribution.quantile(0.5)) or float(distribution.upper_quantile(0)) or 1.0


def mean_length(distribution: Distribution) -> float:
    return float(expect(distribution, lambda lengths: lengths)[0])


def accurate_rule(distribution: Distribution, function: Integrand) -> Rule:
    """A long rule that gives every row of `function` as accurately as `expect` does."""
    lengths, weights = rule_between(distribution, function, 0, np.inf)
    return Rule(lengths, weights / weights.sum())


def rule_between(
    distribution: Distribution, function: Integrand, shortest: float, longest: float
) -> Rule:
    """Like `accurate_rule`, for the lengths from `shortest` up to `longest`, but not that one.

    The weights sum to the probability of those lengths.
    """
    if distribution.atoms is not None:
        inside = (shortest <= distribution.atoms[0]) & (distribution.atoms[0] < longest)
        return Rule(distribution.atoms[0][inside], distribution.atoms[1][inside])
    ends = floats([shortest, longest])
    with np.errstate(divide="ignore"):
        first, last = np.clip(
            np.log(distribution.cdf(ends)) - np.log(distribution.sf(ends)), _EDGES[0], _EDGES[-1]
        )
    if first >= last:
        return Rule(np.empty(0), np.empty(0))
    edges = np.unique(np.clip(_EDGES, first, last))
    _, starts, widths = _adapt(distribution, function, 1e-36, edges)
    log_odds, weights = panel_rule(np.append(starts, starts + widths / 2), np.tile(widths / 2, 2))
    lengths, density = _lengths_and_density(distribution, log_odds.ravel())
    lengths, same = np.unique(lengths, return_inverse=True)
    return Rule(lengths, np.bincount(same, weights.ravel() * density))


def gauss_rule(rule: Rule, points: int, variable: Floats) -> Rule:
    """The Gauss rule that is exact for polynomials in `variable`, a rising function of length.

    Lanczos's iteration on the long rule gives its Jacobi matrix (Golub and Welsch).
    Returns nodes as values of `variable`.
    """
    centre = variable @ rule.weights
    spread = float(np.sqrt((variable - centre) ** 2 @ rule.weights))
    if spread <= 1e-14 * abs(centre):
        return Rule(floats([centre]), np.ones(1))
    standard = (variable - centre) / spread
    basis = np.sqrt(rule.weights)[None, :]
    while len(basis) < points:
        vector = standard * basis[-1]
        for _ in range(2):  # the second pass restores orthogonality lost to rounding
            vector = vector - (basis @ vector) @ basis
        if np.linalg.norm(vector) < 1e-10:
            break
        basis = np.vstack([basis, vector / np.linalg.norm(vector)])
    nodes, vectors = np.linalg.eigh((basis * standard) @ basis.T)
    return Rule(np.clip(centre + spread * nodes, variable[0], variable[-1]), vectors[0] ** 2)
