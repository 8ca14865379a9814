"""SciPy's newer distributions (`stats.Normal`, `make_distribution`...) under the classic names.

They are told by their methods, since SciPy before 1.15 has none of them.
"""

import io
import pickle
import re
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from analytic.model.numerics import Floats, floats

_UNDERFLOW = -700.0  # the logarithm of a chance that is about to lose its digits
_MOST_REMEMBERED = 2000  # values in one call


def is_newer_class(candidate: object) -> bool:
    methods = ("icdf", "iccdf", "logccdf", "support")
    return not isinstance(candidate, type) and all(hasattr(candidate, name) for name in methods)


def adapted(original: Any) -> "Adapter":
    # Both kinds have a `pdf` and a `pmf`, and SciPy does not export their base classes.
    discrete = any(kind.__name__ == "DiscreteDistribution" for kind in type(original).__mro__)
    return DiscreteAdapter(original) if discrete else ContinuousAdapter(original)


@dataclass(frozen=True)
class Adapter:
    """What selmaint asks of a frozen distribution. Like one, it warns of no infinity."""

    original: Any

    @property
    def dist(self) -> "Adapter":
        """A frozen distribution's family, which has a `pdf` only if it is continuous."""
        return self

    def support(self) -> tuple[Any, Any]:
        return self.original.support()

    @np.errstate(all="ignore")
    def mean(self) -> float:
        return self.original.mean()

    def cdf(self, value: ArrayLike) -> Floats:
        return self._at(self.original.cdf, value)

    def sf(self, value: ArrayLike) -> Floats:
        return self._at(self.original.ccdf, value)

    @np.errstate(all="ignore")
    def logsf(self, value: ArrayLike) -> Floats:
        # `logccdf` often integrates the density, slowly and roughly, so it is the last resort.
        logs = floats(np.log(self.sf(value)))
        underflowed = (logs < _UNDERFLOW) & (floats(value) < self.support()[1])
        if underflowed.any():
            logs[underflowed] = self._at(self.original.logccdf, floats(value)[underflowed])
        return logs[()]

    def ppf(self, below: ArrayLike) -> Floats:
        return _remembered(_inverse, self.original.icdf, below, *self.support())

    def isf(self, above: ArrayLike) -> Floats:
        return _remembered(_inverse, self.original.iccdf, above, *self.support()[::-1])

    def _at(self, function: Any, value: ArrayLike) -> Floats:
        return _remembered(_direct, function, value)

    def __str__(self) -> str:
        """On one line, where SciPy gives a mixture several."""
        return re.sub(r"(?<=[\[(]) |, (?=[\])])", "", " ".join(str(self.original).split()))

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickled, (_pickled(self.original),)


class ContinuousAdapter(Adapter):
    def pdf(self, value: ArrayLike) -> Floats:
        return self._at(self.original.pdf, value)

    def logpdf(self, value: ArrayLike) -> Floats:
        return self._at(self.original.logpdf, value)

    def _at(self, function: Any, value: ArrayLike) -> Floats:
        # SciPy's integral between an end and the very next float is NaN.
        for end, inwards in zip(self.support(), (np.inf, -np.inf), strict=True):
            value = np.where(floats(value) == np.nextafter(end, inwards), end, value)
        return super()._at(function, value)


class DiscreteAdapter(Adapter):
    def pmf(self, value: ArrayLike) -> Floats:
        return super()._at(self.original.pmf, value)

    def logpmf(self, value: ArrayLike) -> Floats:
        return super()._at(self.original.logpmf, value)

    def _at(self, function: Any, value: ArrayLike) -> Floats:
        # Between whole numbers, the cdf of `stats.Binomial` rises where it should be flat.
        return super()._at(function, np.floor(floats(value)))


def _remembered(way: Any, function: Any, given: ArrayLike, *more: float) -> Floats:
    """Without a formula, SciPy takes 5 to 100 ms a call, and our integrals repeat their calls."""
    given = floats(given)
    answer = _answer if given.size <= _MOST_REMEMBERED else _answer.__wrapped__
    return answer(way, function, given.tobytes(), *more).reshape(given.shape).copy()[()]


@lru_cache(maxsize=256)
@np.errstate(all="ignore")
def _answer(way: Any, function: Any, given: bytes, *more: float) -> Floats:
    # Always a flat array: some of SciPy's discrete methods fail on a scalar.
    return way(function, np.frombuffer(given).copy(), *more)


def _direct(function: Any, values: Floats) -> Floats:
    return function(values)


def _inverse(function: Any, chance: Floats, at_zero: float, at_one: float) -> Floats:
    """The ends are given, since a mixture's search for them stops at an arbitrary number."""
    values = np.where(chance == 0, at_zero, np.where(chance == 1, at_one, np.nan))
    inside = (chance > 0) & (chance < 1)
    if inside.any():
        try:
            values[inside] = function(chance[inside])
        except TypeError:  # SciPy 1.17 fails so when it turns from a formula to a search by itself
            values[inside] = function(chance[inside], method="inversion")
    return values


def _pickled(original: Any) -> bytes:
    """Plain pickling refuses `make_distribution`'s classes, and makes any Normal a standard one."""
    try:
        from cloudpickle import Pickler  # type: ignore[import, unused-ignore]
    except ImportError:  # older joblibs bring their own copy
        from joblib.externals.cloudpickle import Pickler

    class KeepingClasses(Pickler):
        def reducer_override(self, part: Any) -> Any:
            if is_newer_class(part):
                return _blank, (type(part),), vars(part)
            return super().reducer_override(part)

    buffer = io.BytesIO()
    KeepingClasses(buffer).dump(original)
    return buffer.getvalue()


def _blank(kind: type) -> Any:
    return object.__new__(kind)


def _unpickled(data: bytes) -> Adapter:
    return adapted(pickle.loads(data))
