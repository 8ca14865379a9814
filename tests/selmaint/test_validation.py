import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import selmaint
from analytic import limits
from analytic.model.precedence import Precedence
from selmaint import checks, claims, rehearsals, validation
from studies.faults import FAULTS, ROOT, validate_with
from tests import logistics
from tests.problems import plan_of_levels, random_plan, random_problem, two_stage


@pytest.mark.parametrize(
    ("example", "replications"), [("two-stage", 600), ("one-component", 600), ("engine-room", 100)]
)
def test_the_examples_pass_with_both_engines(tmp_path, command, example, replications):
    ran = command(
        "validate",
        selmaint.init(tmp_path, example),
        "--json",
        "--replications",
        replications,
        "--out",
        tmp_path / "out",
    )
    assert (ran.status, ran.json["passed"]) == (0, True)
    assert {check["engine"] for check in ran.json["checks"]} == {"vector", "events"}
    assert {"optimum", "nothing", "random 3"} <= {check["plan"] for check in ran.json["checks"]}


def test_the_independent_formula_fails_and_says_why(folder, command):
    ran = command("validate problem.toml --formula independent --engine vector")
    assert ran.status == 1
    assert "they all fly the same one" in ran.out


def test_every_planted_fault_still_has_its_line():
    assert [
        one for one in FAULTS if (ROOT / one.file).read_text("utf-8").count(one.right) != 1
    ] == []


@pytest.mark.parametrize(
    ("place", "name", "engines"),
    [
        ("model", "hazard factor dropped", {"events"}),
        ("model", "age reduction dropped", {"events"}),
        ("model", "truncation dropped", {"events"}),
        ("formulas", "hazard factor ignored", {"vector", "events"}),
        ("vector engine", "a repairer's jobs not added up", {"vector"}),
        ("event engine", "truncation dropped", {"events"}),
    ],
)
def test_a_planted_fault_is_caught_by_the_engines_that_can_see_it(place, name, engines):
    (fault,) = (one for one in FAULTS if (one.place, one.name) == (place, name))
    found = validate_with(fault, "--replications", "3000")
    assert not found["passed"]
    assert {check["engine"] for check in found["checks"] if not check["passed"]} == engines


def test_the_verdict_gives_each_engines_detectable_error():
    problem = two_stage()
    found = selmaint.validate(problem, {}, replications=2500)
    error = found.detectable_error["events"]
    assert f"{100 * error:.2g} points by the event engine" in repr(found)
    passing = stats.binom(2500, 0.5).interval(1 - found.threshold)
    assert stats.binom(2500, 0.5 + error).sf(passing[1]) == pytest.approx(0.9, abs=0.02)


def test_the_detectable_error_holds_for_the_shorter_run_that_leaves_on_time():
    found = selmaint.validate(two_stage(), {"P12": "repair"}, engine="vector", replications=10_000)
    (runs,) = (one.replications for one in found.checks if one.kind == "departing")
    passing = stats.binom(runs, 0.5).interval(1 - found.threshold)
    caught = stats.binom(runs, 0.5 + found.detectable_error["vector"]).sf(passing[1])
    assert (runs, caught) == (2500, pytest.approx(0.9, abs=0.02))


@pytest.mark.parametrize("cv", [0.3, 5, 20])
def test_the_check_of_mean_work_allows_for_a_lognormal_tail(cv):
    problem = replace(two_stage(), work=selmaint.Work("lognormal", cv=cv), break_=None)
    said = claims.claim(problem, problem.make_plan({"P12": "repair"}), "exact")
    spread, rng = math.log1p(cv**2) ** 0.5, np.random.default_rng(1)
    totals = 0.8 * rng.lognormal(-(spread**2) / 2, spread, (20_000, 200)).sum(axis=1)
    alarms = sum(checks._work_p(total, 200, said) < 2e-4 for total in totals)
    assert alarms <= 11  # 4 are expected, and more than 11 have a chance of 0.1%
    assert checks._work_p(1.2 * 0.8 * 10**6, 10**6, said) < (2e-4 if cv < 20 else 0.01)


def test_a_crew_that_leaves_on_time_is_checked_engine_against_engine():
    problem = replace(two_stage(), work=selmaint.Work("gamma", scale=1, crew=2, overrun="depart"))
    found = selmaint.validate(problem, plan_of_levels(problem, "08888"), replications=500)
    (check,) = (one for one in found.checks if one.kind == "engines")
    hits = [round(500 * share) for share in (check.formula, check.estimate)]
    table = [hits, [500 - count for count in hits]]
    assert check.p_value == pytest.approx(stats.fisher_exact(table).pvalue)


def test_false_alarms_are_rare():
    problem = two_stage()
    plans = [plan_of_levels(problem, levels) for levels in ("06578", "00000")]
    alarms = sum(
        not selmaint.validate(
            problem, *plans, seed=seed, engine="vector", replications=20_000
        ).passed
        for seed in range(200)
    )
    assert alarms <= 6  # at a true rate of 1%, more has a chance of 0.4%


@pytest.mark.parametrize("seed", range(100, 112))
def test_mixed_problems_pass(seed):
    problem = random_problem(seed, size=8)
    plan = random_plan(problem, seed)
    assert selmaint.validate(problem, plan, engine="vector", replications=300_000).passed
    assert selmaint.validate(problem, plan, engine="events", replications=300).passed


@pytest.mark.parametrize("seed", range(5))
def test_problems_with_logistics_pass(seed):
    problem = logistics.random_logistics(seed, 7, fixed=seed == 0)
    plan = logistics.random_plan(problem, seed)
    found = selmaint.validate(problem, plan, replications=400)
    assert found.passed
    suffix = "_estimate" * (seed > 0)
    assert {f"on_time{suffix}", f"delay{suffix}", "needs", "ends"} <= {
        one.kind for one in found.checks
    }
    assert ("the formulas and estimates agree" in repr(found)) == bool(suffix)


def test_the_detectable_error_allows_for_the_estimates_own():
    problem = logistics.random_logistics(2, 8)
    plan = logistics.random_plan(problem, 2)
    found = selmaint.validate(problem, plan, engine="vector", replications=10**6)
    error, draws = found.detectable_error["vector"], claims.claim(problem, plan, "exact").draws
    rng = np.random.default_rng(0)
    runs = zip(rng.binomial(10**6, 0.5 + error, 2000), rng.binomial(draws, 0.5, 2000), strict=True)
    scores = [
        (one / 10**6 - other / draws) / (0.25e-6 + 0.25 / draws) ** 0.5 for one, other in runs
    ]
    caught = np.mean(2 * stats.norm.sf(scores) < found.threshold)
    assert caught == pytest.approx(0.9, abs=0.03)


@pytest.mark.parametrize(("cv", "due"), [(0.3, 1.0), (0.3, 2.6), (5, 1.0), (5, 40.0)])
def test_the_check_of_mean_delay_allows_for_rare_and_long_delays(cv, due):
    spread, rng = math.log1p(cv**2) ** 0.5, np.random.default_rng(1)
    job = stats.lognorm(spread, scale=math.exp(-(spread**2) / 2))
    mean = job.expect(lambda time: time - due, lb=due)
    said = claims.Claim([], job.sf(due), 1, cv**2, None, [selmaint.Lognormal(1, cv)], 0, mean)
    delays = np.maximum(job.rvs((5000, 200), random_state=rng) - due, 0)
    p_values = [checks._delay_p(own.sum(), own @ own, 200, said, 1) for own in delays]
    assert sum(p_value < 2e-4 for p_value in p_values) <= 4


def test_random_plans_keep_to_the_stock():
    for seed in range(20):
        problem = logistics.random_logistics(seed, 12)
        plan = validation._random_plan(problem, np.random.default_rng(seed), 1)
        assert not limits.short_spares(problem, plan)


def test_a_forgotten_wait_shows_even_where_the_whole_plan_hides_it(monkeypatch):
    part = selmaint.Component("A", "G", mtbf=9, preventive_cost=1, preventive_time=1)
    chain = [part, replace(part, id="B", after="A"), replace(part, id="C", after="B")]
    problem = selmaint.Problem(components=chain, mission=1, work=selmaint.Work("fixed", crew=2))
    plan = problem.make_plan(dict.fromkeys("ABC", "replace"))
    assert all(rehearsals.rehearse(problem, plan, 0))

    def direct(self, names):
        return {name: tuple(set(self.after.get(name, ())) & names) for name in names}

    monkeypatch.setattr(Precedence, "among", direct)
    found = selmaint.validate(problem, plan, engine="events", replications=20)
    assert {one.kind for one in found.checks if not one.passed} == {"ends"}
