"""Breaks played at set times by the model and by the event engine, which must then agree exactly.

A wait that the model forgets may move the finish too little for a statistical test to see. It does
move the end of the job that should have waited.
"""

from collections.abc import Iterator

import numpy as np

from analytic import finish
from analytic.model import Plan, Problem
from simulation.events import task_ends

_TASKS_PLAYED = 4000
_FEWEST, _MOST = 6, 200


def _cases(problem: Problem, plan: Plan, seed: int) -> Iterator[tuple[Plan, dict[str, float]]]:
    """The plan at its mean times, and then at wild ones. Every other case leaves some jobs out."""
    rng, actions = np.random.default_rng(seed), {job.name: job.action for job in plan.jobs}
    yield plan, {one.name: one.time for one in plan.activities}
    for number in range(1, np.clip(_TASKS_PLAYED // len(plan.activities), _FEWEST, _MOST)):
        own = plan
        if number % 2:
            kept = problem.precedence.in_order([name for name in actions if rng.random() < 0.6])
            own = problem.plan_of((name, actions[name], ()) for name in kept)
        yield own, {one.name: one.time * 2 ** rng.uniform(-4, 2) for one in own.activities}


def _agree(problem: Problem, plan: Plan, times: dict[str, float]) -> bool:
    working = finish.ends(problem.network(plan), [np.array([time]) for time in times.values()])
    expected, found = problem.work.calendar.end(working).ravel(), task_ends(problem, plan, times)
    return found.keys() == times.keys() and np.allclose(
        [found[name] for name in times], expected, rtol=1e-9, atol=0
    )


def rehearse(problem: Problem, plan: Plan, seed: int) -> list[bool]:
    """For each case, whether every job and set-up ends at the same time on the clock in both."""
    return [_agree(problem, *case) for case in _cases(problem, plan, seed)]
