"""What a plan's report tells a manager, against closed forms."""

import math
from dataclasses import replace

import pytest

import selmaint as sm
from selmaint.views import words
from selmaint.views.document import Table
from simulation.estimates import Estimate

MISSION = 10
SCALES = {"a": 20, "b": 30, "c": 60}
# A Weibull life of shape 2 and age 20 meets a hazard of (30² - 20²) / scale², and a new one 10².
HAZARD_SAVED = {name: 400 / scale**2 for name, scale in SCALES.items()}
IDLE_HAZARD = sum(500 / scale**2 for scale in SCALES.values())


def series(goal, **changes):
    parts = [
        sm.Component(
            name,
            name,
            sm.Lifetime(shape=2, scale=scale),
            age=20,
            preventive_cost=100,
            preventive_time=2,
            description=f"Pump {name}",
        )
        for name, scale in SCALES.items()
    ]
    fields = {"components": parts, "mission": MISSION, "goal": goal, "currency": "EUR"}
    return sm.Problem(**fields | changes)


def reliability(renewed):
    return math.exp(sum(HAZARD_SAVED[name] for name in renewed) - IDLE_HAZARD)


def planned(goal, **changes):
    return sm.plan(series(goal, **changes), replications=0, explain=False)


def said(result):
    return repr(result).splitlines()[-1]


def tone(result):
    return result._document().tone


def rows(result, title):
    document = result._document()
    (section,) = (one for one in (*document.first_page, *document.sections) if one.title == title)
    table = next(block for block in section.blocks if isinstance(block, Table))
    return [dict(zip(table.headers, row, strict=True)) for row in table.rows]


def test_each_job_has_its_people_its_start_and_its_worth_without_logistics():
    result = planned(sm.Goal(reliability=0.55))
    assert tone(result) == "good"
    assert said(result) == (
        f"Do 2 jobs for 200.00 EUR. The system is then {reliability('ab'):.2%} reliable. "
        f"With no work it would be {reliability(''):.2%} reliable. The plan is proven the cheapest."
    )
    for title in ("What to do", "Work order"):
        jobs = rows(result, title)
        assert [(job["People"], job["Start"]) for job in jobs] == [
            ("crew-1", "0.00"),
            ("crew-1", "2.00"),
        ]
        for job in jobs:
            lost = reliability("ab") - reliability({"a", "b"} - {job["Component"]})
            assert job["Reliability lost without it (points)"] == f"{100 * lost:.2f}"
            assert job["Description"] == f"Pump {job['Component']}"
    assert "without it" not in repr(result)


@pytest.mark.parametrize(
    ("goal", "changes", "reason"),
    [
        (sm.Goal(reliability=0.55), {}, "Not needed for the goal"),
        (sm.Goal("max-reliability", budget=250), {}, "Would exceed the budget"),
        (
            sm.Goal("max-reliability", on_time=1),
            {"break_": 5, "work": sm.Work("fixed")},
            "Would miss the on-time target",
        ),
        (sm.Goal("min-total-cost", failure_cost=1000), {}, "Costs more than it saves"),
        (
            sm.Goal(reliability=0.55, failure_cost=5000),
            {},
            "Not needed for the goal, though it saves more than it costs",
        ),
    ],
)
def test_deferred_work_says_what_keeps_it_out(goal, changes, reason):
    (job,) = rows(planned(goal, **changes), "Deferred work")
    assert (job["Component"], job["Why it is left out"]) == ("c", reason)
    gain = reliability("abc") - reliability("ab")
    assert job["Reliability gained (points)"] == f"{100 * gain:.2f}"


def test_a_low_reliability_is_green_only_if_the_goal_accepts_it():
    unasked = planned(sm.Goal("max-reliability", budget=0))
    assert tone(unasked) == "caution"
    assert "under 90%, and the goal sets no target" in said(unasked)
    assert tone(planned(sm.Goal(reliability=0.1))) == "good"
    assert tone(planned(sm.Goal("max-reliability"), mission=1)) == "good"
    assert tone(planned(sm.Goal(reliability=0.9))) == "bad"


def test_a_wide_gap_is_not_green():
    result = replace(planned(sm.Goal(reliability=0.55)), status="feasible")
    assert tone(replace(result, bound=198, gap=0.01)) == "good"
    loose = replace(result, bound=100, gap=0.5)
    assert tone(loose) == "caution"
    assert said(loose).endswith("none within the limits can cost less than 100.00 EUR.")
    assert said(replace(result, bound=0, gap=1)).endswith("could be is not known.")
    # The bound is near, but would lose a third as many missions.
    safe = planned(sm.Goal("max-reliability"), mission=1)
    bound = 1 - safe.failure_probability / 3
    near = replace(safe, status="feasible", bound=bound, gap=1 - safe.reliability / bound)
    assert (near.gap < 0.01, tone(near)) == (True, "caution")


def test_a_simulation_that_disagrees_is_red():
    result = sm.plan(series(sm.Goal(reliability=0.55)), replications=5000, explain=False)
    wrong = replace(result, _assessment=replace(result._assessment, reliability=0.7))
    assert (tone(result), tone(wrong)) == ("good", "bad")
    assert "DISAGREES" in wrong._document().verdict


def test_under_depart_the_verdict_leads_with_what_the_system_will_have():
    """Half the breaks end between the two jobs."""
    leaving = {"break_": sm.Uniform(3, 5), "work": sm.Work("fixed", overrun="depart")}
    result = planned(sm.Goal(reliability=0.55, on_time=0.4, failure_cost=5000), **leaving)
    real = (reliability("a") + reliability("ab")) / 2
    assert result._document().verdict == (
        f"Do 2 jobs for 200.00 EUR. Leaving on time, the system will be {real:.2%} reliable, "
        f"with a mean total cost of {200 + 5000 * (1 - real):,.0f} EUR."
    )
    assert "it falls under the 55% reliability target" in said(result)
    assert tone(result) == "caution"
    assert result._document().first_page[0].blocks[0].figures[1].value == f"{real:.2%}"
    assert tone(planned(sm.Goal(reliability=0.45, on_time=0.4), **leaving)) == "good"


def test_a_set_up_of_no_time_and_no_cost_is_not_listed_as_work():
    problem = series(sm.Goal(reliability=0.55))
    parts = [replace(part, setup=["bay", "ladder"]) for part in problem.components]
    setups = [sm.Setup("bay", at_once=1), sm.Setup("ladder", cost=5)]
    result = planned(problem.goal, components=parts, setups=setups)
    assert sorted(result.setups) == ["bay", "ladder"]
    assert said(result).startswith("Do 2 jobs and 1 set-up for 205.00 EUR.")
    assert "ladder" in repr(result)
    assert "bay" not in repr(result)


def test_figures_at_their_extremes_stay_readable():
    assert words.chance_interval(Estimate(1, 1, 1)) == "100.00%"
    assert words.percent(1 - 1e-16) == "over 99.9999%"
    assert words.percent(1e-9) == "under 0.0001%"
    assert [words.gap_percent(gap) for gap in (1, 12.3, 2e-7)] == ["100%", "1,200%", "0.00002%"]
    assert words.money(1200.4, "EUR", beside=1200) == "1,200.40 EUR"
    assert (words.duration(1, "days"), words.amount(2.5e-5)) == ("1 day", "0.000025")
