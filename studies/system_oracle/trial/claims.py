"""Holds a search to what it claims. What the oracle cannot tell is never a fault."""

import math
from collections.abc import Iterator
from typing import Any

from studies.system_oracle.description import Goal
from studies.system_oracle.enumeration import CHANCE_ERROR, POSSIBLY, SURELY, Figures
from studies.system_oracle.trial.figures import counts_downtime, wrong_figures
from studies.system_oracle.trial.translation import plan_number

_LAST_DIGITS = 5e-16  # of a bound on a chance
_LONGER_BREAK = 1.1
_RISKS = ("reliability", "availability")
_CLEAR = 1e-6  # as a share: a smaller gain may be within the gap


def is_undecided(goal: Goal, figures: Figures) -> bool:
    """Whether the optimum turns on a plan that is within the oracle's error of a limit."""
    low, high = figures.optimum(goal)
    return low < high * (1 - 3 * CHANCE_ERROR)


def false_bound(bound: float, goal: Goal, figures: Figures) -> Iterator[str]:
    optimum = figures.optimum(goal)[1]
    least = 1 - bound - _LAST_DIGITS if goal.objective.startswith("max") else bound
    if optimum < least:
        yield f"a plan beats the bound: {optimum!r} against {least!r}"


def broken_promises(
    result: Any, plan: int | None, gap: float, goal: Goal, figures: Figures
) -> Iterator[str]:
    """Of a solution, or the result of `plan`, with the number of its plan."""
    system, optimum = figures.system, figures.optimum(goal)[1]
    if system.has_mended_standby:
        if (
            result.status not in ("feasible", "unknown")
            or (result.bound, result.gap) != (None,) * 2
        ):
            yield f"{result.status}, with the bound {result.bound}, though there is no formula"
    elif result.status == "infeasible":
        if optimum < math.inf:
            yield "infeasible, but a plan meets the limits"
    else:
        yield from false_bound(result.bound, goal, figures)
    if result.status not in ("optimal", "feasible"):
        return
    assert plan is not None
    for name, kept in figures.kept_limits(goal, POSSIBLY).items():
        # With mended standby, `plan` judges this by simulation, and the oracle has spares running.
        is_simulated = (
            name == "availability" and getattr(result, "downtime_method", "") == "simulation"
        )
        if not kept[plan] and not is_simulated:
            yield f"plan {plan} misses {name}"
    if result.status == "optimal":
        value = figures.values(goal, POSSIBLY)[plan]
        if optimum < value * (1 - gap):
            yield f"optimal at {value!r}, but a plan has {optimum!r}"
        bound = 1 - result.bound + _LAST_DIGITS if goal.objective[:3] == "max" else result.bound
        if bound < value * (1 - gap):
            yield f"optimal at {value!r}, but the bound is only {bound!r}"


def wrong_diagnosis(result: Any, goal: Goal, figures: Figures) -> Iterator[str]:
    for name in result.cured_by_lifting:
        if not figures.meeting(goal, POSSIBLY, name).any():
            yield f"lifting {name} is no cure"
    if result.at_fault and result.plan is not None:
        plan = plan_number(figures.system, result.plan)
        # Where the required work itself is at fault, the limits on the risk are not looked into.
        unsought = () if set(result.at_fault) & set(_RISKS) else _RISKS
        if not figures.meeting(goal, POSSIBLY, *result.at_fault, *unsought)[plan]:
            yield f"the nearest plan gives up more than {result.at_fault}"


def missed_cures(result: Any, goal: Goal, figures: Figures) -> Iterator[str]:
    """No claim is false without these, but a small problem's diagnosis should find them.

    A limit on the risk is named as `at_fault`. With two of those, one nearest plan may miss a cure.
    """
    if goal.reliability and goal.availability:
        return
    for name in figures.kept_limits(goal, SURELY):
        named = result.at_fault if name in _RISKS else result.cured_by_lifting
        if name not in named and figures.meeting(goal, SURELY, name).any():
            yield f"the diagnosis misses that lifting {name} is a cure"


def wrong_explanation(result: Any, goal: Goal, figures: Figures) -> Iterator[str]:
    explanation, (low, high) = result.explanation, figures.optimum(goal)
    for name in {*figures.kept_limits(goal, SURELY), *explanation.binding}:
        least, most = figures.optimum(goal, name)
        if name in explanation.binding:
            if least >= low and not is_undecided(goal, figures):
                yield f"{name} does not bind"
        elif name not in explanation.unproven and most < low * (1 - _CLEAR):
            yield f"{name} binds"

    if "extra_cost" not in explanation.unproven:
        higher = Goal(
            reliability=explanation.higher_reliability,
            availability=explanation.higher_availability,
            on_time=goal.on_time,
        )
        least, most = figures.optimum(higher)
        cost = math.inf if explanation.extra_cost is None else result.cost + explanation.extra_cost
        if not least - 1e-9 <= cost <= most + 1e-9:
            yield f"{higher} costs {most!r}, and not {cost!r}"

    gains = {}
    if figures.system.break_ and "longer_break_gain" not in explanation.unproven:
        eased = figures.optimum(goal, stretch=_LONGER_BREAK)
        gains["a longer break"] = explanation.longer_break_gain, eased
    for one in explanation.spare_gains:
        stock = [n + (one.name == f"spare{i}") for i, n in enumerate(figures.system.stock)]
        if one.proven:
            gains[one.name] = one.gain, figures.under(stock=tuple(stock)).optimum(goal)
    for one in explanation.person_gains:
        if one.proven and not any(time for _, time in figures.system.setups):
            gains[one.name] = one.gain, figures.under(crew=figures.system.crew + 1).optimum(goal)
    for name, (gain, (least, most)) in gains.items():
        if not low - most - _CLEAR * low <= gain <= high - least + _CLEAR * low:
            yield f"{name} gains {high - least!r}, and not {gain!r}"


def wrong_frontier(result: Any, goal: Goal, figures: Figures) -> Iterator[str]:
    """Only the break and the stock limit a frontier."""
    system = figures.system
    measure = "availability" if counts_downtime(system, goal) else "reliability"
    if result.measure != measure:
        yield f"the frontier is of {result.measure}"
    limits = Goal(f"max-{measure}", on_time=goal.on_time)
    allowed, possible = (figures.meeting(limits, side) for side in (SURELY, POSSIBLY))
    if result.status == "infeasible" and allowed.any():
        yield "the frontier is infeasible, but a plan meets its limits"
    lost, costs = figures.values(limits), figures.cost
    plans = [plan_number(system, point.plan) for point in result.points]
    for point, plan in zip(result.points, plans, strict=True):
        yield from (f"at a point, {fault}" for fault in wrong_figures(point, plan, goal, figures))
        if not possible[plan]:
            yield f"the point at {point.cost} misses a limit"
        better = (lost <= lost[plan] * (1 - CHANCE_ERROR)) & (costs < costs[plan] * (1 - 1e-8))
        if point.proven and (system.has_mended_standby or (allowed & better).any()):
            yield f"the point at {point.cost} is not the cheapest of its {measure}"
    if result.status in ("complete", "spread") and not system.has_mended_standby:
        covering = lost[plans] <= lost[allowed, None] * (1 + 3 * _CLEAR)
        if result.status == "complete":
            covering &= costs[plans] <= costs[allowed, None] * (1 + 1e-8)
        if not covering.any(axis=1).all():
            yield f"the frontier is {result.status}, but a plan lies beyond it"
