"""The first page of a plan's report: all that a manager needs, on one printed sheet."""

import math

from analytic.model import Job, Plan, Problem
from selmaint.assessment import Assessment
from selmaint.findings.plan import PlanFindings
from selmaint.views.assumptions import assumptions
from selmaint.views.document import KeyFigure, KeyFigures, Points, Section, Table
from selmaint.views.figures import on_time_percent
from selmaint.views.outlook import Value, completed, expected, idle, may_drop_jobs
from selmaint.views.verdict import Verdict
from selmaint.views.words import (
    amount,
    count,
    duration,
    heading,
    limit_percent,
    listed,
    money,
    percent,
    price,
)
from selmaint.views.work_order import in_order_of_start, real_setups
from selmaint.views.worths import deferred_table, value, worth_cells, worth_key

_MOST_JOBS, _FEWEST_JOBS = 10, 4
_USUAL_VERDICT, _LETTERS_A_ROW = 350, 70


def first_page(result: PlanFindings, answer: Verdict) -> list[Section]:
    """The longer the verdict above it, the fewer jobs the sheet has room for."""
    letters = len(answer.headline) + sum(map(len, answer.reasons))
    room = max(_FEWEST_JOBS, _MOST_JOBS - max(0, letters - _USUAL_VERDICT) // _LETTERS_A_ROW)
    problem, one = result._problem, result._assessment
    sections = []
    if one is not None:
        title = "What to do" if result.meets_goal else "The nearest plan, which misses the goal"
        sections = [
            Section("", [_key_figures(result, one)]),
            Section(title, _jobs(result, one, room)),
            Section(
                "The most valuable work left out",
                [deferred_table(result, (room + 1) // 3)] if result.deferred else [],
            ),
        ]
    taken = Points(assumptions(problem, one._plan if one else Plan()))
    return [*sections, Section("What the model assumes", [taken])]


def _key_figures(result: PlanFindings, one: Assessment) -> KeyFigures:
    problem, goal = result._problem, result._problem.goal
    real, nothing = expected(problem, one), idle(result.without_work, one)
    whole, drops = completed(one), may_drop_jobs(problem, one)

    def shown(key: str, figure: Value) -> str:
        if key == "total_cost":
            return money(figure.mean, problem.currency)
        if key == "downtime":
            return duration(figure.mean, problem.time_unit)
        return percent(figure.mean, getattr(goal, key))

    def tile(key: str, label: str) -> KeyFigure:
        own, done, before = (getattr(outlook, key) for outlook in (real, whole, nothing))
        notes = []
        if drops:
            label += ", leaving on time" if own else ", if all work is done"
            notes += [f"{shown(key, done)} if all work is done"] * bool(own)
        if before and one.schedule:
            notes.append(f"{shown(key, before)} with no work")
        if target := getattr(goal, key, None):
            notes.append(f"Target: {limit_percent(target)}")
        own = own or done
        return KeyFigure(label + " (simulated)" * own.simulated, shown(key, own), notes)

    labels = {
        "reliability": "Chance of completing the mission",
        **(
            {"availability": "Availability"} if goal.availability else {"downtime": "Mean downtime"}
        ),
        "total_cost": "Mean total cost",
    }
    budget = [] if goal.budget is None else [f"Budget: {money(goal.budget, problem.currency)}"]
    return KeyFigures(
        [
            KeyFigure("Cost of the work", money(one.cost, problem.currency, goal.budget), budget),
            *(tile(key, label) for key, label in labels.items() if getattr(whole, key)),
            *([_timing(problem, one)] if one.schedule else []),
        ]
    )


def _timing(problem: Problem, one: Assessment) -> KeyFigure:
    unit, notes = problem.time_unit, []
    if one.finish_p90 is not None and one.finish_method == "simulation":
        notes.append(f"9 in 10 end by {duration(one.finish_p90, unit)} (simulated)")
    end = max(booking.end for booking in in_order_of_start(problem, one._plan))
    if problem.break_ is None:
        return KeyFigure("Length of the work, at mean times", duration(end, unit), notes)
    notes = notes or [f"Ends at {duration(end, unit)}, at mean times"]
    if problem.goal.on_time:
        notes.append(f"Target: {limit_percent(problem.goal.on_time)}")
    label = "Chance of ending on time" + " (simulated)" * (one.on_time_method == "simulation")
    return KeyFigure(label, on_time_percent(problem, one), notes)


def _jobs(result: PlanFindings, one: Assessment, room: int) -> list[Table | str]:
    """The jobs that matter most, in order of start, and what the rest cost."""
    problem, plan = result._problem, one._plan
    if not plan.jobs:
        return ["No work."]
    worths = {worth.component: worth for worth in result.job_worths}

    def weight(job: Job) -> float:
        return value(worths[job.name]) if worths else job.cost

    chosen = {job.name for job in sorted(plan.jobs, key=weight, reverse=True)[:room]}
    required = {part.id for part in problem.components if part.required}
    cost, rows = heading("Cost", problem.currency), []
    for booking in in_order_of_start(problem, plan):
        if (name := booking.activity.name) in chosen:
            rows.append(
                {
                    "Component": name,
                    "Description": booking.description or "",
                    "Action": booking.action + " (required)" * (name in required),
                    "People": ", ".join(booking.people),
                    heading("Start", problem.time_unit): amount(booking.start),
                    cost: price(booking.activity.cost, one.cost),
                }
                | (worth_cells(problem, worths[name], is_done=True) if worths else {})
            )
    others, setups = len(plan.jobs) - len(chosen), real_setups(plan)
    rest = [count(others, "more job")] * bool(others) + [count(len(setups), "set-up")] * bool(
        setups
    )
    notes = []
    if others:
        notes.append(f"These are the {room} {'most valuable' if worths else 'dearest'} jobs.")
    if rest:
        spent = math.fsum(own.cost for own in plan.activities if own.name not in chosen)
        added = f"{listed(rest)} for {money(spent, problem.currency)}"
        notes.append(f"The full work order, which follows, adds {added}.")
    notes.append("Start is from the break's beginning, with every job at its mean time.")
    table = Table.of(rows, last_label="People", optional={"Description"})
    return [table, " ".join(notes + worth_key(result))]
