"""Where the system leaves on time, no output says without a caveat that a plan keeps the goal."""

from dataclasses import replace

import openpyxl
import pytest

import selmaint as sm
from studies.common import example


@pytest.mark.parametrize("overrun", ["delay", "depart"])
def test_each_output_says_that_the_goal_is_for_the_finished_plan(overrun, tmp_path):
    problem, leaves = example("two-stage"), overrun == "depart"
    problem = replace(problem, work=replace(problem.work, overrun=overrun))
    result = sm.plan(problem, replications=0, explain=False)
    assert ("cheapest if all work is done" in " ".join(repr(result).split())) == leaves
    result.write(tmp_path)
    sheet = openpyxl.load_workbook(tmp_path / "work-order.xlsx").active
    assert any("if all its work is done" in str(row[0]) for row in sheet.values) == leaves
    sweep = sm.sweep(problem, {"goal.reliability": [0.8]}, replications=0, jobs=1)
    for other in (sweep, sm.frontier(problem, points=2)):
        assert other._document().tone == ("caution" if leaves else "good")
