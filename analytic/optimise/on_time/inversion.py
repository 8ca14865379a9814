"""An upper bound on one repairer's chance of being on time, from the characteristic function.

`analytic.characteristic` has the formula. Here the period need only reach past the lower tail: an
outcome more than a period too late can only be miscounted as on time, which keeps the bound safe.
"""

import math

import numpy as np

from analytic.characteristic import LOWER_TAIL, Complexes, last_fall, left_out, midpoints
from analytic.model import Distribution, Floats
from analytic.optimise.knapsack import Indices
from analytic.optimise.on_time.durations import Durations
from analytic.optimise.tolerances import ON_TIME_ERROR
from analytic.quadrature import rule_between

_TERMS = 64


class Inversion:
    """For work whose mean is between `least` and `most`, and whose sd is at most `sd`."""

    def __init__(self, break_: Distribution, least: float, most: float, sd: float) -> None:
        # A break outside this window counts as at its start, or else as long enough.
        shortest = max(least - LOWER_TAIL * sd, float(break_.quantile(1e-12)))
        longest = max(min(most + LOWER_TAIL * sd, float(break_.upper_quantile(1e-12))), shortest)
        longest *= 1 + 1e-12
        period = max(longest - least, most - shortest, 0) + 1.3 * LOWER_TAIL * sd
        self.frequencies, terms = midpoints(period, _TERMS)
        lengths, weights = np.array([shortest]), np.ones(1)
        if longest > shortest * (1 + 1e-9):

            def waves(lengths: Floats) -> Floats:
                return 2 + np.cos(np.outer(self.frequencies[[_TERMS // 4, -1]], lengths))

            lengths, weights = rule_between(break_, waves, shortest, longest)
        beyond = float(break_.sf(np.nextafter(longest, 0)))
        lengths = np.append(lengths, shortest)
        weights = np.append(weights, max(1 - beyond - weights.sum(), 0))
        self.constant = beyond + weights.sum() / 2 + ON_TIME_ERROR
        self._terms = terms * (np.exp(-1j * np.outer(self.frequencies, lengths)) @ weights)

    def coefficients(self, shift: float) -> Complexes:
        """P(shift + Y <= break) is at most `constant` + Re(these · φ) + the terms left out."""
        return self._terms * np.exp(1j * self.frequencies * shift)


def surely_late(durations: Durations, jobs: Indices, break_: Distribution, late: float) -> bool:
    """True only if one repairer is late with these jobs more often than this. Quick, but not sharp
    for a few long-tailed jobs."""
    mean, variance, _ = durations.cumulants[jobs].sum(axis=0)
    if variance <= (1e-6 * mean) ** 2:
        return False
    inversion = Inversion(break_, mean, mean, math.sqrt(variance))
    logs = durations.log_characteristic(jobs, inversion.frequencies).sum(axis=0)
    rest = left_out(-logs[-1].real, float(last_fall(-logs.real)))
    series = float((inversion.coefficients(mean) @ np.exp(logs)).real)
    return inversion.constant + series + rest < 1 - late
