"""work-order.xlsx: the plan as a crew gets it. Its first sheet reads back as the same plan."""

import math
from collections.abc import Sequence

from analytic.model import Job, Plan, Problem
from analytic.worth import Worth
from selmaint.files.writing_workbooks import Field, Page, workbook_bytes
from selmaint.findings.plan import PlanFindings
from selmaint.schedules import bookings
from selmaint.views.words import capitalised, count, heading, limit_names, money
from selmaint.views.work_order import real_setups
from simulation.experiment import departs

_SHEET = "Work order"


def work_order_book(result: PlanFindings) -> bytes:
    problem = result._problem
    title = f"{_SHEET}: {problem.name}" if problem.name else _SHEET
    if not result._assessment:  # with a header, it would read as the plan to do nothing
        alarm = "NO PLAN WAS FOUND, so this is no work order. report.html says why."
        return workbook_bytes([Page("No plan", title, (), alarm=alarm)])
    plan = result._assessment._plan
    pages = [Page(_SHEET, title, [_summary(result, plan)], _jobs(result, plan), _alarm(result))]
    return workbook_bytes(pages + [_deferred(result)] * bool(result.deferred))


def _alarm(result: PlanFindings) -> str:
    if result.meets_goal:
        return ""
    # A simulated figure must clear its limit with its whole interval, and may only fail to show it.
    may_keep = {
        "on_time": (result.on_time_high or -1) >= (result._problem.goal.on_time or 0),
        "availability": result.downtime_method == "simulation",
    }
    if missed := [limit for limit in result.missed if not may_keep.get(limit)]:
        fault = f"MISSES THE GOAL. Not kept: {limit_names(missed)}"
    else:
        fault = f"IS NOT SHOWN TO MEET THE GOAL. In doubt: {limit_names(result.missed)}"
    return f"THIS PLAN {fault}. Read report.html before any work starts."


def _summary(result: PlanFindings, plan: Plan) -> str:
    done = " if all its work is done; the system leaves on time, so see report.html" * departs(
        result._problem
    )
    verdict = f" The plan meets the goal{done}." * result.meets_goal
    if not plan.jobs:
        return f"The plan is to do no work.{verdict}"
    work = count(len(plan.jobs), "job")
    work += f" and {count(len(setups), 'set-up')}" if (setups := real_setups(plan)) else ""
    waits = ", once all that a job waits for has ended" * result._problem.jobs_interact
    return (
        f"{work} for {money(plan.cost, result._problem.currency)}.{verdict} Each person works down "
        f"their own rows{waits}. Times run from the break's start, with every job at its mean time."
    )


def _jobs(result: PlanFindings, plan: Plan) -> list[Field]:
    """In the plan's own order, which also settles who takes a place that `at_once` limits."""
    problem = result._problem
    booked, worths = bookings(problem, plan), {one.component: one for one in result.job_worths}
    work = [one.activity for one in booked]
    who = (
        Field("People", ["; ".join(one.people) or None for one in booked])
        if problem.has_logistics
        else Field("Repairer", [job.repairer for job in plan.jobs], "0")
    )
    return [
        Field("Job", range(1, len(work) + 1), "0"),
        Field("Component", [one.name for one in work]),
        *_if_used(Field("Description", [one.description for one in booked])),
        Field("Action", [one.action for one in booked]),
        who,
        _figures(heading("Start", problem.time_unit), [one.start for one in booked]),
        _figures(heading("End", problem.time_unit), [one.end for one in booked]),
        *_if_used(
            Field("Waits for", ["; ".join(one.after) or None for one in booked]),
            Field("Spare used", [one.spare if isinstance(one, Job) else None for one in work]),
        ),
        _figures(heading("Cost", problem.currency), [one.cost for one in work]),
        *_worths(
            problem,
            [worths.get(one.name) for one in work],
            ("Reliability lost without it", "Downtime added without it", "Losses added without it"),
        ),
    ]


def _deferred(result: PlanFindings) -> Page:
    """No header here means `action`, so this sheet can never be read as the plan."""
    problem, left = result._problem, result.deferred
    parts = [problem.components[problem.position[one.component]] for one in left]
    reasons = [
        capitalised(limit_names(one.kept_out_by)) if one.kept_out_by else "Its cost or time"
        for one in left
    ]
    fields = [
        Field("Component", [one.component for one in left]),
        *_if_used(Field("Description", [part.description for part in parts])),
        Field("Work left out", [one.action for one in left]),
        _figures(heading("Cost", problem.currency), [one.cost for one in left]),
        *_worths(problem, left, ("Reliability gained", "Downtime saved", "Losses saved")),
        Field("Kept out by", reasons),
    ]
    note = "The most valuable jobs left out. Each figure is for adding that job alone to the plan."
    return Page("Deferred", "Deferred work: NOT to be done in this break", [note], fields)


def _worths(
    problem: Problem, worths: Sequence[Worth | None], headers: tuple[str, str, str]
) -> list[Field]:
    chances, downtimes, losses = (
        [getattr(one, key, None) for one in worths] for key in ("reliability", "downtime", "losses")
    )
    return _if_used(
        Field(headers[0], chances, f"0.{'0' * _places(chances, 100)}%"),
        _figures(heading(headers[1], problem.time_unit), downtimes),
        _figures(heading(headers[2], problem.currency), losses),
    )


def _figures(header: str, values: Sequence[float | None]) -> Field:
    return Field(header, values, f"#,##0.{'0' * _places(values)}")


def _places(values: Sequence[float | None], times: float = 1) -> int:
    """Two, or as many as show two digits of the largest. The cells hold every digit."""
    largest = times * max((abs(value) for value in values if value), default=1)
    return min(10, max(2, 1 - math.floor(math.log10(largest))))


def _if_used(*fields: Field) -> list[Field]:
    return [field for field in fields if any(cell is not None for cell in field.cells)]
