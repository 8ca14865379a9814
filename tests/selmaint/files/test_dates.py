"""Date cells, the user's own headers, skipped columns, and the other kinds of workbook."""

import zipfile
from contextlib import suppress
from datetime import UTC, date, datetime
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import selmaint
from selmaint.files.dates import AmbiguousDate, elapsed, parse_date
from selmaint.files.schema import Column, Schema
from selmaint.files.tables import read_table

pytestmark = pytest.mark.filterwarnings("ignore::selmaint.InputWarning")
SEEDED = settings(derandomize=True, database=None, deadline=None, max_examples=60)
DATES = Schema("dates", (Column("start", "date", needed=True), Column("end", "date")), 100)
PART = {"id": "a", "subsystem": "S", "shape": 2, "scale": 9, "age": 1, "state": "working"}


def dates(*rows, **options):
    table = read_table(pd.DataFrame(rows, columns=["start", "end"]), DATES, **options)
    found = [value.date().isoformat() for _, row in table.rows for value in row.values()]
    table.finish()
    return found


def load(folder, part, more=""):
    pd.DataFrame([part]).to_csv(folder / "parts.csv", index=False)
    rest = '[mission]\ndistribution = "fixed"\nvalue = 1\n[goal]\nreliability = 0.5\n'
    (folder / "problem.toml").write_text(f'format = 2\ncomponents = "parts.csv"\n{rest}{more}')
    return selmaint.load(folder / "problem.toml")


@pytest.mark.parametrize(
    ("cell", "hour"),
    [
        *((cell, 0) for cell in ("2021/4/3", "20210403", 20210403.0, "2021年4月3日", "3-APR-21")),
        *((cell, 0) for cell in ("Sat, 3rd of April 2021", "Apr. 3, 2021", date(2021, 4, 3))),
        ("03APR2021:14:00:00", 14),
        ("2021-04-03T16:00:00.000+02:00", 14),
        ("April 3, 2021 at 2:00\u202fPM", 14),
        ("2021-04-03 12:00 am", 0),
        (datetime(2021, 4, 3, 14, tzinfo=UTC), 14),
        (pd.Timestamp("2021-04-03 09:00-05:00"), 14),
    ],
)
def test_spellings_of_one_day(cell, hour):
    assert parse_date(cell) == datetime(2021, 4, 3, hour)


@pytest.mark.parametrize(
    "cell", ["44289", "2021", "Apr 2021", "2021-02-30", "1899-12-30", "13/13/2021"]
)
def test_what_is_no_date(cell):
    with pytest.raises(ValueError, match=r"date|calendar"):
        parse_date(cell)


def test_a_database_s_no_date_is_empty():
    assert dates(("2021-04-03", "00.00.0000"), ("2021-04-03", "9999-12-31")) == ["2021-04-03"] * 2


def test_day_and_month_are_settled_by_the_table_or_the_user():
    assert dates(("03/04/2021", "25/04/2021"))[0] == "2021-04-03"
    assert dates(("03/04/2021", "04/25/2021"))[0] == "2021-03-04"
    assert dates(("03/04/2021", "05/06/2021"), day_first=False) == ["2021-03-04", "2021-05-06"]
    with pytest.raises(selmaint.InputError, match="--day-first") as refused:
        dates(*[("03/04/2021", "05/06/2021")] * 40)
    assert len(refused.value.faults) == 1
    with pytest.raises(selmaint.InputError, match="day first in '25/04/2021', but the month"):
        dates(("25/04/2021", "04/25/2021"))
    with pytest.raises(selmaint.InputError, match="with the month first"):
        dates(("25/04/2021", None), day_first=False)


def test_a_short_year_is_pointed_out():
    with pytest.warns(selmaint.InputWarning, match="'21-03-04' is read as 21 March 2004"):
        dates(("21-03-04", None))


def test_units_of_time():
    span = datetime(2020, 1, 1), datetime(2024, 1, 1)
    assert [elapsed(*span, unit) for unit in ("hours", "months", "years")] == [1461 * 24, 48, 4]


@SEEDED
@given(
    st.datetimes(datetime(1951, 1, 1), datetime(2049, 1, 1)),
    st.sampled_from(["%d/%m/%Y", "%m/%d/%y", "%d.%m.%Y", "%Y-%m-%d", "%d %b %y", "%B %d, %Y"]),
    st.sampled_from([" %H:%M", "T%H:%M:00", " %I:%M %p"]),
)
def test_a_written_date_comes_back_or_is_called_ambiguous(moment, day, clock):
    text, moment = moment.strftime(day + clock), moment.replace(second=0, microsecond=0)
    assert parse_date(text, day.startswith("%d")) == moment
    with suppress(AmbiguousDate):
        assert parse_date(text) == moment


@SEEDED
@given(st.lists(st.sampled_from([*"0139-/.: tT+²٣", "12", "2021", "9999", "0001", "may", "pm"])))
def test_any_cell_is_a_date_or_is_refused(pieces):
    with suppress(selmaint.InputError):
        dates(("".join(pieces), "2021-04-03"))


@settings(SEEDED, max_examples=40)
@given(st.lists(st.sampled_from([*"+ 02-.;x²", "mech", "elec", "1e9", "nan", "×"]), max_size=6))
def test_any_trade_cell_is_read_or_is_refused(tmp_path_factory, pieces):
    part = PART | {"preventive_cost": 1, "preventive_time": 1, "trade": "".join(pieces)}
    trades = "[trades.mech]\npeople = 2\n[trades.elec]\npeople = 1\n"
    folder = tmp_path_factory.mktemp("trade")
    try:
        load(folder, part, trades)
    except selmaint.InputError as error:
        assert all("column trade" in fault.place for fault in error.faults)  # noqa: PT017


@pytest.mark.parametrize(
    "header", ["unit", "country", "Corrective action", "Preventive type", "item"]
)
def test_a_harmless_column_is_no_typo(tmp_path, header):
    assert header in load(tmp_path, PART | {header: "x"}).warnings[0]
    records = pd.DataFrame({"age": [4, 6], "state": "failed", header: ["x", "y"]})
    assert selmaint.fit(records, "exponential").fits[0].scale == pytest.approx(5)


def test_an_own_header_displaces_the_usual_one():
    frame = pd.DataFrame({"start": ["never"], "Fitted on (UTC)": ["2021-04-03"]})
    table = read_table(frame, DATES, columns={"start": "fitted on"})
    assert list(table.rows) == [(2, {"start": datetime(2021, 4, 3)})]
    with pytest.raises(selmaint.InputError, match="has no header 'Fit'"):
        read_table(frame, DATES, columns={"start": "Fit"})
    with pytest.raises(selmaint.InputError, match="Did you mean 'start'"):
        read_table(frame, DATES, columns={"strat": "start"})


def test_one_cause_gives_one_message():
    with pytest.raises(selmaint.InputError, match="row 3, 4, 5, 6 and 35 more") as refused:
        selmaint.fit(pd.DataFrame({"age": [f"{n} h" for n in range(40)], "state": "failed"}))
    assert len(refused.value.faults) == 1


LIVES = [
    ["group", "installed", "removed", "state"],
    ["seal", date(2021, 3, 1), date(2021, 3, 11), "failed"],
    ["seal", date(2021, 3, 2), date(2021, 3, 22), "failed"],
    ["seal", date(2021, 3, 3), None, "working"],
]


def save_ods(path, rows):
    def cell(value):
        if isinstance(value, date):
            return f'<table:table-cell office:value-type="date" office:date-value="{value}"/>'
        text = f"<text:p>{value}</text:p></table:table-cell>"
        return (
            f'<table:table-cell office:value-type="string">{text}'
            if value
            else "<table:table-cell/>"
        )

    body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
    with zipfile.ZipFile(path, "w") as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        book.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        book.writestr("content.xml", f'<table:table table:name="Lives">{body}</table:table>')


@pytest.mark.parametrize("kind", ["xlsx", "ods", "xls"])
def test_date_cells_in_each_kind_of_workbook(tmp_path, kind):
    path = tmp_path / f"lives.{kind}"
    if kind == "xls":  # LIVES under a title, with the group merged, and an error on another sheet
        path = Path(__file__).with_name(path.name)
    elif kind == "ods":
        save_ods(path, LIVES)
    else:
        pd.DataFrame(LIVES).to_excel(path, sheet_name="Lives", header=False, index=False)
    result = selmaint.fit(f"{path}#lives", "exponential", unit="days", until="2021-03-31")
    assert [(one.group, one.scale) for one in result.fits] == [("seal", pytest.approx(58 / 2))]
    assert any("#DIV/0!" in text for text in result.warnings) == (kind == "xls")
