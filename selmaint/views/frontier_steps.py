"""What each step along a frontier costs and buys, and the jobs that it changes."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

from selmaint.findings.frontier import FrontierFindings, FrontierPoint, JobChange, Step
from selmaint.views.document import Table
from selmaint.views.words import amount, heading, points, price

_MOST_JOBS_NAMED = 30


def _jobs(jobs: Sequence[JobChange]) -> str:
    by_work = defaultdict(list)
    for job in jobs[:_MOST_JOBS_NAMED]:
        by_work[job.work].append(job.component)
    named = "; ".join(f"{', '.join(names)} ({work})" for work, names in by_work.items())
    rest = len(jobs) - _MOST_JOBS_NAMED
    return f"{named}; and {rest:,} more" if rest > 0 else named


def _in_words(step: Step) -> str:
    kinds = {"Adds": step.adds, "Changes": step.changes, "Drops": step.drops}
    return " ".join(f"{verb} {_jobs(jobs)}." for verb, jobs in kinds.items() if jobs) or "No work."


def steps(result: FrontierFindings, shown: Sequence[int]) -> list[Table | str]:
    """From each point that the page shows to the next. `shown` has their places, from 0."""
    problem, timed, found = result._problem, result.measure == "availability", result.points

    def extra(cost: float) -> str:
        return "+" * (cost > 0) + price(cost, found[-1].cost)

    def gain(before: FrontierPoint, after: FrontierPoint) -> str:
        if timed:
            return amount((after.downtime or 0) - (before.downtime or 0))
        return points((before.failure_probability or 0) - (after.failure_probability or 0))

    rows = [("start", _in_words(Step.between({}, found[0].plan)), extra(found[0].cost), "")]
    for one, other in pairwise(shown):
        before, after = found[one], found[other]
        jobs = _in_words(Step.between(before.plan, after.plan))
        figures = extra(after.cost - before.cost), gain(before, after)
        rows.append((f"{one + 1}→{other + 1}", jobs, *figures))
    bought = heading("Downtime", problem.time_unit) if timed else "Reliability, points"
    return [
        Table(("Step", "Jobs", heading("Cost", problem.currency), bought), rows, labels=2),
        "The start is point 1, against no work. frontier.csv names every job of every step.",
    ]
