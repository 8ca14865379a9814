"""Checks on the arguments that several commands share."""

import math
from numbers import Integral
from typing import Any

from analytic.model import Lifetime, Problem
from analytic.model.errors import Checks
from analytic.optimise.clock import Clock
from analytic.reliability import FORMULAS
from selmaint.files.problems import load
from selmaint.files.tables import is_path
from selmaint.files.text import refusal
from selmaint.progress import Progress
from simulation.replication import Runner
from simulation.single import ENGINES
from simulation.timelines import needs_timelines, seconds_a_mission
from simulation.workload import Workload

USUAL_TIME_LIMIT = 60.0
_USUAL_PATIENCE = 10.0
_FEWEST_REPLICATIONS = {"vector": 100, "events": 10}
_LEAST = {"seed": 0, "replications": 0, "replication": 0, "missions": 1, "points": 2}


def _briefly(given: Any) -> str:
    """A result prints as a whole page."""
    text = f"{given!r:.60}"
    return f"a {type(given).__name__}" if "\n" in text else text


def as_problem(given: Any) -> Problem:
    if isinstance(given, Problem):
        return given
    if not is_path(given):
        raise refusal(
            "problem", f"{_briefly(given)} is not a problem. Give a Problem, or a file's path."
        )
    return load(given)


def check(**arguments: Any) -> None:
    """Raises one InputError for all that are wrong. None is a default, and passes."""
    checks = Checks("")
    for name, value in arguments.items():
        whole = isinstance(value, Integral) and not isinstance(value, bool)
        if value is None and name not in ("seed", "formula", "gap", "missions", "failure_cost"):
            continue
        if name in _LEAST and not (whole and _LEAST[name] <= value < 2**63):
            checks.fail(
                name, f"{value!r} will not do. Give a whole number, {_LEAST[name]} or more."
            )
        elif name == "jobs" and not (whole and (value == -1 or 1 <= value <= 1024)):
            checks.fail(
                name, f"{value!r} will not do. Give 1 to 1024 processes, or -1 for every core."
            )
        elif name in ("formula", "engine"):
            checks.one_of(name, value, FORMULAS if name == "formula" else ENGINES)
        elif name in ("gap", "precision"):
            checks.fraction(name, value)
        elif name == "failure_cost":
            checks.not_negative(name, value)
        if name in ("time_limit", "precision") and value != math.inf and not checks.faults:
            checks.positive(name, value)
    checks.finish()


def clock_for(time_limit: float | None, progress: Progress) -> Clock:
    if time_limit is None:
        return Clock(USUAL_TIME_LIMIT, progress.say, _USUAL_PATIENCE)
    return Clock(time_limit, progress.say)


def runner_for(
    jobs: int | None, scheduler: str | None, progress: Progress, doing: str = "simulating"
) -> Runner:
    return Runner(jobs, scheduler, progress.counter(doing))


def usual_replications(problem: Problem, engine: str, rare: bool = False) -> int:
    """About a second's work for the vector engine, and a few for the event engine."""
    count = _for_components(problem, engine) // (20 if rare and engine != "events" else 1)
    if not needs_timelines(problem):
        return count
    if engine == "events":
        affordable = 300_000 / (1 + Workload.before_planning(problem).failures())
    else:
        affordable = 1 / seconds_a_mission(problem)
    return min(count, max(_FEWEST_REPLICATIONS[engine], int(float(f"{affordable:.1g}"))))


def _for_components(problem: Problem, engine: str) -> int:
    size = len(problem.components)
    if engine == "events":
        # A SciPy distribution takes as long for one draw as 40 of our own do.
        size += 40 * sum(not isinstance(part.lifetime, Lifetime) for part in problem.components)
        return int(min(40_000, max(100, round(400_000 / size, -2))))
    return int(min(1_000_000, max(10_000, round(1e8 / size, -4))))
