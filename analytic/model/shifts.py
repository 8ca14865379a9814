"""Working time and clock time. Work runs for the first `shift` of every `day`."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from analytic.model.distributions import Discrete, Distribution, Fixed
from analytic.model.numerics import ROUNDING, Floats, floats


@dataclass(frozen=True)
class Calendar:
    """With a `shift` as long as the `day`, work never pauses, and the two times are the same."""

    shift: float = 1.0
    day: float = 1.0

    @property
    def pauses(self) -> bool:
        return self.shift < self.day

    def working_time(self, clock: ArrayLike) -> Floats:
        """The working time that has passed by this time on the clock."""
        if not self.pauses:
            return floats(clock)
        days = np.floor(np.minimum(floats(clock), 1e290) / self.day)
        return days * self.shift + np.clip(floats(clock) - days * self.day, 0, self.shift)

    def end(self, working: ArrayLike) -> Floats:
        """When so much work ends. Work that fills a shift ends with it, and not next morning."""
        nights = np.maximum(np.ceil(floats(working) / self.shift * (1 - ROUNDING)) - 1, 0)
        return floats(working) + nights * (self.day - self.shift)

    def start(self, working: ArrayLike) -> Floats:
        """When the next work starts, after so much."""
        nights = np.floor(floats(working) / self.shift * (1 + ROUNDING))
        return floats(working) + nights * (self.day - self.shift)

    def working_part(self, break_: Distribution) -> Distribution:
        """The distribution of the working time in this break."""
        if not self.pauses:
            return break_
        if break_.atoms is not None:
            return _WorkingValues(break_, self)
        least, most = self.working_time([break_.quantile(0), break_.upper_quantile(0)]).tolist()
        return Fixed(least) if least == most else _WorkingLength(break_, self)


@dataclass(frozen=True)
class _WorkingValues(Discrete):
    break_: Distribution
    calendar: Calendar

    def _weighted_values(self) -> tuple[Floats, Floats]:
        assert self.break_.atoms is not None
        lengths, weights = self.break_.atoms
        values, same = np.unique(self.calendar.working_time(lengths), return_inverse=True)
        return values, np.bincount(same, weights)


@dataclass(frozen=True)
class _WorkingLength(Distribution):
    """All breaks that end in the same night have the same working time, so the `cdf` has steps."""

    break_: Distribution
    calendar: Calendar

    def _latest_clock(self, length: ArrayLike) -> Floats:
        shift, day = self.calendar.shift, self.calendar.day
        return floats(length) + np.floor(np.maximum(floats(length), 0) / shift) * (day - shift)

    def cdf(self, length: ArrayLike) -> Floats:
        return self.break_.cdf(self._latest_clock(length))

    def sf(self, length: ArrayLike) -> Floats:
        return self.break_.sf(self._latest_clock(length))

    def quantile(self, below: ArrayLike) -> Floats:
        return self.calendar.working_time(self.break_.quantile(below))

    def upper_quantile(self, above: ArrayLike) -> Floats:
        return self.calendar.working_time(self.break_.upper_quantile(above))
