"""The `lifetimes` and `draws` tables, and what components take from them."""

import io
import math
import pickle
from dataclasses import replace

import pandas as pd
import pytest

import selmaint as sm
from tests.selmaint.files.typed import faults, load, reliability

pytestmark = pytest.mark.usefixtures("empty_folder")

SEALS = "id,subsystem,state,age,type,quantity\nS,s,working,0,seal,2"
FITS = "group,lifetime,shape,scale,rank\nseal,gamma,3,50,2\nseal,weibull,2,200,1\nfan,exp,1,9,1"
DRAWS = "draw,type,shape,scale\n1,seal,1,100\n2,seal,2,200\n3,seal,4,900"


def pair(shape, scale):
    """Two new seals in parallel, over a mission of 100."""
    return 1 - (1 - math.exp(-((100 / scale) ** shape))) ** 2


OVER_DRAWS = (pair(1, 100) + pair(2, 200) + pair(4, 900)) / 3


def frame(text):
    return pd.read_csv(io.StringIO(text))


def test_a_component_without_parameters_takes_its_types_best_row():
    table = "id,subsystem,state,age,type,shape,scale\nA,a,ok,0,seal,,\nB,b,ok,0,seal,1,400"
    problem = load(table, lifetimes=FITS)
    assert reliability(problem) == pytest.approx(math.exp(-0.25 - 0.25))
    assert [source.path.name for source in problem.sources][-1] == "lifetimes.csv"


def test_a_slip_in_the_best_rows_group_does_not_pass_silently():
    with pytest.warns(sm.InputWarning, match="row 2, column rank: 'seal' has no row of rank 1"):
        load(SEALS, lifetimes=FITS.replace("seal,weibull", "sael,weibull"))


def test_one_draw_holds_for_all_components_in_files_and_in_python():
    problem = load(SEALS, lifetimes=FITS, draws=DRAWS)
    assert reliability(problem) == pytest.approx(OVER_DRAWS)
    part = sm.Component("S", "s", age=0, type="seal", quantity=2)
    for components in (frame(SEALS), [part]):
        for fits, draws in ((frame(FITS), frame(DRAWS)), ("lifetimes.csv", "draws.csv")):
            assert (
                sm.Problem(components=components, mission=100, lifetimes=fits, draws=draws)
                == problem
            )


def test_draws_are_matched_by_their_number_and_not_by_their_row():
    table = "id,subsystem,state,age,type\nA,a,ok,0,x\nB,b,ok,0,y"
    draws = "draw,type,scale,lifetime\n1,x,100,exp\n2,x,400,exp\n2,y,400,exp\n1,y,100,exp"
    with pytest.warns(sm.InputWarning, match="for 'x', 'y', the medians of the draws serve"):
        problem = load(table, draws=draws)
    assert reliability(problem) == pytest.approx((math.exp(-2) + math.exp(-0.5)) / 2)
    assert problem.components[0].lifetime == sm.Lifetime(family="exponential", shape=1, scale=250)


def test_a_copy_follows_new_tables_but_keeps_a_lifetime_given_to_it():
    problem = pickle.loads(pickle.dumps(load(SEALS, lifetimes=FITS, draws=DRAWS)))
    assert reliability(replace(problem, draws=None)) == pytest.approx(pair(2, 200))
    first, second = problem.components
    parts = [replace(first, age=1), replace(second, lifetime=sm.Lifetime(shape=2, scale=200))]
    refitted = frame("group,shape,scale\nseal,3,500\nfan,1,9")
    changed = replace(problem, components=parts, lifetimes=refitted)
    assert [part.lifetime.scale for part in changed.components] == [500, 200]
    retyped = replace(problem, components=[replace(first, type="fan"), second])
    assert retyped.components[0].lifetime.scale == 9
    with pytest.raises(sm.InputError, match="'seal' has no row"):
        replace(problem, lifetimes=refitted[1:], draws=None)


def test_medians_are_those_of_all_the_draws_and_are_announced_once():
    with pytest.warns(sm.InputWarning, match="medians"):
        problem = load(SEALS, draws=DRAWS)
    one = replace(problem.draws["seal"], shapes=[1], scales=[100])
    for changed in (replace(problem, name="copy"), replace(problem.with_draws({"seal": one}))):
        assert changed.components[0].lifetime == sm.Lifetime(shape=2, scale=200)
        assert len(changed.warnings) == 1


MANY = "draw,type,shape,scale\n" + "\n".join(f"{n},seal,2,{4000 + n}" for n in range(60))


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        (
            {"lifetimes": "group,shape,scale,is_bound\nseal,2,9,true"},
            "'seal' is only a lower bound",
        ),
        ({"draws": "draw,type,shape,scale\n1,Seal,2,9"}, "no component has the type 'Seal'"),
        ({"draws": MANY}, "scale of 'seal' lies outside all its draws"),
    ],
)
def test_a_doubt_is_said_and_survives_a_roll(files, expected):
    with pytest.warns(sm.InputWarning, match=expected):
        problem = load(SEALS, **{"lifetimes": FITS} | files)
    sm.roll(problem, {}, 1).write("next")
    with pytest.warns(sm.InputWarning, match=expected):
        sm.load("next")


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        ({}, "row 2, column type: for 'S', 'seal' has no lifetime"),
        ({"lifetimes": FITS.replace("seal", "seals")}, "Did you mean 'seals'"),
        (
            {"lifetimes": FITS.replace("50,2", "50,1")},
            "row 3, column group: 'seal' is also in row 2",
        ),
        (
            {"lifetimes": FITS.replace("2,200", "2,0")},
            "lifetimes.csv, row 3, column scale: 0 is not",
        ),
        ({"lifetimes": "group,shape,scale"}, "lifetimes.csv: has no rows"),
        ({"draws": DRAWS.replace("2,200", "-2,200")}, "draws.csv, row 3, column shape: -2 is not"),
        ({"draws": DRAWS.replace("2,200", ",200")}, "draws.csv, row 3, column shape: is empty"),
        (
            {"draws": f"{DRAWS}\n1,seal,1,1\n2,seal,1,1"},
            "row 5, column draw: 'seal' has the draw 1",
        ),
        ({"draws": f"{DRAWS}\n1,fan,1,1"}, "'fan' has 1 of the 3 draws, and lacks 2"),
        ({"draws": "draw,type,shape,scale,lifetime\n1,a,1,1,gamma\n2,a,1,1,weibull"}, "one family"),
        ({"draws": DRAWS.replace("scale", "scale (days)"), "top": 'time_unit = "h"'}, "one unit"),
        (
            {
                "draws": DRAWS.replace("scale", "scale (h)"),
                "lifetimes": "group,shape,scale,time_unit\nseal,2,9,days",
            },
            "draws.csv: gives time in 'hours', but lifetimes.csv gives it in 'days'",
        ),
    ],
)
@pytest.mark.filterwarnings("ignore::selmaint.InputWarning")
def test_a_fault_is_given_once_at_its_place(files, expected):
    (fault,) = faults(SEALS, **files)
    assert expected in fault


def test_a_family_without_parameters_is_that_of_the_draws_and_must_match_the_fit():
    table = "id,subsystem,state,age,type,lifetime\nS,s,working,0,seal,gamma"
    with pytest.warns(sm.InputWarning, match="medians"):
        problem = load(table, draws="draw,type,shape,scale\n1,seal,2,100")
    assert reliability(problem) == pytest.approx(2 / math.e)
    (fault,) = faults(table, lifetimes=FITS)
    assert "has a weibull life, but the component's lifetime says gamma" in fault


@pytest.mark.parametrize("name", ["seal", "=A1", "Öl; 1"])
def test_roll_carries_the_draws_and_leaves_the_lives_to_the_next_fit(name):
    tables = {"components": SEALS, "lifetimes": FITS, "draws": DRAWS}
    frames = {key: frame(text).replace("seal", name) for key, text in tables.items()}
    rolled = sm.roll(sm.Problem(**frames, mission=100, time_unit="h"), {}, 0)
    rolled.write("next")
    assert sm.load("next") == rolled.problem
    assert reliability(sm.load("next")) == pytest.approx(OVER_DRAWS)
    assert "scale" not in pd.read_csv("next/components.csv")


@pytest.mark.filterwarnings("ignore:.*has only 4 failures")
def test_the_example_holds_what_fit_finds_in_its_log():
    bundled = sm.load(sm.init(".", "pump-house"))
    fitted = sm.fit("work-orders.csv", unit="days", until="2025-03-01", draws=200)
    assert [(one.id, one.type, one.age) for one in fitted.ages] == [
        (one.id, one.type, one.age) for one in bundled.components
    ]
    refitted = replace(bundled, lifetimes=fitted, draws=fitted)
    for name, own in bundled.draws.items():
        assert refitted.draws[name].scales == pytest.approx(own.scales, rel=1e-3)
        assert refitted.lifetimes[name].shape == pytest.approx(bundled.lifetimes[name].shape)
    with pytest.raises(sm.InputError, match="gives time in 'days', but time_unit is 'h'"):
        replace(bundled, lifetimes=fitted, time_unit="h")


def test_a_fit_with_no_failures_gives_a_bound_that_says_so_and_no_draws_unasked():
    fitted = sm.fit(frame("group,age,state\nseal,500,working"), shape=2)
    with pytest.warns(sm.InputWarning, match="only a lower bound"):
        problem = sm.Problem(components=frame(SEALS), mission=100, lifetimes=fitted)
    with pytest.raises(sm.InputError, match="this fit has none"):
        replace(problem, draws=fitted)
