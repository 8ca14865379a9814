"""`campaign` and `roll` with standby, repairs in the mission and downtime."""

import re
from dataclasses import replace

import pandas as pd
import pytest

import selmaint as sm

pytestmark = pytest.mark.filterwarnings("error::selmaint.InputWarning")

WEARS = sm.Lifetime(shape=2, scale=10)
SURE = sm.Lifetime(shape=2, scale=1e9)
PRICES = {"preventive_cost": 4, "preventive_time": 1, "corrective_cost": 5, "corrective_time": 1}


def nothing(state):
    return {}


def states_met(problem, missions=2, replications=2):
    met = []

    def watch(state):
        met.append({one.id: (one.state, one.age) for one in state.components})
        return {}

    result = sm.campaign(problem, missions, watch, replications=replications, jobs=1)
    return met[1::missions], result


def group(*parts, goal=None, **rule):
    subsystems = [sm.Subsystem("G", **rule)]
    return sm.Problem(components=parts, subsystems=subsystems, mission=10, goal=goal or sm.Goal())


def part(name, lifetime=SURE, **fields):
    return sm.Component(name, "G", lifetime, **{"age": 0} | fields)


def test_a_spare_ages_by_the_time_that_it_waited_and_ran():
    problem = group(part("A", WEARS), part("B"), standby=["B"], standby_factor=0.25)
    states, _ = states_met(problem, replications=20)
    assert {state["A"][0] for state in states} == {"working", "failed"}
    for state in states:
        waited = state["A"][1]
        assert state["B"] == ("working", pytest.approx(0.25 * waited + 10 - waited))


def test_a_part_still_under_repair_is_failed_at_the_break_and_has_aged():
    slow, quick = (
        part(name, state="failed", age=3, mttr=t) for name, t in (("A", 1e9), ("B", 1e-6))
    )
    problem = group(slow, quick, part("C", state="failed"), needs="all")
    states, result = states_met(problem)
    assert states[0] == {"A": ("failed", 13), "B": ("working", 13), "C": ("failed", 10)}
    (figures,) = result.policies
    assert (figures.downtime.estimate, figures.availability.estimate) == (10, 0)


def test_a_campaigns_cost_and_downtime_follow_the_closed_form():
    pump = sm.Component("A", "G", mtbf=4, mttr=1, mission_repair_cost=7)
    problem = group(pump, goal=sm.Goal(downtime_cost=3))
    result = sm.campaign(problem, 3, nothing, replications=500, jobs=1)
    (found,) = result.policies
    # Left alone, the pump lives one long mission, but a repair that spans a break is paid again.
    downtime = 0.2 * 30 - 0.2 / 1.25
    cost = 3 * downtime + 7 * ((30 - downtime) / 4 + 2 * 0.2)
    for figure, mean in (
        (found.downtime, downtime / 3),
        (found.availability, 1 - downtime / 30),
        (found.cost_per_mission, cost / 3),
    ):
        assert figure.estimate == pytest.approx(mean, abs=2 * figure.half_width)
        assert figure.half_width < 0.05 * mean


def test_no_outage_seen_is_no_proof_of_none():
    result = sm.campaign(group(part("A", mttr=1)), 2, [nothing, "repair-failed"], replications=50)
    assert result.policies[0].downtime.estimate == 0 < result.policies[0].downtime.high
    assert result.differences[0].availability.low < 0 < result.differences[0].availability.high


@pytest.mark.parametrize(
    "goal",
    [
        sm.Goal("min-total-cost", downtime_cost=20),
        sm.Goal(availability=0.92),
        sm.Goal(availability=0.9999),
        sm.Goal("max-availability"),
    ],
)
def test_the_optimal_policy_buys_availability(goal, tmp_path):
    problem = group(part("A", WEARS, age=30, mttr=1, **PRICES), goal=goal)
    result = sm.campaign(problem, 2, ["optimal", nothing], replications=30, jobs=1)
    (pair,), (best, idle) = result.differences, result.policies
    assert pair.downtime.high < 0 < pair.availability.low
    assert pair.downtime.estimate == pytest.approx(best.downtime.estimate - idle.downtime.estimate)
    assert pair.availability.estimate == pytest.approx(-pair.downtime.estimate / 10)
    assert best.fallback.estimate == (goal.availability == 0.9999)
    assert re.search(
        "optimal (was cheapest and )?the most available", " ".join(repr(result).split())
    )
    if goal.downtime_cost:
        for path in result.write(tmp_path):
            if path.suffix == ".csv":
                assert pd.read_csv(path)[["downtime", "availability_low"]].notna().all(axis=None)


def test_the_cost_of_a_lost_mission_is_the_goals_unless_given():
    problem = group(part("A", state="failed"), goal=sm.Goal(failure_cost=9))
    costs = {}
    for given in (None, 0, 2):
        (found,) = sm.campaign(problem, 1, nothing, failure_cost=given, replications=2).policies
        costs[given] = found.cost_per_mission.estimate
    assert costs == {None: 9, 0: 0, 2: 2}
    assert found.downtime is found.availability is None


def carried(problem, failed):
    return {one.id: (one.state, one.age) for one in sm.roll(problem, {}, 10, failed).components}


def test_roll_ages_everything_where_downtime_counts():
    parts = [part("A"), part("B", state="failed"), part("C", state="failed", mttr=1), part("D")]
    problem = group(*parts)
    failed = dict.fromkeys("ABC", ("failed", 10))
    assert carried(problem, {"A": None, "C": 4}) == failed | {"D": ("working", 10)}
    with pytest.warns(sm.InputWarning, match="'C' began the mission failed, .* taken as mended"):
        assert carried(problem, {"A": 2})["C"] == ("working", 10)


@pytest.mark.parametrize(
    ("failed", "ages"),
    [
        ({}, (10, 5, 5)),
        ({"A": 4}, (4, 5, 2 + 6)),
        ({"A": 4, "C": 7}, (4, 3.5 + 3, 2 + 3)),
        ({"A": 4, "C": 4}, (4, 2 + 6, 2)),  # it failed to start
        ({"A": 4, "C": 2, "B": 9}, (4, 2 + 5, 1)),
    ],
)
def test_roll_finds_each_spares_age_from_the_failure_times(failed, ages):
    problem = group(*map(part, "ABC"), standby=["C", "B"], standby_factor=0.5)
    assert tuple(age for _, age in carried(problem, failed).values()) == ages
    counted = carried(replace(problem, goal=sm.Goal(downtime_cost=1)), failed)
    for name, age in zip("BC", ages[1:], strict=True):
        assert counted[name][1] == age + 0.5 * (10 - failed.get(name, 10))


def test_roll_says_what_it_assumed_of_a_spare():
    with pytest.warns(sm.InputWarning) as said:
        assert carried(group(part("A"), part("B"), standby=["B"]), ["A"])["B"] == ("working", 0)
    assert "standby 'B' takes each failure with no time" in str(said[-1].message)
    with pytest.warns(sm.InputWarning, match="standby 'B' leaves out any running during repairs"):
        found = carried(group(part("A", mttr=1), part("B"), standby=["B"]), {"A": 8})
    assert found == {"A": ("failed", 10), "B": ("working", 2)}
