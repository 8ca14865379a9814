import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, stats

from analytic.model import (
    Component,
    Empirical,
    Gamma,
    Lifetime,
    Lognormal,
    Normal,
    Plan,
    Problem,
    Subsystem,
    Triangular,
    Uniform,
    Weibull,
)
from analytic.reliability import mission_chances
from tests import oracles
from tests.problems import fleet, random_plan, random_problem


def system(rates, mission=1.0, **structure):
    return fleet(rates, "S" * len(rates), mission, [Subsystem("S", **structure)])


@pytest.mark.parametrize("seed", range(40))
def test_structures_agree_with_state_enumeration(seed):
    problem = replace(random_problem(seed, size=8), mission=Empirical([6, 11]))
    plan = random_plan(problem, seed)
    pairs = zip(problem.components, problem.actions(plan), strict=True)
    survivals = [1 - oracles.failure(*pair, np.array([6.0, 11.0])) for pair in pairs]
    states = oracles.working_states(problem)
    exact = oracles.reliability_by_states(states, survivals).mean()
    independent = oracles.reliability_by_states(states, [s.mean() for s in survivals])
    assert mission_chances(problem, plan).works == pytest.approx(exact, abs=1e-12)
    assert mission_chances(problem, plan, "independent").works == pytest.approx(
        independent, abs=1e-12
    )


@pytest.mark.parametrize(
    ("distribution", "frozen", "ends"),
    [
        (Normal(5, 4), stats.norm(5, 4), (0, 60)),
        (Normal(1, 0.5, 6, 9), stats.norm(1, 0.5), (6, 9)),
        (Normal(10, 1e-5), stats.norm(10, 1e-5), (9.9999, 10.0001)),
        (
            Lognormal(math.exp(2.5), math.exp(2.5) * math.sqrt(math.e - 1)),
            stats.lognorm(1, scale=math.e**2),
            (0, np.inf),
        ),
        (Gamma(6, 3, min=2), stats.gamma(4, scale=1.5), (2, np.inf)),
        (Gamma(2, 8**0.5), stats.gamma(0.5, scale=4), (0, 200)),
        (Weibull(0.7, 9, max=30), stats.weibull_min(0.7, scale=9), (0, 30)),
        (Uniform(3, 20), stats.uniform(3, 17), (3, 20)),
        (Triangular(2, 2, 20), stats.triang(0, 2, 18), (2, 20)),
        (Triangular(2, 11, 20), stats.triang(0.5, 2, 18), (2, 20)),
        (stats.norm(3, 5), stats.norm(3, 5), (0, 70)),
        (stats.fisk(3, scale=8), stats.fisk(3, scale=8), (0, np.inf)),
    ],
)
def test_every_mission_distribution_agrees_with_quadpack(distribution, frozen, ends):
    part = Component("c", "S", Lifetime(shape=2.5, scale=20), age=6)

    def integral(function):
        return integrate.quad(function, *ends, epsabs=0, epsrel=1e-11, limit=300)[0]

    expected = integral(lambda u: math.exp(0.3**2.5 - ((6 + u) / 20) ** 2.5) * frozen.pdf(u))
    ours = mission_chances(Problem(components=[part], mission=distribution), Plan()).works
    assert ours == pytest.approx(expected / integral(frozen.pdf), abs=1e-9)


@pytest.mark.parametrize("shift", [0, 0.1, 2.3])
def test_a_discrete_scipy_mission(shift):
    expected = math.exp(7 * math.expm1(-0.1) - 0.1 * shift)  # the Poisson generating function
    assert mission_chances(
        system([0.1], stats.poisson(7, loc=shift)), Plan()
    ).works == pytest.approx(expected)


def test_a_tiny_failure_probability_from_the_missions_far_tail():
    # Six in parallel fail with (rate u)^6, and an exponential mission has E[u^6] = 720.
    chances = mission_chances(system([1e-4] * 6, Weibull(1, 1)), Plan())
    assert chances.fails == pytest.approx(
        math.prod(k * 1e-4 / (1 + k * 1e-4) for k in range(1, 7)), rel=1e-9, abs=0
    )


def test_a_large_k_out_of_n_is_the_binomial_tail():
    chances = mission_chances(system([0.01] * 300, needs=250), Plan())
    assert chances.fails == pytest.approx(
        stats.binom.sf(50, 300, -math.expm1(-0.01)), rel=1e-9, abs=0
    )


def test_the_bridge_keeps_its_relative_accuracy():
    paths = [["c0", "c1"], ["c2", "c3"], ["c0", "c4", "c3"], ["c2", "c4", "c1"]]
    q = -math.expm1(-1e-10)
    fails = mission_chances(system([1e-10] * 5, paths=paths), Plan()).fails
    assert fails == pytest.approx(2 * q**2 + 2 * q**3, rel=1e-12, abs=0)


def test_a_network_far_too_large_to_list_its_states():
    paths = [[f"c{n}", f"c{n + 1}"] for n in range(59)]
    p = math.exp(-2)
    ends_down, ends_up = 1.0, 0.0  # no two neighbours work so far
    for _ in range(60):
        ends_down, ends_up = (ends_down + ends_up) * (1 - p), ends_down * p
    fails = mission_chances(system([2] * 60, paths=paths), Plan()).fails
    assert fails == pytest.approx(ends_down + ends_up, rel=1e-12)


def test_paths_that_spell_out_k_out_of_n_equal_it():
    rates = np.linspace(0.1, 0.9, 9).tolist()
    paths = [list(path) for path in itertools.combinations([f"c{n}" for n in range(9)], 4)]
    by_paths = mission_chances(system(rates, paths=paths), Plan())
    assert by_paths == pytest.approx(mission_chances(system(rates, needs=4), Plan()), rel=1e-12)


def test_a_member_only_on_a_redundant_path_does_not_count():
    problem = system([0.5, 0.7], paths=[["c0"], ["c0", "c1"]])
    assert mission_chances(problem, Plan()).works == pytest.approx(math.exp(-0.5))
