"""Records in each layout. An exponential's scale is exposure over failures, so misreading shows."""

from contextlib import suppress
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import selmaint
from selmaint.fitting.options import Options
from selmaint.fitting.records import read_records

pytestmark = pytest.mark.filterwarnings("ignore::selmaint.InputWarning")
START = date(2020, 1, 1)


def day(number):
    return START + timedelta(number)


@pytest.fixture
def fit(tmp_path):
    """Fits a CSV file whose lines are parted by spaces, and in which @7 is a date."""

    def fitted(text, lifetimes="exponential", **options):
        cells = [line.replace("~", " ").split(",") for line in text.split()]
        lines = (
            ",".join(str(day(int(c[1:]))) if c[:1] == "@" else c for c in row) for row in cells
        )
        (tmp_path / "records.csv").write_text("\n".join(lines))
        return selmaint.fit(tmp_path / "records.csv", lifetimes, **options)

    return fitted


def said(result):
    return " ".join((*result.warnings, *result.read.notes))


def figures(result):
    return [(one.failures, pytest.approx(one.failures * one.scale)) for one in result.fits]


def ages(result):
    return {one.id: one.age for one in result.ages}


@pytest.mark.parametrize(
    ("text", "options", "failures", "exposure", "words"),
    [
        ("unit,hours,state 1,10,failed 2,20,working", {}, 1, 30, ""),
        ("``` id,age,state 1,10,F 2,20,S Checked,, ```", {}, 1, 30, ""),
        ("time,quantity,category 10,2,F 20,3,C", {}, 2, 80, ""),
        ("Number~in~State,State~F~or~S,State~End~Time~(hr) 2,F,10 3,S,20", {}, 2, 80, ""),
        (
            "Std,Kaputt 10,1 20,0",
            {"columns": {"age": "Std", "failed": "Kaputt"}},
            1,
            30,
            "'Std' as",
        ),
        ("10 20 30", {}, 3, 60, "every row is read as a failure"),
        ("Laufzeit 10 20 30", {}, 3, 60, "every row is read as a failure"),
        ("age,state,n 10,F,5 20,S,5", {}, 1, 30, "--column count=n"),
        ("age,state,Part~type 10,F,a 20,S,b", {}, 1, 30, "--column group='Part type'"),
        ("age,state,Censor~code 10,F,a 20,S,b", {}, 1, 30, "--column state='Censor code'"),
        ("age,state,Tail~no 10,F,a 20,S,a", {}, 1, 30, "--column asset='Tail no'"),
        ("start_age,age,state 5,10,F 0,20,S", {}, 1, 25, "is read as late entry"),
        ("asset,age,state A,10,F A,25,F A,30,S", {}, 2, 65, "give --repairs"),
        ("asset,age,state A,10,F A,25,F A,30,S", {"repairs": "replace"}, 2, 30, "renews"),
        ("asset,age,state A,10,F A,10,F A,30,S", {"repairs": "minimal"}, 2, 30, "leaves"),
        ("asset,age,state A,10,F A,25,F A,8,F", {"repairs": "minimal"}, 3, 25, "add them up"),
        ("asset,entry,age,state A,4,10,F A,10,30,S", {"repairs": "minimal"}, 1, 26, "late entry"),
        (
            "installed,removed,state @0,@10,failed @5,,",
            {"unit": "h", "until": day(9)},
            0,
            0,
            "after",
        ),
        ("installed,removed,state @0,@10,F @5,,", {"unit": "h", "until": day(25)}, 1, 720, "hours"),
        (
            "installed,Failure~date @0,@10 @5,",
            {"unit": "days", "until": day(25)},
            1,
            30,
            "working: 1",
        ),
        ("installed,removed @0,@10 @5,@9", {"unit": "days"}, 2, 14, "every removal"),
        (
            "asset,installed,date,state A,@0,@10,F A,@0,@30,S B,@5,@9,F",
            {"unit": "days", "repairs": "minimal"},
            2,
            34,
            "its last row",
        ),
    ],
)
def test_layouts(fit, text, options, failures, exposure, words):
    result = fit(text, **options)
    assert figures(result) == [(failures, exposure)] * bool(failures)
    assert words in said(result)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("age,Zustand 10,kaputt 20,gut", {}, "--column state=HEADER"),
        ("Std,state 10,F", {}, "has no column age.*--column NAME=HEADER"),
        ("410,1 780,0", {}, "has no column"),
        ("age,state 10,F", {"columns": {"grop": "age"}}, "Did you mean 'group'"),
        ("age,state 10,F", {"until": "2020-01-01"}, "--until has no use"),
        ("age,state 10,F", {"draws": 0}, "draws"),
        ("age,state <10,S", {}, "suits only a unit that failed"),
        ("age,state 10,interval~censored", {}, "last_seen_working"),
        ("last_seen_working,age,state 12,10,F", {}, "from 0 to the age"),
        ("installed,removed,state @0,@9,F", {}, "Give --unit"),
        ("installed,removed,state" + " @0,,S" * 9, {"unit": "days"}, "Give --until"),
        ("installed,removed,state @9,@0,F", {"unit": "days"}, "not after the installation"),
        ("asset,age,state,count A,10,F,2", {"repairs": "minimal"}, "one asset's"),
        ("asset,entry,age,state A,0,5,F A,7,9,F", {"repairs": "minimal"}, "leaves a gap"),
        ("asset,date,work_type A,@0,X1 A,@5,X2 A,@9,X1", {"unit": "days"}, "'X1', 'X2' are not"),
    ],
)
def test_refusals_name_the_fix_once(fit, text, options, message):
    with pytest.raises(selmaint.InputError, match=message) as refused:
        fit(text, **options)
    assert len(refused.value.faults) == 1


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("age,state 10,left~censored 10,working", {}),
        ("age,state <10,failed 10,working", {}),
        ("last_seen_working,age,state 0,10,failed ,10,working", {}),
        ("start_age,age,state 0,10,F 0,10,S", {"columns": {"last_seen_working": "start_age"}}),
        ("installed,last_seen_working,removed,state @0,@0,@10,F @0,,@10,S", {"unit": "days"}),
    ],
)
def test_one_of_two_failed_by_an_age_makes_it_the_median(fit, text, options):
    assert fit(text, **options).fits[0].scale == pytest.approx(10 / np.log(2), rel=1e-5)


def test_a_failure_between_inspections(fit):
    # exp(-10 r) - exp(-20 r) is greatest where exp(-10 r) is a half.
    result = fit("last_seen_working,age,state 10,20,failed")
    assert result.fits[0].scale == pytest.approx(10 / np.log(2), rel=1e-5)


def test_no_failures_and_a_known_shape_give_a_bound(fit):
    (bound,) = fit("age,state,count 600,working,12", "weibull", shape=2).fits
    assert bound.is_bound
    assert np.exp(-12 * (600 / bound.scale) ** 2) == pytest.approx(0.05)


def test_a_list_of_one_car_s_failures_gives_the_published_fit():
    times = [202, 265, 363, 508, 571, 755, 770, 818, 868, 999, 1054, 1068, 1108, 1230, 1268]
    result = selmaint.fit([*times, 1330, 1376, 1447], repairs="imperfect")
    (one,) = result.fits
    assert (one.shape, one.scale, one.age_factor) == pytest.approx(
        (3.58288, 263.532, 0.754207), 1e-5
    )
    age = 0.0
    for gap in np.diff([0, *times, 1330, 1376, 1447]):
        age = (age + gap) * one.age_factor
    assert result.ages[0].age == pytest.approx(age)


LOG = """
    Equipment,Part,Date,Type
    A,seal,@10,CM A,seal,@40,PM A,seal,@40,CM A,seal,@50,INSP A,seal,@70,PM A,seal,@120,CM
    B,seal,@0,Installed B,seal,@25,CM B,seal,@30,Removed B,seal,@35,INSP
    C,seal,@20,INSP C,,@21,INSP
"""


def test_a_log_gives_lives_suspensions_and_ages(fit):
    result = fit(LOG, unit="days", until=day(100))
    seen = result._records["seal"]
    lives = zip(seen.ages, seen.failures, seen.counts, strict=True)
    assert list(lives) == [(5, 0, 1), (25, 1, 1), (30, 1, 3)]
    assert ages(result) == {"A-seal": 30, "C-seal": None}
    counts = {"same_day": 1, "failures_at_unknown_age": 1, "after_until": 1, "inspection": 4}
    assert counts.items() <= result.read.counts.items()


def test_under_minimal_repair_only_a_renewal_shows_the_age(fit):
    result = fit(LOG + " D,seal,@5,CM D,seal,@9,CM", unit="days", until=day(130), repairs="minimal")
    assert figures(result) == [(2, 90 + 30)]
    assert ages(result) == {"A-seal": 60, "C-seal": None, "D-seal": None}


def test_positions_own_codes_and_the_end_of_a_log(fit):
    log = "asset,position,date,work_type,Hours,Status A,L,@0,Z2,1,x A,R,@0,Z2,1,x A,L,@8,Z1,1,x"
    result = fit(log, unit="days", orders={"Z1": "CM", "z2": "preventive"})
    assert (figures(result), ages(result)) == ([(1, 16)], {"A-L": 0, "A-R": 8})
    assert "give --until" in said(result)


def test_a_short_log_of_old_parts_gives_their_true_lifetime():
    """Taking the parts as new on its first day, or dropping open lives, is far outside this."""
    rng = np.random.default_rng(0)
    lives = np.minimum(400 * rng.weibull(2.5, (1500, 30)), 450)
    days = lives.cumsum(axis=1) - 3000
    parts, turns = np.nonzero((days >= 0) & (days < 700))
    log = pd.DataFrame(
        {
            "asset": parts,
            "date": pd.Timestamp(START) + pd.to_timedelta(days[parts, turns], "D"),
            "kind": np.where(lives[parts, turns] < 450, "corrective", "preventive"),
        }
    )
    (one,) = selmaint.fit(log, unit="days", until=day(700)).fits
    assert (one.shape, one.scale) == (pytest.approx(2.5, 0.08), pytest.approx(400, 0.04))


def test_the_command_writes_fits_draws_and_ages(fit, command, tmp_path):
    fit(LOG, unit="days")
    options = ["--unit", "days", "--until", "10/04/2020", "--day-first", "--shape", 2, "--draws", 5]
    ran = command(
        "fit", tmp_path / "records.csv", *options, "--column", "group=Part", "--out", tmp_path
    )
    assert ran.status == 0
    assert (tmp_path / "ages.csv").read_text().split() == [
        "id,type,age,state",
        "A-seal,seal,30.0,working",
        "C-seal,seal,,working",
    ]
    again = fit(LOG, "weibull", unit="days", until=day(100), shape=2, draws=5)
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "draws.csv"), again.draws_frame())
    other = fit(LOG, "weibull", unit="days", until=day(100), shape=2, draws=5, seed=1)
    assert not other.draws_frame().equals(again.draws_frame())
    assert "--day-first --shape 2" in (tmp_path / "report.html").read_text()


NUMBERS = ["0", "1", "7", "30", "<5", "-2", "1e300", ""]
DAYS = ["2020-01-01", "2020-01-01 09:00", "2020-03-05", "25/12/2020", "03/04/2021", ""]
CELLS = {
    **dict.fromkeys(("age", "count", "entry_age"), NUMBERS),
    **dict.fromkeys(("date", "installed", "removed"), DAYS),
    **dict.fromkeys(("asset", "group", "position"), ("A", "A", "B", "")),
    "last_seen_working": NUMBERS + DAYS,
    "state": ["F", "F", "S", "1", "left censored", ""],
    "work_type": ["CM", "CM", "PM", "installed", "removed", "insp", "?"],
}


@settings(derandomize=True, database=None, deadline=None, max_examples=80)
@given(st.randoms(use_true_random=False))
def test_any_records_are_read_soundly_or_refused(random):
    names = random.choice(
        ["age state", "installed removed state", "date work_type asset", "date state"]
    )
    names = dict.fromkeys([*names.split(), *random.sample(list(CELLS), random.randrange(3))])
    rows = [
        {name: random.choice(CELLS[name]) for name in names} for _ in range(random.randint(1, 4))
    ]
    dated = "age" not in names
    options = Options(
        unit="days" if dated else None,
        until=random.choice([None, pd.Timestamp("2020-06-01")]) if dated else None,
        repairs=random.choice([None, None, "replace", "minimal", "imperfect"]),
        day_first=True,
    )
    with suppress(selmaint.InputError):
        read = read_records(pd.DataFrame(rows), options)
        for seen in read.groups.values():
            lives = seen.lives() if hasattr(seen, "lives") and seen.unit_count else seen
            if seen.unit_count:
                assert (lives.entries >= 0).all()
                assert (lives.entries <= lives.worked_until).all()
                assert (lives.worked_until <= lives.ages).all()
                assert (lives.ages[lives.failures > 0] > 0).all()
        ages = read.watches.ages({}) if read.watches else ()
        assert all(one.age is None or one.age >= 0 for one in ages)
