"""Which records are failures. An exponential fit is exposure over failures, so it shows."""

import pandas as pd
import pytest

import selmaint

AGES = [10, 20, 30, 40, 50, 60, 70, 80]
FAILURES = 5


def records(header, failed, working, **more):
    states = [failed] * FAILURES + [working] * (len(AGES) - FAILURES)
    return pd.DataFrame({"time": AGES, header: states, **more})


@pytest.mark.filterwarnings("error::selmaint.InputWarning")
@pytest.mark.parametrize(
    ("header", "failed", "working", "failed_when"),
    [
        ("event", 1, 0, None),
        ("Failed?", "Yes", "No", None),
        ("event", "F", "S", None),
        ("censored", False, True, None),
        ("suspended", "0,0", "1,0", None),
        ("State (1=failed 0=running)", 1, 0, None),
        ("State [failed: 1]", 1, 0, None),
        ("State (true = down)", True, False, None),
        ("Status (0 = not failed; 1 = failed)", 1, 0, None),
        ("Status (2=failed, 1=censored)", 2, 1, None),
        ("Event (0=failure)", 0, 1, None),
        ("Censored (0=yes)", 1, 0, None),
        ("Event (0 = failed, 1 = running, see notes)", 0, 1, None),
        ("Censored (1=observed)", 1, 0, None),
        ("Event (0 failed, 1 running)", 0, 1, None),
        ("Event (0-failed 1-running)", 0, 1, None),
        ("Event (failed 0; running 1)", 0, 1, None),
        ("Event (1=right-censored, 0=exact)", 0, 1, None),
        ("Event (0 -> failed and 1 -> running)", 0, 1, None),
        ("Event (0 if failed, 1 otherwise)", 0, 1, None),
        ("state (1/0 = failed/ok)", 1, 0, None),
        ("Event (0/1)", 1, 0, None),
        ("Event (0 or 1)", 1, 0, None),
        ("Failed (Y/N)", "Y", "N", None),
        ("Failed (since 2019)", 1, 0, None),
        ("State (F or S)", "F", "S", None),
        ("Event (0=kaputt)", "failed", "running", None),
        ("Event (0=kaputt)", 0, 1, 0),
        ("Event (0=failed)", 0, 1, 0),
        ("status", "A+", "A-", "a+"),
        ("status", "1.5", "15", 1.5),
        ("status", "15", "1.5", 15),
        ("status", "1", "1+", 1),
        ("state", "Failed", "In service", None),
        ("status", "1.0", "0.0", 1),
        ("state", 1, 0, True),
        ("state", 0, 1, 0),
        ("event", "T", "F", "t"),
        ("status", "Ausfall", "läuft", "ausfall"),
    ],
)
def test_the_same_records_in_other_codes(header, failed, working, failed_when):
    result = selmaint.fit(records(header, failed, working), "exponential", failed_when=failed_when)
    assert result.fits[0].scale == pytest.approx(sum(AGES) / FAILURES)
    assert result.to_dict()["states"] == {
        "column": header,
        "failed": {"rows": 5, "values": [str(failed)]},
        "working": {"rows": 3, "values": [str(working)]},
    }


@pytest.mark.filterwarnings("ignore::selmaint.InputWarning")
@pytest.mark.parametrize(
    ("table", "failed_when", "failures", "warning"),
    [
        (records("state", 1, 0), None, 3, "give --failed-when 1"),
        (records("state (1=kaputt)", 1, 0), None, 3, "'1' is read as working. If that is wrong"),
        (records("state (1=failed, 0=sold)", 1, 0), None, 5, "so '0' is read as working"),
        (records("status (F=fine, S=stuck)", "S", "F"), None, 3, "so 'F' is read as failed"),
        (records("state", "F", "S"), "S", 3, "'F' is read as working, but the file says"),
        (records("state", "X", "failed"), "X", 5, "'failed' is read as working, but the file"),
        (records("State (1 = failed)", 1, 0), 0, 3, "'1' is read as working, but the file says"),
        (records("failed", 1, 0), 0, 3, "'1' is read as working, but the file says"),
        (records("state", "F", "S").assign(state=["A"] * 6 + ["B+", "B-"]), "A", 6, "are all"),
        (records("state", "down", "down", censored=[0] * 5 + [1] * 3), None, 8, "in 3 of 8 rows"),
        (records("failed", 1, 0, suspended=[0] * 5 + [1, 4, 9]), None, 5, "not read: 'suspended'"),
        (records("state", "F", "S", event="overhaul"), None, 5, "not read: 'event'"),
        (
            records("state", "F", "S", events=1, operating_hours="x"),
            None,
            5,
            "not read: 'events', 'op",
        ),
        (records("state", "F", "S").assign(state=list("aaaaabbc")), "a", 5, "'b', 'c' are all"),
        (records("state", "F", "S", group=["Pump"] * 7 + ["Pupm"]), None, 5, "two groups"),
        (records("state", "F", "S").iloc[4:], None, 1, "has only 1 failure,"),
    ],
)
def test_doubts_are_kept_with_the_result(table, failed_when, failures, warning):
    result = selmaint.fit(table, "exponential", failed_when=failed_when)
    assert result.states.failed.rows == failures
    assert any(warning in text for text in result.warnings)


@pytest.mark.parametrize(
    ("table", "failed_when", "message"),
    [
        (records("status", 1, 0), None, "row 2, column status: .*--failed-when 1"),
        (records("status (1=true)", 1, 0), None, "is ambiguous"),
        (records("state", "F", "scrapped"), None, "row 7, .*'scrapped' is not known"),
        (records("state", "F", "S"), "X", "no row has 'X'.* holds 'F', 'S'"),
    ],
)
def test_one_cause_gives_one_error(table, failed_when, message):
    with pytest.raises(selmaint.InputError, match=message) as refused:
        selmaint.fit(table, failed_when=failed_when)
    assert len(refused.value.faults) == 1


@pytest.mark.parametrize(
    ("header", "failed", "working"),
    [
        ("Event (0=kaputt, 1=läuft)", 0, 1),
        ("Event (1 = failed, 0 = running, reversed in the old log)", 1, 0),
        ("Event (1 = failed, see 0 for the rest)", 1, 0),
        ("Event (failures are marked with a 0)", 0, 1),
        ("Event (zero means failed)", 0, 1),
        ("Event (0, failed; 1, running)", 0, 1),
        ("Event (1=failed, 0=left-censored)", 1, 0),
        ("Event (1=failed or suspended)", 1, 0),
        ("Event (1=failed, 1=running)", 1, 0),
        ("Event (2=failed)", 2, 1),
        ("Event (F=fine, S=stuck)", "S", "F"),
        ("Censored (>0)", 0, 1),
        ("Status (A=failed, B=running)", "A", "A-"),
    ],
)
def test_a_legend_that_is_not_plain_is_refused_until_the_failure_is_named(header, failed, working):
    table = records(header, failed, working)
    with pytest.raises(selmaint.InputError, match=r"row \d, column .*--failed-when") as refused:
        selmaint.fit(table)
    (fault,) = refused.value.faults
    assert header in fault.place
    (fit,) = selmaint.fit(table, "exponential", failed_when=failed).fits
    assert fit.scale == pytest.approx(sum(AGES) / FAILURES)


def test_a_sheet_with_a_state_comes_before_one_with_an_event(tmp_path):
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        records("event", "launch", "refit").to_excel(book, sheet_name="Log", index=False)
        records("state", "F", "S").to_excel(book, sheet_name="Lives", index=False)
    assert selmaint.fit(tmp_path / "book.xlsx").fits[0].failures == FAILURES


def test_rows_that_stand_for_no_units():
    assert selmaint.fit(records("state", "F", "S", count=0)).unfitted


def test_the_terminal_and_the_report_say_what_was_read(tmp_path, command):
    table = records("status", 1, 0).rename(columns={"time": "operating_hours"})
    table.to_csv(tmp_path / "lives.csv", index=False)
    ran = command("fit", tmp_path / "lives.csv", "--failed-when", "1", "--out", tmp_path)
    assert "read 5 rows as failed ('1') and 3 rows as working ('0')" in ran.out
    report = (tmp_path / "report.html").read_text()
    assert "read 5 rows as failed" in report
    assert "--failed-when 1" in report
