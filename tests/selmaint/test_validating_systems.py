"""`validate` with shared parts, capacities, standby and repairs in the mission."""

from dataclasses import replace

import numpy as np
import pytest

import selmaint as sm
from selmaint import claims, significance
from selmaint.significance import Sample
from simulation.events.mission import Mission
from studies.mixtures import mixture, some_work

WITH_DOWNTIME = {"downtime_p90_engines", "departing_downtime_engines"}
WITH_REPAIRS = WITH_DOWNTIME | {"system_engines", "outages_engines"}


def words(result):
    return " ".join(repr(result).split())


@pytest.mark.parametrize("seed", range(6))
def test_mixtures_of_all_features_agree_with_both_engines(seed):
    problem = replace(mixture(seed), mission=sm.Empirical([6, 12]))  # the study varies it
    found = sm.validate(problem, some_work(problem, seed), replications=600, jobs=1)
    assert [one for one in found.checks if not one.passed] == []
    expected = [
        {"system", "departing"},
        {"system", "downtime"} | WITH_DOWNTIME,
        {"system", "downtime", "repair_cost"} | WITH_REPAIRS,
        {"downtime_engines", "repair_cost_engines"} | WITH_REPAIRS,
    ][seed % 4]
    assert expected <= {one.kind for one in found.checks}
    nodes = len(problem.components) + len(problem.subsystems) + 1
    of_nodes = ("component", "subsystem", "system", "part_engines")
    assert sum(one.kind in of_nodes for one in found.checks if one.engine == "events") == nodes


def mended_pair():
    parts = [sm.Component(name, "G", mtbf=2, mttr=1) for name in "AB"]
    return sm.Problem(components=parts, subsystems=[sm.Subsystem("G", standby=["B"])], mission=4)


def test_where_only_the_engines_differ_no_formula_is_blamed(monkeypatch):
    monkeypatch.setattr(Mission, "_switch", lambda self, number: None)
    found = sm.validate(mended_pair(), {}, replications=500, jobs=1)
    assert found.reason.startswith("The two simulators disagree")


def test_one_engine_alone_says_what_it_leaves_untested():
    found = sm.validate(mended_pair(), {}, replications=50, engine="events")
    assert {one.kind for one in found.checks} == {"component", "work", "cost"}
    assert "With one engine, these are not tested" in words(found)


def test_the_independent_formula_is_refused():
    with pytest.raises(sm.InputError, match="knows nothing of standby"):
        sm.validate(mended_pair(), formula="independent")


def test_only_the_least_tangled_subsystems_get_a_formula():
    count = claims.MOST_TANGLED + 4
    parts = [sm.Component(f"c{n}", mtbf=3) for n in range(count + 1)]
    subsystems = [sm.Subsystem("S0", members=["c0"])]
    for n in range(1, count + 1):  # each is tangled by one more part than the last
        subsystems += [
            sm.Subsystem(f"both{n}", members=[f"S{n - 1}", f"c{n}"], needs="all"),
            sm.Subsystem(f"S{n}", members=[f"both{n}", f"c{n}"]),
        ]
    problem = sm.Problem(components=parts, subsystems=subsystems, mission=1)
    found = sm.validate(problem, {}, replications=100, jobs=1)
    assert found.passed
    kinds = {one.name.split()[-2]: one.kind for one in found.checks if one.engine == "vector"}
    assert {"S0", "both1", "S1", "S6", "both7", "system"} <= set(kinds)
    assert "S7" not in kinds
    assert sum(one.kind == "part_engines" for one in found.checks) == 19
    assert "not for 19 others" in words(found)


def sample(values):
    return Sample.of(len(values), values.sum(), values @ values)


@pytest.mark.parametrize("long_outages", [0.3, 3, 10, 100])
def test_the_tests_of_means_allow_for_outages_too_rare_to_be_seen(long_outages):
    """Short outages are common, and make the sample's variance look small and well known."""
    rng, size = np.random.default_rng(0), 1000
    mean, alarms, naive = 1 + 500 * long_outages / size, 0, 0

    def draw(count):
        rare = rng.random(count) < long_outages / size
        return sample(rng.exponential(1, count) + rare * rng.exponential(500, count))

    for _ in range(400):
        seen = draw(size)
        alarms += significance.against_formula(seen, mean, 500, 0).p_value < 1e-3
        alarms += significance.between_samples(seen, draw(8 * size), 0).p_value < 1e-3
        naive += significance.against_formula(seen, mean, 0, 0).p_value < 1e-3
    assert alarms <= 5  # at a true rate of 0.1%, more has a chance of 0.02%
    assert naive > 5 or long_outages == 100


def test_the_margin_is_the_difference_that_just_fails():
    test = significance.against_formula(Sample(1000, 5.0, 40.0), 5.0, 200, 0.01)
    assert test._replace(difference=test.margin(1e-4)).p_value == pytest.approx(1e-4)


def test_a_rare_long_mission_is_no_false_alarm():
    part = sm.Component("A", "G", sm.Lifetime(shape=6, scale=20), age=0, mttr=0.1)
    problem = sm.Problem(
        components=[replace(part, mission_repair_cost=1)], mission=sm.Empirical([1] * 999 + [60])
    )
    found = sm.validate(problem, {}, replications=300, engine="events")
    means = [one for one in found.checks if one.margin]
    assert [one.estimate for one in means] == [0, 0]
    assert found.passed
