"""Named plans side by side, a frontier's steps, and the colour of each banner."""

import json
import math
from dataclasses import replace

import pandas as pd
import pytest

import selmaint as sm
from selmaint.views.block_diagram import block_diagram

pytestmark = pytest.mark.filterwarnings("ignore::selmaint.InputWarning")

A, BOTH = {"a": "replace"}, {"a": "replace", "b": "replace"}


def pair(reliability=0.7, **changes):
    """Two failed parts in parallel. Mended, a lasts the mission 3 times in 4, and b 1 in 2."""
    parts = [
        sm.Component(
            name,
            "S",
            mtbf=-1 / math.log(lasts),
            state="failed",
            corrective_cost=cost,
            corrective_time=1,
        )
        for name, lasts, cost in (("a", 0.75, 3e6), ("b", 0.5, 1e6))
    ]
    fields = {"components": parts, "mission": 1, "goal": sm.Goal(reliability=reliability)}
    return sm.Problem(**fields | {"currency": "EUR", "time_unit": "h"} | changes)


def table(result, title):
    (section,) = (one for one in result._document().sections if one.title == title)
    return [list(section.blocks[0].headers), *map(list, section.blocks[0].rows)]


def test_a_mapping_names_plans_of_every_form(tmp_path):
    (path := tmp_path / "file.csv").write_text("component,action\na,replace\n")
    best = sm.plan(pair(), replications=0, explain=False)
    forms = [A, [("a", "replace")], path, str(path), pd.read_csv(path), best, best.to_dict()]
    for form in forms:
        result = sm.risk(pair(), {"mine": form}, BOTH, replications=0)
        figures = [(one.name, one.reliability) for one in result.plans]
        assert figures == [("mine", pytest.approx(0.75)), ("plan 2", pytest.approx(0.875))]
    checks = sm.validate(pair(), {"a": A, "schedule": {}}, replications=50, engine="vector").checks
    assert {one.plan for one in checks} == {"a", "schedule"}


def test_one_plan_is_not_taken_for_several():
    as_json = sm.plan(pair(), replications=0, explain=False).to_dict()
    for plan in (A, {}, as_json):
        assert [one.name for one in sm.risk(pair(), plan, replications=0).plans] == ["plan 1"]
    with pytest.raises(sm.InputError, match="'c'"):
        sm.risk(pair(), {"c": "replace"})
    with pytest.raises(sm.InputError, match=r"typo, .*'c'"):
        sm.risk(pair(), {"fine": A, "typo": {"c": "replace"}})


def test_plans_stand_side_by_side_with_the_jobs_that_differ():
    result = sm.risk(pair(), {"one": A, "two": BOTH, "idle": {}}, replications=0)
    figures = table(result, "Side by side")
    assert figures[0][2:] == ["one", "two", "idle"]
    assert ["Reliability", "at least 70%", "75.00%", "87.50%", "0.00%"] in figures
    assert ["Cost of the work (EUR)", "", "3,000,000", "4,000,000", "0"] in figures
    assert table(result, "The jobs that differ")[1:] == [["b", "failed", "–", "replace"]]


def test_a_risks_banner_follows_its_verdict():
    def tone(problem, *plans):
        return sm.risk(problem, *plans, replications=0)._document().tone

    assert [tone(pair(), A, BOTH), tone(pair(), A, {}), tone(pair(), {})] == [
        "good",
        "caution",
        "bad",
    ]
    assert tone(pair(None), {}) == "caution"  # sure to fail, and yet within the goal
    work = sm.Work("lognormal", cv=0.5, overrun="depart")
    leaving = pair(goal=sm.Goal(reliability=0.7, on_time=0.5), break_=1, work=work)
    assert tone(leaving, A) == "caution"


def test_a_frontiers_steps_name_their_jobs():
    result = sm.frontier(pair())
    assert [row[:3] for row in table(result, "The jobs of each step")[2:]] == [
        ["1→2", "Adds b (replace).", "+1,000,000"],
        ["2→3", "Adds a (replace). Drops b (replace).", "+2,000,000"],
        ["3→4", "Adds b (replace).", "+1,000,000"],
    ]
    assert result.to_frame()["drops"].tolist() == ["", "", "b (replace)", ""]
    tones = [one._document().tone for one in (result, replace(result, status="partial"))]
    assert [*tones, sm.frontier(pair(0.9))._document().tone] == ["good", "caution", "bad"]


def test_the_steps_of_the_json_rebuild_every_plan():
    part = replace(pair().components[0], repair_cost=1e5, repair_time=1, age=2)
    worn = replace(part, mtbf=None, lifetime=sm.Lifetime(shape=3, scale=3))
    points = sm.frontier(pair(components=[worn, pair().components[1]])).to_dict()["points"]
    plan = {"a": "none", "b": "none"}
    for point in json.loads(json.dumps(points)):
        for kind, jobs in point["step"].items():
            for job in jobs:
                assert job["was"] == plan[job["component"]]
                assert (job["was"] == "none") == (kind == "adds")
                assert (job["action"] == "none") == (kind == "drops")
                plan[job["component"]] = job["action"]
        assert plan == point["plan"]
    assert any(point["step"]["changes"] for point in points)


def test_a_campaign_that_misses_the_goal_is_not_green():
    def tone(**policies):
        return sm.campaign(pair(), 1, policies, replications=300)._document().tone

    idle, busy = (lambda state: {}), "replace-failed"
    assert [tone(x=busy), tone(x=busy, y=idle), tone(y=idle)] == ["good", "caution", "bad"]


def test_a_network_is_drawn_as_its_paths_and_a_shared_part_says_what_it_serves():
    paths = [["A", "B"], ["C", "D"], ["A", "E", "D"], ["C", "E", "B"]]
    parts = [sm.Component(name, "net", mtbf=9) for name in "ABCDE"]
    gates = [sm.Subsystem("net", paths=paths), sm.Subsystem("aux", members=["E"])]
    parts.append(sm.Component("F", "aux", mtbf=9))
    problem = sm.Problem(components=parts, subsystems=gates, mission=1)
    diagram = block_diagram(problem, problem.make_plan({}))
    drawn = [[box.name for box in path.members] for path in diagram.members[1].members]
    assert sorted(map(sorted, drawn)) == sorted(map(sorted, paths))
    assert [(box.name, box.note) for box in diagram.apart] == [("E", "(serves aux and net)")]
