"""Slow, plain answers to test against. They share no structure or search code with the product."""

import itertools
import math
from decimal import Decimal
from typing import NamedTuple

import numpy as np
from scipy import special

from analytic.convolution import TotalTime
from analytic.model import Gate, Plan
from analytic.quadrature import expect
from analytic.reliability import mission_chances
from analytic.timing import timing


class Candidate(NamedTuple):
    actions: list
    cost: float
    time: float
    fails: float

    def value(self, objective):
        return {"min-cost": self.cost, "min-time": self.time, "max-reliability": self.fails}[
            objective
        ]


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


def failure(component, action, length):
    """The hybrid hazard model, as the paper writes it."""
    if action.name == "none" and not component.working:
        return 1 + 0 * length
    age = component.age * action.age_factor
    factor = action.hazard_factor * (component.hazard_factor if action.age_factor else 1)
    hazard = component.lifetime.cumulative_hazard
    return -np.expm1(-factor * (hazard(age + length) - hazard(age)))


def reliability_by_states(states, survivals):
    return sum(
        math.prod(s if up else 1 - s for s, up in zip(survivals, state, strict=True))
        for state in states
    )


def every_plan(problem, formula="exact"):
    """Each combination of actions, with its cost, mean time and chance of failing."""
    choices = [problem.choices(index) for index in range(len(problem.components))]
    if problem.mission.atoms is None:
        # Tanh-sinh in the probability, split where a triangular distribution has its corner.
        steps = np.arange(-52, 53) / 16
        lower = special.expit(np.pi * np.sinh(steps))
        weights = np.cosh(steps) * lower * lower[::-1]
        corner = (
            float(problem.mission.cdf(problem.mission.mode))
            if hasattr(problem.mission, "mode")
            else 0.5
        )
        lengths = np.append(
            problem.mission.quantile(corner * lower),
            problem.mission.upper_quantile((1 - corner) * lower),
        )
        weights = np.append(corner * weights, (1 - corner) * weights) / weights.sum()
    else:
        lengths, weights = problem.mission.atoms
    fails = [
        np.array([failure(component, action, lengths) for action in actions])
        for component, actions in zip(problem.components, choices, strict=True)
    ]
    if formula == "independent":
        fails, weights = [(own @ weights)[:, None] for own in fails], np.ones(1)
    picks = np.array(list(itertools.product(*(range(len(actions)) for actions in choices))))
    own = [rows[column] for rows, column in zip(fails, picks.T, strict=True)]
    lost = sum(
        math.prod(1 - f if up else f for f, up in zip(own, state, strict=True))
        for state in itertools.product([False, True], repeat=len(choices))
        if not works(problem.structure, state)
    )
    for pick, fail in zip(picks.tolist(), (lost @ weights).tolist(), strict=True):
        actions = [offered[number] for offered, number in zip(choices, pick, strict=True)]
        yield Candidate(
            actions, math.fsum(a.cost for a in actions), math.fsum(a.time for a in actions), fail
        )


def can_be_on_time(problem, actions):
    """Whether any assignment of repairers meets the goal's `on_time`."""
    pairs = zip(problem.components, actions, strict=True)
    jobs = [(component.id, action.name) for component, action in pairs if action.name != "none"]
    for repairers in itertools.product(range(1, problem.work.crew + 1), repeat=len(jobs)):
        if all(
            number <= max(repairers[:place], default=0) + 1
            for place, number in enumerate(repairers)
        ):
            plan = problem.make_plan(
                (*job, number) for job, number in zip(jobs, repairers, strict=True)
            )
            if timing(problem, plan).on_time >= (problem.goal.on_time or 0) - 1e-12:
                return True
    return False


def best_by_enumeration(problem, formula="exact"):
    """The best candidate that meets the goal, or None."""
    goal = problem.goal
    most_fails = float(1 - Decimal(repr(goal.reliability or 0))) * (1 + 1e-10)
    budget = math.inf if goal.budget is None else goal.budget * (1 + 1e-13)
    allowed = [
        c for c in every_plan(problem, formula) if c.fails <= most_fails and c.cost <= budget
    ]
    late = []
    for candidate in sorted(allowed, key=lambda c: c.value(goal.objective)):
        times = np.array([action.time for action in candidate.actions])
        if not any((times >= other).all() for other in late):
            if can_be_on_time(problem, candidate.actions):
                return candidate
            late.append(times)
    return None


def reliability_if_departing(problem, plan):
    """For any crew: a sum over how far each repairer gets, independent given the break."""
    lists = list(plan.by_repairer().values())
    totals = [
        [TotalTime([problem.duration(job) for job in jobs[:k]]) for k in range(len(jobs) + 1)]
        for jobs in lists
    ]
    counts = list(itertools.product(*(range(len(jobs) + 1) for jobs in lists)))

    def chances(lengths):
        exactly = [
            -np.diff([total.chances(lengths)[1] for total in own], axis=0, append=0)
            for own in totals
        ]
        return np.array(
            [
                math.prod(
                    (own[k] for own, k in zip(exactly, count, strict=True)), start=1 + 0 * lengths
                )
                for count in counts
            ]
        )

    done = (
        Plan(tuple(job for jobs, k in zip(lists, count, strict=True) for job in jobs[:k]))
        for count in counts
    )
    return expect(problem.break_, chances, 1e-8) @ [
        mission_chances(problem, part).works for part in done
    ]
