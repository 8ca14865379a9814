"""Breaks with trades, teams, precedence, set-ups, spares and shifts, in every engine."""

import math
from collections import Counter, defaultdict
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from scipy import stats

import selmaint
from analytic import timing
from analytic.model import (
    Component,
    Empirical,
    Goal,
    Lognormal,
    Plan,
    Problem,
    Setup,
    Trade,
    Uniform,
    Work,
)
from selmaint.policies import Rule
from simulation import replication
from simulation.campaign import CampaignEngine
from simulation.events import EventEngine, event_log
from simulation.events.jobs import cost_of, rightly_supplied
from simulation.experiment import Experiment
from simulation.rare import RareEngine
from simulation.replication import Runner
from simulation.single import simulate
from simulation.vector import VectorEngine
from tests import problems
from tests.logistics import random_logistics, random_plan

SLACK = 1e-9
SIZES = {"vector": 60_000, "events": 600}


def under(problem, overrun):
    return replace(problem, work=replace(problem.work, overrun=overrun))


def played(problem, plan, engine, count=None, rare=False):
    experiment = Experiment(problem, (plan,), 0, details=not rare)
    return simulate(experiment, count or SIZES[engine], Runner(1), engine, rare)


def job(name, time, **cells):
    return Component(name, name, mtbf=1e9, preventive_cost=1, preventive_time=time, **cells)


def all_replaced(components, **fields):
    problem = Problem(components=components, mission=1, goal=Goal(on_time=0), **fields)
    return problem, problem.make_plan(dict.fromkeys(problem.position, "replace"))


def spells_in(log):
    """Each task's stretches of work, as [start, end]; and when each finished task ended."""
    spells, ends = defaultdict(list), {}
    for event in log:
        verb = event.event.split()[-1] if event.action else None
        if verb in ("starts", "resumes"):
            assert (verb == "starts") == (event.component not in spells)
            spells[event.component].append([event.time, None])
        elif verb and spells.get(event.component) and spells[event.component][-1][1] is None:
            spells[event.component][-1][1] = event.time
        if verb == "ends":
            ends[event.component] = event.time
    return spells, ends


def ancestors(problem, name):
    direct = problem.components[problem.position[name]].after
    return set(direct).union(*(ancestors(problem, one) for one in direct))


@pytest.mark.parametrize("seed", range(40))
def test_an_event_log_keeps_every_rule(seed):
    problem = random_logistics(seed, 9, fixed=seed % 4 == 0)
    plan, shift, day = random_plan(problem, seed), problem.work.shift, problem.work.day
    wanted = {one.name: problem.logistics.setup_needs[one.name] for one in plan.setups} | {
        one.name: problem.needs(problem.components[problem.position[one.name]], one.action)
        for one in plan.jobs
    }
    for number in range(4):
        log = event_log(problem, plan, seed, number)
        assert all(one.time <= later.time + SLACK for one, later in pairwise(log))
        spells, ends = spells_in(log)
        dropped = [event.component for event in log if event.event.endswith("dropped")]
        assert sorted([*ends, *dropped]) == sorted(wanted)
        busy = defaultdict(list)
        for event in log:
            if event.action and event.event.endswith("starts"):
                name, people = event.component, (event.people or "").replace(";", "").split()
                trades = Counter(person.split("-")[0] for person in set(people))
                assert trades == dict(wanted[name].team)
                for person in people:
                    busy[person].append((event.time, ends.get(name, math.inf)))
                earlier = ancestors(problem, name) if name in problem.position else set()
                for other in (earlier & wanted.keys()).union(wanted[name].setups):
                    assert ends[other] <= event.time + SLACK
        for person, stretches in busy.items():
            trade, number = person.split("-")
            assert 1 <= int(number) <= problem.logistics.trades[trade].people
            assert all(end <= start + SLACK for (_, end), (start, _) in pairwise(stretches))
        for start, end in (spell for own in spells.values() for spell in own if shift):
            assert end <= math.floor((start + SLACK) / day) * day + shift + SLACK
        for setup in problem.setups:
            own = [name for name in spells if setup.name in wanted[name].setups]
            for now in (spells[name][0][0] + SLACK for name in own):
                running = sum(spells[n][0][0] <= now < ends.get(n, math.inf) for n in own)
                assert running <= (setup.at_once or math.inf)


@pytest.mark.parametrize("seed", range(30))
def test_fixed_times_give_the_models_schedule_and_cost(seed):
    problem = under(random_logistics(seed, 9, fixed=True), "delay")
    plan = random_plan(problem, seed)
    spells, ends = spells_in(event_log(problem, plan, 0, 0))
    expected = problem.work.calendar.end(problem.network(plan).at_mean_times()[1])
    for one, end in zip(plan.activities, expected, strict=True):
        assert ends[one.name] == pytest.approx(end, rel=1e-4)
        worked = sum(end - start for start, end in spells[one.name])
        assert worked == pytest.approx(one.time, rel=1e-4, abs=SLACK)
    assert cost_of(problem, plan) == pytest.approx(plan.cost, rel=1e-5)
    assert rightly_supplied(problem, plan) == len(plan.activities)


def test_a_break_worked_out_by_hand():
    problem, plan = all_replaced(
        [
            job("A", 5, trade="2 mech", setup="scaffold"),
            job("B", 3, trade="elec", setup="scaffold"),
            job("C", 5, trade="Mech + elec", after="B"),
        ],
        trades=[Trade("mech", people=2, rate=10), Trade("elec", people=1, rate=100)],
        setups=[Setup("scaffold", cost=1000, time=3, trade="mech", at_once=1)],
        work=Work("fixed", shift=8, day=24),
        break_=30,
    )
    log = selmaint.event_log(problem, plan)
    assert [tuple(row) for row in log[["time", "event", "component"]].dropna().to_numpy()] == [
        (0, "set-up starts", "scaffold"),
        (3, "set-up ends", "scaffold"),
        (3, "job starts", "A"),
        (8, "job ends", "A"),
        (24, "job starts", "B"),
        (27, "job ends", "B"),
        (27, "job starts", "C"),
        (32, "job ends", "C"),
    ]
    assert log["people"].dropna().iloc[-1] == "mech-1; elec-1"
    assert "people" not in selmaint.event_log(problems.two_stage(), {})
    for engine in SIZES:
        assert played(problem, plan, engine, 10).sums("delay", 0)[0] == pytest.approx(20)
    for overrun, cost in (("delay", 1030 + 101 + 301 + 551), ("depart", 1030 + 101 + 301)):
        found = selmaint.campaign(under(problem, overrun), 1, lambda state: plan, replications=2)
        assert found.policies[0].cost_per_mission.estimate == pytest.approx(cost)


def test_the_event_engine_keeps_at_once_whatever_places_the_plan_has():
    problem, plan = all_replaced(
        [job(name, 1, setup="hatch") for name in "ABC"],
        setups=[Setup("hatch", at_once=2)],
        work=Work("fixed", crew=3),
    )
    unplaced = Plan((*plan.setups, *(replace(one, places=()) for one in plan.jobs)))
    assert sorted(spells_in(event_log(problem, unplaced, 0, 0))[1].values()) == [0, 1, 1, 2]


@pytest.mark.parametrize("engine", SIZES)
def test_work_that_fills_its_shifts_in_decimal_is_on_time(engine):
    problem, plan = all_replaced(
        [job("A", 0.1), job("B", 0.2), job("C", 0), job("D", 0.6, after="C")],
        work=Work("fixed", shift=0.3, day=0.7),
        break_=1.7,
    )
    assert played(problem, plan, engine, 5).sums("late", 0) == 0


@pytest.mark.parametrize("engine", SIZES)
def test_a_closed_form(engine):
    """A set-up and then two jobs side by side, all exponential, with 2.5 hours of work to spend."""
    problem, plan = all_replaced(
        [job("A", 1, setup="open"), job("B", 1, setup="open")],
        setups=[Setup("open", time=1)],
        work=Work("gamma", cv=1, crew=2, shift=2, day=5, overrun="depart"),
        break_=5.5,
    )
    found, tail = played(problem, plan, engine, 5 * SIZES[engine]), math.exp(-2.5)
    for misses, chance in (
        (found.sums("late", 0), 2 * 2.5 * tail + tail**2),
        *((count, (1 + 2.5) * tail) for count in found.sums("cut_off", 0)),
    ):
        assert stats.binomtest(int(misses), found.replications, chance).pvalue > 1e-4


def test_importance_sampling_finds_a_rare_overrun_through_a_set_up():
    """The one part is failed, so the mission is lost just when its job is dropped."""
    part = Component("A", "A", mtbf=1e30, state="failed", corrective_cost=1, corrective_time=1)
    problem, plan = all_replaced(
        [replace(part, setup="open", after="B"), replace(job("B", 2, setup="open"), subsystem="A")],
        subsystems=[selmaint.Subsystem("A", paths=[["A"], ["A", "B"]])],
        setups=[Setup("open", time=3)],
        work=Work("gamma", scale=0.2, crew=2, shift=8, day=24, overrun="depart"),
        break_=30,
    )
    found = played(problem, plan, "vector", 20_000, rare=True).failure(0)
    assert found.estimate == pytest.approx(stats.gamma(30, scale=0.2).sf(14), rel=0.15)
    assert found.high < 1e-7


@pytest.mark.parametrize("overrun", ["delay", "depart"])
@pytest.mark.parametrize("seed", range(8))
def test_the_engines_agree(seed, overrun):
    problem = under(random_logistics(seed, 7), overrun)
    plan = random_plan(problem, seed)
    vector, events = (played(problem, plan, engine) for engine in SIZES)
    for key in ("failures", "late", "cut_off"):
        for ours, theirs in np.broadcast(events.sums(key, 0), vector.sums(key, 0)):
            share = (theirs + 0.5) / (vector.replications + 1)
            assert stats.binomtest(int(ours), events.replications, share).pvalue > 1e-4
    rare, plain = played(problem, plan, "vector", 4000, rare=True).failure(0), vector.failure(0)
    assert abs(rare.estimate - plain.estimate) <= 2 * math.hypot(rare.half_width, plain.half_width)


def shifts_and_separate_lists(seed):
    spread = {"scale": 0.3} if seed % 2 else {"cv": 0.5}
    work = Work("gamma", **spread, crew=1 + seed % 3, shift=0.7, day=1.1)
    problem = problems.random_problem(seed, 6, work)
    return problem, problems.random_plan(problem, seed)


def fixed_times_and_a_random_break(seed):
    problem = under(random_logistics(seed, 7, fixed=True), "delay")
    plan = random_plan(problem, seed)
    end = float(problem.work.calendar.end(max(problem.network(plan).at_mean_times()[1])))
    breaks = [Uniform(0.3 * end, 2 * end), Lognormal(end, end / 3), Empirical([end / 2, 2 * end])]
    return replace(problem, break_=breaks[seed % 3]), plan


@pytest.mark.parametrize("case", [shifts_and_separate_lists, fixed_times_and_a_random_break])
@pytest.mark.parametrize("seed", range(6))
def test_the_engines_equal_the_formulas_where_there_are_any(case, seed):
    problem, plan = case(seed)
    formula, delay = timing.timing(problem, plan), timing.delay(problem, plan).mean
    assert not formula.draws
    for engine in SIZES:
        found = played(problem, plan, engine)
        count, (total, squares) = found.replications, found.sums("delay", 0)
        assert stats.binomtest(int(found.sums("late", 0)), count, formula.late).pvalue > 1e-4
        assert abs(total - count * delay) <= 4 * math.sqrt(squares - total**2 / count + 1)


def test_the_order_of_the_set_ups_changes_no_draw():
    problem = random_logistics(2, 9)
    plan, other = random_plan(problem, 2), replace(problem, setups=problem.setups[::-1])
    assert plan.setups
    for engine in SIZES:
        one, two = (played(own, plan, engine, 50).sums("work", 0) for own in (problem, other))
        assert one == two


def test_the_event_log_is_the_replication_that_was_counted():
    problem = under(random_logistics(2, 9), "depart")
    plan = random_plan(problem, 2)
    logs = [event_log(problem, plan, 0, number) for number in range(40)]
    dropped = Counter(e.component for log in logs for e in log if e.event == "job dropped")
    counted = EventEngine(Experiment(problem, (plan,), 0)).play(0, 40)["cut_off"][0]
    assert counted.any()
    assert counted.tolist() == [dropped[name] for name in sorted(problem.position)]


def test_worker_processes_change_no_figure(monkeypatch):
    monkeypatch.setattr(replication, "_TRIAL", -1)
    monkeypatch.setattr(replication, "_WORTH_WORKERS", -1)
    problem = under(random_logistics(2, 9), "depart")
    experiment = Experiment(problem, (random_plan(problem, 2),), 0)
    for engine in (
        VectorEngine(experiment),
        RareEngine(experiment),
        EventEngine(experiment),
        CampaignEngine(problem, [Rule(replaces=True, age=10)], 3, 0, 0),
    ):
        here, away = (Runner(jobs).run(engine, engine.block_size + 9)[0] for jobs in (1, 2))
        assert all(np.array_equal(here[key], away[key]) for key in here)
