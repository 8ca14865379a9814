"""A plan on the clock: who does what and when, at mean times."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from analytic.model import SETUP, Activity, Job, Plan, Problem
from analytic.quadrature import expect
from selmaint.plain import Names, Rows

_LOGISTICS_COLUMNS = ("people", "start", "end")


class _Row(NamedTuple):
    component: str
    action: str
    repairer: int


class Scheduled(_Row):
    """A job. It unpacks and compares as (component, action, repairer); the rest are attributes.

    `start` and `end` are on the clock, at mean times.
    """

    people: tuple[str, ...] = ()
    start: float | None = None
    end: float | None = None
    description: str | None = None

    def __setattr__(self, name: str, value: Any = None) -> None:
        raise AttributeError("A result cannot be changed.")

    __delattr__ = __setattr__


@dataclass(frozen=True)
class ScheduledSetup:
    setup: str
    people: tuple[str, ...]
    start: float
    end: float


@dataclass(frozen=True)
class TradeLoad:
    """`booked` is mean person-time. `share` is of the mean that the break offers, if it does."""

    trade: str
    people: int
    booked: float
    share: float | None


class Booking(NamedTuple):
    """`start` and `end` are on the clock. `after` is all that it waits for but its own people."""

    activity: Activity
    start: float
    end: float
    after: tuple[str, ...]
    description: str | None

    @property
    def people(self) -> tuple[str, ...]:
        return tuple(map(str, self.activity.people))

    @property
    def action(self) -> str:
        return self.activity.action.name if isinstance(self.activity, Job) else SETUP


def bookings(problem: Problem, plan: Plan) -> list[Booking]:
    """Each job and set-up, in the plan's order."""
    calendar, (begun, done) = problem.work.calendar, problem.network(plan).at_mean_times()
    follows = problem.precedence.among({job.component for job in plan.jobs})
    last_in_place: dict[Any, str] = {}
    found = []
    for one, start, end in zip(
        plan.activities, calendar.start(begun).tolist(), calendar.end(done).tolist(), strict=True
    ):
        after, description = list[str](), None
        if isinstance(one, Job):
            after = [*one.setups, *follows.get(one.name, ())]
            after += [last_in_place[place] for place in one.places if place in last_in_place]
            last_in_place |= dict.fromkeys(one.places, one.name)
            description = problem.components[problem.position[one.name]].description
        # A job of no length at a shift's end is done then, and not next morning.
        found.append(Booking(one, min(start, end), end, tuple(dict.fromkeys(after)), description))
    return found


def schedule_keys(problem: Problem, plan: Plan) -> dict[str, Any]:
    """The keys that state a plan, in every result that has one."""
    jobs, setups = [], []
    for one in bookings(problem, plan):
        if isinstance(one.activity, Job):
            jobs.append(Scheduled(one.activity.name, one.action, one.activity.repairer))
            vars(jobs[-1]).update(
                people=one.people, start=one.start, end=one.end, description=one.description
            )
        else:
            setups.append(ScheduledSetup(one.activity.name, one.people, one.start, one.end))
    actions = (action.name for action in problem.actions(plan))
    return {
        "plan": Names(zip(problem.position, actions, strict=True)),
        "schedule": tuple(jobs),
        "setups": tuple(one.setup for one in setups),
        "setup_schedule": tuple(setups),
        "spares": Names(plan.spares),
    }


def trade_loads(problem: Problem, plan: Plan) -> tuple[TradeLoad, ...]:
    working = 0.0
    if problem.break_ is not None:
        working = float(expect(problem.break_, problem.work.calendar.working_time)[0])
    trades = problem.logistics.trades
    booked = dict.fromkeys(trades, 0.0)
    for one in plan.activities:
        for person in one.people:
            booked[person.trade] += one.time
    return tuple(
        TradeLoad(
            name, one.people, booked[name], booked[name] / one.people / working if working else None
        )
        for name, one in trades.items()
    )


def has_descriptions(problem: Problem) -> bool:
    return any(component.description for component in problem.components)


def table_columns(problem: Problem, *details: str) -> tuple[str, ...]:
    """The header of a plan as a table. A column that the problem has no use for is left out."""
    return (
        *Scheduled._fields,
        *details,
        *(_LOGISTICS_COLUMNS if problem.has_logistics else ()),
        *(("description",) if problem.has_logistics or has_descriptions(problem) else ()),
    )


def activity_rows(problem: Problem, plan: Plan, *details: str) -> Rows:
    """Jobs and set-ups in the plan's order, so that the table reads back as the same plan."""
    columns, rows = table_columns(problem, *details), []
    for one in bookings(problem, plan):
        work = one.activity
        part = problem.components[problem.position[work.name]] if isinstance(work, Job) else None
        cells = {
            "component": work.name,
            "action": one.action,
            "repairer": work.people[0].number if work.people else None,
            "subsystem": part and part.subsystem,
            "state": part and part.state,
            "cost": work.cost,
            "mean_time": work.time,
            "people": "; ".join(one.people) or None,
            "start": one.start,
            "end": one.end,
            "description": one.description,
        }
        rows.append({column: cells[column] for column in columns})
    return rows


def plan_rows(problem: Problem, plan: Plan) -> Rows:
    """`plan.csv`: the work, then the components that get none."""
    details = ("subsystem", "state", "cost", "mean_time")
    columns, worked_on = table_columns(problem, *details), {job.name for job in plan.jobs}
    idle = (
        {
            "component": part.id,
            "action": "none",
            "subsystem": part.subsystem,
            "state": part.state,
            "cost": 0.0,
            "mean_time": 0.0,
            "description": part.description,
        }
        for part in problem.components
        if part.id not in worked_on
    )
    return [
        *activity_rows(problem, plan, *details),
        *({column: cells.get(column) for column in columns} for cells in idle),
    ]
