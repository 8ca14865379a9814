"""Both engines against the formulas, and against closed forms."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from analytic.model import (
    Component,
    Goal,
    Lifetime,
    Lognormal,
    Normal,
    Plan,
    Problem,
    Subsystem,
    Uniform,
    Work,
)
from analytic.reliability import mission_chances
from analytic.timing import first_jobs_on_time, timing
from simulation.events import event_log
from simulation.experiment import Experiment
from simulation.replication import Runner
from simulation.single import simulate
from tests import oracles
from tests.problems import fleet, plan_of_levels, random_plan, random_problem, two_stage

REPLICATIONS = {"vector": 300_000, "events": 3000}


def run(problem, plans, count, seed=0, causes=False, **options):
    return simulate(Experiment(problem, tuple(plans), seed, causes), count, Runner(1), **options)


def assert_binomial(hits, count, chance):
    chance = min(max(chance, 1e-9), 1 - 1e-9)
    assert stats.binomtest(round(hits), count, chance).pvalue > 1e-5


def true_failure(problem, plan):
    if problem.work.overrun == "depart":
        return 1 - oracles.reliability_if_departing(problem, plan)
    return mission_chances(problem, plan).fails


@pytest.mark.parametrize("seed", range(24))
def test_every_engine_agrees_with_the_formulas_on_mixed_problems(seed):
    problem = random_problem(seed, size=6)
    plan = random_plan(problem, seed)
    fails = true_failure(problem, plan)
    for engine, count in REPLICATIONS.items():
        outcome = run(problem, [plan], count, engine=engine)
        assert_binomial(outcome.sums("failures", 0), count, fails)
        assert_binomial(outcome.sums("late", 0), count, timing(problem, plan).late)
    weighted = run(problem, [plan], 20_000, rare=True).failure(0)
    assert abs(weighted.estimate - fails) <= 2.3 * weighted.half_width + 1e-7


@pytest.mark.parametrize("size", [1, 3, 1025])
def test_blocks_of_any_size_are_unbiased(size):
    problem = fleet([1, 1], "AB", Uniform(0, 1))
    seeds = 600 if size < 100 else 100
    lost = sum(run(problem, [Plan()], size, seed).sums("failures", 0) for seed in range(seeds))
    assert_binomial(lost, seeds * size, 1 + math.expm1(-2) / 2)


def test_chances_far_below_one_byte_are_resolved():
    outcome = run(fleet([2e-5], "A"), [Plan()], 20_000_000)
    assert_binomial(outcome.sums("failures", 0), 20_000_000, -math.expm1(-2e-5))


@pytest.mark.parametrize("options", [{"engine": "events"}, {}, {"rare": True}])
def test_the_first_subsystem_to_fail_ends_the_mission(options):
    # Of exponential lives in series, each is the first in proportion to its rate.
    count = 2000 if "engine" in options else 1_000_000 if not options else 100_000
    outcome = run(fleet([0.5, 1.5, 3], "ABC"), [Plan()], count, causes=True, **options)
    ended = outcome.sums("ended_by", 0)
    assert ended.sum() == pytest.approx(outcome.sums("failures", 0))
    assert ended / ended.sum() == pytest.approx(
        [0.1, 0.3, 0.6], abs=0.04 if "engine" in options else 0.015
    )


@pytest.mark.parametrize("engine", REPLICATIONS)
def test_the_break_cuts_off_later_jobs_more_often(engine):
    problem = two_stage()
    plan = plan_of_levels(problem, "06578")
    cut_off = run(problem, [plan], REPLICATIONS[engine], engine=engine).sums("cut_off", 0)
    for hits, on_time in zip(cut_off[1:], first_jobs_on_time(problem, plan)[1:], strict=True):
        assert_binomial(hits, REPLICATIONS[engine], 1 - on_time)


@pytest.mark.parametrize("engine", REPLICATIONS)
def test_work_that_ends_exactly_with_the_break_is_done(engine):
    life = Lifetime(shape=1, scale=1e12)
    parts = [
        Component(name, name, life, age=1, state="failed", repair_cost=1, repair_time=time)
        for name, time in (("a", 0.1), ("b", 0.2))
    ]
    work = Work("fixed", overrun="depart")
    for length, lost in ((0.3, 0), (0.2999999, 50)):
        problem = Problem(
            components=parts, mission=1, break_=length, work=work, goal=Goal(on_time=1)
        )
        outcome = run(problem, [problem.make_plan({"a": 1, "b": 1})], 50, engine=engine)
        assert outcome.sums("failures", 0) == outcome.sums("late", 0) == lost


def test_an_interval_keeps_its_width_at_zero_failures():
    outcome = run(fleet([1e-12], "A"), [Plan(), Plan()], 1000)
    assert outcome.failure(0).estimate == 0
    assert outcome.failure(0).high == pytest.approx(1 - 0.025 ** (1 / 1000))
    assert outcome.gain(0, 1).low < 0 < outcome.gain(0, 1).high


@pytest.mark.parametrize("options", [{}, {"rare": True}, {"engine": "events"}])
def test_the_order_of_rows_changes_nothing(options):
    problem = random_problem(3, size=7, work=Work("gamma", cv=0.5, crew=2, overrun="depart"))
    plan = random_plan(problem, 3)
    shuffled = replace(problem, components=problem.components[::-1])
    first, second = (run(p, [plan], 300, causes=True, **options).tally for p in (problem, shuffled))
    assert all(np.array_equal(first[key], second[key]) for key in first)


def test_common_random_numbers_sharpen_a_comparison():
    problem = two_stage()
    plans = [plan_of_levels(problem, levels) for levels in ("06578", "06278")]
    outcome = run(problem, plans, 200_000)
    gain = outcome.gain(0, 1)
    assert gain.half_width < outcome.failure(0).half_width / 3
    assert abs(gain.estimate - (0.820588 - 0.813928)) < 2 * gain.half_width


def test_a_run_to_a_precision_stops_soon_after_reaching_it():
    outcome = run(fleet([1e-3], "A"), [Plan()], 10**9, precision=0.05)
    assert outcome.is_precise(0, 0.05)
    assert 1e6 < outcome.replications < 3e6


BRIDGE = [["c0", "c1"], ["c2", "c3"], ["c0", "c4", "c3"], ["c2", "c4", "c1"]]
CHAIN = [[f"c{n}", f"c{n + 1}"] for n in range(35)]


@pytest.mark.parametrize(
    "problem",
    [
        fleet(np.linspace(1e-4, 3e-4, 100), [f"g{n // 4}" for n in range(100)], Normal(10, 3)),
        fleet([1e-4] * 6, "A" * 6, Lognormal(1, 1.5)),
        fleet(
            np.linspace(0.05, 0.15, 200), "A" * 200, Uniform(0.8, 1), [Subsystem("A", needs=150)]
        ),
        fleet(
            [1e-5, 2e-5, 1e-3, 1e-5, 0.3], "A" * 5, Normal(1, 0.2), [Subsystem("A", paths=BRIDGE)]
        ),
        fleet([0.25] * 36, "A" * 36, 1, [Subsystem("A", paths=CHAIN)]),
        fleet(
            [1e-3] * 9,
            "AAABBBCCC",
            Uniform(0, 2),
            [Subsystem("T", members=["A", "B", "C"], needs=2), Subsystem("A", needs=2)],
        ),
    ],
    ids=[
        "groups",
        "long-tailed mission",
        "large k-out-of-n",
        "bridge",
        "long chain",
        "nested",
    ],
)
def test_importance_sampling_finds_rare_failures_in_any_structure(problem):
    fails = mission_chances(problem, Plan()).fails
    found = run(problem, [Plan()], 400_000, rare=True, precision=0.05).failure(0)
    assert fails < 1e-6
    assert found.half_width <= 0.05 * found.estimate
    assert abs(found.estimate - fails) < 2 * found.half_width


def test_importance_sampling_finds_failures_that_come_from_a_rare_overrun():
    life = Lifetime(shape=1, scale=1e12)
    part = Component("a", "A", life, age=1, state="failed", repair_cost=1, repair_time=1)
    work = Work("gamma", cv=1, overrun="depart")
    problem = Problem(components=[part], mission=1, break_=18, work=work, goal=Goal(on_time=0.5))
    found = run(
        problem, [problem.make_plan({"a": "repair"})], 400_000, rare=True, precision=0.05
    ).failure(0)
    assert found.estimate == pytest.approx(math.exp(-18), rel=0.1)


def test_the_event_log_tells_the_replication_that_was_counted():
    problem = two_stage()
    plan = plan_of_levels(problem, "06578")
    logs = [event_log(problem, plan, 0, replication) for replication in range(60)]
    lost = sum(log[-1].event == "system fails" for log in logs)
    assert lost == run(problem, [plan], 60, engine="events").sums("failures", 0) > 0
    assert [event.component for event in logs[0] if event.event == "job ends"] == [
        "P12",
        "P13",
        "P21",
        "P22",
    ]
    assert all(np.diff([event.time for event in log]).min() >= 0 for log in logs)
