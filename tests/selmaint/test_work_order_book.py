import io
import math
import zipfile
from dataclasses import replace

import openpyxl
import pytest
from python_calamine import CalamineWorkbook

import selmaint as sm
from selmaint.files.plans import as_plan
from tests.every_feature import AWKWARD

pytestmark = pytest.mark.filterwarnings("error::selmaint.InputWarning")

LIFE = sm.Lifetime(shape=2, scale=100)


def part(name, **keys):
    prices = {"preventive_cost": 10, "preventive_time": 2}
    return sm.Component(name, name, LIFE, age=50, **prices | keys)


def planned(folder, *parts, **keys):
    best = sm.plan(sm.Problem(components=parts, mission=10, **keys), explain=False, replications=0)
    (folder / "work-order.xlsx").write_bytes(best._other_files()["work-order.xlsx"])
    return best, folder / "work-order.xlsx"


def sheets(path):
    """By a reader that shares no code with the writer."""
    book = CalamineWorkbook.from_path(path)
    return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


def test_text_stays_text_and_reads_back_as_the_same_plan(tmp_path):
    names = [*AWKWARD, "bell\a"]
    parts = [part(name, description=name, required="replace") for name in names]
    best, path = planned(tmp_path, *parts, name="=2+2", work=sm.Work("fixed", crew=3))
    assert as_plan(best._problem, path) == best._assessment._plan
    _, _, header, *rows = sheets(path)["Work order"]
    assert header[:5] == ["Job", "Component", "Description", "Action", "Repairer"]
    assert [row[1:5] for row in rows] == [[job[0], *job] for job in best.schedule]
    assert {row[1] for row in rows} == set(names)
    assert b"<f>" not in zipfile.ZipFile(path).read("xl/worksheets/sheet1.xml")


def test_a_crew_gets_people_times_costs_and_worths(tmp_path):
    best, path = planned(
        tmp_path,
        part("A", required="replace", trade="2 mech", setup="007", spare="kit"),
        part("B", required="replace", trade="=elec", after="A"),
        part("C", trade="mech", spare="kit"),
        trades=[sm.Trade("mech", people=2, rate=1), sm.Trade("=elec", people=1)],
        setups=[sm.Setup("007", cost=5, time=1, trade="=elec")],
        stock={"kit": 1},
        time_unit="h",
        currency="EUR",
    )
    assert as_plan(best._problem, path) == best._assessment._plan
    book = sheets(path)
    # Hazards over the mission: 0.01 for a new part, and 0.11 for one of age 50.
    lost = pytest.approx(math.exp(-0.13) - math.exp(-0.23))
    assert book["Work order"][2:] == [
        [
            *("Job", "Component", "Action", "People", "Start (h)", "End (h)", "Waits for"),
            *("Spare used", "Cost (EUR)", "Reliability lost without it"),
        ],
        [1, "007", "set-up", "=elec-1", 0, 1, "", "", 5, ""],
        [2, "A", "replace", "mech-1; mech-2", 1, 3, "007", "kit", 14, lost],
        [3, "B", "replace", "=elec-1", 3, 5, "A", "", 10, lost],
    ]
    assert [[row[0], row[-1]] for row in book["Deferred"][3:]] == [["C", "The stock of spares"]]
    assert openpyxl.load_workbook(path).active.freeze_panes == "A4"
    with pytest.raises(sm.InputError, match="has no column action"):
        as_plan(best._problem, f"{path}#Deferred")


def test_a_plan_that_misses_the_goal_says_so(tmp_path):
    _, path = planned(tmp_path, part("A"), goal=sm.Goal(reliability=0.999))
    assert "MISSES THE GOAL. Not kept: the reliability target" in sheets(path)["Work order"][1][0]


def test_a_simulated_figure_that_straddles_its_limit_is_only_in_doubt(tmp_path):
    keys = {"goal": sm.Goal(on_time=0.9), "break_": 5, "work": sm.Work("fixed")}
    best, path = planned(tmp_path, part("A"), **keys)
    for high, words in ((0.901, "IS NOT SHOWN TO MEET"), (0.899, "MISSES")):
        late = replace(best, meets_goal=False, missed=("on_time",), on_time_high=high)
        path.write_bytes(late._other_files()[path.name])
        assert sheets(path)["Work order"][1][0].startswith(f"THIS PLAN {words} THE GOAL")


def test_only_the_plan_to_do_nothing_reads_as_that(tmp_path):
    idle, path = planned(tmp_path, part("A"))
    assert as_plan(idle._problem, path).jobs == ()
    assert sheets(path)["Work order"][1][0].startswith("The plan is to do no work.")
    none = replace(idle, status="unknown", meets_goal=False, _assessment=None, deferred=())
    assert path in none.write(tmp_path)
    assert sheets(path)["No plan"][1][0].startswith("NO PLAN WAS FOUND")
    with pytest.raises(sm.InputError, match="has no column component, action"):
        as_plan(idle._problem, path)


def test_the_same_plan_gives_the_same_bytes(tmp_path):
    first, again = (planned(tmp_path, part("A", required="any"))[1].read_bytes() for _ in range(2))
    assert first == again
    archive = zipfile.ZipFile(io.BytesIO(first))
    assert {member.date_time[0] for member in archive.infolist()} == {1980}
    assert archive.read("docProps/core.xml").count(b"1980-01-01") == 2
