"""What `plan`, `risk` and `frontier` hand to a crew, against schedules worked out by hand."""

import io
import math
import pickle
from dataclasses import replace

import pandas as pd
import pytest
from rich.console import Console
from scipy import stats

import selmaint
from analytic.model import Action, Component, Goal, Lifetime, Problem, Setup, Trade, Uniform, Work
from analytic.model.shifts import Calendar
from selmaint.views.document import Table
from selmaint.views.figures import agrees
from selmaint.views.terminal import show
from selmaint.views.timeline import spells
from simulation.estimates import Estimate
from tests.problems import two_stage

LIFE = Lifetime(shape=2, scale=100)
FEED = "=Feed <b>pump</b>"
ROWS = [(name, "replace") for name in ("pump", "motor", "seal", "valve", "cooler")]


def part(name, time, cost=10, **needs):
    price = {"preventive_cost": cost, "preventive_time": time}
    return Component(name, f"{name}s", LIFE, age=50, **price, **needs)


def stop(**changes):
    """In working time, with shifts of 8 in 24:

    isolate 0-2 (elec), scaffold 0-3, pump 2-8 (both mechs), motor 2-5 (elec), seal 8-10 (after
    pump), valve 8-12 (the scaffold's one place), cooler 12-17 (the same place).
    """
    settings = {
        "components": [
            part("pump", 6, trade="2 mech", setup="isolate", description=FEED),
            part("motor", 3, trade="elec"),
            part("seal", 2, trade="mech", after="pump", spare="kit"),
            part("valve", 4, trade="mech", setup="scaffold", spare="kit"),
            part("cooler", 5, trade="elec", setup="scaffold"),
        ],
        "trades": [Trade("mech", people=2, rate=1), Trade("elec", people=1)],
        "setups": [
            Setup("isolate", cost=5, time=2, trade="elec"),
            Setup("scaffold", cost=7, time=3, at_once=1),
        ],
        "stock": {"kit": 2, "belt": 1},
        "work": Work("fixed", shift=8, day=24),
        "mission": 10,
        "break_": 60,
        "goal": Goal(on_time=0.9),
        "time_unit": "h",
        "currency": "EUR",
    }
    return Problem(**settings | changes)


def assessed(problem, plan=ROWS, replications=0):
    return selmaint.risk(problem, plan, replications=replications)


def words(result):
    return " ".join(repr(result).split())


def tables(result):
    blocks = (block for section in result._document().sections for block in section.blocks)
    return [
        [dict(zip(block.headers, row, strict=True)) for row in block.rows]
        for block in blocks
        if isinstance(block, Table)
    ]


def test_the_schedule_is_the_one_worked_by_hand():
    found = assessed(stop()).to_dict()
    (one,) = found["plans"]
    assert [(r["component"], r["people"], r["start"], r["end"]) for r in one["schedule"]] == [
        ("pump", ["mech-1", "mech-2"], 2, 8),
        ("motor", ["elec-1"], 2, 5),
        ("seal", ["mech-1"], 24, 26),
        ("valve", ["mech-2"], 24, 28),
        ("cooler", ["elec-1"], 28, 49),
    ]
    assert one["setup_schedule"] == [
        {"setup": "isolate", "people": ["elec-1"], "start": 0, "end": 2},
        {"setup": "scaffold", "people": [], "start": 0, "end": 3},
    ]
    assert (one["setups"], one["spares"]) == (["isolate", "scaffold"], {"kit": 2})
    assert (one["on_time_method"], one["on_time"], one["on_time_low"]) == ("formula", 1, None)
    assert (one["finish_method"], one["finish_median"], one["finish_p90"]) == ("formula", 49, 49)
    assert {own["name"]: own["share"] for own in one["critical_path"]} == dict.fromkeys(
        ("isolate", "pump", "valve", "cooler"), 1
    )
    assert (found["time_unit"], found["currency"]) == ("h", "EUR")


@pytest.mark.parametrize(("break_", "working"), [(60, 24), (Uniform(48, 64), 22), (None, None)])
def test_a_trades_load_is_of_the_mean_working_time(break_, working):
    mech, elec = assessed(stop(break_=break_)).plans[0].trade_loads
    assert (mech.trade, mech.people, mech.booked, elec.booked) == ("mech", 2, 18, 10)
    assert (mech.share, elec.share) == (
        pytest.approx((9 / working, 10 / working)) if working else (None, None)
    )


def test_the_work_order_is_in_order_of_start_and_says_what_each_job_waits_for():
    result = assessed(stop())
    assert [list(row.values()) for row in tables(result)[1]] == [
        ["0.00", "2.00", "elec-1", "isolate", "", "set-up", "", "", "5.00"],
        ["0.00", "3.00", "nobody", "scaffold", "", "set-up", "", "", "7.00"],
        ["2.00", "8.00", "mech-1, mech-2", "pump", FEED, "replace", "", "isolate", "22.00"],
        ["2.00", "5.00", "elec-1", "motor", "", "replace", "", "", "10.00"],
        ["24.00", "26.00", "mech-1", "seal", "", "replace", "kit", "pump", "12.00"],
        ["24.00", "28.00", "mech-2", "valve", "", "replace", "kit", "scaffold", "14.00"],
        ["28.00", "49.00", "elec-1", "cooler", "", "replace", "", "scaffold, valve", "10.00"],
    ]  # fmt: skip
    assert {"Start (h)", "Cost (EUR)"} <= tables(result)[1][0].keys()
    assert "simulated" not in words(result).casefold()


def test_a_narrow_terminal_splits_no_name():
    screen = io.StringIO()
    show(
        assessed(stop())._document(),
        Console(file=screen, force_terminal=True, color_system=None, width=60),
    )
    assert "Component cooler; Action replace; After scaffold, valve" in " ".join(
        screen.getvalue().split()
    )


def test_a_bar_is_broken_across_nights():
    assert spells(4, 49, Calendar(8, 24)) == [(4, 4), (24, 8), (48, 1)]
    assert spells(24, 32, Calendar(8, 24)) == [(24, 8)]


def test_a_schedule_row_is_still_a_tuple_of_three():
    row = pickle.loads(pickle.dumps(assessed(stop()).plans[0].schedule[3]))
    component, action, repairer = row
    assert row == (component, action, repairer) == ("valve", "replace", 2)
    assert hash(row) == hash(("valve", "replace", 2))
    assert (row.people, row.start, row.end) == (("mech-2",), 24, 28)
    with pytest.raises(AttributeError):
        row.start = 0


def test_a_plan_beyond_the_stock_is_named_with_its_counts():
    result = assessed(stop(stock={"kit": 1}))
    assert result.plans[0].missed == ("stock",)
    assert "plan 1 exceeds the stock of kit (2 used, 1 in stock)" in words(result)


def relay(break_=6, on_time=0.5):
    """Two Gamma jobs in a row, by two trades: they end at a Gamma time of shape 5."""
    return Problem(
        components=[part("a", 2, trade="mech"), part("b", 3, trade="elec", after="a")],
        trades=[Trade("mech", people=1), Trade("elec", people=1)],
        work=Work("gamma", scale=1),
        mission=10,
        break_=break_,
        goal=Goal(on_time=on_time),
    )


BOTH = {"a": "replace", "b": "replace"}


def test_estimates_equal_the_closed_form_and_never_stand_as_a_formula():
    result, total = assessed(relay(), BOTH), stats.gamma(5)
    (one,) = result.plans
    assert one.on_time_method == one.finish_method == "simulation"
    assert one.on_time == pytest.approx(total.cdf(6), abs=0.004)
    assert (one.on_time - one.on_time_low, one.on_time_high - one.on_time) == pytest.approx(
        [1.96 * math.sqrt(total.cdf(6) * total.sf(6) / 200_000)] * 2, rel=0.02
    )
    assert [one.finish_median, one.finish_p90] == pytest.approx(total.ppf([0.5, 0.9]), rel=0.01)
    formulas = {row[""]: row["Formula"] for row in figure_rows(result)}
    estimated = [name for name in formulas if name.startswith(("Work ends", "Finish", "Delay"))]
    assert [formulas[name] for name in estimated] == ["no formula"] * 5


def figure_rows(result):
    table = result._document().sections[0].blocks[0]
    return [{"": row[0], "Formula": row[table.headers.index("Formula")]} for row in table.rows]


def test_the_longer_of_two_exponential_jobs_is_critical_by_the_ratio_of_their_means():
    parts = [part("a", 1, trade="mech"), part("b", 3, trade="elec")]
    (one,) = assessed(replace(relay(), components=parts, work=Work("gamma", cv=1)), BOTH).plans
    assert (one.on_time_method, one.finish_method) == ("formula", "simulation")
    assert {own.name: own.share for own in one.critical_path} == pytest.approx(
        {"a": 0.25, "b": 0.75}, abs=0.01
    )


def test_no_late_draw_does_not_make_a_formula_for_leaving_on_time():
    (one,) = assessed(relay(break_=60), BOTH).plans
    assert (one.on_time, one.reliability_if_departing) == (1, None)


def test_an_estimate_above_the_limit_whose_interval_is_not_is_not_called_a_miss():
    estimate = assessed(relay(), BOTH).plans[0].on_time
    close = assessed(relay(on_time=round(estimate - 0.001, 4)), BOTH)
    assert close.plans[0].missed == ("on_time",)
    assert "is not shown to meet" in words(close)
    assert "miss" not in words(close).casefold()
    assert "misses the 80% on-time target (a simulated" in words(assessed(relay(on_time=0.8), BOTH))


@pytest.mark.parametrize(("apart", "agreed"), [(0.003, True), (-0.003, True), (0.006, False)])
def test_agreement_allows_for_the_estimates_own_error(apart, agreed):
    (one,) = assessed(relay(), BOTH, replications=1000).plans
    middle = one.on_time + apart
    run = replace(one.simulation, on_time=Estimate(middle, middle - 1e-4, middle + 1e-4))
    assert agrees(replace(one, simulation=run)) is agreed


def required(problem):
    return replace(problem, components=[replace(one, required="any") for one in problem.components])


def test_plan_csv_reads_back_as_the_same_plan_with_the_same_figures(tmp_path):
    problem = required(stop(work=Work("lognormal", cv=0.2, shift=8, day=24), break_=72))
    best = selmaint.plan(problem, explain=False, replications=0)
    best.write(tmp_path)
    table = pd.read_csv(tmp_path / "plan.csv")
    assert table["cost"].sum() == best.cost == 80
    assert set(table[table["action"] == "set-up"]["component"]) == {"isolate", "scaffold"}
    assert f"'{FEED}" in set(table["description"])
    assert set(table["currency"]) == {"EUR"}
    again = selmaint.risk(problem, tmp_path / "plan.csv", best, best.to_frame(), replications=0)
    assert again.warnings == ()
    for one in again.to_dict()["plans"]:
        assert one | {"name": None} == {key: best.to_dict().get(key) for key in one}


def test_files_gain_no_columns_without_logistics_and_a_summary_never_does(tmp_path):
    def headers(result):
        written = [path for path in result.write(tmp_path) if path.suffix == ".csv"]
        return {path.name: list(pd.read_csv(path).columns) for path in written}

    options = {"explain": False, "replications": 0}
    plain = headers(selmaint.plan(two_stage(), **options))
    assert " ".join(plain["plan.csv"]) == "component action repairer subsystem state cost mean_time"
    assert (
        headers(selmaint.plan(required(stop()), **options))["summary.csv"] == plain["summary.csv"]
    )
    assert len(pd.read_csv(tmp_path / "summary.csv")) == 1
    traced = headers(selmaint.frontier(two_stage(), points=2))
    assert traced["frontier-plans.csv"] == ["point", "component", "action", "repairer"]


def test_a_frontiers_plans_read_back_with_their_people_and_set_ups(tmp_path):
    problem = stop()
    traced = selmaint.frontier(problem, points=3)
    traced.write(tmp_path)
    table, top = pd.read_csv(tmp_path / "frontier-plans.csv"), traced.to_dict()["points"][-1]
    rows = table[table["point"] == len(traced.points)].drop(columns="point")
    (again,) = assessed(problem, rows).to_dict()["plans"]
    assert top["cost"] == 80
    for key in ("schedule", "setup_schedule", "setups", "spares", "cost", "on_time_method"):
        assert top[key] == again[key]


def two_ways(name, trade, **needs):
    """It must have one of two equal cures, of which the cheap one is slow."""
    cures = [Action("slow", 1, 4, 0, **needs), Action("rush", 10, 2, 0)]
    return Component(name, name, LIFE, age=50, actions=cures, required="any", trade=trade)


def test_one_more_person_and_one_more_spare_are_priced():
    """One mech must rush both jobs, and the elecs have a kit for one slow job of their two."""
    problem = Problem(
        components=[
            *(two_ways(name, "mech") for name in "ab"),
            *(two_ways(name, "elec", spare="kit") for name in "cd"),
        ],
        trades=[Trade("mech", people=1), Trade("elec", people=2)],
        stock={"kit": 1, "belt": 0},
        work=Work("fixed"),
        mission=10,
        break_=4,
        goal=Goal(on_time=1),
        currency="EUR",
    )
    found = selmaint.plan(problem, replications=0)
    why = found.to_dict()["explanation"]
    assert (found.cost, why["binding"]) == (31, ["on_time", "stock"])
    assert [(one["name"], one["gain"]) for one in why["person_gains"]] == [
        ("mech", 18),
        ("elec", 0),
    ]
    assert [(one["name"], one["gain"]) for one in why["spare_gains"]] == [("kit", 9)]
    assert "Do 4 jobs for 31.00 EUR" in words(found)


def test_a_row_typed_above_the_one_it_follows_moves_down_and_keeps_nobody_waiting():
    def part(name, time, **cells):
        return selmaint.Component(
            name, name, mtbf=9, preventive_cost=1, preventive_time=time, **cells
        )

    parts = [part("A", 10), part("B", 1, after="A"), part("C", 2), part("D", 8)]
    work, goal = selmaint.Work("fixed", crew=2), selmaint.Goal(on_time=1)
    problem = selmaint.Problem(components=parts, mission=1, break_=11, work=work, goal=goal)
    for order in ("BACD", "BCAD"):
        (one,) = selmaint.risk(problem, [(name, "replace") for name in order], replications=0).plans
        assert {row.component: row.end for row in one.schedule} == {
            "A": 10,
            "B": 11,
            "C": 2,
            "D": 10,
        }
    with pytest.raises(selmaint.InputError, match="deadlock"):
        selmaint.risk(problem, [("B", "replace", 1), ("A", "replace", 1)])


def test_a_simulated_chance_is_never_shown_as_certain():
    parts = [
        selmaint.Component(
            name, name, mtbf=9, preventive_cost=1, preventive_time=1, people=2, required="any"
        )
        for name in "AB"
    ]
    work, goal = selmaint.Work("gamma", cv=0.1, crew=2), selmaint.Goal(on_time=0.9999)
    problem = selmaint.Problem(components=parts, mission=1, break_=9, work=work, goal=goal)
    verdict = " ".join(repr(selmaint.plan(problem, replications=0, explain=False)).split())
    assert "over 99.9976% likely to end in the break (simulated)" in verdict
