"""Draws of durations and breaks, and the nights that part working time from the clock's."""

import math
from functools import cache

import numpy as np
from numpy.random import Generator

from studies.oracle.description import Floats, Length
from studies.oracle.totals import Duration
from studies.stop_oracle.description import Stop
from studies.stop_oracle.projects import Project, Schedule

_CLEAR = 4.5  # standard errors: a false alarm in some 300,000 comparisons


def working_time(stop: Stop, clock: Floats) -> Floats:
    if stop.shifts is None:
        return clock
    shift, day = stop.shifts
    days, rest = np.divmod(clock, day)
    return days * shift + np.minimum(rest, shift)


def clock_time(stop: Stop, working: Floats) -> Floats:
    """When so much work ends."""
    shift, day = stop.shifts or (1, 1)
    return working + np.maximum(np.ceil(working / shift - 1e-13) - 1, 0) * (day - shift)


def _durations(rng: Generator, duration: Duration, count: int) -> Floats:
    mean, cv, lognormal = duration
    if not cv:
        return np.full(count, mean)
    if lognormal:
        variance = math.log1p(cv**2)
        return rng.lognormal(math.log(mean) - variance / 2, math.sqrt(variance), count)
    return rng.gamma(cv**-2, mean * cv**2, count)


def _lengths(rng: Generator, length: Length, count: int) -> Floats:
    if length.family == "listed":
        return rng.choice(length.numbers, count)
    first, second = length.numbers
    if length.family == "uniform":
        return rng.uniform(first, second, count)
    if length.family == "normal":
        drawn = rng.normal(first, second, 2 * count + 100)
        return drawn[drawn > 0][:count]
    return _durations(rng, Duration(first, second / first, length.family == "lognormal"), count)


class Draws:
    """`breaks` are on the clock, and `deadlines` are the working time in them."""

    def __init__(self, stop: Stop, count: int, rng: Generator) -> None:
        assert stop.system.break_ is not None
        self.count, self.breaks = count, _lengths(rng, stop.system.break_, count)
        self.deadlines = working_time(stop, self.breaks) * (1 + 1e-13)
        self._drawn = cache(lambda name, duration: _durations(rng, duration, count))

    def of(self, project: Project) -> list[Floats]:
        return [self._drawn(one.name, one.duration) for one in project.activities]

    def on_time(self, project: Project, schedule: Schedule) -> float:
        return float(np.mean(project.finish(schedule, self.of(project)) <= self.deadlines))

    def clear_margin(self, chance: float) -> float:
        """The second term keeps it wide enough where hardly any draw is late."""
        return _CLEAR * math.sqrt(chance * (1 - chance) / self.count) + _CLEAR**2 / self.count
