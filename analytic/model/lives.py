"""All components' lifetimes in all draws, as arrays, for the formulas and the vector engine."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from analytic.model.components import Component
from analytic.model.draws import Draws
from analytic.model.hazards import Delayed, Hazard
from analytic.model.lifetimes import HAZARDS, Lifetime, LifetimeDistribution
from analytic.model.numerics import Floats, floats

_FAMILIES = list(HAZARDS)
WEIBULL = _FAMILIES.index("weibull")


class Lives:
    """Methods take components' positions and draws' numbers, which broadcast with the rest.

    There are `count` draws: without any, one, of the point values. `is_drawn` marks the components
    that differ between draws. `kinds` numbers each one's family, and a SciPy lifetime is a kind of
    its own.
    """

    def __init__(self, components: Sequence[Component], draws: Draws) -> None:
        types = {name: row for row, name in enumerate(draws)}
        self._own: dict[LifetimeDistribution, int] = {}
        table = []
        for component in components:
            life, drawn = component.lifetime, draws.get(component.type or "")
            is_named = isinstance(life, Lifetime)
            if drawn or is_named:
                family = drawn.family_for(component) if drawn else life.family
                kind = _FAMILIES.index("weibull" if family == "exponential" else family)
            else:
                kind = self._own.setdefault(life, len(_FAMILIES) + len(self._own))
            numbers = (*life.parameters, life.threshold) if is_named else (1, 1, 0)
            table.append((kind, types[component.type or ""] if drawn else -1, *numbers))
        kinds, rows, *self._point, self.thresholds = floats(table).T
        self.kinds, self._rows = kinds.astype(np.intp), rows.astype(np.intp)
        self.is_drawn, self._is_delayed = self._rows >= 0, bool(self.thresholds.any())
        self.has_draws = bool(self.is_drawn.any())
        self._drawn = [
            floats([getattr(own, key) for own in draws.values()]) for key in ("shapes", "scales")
        ]
        self.count = self._drawn[0].shape[1] if self.has_draws else 1
        self._only = int(self.kinds[0]) if np.ptp(self.kinds) == 0 else None

    def is_named(self, components: Any) -> Any:
        """Whether each is of one of our own families, whose hazards are smooth."""
        return self.kinds[components] < len(_FAMILIES)

    def parameters(self, components: Any, draws: Any) -> list[Floats]:
        """Shapes and scales; for a normal life, sigma and mu."""
        if not self.has_draws:
            return [point[components] for point in self._point]
        rows = self._rows[components]
        pairs = zip(self._drawn, self._point, strict=True)
        return [np.where(rows >= 0, own[rows, draws], point[components]) for own, point in pairs]

    def added(self, components: Any, draws: Any, ages: Any, times: Any) -> Floats:
        """H(age + time) - H(age)."""
        return self._each("added", components, draws, floats(ages), floats(times))

    def time_to(self, components: Any, draws: Any, ages: Any, hazards: Any) -> Floats:
        """The time from each age in which so much hazard is added."""
        return self._each("time_to", components, draws, floats(ages), floats(hazards))

    def _hazard(self, kind: int, shapes: Any, scales: Any, thresholds: Any) -> Hazard:
        if kind >= len(_FAMILIES):
            return list(self._own)[kind - len(_FAMILIES)].hazard
        hazard = HAZARDS[_FAMILIES[kind]](shapes, scales)
        return Delayed(hazard, thresholds) if self._is_delayed else hazard

    @np.errstate(all="ignore")
    def _each(self, method: str, components: Any, draws: Any, *given: Floats) -> Floats:
        kinds = self.kinds[components]
        numbers = (*self.parameters(components, draws), self.thresholds[components])
        present = np.unique(kinds).tolist() if self._only is None else [self._only]
        if present == [WEIBULL]:  # its closed forms broadcast by themselves
            return getattr(self._hazard(WEIBULL, *numbers), method)(*given)
        kinds, *arrays = np.broadcast_arrays(kinds, *numbers, *given)
        found = np.empty(kinds.shape)
        for kind in present:
            own = kinds == kind
            *parameters, ages, amounts = (array[own] for array in arrays)
            found[own] = getattr(self._hazard(kind, *parameters), method)(ages, amounts)
        return found
