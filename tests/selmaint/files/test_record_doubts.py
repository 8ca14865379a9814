"""Records, options and draws that disagree: each is refused, or gets a warning with the fix."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

import selmaint as sm
from tests.selmaint.files.test_record_layouts import ages, day, figures, fit, said  # noqa: F401
from tests.selmaint.files.typed import load

# ruff: noqa: F811
pytestmark = [
    pytest.mark.filterwarnings("ignore::selmaint.InputWarning"),
    pytest.mark.usefixtures("empty_folder"),
]


@pytest.mark.parametrize(
    ("header", "unit"),
    [
        ("Hours", "hours"),
        ("Operating~hours", "hours"),
        ("RUNHRS~h", "hours"),
        ("HoursToFailure", "hours"),
        ("Age~(h)", "hours"),
        ("Days", "days"),
        ("cycles", "cycles"),
        ("Time~to~F~or~S", None),
        ("age", None),
    ],
)
def test_a_headers_unit_is_written_and_must_agree_with_the_option(fit, header, unit):
    text = f"installed,removed,{header},state @0,@9,10,F @0,@9,20,S"
    columns = {"age": header.replace("~", " ")}
    result = fit(text, columns=columns)
    assert result.to_frame().iloc[0].get("time_unit") == unit
    if unit:
        with pytest.raises(sm.InputError, match=f"in '{unit}', but --unit is weeks"):
            fit(text, columns=columns, unit="weeks")
        part = sm.Component("A", "a", age=0, type="all")
        with pytest.raises(sm.InputError, match="time_unit is 'weeks'"):
            sm.Problem(components=[part], mission=1, lifetimes=result, time_unit="weeks")


def test_a_dated_logs_hours_are_ages_only_if_the_user_says_so(fit):
    log = "asset,date,work_type,Hours A,@0,install,0 A,@10,CM,8 A,@30,CM,3 A,@40,CM,5"
    with pytest.raises(sm.InputError, match=r"Give --unit.*--column age=HEADER"):
        fit(log, repairs="minimal")
    assert figures(fit(log, repairs="minimal", unit="days")) == [(3, 40)]
    by_meter = fit(log, repairs="minimal", columns={"age": "Hours"})
    assert figures(by_meter) == [(3, 8)]
    assert "goes up and down" in said(by_meter)


def test_a_meter_log_merges_rows_by_age(fit):
    result = fit("asset,hours,work_type A,0,install A,9,CM A,9,PM", repairs="replace")
    assert "same part and age" in said(result)
    assert "goes up and down" not in said(result)


def test_a_removal_with_a_renewal_keeps_the_part_and_one_without_is_told(fit):
    log = "asset,date,work_type A,@0,install A,@10,removed A,@10,PM A,@25,CM B,@0,install"
    result = fit(f"{log} B,@5,CM B,@5,removed", unit="days", until=day(30))
    assert (figures(result), ages(result)) == ([(2, 35)], {"A": 5})
    assert "but for 1 removed" in said(result)


@pytest.mark.parametrize(
    "text",
    [
        "asset,date,work_type" + "".join(f" A,@{10 * n},CM" for n in range(11)),
        "installed,removed,state @0,,S" + "".join(f" @0,@{10 * n},F" for n in range(1, 11)),
    ],
)
def test_an_end_long_after_the_records_gets_a_warning(fit, text):
    for until, words in ((day(400), "300 days after"), (date(2200, 1, 1), "in the future")):
        assert words in said(fit(text, unit="days", until=until))
    assert "too long" not in said(fit(text, unit="days", until=day(120)))


@pytest.mark.parametrize(("until", "exposure"), [(None, 30), (day(50), 30), (day(15), 25)])
def test_an_open_row_ends_when_it_was_last_seen_working(fit, until, exposure):
    text = "installed,removed,state,last_seen_working @0,@10,F, @0,,S,@20"
    assert figures(fit(text, unit="days", until=until)) == [(1, exposure)]
    with pytest.raises(sm.InputError, match="before the installation"):
        fit(f"{text} @9,,S,@3", unit="days", until=until)


def test_the_page_says_which_groups_have_which_draws(fit):
    records = "group,age,state a,10,F a,20,F b,30,S c,0,S"
    text = " ".join(str(fit(records, "weibull", shape=2, draws=5)).split())
    for words in ("each of 2 groups", "no failures, they are lower bounds", "none for 1 group"):
        assert words in text


@pytest.mark.parametrize(("failures", "warned"), [(8, True), (400, False)])
def test_exponential_draws_from_few_failures_get_a_warning(failures, warned):
    quantiles = -np.log1p(-(np.arange(failures) + 0.5) / failures)
    records = pd.DataFrame({"age": quantiles, "state": "failed"})
    result = sm.fit(records, ["weibull", "exponential"], draws=2)
    assert result.fits[0].lifetime == "exponential"
    assert ("allow no wear-out" in said(result)) == warned
    assert "wear-out" not in said(sm.fit(records, "exponential", draws=2))


PARTS = "id,subsystem,state,age,type,lifetime,shape,scale,threshold\nB,b,ok,0,Seal,,,,\nA,a,ok,0,"
TABLES = {
    "lifetimes": "group,shape,scale\nSeal,2,300",
    "draws": "draw,type,shape,scale,lifetime\n1,Seal,2,200,weibull\n2,Seal,2,400,weibull",
}


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("Seal,gamma,2,300,", "another family than the lifetime of the component 'A'"),
        ("Seal,weibull,2,300,50", "component 'A', but its own threshold"),
        ("seal,weibull,2,300,", "'seal' has none, and so is taken as exact, but 'Seal' has"),
        ("Seal,weibull,2,300,", None),
        ("fan,gamma,2,300,50", None),
    ],
)
def test_draws_that_override_or_miss_a_components_own_life(row, words):
    warnings = load(PARTS + row, **TABLES).warnings
    assert [words in one for one in warnings] == [True] * bool(words)


def test_a_bound_with_draws_is_not_said_to_be_planned_on():
    tables = TABLES | {"lifetimes": "group,shape,scale,is_bound\nSeal,2,300,true"}
    (warning,) = load(PARTS + "Seal,,,,", **tables).warnings
    assert "use the draws in its place" in warning


def test_the_range_names_the_components_that_it_leaves_out():
    problem = load(PARTS + "fan,gamma,2,300,", **TABLES)
    problem = replace(problem, goal=sm.Goal(reliability=0.5))
    text = " ".join(str(sm.plan(problem)).split())
    assert "1 component with no draws, taken as exact: type fan." in text
