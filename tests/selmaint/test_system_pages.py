"""What the pages say of downtime, total cost, causes, fleets and shared parts."""

import csv
import math
import re
from dataclasses import replace

import pytest

import selmaint as sm
from selmaint.views.figures import agrees

pytestmark = pytest.mark.filterwarnings("ignore::selmaint.InputWarning")

RENEW = {"pump": "replace"}


def unit(goal=None, **changes):
    """A failed pump that is mended in 50 h on average, and a pair that hardly ever fails."""
    prices = {"corrective_cost": 900, "corrective_time": 4, "mission_repair_cost": 300}
    parts = [
        sm.Component("pump", "feed", mtbf=950, mttr=50, state="failed", **prices),
        *(sm.Component(name, "fans", mtbf=1e7, mttr=1) for name in "AB"),
    ]
    goal = goal or sm.Goal("min-total-cost", downtime_cost=100)
    fields = {"components": parts, "mission": 1000, "goal": goal, "time_unit": "h"}
    return sm.Problem(**fields | changes)


def pump_downtime(down_at_first):
    pace = 1 / 950 + 1 / 50
    return 0.05 * 1000 + (down_at_first - 0.05) * -math.expm1(-1000 * pace) / pace


def line(result, start):
    (found,) = (row for row in repr(result).splitlines() if row.startswith(start))
    return " ".join(found.split())


def verdict(result):
    return repr(result).splitlines()[-1]


def test_a_plan_shows_its_total_cost_and_how_each_figure_was_found():
    result = sm.plan(unit(), replications=20_000)
    down = pump_downtime(0)
    repairs = 300 * (1000 - down) / 950
    total, idle = 900 + 100 * down + repairs, pump_downtime(1)
    idle_total = 100 * idle + 300 * (1 + (1000 - idle) / 950)
    assert f"formula {100 * down:,.2f}" in line(result, "Downtime  ")
    assert f"formula {total:,.2f} 100%" in line(result, "Total  ")
    assert f"{down:.2f} {result.simulation.downtime.estimate:.2f} (" in line(result, "Downtime: m")
    for name in ("Chance of no outage", "Outages", "Downtime: 90th"):
        assert re.search(r"no formula [\d.]+%? \(", line(result, name))
    assert line(result, "pump ").startswith("pump replace 100.0% 100.0%")
    assert verdict(result) == (
        f"Do 1 job for 900.00. The system is then {100 - down / 10:.2f}% available, with a mean "
        f"downtime of {down:.2f} h and a mean total cost of {total:,.0f}. With no work it would be "
        f"{100 - idle / 10:.2f}% available, and cost {idle_total - total:,.0f} more in all. "
        "The plan is proven the least in total cost, and simulation agrees with its figures."
    )
    assert "reliab" not in repr(result).lower()


def test_a_wrong_downtime_disagrees_unless_the_simulation_left_early():
    (one,) = sm.risk(unit(), RENEW, replications=20_000).plans
    wrong = replace(one, downtime=1.2 * one.downtime)
    assert (agrees(one), agrees(wrong), agrees(wrong, departing=True)) == (True, False, None)


def test_leaving_on_time_is_never_set_beside_the_whole_plans_formula():
    work = sm.Work("lognormal", cv=0.5, overrun="depart")
    problem = unit(sm.Goal("max-availability", on_time=0.5), break_=4, work=work)
    result = sm.plan(problem, replications=5000)
    assert line(result, "Downtime: mean (h)").endswith(f" {pump_downtime(0):.2f}")
    assert "no formula" in line(result, "Downtime: mean, leaving on time")
    seen = result.simulation
    assert verdict(result).startswith(
        f"Do 1 job for 900.00. Leaving on time, the system will be "
        f"{seen.availability.estimate:.2%} available (simulated), with a simulated downtime of "
        f"{seen.downtime.estimate:.2f} h"
    )
    assert verdict(result).endswith("is proven the most available if all work is done.")


def test_availability_is_named_as_the_limit_at_fault():
    problem = unit(sm.Goal(availability=0.99))
    best = f"{100 - pump_downtime(0) / 10:.2f}%"
    assert verdict(sm.plan(problem, replications=0)) == (
        "No plan meets the goal: the 99% availability target is out of reach. "
        f"The best plan found within the other limits gives {best}."
    )
    compared = sm.risk(problem, RENEW, {}, replications=0)
    assert f"plan 1 misses the 99% availability target ({best})" in verdict(compared)
    assert f"{pump_downtime(0) - pump_downtime(1):.2f}" in line(compared, "plan 1 ")


def test_two_limits_that_conflict_are_blamed_together():
    actions = [sm.Action("new", 1, 1, 0, 3), sm.Action("old", 1, 1, 1, 0.5)]
    life = sm.Lifetime(shape=0.5, scale=1)
    part = sm.Component("a", "A", life, age=1, state="failed", actions=actions)
    problem = sm.Problem(
        components=[part], mission=1, goal=sm.Goal(reliability=0.5, availability=0.99)
    )
    assert "50% reliability target and the 99% availability target cannot both be met" in verdict(
        sm.plan(problem, replications=0)
    )


def test_mended_standby_claims_no_formula_and_no_proof(tmp_path):
    problem = unit(subsystems=[sm.Subsystem("fans", standby=["B"])])
    result = sm.plan(problem, replications=2000)
    assert "took the spares as running and proves nothing" in verdict(result)
    assert "a simulated downtime" in verdict(result)
    assert not re.search("proven|agrees|bound", verdict(result))
    assert line(result, "Availability").endswith(f"no formula {result.availability:.2%}")
    assert "simulation" in line(result, "Total  ")
    assert "A</b> <span></span>" in (page := result.write(tmp_path)[-1].read_text())
    assert "B</b> <span>(standby)" in page


def test_the_frontier_is_work_against_downtime(tmp_path):
    result = sm.frontier(unit(sm.Goal(availability=0.95, downtime_cost=100)))
    assert f" {pump_downtime(1):.2f} " in line(result, "1 ")
    assert line(result, "2 ").startswith("2 (goal, least")
    assert "the goal of 95% costs 900.00" in verdict(result)
    page = result.write(tmp_path)[-1].read_text()
    assert "Mean downtime (h)" in page
    assert "eliab" not in page.split("To reproduce this")[0]


def test_a_fleet_shows_each_unit_and_how_many_complete(tmp_path):
    parts = [sm.Component(f"U{n}", "fleet", mtbf=1 / math.log(2)) for n in range(4)]
    fleet = sm.Problem(components=parts, subsystems=[sm.Subsystem("fleet", needs=3)], mission=1)
    result = sm.risk(fleet, {}, replications=0)
    assert line(result, "3 (needed)") == "3 (needed) 25.00% 31.25%"
    result.write(tmp_path)
    rows = list(csv.DictReader((tmp_path / "units.csv").read_text().splitlines()))
    chances = {row["unit"] or int(row["working"]): float(row["chance"]) for row in rows}
    binomial = {number: math.comb(4, number) / 16 for number in range(5)}
    assert chances == pytest.approx({part.id: 0.5 for part in parts} | binomial)
    rows = list(csv.DictReader((tmp_path / "importance.csv").read_text().splitlines()))
    figures = [(float(row["importance"]), float(row["share"])) for row in rows]
    assert figures == [pytest.approx((3 / 8, 1 / 4))] * 4


def test_a_deep_tree_of_shared_parts_is_drawn_once(tmp_path):
    """Drawn as a tree, it would have 2**30 boxes."""
    parts, gates = [sm.Component("e", "G0", mtbf=99)], []
    for n in range(30):
        parts += [sm.Component(f"{side}{n}", f"{side}-{n}", mtbf=99) for side in "lr"]
        gates += [sm.Subsystem(f"{side}-{n}", members=[f"G{n}"], needs="all") for side in "lr"]
        gates.append(sm.Subsystem(f"G{n + 1}", members=[f"l-{n}", f"r-{n}"]))
    result = sm.plan(sm.Problem(components=parts, subsystems=gates, mission=1), replications=0)
    page = result.write(tmp_path)[-1].read_text()
    assert sorted(re.findall(r'<div class="part"><b>(\w+)', page)) == sorted(p.id for p in parts)
    assert page.count("shared refers") == 60
