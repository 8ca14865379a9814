import json
import os
import pickle
import signal
import subprocess
import sys
import time
from dataclasses import FrozenInstanceError, replace

import pandas as pd
import psutil
import pytest

import selmaint
from studies.export import export
from studies.instances import FAMILIES, REFERENCE, instance
from tests.problems import fleet, random_problem

PLAN_KEYS = {
    "plan",
    "schedule",
    "cost",
    "expected_time",
    "on_time",
    "reliability",
    "failure_probability",
    "reliability_independent",
    "reliability_if_departing",
    "simulation",
}


def test_plan_prints_the_contracts_keys(folder, command):
    ran = command("plan problem.toml --json")
    found = ran.json
    assert (ran.status, found["status"], found["gap"]) == (0, "optimal", 0)
    assert PLAN_KEYS | {"bound", "solve_seconds"} <= found.keys()
    assert found["plan"] == {
        "P11": "none",
        "P12": "level-6",
        "P13": "level-5",
        "P21": "level-7",
        "P22": "replace",
    }
    assert found["schedule"][0].keys() >= {
        "component",
        "action",
        "repairer",
        "people",
        "start",
        "end",
    }
    assert found["cost"] == found["bound"] == pytest.approx(194.443444)
    assert found["simulation"]["reliability"]["estimate"] == pytest.approx(0.820588, abs=0.002)
    assert found["simulation"]["on_time"].keys() == {"estimate", "low", "high"}


def test_plan_speaks_to_a_planner_and_its_plan_reads_back(folder, command):
    ran = command("plan problem.toml --out out")
    for words in (
        "P22",
        "194.44",
        "at least 82%",
        "leaves on time",
        "95th percentile",
        "proven the cheapest",
    ):
        assert words in ran.out
    assert pd.read_csv("out/summary.csv").loc[0, "cost"] == pytest.approx(194.443444)
    assert command("risk problem.toml out/plan.csv --json --replications 0").json["plans"][0][
        "meets_goal"
    ]


def test_the_independent_formula_gives_a_plan_that_is_said_to_miss(folder, command):
    ran = command("plan problem.toml --formula independent --replications 0")
    assert "178.71" in ran.out
    assert "in fact it misses the 82% reliability target (81.39%)" in ran.out


def test_an_impossible_goal_exits_1_with_the_nearest_plan(folder, edit, command):
    edit("problem.toml", "# budget = 200", "budget = 150")
    ran = command("plan problem.toml --replications 0")
    assert ran.status == 1
    assert "82% reliability target is out of reach" in ran.out
    assert "Lifting the budget would" in ran.out
    found = command("plan problem.toml --json").json
    assert (found["status"], found["at_fault"], found["meets_goal"]) == (
        "infeasible",
        ["reliability"],
        False,
    )
    assert found["cost"] <= 150


def test_no_time_at_all_is_unknown(folder, command):
    ran = command("plan problem.toml --time-limit 1e-9 --json --out out")
    assert (ran.status, ran.json["status"], ran.json["plan"]) == (1, "unknown", None)
    assert (
        command("risk problem.toml out/plan.csv").status == 2
    )  # it must not pass for "do nothing"


def test_risk_shows_that_the_papers_plan_misses(folder, command):
    (folder / "ours.csv").write_text("component,action\nP12,6\nP13,5\nP21,7\nP22,8\n")
    found = command("risk problem.toml paper-plan.csv ours.csv --json --out out").json
    paper, ours = found["plans"]
    assert PLAN_KEYS | {"name", "meets_goal"} <= paper.keys()
    assert (paper["name"], paper["meets_goal"], ours["meets_goal"]) == ("paper-plan", False, True)
    assert paper["simulation"]["reliability"]["high"] < 0.82
    assert paper["simulation"]["ended_by"][0]["name"] == "S2"
    assert found["differences"][0]["reliability"]["estimate"] == pytest.approx(
        0.814013 - 0.820588, abs=7e-4
    )


def test_too_few_failures_suggest_rare_and_a_cap_is_owned_up_to():
    problem = fleet([1e-4] * 2, "AA")
    with pytest.warns(selmaint.InputWarning) as caught:
        run = selmaint.risk(problem, {}, precision=0.1, replications=100_000).plans[0].simulation
    assert (run.precision_met, run.replications) == (False, 100_000)
    assert "cap of 100,000" in str(caught[0].message)
    assert "Use --rare" in str(caught[1].message)
    rare = selmaint.risk(problem, {}, precision=0.1, rare=True).plans[0].simulation
    assert rare.precision_met
    assert rare.failure_probability.estimate == pytest.approx(1e-8, rel=0.1)


def test_work_priced_below_a_minimal_repair_is_warned_of(folder, edit, command):
    edit("components.csv", "failed,7.5,2.8", "failed,0.5,2.8")
    assert "below its minimal repair (6)" in command("plan problem.toml --replications 0").err


def test_a_crew_that_waits_still_learns_its_reliability_if_it_leaves(folder, edit):
    edit("problem.toml", "# crew = 2", "crew = 2")
    found = selmaint.plan("problem.toml", explain=False, replications=100_000)
    assert found.reliability_if_departing is None
    assert (
        0.7
        < found.simulation.reliability_if_departing.estimate
        < found.simulation.reliability.estimate
    )


@pytest.mark.parametrize(
    ("change", "arguments", "words"),
    [
        (None, "plan problm.toml", ["problm.toml", "no such file", "Did you mean 'problem.toml'"]),
        (
            ("problem.toml", "on_time =", "ontme ="),
            "plan problem.toml",
            ["[goal] ontme", "Did you mean 'on_time'"],
        ),
        (
            ("components.csv", "working,5,3", "working,-5,3"),
            "plan problem.toml",
            ["row 2, column age", "-5", "0 or more"],
        ),
        (
            ("components.csv", "P12", "P11"),
            "plan problem.toml",
            ["row 3, column id", "'P11' is a duplicate of row 2"],
        ),
        (("problem.toml", "0.82", "82"), "plan problem.toml", ["[goal] reliability", "write 0.82"]),
        (
            ("paper-plan.csv", "level-5", "repair"),
            "risk problem.toml paper-plan.csv",
            ["row 2, column action", "is working", "Choose from"],
        ),
        (
            ("paper-plan.csv", "P22", "P23"),
            "validate problem.toml paper-plan.csv",
            ["row 6", "'P23' is not in the problem"],
        ),
        (None, f"plan {'x' * 300}", ["cannot be read"]),
        (None, "plan problem.toml --gap -1", ["gap", "0 to 1"]),
        (None, "plan problem.toml --formula exakt", ["Did you mean 'exact'"]),
        (None, "plan problem.toml --out components.csv", ["not a folder"]),
        (None, "campaign problem.toml --missions 2 --policy optimum", ["Did you mean 'optimal'"]),
        (
            None,
            "roll problem.toml paper-plan.csv --flown 5 --failed P11=7",
            ["'P11'", "from 0 to 5"],
        ),
    ],
)
def test_bad_input_exits_2_with_the_place_and_the_fix(
    folder, edit, command, change, arguments, words
):
    if change:
        edit(*change)
    ran = command(f"{arguments} --json")
    assert (ran.status, ran.out, ran.err.count("\n")) == (2, "", 1)
    assert all(word in ran.err for word in words)


def test_frontier_marks_the_goal(folder, command):
    assert (
        "the goal of 82% costs 194.44" in command("frontier problem.toml --points 4 --out out").out
    )
    points = command("frontier problem.toml --points 4 --json").json["points"]
    assert {"cost", "reliability", "on_time", "plan"} <= points[0].keys()
    assert list(pd.read_csv("out/frontier.csv")["cost"]) == pytest.approx(
        [point["cost"] for point in points]
    )


def test_roll_carries_ages_and_hazard_factors(folder, command):
    (folder / "done.csv").write_text("component,action\nP12,level-2\nP21,replace\nP22,repair\n")
    assert (
        command(
            "roll problem.toml done.csv --flown 15 --failed P22=4 --failed P11 --out next"
        ).status
        == 0
    )
    carried = [part.condition for part in selmaint.read_components("next/components.csv")]
    assert carried == [
        (False, 20, 1),
        (True, 7.5 * 0.35 + 15, 1.25),
        (False, 5, 1),
        (True, 15, 1),
        (False, 11.5, 1),
    ]


@pytest.mark.parametrize("family", FAMILIES)
def test_the_vector_engine_confirms_the_benchmark_optima(family, tmp_path):
    found = selmaint.plan(
        export(instance(family, 100, 1), tmp_path), explain=False, replications=300_000
    )
    assert found.cost == pytest.approx(REFERENCE[family, 100, "exact"][0], abs=1e-4)
    for formula, seen in (
        (found.reliability, found.simulation.reliability),
        (found.on_time, found.simulation.on_time),
    ):
        assert abs(formula - seen.estimate) < 2 * seen.half_width


def in_minutes(problem):
    def stretched(thing, names):
        return replace(
            thing,
            **{n: 60 * getattr(thing, n) for n in names if getattr(thing, n, None) is not None},
        )

    def distribution(given):
        if isinstance(given, selmaint.Empirical):
            return selmaint.Empirical([60 * value for value in given.values])
        return stretched(
            given,
            ["value", "mean", "sd", "min", "mode", "max"]
            + ["scale"] * isinstance(given, selmaint.Weibull),
        )

    parts = [
        replace(
            stretched(part, ["age", "repair_time", "preventive_time", "corrective_time"]),
            lifetime=stretched(part.lifetime, ["scale"]),
            actions=[stretched(action, ["time"]) for action in part.actions],
        )
        for part in problem.components
    ]
    return replace(
        problem,
        components=parts,
        mission=distribution(problem.mission),
        break_=distribution(problem.break_),
        work=stretched(problem.work, ["scale"]),
    )


@pytest.mark.filterwarnings("ignore::selmaint.InputWarning")
@pytest.mark.parametrize("seed", [*range(8), "engine-room"])
def test_the_time_unit_changes_nothing(seed, tmp_path):
    if seed == "engine-room":
        problem = selmaint.load(selmaint.init(tmp_path, seed))
    else:
        problem = replace(
            random_problem(seed, 5), goal=selmaint.Goal("max-reliability", on_time=0.7, budget=150)
        )
    hours, minutes = (
        selmaint.plan(one, replications=0, explain=False) for one in (problem, in_minutes(problem))
    )
    assert (hours.status, hours.plan) == (minutes.status, minutes.plan)
    for name in ("reliability", "on_time", "reliability_if_departing"):
        assert getattr(hours, name) == pytest.approx(getattr(minutes, name), abs=1e-6)
    assert 60 * hours.delay_mean == pytest.approx(minutes.delay_mean, rel=1e-4, abs=1e-5)


def test_results_are_immutable_and_travel(folder):
    result = selmaint.plan("problem.toml", replications=1000)
    with pytest.raises(FrozenInstanceError):
        result.cost = 0
    with pytest.raises(TypeError):
        result.plan["P11"] = "replace"
    assert pickle.loads(pickle.dumps(result)).to_dict() == result.to_dict()
    assert result.to_frame()["cost"].sum() == pytest.approx(result.cost)
    assert "194.44" in result._repr_html_()
    assert (
        selmaint.risk("problem.toml", result.to_dict()["schedule"], replications=0)
        .plans[0]
        .meets_goal
    )
    assert selmaint.event_log("problem.toml", result, 3)["event"].iloc[0] == "break starts"


def test_every_public_name_exists():
    assert [getattr(selmaint, name).__name__ for name in selmaint.__all__] == selmaint.__all__


def python(*arguments, **options):
    return subprocess.run(
        [sys.executable, *arguments], capture_output=True, text=True, check=False, **options
    )


def test_help_imports_nothing_heavy():
    loaded = python("-c", "import sys, selmaint.cli; print({'numpy', 'pandas'} & set(sys.modules))")
    assert loaded.stdout.strip() == "set()"


def test_a_users_own_simulation_module_is_named(tmp_path):
    (tmp_path / "simulation.py").touch()
    assert (
        "simulation.py hides selmaint's own 'simulation' package"
        in python("-c", "import selmaint", cwd=tmp_path).stderr
    )


def test_ctrl_c_stops_the_workers_and_prints_a_partial_estimate(folder):
    arguments = (
        "-m selmaint risk problem.toml paper-plan.csv --replications 1000000000000 --jobs 2 --json"
    )
    with subprocess.Popen(
        [sys.executable, *arguments.split()],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        # A suite started in the background inherits an ignored SIGINT.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        # Two trackers and two workers, which are still importing: the worst moment.
        for _ in range(6000):
            if len(psutil.Process(process.pid).children()) >= 4:
                break
            time.sleep(0.01)
        time.sleep(0.1)
        os.killpg(process.pid, signal.SIGINT)
        out, err = process.communicate(
            timeout=60
        )  # ends only once every worker has let go of the pipes
    run = json.loads(out)["plans"][0]["simulation"]
    assert (process.returncode, run["partial"], "Traceback" in err) == (130, True, False)
    assert run["reliability"]["estimate"] == pytest.approx(0.814013, abs=0.01)
