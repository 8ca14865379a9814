"""The close rows for the on-time limit, on up to 155 jobs of a few durations.

Such problems have too many plans to list, but few mixtures of jobs. Only here do a crew's short
jobs form large pools, and does one repairer's total come near to a normal distribution.
"""

from dataclasses import replace

import numpy as np
from numpy.random import Generator

from analytic.optimise.on_time.load_limit import LoadLimit
from studies.oracle.description import Description, Floats, Group, Integers, Length, Part, Task
from studies.oracle.punctuality import Punctuality
from studies.oracle.systems import draw_break, draw_labour, log_uniform, pick
from studies.oracle.trial.routes import ROUTES, taking
from studies.oracle.trial.rows import MARGIN, close_limits, share_of
from studies.oracle.trial.translation import as_problem

# By the size of the crew: how many jobs there are of each duration.
_NUMBERS = {
    1: ((60, 25), (20, 12, 6), (150, 3, 2), (8, 6, 5, 4)),
    2: ((18, 10), (60, 3), (10, 4, 3)),
    3: ((30, 2), (10, 5)),
}


def used_shares(seed: int) -> list[float]:
    """For each row, the greatest load of a plan that must keep it, over its limit."""
    rng = np.random.default_rng(seed)
    crew = pick(rng, 1, 1, 2, 2, 3)
    numbers = pick(rng, *_NUMBERS[crew])
    system = _system(rng, crew, numbers)
    punctuality = Punctuality(system)
    counts, chances = punctuality.lists.counts, np.subtract(*punctuality.of_mixtures())
    reference = np.abs(chances - pick(rng, 0.3, 0.5, 0.8, 0.9, 0.99, 0.999)).argmin()
    if not counts[reference].any() or chances[reference] < 0.01:
        return []
    goal = replace(system, on_time=float(chances[reference] - MARGIN))
    on_time = np.flatnonzero(chances >= goal.on_time)
    nearest = np.abs(counts - counts[reference]).sum(axis=1).argsort(kind="stable")
    near = nearest[: pick(rng, 1, 5, 40)]
    choices = np.hstack([np.arange(most) < counts[near, n, None] for n, most in enumerate(numbers)])
    with taking(ROUTES[0], as_problem(goal), coarse_crew_row=rng.random() < 0.7):
        limits = close_limits(goal, choices.astype(int))
    return [
        share_of(limit, _most_loads(limit, numbers, counts[mixtures]))
        for limit, mixtures in zip(limits, (on_time, np.intersect1d(on_time, near)), strict=True)
        if limit
    ]


def _system(rng: Generator, crew: int, numbers: tuple[int, ...]) -> Description:
    labour, parts = draw_labour(rng, crew, plain_work=False), list[Part]()
    for number in numbers:
        time = log_uniform(rng, 0.2, 2) * (log_uniform(rng, 1, 8) if parts else 1)
        cv = pick(rng, labour.cv, None, 0.0 if number < 7 and parts else 0.02)
        task = Task("renew", 1, time, 0)
        own_cv = log_uniform(rng, 0.05, 1.5) if cv is None else cv
        parts += [Part("weibull", 2, 30, 5, tasks=(task,), time_cv=own_cv)] * number
    groups = tuple(Group((number,)) for number in range(len(parts)))
    mission, break_ = Length("listed", (1.0,)), draw_break(rng, parts, crew)
    return Description(tuple(parts), groups, mission, labour=labour, break_=break_)


def _most_loads(limit: LoadLimit, numbers: tuple[int, ...], counts: Integers) -> Floats:
    """Of any plan with each of these mixtures: identical jobs need not have the same load."""
    idle, working = limit.loads.reshape(-1, 2).T
    loads = np.full(len(counts), idle.sum())
    for extras, count in zip(
        np.split(working - idle, np.cumsum(numbers)[:-1]), counts.T, strict=True
    ):
        loads += np.append(0, np.cumsum(np.sort(extras)[::-1]))[count]
    return loads
