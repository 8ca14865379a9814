"""What the limits cost: the problem solved again with other limits.

Any of these searches may stop early. So each answer comes with whether it is proven, and a limit
is said to bind, or not to, only where a plan and a bound together show it.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

from analytic.model import Goal, Problem, Stretched
from analytic.optimise.questions.lifting import Solve, stated_limits, without
from analytic.optimise.solver import Solution
from analytic.reliability import Chances

LONGER_BREAK = 1.1
EXACT_GAP = 1e-6  # a figure is stated as a fact within this share, however loose a gap was asked
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Explanation:
    """What would change with other limits.

    `binding` names the limits without which a better plan is proven to exist. `extra_cost` is that
    of reaching `higher_reliability`, a step above what the plan gives; None if no plan was found.
    `longer_break_gain` is what a break 10% longer gains in the objective; None without a break.

    `unproven` names each limit that may or may not bind, and each of those two figures that is only
    the best found. `proven` says that there are none.
    """

    binding: tuple[str, ...]
    higher_reliability: float
    extra_cost: float | None
    longer_break_gain: float | None
    proven: bool
    unproven: tuple[str, ...] = ()


class _Optimum(NamedTuple):
    """What a search knows of the least cost, time or chance of failing: it lies between these."""

    bound: float
    found: float

    @property
    def is_known(self) -> bool:
        return self.bound >= self.found


def _optimum(objective: str, solution: Solution) -> _Optimum:
    if solution.status == "infeasible":
        return _Optimum(math.inf, math.inf)
    found, exact_gap = math.inf, EXACT_GAP
    if objective == "max-reliability":
        bound = 0.0 if solution.bound is None else 1 - solution.bound
        if solution.chances:
            # The gap is a share of the reliability, and the figure here is the chance of failing.
            found, exact_gap = solution.chances.fails, EXACT_GAP * min(1, solution.chances.hazard)
    else:
        bound = solution.bound or 0.0
        if solution.plan:
            found = solution.plan.cost if objective == "min-cost" else solution.plan.expected_time
    exact = solution.status == "optimal" and (solution.gap or 0) <= exact_gap
    return _Optimum(found if exact else bound, found)


def _beats(value: float, other: float) -> bool:
    return value < other * (1 - _ROUNDING)


def next_reliability(chances: Chances) -> float:
    """One point more; or within two points of certainty, where that means little, half the losses.

    It is rounded as it will be shown, so that a goal of that figure has the price that is stated.
    """
    fails = max(chances.fails - 0.01, chances.fails / 2)
    places = math.ceil(-math.log10(max(fails, 1e-13))) + 1
    return round(1 - fails, max(4, places))


def explain(problem: Problem, base: Solution, solve: Solve) -> Explanation:
    """For the solution `base` of this problem, which must have a plan."""
    assert base.plan
    assert base.chances
    goal, limits = problem.goal, stated_limits(problem)
    own = _optimum(goal.objective, base)
    binding, unproven = [], []
    for name in limits:
        lifted = _optimum(goal.objective, solve(without(problem, name)))
        if _beats(lifted.found, own.bound):
            binding.append(name)
        elif _beats(lifted.bound, own.found):
            unproven.append(name)

    higher = next_reliability(base.chances)
    dearer = solve(problem.with_goal(Goal(reliability=higher, on_time=goal.on_time)))
    if not _optimum("min-cost", dearer).is_known:
        unproven.append("extra_cost")

    gain = None if problem.break_ is None else 0.0
    if "on_time" in binding + unproven:  # otherwise no break, however long, gains anything
        stretched = replace(problem, break_=Stretched(problem.break_, LONGER_BREAK))
        longer = _optimum(goal.objective, solve(stretched))
        if _beats(longer.found, own.found):
            gain = own.found - longer.found
        if _beats(longer.bound, own.found) and not (own.is_known and longer.is_known):
            unproven.append("longer_break_gain")
    return Explanation(
        binding=tuple(binding),
        higher_reliability=higher,
        extra_cost=dearer.plan.cost - base.plan.cost if dearer.plan else None,
        longer_break_gain=gain,
        proven=not unproven,
        unproven=tuple(unproven),
    )
