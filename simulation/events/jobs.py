"""A plan's jobs as the repairers meet them: what each does, and how long it may take."""

import math
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

from analytic.model import Action, Component, Job, Levels, Lifetime, Plan, Problem, Work
from simulation.events.distributions import Family, Gamma, Lognormal, lifetime_of

_LOG_STEP = 0.2
_VARIATES = [math.exp(step * _LOG_STEP) for step in range(-190, 33)]


class Task(NamedTuple):
    """`duration` is None for a job that always takes its mean time."""

    job: Job
    component: int
    duration: Family | None


def duration_of(work: Work, component: Component, mean: float) -> Family | None:
    if mean < 1e-100:  # a level can be priced so low that its variance would underflow
        return None
    if component.time_cv is not None:
        sd = mean * component.time_cv
    elif work.scale is not None:
        sd = math.sqrt(mean * work.scale)
    else:
        sd = mean * (work.cv or 0)
    if not sd:
        return None
    family = Lognormal if work.distribution == "lognormal" else Gamma
    return family.with_moments(mean, sd)


def task_lists(problem: Problem, plan: Plan) -> list[list[Task]]:
    """The tasks of each repairer who has any, in working order."""
    lists: dict[int, list[Task]] = {}
    for job in plan.jobs:
        index = problem.position[job.component]
        duration = duration_of(problem.work, problem.components[index], job.action.time)
        lists.setdefault(job.repairer, []).append(Task(job, index, duration))
    return list(lists.values())


def priced_afresh(problem: Problem, plan: Plan) -> Plan:
    """The plan with each action's figures looked up again, from its name alone."""

    def priced(job: Job) -> Job:
        component = problem.components[problem.position[job.component]]
        return replace(job, action=_look_up(job.action, component, problem.levels))

    return Plan(tuple(map(priced, plan.jobs)))


def cost_of(problem: Problem, plan: Plan) -> float:
    return math.fsum(job.action.cost for job in priced_afresh(problem, plan).jobs)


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
