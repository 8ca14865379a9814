import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import special, stats

from analytic.limits import missed_limits
from analytic.model import Action, Component, Goal, Lifetime, Problem, Uniform, Work
from analytic.optimise.clock import Clock
from analytic.optimise.patterns.dominance import undominated, undominated_in_each
from analytic.optimise.search import branch_and_bound, pricing_loop
from analytic.optimise.solver import solve
from studies.instances import FAMILIES, REFERENCE, instance, wide_groups
from tests import oracles
from tests.problems import one_component, plan_of_levels, two_stage


def names(problem, plan):
    return [action.name for action in problem.actions(plan)]


@pytest.mark.parametrize(
    ("changes", "formula", "levels", "cost"),
    [
        ({}, "exact", "06578", 194.443444),
        ({}, "independent", "06278", 178.706041),
        ({"mission": 16}, "exact", "01477", 120.508604),
    ],
)
def test_the_two_stage_optima(route, changes, formula, levels, cost):
    problem = replace(two_stage(), **changes)
    solution = solve(problem, formula)
    assert solution.status == "optimal"
    assert solution.plan.cost == pytest.approx(cost, abs=6e-7)
    assert names(problem, solution.plan) == names(problem, plan_of_levels(problem, levels))


def test_the_one_component_optimum():
    assert names(one_component(), solve(one_component()).plan) == ["level-4"]


@pytest.mark.parametrize("formula", ["exact", "independent"])
@pytest.mark.parametrize(
    ("family", "size"), [*((family, 100) for family in FAMILIES), ("identical", 1000)]
)
def test_the_benchmark_optima(family, size, formula):
    solution = solve(instance(family, size, 1), formula)
    assert solution.status == "optimal"
    assert solution.plan.cost == pytest.approx(REFERENCE[family, size, formula][0], abs=1e-4)


def test_limits_met_exactly_in_decimal_count_as_met(route):
    def part(name, cost, chance):
        fix = Action("fix", cost, cost, 0, -math.log(chance))
        return Component(
            name, name, Lifetime(shape=1, scale=1), age=1, state="failed", actions=[fix]
        )

    goal = Goal(reliability=0.72, on_time=1, budget=0.3)
    parts = [part("a", 0.1, 0.9), part("b", 0.2, 0.8)]
    problem = Problem(components=parts, mission=1, break_=0.3, work=Work("fixed"), goal=goal)
    assert solve(problem).status == "optimal"
    for tighter in ({"reliability": 0.72000001}, {"budget": 0.299999999}):
        assert solve(replace(problem, goal=replace(goal, **tighter))).status == "infeasible"


def test_a_limit_just_past_the_optimum_moves_it(route):
    problem = two_stage()
    best = solve(problem)
    for nudge, same in ((-1e-9, True), (1e-9, False)):
        goal = replace(problem.goal, reliability=best.chances.works + nudge)
        again = solve(replace(problem, goal=goal))
        assert again.status == "optimal"
        assert (again.plan == best.plan) == same


def test_a_lifetime_that_ends_abruptly_inside_the_missions_range(route):
    parts = [
        replace(part, lifetime=stats.uniform(0, 22 + n))
        for n, part in enumerate(two_stage().components[:3])
    ]
    problem = replace(
        two_stage(),
        components=parts,
        mission=Uniform(5, 24),
        goal=Goal(reliability=0.62, on_time=0.5),
    )
    assert solve(problem).plan.cost == pytest.approx(oracles.best_by_enumeration(problem).cost)


@pytest.mark.parametrize(("needs", "of"), [(1, 9), (3, 8)])
def test_pricing_a_wide_group_equals_listing_it_whole(monkeypatch, needs, of):
    problem = wide_groups(needs, of, 2, seed=3)
    priced = solve(problem, "independent")
    monkeypatch.setattr(pricing_loop, "FIRST_PATTERNS", 10**6)
    monkeypatch.setattr(pricing_loop, "WIDE_BLOCK", 1e99)
    whole = solve(problem, "independent")
    assert priced.status == whole.status == "optimal"
    assert priced.plan.cost == pytest.approx(whole.plan.cost, rel=1e-6)


class Countdown(Clock):
    """Runs out after so many looks, so that a test can stop the search at every stage."""

    def __init__(self, looks, error=None):
        super().__init__(limit=1)
        self.looks, self.error = looks, error

    @property
    def elapsed(self):
        self.looks -= 1
        if self.looks == 0 and self.error:
            raise self.error
        return 0 if self.looks > 0 else 2


@pytest.mark.parametrize("error", [None, KeyboardInterrupt])
def test_stopping_at_any_point_leaves_a_true_plan_and_a_true_bound(error):
    problem, best = instance("tight", 100, 1), REFERENCE["tight", 100, "exact"][0]
    statuses = set()
    for looks in [1, *range(100, 700, 60), 10**6]:
        solution = solve(problem, clock=Countdown(looks, error))
        statuses.add(solution.status)
        assert solution.bound <= best + 1e-4
        if solution.plan:
            assert missed_limits(problem, solution.plan) == []
            assert solution.gap == pytest.approx(1 - solution.bound / solution.plan.cost, abs=1e-10)
    assert statuses == {"unknown", "feasible", "optimal"}


def test_too_many_patterns_give_a_plan_and_an_honest_gap(monkeypatch):
    problem = wide_groups(4, 12, 2, seed=1)
    best = solve(problem, "independent")
    monkeypatch.setattr(pricing_loop, "FIRST_PATTERNS", 20)
    monkeypatch.setattr(pricing_loop, "_MOST_NUMBERS", 0)
    cramped = solve(problem, "independent", prove=False)
    assert (best.status, cramped.status) == ("optimal", "feasible")
    assert cramped.bound <= best.plan.cost <= cramped.plan.cost


@pytest.mark.parametrize("formula", ["exact", "independent"])
@pytest.mark.parametrize("seed", range(2, 8))
def test_meeting_in_the_middle_equals_one_wide_beam(monkeypatch, seed, formula):
    problem = instance("tight", 150, seed)
    monkeypatch.setattr(branch_and_bound, "FIRST_WIDTH", 8)
    met = solve(problem, formula, gap=0)
    monkeypatch.setattr(branch_and_bound, "_BLOCKS_TO_HALVE", 10**6)
    whole = solve(problem, formula, gap=0)
    assert met.status == whole.status
    if whole.status != "infeasible":
        assert met.plan.cost == pytest.approx(whole.plan.cost, rel=1e-9)


def test_a_crew_of_three_on_200_components():
    problem = instance("tight", 200, 2, crew=3)
    solution = solve(problem, gap=1e-3)
    assert solution.status == "optimal"
    assert missed_limits(problem, solution.plan) == []


def test_no_uneven_split_of_gamma_work_beats_the_even_one():
    shapes = np.linspace(0, 60, 601)[1:, None]
    done = np.log(special.gammainc(shapes, np.array([0.05, 1, 7, 30])))
    assert np.diff(done, 2, axis=0).max() < 1e-12


@pytest.mark.parametrize(("count", "columns"), [(30, 3), (700, 3), (2500, 5), (900, 8)])
def test_dominance_agrees_with_comparing_every_pair(count, columns):
    keys = np.random.default_rng(count).integers(0, 12, (count, columns)).astype(float)
    keys[:, -1] += 60 - keys[:, :-1].sum(axis=1)
    front = {
        tuple(row)
        for row in keys
        if not ((keys <= row).all(axis=1) & (keys < row).any(axis=1)).any()
    }
    kept = undominated(keys[:, :2], keys[:, 2:], keys[:, 2:].sum(axis=1))
    assert sorted(map(tuple, keys[kept])) == sorted(front)
    both = np.vstack([keys, keys[:9]]) + 100
    kept, counts = undominated_in_each(both[:, :2], both[:, 2:], np.array([count, 9]), lambda: None)
    assert front <= set(map(tuple, keys[kept[: counts[0]]]))
    assert counts[0] < count or len(front) == count


def test_fixed_work_fits_in_a_gap_of_the_breaks_distribution():
    part = Component(
        "a", "A", Lifetime(shape=2, scale=9), age=1, state="failed", repair_cost=1, repair_time=3
    )
    at_least_4 = stats.rv_histogram(([0, 5, 3], [0, 4, 8, 12]), density=False)()
    problem = Problem(
        components=[part],
        mission=1,
        break_=at_least_4,
        work=Work("fixed"),
        goal=Goal(reliability=0.5, on_time=1),
    )
    assert solve(problem).status == "optimal"
    assert (
        solve(replace(problem, break_=2, goal=Goal(reliability=0.5, on_time=1e-11))).status
        == "infeasible"
    )
