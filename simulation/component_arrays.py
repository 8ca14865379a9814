"""All components in given conditions, as arrays by rank."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analytic.model import Condition, Floats, Problem
from analytic.model.hazards import WeibullHazard
from analytic.model.lives import WEIBULL
from analytic.model.numerics import floats

Rows = NDArray[np.intp]


class ComponentArrays:
    """Methods take rising `rows`, one for each leading entry of their other argument.

    `draws` has the number of the true parameters for each entry along that argument's last axis.
    It is None where `count` is 1. The rows in `others` have no plain Weibull life.
    """

    def __init__(self, problem: Problem, conditions: Sequence[Condition]) -> None:
        order = [problem.position[name] for name in sorted(problem.position)]
        self.working, self.ages, self.factors = floats([conditions[index] for index in order]).T
        self._lives, self._positions = problem.lives, np.array(order)
        self.count = problem.lives.count
        is_other = ((self._lives.kinds != WEIBULL) | (self._lives.thresholds > 0))[order]
        self.others = np.flatnonzero(is_other)
        self._shapes, self._scales = np.where(is_other, 1, self._lives.parameters(order, 0))
        self._is_drawn_other = is_other & self._lives.is_drawn[order]
        # Asked one by one, these work out the hazard at their age only once.
        self._known = {
            row: problem.components[order[row]].lifetime
            for row in np.flatnonzero(is_other & ~self._is_drawn_other).tolist()
        }

    def _parameters(self, rows: Rows, draws: Rows | None) -> list[Floats]:
        """Shapes and scales, which mean nothing for the `others`."""
        if draws is None:
            return [self._shapes[rows], self._scales[rows]]
        return self._lives.parameters(self._positions[rows], draws)

    def _each(self, method: str, rows: Rows, given: Floats, draws: Rows | None) -> Floats:
        upright = _like(rows, given)
        weibull = WeibullHazard(*self._parameters(upright, draws))
        found = getattr(weibull, method)(self.ages[upright], given)
        return self._with_others(found, method, rows, np.broadcast_to(given, found.shape), draws)

    def _with_others(
        self, found: Floats, method: str, rows: Rows, given: Floats, draws: Rows | None
    ) -> Floats:
        """Writes over the entries of the lifetimes that are not Weibull."""
        if self._known:
            known = np.fromiter(self._known, np.intp)
            bounds = np.searchsorted(rows, [known, known + 1])
            for row, first, last in np.vstack([known, bounds]).T[bounds[0] < bounds[1]].tolist():
                own, hazard = slice(first, last), self._known[row].hazard
                found[own] = getattr(hazard, method)(floats(self.ages[row]), given[own])
        if self._is_drawn_other.any() and len(some := np.flatnonzero(self._is_drawn_other[rows])):
            upright = _like(rows[some], given)
            numbers = 0 if draws is None else draws[some] if given.ndim == 1 else draws
            ask = getattr(self._lives, method)
            found[some] = ask(self._positions[upright], numbers, self.ages[upright], given[some])
        return found

    @np.errstate(all="ignore")
    def hazards(self, rows: Rows, times: Floats, draws: Rows | None) -> Floats:
        """The hazard that each time adds, whether the component works or not."""
        added = self._each("added", rows, times, draws)
        return _like(self.factors[rows], times) * added

    @np.errstate(all="ignore")
    def times_to(self, rows: Rows, hazards: Floats, draws: Rows | None) -> Floats:
        """The inverse of `hazards`, for a flat array. It is made for long ones."""
        if draws is None and not len(self.others) and (self._shapes == 1).all():
            return hazards * (self._scales / self.factors).take(rows)
        hazards, ages = hazards / self.factors.take(rows), self.ages.take(rows)
        if draws is None:
            worn = ((self.ages / self._scales) ** self._shapes).take(rows)
            powers, scales = (1 / self._shapes).take(rows), self._scales.take(rows)
        else:
            shapes, scales = self._parameters(rows, draws)
            worn, powers = (ages / scales) ** shapes, 1 / shapes
        times = np.add(worn, hazards, out=worn)
        times **= powers
        times *= scales
        times -= ages
        # That short way loses the digits of a time far below the age.
        rough = np.flatnonzero((times < 1e-6 * ages) | (times == np.inf))
        numbers = self._parameters(rows[rough], draws_at(draws, rough))
        times[rough] = WeibullHazard(*numbers).time_to(ages[rough], hazards[rough])
        return self._with_others(times, "time_to", rows, hazards, draws)

    @np.errstate(all="ignore")
    def fails_by(self, rows: Rows, lengths: Floats, draws: Rows | None) -> Floats:
        """The uniform number under which a component's life ends within the length."""
        chances = -np.expm1(-self.hazards(rows, lengths, draws))
        return np.where(_like(self.working[rows], lengths), chances, 1.0)

    @np.errstate(all="ignore")
    def lives(self, rows: Rows, uniforms: Floats, draws: Rows | None) -> Floats:
        """The life that each uniform number stands for: the inverse of `fails_by`."""
        hazards = -np.log1p(-uniforms) / _like(self.factors[rows], uniforms)
        lives = self._each("time_to", rows, hazards, draws)
        return np.where(_like(self.working[rows], uniforms), lives, 0.0)


def draws_at(draws: Rows | None, missions: Rows | slice) -> Rows | None:
    """The true draws of some of the missions, where there is any choice."""
    return None if draws is None else draws[missions]


def _like(values: NDArray[Any], other: Floats) -> NDArray[Any]:
    return values if other.ndim == 1 else values[:, None]
