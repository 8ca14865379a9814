"""The ways to state a life, an age and a number of copies in the components table."""

import math
import pickle
import random
from contextlib import suppress
from dataclasses import replace
from datetime import date

import pandas as pd
import pytest
from scipy import stats

import selmaint as sm
from tests.selmaint.files.typed import faults, load, reliability

pytestmark = pytest.mark.usefixtures("empty_folder")

WEIBULL = "id,subsystem,state,age,shape,scale"
SURVIVES = math.exp(0.8**2 - 0.9**2)  # Weibull(2, 1000), from the age 800 for 100


def ids(problem):
    return [part.id for part in problem.components]


@pytest.mark.parametrize(
    ("header", "cells", "life"),
    [
        ("mtbf", "2000", stats.expon(scale=2000)),
        ("lifetime,mu,sigma", "lognormal,7,0.5", stats.lognorm(0.5, scale=math.exp(7))),
        ("lifetime,mu,sigma", "Normal,900,300", stats.norm(900, 300)),
        ("beta,eta,gamma", "1.4,300,1000", stats.weibull_min(1.4, 1000, 300)),
        ("β,η,\u03b3", "1.4,300,850", stats.weibull_min(1.4, 850, 300)),
        ("lifetime,shape,scale,threshold", "gamma,3,200,500", stats.gamma(3, 500, 200)),
    ],
)
def test_each_way_to_state_a_life_agrees_with_scipy(header, cells, life):
    problem = load(f"id,subsystem,state,age,{header}\nA,s,working,800,{cells}")
    assert reliability(problem) == pytest.approx(life.sf(900) / life.sf(800), rel=1e-9)


def test_an_exponential_mission_has_its_closed_form():
    mission = 'distribution = "exponential"\nmean = 100'
    problem = load("id,subsystem,state,mtbf\nA,s,working,400", mission=mission)
    assert reliability(problem) == pytest.approx(400 / 500, rel=1e-9)
    cut, same = sm.Exponential(100, 20, 300), stats.truncexpon(2.8, 20, 100)
    assert cut.cdf(90) == pytest.approx(same.cdf(90))
    assert cut.quantile([0.2, 0.9]) == pytest.approx(same.ppf([0.2, 0.9]))


@pytest.mark.parametrize(
    ("header", "cells", "expected"),
    [
        ("shape,scale,gamma", "2,9,3", "column 'gamma': means a threshold only beside beta"),
        ("lifetime,beta,eta,gamma", "gamma,2,9,3", "row 2, column gamma: may be this gamma life's"),
        ("mu,sigma", "7,0.5", "row 2, column mu: belongs to a lognormal or a normal"),
        ("mtbf,threshold", "9,3", "row 2, column threshold: is beside mtbf"),
        ("shape,scale,threshold", "2,9,-3", "row 2, column threshold: -3 is negative"),
        ("mtbf,quantity", "9,0", "row 2, column quantity: 0 is not a count"),
        ("mtbf,quantity", "9,1e12", "quantity: for 'A', makes 1,000,000,000,000 components"),
        ("mtbf,installed", "9,2020-01-01", "row 2, column installed: is beside an age"),
        ("mtbf,quantity,required", "9,3,replace", "row 2, column required: for 'A', 'replace'"),
    ],
)
def test_a_faulty_row_gives_one_fault_at_its_cell(header, cells, expected):
    (fault,) = faults(f"id,subsystem,state,age,{header}\nA,s,working,8,{cells}")
    assert expected in fault


def test_a_gamma_that_looks_like_a_factor_is_pointed_out():
    with pytest.warns(sm.InputWarning, match="0.5 is read as a threshold, but may be .* a factor"):
        load("id,subsystem,state,age,beta,eta,gamma\nA,s,working,8,2,900,0.5")


@pytest.mark.parametrize("column", ["mu", "threshold", "gamma", "installed", "quantity", "type"])
def test_format_1_skips_each_column_and_says_what_reads_it(column):
    with pytest.warns(sm.InputWarning, match=f"'{column}'. format = 2 reads it"):
        problem = load(f"{WEIBULL},{column}\nA,s,working,800,2,1000,3", format=1)
    assert reliability(problem) == pytest.approx(SURVIVES)


def test_format_1_refuses_each_key_and_word_and_says_what_reads_it():
    top = 'today = 2025-01-01\nday_first = true\nlifetimes = "a"\ndraws = "b"\ncolumns.id = "c"'
    mission = 'distribution = "exponential"\nmean = 1'
    table = "id,subsystem,state,age,lifetime\nA,s,working,8,normal"
    found = faults(table, top, format=1, mission=mission)
    assert len(found) == 7
    assert all("Set format = 2" in fault for fault in found)


def test_a_harmless_column_is_not_taken_for_a_slip():
    with pytest.warns(sm.InputWarning, match="not read: .*'Corrective action'"):
        problem = load(f"{WEIBULL},Repair type,Corrective action\nA,s,ok,800,2,1000,x,y", format=1)
    assert reliability(problem) == pytest.approx(SURVIVES)


def test_a_skipped_count_names_the_column_that_would_read_it():
    with pytest.warns(sm.InputWarning, match="'Qty'.*rename it quantity"):
        load(f"{WEIBULL},Qty\nA,s,ok,800,2,1000,3")


def test_a_list_of_subsystems_in_a_cell_gets_advice_that_works():
    table = f"{WEIBULL}\nA,port,ok,800,2,1000\nB,stbd,ok,800,2,1000\nX,{{}},ok,800,2,1000"
    advice = (
        r'set format = 2, .*members = \["X"\] under \[subsystems.port\] and \[subsystems.stbd\]'
    )
    with pytest.warns(sm.InputWarning, match=advice):
        load(table.format('"port, stbd"'), format=1)
    below = '[subsystems.port]\nmembers = ["X"]\n[subsystems.stbd]\nmembers = ["X"]'
    shared = load(table.format(""), below=below)
    assert reliability(shared) == pytest.approx(SURVIVES + (1 - SURVIVES) * SURVIVES**2)
    load(table.format('"port, aft"'))  # one name, with no warning


DATED = "id,subsystem,state,shape,scale,age,installed\nA,s,ok,2,1000,,{}\nB,s,ok,2,1000,5,"
TODAY = 'today = 2025-03-01\ntime_unit = "days"'


@pytest.mark.parametrize(
    ("cell", "top", "age"),
    [
        ("2024-02-01", TODAY, 394),
        ("25/02/2025", TODAY.replace("days", "h"), 96),
        ("01/02/2025", f"{TODAY}\nday_first = true", 28),
        ("01/02/2025", f"{TODAY}\nday_first = false", 58),
        ("2025-03-01 14:00", TODAY, 0),
    ],
)
def test_an_installed_date_gives_the_age(cell, top, age):
    assert [part.age for part in load(DATED.format(cell), top).components] == [age, 5]


@pytest.mark.parametrize(
    ("cell", "top", "expected"),
    [
        ("01/02/2025", TODAY, "row 2, column installed: '01/02/2025' may have its day or its"),
        ("2025-03-02", TODAY, "row 2, column installed: for 'A', 2025-03-02 is after today"),
        ("2025-01-01", 'time_unit = "days"', "problem.toml, today: is missing"),
        ("2025-01-01", 'time_unit = "days"\ntoday = "soon"', "today: 'soon' is not a date"),
        ("2025-01-01", TODAY.replace("days", "km"), "time_unit: 'km' is no calendar time"),
    ],
)
def test_a_date_that_gives_no_age_is_refused(cell, top, expected):
    (fault,) = faults(DATED.format(cell), top)
    assert expected in fault


def test_a_dated_age_follows_today_until_it_is_replaced_or_rolled():
    part = sm.Component("A", "s", mtbf=9, installed=date(2025, 1, 1))
    problem = sm.Problem(components=[part], mission=1, today="2025-01-11", time_unit="days")
    problem = pickle.loads(pickle.dumps(problem))
    (dated,) = problem.components

    def age(problem, **changes):
        return replace(problem, today="2025-01-21", **changes).components[0].age

    assert (dated.age, age(problem), age(problem, time_unit="h")) == (10, 20, 480)
    assert age(problem, components=[replace(dated, age=3)]) == 3
    assert age(problem, components=[replace(dated, installed="2025-01-19")]) == 2
    assert age(sm.roll(problem, {}, 4).problem) == 14


COPIES = f"{WEIBULL},quantity,after\nP,pumps,ok,800,2,1000,3,\nV,valve,ok,800,2,1000,1,P\n"
QUOTE = "component,action,cost,time,age_factor\n{},fix,5,1,0"


def test_copies_are_redundant_members_that_share_actions_and_followers():
    problem = load(COPIES, actions=QUOTE.format("P"))
    assert ids(problem) == ["P-1", "P-2", "P-3", "V"]
    assert reliability(problem) == pytest.approx((1 - (1 - SURVIVES) ** 3) * SURVIVES)
    assert problem.components[3].after == ("P-1", "P-2", "P-3")
    assert sm.risk(problem, {"P-1": "fix", "P-3": "fix"}, replications=0).plans[0].cost == 10
    with pytest.raises(sm.InputError, match="stands for the copies P-1 to P-3"):
        sm.risk(problem, {"P": "fix"})


def test_members_and_standby_name_all_copies_and_follow_a_new_quantity():
    def table(spares):
        cells = {"state": "ok", "mtbf": 100, "quantity": [1, spares]}
        return pd.DataFrame({"id": ["duty", "spare"], "subsystem": ["s", None]} | cells)

    cold = sm.Problem(
        components=table(2), subsystems=[sm.Subsystem("s", standby=["spare"])], mission=100
    )
    for spares in (1, 2, 3):
        changed = replace(replace(cold, name="copy"), components=table(spares))
        assert reliability(changed) == pytest.approx(stats.poisson(1).cdf(spares), rel=1e-6)
    series = replace(cold, subsystems=[sm.Subsystem("s", members=["spare"], needs="all")])
    assert reliability(series) == pytest.approx(math.exp(-3))


def test_a_subsystem_with_a_copied_components_name_is_still_meant():
    table = f"{WEIBULL},quantity\npump,pump,ok,800,2,1000,2"
    problem = load(table, below='[subsystems.all]\nmembers = ["pump"]\nneeds = "all"')
    assert reliability(problem) == pytest.approx(1 - (1 - SURVIVES) ** 2)


@pytest.mark.parametrize(
    ("row", "options", "expected"),
    [
        ("P-2,x,ok,8,2,9,,", {}, "row 2, column quantity: for 'P', would name a copy 'P-2'"),
        ("", {"below": '[subsystems.n]\npaths = [["P"]]'}, "all of them or any one"),
        ("", {"actions": QUOTE.format("P-2")}, "Copies share their actions: name 'P'"),
    ],
)
def test_what_copies_leave_unclear_is_refused(row, options, expected):
    (fault,) = faults(COPIES + row, **options)
    assert expected in fault


def test_the_users_own_headers_are_read_in_each_table():
    table = "Tag no,Loop,Zustand,Run (h),type,shape,scale\nA,s,ok,800,x,2,1000"
    below = '[columns]\nid = "Tag no"\nsubsystem = "Loop"\nState = "Zustand"\nage = "Run"\n'
    quote = "Teil,action,Preis,time,age_factor\nA,fix,5,1,0"
    own = 'cost = "Preis"\n[columns.actions]\ncomponent = "Teil"'
    problem = load(table, below=below + own, actions=quote)
    assert reliability(problem) == pytest.approx(SURVIVES)
    assert problem.components[0].actions[0].cost == 5
    assert replace(problem, components=pd.read_csv("components.csv")) == problem
    assert "name on the left" in faults(table, below='[columns]\nLoop = "subsystem"')[0]
    assert "actions table, and there is none" in faults(table, below=f'{below}cost = "Preis"')[0]


@pytest.mark.parametrize(
    ("table", "top", "below"),
    [
        (COPIES, "", '[subsystems.pumps]\nstandby = ["P-3"]\n[subsystems.valve]'),
        (COPIES.replace("pumps", ""), "", '[subsystems.pumps]\nmembers = ["P"]'),
        (
            DATED.format("2024-02-01").replace("installed", "On"),
            TODAY,
            '[columns]\ninstalled = "On"',
        ),
        (f"{WEIBULL},lifetime,mu,sigma,threshold,quantity\nA,s,ok,8,,,normal,90,30,4,2", "", ""),
    ],
)
def test_a_rolled_problem_loads_as_itself(table, top, below):
    problem = load(table, top, below, mission='distribution = "exponential"\nmean = 9')
    rolled = sm.roll(problem, {}, 10)
    rolled.write("next")
    assert sm.load("next") == rolled.problem
    assert rolled.problem.components[0].age == problem.components[0].age + 10


@pytest.mark.filterwarnings("ignore::selmaint.InputWarning")
def test_any_cells_end_in_a_problem_or_a_clear_error():
    rng = random.Random(0)
    odd = ["0", "-1", "0.5", "3", "1e400", "x", "normal", "A-1", "2020-02-30", "1/2/03", "-"]
    header = (
        "id,subsystem,state,age,installed,lifetime,shape,scale,mu,sigma,threshold,quantity,type"
    )
    rows = ["A,s,ok,,2020-01-01,normal,,,9,2,1,2,", "B,s,ok,4,,,,,,,,1,seal"]
    loaded = 0
    for _ in range(80):
        cells = [row.split(",") for row in rows]
        for _ in range(rng.randint(1, 2)):
            rng.choice(cells)[rng.randrange(13)] = rng.choice(["", *odd])
        table = "\n".join([header, *map(",".join, cells)])
        with suppress(sm.InputError):
            problem = load(table, TODAY, lifetimes="group,shape,scale\nseal,2,9")
            loaded += all(part.age >= 0 and part.lifetime.describe() for part in problem.components)
    assert 5 < loaded < 75
