"""The best plan so far and the best bound, and the status that the two support."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from analytic.limits import most_cost
from analytic.model import Plan, Problem
from analytic.optimise.aim import Aim
from analytic.optimise.formulation.options import Options
from analytic.optimise.knapsack import Indices
from analytic.optimise.tolerances import FORMULA_ERROR, HOPELESS
from analytic.reliability import Chances, mission_chances


@dataclass(frozen=True)
class Solution:
    """`bound` is in the objective's own terms. `chances` are the plan's by the measure that was
    sought, and `value` is its objective; both follow the formula that was solved.

    Where there is no `plan`, `nearest` is the most reliable one found within the other limits.
    """

    status: str
    plan: Plan | None
    chances: Chances | None
    bound: float | None
    gap: float | None
    interrupted: bool = False
    nearest: Plan | None = None
    value: float | None = None


class _Kept(NamedTuple):
    value: float
    plan: Plan
    chances: Chances


class Incumbent:
    """Keeps a plan only after the accurate formulas have passed it.

    Where the aim is the least hazard, `value` and `bound` are hazards.
    """

    def __init__(self, problem: Problem, formula: str, aim: Aim, gap: float) -> None:
        self.problem, self.formula, self.aim, self.gap = problem, formula, aim, gap
        self.least = aim.least
        self.bound = 0.0
        # In both, each is better than the one before. The second has those that are not reliable
        # enough, with their hazards as their values.
        self._taken: list[_Kept] = []
        self._too_unreliable: list[_Kept] = []

    @property
    def best(self) -> Plan | None:
        return self._taken[-1].plan if self._taken else None

    @property
    def value(self) -> float:
        return self._taken[-1].value if self._taken else math.inf

    def could_take(self, options: Options, rows: Indices) -> bool:
        """By the sums alone, which cost nothing to check."""
        within = options.total("cost", rows) <= most_cost(self.problem.goal.budget)
        within &= all(options.total(name, rows) <= most for name, most in options.stock.items())
        return within and (self.least is None or options.total(self.least, rows) < self.value)

    def offer(self, options: Options, rows: Indices, plan: Plan) -> None:
        """For rows that it `could_take`, as a plan that is on time."""
        aim = self.aim
        found = {
            one: mission_chances(self.problem, plan, self.formula, one) for one in aim.measures
        }
        chances = found[aim.measure]
        kept, value = self._taken, chances.hazard
        if any(found[measure].hazard > most for measure, most in aim.limits.items()):
            kept = self._too_unreliable
        elif self.least is not None:
            value = options.total(self.least, rows)
            value += sum(price * found[measure].fails for measure, price in aim.prices.items())
        if not kept or value < kept[-1].value:
            kept.append(_Kept(value, plan, chances))

    def confirm(self, passes: Callable[[Plan], bool]) -> None:
        """A last test, once the search is over. A plan that fails gives way to the one before."""
        self.bound = min(self.bound, self.value)
        for kept in (self._taken, self._too_unreliable):
            while kept and not passes(kept[-1].plan):
                kept.pop()
            if kept:
                return

    @property
    def relative_gap(self) -> float:
        return 1 - min(self.bound / self.value, 1) if 0 < self.value < math.inf else 1.0

    def raise_bound(self, bound: float) -> None:
        self.bound = max(self.bound, float(bound))

    @property
    def proven(self) -> bool:
        return self.is_proven_by(self.bound)

    def is_proven_by(self, bound: float) -> bool:
        if self.best is None:
            return math.isinf(bound)
        if self.least is None:
            return bound > HOPELESS or self.value - bound <= self.gap * min(1, self.value)
        return self.value - bound <= self.gap * self.value

    def solution(self, interrupted: bool = False) -> Solution:
        nearest = self._too_unreliable[-1].plan if self._too_unreliable else None
        if self.best is None and self.proven:
            return Solution("infeasible", None, None, None, None, interrupted, nearest)
        bound = min(self.bound, self.value)
        if self.least is None:
            gap = 0.0 if bound > HOPELESS else -math.expm1(bound - self.value)
            bound = math.exp(-bound)
        else:
            gap = 1 - bound / self.value if self.value else 0.0
        if self.best is None:
            return Solution("unknown", None, None, bound, None, interrupted, nearest)
        status = "optimal" if self.proven else "feasible"
        value, plan, chances = self._taken[-1]
        gap, value = 0.0 if gap < FORMULA_ERROR else gap, value if self.least else chances.works
        return Solution(status, plan, chances, bound, gap, interrupted, value=value)
