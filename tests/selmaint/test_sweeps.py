"""Each case is the plan of a file edited to say the same, and no case can cost another."""

import csv
import multiprocessing
import signal
from dataclasses import replace

import pytest
from matplotlib.figure import Figure
from scipy import stats

import selmaint
from selmaint import progress, sweeps
from selmaint.variants import changed, settings_for
from tests.problems import two_stage

SWEEP = "sweep problem.toml --replications 0"


def with_values(problem, values):
    settings = settings_for(problem, {key: [value] for key, value in values.items()})
    return changed(problem, zip(settings, values.values(), strict=True))


def timeless(case):
    return {key: value for key, value in case.items() if key != "solve_seconds"}


@pytest.mark.parametrize(
    ("values", "file", "old", "new"),
    [
        ({"Goal.Reliability": "79%"}, "problem.toml", "= 0.82", '= "79%"'),
        ({"goal.reliability": "none"}, "problem.toml", "reliability = 0.82", ""),
        ({"goal.objective": "Min Time"}, "problem.toml", '"min-cost"', '"min-time"'),
        ({"mission.min": 25, "mission.max": "30"}, "problem.toml", "14\nmax = 24", "25\nmax = 30"),
        ({"mission.distribution": "gamma"}, "problem.toml", '"normal"', '"gamma"'),
        ({"work.scale": None, "work.cv": "30%"}, "problem.toml", "scale = 1", "cv = 0.3"),
        (
            {"subsystems.S1.needs": "ALL"},
            "problem.toml",
            "[work]",
            '[subsystems.S1]\nneeds="all"\n[work]',
        ),
        ({"components.P11.state": "down"}, "components.csv", "working", "failed"),
        (
            {"components.P12.shape": "2", "components.P12.age": 9},
            "components.csv",
            "7.5,2.8",
            "9,2",
        ),
    ],
)
def test_a_setting_is_the_same_as_an_edit(folder, edit, values, file, old, new):
    before = selmaint.load(folder)
    edit(file, old, new)
    assert with_values(before, values) == selmaint.load(folder) != before


def test_so_are_those_of_logistics(tmp_path):
    path = selmaint.init(tmp_path, "shutdown")
    before, text = selmaint.load(path), path.read_text()
    for old, new in (
        ("people = 3", "people = 4"),
        ("time = 6", "time = 2"),
        ("kit = 2", "kit = 0"),
    ):
        text = text.replace(old, new)
    path.write_text(text)
    values = {"trades.mech.people": "4", "setups.scaffold.time": 2, "stock.seal-kit": "0"}
    assert with_values(before, values) == selmaint.load(path) != before


def test_an_id_may_have_a_dot_and_stands_for_its_copies():
    def pumps(mtbf):
        part = selmaint.Component("1.10", "S", mtbf=mtbf, quantity=3)
        return selmaint.Problem(components=[part], mission=1)

    assert with_values(pumps(5), {'components."1.10".mtbf': 7}) == pumps(7) != pumps(5)


@pytest.mark.parametrize(
    ("grid", "words"),
    [
        ({"goal.relability": [1]}, "Did you mean 'goal.reliability'"),
        ({"on_time": [1]}, "Did you mean 'goal.on_time'"),
        ({"components.P222.age": [1]}, "Did you mean 'components.P22.age'"),
        ({"mission.mean": [1]}, "set mission.distribution too"),
        ({"goal.budget": [1], "GOAL.budget": [2]}, "given twice"),
        ({"goal.on_time": [0.8, "80%"]}, "same value twice"),
        ({"goal.budget": []}, "no values"),
        ({"goal.budget": range(101), "break.mean": range(100)}, "10,100 cases"),
        ({}, "nothing to change"),
    ],
)
def test_a_wrong_grid_is_refused_before_any_work(monkeypatch, grid, words):
    monkeypatch.setattr(sweeps, "outcomes", None)
    with pytest.raises(selmaint.InputError, match=words):
        selmaint.sweep(replace(two_stage(), mission=stats.norm(16, 1)), grid)


@pytest.mark.parametrize("given", ["goal.budget", "goal.budget=1,", "goal.budget=12,000"])
def test_so_is_one_on_the_command_line(folder, command, given):
    assert command(f"{SWEEP} --set {given}")[:2] == (2, "")


def test_the_files_hold_the_plans_and_no_nearest_one(folder, command):
    ran = command(f"{SWEEP} --jobs 1 --set goal.reliability=82%,0.9,82,nan --json --out out")
    with open("out/sweep.csv") as file:
        rows = list(csv.DictReader(file))
    assert ran.status == 2
    assert [row["status"] for row in rows] == ["optimal", "infeasible", "invalid", "invalid"]
    assert (rows[0]["goal.reliability"], rows[0]["cost"][:6]) == ("0.82", "194.44")
    (read_back,) = selmaint.risk(folder, "out/plan-1.csv", replications=0).plans
    assert read_back.plan == ran.json["cases"][0]["plan"]
    assert (rows[1]["at_fault"], "write 0.82" in rows[2]["error"]) == ("reliability", True)
    for row, case in zip(rows[1:], ran.json["cases"][1:], strict=True):
        assert not any(row[key] or case[key] for key in ("cost", "reliability", "on_time"))
        assert (case["plan"], case["meets_goal"]) == (None, False)
    with pytest.raises(selmaint.InputError):
        selmaint.risk(folder, "out/plan-2.csv")
    assert (folder / "out/sweep.png").read_bytes().startswith(b"\x89PNG")


def test_nor_does_a_plot_or_a_page():
    grid = {"goal.reliability": [0.82, 0.9], "work.overrun": ["delay", "depart"]}
    result = selmaint.sweep(two_stage(), grid, replications=0, jobs=1)
    nearest, departing = result.cases[2].result.cost, result.cases[1].result
    cells = [text.get_text() for text in result.plot(ax=Figure().subplots()).texts]
    assert cells == ["194.44", "194.44", "infeasible", "infeasible"]
    assert f"{nearest:.2f}" not in repr(result)
    assert repr(result).count(f"{departing.reliability_if_departing:.2%}") == 1
    curve = replace(result, settings={"goal.reliability": (0.82, 0.9)}, cases=result.cases[::2])
    heights = {y for line in curve.plot(ax=Figure().subplots()).lines for y in line.get_ydata()}
    assert (departing.cost in heights, nearest in heights) == (True, False)


@pytest.mark.parametrize(("values", "status"), [("0.7,0.9", 0), ("0.9", 1), ("0.5,0.7,82", 3)])
def test_exit_statuses(folder, command, monkeypatch, values, status):
    def plan(problem, **options):
        return 1 / 0 if problem.goal.reliability == 0.5 else selmaint.plan(problem, **options)

    monkeypatch.setattr(sweeps, "plan", plan)
    ran = command(f"{SWEEP} --jobs 1 --set goal.reliability={values}")
    assert ran.status == status
    assert ("ZeroDivisionError" in ran.out, "optimal" in ran.out) == (status == 3, status != 1)


def test_ctrl_c_in_a_search_stops_the_sweep_and_keeps_the_rest(folder, command, monkeypatch):
    from analytic.optimise.stages import Stages

    def run(*arguments, real=Stages.run, calls=iter([False, True])):  # noqa: B008
        return signal.raise_signal(signal.SIGINT) if next(calls) else real(*arguments)

    monkeypatch.setattr(Stages, "run", run)
    ran = command(f"{SWEEP} --jobs 1 --set break.mean=7,8,9 --json")
    assert (ran.status, ran.json["interrupted"]) == (130, True)
    assert [case["status"] for case in ran.json["cases"]] == ["optimal", *["interrupted"] * 2]


def test_workers_give_the_same_cases_until_sigterm(folder, command, monkeypatch, eager_workers):
    line = f"{SWEEP} --set goal.reliability=0.7,0.8,0.82 --json"
    alone, before = command(f"{line} --jobs 1").json, set(multiprocessing.active_children())

    def say(self, text):
        if text.startswith("solving: 2 of"):
            signal.raise_signal(signal.SIGTERM)

    monkeypatch.setattr(progress.Progress, "say", say)
    ran = command(f"{line} --jobs 2 --out out")
    done = [case for case in ran.json["cases"] if case["status"] != "interrupted"]
    assert (ran.status, len(done)) == (143, 2)
    assert all(timeless(case) == timeless(alone["cases"][case["case"] - 1]) for case in done)
    assert (folder / "out/sweep.csv").read_text().count("optimal") == 2
    assert set(multiprocessing.active_children()) <= before


def test_text_with_a_comma_is_not_taken_for_one_value(tmp_path):
    with pytest.raises(selmaint.InputError, match="Give a list of the values"):
        selmaint.sweep(selmaint.init(tmp_path), {"break.mean": "7,8"})
