"""What `plan` tells a planner."""

from selmaint.findings.plan import PlanFindings
from selmaint.views import plan_plots
from selmaint.views.block_diagram import block_diagram
from selmaint.views.causes import cause_sections, other_causes
from selmaint.views.document import Document, Section
from selmaint.views.explanation import explanation_notes
from selmaint.views.figures import figures_table, simulation_notes
from selmaint.views.first_page import first_page
from selmaint.views.losses import total_cost_table
from selmaint.views.proof import proof_table
from selmaint.views.timeline import timeline
from selmaint.views.uncertainty import uncertainty_section
from selmaint.views.verdict import verdict
from selmaint.views.work_order import demands, whole_critical_path, work_order
from selmaint.views.worths import deferred_work, required_note, worth_key


def plan_document(result: PlanFindings) -> Document:
    problem, one = result._problem, result._assessment
    sections = []
    if one is not None:
        found = result.status in ("optimal", "feasible")
        sections = [
            Section(
                "Work order" if found else "Work order of the nearest plan, which misses the goal",
                work_order(problem, one._plan, result.job_worths),
            ),
            Section("", worth_key(result) + required_note(result), page_only=True),
            Section("Deferred work", deferred_work(result), page_only=True),
            Section("People, spares and the critical path", demands(problem, one)),
            Section("Total cost", total_cost_table(problem, one)),
            Section("Method and proof", proof_table(result), page_only=True),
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
    answer = verdict(result)
    return Document(
        "plan",
        problem.name or "Maintenance plan",
        answer.headline,
        answer.tone,
        sections,
        result._options,
        problem,
        reasons=answer.reasons,
        first_page=first_page(result, answer),
    )
