"""The on-time limit as one linear row, and the first such row, which goes by mean times alone."""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import special

from analytic.limits import most_late
from analytic.model import Distribution, Floats, latest_finish
from analytic.optimise.formulation.workload import Workload
from analytic.optimise.tolerances import ON_TIME_ERROR
from analytic.quadrature import Rule, expect
from analytic.timing import additive_chances, additive_scale


class LoadLimit(NamedTuple):
    """Each option's load. No plan that is on time often enough has loads that sum to over `most`.

    If `exact`, every plan within the limit is on time often enough. `each` is the most mean work
    that one repairer can have.
    """

    loads: Floats
    most: float
    exact: bool = False
    each: float = math.inf


def limit_on_mean_time(work: Workload, crew: int) -> LoadLimit:
    """Exact for one repairer whose durations add up in closed form; otherwise only safe."""
    problem, times = work.problem, work.times
    late = most_late(problem.goal.on_time)
    if problem.break_ is None or late >= 1:
        return LoadLimit(times, math.inf, exact=True)
    scale = additive_scale(problem) if late else 0.0  # only fixed work is never late
    if scale is not None:
        each = _even_share(problem.working_break, late, scale, 1)
        most = crew * _even_share(problem.working_break, late, scale, crew)
    else:
        spread = float((work.variances / (times + 1e-300)).max())
        most, each = (
            by_cantelli(problem.working_break, late, lambda load: spread * load, size)
            for size in (crew, 1)
        )
    return LoadLimit(times, most, scale is not None and crew == 1, each)


def _largest(late_at: Callable[[float], float], late: float, break_: Distribution) -> float:
    """A load just past the last one whose chance of being late is at most `late`."""
    from scipy.optimize import brentq

    high = float(break_.upper_quantile(0.01)) + 1e-90
    while late_at(high) <= late:
        high *= 4
    return brentq(lambda load: late_at(load) - late, 0, high, xtol=1e-13 * high) + 1e-10 * high


def longest_fit(break_: Distribution, late: float) -> float:
    """The longest fixed work that is late at most this often. The distribution may have gaps."""
    low, high = float(break_.quantile(late)), float(break_.upper_quantile((1 - late) / 2))
    if break_.atoms is not None:
        return latest_finish(low)
    for _ in range(80):
        middle = (low + high) / 2
        low, high = (middle, high) if break_.cdf(middle) <= late else (low, middle)
    return latest_finish(high)


@lru_cache(maxsize=64)
def _even_share(break_: Distribution, late: float, scale: float, crew: int) -> float:
    """The most mean work for each repairer, when all have the same.

    No split does better than the even one: the chance that a Gamma total ends by a given time is
    log-concave in its shape.
    """
    if not scale:
        return latest_finish(longest_fit(break_, late))

    def late_at(load: float) -> float:
        def anyone_late(lengths: Floats) -> Floats:
            one_late = additive_chances(scale, np.array(load), lengths)[0]
            with np.errstate(divide="ignore"):
                return -np.expm1(crew * np.log1p(-one_late))

        return float(expect(break_, anyone_late, 1e-13 * late)[0])

    return _largest(late_at, late, break_)


def by_cantelli(
    break_: Distribution, late: float, variance: Callable[[float], float], crew: int = 1
) -> float:
    """The most mean work, for any durations whose total has at most the `variance` of that mean.

    To be on time, all the work must fit in `crew` breaks. Cantelli's inequality bounds the chance
    that it falls that far short of its mean.
    """
    lengths, weights = rounded_up(break_)

    def late_at(load: float) -> float:
        short = np.maximum(load - crew * latest_finish(lengths), 0) ** 2
        return float(weights @ (short / (short + variance(load) + 1e-300)))

    if late + ON_TIME_ERROR >= weights.sum():
        return math.inf
    return _largest(late_at, late + ON_TIME_ERROR * (1 - late), break_)


@lru_cache(maxsize=32)
def rounded_up(break_: Distribution, points: int = 1000) -> Rule:
    """Finitely many lengths, none shorter than the breaks that it stands for.

    The weights leave out the longest breaks of all, in which any work counts as on time.
    """
    if break_.atoms is not None:
        return Rule(*break_.atoms)
    below = special.expit(np.sinh(np.linspace(-3.6, 3.6, points)))
    return Rule(break_.quantile(below), np.diff(below, prepend=0))
