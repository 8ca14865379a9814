"""The event engine's own samplers and rules, against SciPy, mpmath and the oracles."""

import itertools
import math

import mpmath
import numpy as np
import pytest
from scipy import stats

from analytic import model
from analytic.model import Component, Lifetime, Plan
from analytic.model.draws import TypeDraws
from analytic.model.lifetimes import LifetimeDistribution
from analytic.model.logistics import Logistics
from analytic.model.precedence import Precedence
from analytic.model.shifts import Calendar
from simulation.events import EventEngine
from simulation.events.distributions import lengths, lifetime_of
from simulation.events.draws import draw_histories
from simulation.events.jobs import cost_of, priced_afresh, rightly_supplied
from simulation.events.structure import SYSTEM, Structure
from simulation.experiment import Experiment
from studies.mixtures import mixture, some_work, uncertain_mixture
from tests import logistics, oracles
from tests.problems import one_component, plan_of_levels, random_plan, random_problem, two_stage

UNIFORMS = np.array([1e-9, 0.001, 0.3, 0.5, 0.9, 0.999999])


def life(given):
    return lifetime_of(Component("a", "A", given, age=0))


def between(frozen, low, high):
    return frozen.isf(frozen.sf(low) - UNIFORMS * (frozen.sf(low) - frozen.sf(high)))


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        (model.Normal(16, 2.5, 14, 24), stats.truncnorm(-0.8, 3.2, 16, 2.5).ppf(UNIFORMS)),
        (model.Normal(1, 1, 21), stats.truncnorm(20, np.inf, 1, 1).ppf(UNIFORMS)),
        (model.Normal(50, 1, max=30), stats.truncnorm(-50, -20, 50, 1).ppf(UNIFORMS)),
        (model.Gamma(6, 3, 4, 9), between(stats.gamma(4, scale=1.5), 4, 9)),
        (model.Weibull(2, 5, 1), between(stats.weibull_min(2, scale=5), 1, np.inf)),
        (model.Lognormal(2**0.5, 2**0.5), stats.lognorm(math.log(2) ** 0.5).ppf(UNIFORMS)),
        (model.Exponential(3, 1, 8), between(stats.expon(scale=3), 1, 8)),
        (model.Triangular(1, 2, 5), stats.triang(0.25, 1, 4).ppf(UNIFORMS)),
        (model.Triangular(1, 1, 5), stats.triang(0, 1, 4).ppf(UNIFORMS)),
        (model.Triangular(1, 5, 5), stats.triang(1, 1, 4).ppf(UNIFORMS)),
        (model.Uniform(2, 4), 2 + 2 * UNIFORMS),
        (model.Empirical([5, 1, 3, 3]), [1, 1, 3, 3, 5, 5]),
        (stats.norm(0, 2), stats.halfnorm(0, 2).ppf(UNIFORMS)),
        (stats.randint(-2, 3), [0, 0, 0, 1, 2, 2]),
    ],
)
def test_lengths_are_scipys_quantiles(given, expected):
    mission = model.Problem(components=one_component().components, mission=given).mission
    assert lengths(mission, UNIFORMS) == pytest.approx(expected, rel=1e-6)


def gamma_hazard(time):
    return -mpmath.log(mpmath.gammainc(3, time / 2, regularized=True))


def normal_hazard(time):
    return -mpmath.log(mpmath.ncdf(10 - time))


@pytest.mark.parametrize(
    ("given", "hazard_at", "ages"),
    [
        (Lifetime(shape=3, scale=2), lambda t: (t / 2) ** 3, [0, 1, 1e4]),
        (Lifetime(family="exponential", scale=2), lambda t: t / 2, [0, 1e18]),
        (Lifetime(family="gamma", shape=3, scale=2), gamma_hazard, [0, 5, 1220, 1e4]),
        (
            Lifetime(family="lognormal", shape=0.1, scale=math.e),
            lambda t: normal_hazard(10 * mpmath.log(t)) if t else 0,
            [0, 3, 1e3],
        ),
        (stats.norm(10, 1), normal_hazard, [9, 15, 60]),
        (Lifetime(family="normal", mu=10, sigma=1), normal_hazard, [0, 9, 15, 60]),
        (Lifetime(shape=3, scale=2, threshold=4), lambda t: (max(t - 4, 0) / 2) ** 3, [0, 4, 5]),
    ],
)
@mpmath.workdps(50)
def test_a_life_ends_when_its_hazard_has_grown_by_the_variate(given, hazard_at, ages):
    for age, variate in itertools.product(ages, [0.01, 1.0, 12.0]):
        left = life(given).life_left(float(age), variate)
        added = hazard_at(mpmath.mpf(age) + left) - hazard_at(mpmath.mpf(age))
        assert float(added) == pytest.approx(variate, rel=2e-3 if age > 10 else 1e-6)


def test_the_levels_get_the_published_prices():
    problem = one_component()
    plan = priced_afresh(problem, plan_of_levels(problem, "4"))
    assert plan.expected_time == pytest.approx(1.515779, abs=1e-6)
    problem = two_stage()
    assert priced_afresh(problem, plan_of_levels(problem, "06578")).cost == pytest.approx(
        194.443444
    )


@pytest.mark.parametrize("seed", range(15))
def test_the_structure_agrees_with_the_oracle_in_every_state(seed):
    problem = random_problem(seed, size=7)
    structure = Structure(problem)
    for working in itertools.product([False, True], repeat=7):
        assert structure.state(list(working))[SYSTEM] == oracles.works(problem.structure, working)


def test_a_replications_draws_do_not_depend_on_its_batch():
    whole = list(draw_histories(two_stage(), 5, 0, 9, 3))
    assert list(draw_histories(two_stage(), 5, 7, 2, 3)) == whole[7:]


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize(
    ("problem_of", "plan_of"),
    [
        (random_problem, random_plan),
        (logistics.random_logistics, logistics.random_plan),
        (lambda seed, size: mixture(seed), some_work),
        (lambda seed, size: uncertain_mixture(seed), some_work),
    ],
)
def test_the_engine_calls_none_of_the_models_formulas_or_samplers(
    problem_of, plan_of, seed, monkeypatch
):
    problem = problem_of(seed, size=6)
    plan = plan_of(problem, seed)
    experiment = Experiment(problem, (plan, Plan()), 0, True, True)
    expected, cost = EventEngine(experiment).play(0, 20), plan.cost

    def refuse(*arguments):
        raise AssertionError("the event engine used the model's code")

    shared = {
        model.Condition: ["after"],
        Component: ["condition", "working", "offers", "residual_life_ratio"],
        model.Problem: [
            *("offers", "conditions_after", "duration", "needs", "network"),
            *("logistics", "precedence", "crew", "jobs_interact", "has_logistics", "working_break"),
            *("modules", "has_standby", "mended_standby", "lives", "with_draws"),
        ],
        TypeDraws: ["family_for"],
        Lifetime: ["hazard", "parameters"],
        model.Subsystem: ["named"],
        model.Gate: ["paths", "capacities", "demand", "wiring"],
        model.Work: ["sd", "duration", "calendar"],
        Plan: ["cost", "spares", "by_person", "by_repairer"],
        model.Network: ["__init__"],
        Precedence: ["among", "in_order"],
        Calendar: ["pauses", "working_time", "start", "end"],
        Logistics: ["of_job", "of_setup", "setup_needs", "labour_cost"],
        LifetimeDistribution: [
            "hazard",
            "weibull",
            "added_hazard",
            "time_to_hazard",
            "cumulative_hazard",
        ],
        type(problem.mission): ["cdf", "quantile", "upper_quantile", "sample", "atoms"],
        type(problem.break_): ["cdf", "quantile", "upper_quantile", "sample", "atoms"],
    }
    for owner, names in shared.items():
        for name in names:
            # Some are set on each instance, and the class has no such attribute to replace.
            monkeypatch.setattr(owner, name, property(refuse), raising=owner is not model.Problem)
    found = EventEngine(experiment).play(0, 20)
    assert all(np.array_equal(found[key], expected[key]) for key in expected)
    assert cost_of(problem, plan) == pytest.approx(cost, rel=1e-5)
    assert rightly_supplied(problem, plan) == len(plan.activities)


@pytest.mark.parametrize(
    ("lifetime", "age", "mission", "survives"),
    [
        (stats.geom(0.1), 400, 5, 0.9**5),
        (stats.poisson(8), 4.1, 3.9, stats.poisson.sf(8, 8) / stats.poisson.sf(4, 8)),
        (stats.truncnorm(-5, 95, 5), 14, 0.1, stats.norm.sf(9.1) / stats.norm.sf(9)),
        (stats.uniform(0, 10), 9, 0.4, 0.6),
        (Lifetime(shape=200, scale=1), 100, model.Empirical([0, 1]), 0.5),
    ],
)
def test_old_parts_and_lives_that_end_with_the_mission(lifetime, age, mission, survives):
    problem = model.Problem(components=[Component("a", "A", lifetime, age=age)], mission=mission)
    lost = EventEngine(Experiment(problem, (Plan(),), 0)).play(0, 1000)["failures"][0]
    assert stats.binomtest(int(lost), 1000, 1 - survives).pvalue > 1e-4
