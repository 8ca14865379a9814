"""From a problem to its best plan and a bound.

The search works on a lenient surrogate: a short rule for the mission, and one sum for the chance
of being on time. Its optimum is a bound. A plan becomes the answer only after the accurate
formulas pass it. If they refuse the surrogate's optimum, the surrogate is made tighter, and at
last every plan that it leaves is checked in order.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from analytic.limits import most_cost, most_risk
from analytic.model import Plan, Problem
from analytic.model.numerics import ROUNDING, floats
from analytic.optimise.attempt import Attempt
from analytic.optimise.clock import Clock, OutOfTime
from analytic.optimise.crew import Crew, Undecided
from analytic.optimise.dominance import Indices
from analytic.optimise.options import Options, Surcharge
from analytic.optimise.short_rule import outlook
from analytic.optimise.surrogate import Surrogate
from analytic.optimise.target import AMOUNTS, COST, LOAD, PRICE, RISK, TIME, Target, cutoff_for
from analytic.optimise.workload import workload
from analytic.reliability import Chances, mission_chances
from analytic.timing import additive_scale

FINEST_GAP = 1e-9
_OBJECTIVES = {"min-cost": PRICE, "min-time": TIME, "max-reliability": RISK}
HOPELESS = 34.0  # a risk past which reliabilities, under 2e-15, all count as 0
_USUAL_RISK = 3.0  # the first short rule serves reliabilities down to 5%
_MOST_COMPONENTS_LISTED = 200
_MOST_UNDECIDED = 30


@dataclass(frozen=True)
class Solution:
    """`bound` is in the objective's own terms. `chances` follow the formula that was solved."""

    status: str
    plan: Plan | None
    chances: Chances | None
    bound: float | None
    gap: float | None
    interrupted: bool = False


def solve(
    problem: Problem,
    formula: str = "exact",
    gap: float = 1e-6,
    clock: Clock | None = None,
    *,
    surcharge: Surcharge | None = None,
    quick: bool = False,
) -> Solution:
    """The best plan found before the clock runs out or Ctrl-C is pressed.

    `surcharge` adds to the cost that `min-cost` minimises, but not to what the budget limits.
    `quick` leaves out the proofs that can take long, so that no clock is needed to end the work.
    """
    solver = Solver(problem, formula, gap, clock or Clock(), surcharge=surcharge, quick=quick)
    return solver.solve(most_risk(problem.goal.reliability))


class Solver:
    """With `reused`, its patterns serve several limits on risk, up to that one."""

    def __init__(
        self,
        problem: Problem,
        formula: str,
        gap: float,
        clock: Clock,
        *,
        surcharge: Surcharge | None = None,
        quick: bool = False,
        reused: float | None = None,
    ) -> None:
        self.problem, self.formula, self.gap, self.clock = (
            problem,
            formula,
            max(gap, FINEST_GAP),
            clock,
        )
        self.surcharge, self.quick, self.reused = surcharge, quick, reused
        self.objective = _OBJECTIVES[problem.goal.objective]
        self._first: Surrogate | None = None

    def solve(self, risk: float) -> Solution:
        """The best plan whose risk is at most this."""
        self.risk, self.value, self.bound = risk, math.inf, 0.0
        self.best: tuple[Plan, Chances] | None = None
        self._checked: dict[bytes, bool] = {}
        self._rule_at_fault = False
        try:
            with suppress(OutOfTime):
                self._work()
        except KeyboardInterrupt:
            return replace(self._solution(), interrupted=True)
        return self._solution()

    @property
    def _proven(self) -> bool:
        if self.best is None:
            return math.isinf(self.bound)
        if self.objective == RISK:
            return self.bound > HOPELESS or self.value - self.bound <= self.gap * min(1, self.value)
        return self.value - self.bound <= self.gap * self.value

    def _solution(self) -> Solution:
        if self.best is None and self._proven:
            return Solution("infeasible", None, None, None, None)
        bound = min(self.bound, self.value)
        gap = 1 - bound / self.value if self.value else 0.0
        if self.objective == RISK:
            bound, gap = (
                math.exp(-bound),
                0.0 if bound > HOPELESS else -math.expm1(bound - self.value),
            )
        gap = 0.0 if gap < 1e-11 else gap  # no more than rounding
        if self.best is None:
            return Solution("unknown", None, None, bound, None)
        return Solution("optimal" if self._proven else "feasible", *self.best, bound, gap)

    def _work(self) -> None:
        tolerance = float(np.clip(self.gap / 100, 1e-11, 1e-6))
        if self._first is None:
            self.options = Options(self.problem, self.clock, self.surcharge)
            self.workload = workload(self.options)
            self.crew = Crew(self.problem, self.workload, self.clock)
            self._first = self._surrogate(tolerance, self.reused or _USUAL_RISK)
        surrogate = self._first
        self._solve(surrogate)
        if self._proven or (self.quick and self.best):
            return
        reached = self.bound if self.objective == RISK else self.risk
        if self._rule_at_fault or 0.99 * surrogate.served < reached != surrogate.served:
            served = (
                min(1.1 * max(self.value, 1), HOPELESS + 2) if self.objective == RISK else self.risk
            )
            surrogate = self._surrogate(1e-12 if self._rule_at_fault else tolerance / 10, served)
            self._solve(surrogate)
        if self._proven or self.quick or surrogate.listing:
            return
        if not self.workload.decisive and additive_scale(self.problem) is None:
            self.clock.report("bounding the chance of finishing on time")
            surrogate = surrogate.with_envelope(self.workload)
            self._solve(surrogate)
        if not self._proven and len(self.problem.components) <= _MOST_COMPONENTS_LISTED:
            self._check_in_order(surrogate)

    def _surrogate(self, tolerance: float, served: float) -> Surrogate:
        amounts = np.full(AMOUNTS, np.inf)
        amounts[COST] = most_cost(self.problem.goal.budget) * (1 + ROUNDING)
        amounts[LOAD] = self.workload.total
        target = Target(self.objective, amounts, math.inf if self.reused else self.risk, self.gap)
        if math.isfinite(target.risk):
            served = target.risk
        any_risk = self.reused is not None or self.objective == RISK
        levels = (
            [served, served / 10, served / 1e3, 0] if any_risk else [served] * target.weighs_risk
        )
        view = outlook(self.options, self.formula, floats(levels), tolerance, self.clock)
        times = self.options.amounts[:, TIME]
        loads = np.where(times > self.workload.each, times + self.workload.total, times)
        return Surrogate(self.options.with_loads(loads), view, served, target, self.clock)

    def _solve(self, surrogate: Surrogate) -> None:
        if surrogate.listing:
            self._check_in_order(surrogate)
            return
        # Should time run short, any plan comes first, then a bound, and last a better plan.
        squeezing = self._squeeze(surrogate)
        if not self.workload.decisive:
            any(self.best and not self.quick for _ in squeezing)
        if self.quick and self.best:
            return
        target = surrogate.target(self.risk)
        attempt = Attempt(surrogate.catalogue(), target, cutoff_for(self.value))
        try:
            attempt.prove()
        finally:
            self._raise_bound(attempt.bound, surrogate)
            any(self._offer(rows) for rows in reversed(attempt.found[-4:]))
        if not self._proven and (self.best is None or not self.workload.decisive):
            any(self._proven for _ in squeezing)

    def _squeeze(self, surrogate: Surrogate) -> Iterator[None]:
        """Seeks a plan that is truly on time, by lowering the limit on load, a step at a time."""
        target = surrogate.target(self.risk, margin=-1)
        too_little, too_much, cut = 0.0, math.inf, 0.002
        for _ in range(8 if self.quick else 12):
            limit = max(too_much * (1 - cut), (too_little + too_much) / 2)
            attempt = Attempt(surrogate.catalogue(), target.limited(LOAD, limit))
            attempt.dive()
            if attempt.found and not self._offer(attempt.found[-1]):
                too_much = float(surrogate.options.amounts[attempt.found[-1], LOAD].sum())
                cut = max(4 * cut, 0.1 * (additive_scale(self.problem) is None))
            else:
                too_little = limit
            if too_little >= too_much * (1 - 0.002):
                return
            yield

    def _check_in_order(self, surrogate: Surrogate) -> None:
        """Puts the plans that the surrogate allows before the accurate formulas, best first."""
        target = surrogate.target(self.risk)
        undecided: list[float] = []
        floor, gives_up = self.bound, self.clock.elapsed + self.clock.patience

        def judge(rows: Indices) -> bool:
            if self.clock.elapsed > gives_up and not surrogate.listing:
                raise OutOfTime
            if self.clock.elapsed > 0.5:
                self.clock.report(f"checking candidate plan {len(self._checked) + 1:,}")
            try:
                return self._offer(rows, thorough=True)
            except Undecided:
                undecided.append(floor if self.objective == RISK else self._amount(rows))
                if len(undecided) > _MOST_UNDECIDED:
                    raise OutOfTime from None
                return False

        if surrogate.listing:
            for value, rows in surrogate.listing.best_first(target):
                self._raise_bound(min([value, *undecided]), surrogate)
                if judge(rows):
                    return
                self.clock.check()
            self._raise_bound(min([math.inf, *undecided]), surrogate)
            return
        catalogue = surrogate.catalogue(dominance=False)
        attempt = Attempt(catalogue, target, cutoff_for(self.value), judge)
        try:
            attempt.prove()
        finally:
            self._raise_bound(min([attempt.bound, *undecided]), surrogate)

    def _raise_bound(self, bound: float, surrogate: Surrogate) -> None:
        if self.objective == RISK:
            bound = surrogate.sure_risk(bound)
        self.bound = max(self.bound, bound)

    def _amount(self, rows: Indices) -> float:
        return math.fsum(self.options.amounts[rows, self.objective].tolist())

    def _offer(self, rows: Indices, thorough: bool = False) -> bool:
        """Checks a plan by the accurate formulas, and keeps it if it is the best so far."""
        key = rows.astype(np.int32).tobytes()
        if key in self._checked and (self._checked[key] or not thorough):
            return self._checked[key]
        self._checked[key] = False
        jobs = self.options.plan(rows)
        if jobs.cost > most_cost(self.problem.goal.budget):
            return False
        if (plan := self.crew.arranged(jobs, thorough)) is None:
            return False
        chances = mission_chances(self.problem, plan, self.formula)
        if chances.risk > self.risk:
            self._rule_at_fault = True
            return False
        value = chances.risk if self.objective == RISK else self._amount(rows)
        if value < self.value or self.best is None:
            self.best, self.value = (plan, chances), value
        self._checked[key] = True
        return True
