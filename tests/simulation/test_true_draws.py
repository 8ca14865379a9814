"""Uncertain lifetime parameters in both engines, against closed forms."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import selmaint as sm
from analytic.model import Exponential, Plan
from analytic.model.draws import TypeDraws
from simulation import thresholds
from simulation.experiment import Experiment
from simulation.replication import Runner
from simulation.single import simulate
from studies.mixtures import mixture, some_work, uncertain_mixture


def run(problem, count, engine="vector", plans=None, seed=0, rare=False):
    experiment = Experiment(problem, plans or (Plan(),), seed, causes=True)
    return simulate(experiment, count, Runner(1), engine, rare)


def agrees(outcome, reliability):
    lost = int(outcome.sums("failures", 0))
    return stats.binomtest(lost, outcome.replications, 1 - reliability).pvalue > 1e-4


def pumps(rates, mission=1, count=2, **fields):
    """In parallel, with one constant rate that is not known. The point value is far off."""
    life = sm.Lifetime(shape=1, scale=1 / min(rates))
    parts = [sm.Component(f"p{n}", "G", life, age=0, type="pump", **fields) for n in range(count)]
    draws = {"pump": TypeDraws([1] * len(rates), 1 / np.asarray(rates))}
    return sm.Problem(components=parts, mission=mission, draws=draws)


GAMMA_RATES = stats.gamma(2, scale=1 / 3).ppf((np.arange(2000) + 0.5) / 2000)


def lomax(time):
    return stats.lomax(2, scale=3).sf(time)


ENGINES = [("vector", 100_000), ("events", 2500)]


@pytest.mark.parametrize(("engine", "count"), ENGINES)
def test_a_gamma_distributed_rate_gives_lomax_lives_that_are_not_independent(engine, count):
    assert agrees(run(pumps(GAMMA_RATES, 3, count=1), count, engine), lomax(3))
    pair = run(pumps(GAMMA_RATES, 3), count, engine)
    assert agrees(pair, 2 * lomax(3) - lomax(6))
    assert not agrees(pair, 2 * lomax(3) - lomax(3) ** 2)


@pytest.mark.parametrize(("engine", "count"), ENGINES)
@pytest.mark.parametrize("standby", [[], ["p1"]])
def test_the_draw_owes_nothing_to_an_exponential_mission(engine, count, standby):
    """A life outlasts the mission with the chance 1 / (1 + rate * mean), and forgets its past."""
    rates = np.array([0.02, 0.3, 3])
    problem = replace(pumps(rates, Exponential(2)), subsystems=[sm.Subsystem("G", standby=standby)])
    one, both = 2 * rates / (1 + 2 * rates), 4 * rates / (1 + 4 * rates)
    assert agrees(run(problem, count, engine), 1 - np.mean(one * (one if standby else both)))


@pytest.mark.parametrize(("engine", "count"), ENGINES)
def test_a_part_keeps_its_draw_through_its_repairs(engine, count):
    rates = np.array([0.01, 2])
    found = run(pumps(rates, 4, count=1, mttr=0.5), count, engine).downtime(0)
    exact = np.mean(rates / (rates + 2) * (4 + np.expm1(-4 * (rates + 2)) / (rates + 2)))
    assert found.estimate == pytest.approx(exact, abs=2 * found.half_width)


@pytest.mark.parametrize(("engine", "count"), [("vector", 50_000), ("events", 1000)])
@pytest.mark.parametrize("goal", [sm.Goal(), sm.Goal(downtime_cost=1)])
@pytest.mark.parametrize(
    ("life", "age", "survives"),
    [
        (sm.Lifetime(family="normal", mu=2, sigma=4), 0, stats.truncnorm(-0.5, 99, 2, 4).sf(3)),
        (sm.Lifetime(shape=2, scale=2, threshold=3), 1, math.exp(-1 / 4)),
        (sm.Lifetime(shape=2, scale=4, threshold=3), 4, math.exp(-15 / 16)),
        (sm.Lifetime(shape=0.2, scale=4, threshold=4), 1, 1),
    ],
)
def test_normal_lives_and_thresholds(engine, count, goal, life, age, survives):
    problem = sm.Problem(components=[sm.Component("a", "A", life, age=age)], mission=3, goal=goal)
    assert agrees(run(problem, count, engine), survives)


def test_the_vector_engines_intervals_allow_for_the_spread_of_the_draws():
    """The draw all but settles each mission, so any sharing of draws would show as scatter."""
    problem = pumps([1e-9, 1e9], sm.Uniform(1, 2))
    lost = np.array([run(problem, 4096, seed=seed).sums("failures", 0) for seed in range(60)])
    assert 1e-4 < stats.chi2(60).cdf(((lost - 2048) ** 2).sum() / 1024) < 1 - 1e-4


@pytest.mark.parametrize("mission", [9, sm.Lognormal(10, 6), sm.Empirical([4, 10, 16])])
def test_the_table_of_first_bytes_changes_no_outcome(mission, monkeypatch):
    problem = replace(uncertain_mixture(0), mission=mission)
    in_series = [
        replace(one, subsystem=one.id.upper(), state="working") for one in problem.components
    ]
    problem = replace(problem, components=in_series, subsystems=[])
    plans = Plan(), some_work(problem, 0)
    quick = run(problem, 5000, plans=plans).tally
    monkeypatch.setattr(thresholds, "_MOST_ENTRIES", 0)
    np.testing.assert_equal(run(problem, 5000, plans=plans).tally, quick)
    assert np.count_nonzero(quick["ended_by"]) > 2


@pytest.mark.parametrize(("engine", "count"), [("vector", 2000), ("events", 200)])
@pytest.mark.parametrize("standby", [[], ["p1"]])
def test_all_plans_meet_the_same_draw(engine, count, standby):
    problem = replace(pumps([1e-9, 1e9]), subsystems=[sm.Subsystem("G", standby=standby)])
    products = run(problem, count, engine, (Plan(), Plan())).tally["products"]
    assert 0 < products.min() == products.max() < count


def with_one_draw(problem):
    typed = [replace(one, type=one.id) for one in problem.components]
    draws = {one.id: TypeDraws([one.lifetime.shape or 1], [one.lifetime.scale]) for one in typed}
    return replace(problem, components=typed, draws=draws)


@pytest.mark.parametrize("seed", range(4))
def test_one_draw_at_the_point_values_changes_no_seeded_figure(seed):
    problem = mixture(seed)
    ways = [(problem, 2000, "vector", False), (problem, 30, "events", False)]
    plain = replace(uncertain_mixture(5 * seed), draws={})
    lives = [replace(one, lifetime=problem.components[0].lifetime) for one in plain.components]
    ways += [(replace(plain, components=lives), 500, "vector", rare) for rare in (False, True)]
    for own, count, engine, rare in ways:
        plans = Plan(), some_work(own, seed)
        before, after = (
            run(one, count, engine, plans, rare=rare).tally for one in (own, with_one_draw(own))
        )
        np.testing.assert_equal(after, before)


def test_rare_finds_the_one_draw_that_holds_the_risk():
    rates = np.array([1e-3] + [1e-6] * 999)
    found = run(pumps(rates, Exponential(1)), 20_000, rare=True).failure(0)
    exact = np.mean(rates / (1 + rates) * 2 * rates / (1 + 2 * rates))
    assert found.half_width < 0.05 * exact
    assert found.estimate == pytest.approx(exact, abs=2 * found.half_width)


def test_a_campaign_keeps_its_draw_and_hides_it_from_the_policies():
    """With a fresh draw for each mission, half of the histories would mix success and failure."""
    problem, seen = pumps([1e-9, 1e9], count=1, actions=[sm.Action("swap", 1, 1, 0)]), set()

    def always_swap(state):
        seen.add(state.draws["pump"])
        return {"p0": "swap"}

    found = sm.campaign(problem, 4, [always_swap, "replace-failed"], replications=40, jobs=1)
    (share,) = set(found.by_mission()["mission_success"])
    assert stats.binomtest(round(40 * share), 40).pvalue > 1e-4
    assert seen == {problem.draws["pump"]}
    for replication in range(5):
        events = found.event_log("always_swap", replication)["event"]
        assert (events == "system fails").sum() in (0, 4)
    assert "keeps one of the 2 draws" in " ".join(repr(found).split())


@pytest.mark.parametrize("seed", range(5))
def test_mixtures_with_draws_agree_with_both_engines(seed):
    problem = replace(uncertain_mixture(seed, draws=2), mission=12)  # the study varies it
    found = sm.validate(problem, some_work(problem, seed), replications=500, jobs=1)
    assert [one for one in found.checks if not one.passed] == []
    assert "means over the 2 draws" in " ".join(repr(found).split())


def test_a_bad_draw_that_was_not_seen_is_no_false_alarm():
    problem = pumps([1e-9] * 999 + [1000], 10, count=1, mttr=0.001, mission_repair_cost=1)
    found = sm.validate(problem, {}, replications=100, engine="events", jobs=1)
    assert [one.estimate for one in found.checks if one.margin] == [0, 0]
    assert found.passed


def test_a_draw_too_wild_to_play_is_refused_as_such():
    with pytest.raises(sm.InputError, match="too short to simulate in some of the draws"):
        run(pumps([1, 1e9], count=1, mttr=1), 10)
