"""All components in given conditions, as arrays by rank."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analytic.model import Condition, Floats, Problem
from analytic.model.hazards import WeibullHazard
from analytic.model.numerics import floats

Rows = NDArray[np.intp]


class ComponentArrays:
    """Methods take rising `rows`, one for each leading entry of their other argument."""

    def __init__(self, problem: Problem, conditions: Sequence[Condition]) -> None:
        order = [problem.position[name] for name in sorted(problem.position)]
        lifetimes = [problem.components[index].lifetime for index in order]
        self.working, self.ages, self.factors = floats([conditions[index] for index in order]).T
        self.shapes, self.scales = floats([lifetime.weibull or (1, 1) for lifetime in lifetimes]).T
        self.others = {
            row: lifetime for row, lifetime in enumerate(lifetimes) if not lifetime.weibull
        }

    def _each(
        self, rows: Rows, given: Floats, weibull: Callable[..., Floats], method: str
    ) -> Floats:
        shapes: Any = _like(self.shapes[rows], given)
        scales: Any = _like(self.scales[rows], given)
        found = weibull(WeibullHazard(shapes, scales), _like(self.ages[rows], given), given)
        given = np.broadcast_to(given, found.shape)
        for row, lifetime in self.others.items():
            own = slice(*np.searchsorted(rows, [row, row + 1]))
            if own.stop > own.start:
                found[own] = getattr(lifetime, method)(self.ages[row], given[own])
        return found

    @np.errstate(all="ignore")
    def fails_by(self, rows: Rows, lengths: Floats) -> Floats:
        """The uniform draw under which a component's life ends within the length."""
        added = self._each(rows, lengths, WeibullHazard.added, "added_hazard")
        chances = -np.expm1(-_like(self.factors[rows], lengths) * added)
        return np.where(_like(self.working[rows], lengths), chances, 1.0)

    @np.errstate(all="ignore")
    def lives(self, rows: Rows, uniforms: Floats) -> Floats:
        """The life that each uniform draw stands for: the inverse of `fails_by`."""
        hazards = -np.log1p(-uniforms) / _like(self.factors[rows], uniforms)
        lives = self._each(rows, hazards, WeibullHazard.time_to, "time_to_hazard")
        return np.where(_like(self.working[rows], uniforms), lives, 0.0)


def _like(values: Floats, other: Floats) -> Floats:
    return values if other.ndim == 1 else values[:, None]
