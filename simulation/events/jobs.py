"""A plan as its people meet it: what each task does, what it waits for, and what it costs."""

import math
from collections import Counter
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

from analytic.model import (
    Action,
    Activity,
    Component,
    Job,
    Levels,
    Lifetime,
    Plan,
    Problem,
    SetupJob,
    Work,
)
from simulation.events import needs
from simulation.events.distributions import Family, Gamma, Lognormal, lifetime_of

_LOG_STEP = 0.2
_VARIATES = [math.exp(step * _LOG_STEP) for step in range(-190, 33)]


class Task(NamedTuple):
    """A job or a set-up. `duration` is None if it always takes its mean `time`.

    `number` is a job's component. Those of the set-ups follow the last component's.
    """

    activity: Activity
    number: int
    time: float
    duration: Family | None


class Ties(NamedTuple):
    """The people and places that a task occupies, and the names of the tasks that it waits for."""

    occupies: tuple[object, ...]
    setups: list[str]
    after: list[str]


class WorkOrder(NamedTuple):
    """Each of `lists` is played by one process. `ties` are by name, and in row order.

    Where all work alone and wait for nobody, there are no ties, and each person has one list. That
    saves most of SimPy's events. Otherwise each task is a list of its own.
    """

    lists: list[list[Task]]
    ties: dict[str, Ties]
    at_once: dict[str, int]


def duration_of(work: Work, time_cv: float | None, mean: float) -> Family | None:
    if mean < 1e-100:  # a level can be priced so low that its variance would underflow
        return None
    if time_cv is not None:
        sd = mean * time_cv
    elif work.scale is not None:
        sd = math.sqrt(mean * work.scale)
    else:
        sd = mean * (work.cv or 0)
    if not sd:
        return None
    family = Lognormal if work.distribution == "lognormal" else Gamma
    return family.with_moments(mean, sd)


def work_order(problem: Problem, plan: Plan) -> WorkOrder:
    tasks, lists, tied = list[Task](), dict[object, list[Task]](), False
    for one in plan.activities:
        if isinstance(one, Job):
            number = problem.position[one.component]
            component, time = problem.components[number], one.action.time
            time_cv = component.time_cv
            tied |= bool(component.after or component.setup or one.action.setup or one.people[1:])
        else:
            number = len(problem.components) + [s.name for s in problem.setups].index(one.name)
            time, time_cv, tied = one.time, None, True
        tasks.append(Task(one, number, time, duration_of(problem.work, time_cv, time)))
        lists.setdefault(one.people, []).append(tasks[-1])
    if not tied:
        return WorkOrder(list(lists.values()), {}, {})
    names = {one.name for one in plan.activities}
    ties = {one.name: _ties(problem, one, names) for one in plan.activities}
    at_once = {setup.name: setup.at_once for setup in problem.setups if setup.at_once}
    return WorkOrder([[task] for task in tasks], ties, at_once)


def _ties(problem: Problem, one: Activity, planned: set[str]) -> Ties:
    if not isinstance(one, Job):
        return Ties(one.people, [], [])
    component = _component(problem, one)
    # Tagged, since a place would equal a person if its set-up bore a trade's name.
    return Ties(
        (*one.people, *(("place", place) for place in one.places)),
        needs.setups_of(problem, component, one.action),
        needs.jobs_before(problem, component, planned),
    )


def _component(problem: Problem, job: Job) -> Component:
    return problem.components[problem.position[job.component]]


def priced_afresh(problem: Problem, plan: Plan) -> Plan:
    """The plan with every figure looked up again, from the names of its actions alone.

    It has the set-ups that the cells ask for, whichever the plan has rows for.
    """
    jobs, wanted = dict[str, Activity](), set[str]()
    for job in plan.jobs:
        component = _component(problem, job)
        action = _look_up(job.action, component, problem.levels)
        if wages := needs.wages(problem, needs.job_team(problem, component, action), action.time):
            action = replace(action, cost=action.cost + wages)
        jobs[job.name] = replace(job, action=action)
        wanted.update(needs.setups_of(problem, component, action))
    people, setups = {one.name: one.people for one in plan.setups}, dict[str, Activity]()
    for setup in problem.setups:
        if setup.name in wanted:
            cost = setup.cost + needs.wages(problem, needs.setup_team(problem, setup), setup.time)
            setups[setup.name] = SetupJob(setup.name, cost, setup.time, people.get(setup.name, ()))
    priced = jobs | setups
    rows = dict.fromkeys([*(one.name for one in plan.activities), *setups])
    return Plan(tuple(priced[name] for name in rows if name in priced))


def cost_of(problem: Problem, plan: Plan) -> float:
    return math.fsum(one.cost for one in priced_afresh(problem, plan).activities)


def rightly_supplied(problem: Problem, plan: Plan) -> int:
    """How many of the plan's jobs and set-ups have the people and the spare that the cells ask."""
    heads = {trade.name: trade.people for trade in problem.trades} or {"crew": problem.work.crew}
    setups, count = {setup.name: setup for setup in problem.setups}, 0
    for one in priced_afresh(problem, plan).activities:
        team = Counter(trade for trade, number in set(one.people) if number <= heads[trade])
        if isinstance(one, Job):
            cells = problem, _component(problem, one), one.action
            count += team == needs.job_team(*cells) and one.spare == needs.spare_of(*cells)
        else:
            count += team == needs.setup_team(problem, setups[one.name])
    return count


def _look_up(given: Action, component: Component, levels: Levels) -> Action:
    name = given.name
    for action in component.actions:
        if action.name == name and action.when in (None, component.state):
            return action
    kind = "corrective" if component.state == "failed" else "preventive"
    kind = "repair" if name == "repair" else kind
    cost, time = getattr(component, f"{kind}_cost"), getattr(component, f"{kind}_time")
    if name in ("repair", "replace"):
        return Action(name, cost, time, age_factor=1.0 if name == "repair" else 0.0)
    level = int(name.removeprefix("level-")) - 2
    age_factor, hazard_factor = levels.age_factor[level], levels.hazard_factor[level]
    if not isinstance(component.lifetime, Lifetime):
        # Steps or a heavy tail in a user's own distribution would defeat the rule below.
        return Action(name, given.cost, given.time, age_factor, hazard_factor)
    life_left = _mean_life_left(lifetime_of(component), component.age, component.hazard_factor)
    share = (1 - age_factor) ** (life_left / component.age if component.age else math.inf)
    return Action(name, cost * share, time * share, age_factor, hazard_factor)


@lru_cache(maxsize=4096)
def _mean_life_left(lifetime: Family, age: float, hazard_factor: float) -> float:
    """The sampler's own mean, by the trapezoidal rule in the logarithm of its variate."""
    return _LOG_STEP * math.fsum(
        lifetime.life_left(float(age), variate / hazard_factor) * variate * math.exp(-variate)
        for variate in _VARIATES
    )
