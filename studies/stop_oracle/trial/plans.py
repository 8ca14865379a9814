"""Reads the product's plan back as a scope and a schedule, and holds it to the stop's rules."""

from graphlib import CycleError

import numpy as np

from analytic import model
from studies.stop_oracle.description import Scope, Stop
from studies.stop_oracle.projects import Project, Schedule, project_of
from studies.stop_oracle.trial.translation import trade_names


class BrokenRule(Exception):
    """The plan cannot be carried out."""


def read_plan(stop: Stop, plan: model.Plan) -> tuple[Scope, Project, Schedule]:
    """It takes only names from the plan: of actions, people and places."""
    scope = _scope(stop, plan)
    project = project_of(stop, scope)
    names = [one.name for one in project.activities]
    if sorted(names) != sorted(one.name for one in plan.activities):
        raise BrokenRule(f"the plan does not have each of {names} just once")
    pools = [*trade_names(stop), *(f"s{number}" for number in range(len(stop.setups)))]
    schedule = []
    for one in plan.activities:
        number, held = names.index(one.name), (*one.people, *getattr(one, "places", ()))
        units = {(pools.index(pool), unit - 1) for pool, unit in held}
        counts = tuple(sum(pool == own for own, _ in units) for pool in range(len(pools)))
        if counts != project.activities[number].demands:
            raise BrokenRule(f"{one.name} has the wrong people or places: {held}")
        if any(unit not in range(project.sizes[pool]) for pool, unit in units):
            raise BrokenRule(f"{one.name} has people or places that there are not: {held}")
        schedule.append((number, sorted(units)))
    try:
        project.finish(schedule, np.zeros(len(names)))
    except CycleError:
        raise BrokenRule("the plan deadlocks") from None
    spares = [job.needs.spare for job in stop.jobs(scope).values()]
    if any(spares.count(spare) > count for spare, count in enumerate(stop.stock)):
        raise BrokenRule("the plan exceeds the stock")
    return scope, project, schedule


def _scope(stop: Stop, plan: model.Plan) -> Scope:
    actions, scope = {job.component: job.action.name for job in plan.jobs}, []
    for number, part in enumerate(stop.system.parts):
        offered, action = [task.name for task in part.choices], actions.get(f"c{number}", "none")
        if action not in offered:
            raise BrokenRule(f"{action} is not on offer for c{number}")
        scope.append(offered.index(action))
    return tuple(scope)
