"""The length of a mission or a break: what every family of distributions offers."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from analytic.model.errors import Checks
from analytic.model.numerics import Floats, floats

_LONGEST = 1e150


class Distribution(ABC):
    """A random length of time, never negative."""

    @abstractmethod
    def cdf(self, length: ArrayLike) -> Floats:
        """P(this length <= `length`)."""

    def sf(self, length: ArrayLike) -> Floats:
        """P(this length > `length`)."""
        return 1 - self.cdf(length)

    @abstractmethod
    def quantile(self, below: ArrayLike) -> Floats:
        """The length with probability `below` under it."""

    @abstractmethod
    def upper_quantile(self, above: ArrayLike) -> Floats:
        """The length with probability `above` over it; accurate far into the tail."""

    @property
    def atoms(self) -> tuple[Floats, Floats] | None:
        """The rising values and their probabilities, or None for a continuous distribution."""
        return None

    def sample(self, rng: np.random.Generator, count: int) -> Floats:
        return self.quantile(rng.random(count))

    def describe(self) -> str:
        given = [(field.name, getattr(self, field.name)) for field in fields(self)]  # type: ignore[arg-type]
        numbers = ", ".join(f"{name} {value:.12g}" for name, value in given if value is not None)
        return f"{type(self).__name__.lower()} ({numbers})"


class Discrete(Distribution):
    """A distribution on finitely many values."""

    @abstractmethod
    def _weighted_values(self) -> tuple[Floats, Floats]: ...

    @cached_property
    def atoms(self) -> tuple[Floats, Floats]:
        values, weights = self._weighted_values()
        return values, weights / weights.sum()

    @cached_property
    def _cumulative(self) -> Floats:
        running = np.concatenate([[0], np.cumsum(self._weighted_values()[1])])
        return running / running[-1]

    def cdf(self, length: ArrayLike) -> Floats:
        return self._cumulative[np.searchsorted(self.atoms[0], floats(length), side="right")]

    def quantile(self, below: ArrayLike) -> Floats:
        return self.atoms[0][np.searchsorted(self._cumulative[1:-1], floats(below), side="right")]

    def upper_quantile(self, above: ArrayLike) -> Floats:
        return self.quantile(1 - floats(above))


@dataclass(frozen=True)
class Fixed(Discrete):
    """A length of mission or break that is known in advance. A plain number means the same.

    Parameters
    ----------
    value : float
        The length, 0 or more.

    Raises
    ------
    InputError
        If `value` is negative, or not a finite number.

    Examples
    --------
    >>> import selmaint as sm
    >>> pump = sm.Component("P", "pumps", mtbf=900)
    >>> sm.Problem(components=[pump], mission=100).mission == sm.Fixed(100)
    True
    """

    value: float

    def __post_init__(self) -> None:
        checks = Checks("fixed distribution")
        checks.not_negative("value", self.value)
        checks.finish()

    def _weighted_values(self) -> tuple[Floats, Floats]:
        return floats([self.value]), np.ones(1)

    def sample(self, rng: np.random.Generator, count: int) -> Floats:
        return np.full(count, float(self.value))


@dataclass(frozen=True)
class Empirical(Discrete):
    """A length of mission or break that is one of those seen before, each as likely as the next.

    Parameters
    ----------
    values : sequence of float
        The lengths, each 0 or more. One that is listed twice is twice as likely.

    Raises
    ------
    InputError
        If there are no values, or one is negative or not a finite number.

    Examples
    --------
    >>> import selmaint as sm
    >>> float(sm.Empirical([14, 16, 16, 21]).cdf(16))
    0.75
    """

    values: Sequence[float]

    def __post_init__(self) -> None:
        checks = Checks("empirical distribution")
        listed = np.iterable(self.values) and not isinstance(self.values, str)
        object.__setattr__(self, "values", tuple(self.values) if listed else ())
        if not self.values:
            checks.fail("values", "no lengths are listed. Give a list, such as [14, 16, 21].")
        for value in self.values:
            checks.not_negative("values", value)
        checks.finish()

    def _weighted_values(self) -> tuple[Floats, Floats]:
        values, counts = np.unique(floats(self.values), return_counts=True)
        return values, floats(counts)

    def describe(self) -> str:
        return (
            f"empirical ({len(self.values)} values, {min(self.values):g} to {max(self.values):g})"
        )


class Continuous(Distribution):
    """A continuous distribution truncated to [`min`, `max`].

    A family gives its four functions before truncation.
    """

    min: Any
    max: Any

    @abstractmethod
    def _cdf(self, length: Floats) -> Floats: ...

    @abstractmethod
    def _sf(self, length: Floats) -> Floats: ...

    @abstractmethod
    def _ppf(self, below: Floats) -> Floats: ...

    @abstractmethod
    def _isf(self, above: Floats) -> Floats: ...

    def _draw(self, rng: np.random.Generator, count: int) -> Floats | None:
        """Lengths before truncation, from a family that NumPy draws faster than by inversion."""
        return None

    def _check_parameters(self, checks: Checks) -> None:
        """Add the faults of the family's own parameters."""

    def __post_init__(self) -> None:
        checks = Checks(f"{type(self).__name__.lower()} distribution")
        self._check_parameters(checks)
        for key, end in (("min", self.min), ("max", self.max)):
            if end is not None:
                checks.not_negative(key, end)
        checks.finish()
        low, high = self._ends
        if low >= high:
            checks.fail("max", f"{high:g} is not above min, {low:g}. Swap them, or use 'fixed'.")
        elif not self._masses[2] > 1e-200:
            checks.fail(
                "min", "the distribution has no probability between min and max. Check the unit."
            )
        checks.finish()

    @property
    def _ends(self) -> tuple[float, float]:
        return self.min or 0.0, math.inf if self.max is None else self.max

    @cached_property
    def _masses(self) -> tuple[float, float, float]:
        """The probability that truncation removes below and above, and that it keeps."""
        with np.errstate(divide="ignore", over="ignore"):
            below, above = self._cdf(floats(self._ends)), self._sf(floats(self._ends))
        kept = below[1] - below[0] if below[1] < 0.5 else above[0] - above[1]
        return float(below[0]), float(above[1]), float(kept)

    def cdf(self, length: ArrayLike) -> Floats:
        below, above, kept = self._masses
        inside = np.clip(floats(length), *self._ends)
        with np.errstate(divide="ignore", over="ignore"):
            mass = self._cdf(inside) - below if below < 0.5 else kept + above - self._sf(inside)
        return np.clip(mass / kept, 0, 1)

    def sample(self, rng: np.random.Generator, count: int) -> Floats:
        kept = self._masses[2]
        lengths = self._draw(rng, count) if kept > 0.6 else None
        if lengths is None:
            return super().sample(rng, count)
        if kept < 1:
            outside = np.flatnonzero((lengths < self._ends[0]) | (lengths > self._ends[1]))
            lengths[outside] = super().sample(rng, len(outside))
        return lengths

    def sf(self, length: ArrayLike) -> Floats:
        """1 - `cdf`, accurate when it is tiny."""
        below, above, kept = self._masses
        inside = np.clip(floats(length), *self._ends)
        with np.errstate(divide="ignore", over="ignore"):
            mass = self._sf(inside) - above if above < 0.5 else kept + below - self._cdf(inside)
        return np.clip(mass / kept, 0, 1)

    def _length_between(self, below: Floats, above: Floats) -> Floats:
        removed_below, removed_above, kept = self._masses
        below, above = floats(removed_below + below * kept), floats(removed_above + above * kept)
        # Each half comes from its own tail, where the probability still has all its digits.
        lower = below < 0.5
        lengths = np.empty(below.shape)
        with np.errstate(divide="ignore", over="ignore"):
            lengths[lower] = self._ppf(below[lower])
            lengths[~lower] = self._isf(above[~lower])
        return np.clip(lengths, self._ends[0], min(self._ends[1], _LONGEST))

    def quantile(self, below: ArrayLike) -> Floats:
        return self._length_between(floats(below), 1 - floats(below))

    def upper_quantile(self, above: ArrayLike) -> Floats:
        return self._length_between(1 - floats(above), floats(above))


@dataclass(frozen=True)
class Stretched(Distribution):
    """Another distribution with every length multiplied by `factor`."""

    original: Distribution
    factor: float

    @property
    def atoms(self) -> tuple[Floats, Floats] | None:
        atoms = self.original.atoms
        return None if atoms is None else (atoms[0] * self.factor, atoms[1])

    def cdf(self, length: ArrayLike) -> Floats:
        if (atoms := self.atoms) is None:
            return self.original.cdf(floats(length) / self.factor)
        # Dividing could round a length to just under the value that it was stretched from.
        below = np.append(0, self.original.cdf(self.original.atoms[0]))  # type: ignore[index]
        return below[np.searchsorted(atoms[0], floats(length), side="right")]

    def quantile(self, below: ArrayLike) -> Floats:
        return self.original.quantile(below) * self.factor

    def upper_quantile(self, above: ArrayLike) -> Floats:
        return self.original.upper_quantile(above) * self.factor

    def describe(self) -> str:
        return f"{self.factor:g} times {self.original.describe()}"
