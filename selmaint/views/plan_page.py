"""What `plan` tells a planner."""

from analytic.optimise.questions.lifting import stated_limits
from analytic.optimise.questions.what_if import Explanation
from selmaint.assessment import Assessment
from selmaint.findings.plan import PlanFindings
from selmaint.views import plan_plots
from selmaint.views.document import Document, Section, Table
from selmaint.views.figures import agrees, figures_table, misses, simulation_notes
from selmaint.views.words import amount, count, limit_percent, listed, percent, points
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
                [_work_order(result, one)],
            ),
            Section(
                "Formula beside simulation",
                [figures_table(problem, one), *simulation_notes(problem, one)],
            ),
            Section("What the limits cost", _explanation(result)),
            Section("The system", [plan_plots.diagram(problem, one._plan)], page_only=True),
            Section(
                "The break",
                [plan_plots.timeline(problem, one._plan)] if one.schedule else [],
                page_only=True,
            ),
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


def _work_order(result: PlanFindings, one: Assessment) -> Table | str:
    problem = result._problem
    if not one.schedule:
        return "No work."
    rows = []
    for repairer, jobs in one._plan.by_repairer().items():
        for number, job in enumerate(jobs, 1):
            component = problem.components[problem.position[job.component]]
            step = f"{repairer}.{number}" if problem.crew > 1 else str(number)
            rows.append(
                (
                    step,
                    job.component,
                    component.subsystem,
                    component.state,
                    job.action.name,
                    amount(job.action.cost),
                    amount(job.action.time),
                )
            )
    first = "Repairer.job" if problem.crew > 1 else "Job"
    return Table(
        (first, "Component", "Subsystem", "State", "Action", "Cost", "Mean time"), rows, labels=5
    )


def _explanation(result: PlanFindings) -> list[str]:
    why = result.explanation
    if why is None:
        return []
    notes = [*_what_binds(result, why), _price_of_a_step(result, why)]
    if why.longer_break_gain is not None:
        notes.append(_worth_of_a_longer_break(result, why.longer_break_gain, why.unproven))
    if result.formula != "exact":
        notes.append("All of these are by the independent formula.")
    return notes


def _what_binds(result: PlanFindings, why: Explanation) -> list[str]:
    undecided = [name for name in stated_limits(result._problem) if name in why.unproven]
    notes = [f"Limits that bind: {listed(why.binding)}."] if why.binding else []
    if undecided:
        notes.append(f"The searches left open whether the {listed(undecided, 'or')} limit binds.")
    return notes or ["No limit binds."]


def _price_of_a_step(result: PlanFindings, why: Explanation) -> str:
    target = f"A reliability of {percent(why.higher_reliability)}"
    proven = "extra_cost" not in why.unproven
    if why.extra_cost is None:
        if not proven:
            return f"{target} was neither reached nor ruled out."
        where = " in this break" if "on_time" in stated_limits(result._problem) else ""
        return f"{target} is out of reach{where}."
    if why.extra_cost < 0:
        return f"{target} could be had for {amount(-why.extra_cost)} less."
    if proven:
        return f"{target} would cost {amount(why.extra_cost)} more."
    return f"{target} could be had for {amount(why.extra_cost)} more; less is not ruled out."


def _worth_of_a_longer_break(result: PlanFindings, gain: float, unproven: tuple[str, ...]) -> str:
    change = {
        "min-cost": f"save {amount(gain)}",
        "min-time": f"save {amount(gain)} of work",
        "max-reliability": f"change reliability by {points(gain)} points",
    }[result.objective]
    if "longer_break_gain" not in unproven:
        return f"A break 10% longer would {change if gain else 'gain nothing'}."
    if not gain:
        return "For a break 10% longer, a better plan was neither found nor ruled out."
    return (
        f"For a break 10% longer, a plan was found to {change}; "
        "what the longer break itself gains is not proven."
    )


def _verdict(result: PlanFindings) -> str:
    problem, one = result._problem, result._assessment
    if result.status == "infeasible":
        return _no_plan(result, one)
    stop = "was interrupted" if result.interrupted else "stopped"
    if result.status == "unknown" or one is None:
        nearest = ""
        if one and one.missed:
            nearest = f"; the most reliable plan found misses {misses(problem, one)}"
        return (
            f"The search {stop} with no plan that meets the goal and no proof that none "
            f"does{nearest}; try a longer --time-limit."
        )
    best = _BEST[result.objective]
    proof = (
        f"proven {best}" if result.status == "optimal" else f"the best found when the search {stop}"
    )
    if result.gap and (result.gap > 1e-6 or result.status != "optimal"):
        bound = (
            percent(result.bound or 0)
            if result.objective == "max-reliability"
            else amount(result.bound or 0)
        )
        proof += f" (within {100 * result.gap:.2g}% of the bound, {bound})"
    work = f"{count(len(one.schedule), 'job')} for {amount(one.cost)}"
    if one.missed:
        return (
            f"This plan of {work} is {proof} by the independent formula, which gives it "
            f"{percent(one.reliability_independent)}, but in fact it misses {misses(problem, one)}."
        )
    figures = f"{percent(one.reliability, problem.goal.reliability)} reliable"
    if problem.break_ is not None:
        leaving, source = one.reliability_if_departing, ""
        if leaving is None and one.simulation:
            leaving, source = one.simulation.reliability.estimate, "a simulated "
        if departs(problem) and leaving is not None:
            figures += f" with all work done ({source}{percent(leaving)} leaving on time)"
        figures += f" and {percent(one.on_time, problem.goal.on_time)} likely to end in the break"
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
    if not result.at_fault:
        cause = "the searches stopped before they could tell which limit is at fault"
    elif result.at_fault == ("reliability",):
        cause = f"the reliability limit of {limit_percent(goal.reliability or 0)} is out of reach"
        if one is not None:
            best = one.reliability if result.formula == "exact" else one.reliability_independent
            cause += (
                ", and the best plan found within the other limits gives "
                f"{percent(best, goal.reliability)}"
            )
    elif broken:
        limits = "limit" if len(broken) == 1 else "limits"
        cause = f"the required work alone breaks the {listed(broken)} {limits}"
    else:
        cause = "the required work cannot keep both the on_time and the budget limit"
    if result.cured_by_lifting:
        cause += f"; lifting the {listed(result.cured_by_lifting, 'or')} limit would allow a plan"
    by_formula = "" if result.formula == "exact" else " by the independent formula"
    return f"No plan meets the goal{by_formula}: {cause}."
