"""What the simulation must know of a mission's length without drawing it."""

import numpy as np
from scipy import special

from analytic.model import Distribution


def mean_length(distribution: Distribution) -> float:
    """The trapezoid rule on the quantiles, by log odds, so that a long tail is followed far out."""
    if distribution.atoms is not None:
        return float(np.prod(distribution.atoms, axis=0).sum())
    tails = special.expit(-np.arange(0.05, 100, 0.1))
    lengths = distribution.quantile(tails) + distribution.upper_quantile(tails)
    return float(np.average(np.nan_to_num(lengths, posinf=0), weights=tails * (1 - tails)) / 2)
