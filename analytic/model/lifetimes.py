"""How long a component lasts."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from analytic.model.errors import Checks
from analytic.model.frozen import as_frozen, describe_frozen, frozen_arguments, scipy_name
from analytic.model.hazards import (
    Delayed,
    Family,
    GammaHazard,
    Hazard,
    LognormalHazard,
    NormalHazard,
    ScipyHazard,
    WeibullHazard,
)
from analytic.model.numerics import Floats, floats

LIFETIME_FAMILIES = ("weibull", "exponential", "lognormal", "gamma")  # with a shape and a scale
HAZARDS: dict[str, type[Family]] = {
    "weibull": WeibullHazard,
    "lognormal": LognormalHazard,
    "gamma": GammaHazard,
    "normal": NormalHazard,
}
_FROM_SCIPY = {
    "weibull_min": "weibull",
    "expon": "exponential",
    "lognorm": "lognormal",
    "gamma": "gamma",
}


class LifetimeDistribution:
    """What formulas and simulators ask of a lifetime. Arguments broadcast, as in NumPy."""

    @property
    def hazard(self) -> Hazard:
        raise NotImplementedError

    @cached_property
    def weibull(self) -> tuple[float, float] | None:
        """The shape and scale of a Weibull or exponential life, which have fast closed forms."""
        hazard = self.hazard
        return (hazard.shape, hazard.scale) if isinstance(hazard, WeibullHazard) else None

    def describe(self) -> str:
        raise NotImplementedError

    @np.errstate(all="ignore")
    def cumulative_hazard(self, age: ArrayLike) -> Floats:
        """H(age)."""
        return self.hazard.cumulative(floats(age))

    @np.errstate(all="ignore")
    def added_hazard(self, age: ArrayLike, time: ArrayLike) -> Floats:
        """H(age + time) - H(age)."""
        return self.hazard.added(floats(age), floats(time))

    @np.errstate(all="ignore")
    def time_to_hazard(self, age: ArrayLike, hazard: ArrayLike) -> Floats:
        """The time from `age` in which `hazard` is added: the inverse of `added_hazard`."""
        return self.hazard.time_to(floats(age), floats(hazard))

    @np.errstate(all="ignore")
    def mean_residual_life(self, age: float, hazard_factor: float = 1.0) -> float:
        """The mean life left at `age` (eq. 7); infinite for a very heavy tail."""
        return self.hazard.mean_residual_life(age, hazard_factor)


@dataclass(frozen=True, kw_only=True)
class Lifetime(LifetimeDistribution):
    """How long a component lasts from new, as a named family of distributions.

    Parameters
    ----------
    family : {"weibull", "exponential", "lognormal", "gamma", "normal"}, default "weibull"
        A normal life is truncated at 0, and takes only `mu` and `sigma`.
    shape : float, optional
        As SciPy defines it: β for a Weibull, and the sd of the logarithm for a lognormal. An
        exponential needs none.
    scale : float, optional
        As SciPy defines it, in the problem's unit of time: η for a Weibull, the mean of an
        exponential, and the median of a lognormal.
    mu, sigma : float, optional
        In place of `shape` and `scale`: the mean and sd of a normal life before truncation, or of
        a lognormal life's natural logarithm. A lognormal keeps them as its `shape` and `scale`.
    threshold : float, default 0
        Nothing fails before this age, and the life is that much longer.

    Raises
    ------
    InputError
        If the family is not known, or a parameter is missing, out of range or not the family's.

    Examples
    --------
    >>> import selmaint as sm
    >>> sm.Lifetime(shape=2, scale=30).describe()
    'weibull (shape 2, scale 30)'
    >>> sm.Lifetime(family="lognormal", mu=0, sigma=0.5).describe()
    'lognormal (shape 0.5, scale 1)'
    """

    family: str = "weibull"
    shape: float | None = None
    scale: float | None = None
    mu: float | None = None
    sigma: float | None = None
    threshold: float = 0.0

    def __post_init__(self) -> None:
        checks = Checks("lifetime")
        checks.one_of("lifetime", self.family, (*LIFETIME_FAMILIES, "normal"))
        checks.not_negative("threshold", self.threshold)
        if self.family == "normal" or (self.mu, self.sigma) != (None, None):
            self._check_mu_and_sigma(checks)
        else:
            self._check_shape_and_scale(checks)
        checks.finish()
        if self.family == "lognormal" and self.mu is not None:
            vars(self).update(shape=self.sigma, scale=math.exp(self.mu), mu=None, sigma=None)

    def _check_shape_and_scale(self, checks: Checks) -> None:
        checks.positive("scale", self.scale)
        if self.family == "exponential":
            if self.shape not in (None, 1):
                checks.fail("shape", "an exponential life has no shape. Leave it empty, or give 1.")
        elif self.shape is None:
            checks.fail("shape", "is missing. Give it, or use the 'exponential' lifetime.")
        else:
            checks.positive("shape", self.shape)

    def _check_mu_and_sigma(self, checks: Checks) -> None:
        if self.family not in ("lognormal", "normal"):
            key, fix = "sigma" if self.mu is None else "mu", "Set lifetime to one of those."
            checks.fail(key, f"belongs to a lognormal or a normal life, not a {self.family}. {fix}")
            return
        for key in ("shape", "scale"):
            if getattr(self, key) is not None:
                checks.fail(key, f"cannot go with this {self.family} life. Give just mu and sigma.")
        checks.positive("sigma", self.sigma)
        if self.family == "normal":
            checks.positive("mu", self.mu)
        elif abs(checks.number("mu", self.mu) or 0) > 100:
            fix = "Give the mean of the life's natural logarithm."
            checks.fail("mu", f"{self.mu:g} would make the median life exp({self.mu:g}). {fix}")

    @property
    def parameters(self) -> tuple[float, float]:
        """The shape and the scale; or sigma and mu."""
        return self.shape or self.sigma or 1.0, self.scale or self.mu or 1.0

    @cached_property
    def hazard(self) -> Hazard:
        hazard = HAZARDS.get(self.family, WeibullHazard)(*self.parameters)
        return Delayed(hazard, self.threshold) if self.threshold else hazard

    def describe(self) -> str:
        keys = ("shape", "scale", "mu", "sigma", "threshold")[self.family == "exponential" :]
        numbers = (f"{key} {value:.12g}" for key in keys if (value := getattr(self, key)))
        return f"{self.family} ({', '.join(numbers)})"


@dataclass(frozen=True, kw_only=True)
class ConstantRate(Lifetime):
    """An exponential life from an `mtbf` or a `failure_rate`. `given` is that key and its value."""

    given: tuple[str, float]


@dataclass(frozen=True)
class ScipyLifetime(LifetimeDistribution):
    frozen: Any

    @cached_property
    def hazard(self) -> Hazard:
        return ScipyHazard(self.frozen)

    def describe(self) -> str:
        return describe_frozen(self.frozen)


def as_lifetime(given: Any) -> LifetimeDistribution | None:
    """A lifetime from one of ours or a SciPy distribution; None for anything else."""
    if isinstance(given, LifetimeDistribution):
        return given
    frozen = as_frozen(given)
    if frozen is None:
        return None
    family = _FROM_SCIPY.get(scipy_name(frozen) or "")
    if family and frozen.support()[0] == 0:
        # Our own forms of these stay accurate at ages where SciPy's underflow.
        numbers = {name: float(value) for name, value in frozen_arguments(frozen).items()}
        shape = numbers.get(frozen.dist.shapes)
        return Lifetime(family=family, shape=shape, scale=numbers.get("scale", 1.0))
    return ScipyLifetime(frozen)
