"""What the limits cost: the problem solved again with other limits.

Any of these searches may stop early. So each answer comes with whether it is proven, and a limit
is said to bind, or not to, only where a plan and a bound together show it.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

from analytic.measures import Measure
from analytic.model import Goal, Plan, Problem, Stretched
from analytic.optimise.aim import MAXIMISING, limiting, measure_sought
from analytic.optimise.questions.lifting import Solve, scarce_spares, stated_limits, without
from analytic.optimise.solver import Solution
from analytic.optimise.tolerances import EXACT_GAP
from analytic.reliability import Chances

LONGER_BREAK = 1.1
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Gain:
    """What one more of a trade or spare gains in the objective: unless `proven`, as found."""

    name: str
    gain: float
    proven: bool


@dataclass(frozen=True)
class Explanation:
    """What would change with other limits.

    `binding` names the limits without which a better plan is proven to exist. `extra_cost` is that
    of reaching `higher_reliability`, a step above what the plan gives; None if no plan was found.
    Where the goal is about availability, `higher_availability` takes that one's place.
    `longer_break_gain` is what a break 10% longer gains in the objective; None without a break.
    `person_gains` has the same for one more person of each trade, and `spare_gains` for one more
    of each spare that runs out.

    `unproven` names each limit that may or may not bind, and each of those four fields that holds a
    figure that is only the best found. `proven` says that there are none.
    """

    binding: tuple[str, ...]
    higher_reliability: float | None
    extra_cost: float | None
    longer_break_gain: float | None
    proven: bool
    unproven: tuple[str, ...] = ()
    person_gains: tuple[Gain, ...] = ()
    spare_gains: tuple[Gain, ...] = ()
    higher_availability: float | None = None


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
    if objective in MAXIMISING.values():
        bound = 0.0 if solution.bound is None else 1 - solution.bound
        if solution.chances:
            # The gap is a share of the reliability, and the figure here is the chance of failing.
            found, exact_gap = solution.chances.fails, EXACT_GAP * min(1, solution.chances.hazard)
    else:
        bound = solution.bound or 0.0
        if solution.plan and solution.value is not None:
            found = solution.value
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


def _trades_priced(problem: Problem) -> list[str]:
    priced = problem.break_ is not None and (problem.trades or problem.jobs_interact)
    return list(problem.logistics.trades) if priced else []


def _spares_run_out(problem: Problem, plan: Plan) -> list[str]:
    """Of those that were never in stock, only the ones that some job could use."""
    used, scarce = plan.spares, scarce_spares(problem)
    return [
        name
        for name, count in problem.stock.items()
        if used.get(name, 0) >= count and (count or name in scarce)
    ]


def _with_one_more_person(problem: Problem, trade: str) -> Problem:
    if not problem.trades:
        return replace(problem, work=replace(problem.work, crew=problem.crew + 1))
    trades = [replace(one, people=one.people + (one.name == trade)) for one in problem.trades]
    return replace(problem, trades=trades)


def _with_one_more_spare(problem: Problem, spare: str) -> Problem:
    return replace(problem, stock={**problem.stock, spare: problem.stock[spare] + 1})


def most_searches(problem: Problem, plan: Plan) -> int:
    """How many `explain` may ask for, so that they can share the time."""
    eased = len(_trades_priced(problem)) + len(_spares_run_out(problem, plan))
    return len(stated_limits(problem)) + 1 + (problem.break_ is not None) + eased


def explain(problem: Problem, base: Solution, solve: Solve) -> Explanation:
    """For the solution `base` of this problem, which must have a plan."""
    assert base.plan
    assert base.chances
    goal = problem.goal
    own = _optimum(goal.objective, base)
    lifted = {
        name: _optimum(goal.objective, solve(without(problem, name)))
        for name in stated_limits(problem)
    }
    binding = [name for name, best in lifted.items() if _beats(best.found, own.bound)]
    unproven = [
        name
        for name, best in lifted.items()
        if name not in binding and _beats(best.bound, own.found)
    ]

    higher = next_reliability(base.chances)
    measure = measure_sought(problem)
    kept = Goal(reliability=goal.reliability, availability=goal.availability, on_time=goal.on_time)
    dearer = solve(problem.with_goal(limiting(kept, measure, higher)))
    if not _optimum("min-cost", dearer).is_known:
        unproven.append("extra_cost")

    def gain(name: str, limit: str, eased: Callable[[], Problem]) -> Gain:
        """Easing a limit gains no more than lifting it does."""
        if limit not in binding + unproven:
            return Gain(name, 0.0, True)
        best = _optimum(goal.objective, solve(eased()))
        best = best._replace(bound=max(best.bound, lifted[limit].bound))
        proven = not _beats(best.bound, own.found) or (own.is_known and best.is_known)
        return Gain(name, own.found - best.found if _beats(best.found, own.found) else 0.0, proven)

    def with_longer_break() -> Problem:
        return replace(problem, break_=Stretched(problem.break_, LONGER_BREAK))

    longer = gain("break", "on_time", with_longer_break)
    people = tuple(
        gain(trade, "on_time", partial(_with_one_more_person, problem, trade))
        for trade in _trades_priced(problem)
    )
    spares = tuple(
        gain(spare, "stock", partial(_with_one_more_spare, problem, spare))
        for spare in _spares_run_out(problem, base.plan)
    )
    figures = {"longer_break_gain": (longer,), "person_gains": people, "spare_gains": spares}
    unproven += [key for key, gains in figures.items() if not all(one.proven for one in gains)]
    return Explanation(
        binding=tuple(binding),
        higher_reliability=higher if measure == Measure.RELIABILITY else None,
        higher_availability=higher if measure == Measure.AVAILABILITY else None,
        extra_cost=dearer.plan.cost - base.plan.cost if dearer.plan else None,
        longer_break_gain=None if problem.break_ is None else longer.gain,
        proven=not unproven,
        unproven=tuple(unproven),
        person_gains=people,
        spare_gains=spares,
    )
