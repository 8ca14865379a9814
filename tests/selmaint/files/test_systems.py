"""Shared parts, standby, capacities and repairs in the mission, as files state them."""

from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

import selmaint as sm
from selmaint.files.saving import problem_files
from selmaint.files.writing import write_files
from tests.selmaint.files.test_format_2 import faults_of

pytestmark = pytest.mark.filterwarnings("error::selmaint.InputWarning")

PROBLEM = """format = 2
components = "components.csv"
time_unit = "h"
[goal]
objective = "Min total cost"
availability = "99.5%"
downtime_cost = "$2,000.50"
[mission]
distribution = "fixed"
value = 1000
[subsystems.pumps]
standby = ["B"]
standby_factor = "10%"
start_failure = "2%"
[subsystems.power]
members = ["train"]
demand = 100
[subsystems.train]
members = ["board"]
needs = "all"
capacity = 60
[subsystems.lights]
members = ["board"]
"""
TABLE = """id,subsystem,state,mtbf,Capacity (%),MTTR (h),Mission repair cost
A,pumps,working,900,,,
B,pumps,working,900,,,0
G1,power,working,800,50,24,"$1,200.00"
G2,train,failed,800,,12,
board,,working,9000,,,
"""


@pytest.fixture
def plant(folder):
    Path("problem.toml").write_text(PROBLEM)
    Path("components.csv").write_text(TABLE)


def in_code():
    return sm.Problem(
        components=[
            sm.Component("A", "pumps", mtbf=900),
            sm.Component("B", "pumps", mtbf=900, mission_repair_cost=0),
            sm.Component("G1", "power", mtbf=800, capacity=50, mttr=24, mission_repair_cost=1200),
            sm.Component("G2", "train", mtbf=800, state="failed", mttr=12),
            sm.Component("board", mtbf=9000),
        ],
        subsystems=[
            sm.Subsystem("pumps", standby=["B"], standby_factor=0.1, start_failure=0.02),
            sm.Subsystem("power", members=["train"], demand=100),
            sm.Subsystem("train", members=["board"], needs="all", capacity=60),
            sm.Subsystem("lights", members=["board"]),
        ],
        goal=sm.Goal("min-total-cost", availability=0.995, downtime_cost=2000.5),
        mission=1000,
        time_unit="h",
    )


@pytest.mark.parametrize("nothing", ["", "-", "n/a"])
def test_every_key_and_column_is_read(plant, edit, nothing):
    edit("components.csv", "board,,", f"board,{nothing},")
    assert sm.load(".") == in_code()


def test_the_subsystem_column_may_be_absent(plant):
    Path("components.csv").write_text("id,state,mtbf\na,working,5\nb,working,5\nc,working,5\n")
    top = PROBLEM.split("[subsystems")[0]
    Path("problem.toml").write_text(f'{top}[subsystems.S]\nmembers = ["a", "b", "c"]\nneeds = 2')
    assert sm.load(".").structure.members[0].members == (0, 1, 2)
    Path("problem.toml").write_text(top)
    ((place, message),) = faults_of().items()
    assert place == "components.csv, row 2, column subsystem"
    assert "no subsystem names" in message
    assert message.endswith("Likewise row 3, 4.")


@pytest.mark.parametrize(
    ("name", "old", "new", "place", "words"),
    [
        ("components.csv", ",24,", ",0,", "row 4, column MTTR (h)", "positive"),
        ("components.csv", ",24,", ",,", "row 4, column MTTR (h)", "mission_repair_cost is given"),
        ("components.csv", ",50,", ",,", "row 4, column Capacity (%)", "'power' has a demand"),
        ("components.csv", ",50,", ",-5,", "row 4, column Capacity (%)", "negative"),
        ("components.csv", "MTTR (h)", "MTTR (days)", "components.csv", "nothing is converted"),
        ("components.csv", "A,pumps", "A,", "row 2, column subsystem", "no subsystem names"),
        ("problem.toml", '"2%"', "2", "[subsystems.pumps] start_failure", "For 2%, write 0.02"),
        ("problem.toml", '["B"]', '"B"', "[subsystems.pumps] standby", "not a list"),
        ("problem.toml", '["B"]', '["b"]', "subsystems.pumps, standby", "Did you mean 'B'"),
        ("problem.toml", "= 100\n", "= 111\n", "subsystems.power, demand", "110"),
        ("problem.toml", "capacity = 60", "", "subsystems.train, capacity", "is missing"),
        ("problem.toml", '"99.5%"', "99.5", "[goal] availability", "write 0.995"),
        ("problem.toml", "availability", "reliability", "goal.reliability", "Give availability"),
        ("problem.toml", "downtime_cost", "failure_cost", "goal.failure_cost", "downtime_cost"),
    ],
)
def test_one_slip_is_one_fault_at_its_place(plant, edit, name, old, new, place, words):
    edit(name, old, new)
    ((where, message),) = faults_of().items()
    assert where.endswith(place)
    assert words in message


def test_a_capacity_that_no_demand_reads_gets_a_warning(plant, edit):
    edit("problem.toml", "demand = 100", "")
    with pytest.warns(sm.InputWarning, match="no parent has a demand"):
        cell, key = sm.load(".").warnings
    assert cell.startswith("components.csv, row 4, column Capacity (%)")
    assert key.startswith("problem.toml, subsystems.train, capacity")


@pytest.mark.parametrize(
    ("goal", "words"),
    [
        (sm.Goal("min-total-cost"), "no loss has a price"),
        (sm.Goal(downtime_cost=5), 'set objective = "min-total-cost"'),
    ],
)
def test_a_goal_that_is_half_stated_gets_a_warning(goal, words):
    rows = [{"id": "a", "subsystem": "S", "state": "working", "mtbf": 9}]
    with pytest.warns(sm.InputWarning, match=words):
        sm.Problem(components=rows, mission=1, goal=goal)


@pytest.mark.parametrize(
    ("name", "old", "new", "place"),
    [
        ("problem.toml", '"min-cost"', '"min-total-cost"', "[goal] objective"),
        ("problem.toml", '"min-cost"', '"max availability"', "[goal] objective"),
        ("problem.toml", "[levels]", '[subsystems.S2]\npaths = [["P11", "P21", "P22"]]\n'
         "[levels]", "subsystems.S2, paths"),
        ("problem.toml", "[levels]", '[subsystems.A]\nmembers = ["S1"]\n[subsystems.B]\n'
         'members = ["S1"]\n[levels]', "subsystems.B, members"),
        ("components.csv", "P11,S1", "P11,", "row 2, column subsystem"),
    ],
)  # fmt: skip
def test_format_1_says_which_format_reads_it(folder, edit, name, old, new, place):
    edit("problem.toml", "format = 2", "format = 1")
    edit(name, old, new)
    ((where, message),) = faults_of().items()
    assert where.endswith(place)
    assert "format = 2" in message


@pytest.mark.parametrize(
    "arguments",
    [
        {"goal": sm.Goal("max-availability")},
        {"goal": sm.Goal(availability=0)},
        {"subsystems": [sm.Subsystem("S", standby=["b"])]},
    ],
)
def test_a_new_argument_reads_a_frame_as_format_2(arguments):
    cells = {"subsystem": "S", "state": "working", "age": 0, "shape": 2, "scale": 9, "mttr": 3}
    frame = pd.DataFrame({"id": ["a", "b"]} | cells)
    assert sm.Problem(components=frame, mission=1, **arguments).has_repairs
    with pytest.warns(sm.InputWarning, match="'mttr'. format=2 reads it"):
        assert not sm.Problem(components=frame, mission=1).has_repairs


def test_each_new_feature_alone_is_saved_whole(tmp_path):
    life = sm.Lifetime(shape=2, scale=9)
    a, b = (sm.Component(name, "S", life, age=1) for name in "ab")
    plain = sm.Problem(components=[a, b], mission=1, format=1)
    named = [sm.Subsystem("T", members=["a"])]
    problems = [
        in_code(),
        replace(plain, subsystems=named),
        replace(plain, subsystems=named, components=[replace(a, subsystem=""), b]),
        replace(plain, subsystems=[sm.Subsystem("S", standby=["b"], standby_factor=0)]),
        replace(plain, goal=sm.Goal("min-total-cost", failure_cost=0)),
        replace(plain, goal=sm.Goal("max-availability")),
        replace(plain, components=[replace(a, mttr=2), b]),
    ]
    for number, problem in enumerate(problems):
        assert sm.load(write_files(tmp_path / str(number), problem_files(problem))[0]) == problem
    assert problem_files(plain)["problem.toml"].startswith(b"format = 1")
