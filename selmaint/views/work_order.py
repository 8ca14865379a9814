"""A plan as the tables that a crew works from, and what it asks of people and stock."""

from collections.abc import Collection, Mapping, Sequence

from analytic.model import Job, Plan, Problem
from selmaint.assessment import Assessment
from selmaint.schedules import bookings
from selmaint.views.document import Section, Table
from selmaint.views.words import amount, heading, listed, with_unit

_MOST_CRITICAL_NAMED = 10


def work_order(problem: Problem, plan: Plan) -> list[Table | str]:
    if not plan.jobs:
        return ["No work."]
    if not problem.has_logistics:
        return [_by_repairer(problem, plan)]
    return [_by_start(problem, plan), _how_to_read(problem)]


def _table(rows: Sequence[Mapping[str, str]], figures: int, optional: Collection[str]) -> Table:
    """An `optional` column is left out if it is empty. The last few columns hold `figures`."""
    headers = [key for key in rows[0] if key not in optional or any(row[key] for row in rows)]
    return Table(headers, [[row[key] for key in headers] for row in rows], len(headers) - figures)


def _by_repairer(problem: Problem, plan: Plan) -> Table:
    """Each repairer's list stands by itself, so no job needs a time to start."""
    rows = []
    for repairer, jobs in plan.by_repairer().items():
        for number, job in enumerate(jobs, 1):
            component = problem.components[problem.position[job.component]]
            step = {"Repairer.job": f"{repairer}.{number}"}
            rows.append(
                (step if problem.crew > 1 else {"Job": str(number)})
                | {
                    "Component": job.component,
                    "Description": component.description or "",
                    "Subsystem": component.subsystem,
                    "State": component.state,
                    "Action": job.action.name,
                    heading("Cost", problem.currency): amount(job.cost),
                    heading("Mean time", problem.time_unit): amount(job.time),
                }
            )
    return _table(rows, 2, {"Description"})


def _by_start(problem: Problem, plan: Plan) -> Table:
    booked = bookings(problem, plan)
    # Of those that start together, one of no length stays above what waits for it.
    in_order = sorted((booked[n] for n in problem.network(plan).order), key=lambda one: one.start)
    rows = [
        {
            heading("Start", problem.time_unit): amount(one.start),
            heading("End", problem.time_unit): amount(one.end),
            "People": ", ".join(one.people) or "nobody",
            "Component": one.activity.name,
            "Description": one.description or "",
            "Action": one.action,
            "Spare": (isinstance(one.activity, Job) and one.activity.spare) or "",
            "After": ", ".join(one.after),
            heading("Cost", problem.currency): amount(one.activity.cost),
        }
        for one in in_order
    ]
    return _table(rows, 1, {"Description", "Spare", "After"})


def _how_to_read(problem: Problem) -> str:
    note = (
        "Times run from the break's start, with every job at its mean time. On the day, keep each "
        "person's order: a job starts once its people are free and all it comes after has ended."
    )
    if problem.work.calendar.pauses:
        shift, day = (
            with_unit(f"{time:g}", problem.time_unit)
            for time in (problem.work.shift, problem.work.day)
        )
        note += f" Work runs for the first {shift} of every {day}."
    return note


def demands(problem: Problem, one: Assessment) -> list[Table | str]:
    """Each trade's load, the spares used, and the critical path; nothing without logistics."""
    if not (problem.has_logistics and one.schedule):
        return []
    blocks: list[Table | str] = [_loads(problem, one)]
    if one.spares:
        stock = problem.stock
        rows = [
            (name, "SHORT" * (used > stock[name]), str(used), str(stock[name]))
            for name, used in one.spares.items()
        ]
        blocks.append(Table(("Spare", "", "Used", "In stock"), rows, labels=2))
    return [*blocks, _critical(one)]


def _loads(problem: Problem, one: Assessment) -> Table:
    share = "Of what the break offers"
    rows = [
        {
            "Trade": load.trade,
            "People": str(load.people),
            heading("Mean person-time booked", problem.time_unit): amount(load.booked),
            share: "" if load.share is None else f"{load.share:.1%}",
        }
        for load in one.trade_loads
    ]
    return _table(rows, 0, {share})._replace(labels=1)


def _critical(one: Assessment) -> str:
    named, rest = one.critical_path[:_MOST_CRITICAL_NAMED], one.critical_path[_MOST_CRITICAL_NAMED:]
    more = [f"{len(rest):,} more (report.html lists them all)"] if rest else []
    if one.finish_method == "formula":
        return f"On the critical path: {listed([own.name for own in named] + more)}."
    shares = [f"{own.name} {_rough_percent(own.share)}" for own in named]
    return f"How often each is on the critical path (simulated): {listed(shares + more)}."


def whole_critical_path(one: Assessment, title: str) -> Section:
    """For the report, if there is more of it than `demands` names."""
    share = "Share of breaks" + " (simulated)" * (one.finish_method == "simulation")
    rows = [(own.name, _rough_percent(own.share)) for own in one.critical_path]
    table = Table(("Job or set-up", share), rows)
    return Section(title, [table] if len(rows) > _MOST_CRITICAL_NAMED else [], page_only=True)


def _rough_percent(share: float) -> str:
    return "under 1%" if share < 0.01 else "over 99%" if 0.99 < share < 1 else f"{share:.0%}"
