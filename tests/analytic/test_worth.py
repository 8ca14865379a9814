"""Each job's worth, against the whole formulas for the plan with it and without it."""

from dataclasses import replace

import pytest

import selmaint as sm
from analytic.worth import job_worths
from studies.common import example
from tests.analytic.test_draws import uncertain
from tests.logistics import random_logistics, random_plan

pytestmark = pytest.mark.filterwarnings("ignore::selmaint.InputWarning")


def cases():
    plain, work = uncertain(1, 2, 6), {"c0": "renew", "c3": "service"}
    groups = [sm.Subsystem("s0", standby=["c1"]), sm.Subsystem("s2", members=["c2"], needs=2)]
    mended = [replace(one, mttr=0.5, mission_repair_cost=3) for one in plain.components]
    for problem in (replace(plain, subsystems=groups), replace(plain, components=mended)):
        yield problem, problem.make_plan(work)
    problem = random_logistics(3, 6, fixed=True)
    yield problem, random_plan(problem, 3)
    problem = uncertain(0, 4, goal=sm.Goal("min-total-cost", failure_cost=90, downtime_cost=30))
    yield problem, problem.make_plan({"c0": "renew", "c3": "service"})


@pytest.mark.parametrize(("problem", "plan"), list(cases()))
def test_a_jobs_worth_is_the_difference_that_it_makes(problem, plan):
    done, deferred = job_worths(problem, plan)
    actions = {job.component: job.action.name for job in plan.jobs}
    assert [one.component for one in done] == list(actions)
    worths = [*done, *deferred]
    assert max(one.reliability or one.downtime or 0 for one in worths) > 1e-6
    plans = [actions | {one.component: name} for one in worths for name in (one.action, "none")]
    table = sm.evaluate(problem, plans).drop(columns=["name", "on_time_method", "meets_goal"])
    for one, change in zip(worths, (-table.diff(-1)[::2]).to_dict("records"), strict=True):
        assert one.cost == pytest.approx(-change["cost"])
        expected = {
            "reliability": change.get("failure_probability"),
            "downtime": change.get("downtime"),
            "losses": change["total_cost"] - change["cost"] if "total_cost" in change else None,
        }
        for key, value in expected.items():
            assert getattr(one, key) == (
                None if value is None else pytest.approx(value, 1e-6, 1e-9)
            )


def test_the_platforms_separators_would_pay_but_take_too_long():
    problem = example("platform")
    jobs = "PSV-101 PSV-102 LV-101 LV-102 K-201B-DGS P-301B P-401A P-701B LT-101C PT-301A"
    _, deferred = job_worths(problem, problem.make_plan(dict.fromkeys(jobs.split(), "replace")))
    assert {one.component for one in deferred[:2]} == {"V-101", "V-102"}
    for one in deferred:
        assert one.kept_out_by or one.losses < one.cost
    assert deferred[0].losses > deferred[0].cost
    assert [one.kept_out_by for one in deferred[:3]] == [("on_time",), ("on_time",), ("stock",)]
