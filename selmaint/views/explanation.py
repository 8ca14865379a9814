"""What the limits cost, in words. Each sentence claims only what its searches proved."""

from analytic.model import Problem
from analytic.optimise.questions.lifting import scarce_spares, stated_limits
from analytic.optimise.questions.what_if import Explanation
from selmaint.findings.plan import PlanFindings
from selmaint.views.words import duration, limit_names, money, percent, points
from simulation.experiment import departs

_BETTER = {
    "min-cost": "cheaper",
    "max-reliability": "more reliable",
    "min-time": "quicker",
    "min-total-cost": "cheaper",
    "max-availability": "more available",
}


def stock_clause(problem: Problem) -> str:
    """For a claim about all plans, which more spares might make untrue."""
    return " with the spares in stock" if scarce_spares(problem) else ""


def explanation_notes(result: PlanFindings) -> list[str]:
    why, notes = result.explanation, []
    if why is not None:
        notes = [*_what_binds(result, why), _price_of_a_step(result, why)]
        if why.longer_break_gain is not None:
            proven = "longer_break_gain" not in why.unproven
            names = "a break 10% longer", "the longer break"
            notes.append(_worth(result, *names, why.longer_break_gain, proven))
        for noun, gains in (("person", why.person_gains), ("spare", why.spare_gains)):
            for one in gains:
                kind = f"person in {one.name}" if noun == "person" else f"spare {one.name}"
                notes.append(
                    _worth(result, f"one more {kind}", f"the {noun}", one.gain, one.proven)
                )
        if result.formula != "exact":
            notes.append("All of these are by the independent formula.")
        if departs(result._problem):
            notes.append("All of these are with all work done, though the system leaves on time.")
    if result._explanation_ran_out:
        notes.append(_how_to_get_it(result))
    return notes


def _how_to_get_it(result: PlanFindings) -> str:
    if result.explanation is None:
        cause = "The search left no time to price the limits."
    else:
        cause = "Some of these searches ran out of time."
    fix = "Give a longer --time-limit"
    if result._problem.has_logistics:
        fix += "; with --explain, the pricing gets at least half of it, even past its end"
    return f"{cause} {fix}."


def _what_binds(result: PlanFindings, why: Explanation) -> list[str]:
    undecided = [name for name in stated_limits(result._problem) if name in why.unproven]
    notes, better = [], _BETTER[result.objective]
    if why.binding:
        notes.append(f"Lifting {limit_names(why.binding, 'or')} would allow a {better} plan.")
    if undecided:
        names = limit_names(undecided, "or")
        notes.append(f"The searches left open whether {names} holds the plan back.")
    return notes or ["No limit by itself holds the plan back."]


def _price_of_a_step(result: PlanFindings, why: Explanation) -> str:
    problem, proven = result._problem, "extra_cost" not in why.unproven
    target = f"An availability of {percent(why.higher_availability or 0)}"
    if why.higher_reliability is not None:
        target = f"A reliability of {percent(why.higher_reliability)}"
    if why.extra_cost is None:
        if not proven:
            return f"{target} was neither reached nor ruled out."
        where = " in this break" if "on_time" in stated_limits(problem) else ""
        return f"{target} is out of reach{where}{stock_clause(problem)}."
    price = money(abs(why.extra_cost), problem.currency)
    in_work = " in work" * (result.total_cost is not None)
    if why.extra_cost < 0:
        return f"{target} could be had for {price} less{in_work}."
    if proven:
        return f"{target} would cost {price} more{in_work}."
    return f"{target} could be had for {price} more{in_work}; less is not ruled out."


def _worth(result: PlanFindings, easing: str, in_short: str, gain: float, proven: bool) -> str:
    problem = result._problem
    change = {
        "min-cost": f"save {money(gain, problem.currency)}",
        "min-time": f"save {duration(gain, problem.time_unit)} of work",
        "max-reliability": f"change reliability by {points(gain)} points",
        "min-total-cost": f"save {money(gain, problem.currency)} in total cost",
        "max-availability": f"change availability by {points(gain)} points",
    }[result.objective]
    if proven:
        return f"{easing[0].upper()}{easing[1:]} would {change if gain else 'gain nothing'}."
    if not gain:
        return f"For {easing}, a better plan was neither found nor ruled out."
    return (
        f"For {easing}, a plan was found to {change}; what {in_short} itself gains is not proven."
    )
