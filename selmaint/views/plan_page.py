"""What `plan` tells a planner."""

from analytic.model import Problem
from selmaint.assessment import Assessment
from selmaint.findings.plan import PlanFindings
from selmaint.views import plan_plots
from selmaint.views.block_diagram import block_diagram
from selmaint.views.causes import cause_sections, other_causes
from selmaint.views.document import Document, Section
from selmaint.views.explanation import explanation_notes, stock_clause
from selmaint.views.figures import agrees, figures_table, shortfall, simulation_notes
from selmaint.views.losses import is_simulated, total_cost_if_leaving, total_cost_table
from selmaint.views.timeline import timeline
from selmaint.views.uncertainty import range_clause, uncertainty_section
from selmaint.views.words import (
    amount,
    count,
    gap_percent,
    limit_percent,
    listed,
    percent,
    simulated_percent,
    with_unit,
)
from selmaint.views.work_order import demands, whole_critical_path, work_order
from simulation.experiment import departs

_TOO_ROUGH = 0.05  # a simulation with wider intervals agrees with nearly anything
_MOST = {"reliability": "most reliable", "availability": "most available"}
_BEST = {
    "min-cost": "the cheapest",
    "max-reliability": "the most reliable",
    "min-time": "the quickest",
    "min-total-cost": "the least in total cost",
    "max-availability": "the most available",
}


def plan_document(result: PlanFindings) -> Document:
    problem, one = result._problem, result._assessment
    sections = []
    if one is not None:
        found = result.status in ("optimal", "feasible")
        sections = [
            Section(
                "Work order" if found else "Work order of the nearest plan, which misses the goal",
                work_order(problem, one._plan),
            ),
            Section("People, spares and the critical path", demands(problem, one)),
            Section("Total cost", total_cost_table(problem, one)),
            Section(
                "Formula beside simulation",
                [figures_table(problem, one), *simulation_notes(problem, one)],
            ),
            uncertainty_section(problem, one),
            *cause_sections(problem, one),
            Section("What the limits cost", explanation_notes(result)),
            Section("The system", [block_diagram(problem, one._plan)], page_only=True),
            Section("The break", timeline(problem, one._plan), page_only=True),
            whole_critical_path(one, "The critical path"),
            Section(
                "The mission",
                plan_plots.mission(problem, {"after the work": one._plan}),
                page_only=True,
            ),
            other_causes(problem, one),
        ]
    good = result.meets_goal and one is not None and agrees(one, departs(problem)) is not False
    return Document(
        "plan",
        problem.name or "Maintenance plan",
        _verdict(result),
        "good" if good else "bad",
        sections,
        result._options,
        problem,
    )


def _verdict(result: PlanFindings) -> str:
    problem, one = result._problem, result._assessment
    if result.status == "infeasible":
        return _no_plan(result, one)
    if result.status == "unknown" or one is None:
        return _undecided(result, one)
    work = count(len(one.schedule), "job")
    if one.setups:
        work += f" and {count(len(one.setups), 'set-up')}"
    work += f" for {with_unit(amount(one.cost), problem.currency)}"
    if one.missed:
        proof = _proof(result)
        if result.formula != "exact":
            paper = percent(one.reliability_independent or 0)
            proof += f" by the independent formula, which gives it {paper}"
        return f"This plan of {work} is {proof}, but in fact it {shortfall(problem, one)}."
    agreement = agrees(one, departs(problem))
    if agreement and one.simulation and one.simulation.reliability.half_width > _TOO_ROUGH:
        agreement = None
    check = {
        None: "",
        True: ", and simulation agrees",
        False: ", but simulation DISAGREES: run selmaint validate",
    }
    return (
        f"Do {work if one.schedule else 'no work'}: "
        f"{_figures(problem, one)}, it is {_proof(result)}{check[agreement]}."
    )


def _stop(result: PlanFindings) -> str:
    return "was interrupted" if result.interrupted else "stopped"


def _undecided(result: PlanFindings, one: Assessment | None) -> str:
    problem, nearest = result._problem, ""
    if one and one.missed:
        kind = "nearest" if one.missed[1:] else _MOST.get(one.missed[0], "nearest")
        nearest = f"; the {kind} plan found {shortfall(problem, one)}"
    advice = "try a longer --time-limit"
    if problem.mended_standby:
        advice = "it took the spares as running, so try plans of your own with selmaint risk"
    elif result._gave_up:
        advice = "more time would not settle it, but a slightly easier goal may"
    return (
        f"The search {_stop(result)} with no plan that meets the goal and no proof that none "
        f"does{nearest}; {advice}."
    )


def _proof(result: PlanFindings) -> str:
    """How good the plan is known to be, to follow "it is"."""
    problem, best = result._problem, _BEST[result.objective]
    if problem.mended_standby:
        return "the best found by a search that took the spares as running and proves nothing"
    if result.objective == "min-time" and problem.has_logistics:  # it need not end soonest
        best = "the least in total job time"
    proof = f"the best found when the search {_stop(result)}"
    if result.status == "optimal":
        proof = f"proven {best}"
    if departs(problem) and result.objective not in ("min-cost", "min-time"):
        proof += " if all work is done"
    if result.gap and (result.gap > 1e-6 or result.status != "optimal"):
        unit = problem.time_unit if result.objective == "min-time" else problem.currency
        bound = (
            percent(result.bound or 0)
            if result.objective.startswith("max-")
            else with_unit(amount(result.bound or 0), unit)
        )
        proof += f" (within {gap_percent(result.gap)} of the bound, {bound})"
    return proof


def _figures(problem: Problem, one: Assessment) -> str:
    goal, simulated, qualities = problem.goal, " (simulated)" * is_simulated(one), []
    if one.availability is not None and one.downtime is not None:
        down = with_unit(amount(one.downtime), problem.time_unit)
        down = f"{'a simulated' if simulated else 'a mean'} downtime of {down}"
        qualities.append(f"{percent(one.availability, goal.availability)} available ({down})")
    if one.reliability is not None:
        qualities.append(f"{percent(one.reliability, goal.reliability)} reliable")
    if departs(problem) and qualities:
        qualities = [listed(qualities) + _if_leaving(problem, one)]
    if problem.break_ is not None:
        on_time = percent(one.on_time, goal.on_time)
        if one.on_time_low is not None:
            on_time = simulated_percent(one.on_time, one.on_time_low, goal.on_time)
        source = " (simulated)" * (one.on_time_method == "simulation")
        qualities.append(f"{on_time} likely to end in the break{source}")
    figures = f"the plan is {listed(qualities)}" if qualities else "the plan was not simulated"
    figures += range_clause(one)
    if one.total_cost is not None:
        total = with_unit(amount(one.total_cost), problem.currency)
        figures += f", its mean total cost is {total}{simulated}"
        if departs(problem):
            leaving = total_cost_if_leaving(problem, one)
            aside = with_unit(amount(leaving or 0), problem.currency)
            figures += " with all work done" + f" (a simulated {aside} leaving on time)" * bool(
                leaving
            )
    return figures


def _if_leaving(problem: Problem, one: Assessment) -> str:
    """To follow the availability and the reliability, whichever the plan has."""
    run, figures = one.simulation, []
    if run and run.availability:
        figures.append(f"a simulated {percent(run.availability.estimate)}")
    if one.reliability_if_departing is not None:
        figures.append(percent(one.reliability_if_departing))
    elif run and not problem.has_repairs:
        figures.append(f"a simulated {percent(run.reliability.estimate)}")
    if problem.counts_downtime and not run:  # one figure would not say which it is
        figures = []
    return " with all work done" + (f" ({listed(figures)} leaving on time)" if figures else "")


def _no_plan(result: PlanFindings, one: Assessment | None) -> str:
    goal, broken = result._problem.goal, result._broken_alone
    stock = stock_clause(result._problem)
    # Of two such limits, it is proven only that they conflict, whichever the nearest plan misses.
    measures = [name for name in _MOST if getattr(goal, name)]
    if not result.at_fault:
        cause = "the searches stopped before they could tell which limit is at fault"
    elif result.at_fault[0] in measures:
        limits = [f"the {name} limit of {limit_percent(getattr(goal, name))}" for name in measures]
        cause = (
            f"{listed(limits)} {'cannot both be met' if limits[1:] else 'is out of reach'}{stock}"
        )
        if one is not None:
            suffix = "" if result.formula == "exact" else "_independent"
            best = [percent(getattr(one, name + suffix), getattr(goal, name)) for name in measures]
            cause += f", and the best plan found within the other limits gives {listed(best)}"
    elif broken:
        noun = "limit" if len(broken) == 1 else "limits"
        cause = f"the required work alone breaks the {listed(broken)} {noun}{stock}"
    else:
        cause = f"the required work cannot keep both the on_time and the budget limit{stock}"
    if result.cured_by_lifting:
        cause += f"; lifting the {listed(result.cured_by_lifting, 'or')} limit would allow a plan"
    by_formula = "" if result.formula == "exact" else " by the independent formula"
    return f"No plan meets the goal{by_formula}: {cause}."
