"""`roll` carries the stock, and what it writes loads as the next problem."""

from dataclasses import replace

import pandas as pd
import pytest
from scipy import stats

import selmaint as sm
from selmaint.files.saving import problem_files
from selmaint.files.writing import write_files
from selmaint.starting import EXAMPLES

pytestmark = pytest.mark.filterwarnings("error::selmaint.InputWarning")

DONE = {"P-101B": "replace", "P-102A": "replace", "LT-101B": "replace", "C-101": "clean"}


@pytest.fixture
def shutdown(tmp_path):
    return sm.load(sm.init(tmp_path / "now", "shutdown"))


def test_the_stock_is_carried(shutdown, tmp_path):
    rolled = sm.roll(shutdown, DONE, 4380, {"F-102A": 900})
    left = {"seal-kit": 0, "bearing-set": 1, "transmitter": 1}
    assert rolled.to_dict()["stock"] == rolled.problem.stock == left
    assert shutdown.stock["seal-kit"] == 2
    rolled.write(tmp_path / "next")
    assert "seal-kit" in (tmp_path / "next" / "report.html").read_text(encoding="utf-8")
    assert sm.load(tmp_path / "next") == rolled.problem
    assert replace(shutdown, components=rolled.to_frame(), stock=left) == rolled.problem
    with pytest.raises(
        sm.InputError, match=r"stock.seal-kit: has 0, but the plan uses 1, on P-101A"
    ):
        sm.roll(tmp_path / "next", {"P-101A": "replace"}, 1)


def test_the_table_keeps_every_new_column(shutdown, tmp_path):
    sm.roll(shutdown, DONE, 4380).write(tmp_path / "next")
    before, after = (pd.read_csv(tmp_path / name / "components.csv") for name in ("now", "next"))
    names = ["description", "mtbf", "trade", "people", "after", "setup", "spare"]
    pd.testing.assert_frame_equal(after[names], before[names])


def test_without_stock_the_files_are_as_ever(folder):
    rolled = sm.roll(".", "paper-plan.csv", 15)
    assert [path.name for path in rolled.write("next")] == ["components.csv", "report.html"]
    assert rolled.stock == {}
    assert "trade" not in rolled.to_frame()


def test_the_problem_file_is_never_overwritten(shutdown, tmp_path):
    sm.init(tmp_path / "other")
    for folder in ("now", "other"):
        with pytest.raises(sm.InputError, match="would be replaced"):
            sm.roll(shutdown, DONE, 1).write(tmp_path / folder)


def test_a_mission_that_no_file_can_hold_is_refused(shutdown, tmp_path):
    rolled = sm.roll(replace(shutdown, mission=stats.fisk(4, scale=4000)), DONE, 1)
    with pytest.raises(sm.InputError, match=r"mission: .*Use .problem"):
        rolled.write(tmp_path / "next")


@pytest.mark.parametrize("example", EXAMPLES)
def test_a_saved_example_loads_as_itself(tmp_path, example):
    problem = sm.load(sm.init(tmp_path, example))
    assert sm.load(write_files(tmp_path / "copy", problem_files(problem))[0]) == problem


@pytest.mark.parametrize("name", ["=A1", 'a "b".c', "Öl 🛢", "1.10", "-", "x, y", "a\\b"])
def test_odd_names_are_saved_whole(tmp_path, name):
    action = sm.Action(name, 1e-7, 1e22, 0, trade=name, setup=[f"{name}!"], spare=name)
    problem = sm.Problem(
        name=name,
        components=[
            sm.Component(name, name, failure_rate=1 / 3, actions=[action], description=name),
            sm.Component("B", name, mtbf=3, after=[name]),
        ],
        subsystems=[sm.Subsystem(name, paths=[[name], ["B"]])],
        mission=sm.Empirical([1, 2.5]),
        trades=[sm.Trade(name, people=2)],
        setups=[sm.Setup(f"{name}!", trade=name)],
        stock={name: 1},
    )
    assert sm.load(write_files(tmp_path, problem_files(problem))[0]) == problem
