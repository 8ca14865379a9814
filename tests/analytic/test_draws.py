"""Shared uncertainty in the lifetimes' parameters: the formulas, and the optimiser."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy import stats

import selmaint as sm
from analytic.model.draws import TypeDraws
from analytic.optimise.search import branch_and_bound, enumeration
from analytic.optimise.solver import solve
from studies.common import example

KEYS = (
    "reliability",
    "reliability_independent",
    "reliability_if_departing",
    "downtime",
    "total_cost",
)


def uncertain(seed, draws, count=6, family="weibull", **more):
    """Pairs in series, of two types with draws and one without."""
    rng = np.random.default_rng(seed)
    components = [
        sm.Component(
            f"c{n}",
            f"s{n // 2}",
            sm.Lifetime(family=family, shape=1.6, scale=9),
            type="ABC"[n % 3],
            age=rng.uniform(1, 9),
            state="failed" if rng.random() < 0.15 else "working",
            actions=[
                sm.Action("service", rng.integers(2, 9), 1, 0.5, 1.1),
                sm.Action("renew", rng.integers(9, 25), 1, 0),
            ],
        )
        for n in range(count)
    ]
    spread = {name: np.exp(rng.normal(0, 0.35, (2, draws))) for name in "AB"}
    table = {name: TypeDraws(1.6 * own[0], 9 * own[1]) for name, own in spread.items()}
    return sm.Problem(components=components, draws=table, **{"mission": 2} | more)


def in_draw(problem, number):
    """The plain problem whose point values are this draw's."""

    def own(part):
        if (drawn := problem.draws.get(part.type)) is None:
            return part
        life = replace(part.lifetime, shape=drawn.shapes[number], scale=drawn.scales[number])
        return replace(part, lifetime=life)

    return replace(problem, components=list(map(own, problem.components)), draws={})


def figures(problem, plan):
    return sm.risk(problem, plan, replications=0).plans[0]


@pytest.mark.parametrize("family", ["weibull", "lognormal", "gamma"])
@pytest.mark.parametrize("feature", ["departing", "standby", "repairs"])
def test_every_figure_is_the_mean_of_those_in_each_draw(family, feature):
    problem = uncertain(1, 3, 4, family, mission=sm.Uniform(1, 3))
    if feature == "departing":
        goal, work = sm.Goal(on_time=0.5), sm.Work("gamma", cv=0.4)
        problem = replace(problem, break_=2.2, work=work, goal=goal)
    elif feature == "standby":
        problem = replace(
            problem, subsystems=[sm.Subsystem("s0", standby=["c1"], start_failure=0.1)]
        )
    else:
        mended = [replace(one, mttr=0.5, mission_repair_cost=3) for one in problem.components]
        problem = replace(problem, components=mended, mission=2)
    plan = {"c0": "service", "c3": "renew"}
    whole, each = figures(problem, plan), [figures(in_draw(problem, n), plan) for n in range(3)]
    for key in KEYS:
        values = [getattr(one, key) for one in each]
        assert getattr(whole, key) == (None if None in values else pytest.approx(np.mean(values)))
    values = [getattr(one, whole.uncertainty.measure) for one in each]
    low_and_high = whole.uncertainty.low, whole.uncertainty.high
    assert low_and_high == pytest.approx(np.quantile(values, [0.05, 0.95]))


def test_a_shared_gamma_rate_makes_two_in_parallel_fail_together():
    rates = stats.gamma(3, scale=0.1).ppf((np.arange(4000) + 0.5) / 4000)
    parts = [sm.Component(name, "pair", mtbf=1 / 0.3, type="T") for name in "ab"]
    draws = {"T": TypeDraws(np.ones(4000), 1 / rates)}
    problem = sm.Problem(components=parts, mission=2, draws=draws, goal=sm.Goal(reliability=0.8))
    found = figures(problem, {})
    assert found.reliability == pytest.approx(2 * 1.2**-3 - 1.4**-3, abs=1e-4)
    assert found.uncertainty.point == pytest.approx(1 - (1 - np.exp(-0.6)) ** 2)
    highest_rate = -np.log(1 - 0.2**0.5) / 2
    assurance = stats.gamma(3, scale=0.1).cdf(highest_rate)
    assert found.uncertainty.assurance == pytest.approx(assurance, abs=1e-3)


def test_the_type_with_the_wider_draws_drives_the_spread():
    parts = [sm.Component(name, name, mtbf=100, type=name) for name in "ab"]
    draws = {
        "a": TypeDraws([1, 1], [1 / 0.009, 1 / 0.011]),
        "b": TypeDraws([1, 1], [1 / 0.013, 1 / 0.007]),
    }
    drivers = figures(sm.Problem(components=parts, mission=1, draws=draws), {}).uncertainty.drivers
    assert [one.name for one in drivers] == ["b", "a"]
    assert drivers[0].share == pytest.approx(0.9, abs=1e-4)


def test_one_draw_at_the_point_values_changes_nothing():
    plain = example("two-stage")
    parts = [replace(part, type=part.id) for part in plain.components]
    draws = {part.id: TypeDraws([part.lifetime.shape], [part.lifetime.scale]) for part in parts}
    before, after = (
        sm.plan(one, replications=0, explain=False).to_dict()
        for one in (plain, replace(plain, components=parts, draws=draws))
    )
    spread = after["uncertainty"]
    assert spread["low"] == spread["high"] == pytest.approx(before["reliability"], rel=1e-12)
    assert after | {"uncertainty": None, "solve_seconds": 0} == before | {"solve_seconds": 0}


def every_plan(problem):
    """Each plan's cost and reliability, by Legendre's rule over the uniform mission."""
    nodes, weights = np.polynomial.legendre.leggauss(30)
    times, costs, works = 2 + nodes, np.zeros(1), np.ones((1, problem.lives.count, 30))

    def options(part):
        drawn = problem.draws.get(part.type, TypeDraws([1.6], [9]))
        shapes, scales = np.array([drawn.shapes, drawn.scales])[:, :, None]
        for cost, age, factor in [
            (0, part.age, 1 if part.working else np.inf),
            *((one.cost, part.age * one.age_factor, one.hazard_factor) for one in part.actions),
        ]:
            added = ((age + times) / scales) ** shapes - (age / scales) ** shapes
            yield cost, -np.expm1(-factor * added) + 0 * works[0]

    for pair in zip(problem.components[::2], problem.components[1::2], strict=True):
        both = list(product(*(list(options(part)) for part in pair)))
        costs = np.add.outer(costs, [a[0] + b[0] for a, b in both]).ravel()
        works = works[:, None] * np.array([1 - a[1] * b[1] for a, b in both])
        works = works.reshape(len(costs), -1, 30)
    return costs, works.mean(axis=1) @ weights / 2


@pytest.mark.parametrize("route", ["enumeration", "search", "narrowing all at once"])
@pytest.mark.parametrize("objective", ["min-cost", "max-reliability", "min-total-cost"])
@pytest.mark.parametrize("seed", range(2))
def test_the_optimiser_equals_enumeration(seed, objective, route, monkeypatch):
    if route != "enumeration":
        monkeypatch.setattr(enumeration, "MOST_PLANS", 0)
        monkeypatch.setattr(branch_and_bound, "_FEW_PLANS", 1)
    if route == "narrowing all at once":
        monkeypatch.setattr(branch_and_bound, "_MANY_SCENARIOS", 0)
    problem = uncertain(seed, 7, 8, mission=sm.Uniform(1, 3))
    costs, reliabilities = every_plan(problem)
    limit = float(np.quantile(reliabilities, 0.8))
    goal, best = {
        "min-cost": (sm.Goal(reliability=limit - 1e-9), costs[reliabilities >= limit].min()),
        "max-reliability": (sm.Goal(objective, budget=45), reliabilities[costs <= 45].max()),
        "min-total-cost": (
            sm.Goal(objective, failure_cost=400),
            min(costs + 400 * (1 - reliabilities)),
        ),
    }[objective]
    solution = solve(problem.with_goal(goal))
    assert solution.status == "optimal"
    assert solution.value == pytest.approx(best, rel=1e-6)
