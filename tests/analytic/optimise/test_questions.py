"""The frontier, the explanation and the diagnosis: each says only what its searches proved."""

import math
from dataclasses import replace

import numpy as np
import pytest

from analytic.model import Goal, Normal, Work
from analytic.optimise.clock import Clock
from analytic.optimise.questions.frontier import frontier
from analytic.optimise.questions.what_if import diagnose, explain
from analytic.optimise.solver import solve
from studies.instances import instance
from tests import oracles
from tests.problems import random_problem, two_stage


def undominated_by_enumeration(problem):
    found, late = [], []
    for plan in sorted(
        oracles.every_plan(problem), key=lambda plan: (round(plan.cost, 9), plan.fails)
    ):
        better = not found or plan.fails < found[-1].fails * (1 - 1e-8)
        if better and not (
            problem.work.scale
            and problem.work.crew == 1
            and plan.time >= min(late, default=math.inf)
        ):
            if oracles.can_be_on_time(problem, plan.actions):
                found.append(plan)
            else:
                late.append(plan.time)
    return [(plan.cost, plan.fails) for plan in found]


def assert_whole_frontier(problem):
    traced = frontier(problem, "exact", None, 1e-6, Clock())
    assert traced.status == "complete"
    ours = np.array([(point.plan.cost, point.chances.fails) for point in traced.points])
    assert ours == pytest.approx(np.array(undominated_by_enumeration(problem)), abs=1e-9)
    assert all(point.proven for point in traced.points)


def test_the_two_stage_frontier_equals_enumeration():
    assert_whole_frontier(two_stage())


@pytest.mark.parametrize("seed", range(3))
def test_random_frontiers_equal_enumeration(route, seed):
    problem = random_problem(seed, 4, Work("gamma", scale=0.3, crew=1 + seed % 2))
    assert_whole_frontier(replace(problem, goal=Goal(on_time=0.6)))


def test_a_large_frontier_is_an_even_spread_through_the_goal():
    traced = frontier(instance("tight", 100, 1), "exact", 8, 1e-6, Clock())
    assert traced.status == "spread"
    assert all(point.proven for point in traced.points)
    assert min(abs(point.plan.cost - 1970.9863) for point in traced.points) < 1e-4
    assert np.diff([point.chances.works for point in traced.points[1:]]).max() < 0.16


def test_the_explanation_agrees_with_enumeration():
    problem = replace(two_stage(), goal=Goal(reliability=0.8, on_time=0.9, budget=900))
    best = solve(problem)
    found = explain(problem, best, solve)
    higher = oracles.best_by_enumeration(replace(problem, goal=Goal(reliability=0.81, on_time=0.9)))
    longer = oracles.best_by_enumeration(replace(problem, break_=Normal(8.8, 0.55, 4.4, 11)))
    assert found.extra_cost == pytest.approx(higher.cost - best.plan.cost)
    assert found.longer_break_gain == pytest.approx(best.plan.cost - longer.cost)
    assert found.binding == ("reliability", "on_time")


def test_an_impossible_goal_names_the_limit_and_the_nearest_plan():
    problem = replace(two_stage(), goal=Goal(reliability=0.82, on_time=0.75, budget=150))
    found = diagnose(problem, solve)
    assert (found.at_fault, found.cures) == (("reliability",), ("budget",))
    best = oracles.best_by_enumeration(
        replace(problem, goal=Goal("max-reliability", on_time=0.75, budget=150))
    )
    assert found.nearest.chances.fails == pytest.approx(best.fails)


def test_required_work_over_the_budget_blames_the_budget():
    parts = [replace(part, required="replace") for part in two_stage().components[:2]]
    problem = replace(two_stage(), components=parts, goal=Goal(on_time=0.5, budget=100))
    assert solve(problem).status == "infeasible"
    assert diagnose(problem, solve).at_fault == ("budget",)
