"""What each job is worth, in words: those in the plan, and the best that it leaves out."""

from analytic.model import Problem
from analytic.worth import Worth
from selmaint.findings.plan import PlanFindings
from selmaint.views.document import Table
from selmaint.views.words import amount, capitalised, heading, listed, price
from simulation.experiment import departs

_REQUIRED_NAMED = 10
_OBSTACLES = {
    "on_time": "would miss the on-time target",
    "budget": "would exceed the budget",
    "stock": "has no spare left in stock",
    "required": "is ruled out by the required work",
}


def _small(figure: float) -> str:
    return "under 0.01" if 0 < figure < 0.005 else f"{figure:,.2f}"


def worth_cells(problem: Problem, worth: Worth, is_done: bool) -> dict[str, str]:
    """By column: what is lost without a job that `is_done`, or else gained by adding it."""
    gained, saved = ("lost without it", "added without it") if is_done else ("gained", "saved")
    cells = {}
    if worth.reliability is not None:
        # In a very reliable system, every job's worth is a sliver of a point.
        points = 100 * worth.reliability
        shown = amount(float(f"{points:.2g}")) if 0 < points < 0.005 else f"{points:.2f}"
        cells[heading(f"Reliability {gained}", "points")] = shown
    if worth.downtime is not None:
        cells[heading(f"Downtime {saved}", problem.time_unit)] = _small(worth.downtime)
    if worth.losses is not None:
        shown = _small(worth.losses) if abs(worth.losses) < 1000 else f"{worth.losses:,.0f}"
        cells[heading(f"Losses {saved}", problem.currency)] = shown
    return cells


def worth_key(result: PlanFindings) -> list[str]:
    """How to read the columns of `worth_cells`."""
    if not result.job_worths:
        return []
    key = "Each job is weighed alone, with all the other work done, so the figures do not add up."
    if departs(result._problem):
        key += " They are for the finished plan, and not for leaving on time."
    if result.job_worths[0].losses is not None:
        key += " Losses are the mean cost of lost missions, downtime and repairs in the mission."
    return [key]


def required_note(result: PlanFindings) -> list[str]:
    problem, names = result._problem, (worth.component for worth in result.job_worths)
    required = [name for name in names if problem.components[problem.position[name]].required]
    if rest := required[_REQUIRED_NAMED:]:
        required = [*required[:_REQUIRED_NAMED], f"{len(rest):,} more"]
    return [f"Work on {listed(required)} is required, whatever it is worth."] if required else []


def value(worth: Worth) -> float:
    """For ranking a plan's jobs: money if the problem prices losses, or else what it measures."""
    return worth.losses or worth.downtime or worth.reliability or 0.0


def why_left_out(result: PlanFindings, worth: Worth) -> str:
    """Only what adding this one job to the plan as it stands has shown."""
    if worth.kept_out_by:
        return capitalised(listed([_OBSTACLES[key] for key in worth.kept_out_by]))
    pays = (worth.losses or 0) > worth.cost
    if result.meets_goal and result.objective in ("min-cost", "min-time"):
        done = " if all work is done" * departs(result._problem)
        return f"Not needed for the goal{done}" + ", though it saves more than it costs" * pays
    if result.objective == "min-total-cost" and not pays:
        return "Costs more than it saves" if worth.cost > (worth.losses or 0) else "Breaks even"
    return "No limit was found against it"


def deferred_table(result: PlanFindings, most: int | None = None) -> Table:
    problem, rows = result._problem, []
    for worth in result.deferred[:most]:
        component = problem.components[problem.position[worth.component]]
        rows.append(
            {
                "Component": worth.component,
                "Description": component.description or "",
                "Action": worth.action,
                "Why it is left out": why_left_out(result, worth),
                heading("Cost", problem.currency): price(worth.cost, result.cost or 0),
            }
            | worth_cells(problem, worth, is_done=False)
        )
    return Table.of(rows, last_label="Why it is left out", optional={"Description"})


def deferred_work(result: PlanFindings) -> list[Table | str]:
    if not result.deferred:
        return []
    return [
        deferred_table(result),
        (
            "These are the most valuable jobs on components that the plan leaves alone. Each is "
            "tried as the one addition to this plan, given to whoever is free first, and its cost "
            "includes any set-up that it adds. In place of other work, it might still fit."
        )
        + " A simulated chance of ending on time counts as missed unless shown to be met."
        * result._problem.jobs_interact,
    ]
