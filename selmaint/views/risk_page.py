"""What `risk` tells a planner."""

from typing import Any

from analytic.model import Problem
from selmaint.assessment import Assessment
from selmaint.findings.risk import RiskFindings
from selmaint.schedules import has_descriptions
from selmaint.views import plan_plots
from selmaint.views.causes import cause_sections, other_causes
from selmaint.views.document import Document, Plot, Section, Table, Tone
from selmaint.views.figures import agrees, figures_table, shortfall, simulation_notes
from selmaint.views.losses import is_simulated, total_cost_table
from selmaint.views.side_by_side import figures_side_by_side, jobs_that_differ
from selmaint.views.timeline import timeline
from selmaint.views.uncertainty import uncertainty_section
from selmaint.views.words import (
    amount,
    amount_interval,
    heading,
    listed,
    percent,
    points,
    points_interval,
)
from selmaint.views.work_order import demands, whole_critical_path, work_order
from simulation.experiment import departs

_MOST_CURVES = 12
_MOST_IN_VERDICT = 4


def risk_document(result: RiskFindings) -> Document:
    problem, plans = result._problem, result.plans
    curves = plan_plots.mission(problem, {one.name: one._plan for one in plans[:_MOST_CURVES]})
    left_out = [f"These are the first {_MOST_CURVES} of {len(plans):,} plans."]
    blocks: list[Plot | str] = [*curves, *(left_out if curves and plans[_MOST_CURVES:] else ())]
    sections = [Section("The mission", blocks, page_only=True)]
    if result.differences:
        sections = [
            Section("Side by side", figures_side_by_side(problem, plans)),
            *sections,
            Section("The jobs that differ", jobs_that_differ(problem, plans)),
            Section("First minus second", _differences(result)),
        ]
    details = [own for n, one in enumerate(plans, 1) for own in _details(problem, one, n)]
    sections = sections + details if result.differences else [details[0], *sections, *details[1:]]
    sections += [other_causes(problem, one, f" under {one.name}") for one in plans]
    verdict, tone = _verdict(result)
    title = problem.name or "Risk of plans"
    return Document("risk", title, verdict, tone, sections, result._options, problem)


def _details(problem: Problem, one: Assessment, number: int) -> list[Section]:
    figures: list[str | Table] = [figures_table(problem, one), *simulation_notes(problem, one)]
    sections = [
        Section(f"Figures of {one.name}", figures),
        Section(f"Total cost of {one.name}", total_cost_table(problem, one)),
    ]
    # Otherwise the work order would only repeat what was typed.
    if problem.has_logistics or has_descriptions(problem):
        blocks: list[str | Table | Plot] = [
            *work_order(problem, one._plan),
            *timeline(problem, one._plan, f"timeline-{number}"),
            *demands(problem, one),
        ]
        sections.append(Section(f"Work order of {one.name}", blocks))
        sections.append(whole_critical_path(one, f"The critical path of {one.name}"))
    sections.append(uncertainty_section(problem, one, f" under {one.name}"))
    return sections + cause_sections(problem, one, f" under {one.name}")


def _verdict(result: RiskFindings) -> tuple[str, Tone]:
    """Good if every plan meets the goal, and bad if none does."""
    problem, plans = result._problem, result.plans
    meeting = [one.name for one in plans if one.meets_goal]
    goal = problem.goal
    # Without a target, a plan that is sure to fail meets the goal too, so its figure is given.
    aimless = not (goal.reliability or goal.availability)

    def judged(one: Assessment) -> str:
        if not one.meets_goal:
            return f"{one.name} {shortfall(problem, one)}"
        return f"{one.name} meets the goal" + (_quality(problem, one) if aimless else "")

    if len(plans) <= _MOST_IN_VERDICT:
        verdict = "; ".join(map(judged, plans))
    else:
        verdict = f"the goal is met by {len(meeting):,} of {len(plans):,} plans"
        verdict += f", {listed(meeting)}" if 0 < len(meeting) <= _MOST_IN_VERDICT else ""
    tone: Tone = "bad" if not meeting else "good" if len(meeting) == len(plans) else "caution"
    reservations = [
        *["the goal sets no target for reliability or availability"] * aimless,
        *["this is with all work done, but the system leaves on time"] * _is_cut_short(result),
    ]
    if meeting and reservations:
        verdict, tone = "; ".join([verdict, *reservations]), "caution"
    if any(agrees(one, departs(problem)) is False for one in plans):
        verdict += "; but simulation DISAGREES with the formulas: run selmaint validate"
        tone = "bad"
    return f"Verdict: {verdict}.", tone


def _quality(problem: Problem, one: Assessment) -> str:
    done = " with all work done" * departs(problem)
    if one.availability is not None:
        source = "a simulated " * is_simulated(one)
        return f" ({source}{percent(one.availability)} available{done})"
    return "" if one.reliability is None else f" ({percent(one.reliability)} reliable{done})"


def _is_cut_short(result: RiskFindings) -> bool:
    """Whether leaving on time may take a plan that meets the goal below its target."""
    problem, goal = result._problem, result._problem.goal

    def holds(one: Assessment) -> bool:
        run = one.simulation
        reliability = one.reliability_if_departing
        if reliability is None:
            reliability = run.reliability.low if run else 0.0
        availability = run.availability.low if run and run.availability else 0.0
        return reliability >= (goal.reliability or 0) and availability >= (goal.availability or 0)

    return departs(problem) and not all(holds(one) for one in result.plans if one.meets_goal)


def _differences(result: RiskFindings) -> list[Table | str]:
    problem, paired = result._problem, "Simulated, paired (95%)"
    total = "Total cost" + ", simulated" * bool(problem.mended_standby)
    lasting = [
        ("reliability_formula", "Reliability, points", points),
        ("reliability", paired, points_interval),
    ]
    if problem.has_repairs:
        lasting = [("reliability", "No outage, points, simulated (95%)", points_interval)]
    down = heading("Downtime", problem.time_unit)
    downtime = [
        ("downtime_formula", down, amount),
        ("downtime", f"{down}, paired simulation (95%)", amount_interval),
    ]
    if problem.mended_standby:
        downtime = [("downtime", f"{down}, simulated (95%)", amount_interval)]
    priced = any(one.total_cost is not None for one in result.differences)
    columns: list[tuple[str, str, Any]] = [
        ("cost", heading("Cost", problem.currency), amount),
        *[("total_cost", heading(total, problem.currency), amount)] * priced,
        *downtime * problem.counts_downtime,
        *lasting,
    ]
    # With no simulation, its columns would be empty.
    columns = [
        own
        for own in columns
        if any(getattr(one, own[0]) is not None for one in result.differences)
    ]
    rows = [
        (
            one.first,
            one.second,
            *("" if (own := getattr(one, key)) is None else show(own) for key, _, show in columns),
        )
        for one in result.differences
    ]
    table = Table(("First", "Second", *(header for _, header, _ in columns)), rows, labels=2)
    note = "The formula is for all work done, and the simulation leaves on time."
    return [table, *[note] * departs(problem)]
