"""Estimates with 95% intervals, from sums."""

import math
import sys
from dataclasses import dataclass

from scipy import special

TAIL = 0.025
_Z = float(special.ndtri(1 - TAIL))


@dataclass(frozen=True)
class Estimate:
    """A simulated figure, and its 95% confidence interval.

    The interval covers the simulation's own scatter, and no error in the problem's data.

    Parameters
    ----------
    estimate : float
        The figure.
    low, high : float
        The ends of the interval, which need not lie evenly about the figure.

    Attributes
    ----------
    half_width : float
        Half the distance from `low` to `high`.

    Examples
    --------
    >>> import selmaint as sm
    >>> sm.Estimate(0.75, low=0.5, high=0.875).half_width
    0.1875
    """

    estimate: float
    low: float
    high: float

    @property
    def half_width(self) -> float:
        return (self.high - self.low) / 2


def complement(chance: Estimate) -> Estimate:
    return Estimate(1 - chance.estimate, 1 - chance.high, 1 - chance.low)


def clipped(figure: Estimate, least: float, most: float = math.inf) -> Estimate:
    return Estimate(*(min(max(x, least), most) for x in (figure.estimate, figure.low, figure.high)))


def _beta_quantile(a: float, b: float, chance: float) -> float:
    """SciPy's inverse is only a first guess: at a = 1000 and b = 1e9 it is twice too large."""
    guess = float(special.betaincinv(a, b, chance))
    if abs(special.betainc(a, b, guess) - chance) < 1e-11:
        return guess
    low, high = sys.float_info.min, 1.0
    while low < (middle := math.sqrt(low) * math.sqrt(high)) < high:
        low, high = (middle, high) if special.betainc(a, b, middle) < chance else (low, middle)
    return low if chance < 0.5 else high


def proportion(hits: float, count: float) -> Estimate:
    """Clopper and Pearson's interval, which holds at any number of hits, none included."""
    low = _beta_quantile(hits, count - hits + 1, TAIL) if hits > 0 else 0
    high = _beta_quantile(hits + 1, count - hits, 1 - TAIL) if hits < count else 1
    return Estimate(float(hits / count), float(low), float(high))


def paired_proportions(only_first: float, only_second: float, count: float) -> Estimate:
    """First minus second, by Bonett and Price's interval, which holds if they never differ."""
    first, second = (only_first + 1) / (count + 2), (only_second + 1) / (count + 2)
    half = _Z * math.sqrt((first + second - (first - second) ** 2) / (count + 2))
    estimate = float((only_first - only_second) / count)
    return clipped(
        Estimate(estimate, float(first - second - half), float(first - second + half)), -1, 1
    )


def mean(total: float, squares: float, count: float) -> Estimate:
    """Student's interval. `count` is at least 2."""
    average = float(total / count)
    variance = max(float(squares - total * average), 0) / (count - 1)
    half = float(special.stdtrit(count - 1, 1 - TAIL)) * math.sqrt(variance / count)
    return Estimate(average, average - half, average + half)


def bounded_mean(total: float, squares: float, count: float, most: float) -> Estimate:
    """A chance, from values between 0 and `most`. If all were 0, that limits it too."""
    if total == 0 or count < 2:
        return clipped(Estimate(float(total), 0, most * proportion(bool(total), count).high), 0, 1)
    return clipped(mean(total, squares, count), 0, 1)


def mean_share(total: float, squares: float, count: float, trials: int) -> Estimate:
    """A chance, from `count` histories that each give a share of `trials` dependent trials.

    Clopper and Pearson's interval at the number of independent trials that would be as precise
    (Korn and Graubard). Where the histories do not vary, each counts as one trial.
    """
    share = min(max(float(total / count), 0), 1)
    variance = float(squares / count) - share**2
    worth = count
    if variance > 1e-12 and trials > 1:
        worth = max(count, (count - 1) * share * (1 - share) / variance)
        worth = min(worth * (_Z / special.stdtrit(count - 1, 1 - TAIL)) ** 2, count * trials)
    interval = proportion(share * worth, worth)
    return Estimate(share, interval.low, interval.high)


def _gamma_quantile(average: float, variance: float, chance: float) -> float:
    if not (average and variance):
        return average
    scale = variance / average
    return scale * float(special.gammaincinv(average / scale, chance))


def skewed_mean(hits: float, total: float, squares: float, count: float, large: float) -> Estimate:
    """The mean of values that are 0 but for `hits` of them, which may be few, and far apart.

    Fay and Feuer's gamma interval, which nears the normal one as the hits grow. Its upper end
    allows for one more hit: a `large` one if none was seen, and nearer to those seen as they grow.
    """
    average, unseen = float(total / count), large
    spread = max(float(squares - total * average), 0) * count / max(count - 1, 1)
    if hits and total:
        seen = float(squares / total)
        unseen = max(seen, min(large, seen * hits / float(special.gammaincinv(hits, TAIL))))
    # Values that were all alike leave room for a few that are 0, too.
    low = _gamma_quantile(total, spread + (2 * average) ** 2, TAIL)
    high = _gamma_quantile(total + unseen, spread + unseen**2, 1 - TAIL)
    return Estimate(average, float(low / count), max(float(high / count), average))


def net_mean(gains: Estimate, losses: Estimate, count: float) -> Estimate:
    """Gains minus losses, where no replication has both. Each keeps its interval's skew."""
    net = gains.estimate - losses.estimate
    opposed = _Z * math.sqrt(2 * gains.estimate * losses.estimate / count)
    below = math.hypot(gains.estimate - gains.low, losses.high - losses.estimate, opposed)
    above = math.hypot(gains.high - gains.estimate, losses.estimate - losses.low, opposed)
    return Estimate(net, net - below, net + above)
