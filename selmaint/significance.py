"""Two-sided tests of a chance or a mean, which hold their false-alarm rate on rare events too."""

import math
from typing import NamedTuple

from scipy import special

from analytic.model import Floats


def binomial_p(hits: float, count: int, chance: float, error: float) -> float:
    """Exact, for the most favourable chance within the formula's own `error`."""
    low, high = (min(max(value, 0), 1) for value in (chance - error, chance + error))
    at_most = special.betaincc(hits + 1, count - hits, low) if hits < count else 1
    at_least = special.betainc(hits, count - hits + 1, high) if hits > 0 else 1
    return float(min(1, 2 * at_most, 2 * at_least))


def fisher_p(hits: int, count: int, other_hits: int, other_count: int) -> float:
    """Fisher's exact test that two runs have the same chance."""
    from scipy.stats import hypergeom

    shared = hypergeom(count + other_count, hits + other_hits, count)
    return float(min(1, 2 * shared.cdf(hits), 2 * shared.sf(hits - 1)))


class Sample(NamedTuple):
    size: int
    mean: float
    variance: float

    @classmethod
    def of(cls, size: int, total: float, squares: float) -> "Sample":
        mean = float(total / size)
        return cls(size, mean, max(float(squares / size) - mean**2, 0.0))


class MeanTest(NamedTuple):
    """Whether two means differ by more than their rounding, the `slack`.

    An excess e over that is taken as normal, with the variance `variance` + e × `unseen`. The
    second term has the form of Bernstein's inequality. It allows that the excess is made of values
    too rare to be in the sample, whose variance the sample cannot show.
    """

    difference: float
    variance: float
    unseen: float
    slack: float

    @property
    def p_value(self) -> float:
        excess = abs(self.difference) - self.slack
        variance = self.variance + excess * self.unseen
        if excess <= 0 or not variance:
            return float(excess <= 0)
        return float(2 * special.ndtr(-excess / math.sqrt(variance)))

    def margin(self, threshold: float) -> float:
        """The difference at which the p-value falls to the threshold."""
        squared = float(special.ndtri(threshold / 2)) ** 2
        half = squared * self.unseen / 2
        return self.slack + half + math.sqrt(half**2 + squared * self.variance)


def against_formula(seen: Sample, claimed: float, reach: float, slack: float) -> MeanTest:
    """`reach` is the most that one rare event adds, or the mean of its exponential tail."""
    return MeanTest(seen.mean - claimed, seen.variance / seen.size, reach / seen.size, slack)


def between_samples(one: Sample, other: Sample, slack: float) -> MeanTest:
    """With the greater of the two variances, so a rare value in either sample counts for both."""
    variance = max(one.variance, other.variance) * (1 / one.size + 1 / other.size)
    return MeanTest(one.mean - other.mean, variance, 0.0, slack)


def split_at_percentile(bins: Floats, other_bins: Floats, share: float) -> tuple[int, int]:
    """How many values of each histogram lie above this percentile of them both.

    The cut depends on the two together, so Fisher's test of these counts is exact (Mood's test).
    It leaves a bin to spare, as rounding can put one common value on either side of an edge.
    """
    so_far = (bins + other_bins).cumsum()
    above = int(so_far.searchsorted(share * so_far[-1])) + 2
    return round(bins[above:].sum()), round(other_bins[above:].sum())
