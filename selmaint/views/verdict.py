"""The answer of `plan` in a few sentences, and the colour that they deserve."""

from typing import NamedTuple

from analytic.model import Problem
from selmaint.assessment import Assessment
from selmaint.findings.plan import PlanFindings
from selmaint.views.document import Tone
from selmaint.views.explanation import stock_clause
from selmaint.views.figures import agrees, on_time_percent, shortfall
from selmaint.views.outlook import Outlook, Value, completed, expected, idle, may_drop_jobs
from selmaint.views.words import (
    capitalised,
    count,
    duration,
    gap_percent,
    limit_names,
    limit_percent,
    listed,
    money,
    percent,
)
from selmaint.views.work_order import real_setups
from simulation.experiment import departs

_TOO_ROUGH = 0.05  # a simulation with wider intervals agrees with nearly anything
_WIDE_GAP = 0.05
_LOW_CHANCE = 0.9  # judges a chance for which the goal sets no target
_MUCH_DEARER = 1.05
_ADJECTIVES = {"availability": "available", "reliability": "reliable"}
_MEASURES = ("reliability", "availability")
_BEST = {
    "min-cost": "the cheapest",
    "max-reliability": "the most reliable",
    "min-time": "the quickest",
    "min-total-cost": "the least in total cost",
    "max-availability": "the most available",
}


class Verdict(NamedTuple):
    headline: str
    reasons: list[str]
    tone: Tone


def verdict(result: PlanFindings) -> Verdict:
    one = result._assessment
    if result.status == "infeasible":
        return _refusal(result, *_no_plan(result, one))
    if result.status == "unknown" or one is None:
        return _refusal(result, *_undecided(result, one))
    if one.missed:
        return _refusal(result, _misses_in_fact(result, one))
    return _advice(result, one)


def _refusal(result: PlanFindings, headline: str, *reasons: str) -> Verdict:
    problem, one, leaving = result._problem, result._assessment, []
    if one and may_drop_jobs(problem, one) and (real := _state(problem, expected(problem, one))):
        leaving = [f"Leaving on time after the plan shown, the system will be {real}."]
    return Verdict(headline, [*reasons, *leaving], "bad")


def _advice(result: PlanFindings, one: Assessment) -> Verdict:
    problem = result._problem
    headline = f"Do {_work(problem, one) if one.schedule else 'no work'}."
    real, whole = expected(problem, one), _state(problem, completed(one))
    if not may_drop_jobs(problem, one):
        outcome = [f"The system is {'then ' * bool(one.schedule)}{whole}."]
    else:
        outcome = [f"Only if all work is done is it {whole}."]
        if state := _state(problem, real):
            headline += f" Leaving on time, the system will be {state}."
        else:
            outcome = [f"If all work is done, the system is {whole}."]
    doubts = [*_leaving_doubts(problem, one, real), *_unguarded(problem, one, real)]
    if result.interrupted:
        doubts.append("The run was interrupted, so some checks may be missing.")
    agreement = _agreement(problem, one)
    if agreement is False:
        headline += " But simulation DISAGREES with the figures: run selmaint validate."
    check = ", and simulation agrees with its figures" if agreement else ""
    reasons = [
        *outcome,
        *doubts,
        *_against_nothing(result, one, real),
        *_punctuality(problem, one),
        *_spread(problem, one),
        f"The plan is {_proof(result)}{check}.",
        *_bound(result, one),
    ]
    assurance = one.uncertainty.assurance if one.uncertainty else None
    is_loose = problem.mended_standby or _is_gap_wide(result, one)
    is_doubtful = doubts or is_loose or (assurance is not None and assurance < 0.5)
    tone: Tone = "bad" if agreement is False else "caution" if is_doubtful else "good"
    return Verdict(headline, reasons, tone)


def _work(problem: Problem, one: Assessment) -> str:
    work = count(len(one.schedule), "job")
    if setups := real_setups(one._plan):
        work += f" and {count(len(setups), 'set-up')}"
    return f"{work} for {money(one.cost, problem.currency, problem.goal.budget)}"


def _state(problem: Problem, outlook: Outlook) -> str:
    """To follow "the system is". It is empty if no figure is known."""
    chances = [
        f"{percent(own.mean, getattr(problem.goal, key))} {adjective}{_mark(own)}"
        for key, adjective in _ADJECTIVES.items()
        if (own := getattr(outlook, key))
    ]
    means = []
    if down := outlook.downtime:
        means.append(f"a {_kind(down)} downtime of {duration(down.mean, problem.time_unit)}")
    if total := outlook.total_cost:
        means.append(f"a {_kind(total)} total cost of {money(total.mean, problem.currency)}")
    return (listed(chances) if chances else "") + (f", with {listed(means)}" if means else "")


def _mark(figure: Value) -> str:
    return " (simulated)" * figure.simulated


def _kind(figure: Value) -> str:
    return "simulated" if figure.simulated else "mean"


def _against_nothing(result: PlanFindings, one: Assessment, real: Outlook) -> list[str]:
    problem, nothing = result._problem, idle(result.without_work, one)
    chances = _state(problem, nothing._replace(downtime=None, total_cost=None))
    if not (one.schedule and chances):
        return []
    sentence = f"With no work it would be {chances}"
    if nothing.total_cost and real.total_cost:
        saving = nothing.total_cost.mean - real.total_cost.mean
        sentence += (
            f", and cost {money(abs(saving), problem.currency)} "
            f"{'less' if saving < 0 else 'more'} in all{_mark(real.total_cost)}"
        )
    return [f"{sentence}."]


def _punctuality(problem: Problem, one: Assessment) -> list[str]:
    if problem.break_ is None or not one.schedule:
        return []
    source = " (simulated)" * (one.on_time_method == "simulation")
    return [f"The work is {on_time_percent(problem, one)} likely to end in the break{source}."]


def _leaving_doubts(problem: Problem, one: Assessment, real: Outlook) -> list[str]:
    """The search judges a plan with all its work done, which leaving on time can undo."""
    if not may_drop_jobs(problem, one):
        return []
    doubts = []
    for key in _MEASURES:
        target, own = getattr(problem.goal, key), getattr(real, key)
        if own is None and getattr(one, key) is not None:
            doubts.append(f"Its {key} when it leaves on time is not known without a simulation.")
        elif target and own and own.low < target:
            falls = "falls" if own.high < target else "may fall"
            doubts.append(f"By leaving on time it {falls} under {_target(problem, key)}.")
    if real.total_cost and real.total_cost.low > _MUCH_DEARER * (one.total_cost or 0):
        doubts.append("Dropped jobs raise the total cost markedly.")
    return doubts


def _target(problem: Problem, key: str) -> str:
    return f"the {limit_percent(getattr(problem.goal, key))} {key} target"


def _unguarded(problem: Problem, one: Assessment, real: Outlook) -> list[str]:
    """Chances that are low because the goal asks nothing of them."""
    goal, doubts = problem.goal, []
    if not (goal.reliability or goal.availability):
        low = [key for key in _MEASURES if (own := getattr(real, key)) and own.mean < _LOW_CHANCE]
        if low:
            doubts.append(
                f"The {listed(low)} {'are' if low[1:] else 'is'} under "
                f"{limit_percent(_LOW_CHANCE)}, and the goal sets no target for "
                f"{'them' if low[1:] else 'it'}."
            )
    if not goal.on_time and one.on_time < _LOW_CHANCE:
        doubts.append("The work may well overrun, and the goal sets no on-time target.")
    return doubts


def _spread(problem: Problem, one: Assessment) -> list[str]:
    if (spread := one.uncertainty) is None:
        return []
    done = " with all work done" * may_drop_jobs(problem, one)
    sentence = (
        f"The lifetimes are uncertain: 90% of their draws put the {spread.measure}{done} at "
        f"{percent(spread.low)} to {percent(spread.high)}"
    )
    if spread.assurance is not None:
        sentence += f", and {percent(spread.assurance)} of them keep the target"
    return [f"{sentence}."]


def _agreement(problem: Problem, one: Assessment) -> bool | None:
    agreement = agrees(one, departs(problem))
    is_rough = one.simulation and one.simulation.reliability.half_width > _TOO_ROUGH
    return None if agreement and is_rough else agreement


def _stop(result: PlanFindings) -> str:
    return "was interrupted" if result.interrupted else "stopped"


def _proof(result: PlanFindings) -> str:
    """How good the plan is known to be, to follow "the plan is"."""
    problem, best = result._problem, _BEST[result.objective]
    if problem.mended_standby:
        return "the best found by a search that took the spares as running and proves nothing"
    if result.objective == "min-time" and problem.has_logistics:  # it need not end soonest
        best = "the least in total job time"
    proof = f"the best found when the search {_stop(result)}"
    if result.status == "optimal":
        proof = f"proven {best}"
        if _has_gap(result):
            proof += f" to within {gap_percent(result.gap or 0)}"
    if departs(problem):
        proof += " if all work is done"
    return proof + " by the independent formula" * (result.formula != "exact")


def _has_gap(result: PlanFindings) -> bool:
    if result.status == "optimal":
        return (result.gap or 0) > 1e-6
    return result.gap != 0


def _is_gap_wide(result: PlanFindings, one: Assessment) -> bool:
    """99% is within a hundredth of 99.9%, but fails ten times as often: that is wide too."""
    if not _has_gap(result):
        return False
    if result.gap is None or result.gap > _WIDE_GAP:
        return True
    if not result.objective.startswith("max-"):
        return False
    own = getattr(one, result.objective[4:] + "_independent" * (result.formula != "exact"))
    return bool((result.bound or 1) - own > _WIDE_GAP * (1 - own))


def _bound(result: PlanFindings, one: Assessment) -> list[str]:
    """How much better another plan could be."""
    problem, bound = result._problem, result.bound or 0
    if problem.mended_standby or not _has_gap(result):
        return []
    is_wide = _is_gap_wide(result, one)
    if result.status == "optimal" and not is_wide:  # the proof names the gap, which is enough
        return []
    if bound <= 0 or (result.objective.startswith("max-") and bound >= 1):
        return ["How much better another plan could be is not known."]
    if result.objective.startswith("max-"):
        beaten = f"be more than {percent(bound)} {_ADJECTIVES[result.objective[4:]]}"
    elif result.objective == "min-time":
        beaten = f"take less than {duration(bound, problem.time_unit)} of work"
    else:
        in_all = " in all" * (result.objective == "min-total-cost")
        beaten = f"cost less than {money(bound, problem.currency)}{in_all}"
    start = "A markedly better plan may exist, though none" if is_wide else "No plan"
    return [f"{start} within the limits can {beaten}."]


def _misses_in_fact(result: PlanFindings, one: Assessment) -> str:
    problem, proof = result._problem, _proof(result)
    if result.formula != "exact":
        proof += f", which gives it {percent(one.reliability_independent or 0)}"
    missed = shortfall(problem, one)
    return f"This plan of {_work(problem, one)} is {proof}, but in fact it {missed}."


def _undecided(result: PlanFindings, one: Assessment | None) -> list[str]:
    problem, nearest = result._problem, []
    if one and one.missed:
        adjective = None if one.missed[1:] else _ADJECTIVES.get(one.missed[0])
        kind = f"most {adjective}" if adjective else "nearest"
        nearest = [f"The {kind} plan found {shortfall(problem, one)}."]
    advice = "Try a longer --time-limit."
    if problem.mended_standby:
        advice = "It took the spares as running, so try plans of your own with selmaint risk."
    elif result._gave_up:
        advice = "More time would not settle it, but a slightly easier goal may."
    headline = (
        f"The search {_stop(result)} with no plan that meets the goal and no proof that none does."
    )
    return [headline, *nearest, advice]


def _no_plan(result: PlanFindings, one: Assessment | None) -> list[str]:
    problem, broken, reasons = result._problem, result._broken_alone, []
    goal, stock = problem.goal, stock_clause(problem)
    # Of two such limits, it is proven only that they conflict, whichever the nearest plan misses.
    measures = [key for key in _MEASURES if getattr(goal, key)]
    if not result.at_fault:
        cause = "the searches stopped before they could tell which limit is at fault"
    elif result.at_fault[0] in measures:
        targets = listed([_target(problem, key) for key in measures])
        cause = f"{targets} {'cannot both be met' if measures[1:] else 'is out of reach'}{stock}"
        if one is not None:
            suffix = "" if result.formula == "exact" else "_independent"
            best = [percent(getattr(one, key + suffix), getattr(goal, key)) for key in measures]
            reasons.append(f"the best plan found within the other limits gives {listed(best)}")
    elif broken:
        cause = f"the required work alone misses {limit_names(broken)}{stock}"
    else:
        cause = f"the required work cannot keep both {limit_names(('on_time', 'budget'))}{stock}"
    if result.cured_by_lifting:
        reasons.append(f"lifting {limit_names(result.cured_by_lifting, 'or')} would allow a plan")
    by_formula = "" if result.formula == "exact" else " by the independent formula"
    headline = f"No plan meets the goal{by_formula}: {cause}."
    return [headline, *(f"{capitalised(reason)}." for reason in reasons)]
