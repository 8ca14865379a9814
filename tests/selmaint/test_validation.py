import pytest

import selmaint
from studies.faults import FAULTS, planted
from tests.problems import plan_of_levels, random_plan, random_problem, two_stage


def passes(problem, plans, fault, seed, **options):
    with planted(fault) as formula:
        return selmaint.validate(problem, *plans, formula=formula, seed=seed, **options).passed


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


@pytest.mark.parametrize("fault", FAULTS)
def test_a_planted_fault_is_caught(fault):
    problem = two_stage()
    assert not passes(
        problem, [plan_of_levels(problem, "06578")], fault, 0, engine="vector", replications=200_000
    )


def test_false_alarms_are_rare():
    problem = two_stage()
    plans = [plan_of_levels(problem, levels) for levels in ("06578", "00000")]
    alarms = sum(
        not passes(problem, plans, None, seed, engine="vector", replications=20_000)
        for seed in range(200)
    )
    assert alarms <= 6  # at a true rate of 1%, more has a chance of 0.4%


@pytest.mark.parametrize("seed", range(100, 112))
def test_mixed_problems_pass(seed):
    problem = random_problem(seed, size=8)
    plan = random_plan(problem, seed)
    assert selmaint.validate(problem, plan, engine="vector", replications=300_000).passed
    assert selmaint.validate(problem, plan, engine="events", replications=300).passed
