"""Uncertain lifetimes: equally likely values of each type's true parameters."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from analytic.model.components import Component
from analytic.model.errors import Checks, Fault
from analytic.model.lifetimes import LIFETIME_FAMILIES, ConstantRate, Lifetime

MOST_DRAWS = 10_000


@dataclass(frozen=True)
class TypeDraws:
    """One type's shape and scale in each draw. With no `family`, it is each component's own."""

    shapes: Sequence[float]
    scales: Sequence[float]
    family: str | None = None

    def __post_init__(self) -> None:
        vars(self).update(shapes=tuple(map(float, self.shapes)))
        vars(self).update(scales=tuple(map(float, self.scales)))

    def family_for(self, component: Component) -> str:
        """The family of this component's draws. An exponential counts as a Weibull of shape 1."""
        family = self.family or component.lifetime.family
        return "weibull" if family == "exponential" else family


# By type. Draw number n holds for all types and components at once.
Draws = Mapping[str, TypeDraws]


def check_draws(draws: Draws, components: Sequence[Component], checks: Checks) -> None:
    counts = {len(values) for own in draws.values() for values in (own.shapes, own.scales)}
    if len(counts) > 1 or counts == {0}:
        checks.fail("draws", "must give every type a shape and a scale in every draw.")
    elif max(counts, default=0) > MOST_DRAWS:
        checks.fail("draws", f"has {max(counts):,}; the limit is {MOST_DRAWS:,}. Keep fewer.")
    for name, own in draws.items():
        numbers = np.array([*own.shapes, *own.scales])
        if not (np.isfinite(numbers) & (numbers > 0)).all():
            checks.fail("draws", f"{name!r} has a shape or a scale that is not above 0.")
        if own.family is not None:
            checks.one_of("draws", own.family, LIFETIME_FAMILIES)
    for component in components:
        if (drawn := draws.get(component.type or "")) and (clash := _clash(component, drawn)):
            place, message = f"component {component.id!r}, type", f"has draws, but {clash}"
            checks.faults.append(Fault(place, message, "type", component.id))


def _clash(component: Component, drawn: TypeDraws) -> str | None:
    life = component.lifetime
    if not drawn.family and not (isinstance(life, Lifetime) and life.family in LIFETIME_FAMILIES):
        return f"{life.describe()} has no shape and scale for them to replace. Empty the type."
    if not isinstance(life, ConstantRate):
        return None
    if set(drawn.shapes) != {1} or drawn.family_for(component) == "lognormal":
        return (
            f"their hazard changes with age. Give a shape, a scale and an age, not {life.given[0]}."
        )
    return None
