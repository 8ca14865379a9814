"""What `plan` tells a planner."""

from selmaint.assessment import Assessment
from selmaint.findings.plan import PlanFindings
from selmaint.views import plan_plots
from selmaint.views.block_diagram import block_diagram
from selmaint.views.document import Document, Section
from selmaint.views.explanation import explanation_notes, stock_clause
from selmaint.views.figures import agrees, figures_table, shortfall, simulation_notes
from selmaint.views.timeline import timeline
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
_BEST = {
    "min-cost": "the cheapest",
    "max-reliability": "the most reliable",
    "min-time": "the quickest",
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
            Section(
                "Formula beside simulation",
                [figures_table(problem, one), *simulation_notes(problem, one)],
            ),
            Section("What the limits cost", explanation_notes(result)),
            Section("The system", [block_diagram(problem, one._plan)], page_only=True),
            Section("The break", timeline(problem, one._plan), page_only=True),
            whole_critical_path(one, "The critical path"),
            Section(
                "The mission",
                [plan_plots.survival(problem, {"after the work": one._plan})],
                page_only=True,
            ),
        ]
    good = result.meets_goal and one is not None and agrees(one) is not False
    return Document(
        "plan",
        problem.name or "Maintenance plan",
        _verdict(result),
        good,
        sections,
        result._options,
        problem,
    )


def _verdict(result: PlanFindings) -> str:
    problem, one = result._problem, result._assessment
    if result.status == "infeasible":
        return _no_plan(result, one)
    stop = "was interrupted" if result.interrupted else "stopped"
    if result.status == "unknown" or one is None:
        nearest = ""
        if one and one.missed:
            kind = "most reliable" if one.missed == ("reliability",) else "nearest"
            nearest = f"; the {kind} plan found {shortfall(problem, one)}"
        advice = "try a longer --time-limit"
        if result._gave_up:
            advice = "more time would not settle it, but a slightly easier goal may"
        return (
            f"The search {stop} with no plan that meets the goal and no proof that none "
            f"does{nearest}; {advice}."
        )
    best = _BEST[result.objective]
    if result.objective == "min-time" and problem.has_logistics:  # it need not end soonest
        best = "the least in total job time"
    proof = (
        f"proven {best}" if result.status == "optimal" else f"the best found when the search {stop}"
    )
    if result.gap and (result.gap > 1e-6 or result.status != "optimal"):
        unit = problem.time_unit if result.objective == "min-time" else problem.currency
        bound = (
            percent(result.bound or 0)
            if result.objective == "max-reliability"
            else with_unit(amount(result.bound or 0), unit)
        )
        proof += f" (within {gap_percent(result.gap)} of the bound, {bound})"
    work = count(len(one.schedule), "job")
    if one.setups:
        work += f" and {count(len(one.setups), 'set-up')}"
    work += f" for {with_unit(amount(one.cost), problem.currency)}"
    if one.missed:
        return (
            f"This plan of {work} is {proof} by the independent formula, which gives it "
            f"{percent(one.reliability_independent)}, but in fact it {shortfall(problem, one)}."
        )
    figures = f"{percent(one.reliability, problem.goal.reliability)} reliable"
    if problem.break_ is not None:
        leaving, source = one.reliability_if_departing, ""
        if leaving is None and one.simulation:
            leaving, source = one.simulation.reliability.estimate, "a simulated "
        if departs(problem) and leaving is not None:
            figures += f" with all work done ({source}{percent(leaving)} leaving on time)"
        on_time = percent(one.on_time, problem.goal.on_time)
        if one.on_time_low is not None:
            on_time = simulated_percent(one.on_time, one.on_time_low, problem.goal.on_time)
        figures += f" and {on_time} likely to end in the break"
        figures += " (simulated)" * (one.on_time_method == "simulation")
    agreement = agrees(one)
    if agreement and one.simulation and one.simulation.reliability.half_width > _TOO_ROUGH:
        agreement = None
    check = {
        None: "",
        True: ", and simulation agrees",
        False: ", but simulation DISAGREES: run selmaint validate",
    }
    return (
        f"Do {work if one.schedule else 'no work'}: "
        f"the plan is {figures}, it is {proof}{check[agreement]}."
    )


def _no_plan(result: PlanFindings, one: Assessment | None) -> str:
    goal, broken = result._problem.goal, result._broken_alone
    stock = stock_clause(result._problem)
    if not result.at_fault:
        cause = "the searches stopped before they could tell which limit is at fault"
    elif result.at_fault == ("reliability",):
        cause = f"the reliability limit of {limit_percent(goal.reliability or 0)} is out of reach"
        cause += stock
        if one is not None:
            best = one.reliability if result.formula == "exact" else one.reliability_independent
            cause += (
                ", and the best plan found within the other limits gives "
                f"{percent(best, goal.reliability)}"
            )
    elif broken:
        limits = "limit" if len(broken) == 1 else "limits"
        cause = f"the required work alone breaks the {listed(broken)} {limits}{stock}"
    else:
        cause = f"the required work cannot keep both the on_time and the budget limit{stock}"
    if result.cured_by_lifting:
        cause += f"; lifting the {listed(result.cured_by_lifting, 'or')} limit would allow a plan"
    by_formula = "" if result.formula == "exact" else " by the independent formula"
    return f"No plan meets the goal{by_formula}: {cause}."
