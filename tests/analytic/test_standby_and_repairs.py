"""The formulas for standby and for repairs in the mission, against closed forms and quadrature."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, stats

import selmaint as sm
from analytic.downtime import outage
from analytic.model import Plan
from analytic.reliability import chances_at, mission_chances


def group(lifetime, count, mission, needs=None, spares=None, **rule):
    ids = [f"c{number}" for number in range(count)]
    return sm.Problem(
        components=[sm.Component(name, "g", lifetime, age=0) for name in ids],
        subsystems=[sm.Subsystem("g", needs=needs, standby=ids[-(spares or count - 1) :], **rule)],
        mission=mission,
    )


def constant(mtbf):
    return sm.Lifetime(family="exponential", scale=mtbf)


@pytest.mark.parametrize(("factor", "expected"), [(0, 0.821186), (0.5, 0.705669), (1, 0.600424)])
def test_the_reference_figures_for_standby(factor, expected):
    problem = group(sm.Lifetime(shape=1.5, scale=1000), 2, 1000, standby_factor=factor)
    assert mission_chances(problem, Plan()).works == pytest.approx(expected, abs=5e-7)


@pytest.mark.parametrize("count", [2, 3, 5])
@pytest.mark.parametrize("mission", [1e-4, 1.5])
def test_cold_spares_give_an_erlang_life_with_all_its_digits(count, mission):
    fails = mission_chances(group(constant(1), count, mission), Plan()).fails
    assert fails == pytest.approx(stats.gamma(count).cdf(mission), rel=1e-9, abs=0)


def test_cold_spares_with_a_falling_hazard_add_their_gamma_lives():
    problem = group(sm.Lifetime(family="gamma", shape=0.4, scale=2), 3, 1.0)
    expected = stats.gamma(1.2, scale=2).cdf(1.0)
    assert mission_chances(problem, Plan()).fails == pytest.approx(expected, rel=1e-9)


def test_a_warm_spare_for_two_that_may_fail_to_start():
    problem = group(constant(10), 3, 4, needs=2, spares=1, standby_factor=0.3, start_failure=0.1)
    # The first failure comes at rate 0.2. The spare must be alive and start; two then run on.
    saved = 0.9 * 0.2 * math.exp(-0.8) * -math.expm1(-0.03 * 4) / 0.03
    assert mission_chances(problem, Plan()).works == pytest.approx(math.exp(-0.8) + saved, 1e-10)


def test_a_failed_duty_member_hands_over_at_once():
    problem = group(constant(10), 2, 4, start_failure=0.25)
    duty, spare = problem.components
    problem = replace(problem, components=[replace(duty, state="failed"), spare])
    assert mission_chances(problem, Plan()).works == pytest.approx(0.75 * math.exp(-0.4), 1e-12)


@pytest.mark.parametrize("working", [True, False])
@pytest.mark.parametrize(
    ("lifetime", "reference", "age"),
    [
        (sm.Lifetime(shape=2.5, scale=300), stats.weibull_min(2.5, scale=300), 0),
        (sm.Lifetime(shape=0.7, scale=300), stats.weibull_min(0.7, scale=300), 40),
        (constant(200), stats.expon(scale=200), 0),
        (sm.Lifetime(family="lognormal", shape=0.6, scale=300), stats.lognorm(0.6, scale=300), 90),
    ],
)
def test_the_chance_of_being_down_solves_its_equation(lifetime, reference, age, working):
    def slope(time, down):
        rate = 1.3 * math.exp(reference.logpdf(age + time) - reference.logsf(age + time))
        return rate * (1 - down) - down / 8

    times = np.array([0.5, 7, 60, 400])
    solved = integrate.solve_ivp(
        slope, (0, 400), [1.0 - working], t_eval=times, rtol=1e-8, atol=1e-13
    )
    problem = sm.Problem(components=[sm.Component("a", "s", lifetime, age=age, mttr=8)], mission=1)
    found = chances_at(problem, [0], np.array([[working, age, 1.3]]), times)
    assert found[0].ravel() == pytest.approx(solved.y[0], rel=1e-6)


@pytest.mark.parametrize(
    ("mission", "mean", "decay"),
    [
        (100, 100, math.exp(-100 * 0.11)),
        (sm.Gamma(100, 50), 100, (1 + 25 * 0.11) ** -4),
        (sm.Empirical([5, 30]), 17.5, (math.exp(-5 * 0.11) + math.exp(-30 * 0.11)) / 2),
    ],
)
def test_downtime_and_repairs_of_a_failed_part_with_constant_rates(mission, mean, decay):
    part = sm.Component("a", "s", mtbf=100, state="failed", mttr=10, mission_repair_cost=7)
    found = outage(sm.Problem(components=[part], mission=mission), Plan())
    steady = 0.01 / 0.11
    downtime = steady * mean + (1 - steady) * (1 - decay) / 0.11
    assert found.downtime == pytest.approx(downtime, rel=1e-9)
    assert found.availability == pytest.approx(1 - downtime / mean, rel=1e-9)
    assert found.repair_cost == pytest.approx(7 * (1 + 0.01 * (mean - downtime)), rel=1e-9)


@pytest.mark.parametrize(
    ("jobs", "figures"),
    [
        ("", (38000, 22.96849, 1312316.4, 2498740.8)),
        (
            "LV-101 LV-102 K-201B-DGS P-301B P-401A P-701B LT-101C PT-301A",
            (206000, 10.90710, 1031311.8, 1782666.6),
        ),
    ],
)
def test_the_platforms_reference_plans(tmp_path, jobs, figures):
    plan = dict.fromkeys(["PSV-101", "PSV-102", *jobs.split()], "replace")
    (one,) = sm.risk(sm.init(tmp_path, "platform"), plan, replications=0).plans
    found = one.cost, one.downtime, one.mission_repair_cost, one.total_cost
    assert found == pytest.approx(figures, rel=1e-6)
    assert (one.reliability, one.downtime_method) == (None, "formula")


def test_importance_and_units_of_two_out_of_three_on_a_shared_supply():
    works = dict(zip("abcs", np.exp([-0.1, -0.2, -0.3, -0.05]), strict=True))
    problem = sm.Problem(
        components=[
            sm.Component(name, "" if name == "s" else name.upper(), failure_rate=-math.log(chance))
            for name, chance in works.items()
        ],
        subsystems=[
            sm.Subsystem("fleet", members=["A", "B", "C"], needs=2),
            *(sm.Subsystem(name, members=["s"], needs="all") for name in "ABC"),
        ],
        mission=1,
    )
    (found,) = sm.risk(problem, {}, replications=0).plans
    a, b, c, s = works.values()
    two = a * b + a * c + b * c - 2 * a * b * c
    by_name = {one.component: one for one in found.importance}
    assert by_name["s"].importance == pytest.approx(two)
    assert by_name["a"].criticality == pytest.approx(
        (1 - a) * s * (b + c - 2 * b * c) / (1 - s * two)
    )
    assert sum(one.share for one in found.importance) == pytest.approx(1)
    (fleet,) = found.groups
    assert [unit.chance for unit in fleet.units] == pytest.approx([a * s, b * s, c * s])
    none = 1 - s + s * (1 - a) * (1 - b) * (1 - c)
    assert fleet.counts == pytest.approx(
        (none, 1 - none - s * two, s * (two - a * b * c), s * a * b * c)
    )


def test_a_group_that_is_lost_from_the_start_has_a_downtime():
    problem = group(sm.Lifetime(shape=2.3, scale=25), 3, sm.Lognormal(10, 1), needs=2, spares=1)
    duty, *others = problem.components
    failed = [replace(one, state="failed") for one in others]
    problem = replace(problem, components=[replace(duty, age=5), *failed])
    assert outage(problem, Plan()).downtime == pytest.approx(10)


def test_spares_behind_a_new_lognormal_part_whose_chance_rises_steeply():
    """Early on, that chance spans hundreds of orders of magnitude within one fourfold time."""
    problem = group(sm.Lifetime(family="lognormal", shape=0.3, scale=10), 3, 22)
    life, steps = stats.lognorm(0.3, scale=10), np.linspace(0, 22, 2201)
    two = np.convolve(life.pdf(steps), life.pdf(steps))[: len(steps)] * 0.01
    expected = two @ life.cdf(22 - steps) * 0.01
    assert mission_chances(problem, Plan()).fails == pytest.approx(expected, rel=1e-8)
