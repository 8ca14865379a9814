"""The frontier, the explanation and the diagnosis: each says only what its searches proved."""

import math
import re
from dataclasses import replace

import numpy as np
import pytest

import selmaint
from analytic.model import Action, Component, Goal, Lifetime, Normal, Problem, Work
from analytic.optimise.clock import Clock
from analytic.optimise.questions import frontier as tracing
from analytic.optimise.questions.diagnosis import diagnose
from analytic.optimise.questions.frontier import frontier
from analytic.optimise.questions.what_if import explain
from analytic.optimise.solver import Solution, Solver, solve
from analytic.reliability import mission_chances
from selmaint import planning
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
    step = round(1 - oracles.best_by_enumeration(problem).fails + 0.01, 4)
    assert found.higher_reliability == step
    higher = oracles.best_by_enumeration(replace(problem, goal=Goal(reliability=step, on_time=0.9)))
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
    assert mission_chances(problem, found.nearest).fails == pytest.approx(best.fails)


def test_required_work_over_the_budget_blames_the_budget():
    parts = [replace(part, required="replace") for part in two_stage().components[:2]]
    problem = replace(two_stage(), components=parts, goal=Goal(on_time=0.5, budget=100))
    assert solve(problem).status == "infeasible"
    assert diagnose(problem, solve).at_fault == ("budget",)


UNKNOWN = Solution("unknown", None, None, None, None)


def words(result):
    return " ".join(repr(result).split())


def planned(problem, **options):
    return selmaint.plan(problem, replications=0, **options)


def with_searches(monkeypatch, first=solve, later=solve):
    """Stands in for the search of `plan`, and for those that it asks for afterwards."""
    searches = iter([first])
    monkeypatch.setattr(planning, "solve", lambda *a, **k: next(searches, later)(*a, **k))


def gives_up(*arguments, **options):
    return UNKNOWN


def unproven(*arguments, **options):
    """Finds the best plan, and no bound."""
    found = solve(*arguments, **options)
    return replace(found, status="feasible", bound=None, gap=1.0) if found.plan else UNKNOWN


def one_part(*actions, required=None, **settings):
    """Its reliability is exp(-the action's hazard factor), and exp(-1) with none."""
    life = Lifetime(family="exponential", scale=1)
    part = Component("a", "A", life, age=1, actions=actions, required=required)
    return Problem(components=[part], mission=1, **settings)


def giving(reliability, cost, time=1):
    return Action(f"for {cost}", cost, time, 0, -math.log(reliability))


@pytest.mark.parametrize("reliability", [None, 0, 0.5])
def test_required_work_that_is_late_blames_on_time(reliability):
    life = Lifetime(shape=2, scale=80)
    parts = [
        Component(f"r{t}", f"R{t}", life, age=5, actions=[Action("do", 1, t, 0)], required="do")
        for t in (2, 3, 5)
    ]
    parts += [Component(f"c{n}", f"G{n // 2}", life, age=5) for n in range(4)]
    goal, work = Goal(reliability=reliability, on_time=0.9), Work("gamma", cv=0.3)
    found = planned(Problem(components=parts, mission=1, break_=10.2, work=work, goal=goal))
    assert found.at_fault == found.missed == found.cured_by_lifting == ("on_time",)
    assert "the required work alone misses the on-time target." in words(found)


@pytest.mark.parametrize(
    ("break_", "budget", "cures", "cause"),
    [
        (2, 2, ("on_time", "budget"), "cannot keep both the on-time target and the budget"),
        (2, 0.5, ("budget",), "alone misses the budget"),
        (0.5, 2, ("on_time",), "alone misses the on-time target."),
        (0.5, 0.5, (), "alone misses the on-time target and the budget"),
    ],
)
def test_a_limit_is_broken_alone_only_if_no_choice_of_work_keeps_it(break_, budget, cures, cause):
    slow, dear = giving(0.5, cost=1, time=3), giving(0.5, cost=3, time=1)
    goal = Goal(on_time=1, budget=budget)
    found = planned(
        one_part(slow, dear, required="any", break_=break_, work=Work("fixed"), goal=goal)
    )
    assert found.cured_by_lifting == cures
    assert found.at_fault == found.missed
    assert cause in words(found)


def test_searches_that_give_up_blame_nothing():
    problem = replace(two_stage(), goal=Goal(reliability=0.82, on_time=0.75, budget=150))
    found = diagnose(problem, gives_up)
    assert (found.at_fault, found.cures, found.nearest) == ((), (), None)


def test_the_next_step_is_above_what_the_plan_gives():
    actions = giving(0.77, 10), giving(0.775, 11), giving(0.79, 25)
    found = planned(one_part(*actions, goal=Goal(reliability=0.7)))
    assert "A reliability of 78.00% would cost 15.00 more." in words(found)


def test_an_explanation_from_searches_that_give_up_states_no_fact(monkeypatch):
    with_searches(monkeypatch, later=gives_up)
    found = planned(two_stage())
    assert found.explanation.unproven == (
        "reliability",
        "on_time",
        "extra_cost",
        "longer_break_gain",
    )
    for fact in ("No limit", "Lifting", "out of reach", "would cost", "would save", "would gain"):
        assert fact not in words(found)


def test_plans_without_bounds_show_that_a_limit_binds_but_give_no_price(monkeypatch):
    with_searches(monkeypatch, later=unproven)
    said = words(planned(two_stage()))
    binds = "Lifting the reliability target would allow a cheaper plan."
    assert f"{binds} The searches left open whether the on-time target" in said
    assert "less is not ruled out" in said
    assert not re.search("would (cost|save|gain)", said)


def test_beating_an_unproven_plan_does_not_show_that_a_limit_binds():
    problem = one_part(giving(0.8, 10), giving(0.9, 20), goal=Goal(reliability=0.7, budget=99))
    dear = solve(problem.with_goal(Goal(reliability=0.85)))
    found = explain(problem, replace(dear, status="feasible", bound=5.0, gap=0.75), solve)
    assert (found.binding, found.unproven) == (("reliability",), ("budget",))


def test_a_run_that_is_out_of_time_shows_the_nearest_plan_that_it_found(monkeypatch):
    problem = one_part(giving(0.8, 10), goal=Goal(reliability=0.9))
    stopped = replace(UNKNOWN, nearest=problem.make_plan({"a": "for 10"}))
    with_searches(monkeypatch, first=lambda *arguments: stopped)
    found = planned(problem, time_limit=1e-9)
    assert (found.status, found.cost, found.at_fault) == ("unknown", 10, ())
    assert "The most reliable plan found misses the 90% reliability target (80.00%)" in words(found)


def test_a_nearest_plan_that_meets_the_goal_is_the_answer(monkeypatch):
    with_searches(monkeypatch, first=lambda *arguments: replace(UNKNOWN, bound=5.0))
    found = planned(one_part(giving(0.8, 10), giving(0.9, 20), goal=Goal(reliability=0.7)))
    assert (found.status, found.meets_goal, found.cost, found.gap) == ("feasible", True, 20, 0.75)


def three_choices(reliability):
    actions = giving(0.5, 10), giving(0.8, 20), giving(0.9, 40)
    return one_part(*actions, goal=Goal(reliability=reliability))


def test_a_frontier_with_an_unproven_top_is_partial(monkeypatch, tmp_path):
    def stops_short(problem, *arguments):
        cheap = problem.with_goal(replace(problem.goal, budget=20))
        return replace(solve(cheap), status="feasible", bound=0.97)

    monkeypatch.setattr(tracing, "solve", stops_short)
    found = selmaint.frontier(three_choices(None), points=8)
    # The search above that top finds the true one, but nothing proves it so.
    assert (found.status, found.points[-1].cost) == ("partial", 40)
    assert "not proven the most reliable" in words(found)
    page = found.write(tmp_path)[-1].read_text("utf-8").split("To reproduce this")[0]
    assert "least cost" not in page.casefold()
    # A goal above that top still gets a search of its own.
    assert "the goal of 85% costs 40.00" in words(selmaint.frontier(three_choices(0.85), points=4))


@pytest.mark.parametrize(
    ("goal", "proven", "left_open"),
    [(0.7, "costs 20.00", "costs at most 20.00"), (0.95, "is beyond them", "was neither reached")],
)
def test_the_goals_place_on_a_frontier_rests_on_its_own_search(
    monkeypatch, goal, proven, left_open
):
    class GivesUpAtTheGoal(Solver):
        def solve(self, hazard):
            return UNKNOWN if math.isclose(hazard, -math.log(goal)) else super().solve(hazard)

    def top_without_bound(*arguments):
        return replace(solve(*arguments), status="feasible", bound=1.0)

    assert proven in words(selmaint.frontier(three_choices(goal), points=3))
    monkeypatch.setattr(tracing, "Solver", GivesUpAtTheGoal)
    monkeypatch.setattr(tracing, "solve", top_without_bound)
    actions = giving(0.8, 20), giving(0.9, 40), giving(0.65, 10)
    found = selmaint.frontier(one_part(*actions, goal=Goal(reliability=goal)), points=5)
    assert found.status == "partial"
    assert left_open in words(found)


def test_a_frontiers_schedules_are_in_the_order_that_loses_least():
    problem = two_stage()
    for point in selmaint.frontier(problem, points=4).points[-2:]:
        every_order = [
            oracles.reliability_if_departing(problem, problem.make_plan(jobs))
            for jobs in (point.schedule, point.schedule[::-1], sorted(point.schedule))
        ]
        assert every_order[0] > max(every_order[1:])


def short_of_kits(**goal):
    """Either part is 50% reliable for 5, or 90% for 1 with the only kit."""
    actions = giving(0.5, 5), replace(giving(0.9, 1), spare="kit")
    (part,) = one_part(giving(0.5, 5)).components
    parts = [replace(part, id=name, subsystem=name, actions=actions) for name in "ab"]
    return Problem(components=parts, mission=1, stock={"kit": 1}, goal=Goal(**goal))


def test_a_goal_that_the_stock_rules_out_says_so_and_its_nearest_plan_keeps_the_stock():
    found = planned(short_of_kits(reliability=0.8))
    assert (found.at_fault, found.cured_by_lifting) == (("reliability",), ("stock",))
    assert (found.spares, found.reliability) == ({"kit": 1}, pytest.approx(0.45))
    assert "out of reach with the spares in stock" in words(found)


def test_a_spare_is_priced_as_a_fact_only_if_that_is_proven(monkeypatch):
    assert "One more spare kit would save 4.00." in words(planned(short_of_kits(reliability=0.44)))
    with_searches(monkeypatch, later=unproven)
    found = planned(short_of_kits(reliability=0.44))
    assert "spare_gains" in found.explanation.unproven
    assert "a plan was found to save 4.00; what the spare itself gains is not" in words(found)
    with_searches(monkeypatch, later=gives_up)
    assert "kit, a better plan was neither" in words(planned(short_of_kits(reliability=0.44)))


def test_the_searches_of_an_explanation_share_the_time(monkeypatch):
    shares = []

    def uses_all_its_time(problem, formula, gap, clock, prove):
        shares.append(clock.limit)
        whole.started -= clock.limit
        return UNKNOWN

    whole = Clock(100)
    monkeypatch.setattr(planning, "clock_for", lambda *arguments: whole)
    with_searches(monkeypatch, later=uses_all_its_time)
    planned(short_of_kits(reliability=0.44))
    assert len(shares) == 4
    assert min(shares) > 3
    assert sum(shares) <= 100


@pytest.mark.parametrize("asked", [None, True])
def test_a_search_that_takes_all_the_time_is_explained_or_says_how(monkeypatch, asked):
    def slow(problem, formula, gap, clock):
        found = solve(problem)
        clock.started -= clock.limit
        return found

    with_searches(monkeypatch, first=slow)
    said = words(planned(short_of_kits(reliability=0.44), explain=asked))
    assert ("would save 4.00" if asked else "with --explain") in said
