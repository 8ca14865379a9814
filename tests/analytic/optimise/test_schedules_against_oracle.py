"""Scope, people and order against an oracle that shares nothing with the optimiser."""

from dataclasses import replace
from functools import cache
from graphlib import CycleError
from itertools import combinations, permutations, product

import numpy as np
import pytest
from scipy import stats

from analytic.model import Person, Plan
from analytic.optimise.incumbent import Incumbent
from analytic.optimise.scheduling import tasks
from analytic.optimise.scheduling.scheduler import Scheduler
from analytic.optimise.scope import stages
from analytic.optimise.solver import solve
from studies import on_time_claims
from studies.oracle.description import Description, Group, Labour, Length, Part, Task
from studies.stop_oracle.description import Needs, Setup, Stop, Trade
from studies.stop_oracle.draws import Draws
from studies.stop_oracle.enumeration import Scopes, Timetable
from studies.stop_oracle.most_punctual import most_punctual
from studies.stop_oracle.projects import project_of
from studies.stop_oracle.shortest import shortest_finish
from studies.stop_oracle.stops import draw_stop
from studies.stop_oracle.trial.cases import Case, draw_case, try_case
from studies.stop_oracle.trial.plans import BrokenRule, read_plan
from studies.stop_oracle.trial.routes import ROUTES
from studies.stop_oracle.trial.translation import as_problem

case_of = cache(draw_case)


@pytest.mark.parametrize("seed", [*range(20), 27, 35, 106, 146, 186, 233, 500, 714])
def test_statuses_bounds_rows_and_plans_hold(seed):
    case = case_of(seed)._replace(coarse_rows=True)
    assert try_case(case).faults == []


def test_a_claim_to_be_on_time_holds_on_fresh_draws():
    row = on_time_claims.claim(69, seconds=60, batches=2)
    assert row["judged"] > row["limit"]
    assert row["judged"] == pytest.approx(row["stated"], abs=0.005)


def changing(change):
    """Plants a fault in what a function gives."""
    return lambda real: lambda *given: change(real(*given))


def afterwards(change):
    """Plants a fault in an object, once it is made."""
    return lambda real: lambda self, *given: (real(self, *given), change(self))[0]


def tighter(rows):
    return {name: row._replace(most=0.97 * row.most) for name, row in rows.items()}


def one_place_each(self):
    self.sizes[self.trades :] = 1


def earlier_deadline(self):
    self.deadline *= 1 - 2e-6


def higher_bounds(real):
    return lambda self, bound: real(self, 1.03 * bound)


@pytest.mark.parametrize(
    ("owner", "name", "spoil", "complaint"),
    [
        (Incumbent, "raise_bound", higher_bounds, "beats the bound"),
        (stages, "first_rows", changing(tighter), "row's limit"),
        (Scheduler, "__init__", afterwards(earlier_deadline), "but scope"),
        (tasks.Tasks, "__init__", afterwards(one_place_each), "but scope"),
        (Scheduler, "__init__", afterwards(lambda self: setattr(self, "unlimited", True)), "ends"),
    ],
)
def test_the_seeded_problems_catch_a_planted_fault(owner, name, spoil, complaint, monkeypatch):
    monkeypatch.setattr(owner, name, spoil(getattr(owner, name)))
    cases = (case_of(seed) for seed in range(0, 1000, len(ROUTES)) if seed % 5 < 3)
    assert any(complaint in fault for case in cases for fault in try_case(case).faults)


def stop_of(times, teams, people, labour, break_, on_time=0.8):
    """Parts in series, each with one job whose gain is in step with its time."""
    parts = tuple(Part("weibull", 2, 100, 12 * t, tasks=(Task("replace", 1, t, 0),)) for t in times)
    groups, mission = tuple(Group((n,)) for n in range(len(parts))), Length("listed", (5,))
    system = Description(
        parts, groups, mission, "exact", labour, break_, "max-reliability", on_time=on_time
    )
    return Stop(system, (Trade(people),), tuple((Needs((n,)),) for n in teams), ((),) * len(parts))


def test_close_rows_for_teams_hold_and_one_that_is_too_tight_is_caught(monkeypatch):
    """Both people are on every job, so a row that took their lists as independent would fail."""
    times = np.random.default_rng(0).uniform(1, 3, 6).tolist()
    stop = stop_of(times, [2] * 6, 2, Labour("gamma", 0.4), Length("listed", (7.0,)))
    case = Case(ROUTES[2], stop, Timetable(stop, Scopes(stop), 0))
    verdict = try_case(case)
    assert verdict.faults == []
    assert max(verdict.close_rows) > 0.95
    real = stages.most_load
    monkeypatch.setattr(stages, "most_load", lambda found, budget: real(found, budget / 2))
    assert "row's limit" in " ".join(try_case(case).faults)


def test_a_plan_that_breaks_a_rule_is_caught():
    stop = stop_of([1, 2], [2, 1], 2, Labour(), Length("listed", (9.0,)))
    needs = ((Needs((2,), (0,), 0),), (Needs((1,), (0,), 0),))
    stop = replace(stop, needs=needs, after=((), (0,)), setups=(Setup(1, 1, (0,), 1),), stock=(2,))
    plan = solve(as_problem(stop)).plan
    assert read_plan(stop, plan)[0] == (1, 1)
    setup, first, second = plan.activities
    for complaint, activities in [
        ("just once", (first, second)),
        ("deadlocks", (setup, second, first)),
        ("wrong people", (setup, replace(first, people=first.people[:1] * 2), second)),
        ("wrong people or places", (setup, first, replace(second, places=()))),
        ("there are not", (setup, first, replace(second, people=(Person("mech", 3),)))),
    ]:
        with pytest.raises(BrokenRule, match=complaint):
            read_plan(stop, Plan(activities))
    with pytest.raises(BrokenRule, match="stock"):
        read_plan(replace(stop, stock=(1,)), plan)


def every_finish(project, lengths):
    pools = [[(pool, n) for n in range(size)] for pool, size in enumerate(project.sizes)]
    teams = [
        [sum(units, ()) for units in product(*map(combinations, pools, one.demands))]
        for one in project.activities
    ]
    for order, units in product(permutations(range(len(teams))), product(*teams)):
        try:
            yield project.finish([(number, units[number]) for number in order], lengths)
        except CycleError:
            continue


@pytest.mark.parametrize("seed", range(12))
def test_the_oracles_searches_equal_a_list_of_all_people_and_orders(seed):
    rng = np.random.default_rng(seed)
    while True:
        stop = draw_stop(rng, 4, fixed=False)
        project = project_of(stop, tuple(size - 1 for size in stop.system.shape))
        if len(project.activities) <= 5 and sum(project.sizes) + len(project.activities) <= 8:
            break
    means = np.array([one.duration.mean for one in project.activities])
    shortest = shortest_finish(project)
    stop = replace(stop, shifts=None).changed(break_=Length("listed", (1.1 * shortest,)))
    draws = Draws(stop, 300, rng)
    finishes = np.array(list(every_finish(project, np.column_stack([means, draws.of(project)]))))
    assert shortest == pytest.approx(finishes[:, 0].min(), 1e-14)
    best = most_punctual(project, draws, 0, 10**6).schedule
    assert draws.on_time(project, best) == (finishes[:, 1:] <= draws.deadlines).mean(axis=1).max()


def test_the_oracles_draws_equal_a_formula_with_a_night():
    """A break of 27 holds 8 + 3 of work, and the two jobs' total is Gamma."""
    stop = stop_of([4, 5], [1, 1], 1, Labour("gamma", scale=0.5), Length("listed", (27.0,)))
    stop = replace(stop, shifts=(8, 24))
    draws, expected = Draws(stop, 100_000, np.random.default_rng(0)), stats.gamma.cdf(22, 18)
    chance = draws.on_time(project_of(stop, (1, 1)), [(0, [(0, 0)]), (1, [(0, 0)])])
    assert abs(chance - expected) < draws.clear_margin(expected)
