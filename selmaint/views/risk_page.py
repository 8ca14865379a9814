"""What `risk` tells a planner."""

from selmaint.findings.risk import RiskFindings
from selmaint.schedules import has_descriptions
from selmaint.views import plan_plots
from selmaint.views.document import Document, Plot, Section, Table
from selmaint.views.figures import agrees, figures_table, shortfall, simulation_notes
from selmaint.views.timeline import timeline
from selmaint.views.words import amount, heading, points, points_interval
from selmaint.views.work_order import demands, whole_critical_path, work_order
from simulation.experiment import departs


def risk_document(result: RiskFindings) -> Document:
    problem = result._problem
    sections = []
    for number, one in enumerate(result.plans, 1):
        notes = simulation_notes(problem, one)
        sections.append(Section(f"Plan {one.name}", [figures_table(problem, one), *notes]))
        # Otherwise the work order would only repeat what was typed.
        if problem.has_logistics or has_descriptions(problem):
            blocks: list[str | Table | Plot] = [
                *work_order(problem, one._plan),
                *timeline(problem, one._plan, f"timeline-{number}"),
                *demands(problem, one),
            ]
            sections.append(Section(f"Work order of {one.name}", blocks))
            sections.append(whole_critical_path(one, f"The critical path of {one.name}"))
    if result.differences:
        rows = [
            (
                one.first,
                one.second,
                amount(one.cost),
                points(one.reliability_formula),
                points_interval(one.reliability) if one.reliability else "",
            )
            for one in result.differences
        ]
        cost = heading("Cost", problem.currency)
        headers = ("First", "Second", cost, "Reliability, points", "Simulated, paired (95%)")
        note = ["The formula is for all work done, and the simulation leaves on time."] * departs(
            problem
        )
        sections.append(Section("First minus second", [Table(headers, rows, labels=2), *note]))
    curves = plan_plots.survival(problem, {one.name: one._plan for one in result.plans[:6]})
    sections.append(Section("The mission", [curves], page_only=True))

    verdict = "; ".join(
        f"{one.name} meets the goal" if one.meets_goal else f"{one.name} {shortfall(problem, one)}"
        for one in result.plans
    )
    doubted = any(agrees(one) is False for one in result.plans)
    if doubted:
        verdict += "; but simulation DISAGREES with the formulas: run selmaint validate"
    good = any(one.meets_goal for one in result.plans) and not doubted
    return Document(
        "risk",
        problem.name or "Risk of plans",
        f"Verdict: {verdict}.",
        good,
        sections,
        result._options,
        problem,
    )
