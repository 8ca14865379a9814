"""The system oracle against published figures and closed forms, and the product against it."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, stats

from studies.oracle.description import Length, Task
from studies.system_oracle.description import Block, Goal, Part, System
from studies.system_oracle.enumeration import CHANCE_ERROR, ORDER, Figures
from studies.system_oracle.systems import draw_system
from studies.system_oracle.trial import cases
from studies.system_oracle.trial.routes import ROUTES
from studies.system_oracle.trial.translation import as_problem

FEW_PLANS, VERY_FEW_PLANS = 100, 16


def exponential(mean, **more):
    return Part("exponential", 1, mean, **more)


def figures_of(parts, root, mission):
    length = mission if isinstance(mission, Length) else Length("listed", (mission,))
    return Figures(System(tuple(parts), root, length))


@pytest.mark.parametrize(("factor", "works"), [(0, 0.821186), (0.5, 0.705669), (1, 0.600424)])
def test_the_oracle_has_the_reference_figures_for_standby(factor, works):
    pair = Block("pair", (0,), spares=(1,), standby_factor=factor)
    figures = figures_of([Part("weibull", 1.5, 1000)] * 2, pair, 1000)
    assert 1 - figures.fails[0] == pytest.approx(works, abs=5e-7)


def test_the_oracle_adds_the_lives_of_cold_spares():
    parts = [Part("gamma", shape, 4) for shape in (0.7, 1.5, 0.8)]
    figures = figures_of(parts, Block("three", (0,), spares=(1, 2)), 9)
    assert figures.fails[0] == pytest.approx(stats.gamma.cdf(9, 3, scale=4), rel=1e-9)


def test_the_oracle_has_two_of_three_with_a_spare_that_may_not_start():
    group = Block("pumps", (0, 1), 2, spares=(2,), start_failure=0.1)
    figures = figures_of([exponential(20)] * 3, group, 7)
    assert 1 - figures.fails[0] == pytest.approx(math.exp(-0.7) * (1 + 0.9 * 0.7), rel=1e-10)


def test_the_oracle_agrees_with_played_missions_of_aged_warm_spares():
    parts = [Part("weibull", 2.5, 12, age) for age in (6, 3, 9)]
    group = Block("three", (0,), spares=(1, 2), standby_factor=0.4, start_failure=0.2)
    rng, draws = np.random.default_rng(0), 400_000
    ends, *spares = (
        12 * ((part.age / 12) ** 2.5 + rng.exponential(size=draws)) ** 0.4 - part.age
        for part in parts
    )
    for life in spares:
        ends = ends + np.maximum(life - 0.4 * ends, 0) * (rng.random(draws) > 0.2)
    error = 0.5 / math.sqrt(draws)
    assert figures_of(parts, group, 12).fails[0] == pytest.approx((ends < 12).mean(), abs=4 * error)


def test_the_oracle_counts_a_shared_part_once_and_adds_capacities():
    parts = [exponential(10, capacity=0.1), exponential(20), exponential(30)]
    trains = (Block("a", (1, 2), 2, capacity=0.7), Block("b", (2,), capacity=0.05))
    figures = figures_of(parts, Block("both", (0, *trains), demand=0.85), 3)
    assert 1 - figures.fails[0] == pytest.approx(math.exp(-0.3 - 0.15 - 0.1), rel=1e-12)


@pytest.mark.parametrize("mttr", [0.001, 2.0])
@pytest.mark.parametrize("working", [True, False])
def test_the_oracle_has_the_closed_form_for_repairs(mttr, working):
    """Over an exponential mission, a mean integral is a Laplace transform."""
    part = exponential(25, working=working, mttr=mttr, repair_cost=7)
    figures = figures_of([part], Block("one", (0,)), Length("gamma", (10, 10)))
    downtime = (10 / 25 + (not working)) / (1 / 10 + 1 / 25 + 1 / mttr)
    assert figures.downtime[0] == pytest.approx(downtime, rel=1e-9)
    assert figures.repair_cost[0] == pytest.approx(7 * ((10 - downtime) / 25 + (not working)))


def test_the_oracle_agrees_with_scipy_on_the_repairs_of_an_ageing_part():
    def slopes(time, state):
        failures = 1.4 * 3 / 9 * ((5 + time) / 9) ** 2 * (1 - state[0])
        return failures - state[0] / 0.8, state[0], failures

    solved = integrate.solve_ivp(slopes, (0, 10), [0, 0, 0], "DOP853", rtol=1e-12, atol=1e-14)
    part = Part("weibull", 3, 9, 5, hazard_factor=1.4, mttr=0.8, repair_cost=1)
    figures = figures_of([part], Block("one", (0,)), 10)
    found = [figures.fails[0], figures.downtime[0], figures.repair_cost[0]]
    assert found == pytest.approx(solved.y[:, -1], rel=1e-9)


@pytest.mark.parametrize("seed", range(2))
def test_a_finer_grid_moves_the_oracle_by_less_than_its_stated_error(seed):
    system = draw_system(np.random.default_rng(seed), FEW_PLANS)
    usual, finer = Figures(system), Figures(system, ORDER + 6)
    for name in ("fails", "downtime", "repair_cost"):
        np.testing.assert_allclose(getattr(usual, name), getattr(finer, name), CHANCE_ERROR / 10)


def test_a_false_figure_and_a_false_optimum_are_noticed():
    """The product is given a shorter mission than the oracle, in which no work pays."""
    part = Part("weibull", 3, 20, 15, tasks=(Task("replace", 5, 1, 0),))
    figures, goal = figures_of([part], Block("one", (0,)), 10), Goal("min-total-cost")
    goal = goal._replace(downtime_cost=100.0)
    case = cases.Case(figures, goal, as_problem(figures.system, goal), 1e-6, [0])
    assert cases.try_risk(case) == cases.try_solve(case, ROUTES[0]).faults == []
    case = case._replace(problem=replace(case.problem, mission=0.1))
    assert any("downtime is" in fault for fault in cases.try_risk(case))
    assert any("optimal at" in fault for fault in cases.try_solve(case, ROUTES[0]).faults)


@pytest.mark.parametrize("seed", range(10))
def test_the_formulas_agree_with_the_oracle(seed):
    case = cases.draw_case(seed, FEW_PLANS, quick=True)
    assert cases.try_risk(case._replace(plans=case.plans[-1:])) == []


@pytest.mark.parametrize("seed", range(10))
def test_the_optimiser_agrees_with_the_oracle(seed):
    case, route = cases.draw_case(seed, FEW_PLANS, quick=True), ROUTES[seed % len(ROUTES)]
    status, faults = cases.try_solve(case, route)
    assert faults == []
    if not (case.figures.system.has_mended_standby or route.search.rows_alone):
        assert status in ("optimal", "infeasible")


@pytest.mark.parametrize("seed", range(2))
def test_the_explanation_and_the_frontier_agree_with_the_oracle(seed):
    case = cases.draw_case(seed, VERY_FEW_PLANS, quick=True)
    assert cases.try_plan(case, ROUTES[seed]).faults == []
    assert cases.try_frontier(case, ROUTES[seed]).faults == []
