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
        return self._with_others(found, rows, given, method)

    def _with_others(self, found: Floats, rows: Rows, given: Floats, method: str) -> Floats:
        """Writes over the entries of the lifetimes that are not Weibull."""
        if self.others:
            others = np.fromiter(self.others, np.intp)
            bounds = np.searchsorted(rows, [others, others + 1])
            for row, first, last in np.vstack([others, bounds]).T[bounds[0] < bounds[1]].tolist():
                own = slice(first, last)
                found[own] = getattr(self.others[row], method)(self.ages[row], given[own])
        return found

    @np.errstate(all="ignore")
    def hazards(self, rows: Rows, times: Floats) -> Floats:
        """The hazard that each time adds, whether the component works or not."""
        added = self._each(rows, times, WeibullHazard.added, "added_hazard")
        return _like(self.factors[rows], times) * added

    @np.errstate(all="ignore")
    def times_to(self, rows: Rows, hazards: Floats) -> Floats:
        """The inverse of `hazards`, for a flat array. It is made for long ones."""
        if not self.others and (self.shapes == 1).all():
            return hazards * (self.scales / self.factors).take(rows)
        hazards, ages = hazards / self.factors.take(rows), self.ages.take(rows)
        times = hazards + ((self.ages / self.scales) ** self.shapes).take(rows)
        times **= (1 / self.shapes).take(rows)
        times *= self.scales.take(rows)
        times -= ages
        # That short way loses the digits of a time far below the age.
        rough = np.flatnonzero((times < 1e-6 * ages) | (times == np.inf))
        shapes: Any = self.shapes[rows[rough]]
        scales: Any = self.scales[rows[rough]]
        times[rough] = WeibullHazard(shapes, scales).time_to(ages[rough], hazards[rough])
        return self._with_others(times, rows, hazards, "time_to_hazard")

    @np.errstate(all="ignore")
    def fails_by(self, rows: Rows, lengths: Floats) -> Floats:
        """The uniform draw under which a component's life ends within the length."""
        chances = -np.expm1(-self.hazards(rows, lengths))
        return np.where(_like(self.working[rows], lengths), chances, 1.0)

    @np.errstate(all="ignore")
    def lives(self, rows: Rows, uniforms: Floats) -> Floats:
        """The life that each uniform draw stands for: the inverse of `fails_by`."""
        hazards = -np.log1p(-uniforms) / _like(self.factors[rows], uniforms)
        lives = self._each(rows, hazards, WeibullHazard.time_to, "time_to_hazard")
        return np.where(_like(self.working[rows], uniforms), lives, 0.0)


def _like(values: Floats, other: Floats) -> Floats:
    return values if other.ndim == 1 else values[:, None]
