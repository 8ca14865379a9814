"""Holds a solution to what its status promises. What the oracle cannot tell is never a fault."""

import math

import numpy as np

from analytic.optimise.solver import Solution
from studies.oracle.description import Description
from studies.oracle.enumeration import POSSIBLY, SURELY, Figures
from studies.oracle.trial.translation import as_choices

_HOPELESS = 2e-15  # reliabilities under this all count as 0
_LAST_DIGIT = 2.3e-16  # of a bound on reliability


def is_undecided(goal: Description, figures: Figures) -> bool:
    """Whether the optimum turns on a plan that is within the oracle's error of a limit."""
    values = figures.values(goal, SURELY)
    sure, possible = (
        values[figures.meeting(goal, side)].min(initial=math.inf) for side in (SURELY, POSSIBLY)
    )
    return bool(possible < sure)


def broken_promises(
    solution: Solution, gap: float, goal: Description, figures: Figures
) -> list[str]:
    best = figures.best(goal, SURELY)
    if solution.status == "infeasible":
        return [] if best is None else [f"infeasible, but plan {best} meets the limits"]
    optimum = math.inf if best is None else float(figures.values(goal, SURELY)[best])
    bound, by_hazard = _bound(solution, goal), goal.objective == "max-reliability"
    faults = []
    if optimum < bound:
        faults.append(f"plan {best} beats the bound: {optimum!r} against {bound!r}")
    if solution.plan is None:
        return faults if solution.status == "unknown" else [*faults, "there is no plan"]
    choices = as_choices(goal, solution.plan)
    if choices is None:
        return [*faults, "the plan is not on offer"]
    plan = int(np.ravel_multi_index([choice for _, choice, _ in choices], goal.shape))
    kept = {name: plans[plan] for name, plans in figures.kept_limits(goal, POSSIBLY).items()}
    if figures.punctuality and goal.on_time:
        kept["on_time"] = sum(figures.punctuality.of_sharing(choices)) >= goal.on_time
    faults += [f"plan {plan} misses {name}" for name, is_kept in kept.items() if not is_kept]
    value = float(figures.values(goal, POSSIBLY)[plan])
    if solution.status == "optimal":
        least = value - gap * (min(1, value) if by_hazard else value)
        if optimum < least:
            faults.append(f"optimal at {value!r}, but plan {best} has {optimum!r}")
        if bound + 3 * _LAST_DIGIT * by_hazard < least:
            faults.append(f"optimal at {value!r}, but the bound is only {bound!r}")
    return faults


def _bound(solution: Solution, goal: Description) -> float:
    """In the oracle's terms, in which less is better."""
    assert solution.bound is not None
    if goal.objective != "max-reliability":
        return solution.bound
    return -math.log(max(solution.bound * (1 + _LAST_DIGIT), _HOPELESS))
