"""A plan as the tables that a crew works from, and what it asks of people and stock."""

from collections.abc import Sequence

from analytic.model import Job, Plan, Problem
from analytic.worth import Worth
from selmaint.assessment import Assessment, Share
from selmaint.schedules import Booking, bookings
from selmaint.views.document import Section, Table
from selmaint.views.words import amount, duration, heading, listed, price
from selmaint.views.worths import worth_cells

_MOST_CRITICAL_NAMED = 10


def real_setups(plan: Plan) -> list[str]:
    """A set-up of no time and no cost only keeps jobs apart: nobody has to do it."""
    return [setup.name for setup in plan.setups if setup.time or setup.cost]


def _to_do(plan: Plan) -> set[str]:
    return {*real_setups(plan), *(job.name for job in plan.jobs)}


def in_order_of_start(problem: Problem, plan: Plan) -> list[Booking]:
    """The jobs, and the set-ups that are work."""
    booked, to_do = bookings(problem, plan), _to_do(plan)
    # Of those that start together, one of no length stays above what waits for it.
    in_order = sorted((booked[n] for n in problem.network(plan).order), key=lambda one: one.start)
    return [one for one in in_order if one.activity.name in to_do]


def work_order(problem: Problem, plan: Plan, worths: Sequence[Worth] = ()) -> list[Table | str]:
    """With `worths`, the page also says what is lost without each job."""
    if not plan.jobs:
        return ["No work."]
    lost = {one.component: worth_cells(problem, one, is_done=True) for one in worths}
    if not problem.has_logistics:
        return [_by_repairer(problem, plan, lost)]
    return [_by_start(problem, plan, lost), _how_to_read(problem)]


def _by_repairer(problem: Problem, plan: Plan, lost: dict[str, dict[str, str]]) -> Table:
    """Each repairer's list stands by itself, so the terminal needs no times to start."""
    booked = {one.activity.name: one for one in bookings(problem, plan)}
    start, rows = heading("Start", problem.time_unit), []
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
                    "People": ", ".join(booked[job.name].people),
                    start: amount(booked[job.name].start),
                    heading("Cost", problem.currency): price(job.cost, plan.cost),
                    heading("Mean time", problem.time_unit): amount(job.time),
                }
                | lost.get(job.name, {})
            )
    page_only = {"People", start, *next(iter(lost.values()), ())}
    return Table.of(rows, "People", {"Description"}, page_only)


def _by_start(problem: Problem, plan: Plan, lost: dict[str, dict[str, str]]) -> Table:
    to_do = _to_do(plan)
    rows = [
        {
            heading("Start", problem.time_unit): amount(one.start),
            heading("End", problem.time_unit): amount(one.end),
            "People": ", ".join(one.people) or "nobody",
            "Component": one.activity.name,
            "Description": one.description or "",
            "Action": one.action,
            "Spare": (isinstance(one.activity, Job) and one.activity.spare) or "",
            "After": ", ".join(name for name in one.after if name in to_do),
            heading("Cost", problem.currency): price(one.activity.cost, plan.cost),
        }
        | lost.get(one.activity.name, {})
        for one in in_order_of_start(problem, plan)
    ]
    page_only = set(next(iter(lost.values()), ()))
    return Table.of(rows, "After", {"Description", "Spare", "After"}, page_only)


def _how_to_read(problem: Problem) -> str:
    note = (
        "Times run from the break's start, with every job at its mean time. On the day, keep each "
        "person's order: a job starts once its people are free and all it comes after has ended."
    )
    if problem.work.calendar.pauses:
        shift, day = (
            duration(time or 0, problem.time_unit)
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
    return Table.of(rows, "Trade", {share})


def _critical_work(one: Assessment) -> list[Share]:
    to_do = _to_do(one._plan)
    return [own for own in one.critical_path if own.name in to_do]


def _critical(one: Assessment) -> str:
    path = _critical_work(one)
    if not path:
        return "The work takes no time."
    named, rest = path[:_MOST_CRITICAL_NAMED], path[_MOST_CRITICAL_NAMED:]
    more = [f"{len(rest):,} more"] if rest else []
    if one.finish_method == "formula":
        return f"On the critical path: {listed([own.name for own in named] + more)}."
    shares = [f"{own.name} {_rough_percent(own.share)}" for own in named]
    return f"How often each is on the critical path (simulated): {listed(shares + more)}."


def whole_critical_path(one: Assessment, title: str) -> Section:
    """For the report, if there is more of it than `demands` names."""
    share = "Share of breaks" + " (simulated)" * (one.finish_method == "simulation")
    rows = [(own.name, _rough_percent(own.share)) for own in _critical_work(one)]
    table = Table(("Job or set-up", share), rows)
    return Section(title, [table] if len(rows) > _MOST_CRITICAL_NAMED else [], page_only=True)


def _rough_percent(share: float) -> str:
    return "under 1%" if share < 0.01 else "over 99%" if 0.99 < share < 1 else f"{share:.0%}"
