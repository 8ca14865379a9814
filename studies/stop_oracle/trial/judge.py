"""Holds a solution to what its status promises. What the oracle cannot tell is never a fault."""

import math

import numpy as np

from analytic.model import Plan
from analytic.optimise.on_time.load_limit import LoadLimit
from analytic.optimise.solver import Solution
from studies.oracle.description import Description
from studies.oracle.enumeration import POSSIBLY, SURELY
from studies.oracle.punctuality import plan_sums
from studies.stop_oracle.enumeration import Timetable
from studies.stop_oracle.trial.plans import BrokenRule, read_plan

_HOPELESS = 2e-15  # reliabilities under this all count as 0
_LAST_DIGIT = 2.3e-16  # of a bound on reliability
_MOST_SCOPES_AT_A_ROW = 12  # on either side of its limit


class Judge:
    """Values are the oracle's, in which less is better: cost, time or -log(reliability)."""

    def __init__(self, goal: Description, timetable: Timetable, gap: float) -> None:
        self.goal, self.timetable, self.scopes, self.gap = goal, timetable, timetable.scopes, gap
        self.best, self._by_hazard = timetable.best(goal), goal.objective == "max-reliability"
        values = self.scopes.values(goal, SURELY)
        self.optimum = math.inf if self.best is None else float(values[self.best])

    def broken_promises(self, solution: Solution) -> list[str]:
        rival = None if self.best is None else self.scopes.choices(self.best)
        if solution.status == "infeasible":
            return [] if rival is None else [f"infeasible, but scope {rival} meets the limits"]
        assert solution.bound is not None
        bound, faults = solution.bound, []
        if self._by_hazard:
            bound = -math.log(max(bound * (1 + _LAST_DIGIT), _HOPELESS))
        if self.optimum < bound:
            faults.append(f"scope {rival} beats the bound: {self.optimum!r} against {bound!r}")
        if solution.plan is None:
            return faults if solution.status == "unknown" else [*faults, "there is no plan"]
        try:
            value = self.value(solution.plan)
        except BrokenRule as rule:
            return [*faults, str(rule)]
        if solution.status == "optimal":
            value = min(value, -math.log(_HOPELESS)) if self._by_hazard else value
            least = value - self.gap * (min(1, value) if self._by_hazard else value)
            if self.optimum < least:
                faults.append(f"optimal at {value!r}, but scope {rival} has {self.optimum!r}")
            if bound + 3 * _LAST_DIGIT * self._by_hazard < least:
                faults.append(f"optimal at {value!r}, but the bound is only {bound!r}")
        return faults

    def value(self, plan: Plan) -> float:
        """Raises `BrokenRule` unless the plan keeps every rule and limit."""
        scopes, goal = self.scopes, self.goal
        choices, project, schedule = read_plan(self.timetable.stop, plan)
        scope = np.ravel_multi_index(choices, scopes.shape)
        kept = {name: own[scope] for name, own in scopes.kept_limits(goal, POSSIBLY).items()}
        kept["on_time"] = self.timetable.may_be_on_time(project, schedule, goal.on_time)
        if missed := [name for name, is_kept in kept.items() if not is_kept]:
            raise BrokenRule(f"the plan for scope {choices} misses {' and '.join(missed)}")
        sums = scopes.costs[scope], scopes.times[scope]
        if not np.allclose((plan.cost, plan.expected_time), sums, rtol=1e-12, atol=0):
            raise BrokenRule(f"the plan's cost and time are not {sums}")
        return float(scopes.values(goal, POSSIBLY)[scope])

    def used_share(self, row: LoadLimit) -> float:
        """The most of the row's limit that a scope on time uses, of the scopes nearest to it.

        Above 1 is a fault, even if that scope is not the best.
        """
        *of_parts, of_setups = np.split(row.loads, np.cumsum(self.scopes.shape))
        loads = plan_sums(of_parts) + sum(map(np.multiply, of_setups, self.scopes.needing))
        shares, scopes = np.unique(loads / max(row.most, 1e-300), return_index=True)
        edge = int(np.searchsorted(shares, 1, "right"))
        near = range(len(shares))[
            max(edge - _MOST_SCOPES_AT_A_ROW, 0) : edge + _MOST_SCOPES_AT_A_ROW
        ]
        for place in reversed(near):
            if self.timetable.is_surely_on_time(int(scopes[place]), self.goal.on_time):
                return float(shares[place])
        return 0.0
