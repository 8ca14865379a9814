"""What each step along a frontier costs and buys, and the jobs that it changes."""

from collections.abc import Sequence

from selmaint.findings.frontier import FrontierFindings, FrontierPoint, JobChange
from selmaint.views.document import Table
from selmaint.views.words import amount, heading, points

_MOST_JOBS_NAMED = 12


def _jobs(jobs: Sequence[JobChange]) -> str:
    named = "; ".join(map(str, jobs[:_MOST_JOBS_NAMED]))
    rest = len(jobs) - _MOST_JOBS_NAMED
    return f"{named}; and {rest:,} more" if rest > 0 else named


def _signed(difference: float) -> str:
    return "+" * (difference > 0) + amount(difference)


def steps(result: FrontierFindings) -> list[Table | str]:
    problem, timed = result._problem, result.measure == "availability"

    def gain(before: FrontierPoint, point: FrontierPoint) -> str:
        if timed:
            return _signed((point.downtime or 0) - (before.downtime or 0))
        return points((before.failure_probability or 0) - (point.failure_probability or 0))

    bought = heading("Downtime", problem.time_unit) if timed else "Reliability, points"
    rows, longest = [], 0
    for number, point in enumerate(result.points, 1):
        before, step = result.points[number - 2] if number > 1 else None, point.step
        longest = max(longest, len(step.adds), len(step.changes), len(step.drops))
        rows.append(
            {
                "Step": f"to {number}",
                "Adds": _jobs(step.adds) or ("" if before else "no work"),
                "Changes": _jobs(step.changes),
                "Drops": _jobs(step.drops),
                heading("Cost", problem.currency): _signed(
                    point.cost - (before.cost if before else 0)
                ),
                bought: gain(before, point) if before else "",
            }
        )
    headers = [key for key in rows[0] if key == bought or any(row[key] for row in rows)]
    note = "Each point against the one before it, and the first against no work."
    note += " frontier.csv names every job." * (longest > _MOST_JOBS_NAMED)
    return [note, Table(headers, [[row[key] for key in headers] for row in rows], len(headers) - 2)]
