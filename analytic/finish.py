"""When a plan's work ends, by Monte Carlo: the longest path through its network, draw by draw.

Where jobs wait for one another, this stands in for a formula. The draws are fixed, so a plan always
gets the same figures. Those that judge a plan are kept apart from those that the optimiser sees.
"""

import math
from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from analytic.model import Distribution, Floats, Network, Plan, Problem, latest_finish
from analytic.model.numerics import ROUNDING

_MOST_DRAWS, _LEAST_DRAWS = 200_000, 20_000
_DURATIONS_DRAWN = 40_000_000
_DURATIONS_AT_ONCE = 2_000_000
_Z = 1.959964


class Purpose(IntEnum):
    """Each has draws of its own."""

    JUDGING = 0
    SCREENING = 1
    SCHEDULING = 2


class Finish(NamedTuple):
    """Times are on the clock. `critical` is each activity's share of draws on the longest path."""

    draws: int
    late: int
    delay_mean: float
    delay_p95: float
    median: float
    p90: float
    critical: Floats


def generator(purpose: Purpose, name: str) -> np.random.Generator:
    """An activity's own stream, which no other activity shifts. The break's name is empty."""
    key = list(name.encode(errors="replace"))
    seeds = np.random.SeedSequence([purpose, len(key), *key])
    return np.random.Generator(np.random.SFC64(seeds))


def judging_draws(activities: int) -> int:
    return int(np.clip(round(_DURATIONS_DRAWN / max(activities, 1), -4), _LEAST_DRAWS, _MOST_DRAWS))


def interval(share: float, draws: int) -> tuple[float, float]:
    """Wilson's 95% interval, with the correction for continuity."""

    def end(sign: int) -> float:
        centre = share + sign * 0.5 / draws
        if not 0 < centre < 1:
            return share
        spread = _Z * math.sqrt(centre * (1 - centre) / draws + (_Z / (2 * draws)) ** 2)
        return (centre + _Z**2 / (2 * draws) + sign * spread) / (1 + _Z**2 / draws)

    return end(-1), end(1)


def ends(network: Network, durations: Sequence[Floats]) -> Floats:
    """Each activity's end in working time: shape (activity, draw)."""
    found = np.array(durations)
    for place in network.order:
        if waits := network.waits[place]:
            found[place] += found[waits[0]] if len(waits) == 1 else found[list(waits)].max(axis=0)
    return found


def on_longest_path(network: Network, ended: Floats) -> Floats:
    """Each activity's share of the draws in which any delay to it would delay the finish."""
    critical = latest_finish(ended) >= ended.max(axis=0)
    for place in reversed(network.order):
        if waits := list(network.waits[place]):
            start = ended[waits].max(axis=0)
            critical[waits] |= critical[place] & (ended[waits] >= start * (1 - ROUNDING))
    return critical.mean(axis=1)


def sampled_finish(problem: Problem, plan: Plan, draws: int | None = None) -> Finish:
    """On draws that no search ever sees."""
    count, calendar = draws or judging_draws(len(plan.activities)), problem.work.calendar
    if not plan.activities:
        return Finish(count, 0, 0.0, 0.0, 0.0, 0.0, np.empty(0))
    network = problem.network(plan)
    sources: list[tuple[Distribution, np.random.Generator]] = [
        (problem.duration(one), generator(Purpose.JUDGING, one.name)) for one in plan.activities
    ]
    size = max(500, _DURATIONS_AT_ONCE // len(sources))
    finishes, shares = [], []
    for start in range(0, count, size):
        ended = ends(network, [one.sample(rng, min(size, count - start)) for one, rng in sources])
        finishes.append(ended.max(axis=0))
        if start < _LEAST_DRAWS:
            shares.append(on_longest_path(network, ended))
    working = np.concatenate(finishes)
    on_the_clock, late = calendar.end(working), np.zeros(count, dtype=bool)
    delays = np.zeros(count)
    if problem.break_ is not None:
        lengths = problem.break_.sample(generator(Purpose.JUDGING, ""), count)
        late = working > latest_finish(calendar.working_time(lengths))
        delays[late] = (on_the_clock - lengths)[late]
    # No interpolation, which could put a percentile in the middle of a night.
    median, p90 = np.quantile(on_the_clock, [0.5, 0.9], method="inverted_cdf").tolist()
    p95 = float(np.quantile(delays, 0.95, method="inverted_cdf"))
    critical = np.mean(shares, axis=0)
    return Finish(count, int(late.sum()), float(delays.mean()), p95, median, p90, critical)
