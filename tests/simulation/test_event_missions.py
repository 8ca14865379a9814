"""Shared parts, capacities, standby and repairs in the event engine: closed forms, and its log."""

import itertools
import math
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from scipy import linalg, stats

from analytic.model import Component, Goal, InputError, Lifetime, Plan, Problem, Subsystem
from simulation.events import EventEngine, event_log, mission
from simulation.events.structure import SYSTEM, Structure
from simulation.experiment import Experiment
from studies.mixtures import mixture, some_work

RUNS = 3000


def played(problem, runs=RUNS, plans=()):
    return EventEngine(Experiment(problem, plans or (Plan(),), 0, True, True)).play(0, runs)


def assert_chance(hits, chance):
    assert stats.binomtest(int(hits), RUNS, chance).pvalue > 1e-4


def assert_mean(sums, expected):
    _, mean, squares = sums / RUNS
    assert mean == pytest.approx(expected, abs=4 * math.sqrt((squares - mean**2) / RUNS))


def pair(length, group, **fields):
    components = [Component(name, "G", **fields) for name in "AB"]
    subsystems = [Subsystem("G", standby=["B"], **group)]
    return Problem(components=components, subsystems=subsystems, mission=length)


@pytest.mark.parametrize(("factor", "lasts"), [(0, 0.821186), (0.5, 0.705669), (1, 0.600424)])
def test_a_weibull_standby_pair(factor, lasts):
    life = Lifetime(shape=1.5, scale=1000)
    problem = pair(1000, {"standby_factor": factor}, lifetime=life, age=0)
    assert_chance(played(problem)["failures"][0], 1 - lasts)


def test_cold_spares_that_may_not_start():
    components = [Component(name, "G", mtbf=1) for name in "ABC"]
    group = Subsystem("G", standby=["C", "B"], start_failure=0.3)
    problem = Problem(components=components, subsystems=[group], mission=1.5)
    lasts = stats.binom.pmf([0, 1, 2], 2, 0.7) @ stats.poisson.cdf([0, 1, 2], 1.5)
    assert_chance(played(problem)["failures"][0], 1 - lasts)


@pytest.mark.parametrize("state", ["working", "failed"])
def test_a_mended_component(state):
    part = Component("A", "G", mtbf=8, hazard_factor=2, mttr=1, mission_repair_cost=7, state=state)
    tally, start = played(Problem(components=[part], mission=3)), state == "failed"
    downtime = 0.2 * 3 + (start - 0.2) * -math.expm1(-1.25 * 3) / 1.25
    failures = start + (3 - downtime) / 4
    assert_mean(tally["downtime"][0], downtime)
    assert_mean(tally["outages"][0], failures)
    assert_mean(tally["repair_cost"][0], 7 * failures)
    assert_chance(tally["down"][0, -1], 0.2 + (start - 0.2) * math.exp(-1.25 * 3))
    assert tally["failures"][0] == pytest.approx(RUNS * (start or -math.expm1(-0.75)), abs=110)


def test_a_quick_repair_leaves_the_age_as_it_was():
    part = Component("A", "G", Lifetime(shape=3, scale=10), age=5, mttr=1e-6)
    assert_mean(played(Problem(components=[part], mission=10))["outages"][0], 1.5**3 - 0.5**3)


def test_a_mended_standby_pair_follows_its_markov_chain():
    problem = pair(4, {"standby_factor": 0.25, "start_failure": 0.4}, mtbf=2, mttr=1)
    rates = np.array(
        [  # both up; the spare down; the duty part down; both down. A fifth state adds up the last.
            [0, 0.125, 0.5 * 0.6, 0.5 * 0.4, 0],
            [1, 0, 0, 0.5, 0],
            [1, 0, 0, 0.5, 0],
            [0, 1, 0.6, 0, 0],
            [0, 0, 0, 0, 0],
        ]
    )
    generator = rates - np.diag(rates.sum(axis=1))
    generator[3, 4] = 1
    at_end = linalg.expm(4 * generator)[0]
    generator[:, 4] = rates[:, 3]  # now it adds up the passages into an outage
    tally = played(problem)
    assert_mean(tally["downtime"][0], at_end[4])
    assert_mean(tally["outages"][0], linalg.expm(4 * generator)[0, 4])
    assert_chance(tally["down"][0, -1], at_end[3])


def test_shared_parts_and_a_demand_in_every_state_and_back():
    sizes = {"a": 0.1, "b": 0.7, "c": 0.5, "bus": None}
    problem = Problem(
        components=[Component(name, mtbf=1, capacity=size) for name, size in sizes.items()],
        subsystems=[
            Subsystem("fed", members=["c", "bus"], needs="all", capacity=0.7),
            Subsystem("supply", members=["a", "b", "fed"], demand=0.8),
            Subsystem("route", paths=[["bus"], ["a", "c"]]),
        ],
        mission=1,
    )
    structure = Structure(problem)
    for a, b, c, bus in itertools.product([False, True], repeat=4):
        up = structure.state([a, b, c, bus])
        assert up[SYSTEM] == (a + 7 * b + 7 * (c and bus) >= 8 and (bus or (a and c)))
        mended = structure.state([False] * 4)
        for component in np.flatnonzero([a, b, c, bus]):
            structure.restore(mended, component)
        assert mended == up


def test_a_structure_nested_to_the_limit():
    levels = [Subsystem(f"L{n}", members=[f"L{n + 1}", "B"], needs=2) for n in range(199)]
    parts = [Component("A", "L199", mtbf=1, mttr=1), Component("B", mtbf=1e9)]
    deep = Problem(components=parts, subsystems=levels, mission=3)
    alone = Problem(components=parts[:1], mission=3)
    assert played(deep, 1)["outages"][0, 1] == played(alone, 1)["outages"][0, 1] > 0


@pytest.mark.parametrize("seed", range(8))
def test_draws_depend_on_neither_the_rows_order_nor_the_other_plans(seed):
    problem = mixture(seed)
    plan = some_work(problem, seed)
    turned = replace(
        problem, components=problem.components[::-1], subsystems=problem.subsystems[::-1]
    )
    alone, second = played(problem, 30, (plan,)), played(turned, 30, (Plan(), plan))
    for key in {"failures", "down", "ended_by", "downtime", "outages"} & set(alone):
        assert second[key][1] == pytest.approx(alone[key][0], rel=1e-12)


@pytest.mark.parametrize("seed", [1, 2, 3, 6, 7, 11, 15, 19])
def test_the_log_tells_the_story_that_was_counted(seed):
    problem, totals = mixture(seed), Counter()
    parts = {one.id: one for one in problem.components}
    for replication in range(25):
        log = event_log(problem, Plan(), 0, replication)
        assert all(one.time <= after.time for one, after in itertools.pairwise(log))
        assert log[-1].event == "mission ends"
        down = {name for name, part in parts.items() if part.state == "failed"}
        running, mending, since = set(), set(), None
        for time, _, event, name, *_ in log:
            if event in ("component fails", "spare fails to start"):
                assert name not in down
                down.add(name)
                running.discard(name)
            elif event == "spare starts":
                assert name not in down | running
                running.add(name)
            elif event == "spare stops":
                running.remove(name)
            elif event == "repair starts":
                assert name in down - mending
                mending.add(name)
                totals["repair_cost"] += parts[name].mission_repair_cost
            elif event == "repair ends":
                mending.remove(name)
                down.remove(name)
            elif event == "outage starts":
                assert since is None
                since = time
                totals["outages"] += 1
            elif event == "outage ends" or (event == "mission ends" and since is not None):
                assert time > since
                totals["downtime"] += time - since
                since = None
        assert mending == {name for name in down if parts[name].mttr}
    tally = played(problem, 25)
    for key in ("downtime", "outages", "repair_cost"):
        assert tally[key][0, 1] == pytest.approx(totals[key])


def test_a_start_that_fails_inside_does_not_stop_the_spare_outside():
    problem = Problem(
        components=[
            Component("inner", mtbf=1e9, mttr=0.1),
            Component("outer", mtbf=1e9),
        ],
        subsystems=[
            Subsystem("A", members=["Z"], standby=["outer"]),
            Subsystem("Z", standby=["inner"], start_failure=1),
        ],
        mission=5,
    )
    events = Counter(one.event for one in event_log(problem, Plan(), 0, 0))
    assert events["spare fails to start"] > 10
    assert (events["spare starts"], events["spare stops"], events["outage starts"]) == (1, 0, 0)


def test_without_repairs_downtime_is_what_is_left_of_the_mission():
    problem = Problem(components=[Component("A", "G", mtbf=2)], mission=3)
    counted = played(replace(problem, goal=Goal(downtime_cost=1)))
    assert counted["failures"] == played(problem)["failures"]
    assert_mean(counted["downtime"][0], 3 + 2 * math.expm1(-1.5))


def test_endless_repairs_are_refused_by_name(monkeypatch):
    monkeypatch.setattr(mission, "MOST_REPAIRS", 100)
    problem = Problem(components=[Component("A", "G", mtbf=1e-9, mttr=1e-9)], mission=1)
    with pytest.raises(InputError, match=r"component 'A', mttr: .* Check the units"):
        played(problem, 1)
