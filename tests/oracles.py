"""Slow, plain answers to test against. They share no structure or search code with the product."""

import itertools
import math

import numpy as np

from analytic.model import Gate


def works(part, up):
    if not isinstance(part, Gate):
        return up[part]
    members = [works(member, up) for member in part.members]
    if part.paths:
        return any(all(members[place] for place in path) for path in part.paths)
    return sum(members) >= part.needs


def working_states(problem):
    """Every state of the components in which the system works, one row each."""
    states = itertools.product([False, True], repeat=len(problem.components))
    return np.array([up for up in states if works(problem.structure, up)])


def survival(component, action, length):
    """The hybrid hazard model, as the paper writes it."""
    if action.name == "none" and not component.working:
        return 0 * length
    age = component.age * action.age_factor
    factor = action.hazard_factor * (component.hazard_factor if action.age_factor else 1)
    hazard = component.lifetime.cumulative_hazard
    return np.exp(-factor * (hazard(age + length) - hazard(age)))


def reliability_by_states(states, survivals):
    return sum(
        math.prod(s if up else 1 - s for s, up in zip(survivals, state, strict=True))
        for state in states
    )
