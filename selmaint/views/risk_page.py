"""What `risk` tells a planner."""

from typing import Any

from selmaint.findings.risk import RiskFindings
from selmaint.schedules import has_descriptions
from selmaint.views import plan_plots
from selmaint.views.causes import cause_sections, other_causes
from selmaint.views.document import Document, Plot, Section, Table
from selmaint.views.figures import agrees, figures_table, shortfall, simulation_notes
from selmaint.views.losses import total_cost_table
from selmaint.views.timeline import timeline
from selmaint.views.uncertainty import uncertainty_section
from selmaint.views.words import amount, amount_interval, heading, points, points_interval
from selmaint.views.work_order import demands, whole_critical_path, work_order
from simulation.experiment import departs


def risk_document(result: RiskFindings) -> Document:
    problem = result._problem
    sections = []
    for number, one in enumerate(result.plans, 1):
        notes = simulation_notes(problem, one)
        sections.append(Section(f"Plan {one.name}", [figures_table(problem, one), *notes]))
        sections.append(Section(f"Total cost of {one.name}", total_cost_table(problem, one)))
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
        sections += cause_sections(problem, one, f" under {one.name}")
    if result.differences:
        sections.append(Section("First minus second", _differences(result)))
    curves = plan_plots.mission(problem, {one.name: one._plan for one in result.plans[:6]})
    sections.append(Section("The mission", curves, page_only=True))
    sections += [other_causes(problem, one, f" under {one.name}") for one in result.plans]

    verdict = "; ".join(
        f"{one.name} meets the goal" if one.meets_goal else f"{one.name} {shortfall(problem, one)}"
        for one in result.plans
    )
    doubted = any(agrees(one, departs(problem)) is False for one in result.plans)
    if doubted:
        verdict += "; but simulation DISAGREES with the formulas: run selmaint validate"
    good = any(one.meets_goal for one in result.plans) and not doubted
    return Document(
        "risk",
        problem.name or "Risk of plans",
        f"Verdict: {verdict}.",
        "good" if good else "bad",
        sections,
        result._options,
        problem,
    )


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
    downtime = [("downtime_formula", down, amount), ("downtime", paired, amount_interval)]
    if problem.mended_standby:
        downtime = [("downtime", f"{down}, simulated (95%)", amount_interval)]
    priced = any(one.total_cost is not None for one in result.differences)
    columns: list[tuple[str, str, Any]] = [
        ("cost", heading("Cost", problem.currency), amount),
        *[("total_cost", heading(total, problem.currency), amount)] * priced,
        *downtime * problem.counts_downtime,
        *lasting,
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
