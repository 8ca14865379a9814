"""The chance of finishing on time, as a limit on a sum that no allowed plan exceeds."""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from analytic.limits import most_late
from analytic.model import Distribution, Floats, latest_finish
from analytic.optimise.options import Options
from analytic.optimise.target import TIME
from analytic.quadrature import expect
from analytic.timing import additive_chances, additive_scale


class Workload(NamedTuple):
    """Limits on mean work. If `decisive`, every plan within `total` is on time often enough."""

    total: float
    each: float  # for one repairer
    decisive: bool


def workload(options: Options) -> Workload:
    problem = options.problem
    late = most_late(problem.goal.on_time)
    if problem.break_ is None or late >= 1:
        return Workload(math.inf, math.inf, True)
    crew, scale = min(problem.work.crew, len(problem.components)), additive_scale(problem)
    if scale is not None:
        each = _even_share(problem.break_, late, scale, 1)
        return Workload(crew * _even_share(problem.break_, late, scale, crew), each, crew == 1)
    spread = float((options.variances / (options.amounts[:, TIME] + 1e-300)).max())
    total, each = (_by_cantelli(problem.break_, late, spread, size) for size in (crew, 1))
    return Workload(total, each, False)


def _largest(late_at: Callable[[float], float], late: float, break_: Distribution) -> float:
    """A load just past the last one whose chance of being late is at most `late`."""
    from scipy.optimize import brentq

    high = float(break_.upper_quantile(0.01)) + 1e-90
    while late_at(high) <= late:
        high *= 4
    return brentq(lambda load: late_at(load) - late, 0, high, xtol=1e-13 * high) + 1e-10 * high


def _longest_fit(break_: Distribution, late: float) -> float:
    """The longest fixed work that is late at most this often. The law may have gaps."""
    low, high = float(break_.quantile(late)), float(break_.upper_quantile((1 - late) / 2))
    if break_.atoms is not None:
        return low
    for _ in range(80):
        middle = (low + high) / 2
        low, high = (middle, high) if break_.cdf(middle) <= late else (low, middle)
    return high


@lru_cache(maxsize=64)
def _even_share(break_: Distribution, late: float, scale: float, crew: int) -> float:
    """The most mean work for each repairer, when all have the same.

    No split does better than the even one: the chance that a Gamma total ends by a given time is
    log-concave in its shape.
    """
    if not scale:
        return latest_finish(latest_finish(_longest_fit(break_, late)))
    if not late:
        return 1e-100

    def late_at(load: float) -> float:
        def anyone_late(lengths: Floats) -> Floats:
            one_late = additive_chances(scale, np.array(load), lengths)[0]
            with np.errstate(divide="ignore"):
                return -np.expm1(crew * np.log1p(-one_late))

        return float(expect(break_, anyone_late, 1e-13 * late)[0])

    return _largest(late_at, late, break_)


def _by_cantelli(break_: Distribution, late: float, spread: float, crew: int) -> float:
    """A limit for any durations whose variance is at most `spread` times their mean.

    To be on time, all the work must fit in `crew` breaks. Cantelli's inequality bounds the chance
    that it falls that far short of its mean.
    """

    def late_at(load: float) -> float:
        def at_least(lengths: Floats) -> Floats:
            short = np.maximum(load - crew * latest_finish(lengths), 0) ** 2
            return short / (short + spread * load + 1e-300)

        return float(expect(break_, at_least, 1e-12)[0])

    return _largest(late_at, late + 1e-9 * (1 - late), break_)
