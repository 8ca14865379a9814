"""Several plans in one table: their figures, and the jobs in which they differ."""

from collections.abc import Sequence

from analytic.model import Problem
from selmaint.assessment import Assessment
from selmaint.views.document import Table
from selmaint.views.losses import is_simulated
from selmaint.views.words import (
    amount,
    count,
    heading,
    limit_percent,
    listed,
    percent,
    price,
    simulated_percent,
)
from simulation.estimates import Estimate
from simulation.experiment import departs

_PLANS_ACROSS = 5  # more would not fit a printed page
_SIMULATED = " (simulated)"


def _in_groups(plans: Sequence[Assessment]) -> list[Sequence[Assessment]]:
    return [plans[first : first + _PLANS_ACROSS] for first in range(0, len(plans), _PLANS_ACROSS)]


def _chance(formula: float | None, seen: Estimate | None, limit: float | None = None) -> str:
    if formula is not None:
        return percent(formula, limit)
    return simulated_percent(seen.estimate, seen.low, limit) + _SIMULATED if seen else ""


def _column(problem: Problem, one: Assessment, dearest: float) -> dict[tuple[str, str], str]:
    """A plan's cells, by each row's name and limit. A figure that it lacks is empty."""
    goal, run, source = problem.goal, one.simulation, _SIMULATED * is_simulated(one)
    time, currency = problem.time_unit, problem.currency
    lasting = "Chance of no outage" if problem.has_repairs else "Reliability"
    done = ", all work done" * departs(problem)

    def least(limit: float | None) -> str:
        return "" if limit is None else f"at least {limit_percent(limit)}"

    def mean(figure: float | None, beside: float = 0) -> str:
        return "" if figure is None else price(figure, beside) + source

    budget = "" if goal.budget is None else f"at most {goal.budget:,.12g}"
    is_close = goal.budget is not None and abs(one.cost - goal.budget) < 1
    cost = amount(one.cost, goal.budget) if is_close else price(one.cost, dearest)
    cells = {
        ("Meets the goal", ""): "yes" if one.meets_goal else "NO",
        ("Jobs", ""): f"{len(one.schedule):,}",
        (heading("Cost of the work", currency), budget): cost,
        (heading(f"Mean total cost{done}", currency), ""): mean(one.total_cost, dearest),
        (heading(f"Mean downtime{done}", time), ""): mean(one.downtime),
    }
    if one.availability is not None:
        available = percent(one.availability, goal.availability) + source
        cells[f"Availability{done}", least(goal.availability)] = available
    waiting = run.reliability_if_waiting if run else None
    cells[lasting + done, least(goal.reliability)] = _chance(
        one.reliability, waiting, goal.reliability
    )
    if departs(problem):
        cells["Availability, leaving on time", ""] = _chance(
            None, run.availability if run else None
        )
        cells[f"{lasting}, leaving on time", ""] = _chance(
            one.reliability_if_departing, run.reliability if run else None
        )
    if problem.break_ is not None:
        on_time = percent(one.on_time, goal.on_time)
        if one.on_time_low is not None:
            on_time = simulated_percent(one.on_time, one.on_time_low, goal.on_time) + _SIMULATED
        cells["Work ends in the break", least(goal.on_time)] = on_time
    return cells | {(heading("Mean work time", time), ""): amount(one.expected_time)}


def figures_side_by_side(problem: Problem, plans: Sequence[Assessment]) -> list[Table]:
    tables, dearest = [], max(one.total_cost or one.cost for one in plans)
    for group in _in_groups(plans):
        columns = [_column(problem, one, dearest) for one in group]
        keys = dict.fromkeys(key for column in columns for key in column)
        rows = [(*key, *(column.get(key, "") for column in columns)) for key in keys]
        headers = ("", "Limit", *(one.name for one in group))
        tables.append(Table(headers, [row for row in rows if any(row[2:])], labels=2))
    return tables


def jobs_that_differ(problem: Problem, plans: Sequence[Assessment]) -> list[Table | str]:
    """Each component to which the plans do not all do the same."""
    # A plan of no work differs in every job, and would bury what tells the others apart.
    busy = [one for one in plans if one.schedule]
    idle = [one.name for one in plans if not one.schedule] if busy[1:] else []
    notes = [f"Left out, having no jobs: {listed(idle)}."] if idle else []
    plans = busy if idle else plans
    actions = {part.id: {one.plan[part.id] for one in plans} for part in problem.components}
    parts = [part for part in problem.components if len(actions[part.id]) > 1]
    if not parts:
        return ["The jobs are the same. Only their order and people can differ.", *notes]
    described = any(part.description for part in parts)
    tables = []
    for group in _in_groups(plans):
        headers = ["Component", *["Description"] * described, "State"]
        headers += [one.name for one in group]
        rows = [
            [part.id, *[part.description or ""] * described, part.state]
            + ["–" if one.plan[part.id] == "none" else one.plan[part.id] for one in group]
            for part in parts
        ]
        tables.append(Table(headers, rows, labels=len(headers)))
    same = sum(len(own) == 1 and own != {"none"} for own in actions.values())
    note = f"The plans differ on {count(len(parts), 'component')}; a dash is no work."
    return [*tables, note + f" They have {count(same, 'job')} in common." * bool(same), *notes]
