import functools
import os
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from analytic.limits import missed_limits
from analytic.model import Action, Component, Goal, Lifetime, Problem, Subsystem, Uniform, Work
from analytic.optimise.solver import solve
from analytic.reliability import mission_chances
from tests import oracles
from tests.problems import pick, random_problem

OBJECTIVES = ["min-cost", "max-reliability", "min-time"]
EFFORT = int(os.environ.get("SELMAINT_TEST_EFFORT", "1"))


def with_random_goal(problem, seed):
    """Limits drawn from the plans' own range, so that they bind, and sometimes cannot be met."""
    rng = np.random.default_rng([seed, 1])
    plans = list(oracles.every_plan(problem))
    objective = OBJECTIVES[seed % 3]
    reliability = 1 - float(np.quantile([plan.fails for plan in plans], rng.uniform(0.01, 0.5)))
    budget = float(np.quantile([plan.cost for plan in plans], rng.uniform(0.2, 0.9)))
    goal = Goal(
        objective,
        reliability=None
        if objective == "max-reliability" and seed % 2
        else round(max(reliability, 0), 5),
        on_time=pick(rng, [0.5, 0.8, 0.95]),
        budget=pick(rng, [None, round(budget, 2)]),
    )
    return replace(problem, goal=goal)


@functools.cache
def case(seed, size, work, formula):
    problem = with_random_goal(random_problem(seed, size, work), seed)
    return problem, oracles.best_by_enumeration(problem, formula)


def assert_solved(problem, formula, best):
    solution = solve(problem, formula, gap=0)
    if best is None:
        assert solution.status == "infeasible"
        return
    assert solution.status == "optimal"
    chances = mission_chances(problem, solution.plan, formula)
    assert missed_limits(problem, solution.plan, {"reliability": chances}) == []
    objective = problem.goal.objective
    ours = oracles.Candidate([], solution.plan.cost, solution.plan.expected_time, chances.fails)
    assert ours.value(objective) == pytest.approx(best.value(objective), rel=1e-8, abs=1e-300)
    if objective == "max-reliability":
        assert solution.bound >= 1 - best.fails - 1e-11
    else:
        assert solution.bound <= best.value(objective) * (1 + 1e-12)


@pytest.mark.parametrize("formula", ["exact", "independent"])
@pytest.mark.parametrize("seed", range(18 * EFFORT))
def test_one_repairer(route, seed, formula):
    work = Work("gamma", scale=0.5) if seed % 4 else Work("fixed")
    problem, best = case(seed, 5, work, formula)
    assert_solved(problem, formula, best)


@pytest.mark.parametrize("seed", range(1000, 1000 + 30 * EFFORT))
def test_crews_and_any_durations(route, seed):
    formula = "exact" if seed % 5 else "independent"
    problem, best = case(seed, 4 + seed % 2, None, formula)
    assert_solved(problem, formula, best)


def test_the_random_goals_include_impossible_ones():
    outcomes = [
        case(seed, 5, Work("gamma", scale=0.5), "exact")[1] for seed in range(18) if seed % 4
    ]
    assert None in outcomes
    assert any(outcomes)


ACTIONS = st.lists(
    st.tuples(
        st.sampled_from([0, 1e-3, 0.1, 0.2, 0.3, 1, 1, 250, 1e6, 1e9]),
        st.sampled_from([0, 0.1, 0.2, 1, 3]),
        st.sampled_from([1e-9, 1e-5, 1e-3, 0.01, 0.01, 0.3, 1]),
    ),
    min_size=1,
    max_size=3,
)


@settings(
    max_examples=60 * EFFORT,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)
@given(
    rows=st.lists(
        st.tuples(st.sampled_from("ABC"), st.booleans(), ACTIONS), min_size=2, max_size=5
    ),
    goal=st.builds(
        Goal,
        st.sampled_from(OBJECTIVES),
        reliability=st.sampled_from([None, 0.5, 0.99, 0.99999, 0.9999999, 0.999999999]),
        on_time=st.just(1),
        budget=st.sampled_from([None, 0, 0.3, 1.001, 251, 1e9, 1000000000.001]),
    ),
    break_=st.sampled_from([0.3, 1.2, 100]),
    mission=st.sampled_from([1, Uniform(0.2, 2)]),
    two_needed=st.booleans(),
)
def test_extreme_figures_ties_and_free_actions(route, rows, goal, break_, mission, two_needed):
    components = [
        Component(
            f"c{number}",
            group,
            Lifetime(shape=2, scale=3),
            age=2,
            state="failed" if failed else "working",
            actions=[
                Action(f"a{n}", cost, time, 0, factor)
                for n, (cost, time, factor) in enumerate(listed)
            ],
        )
        for number, (group, failed, listed) in enumerate(rows)
    ]
    two_needed = two_needed and sum(row[0] == "A" for row in rows) > 2
    problem = Problem(
        components=components,
        goal=goal,
        mission=mission,
        break_=break_,
        work=Work("fixed"),
        subsystems=[Subsystem("A", needs=2)] * two_needed,
    )
    assert_solved(problem, "exact", oracles.best_by_enumeration(problem))
