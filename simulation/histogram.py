"""Percentiles from sums that add over blocks: a histogram with bins 0.3% wide.

Its first row counts the values in each bin, and its second adds them up. Bin 0 is for 0 alone. The
next reaches down to it, and the last has no upper edge.
"""

import math
from bisect import bisect_left

import numpy as np
from scipy import special

from analytic.model import Floats
from simulation.estimates import TAIL, Estimate

_BINS_AN_OCTAVE = 256
_OCTAVES = 36  # on each side of 1
_BINS = 2 * _OCTAVES * _BINS_AN_OCTAVE
SHAPE = (2, _BINS)


def add(sums: Floats, values: Floats) -> None:
    positive = values[values > 0]
    places = (np.log2(positive) + _OCTAVES) * _BINS_AN_OCTAVE
    bins = np.clip(places, 1, _BINS - 1).astype(np.intp)
    sums[0, 0] += len(values) - len(positive)
    sums[0] += np.bincount(bins, minlength=_BINS)
    sums[1] += np.bincount(bins, positive, _BINS)


def _lower_edge(number: int) -> float:
    if number <= 1:
        return 0.0
    return 2 ** (number / _BINS_AN_OCTAVE - _OCTAVES) if number < _BINS else math.inf


def percentile(sums: Floats, share: float) -> Estimate:
    """The interval joins two order statistics, each rounded outwards to its bin's edge.

    That holds for any distribution. Its upper end is infinite if the values are too few.
    """
    so_far = sums[0].cumsum()
    count = round(so_far[-1])

    def at_most(below: int) -> float:
        """The chance that no more than so many values are below the true percentile."""
        return float(special.betainc(count - below, below + 1, 1 - share))

    low, high = (bisect_left(range(count), chance, key=at_most) for chance in (TAIL, 1 - TAIL))
    ranks = [low, math.ceil(share * count), high + 1]
    first, middle, last = np.searchsorted(so_far, ranks).tolist()
    estimate = float(sums[1, middle] / sums[0, middle])
    return Estimate(
        estimate, min(_lower_edge(first), estimate), max(_lower_edge(last + 1), estimate)
    )
