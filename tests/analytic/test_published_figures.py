"""The paper's figures, and those of a separate implementation of the same model."""

from dataclasses import replace

import pytest

from analytic.model import Lifetime, Plan
from analytic.quadrature import mean_length
from analytic.reliability import mission_chances
from analytic.timing import timing
from tests.problems import one_component, plan_of_levels, two_stage

PRINTED = 0.006  # percentage points


def test_a_random_mission_lowers_one_components_reliability():
    problem = one_component()
    worn = replace(problem.components[0], lifetime=Lifetime(shape=1.5, scale=15))
    problem = replace(problem, components=[worn])
    assert 100 * mission_chances(problem, Plan()).works == pytest.approx(43.45, abs=PRINTED)
    fixed = replace(problem, mission=8)
    assert 100 * mission_chances(fixed, Plan()).works == pytest.approx(46.29, abs=PRINTED)


@pytest.mark.parametrize(
    ("level", "fixed", "random"),
    [
        ("0", 69.91, 67.77),
        ("2", 70.44, 68.08),
        ("3", 72.23, 69.93),
        ("4", 74.03, 71.81),
        ("5", 75.85, 73.70),
        ("6", 77.69, 75.62),
        ("7", 79.55, 77.57),
        ("8", 83.44, 81.63),
    ],
)
def test_table_2(level, fixed, random):
    problem = one_component()
    plan = plan_of_levels(problem, level)
    assert 100 * mission_chances(problem, plan).works == pytest.approx(random, abs=PRINTED)
    at_eight = mission_chances(replace(problem, mission=8), plan)
    assert 100 * at_eight.works == pytest.approx(fixed, abs=PRINTED)


def test_means_of_the_truncated_distributions():
    assert mean_length(one_component().break_) == pytest.approx(1.58, abs=PRINTED)
    assert mean_length(one_component().mission) == pytest.approx(8.621, abs=5e-4)
    assert mean_length(two_stage().mission) == pytest.approx(16.912, abs=5e-4)


def test_level_4_of_the_one_component():
    problem = one_component()
    plan = plan_of_levels(problem, "4")
    assert problem.components[0].residual_life_ratio() == pytest.approx(1.739285, abs=6e-7)
    assert plan.expected_time == pytest.approx(1.515779, abs=6e-7)
    assert timing(problem, plan).on_time == pytest.approx(0.614744, abs=6e-7)


@pytest.mark.parametrize(
    ("levels", "figures"),
    [
        ("00000", (0, 0.198611, 0.168458, 0.173709, 1)),
        ("01477", (120.508604, 0.820411, 0.786295, 0.779530, 0.937313)),
        ("55187", (200.842908, 0.849798, 0.820482, 0.814013, 0.833434)),
        ("06278", (178.706041, 0.849856, 0.820266, 0.813928, 0.851366)),
        ("06578", (194.443444, 0.854767, 0.826579, 0.820588, 0.775705)),
    ],
)
def test_two_stage_plans(levels, figures):
    problem = two_stage()
    plan = plan_of_levels(problem, levels)
    ours = (
        plan.cost,
        mission_chances(replace(problem, mission=16), plan).works,
        mission_chances(problem, plan, "independent").works,
        mission_chances(problem, plan).works,
        timing(problem, plan).on_time,
    )
    assert ours == pytest.approx(figures, abs=6e-7)
