"""The two-stage components, as people save them."""

import datetime
import re
import warnings
import zipfile
from dataclasses import replace
from importlib import resources

import openpyxl
import pandas as pd
import pytest
from scipy import stats

import selmaint
from selmaint.files import text
from selmaint.files.numbers import parse_number
from tests.problems import two_stage

pytestmark = pytest.mark.filterwarnings("ignore::selmaint.InputWarning")

CLEAN = (resources.files("selmaint") / "examples/two-stage/components.csv").read_text()
HEADER, *LINES = CLEAN.splitlines()
CELLS = [line.split(",") for line in CLEAN.splitlines()]
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
COSTS = (6, 8, 10)


def joined(rows, delimiter=","):
    return "".join(delimiter.join(row) + "\n" for row in rows)


def with_costs(change, delimiter=",", rows=CELLS):
    changed = (
        [change(cell) if place in COSTS else cell for place, cell in enumerate(row)]
        for row in rows[1:]
    )
    return joined([rows[0], *changed], delimiter)


def cost(folder, data=None, name="components.csv"):
    if data is not None:
        (folder / name.split("#")[0]).write_bytes(data.encode() if isinstance(data, str) else data)
    problem = folder / "problem.toml"
    problem.write_text(
        re.sub(r'(?m)^components = ".*"', f'components = "{name}"', problem.read_text())
    )
    return selmaint.plan(problem, replications=0, explain=False).cost


FORMS = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 big-endian, unmarked": CLEAN.encode("utf-16-be"),
    "windows-1252": with_costs("€{}".format).encode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "semicolons and decimal commas": EUROPEAN,
    "semicolons and decimal points": CLEAN.replace(",", ";"),
    "declared separator": "sep=;\n" + EUROPEAN,
    "quoted decimal commas": joined(
        [f'"{cell.replace(".", ",")}"' for cell in row] for row in CELLS
    ),
    "currency signs": with_costs("$ {}.00".format),
    "currency after": with_costs(
        "{},00\u00a0€".format, ";", [line.split(";") for line in EUROPEAN.splitlines()]
    ),
    "title rows": 'Fleet register, "north"\nExported 2026-01-05\n\n' + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n\n,,,,\n"),
    "empty columns": joined(["", row[0], "", *row[1:]] for row in CELLS),
    "trailing separators": HEADER + "\n" + "".join(line + ",,\n" for line in LINES),
    "extra columns": joined([*row, "notes" if row is CELLS[0] else '"a, b"'] for row in CELLS),
    "letter case and spacing": CLEAN.replace(HEADER, HEADER.replace("_", " ").title())
    .replace("failed", "FAILED")
    .replace(",", " , "),
    "units in headers": CLEAN.replace("age,", "Age (h),").replace(
        "repair_time", "repair time [hours]"
    ),
    "synonyms": CLEAN.replace("shape", "beta").replace("scale", "η").replace("state", "Status"),
    "up and down": CLEAN.replace("working", "OK", 1)
    .replace("working", "up")
    .replace("failed", "Down"),
    "1 and 0": CLEAN.replace("working", "1").replace("failed", "0"),
    "1 and 0, explained": CLEAN.replace("working", "0")
    .replace("failed", "1")
    .replace("state", "state (1 = failed)"),
    "cr cr lf": CLEAN.replace("\n", "\r\r\n"),
    "a comment": CLEAN + "# checked in port\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_text_files(folder, form):
    assert cost(folder, FORMS[form]) == pytest.approx(194.443444, abs=1e-6)


@pytest.mark.parametrize(
    ("thousands", "delimiter"),
    [('"{},000"', ","), ("{} 000", ","), ("{}'000.00", ","), ("{}.000", ";"), ("{}.000,00", ";")],
)
def test_thousands_separators(folder, thousands, delimiter):
    rows = CELLS if delimiter == "," else [line.split(";") for line in EUROPEAN.splitlines()]
    assert cost(folder, with_costs(thousands.format, delimiter, rows)) == pytest.approx(
        194_443.444, abs=1e-3
    )


def workbook(folder, *titles, change=None):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    for title in titles:
        sheet = book.create_sheet(title)
        for row in [["Fleet register"], [], *CELLS]:
            sheet.append([None, *(float(cell) if cell[0].isdigit() else cell for cell in row)])
    if change:
        change(sheet)
    book.save(folder / "book.xlsx")


def test_a_workbook(folder):
    workbook(folder, "Parts", change=lambda sheet: sheet.merge_cells("C4:C6"))
    assert cost(folder, name="book.xlsx") == pytest.approx(194.443444, abs=1e-6)


def test_two_candidate_sheets_must_be_told_apart(folder):
    workbook(folder, "Now", "Old")
    with pytest.raises(selmaint.InputError, match=r"#Now and .*#Old: each of these sheets"):
        cost(folder, name="book.xlsx")
    assert cost(folder, name="book.xlsx#Now") == pytest.approx(194.443444, abs=1e-6)


@pytest.mark.parametrize(
    ("value", "message"),
    [
        ("=2+3", "formula with no stored value"),
        ("#DIV/0!", "holds the error"),
        (datetime.date(2026, 5, 7), "is a date"),
    ],
)
def test_cells_that_would_read_as_empty(folder, value, message):
    workbook(folder, "Parts", change=lambda sheet: sheet.cell(4, 8, value))
    with pytest.raises(selmaint.InputError, match=f"row 4, column repair_cost: .*{message}"):
        cost(folder, name="book.xlsx")


def test_a_formula_with_its_value_stored(folder):
    workbook(folder, "Parts", change=lambda sheet: sheet.cell(5, 12, "=80+5"))
    with (
        zipfile.ZipFile(folder / "book.xlsx") as old,
        zipfile.ZipFile(folder / "saved.xlsx", "w") as new,
    ):
        for name in old.namelist():
            new.writestr(name, re.sub(rb"</f><v ?/?>(</v>)?", b"</f><v>85</v>", old.read(name)))
    assert cost(folder, name="saved.xlsx") == pytest.approx(194.443444, abs=1e-6)


def test_ids_stay_as_typed(folder):
    ids = ["007", "1.10", "1.1", "NA", "None"]
    (folder / "ids.csv").write_text(
        joined([CELLS[0], *([name, *row[1:]] for name, row in zip(ids, CELLS[1:], strict=True))])
    )
    assert [part.id for part in selmaint.read_components("ids.csv")] == ids

    def numbered(sheet):
        sheet.cell(4, 2, 7).number_format = "000"
        sheet.cell(5, 2, 1.1).number_format = "0.00"
        sheet.cell(6, 2, 12)

    workbook(folder, "Parts", change=numbered)
    assert [part.id for part in selmaint.read_components("book.xlsx")][:3] == ["007", "1.10", "12"]


@pytest.mark.parametrize(("name", "page"), [("Kühler", "cp1252"), ("Топливный насос", "cp1251")])
def test_a_code_page_is_read_and_pointed_out(folder, name, page):
    (folder / "old.csv").write_bytes(CLEAN.replace("P1", name).encode(page))
    with pytest.warns(selmaint.InputWarning, match=page):
        assert selmaint.read_components("old.csv")[0].id == name + "1"


def test_the_problem_file_can_name_the_code_page(folder, edit):
    (folder / "components.csv").write_bytes(CLEAN.replace("P11", "Łożysko").encode("cp1250"))
    edit("problem.toml", "format = 2", 'encoding = "cp1250"')
    with warnings.catch_warnings(action="error"):
        assert selmaint.load("problem.toml").components[0].id == "Łożysko"


def test_a_data_frame():
    path = resources.files("selmaint") / "examples/two-stage/components.csv"
    frame = pd.read_csv(path).set_index("id")
    assert selmaint.Problem(components=frame, mission=16).components == two_stage().components


WHOLE = "id,subsystem,shape,scale,age,state\n"


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (WHOLE + 'a,S,2,"1,250",5,ok\n', r"row 2, column scale: '1,250' is ambiguous"),
        (WHOLE.replace(",", ";") + "a;S;2;1.250;5;ok\n", "'1.250' is ambiguous"),
        (CLEAN.replace("22.5", "22,5", 1), "row 2: has 13 cells, but the header has 12"),
        (CLEAN.replace("repair_cost", "repair_cots"), "'repair_cots'.*Did you mean 'repair_cost'"),
        (WHOLE.strip() + ",hazard_factr\na,S,2,9,5,ok,2\n", "Did you mean 'hazard_factor'"),
        (CLEAN.replace("shape", "scale"), "'scale' and 'scale' both mean scale"),
        (
            CLEAN.replace("age,", "age (h),").replace("repair_time", "repair_time (min)"),
            "different units",
        ),
        (CLEAN.replace(",70,", ",$70,", 1).replace(",60,", ",€60,"), "one currency"),
        (
            CLEAN.replace("failed", "faield", 1),
            "row 3, column state: 'faield'.*Did you mean 'failed'",
        ),
        (CLEAN.replace("working", "-1", 1), "'-1' is not known"),
        (
            CLEAN.replace(",0.41,", ",,"),
            "row 6, column preventive_time: is empty, but preventive_cost",
        ),
        (CLEAN.replace("22.5", "nan", 1), "row 2, column scale"),
        (CLEAN.replace("P12", '"P12'), "row 3: a quote .* is never closed"),
        (CLEAN.replace(",age,", ",years,"), "has no column age"),
        (HEADER, "lists no components"),
        (EUROPEAN.replace("1,75", "1.750"), "column shape: '1.750' would be 1750"),
        (WHOLE.replace(",", "\t") + "a\tS\t2\t1.200\t5\tok\n", "'1.200' is ambiguous"),
        (
            joined(
                [*row, note]
                for row, note in zip(CELLS, ["notes", "worn", '"', '"', "", ""], strict=True)
            ),
            "row 3: has a quote",
        ),
        (CLEAN.replace("age,", "age (miles),").replace("scale", "scale (km)"), "different units"),
        (CLEAN.replace("P1", "Äö").encode() + b"\xe9", "line 7: has a byte that is not UTF-8"),
        ("", "is empty"),
        (b"\xd0\xcf\x11\xe0" + bytes(99), "Save it as .xlsx"),
        (b"PK\x03\x04" + bytes(99), "damaged"),
    ],
)
def test_what_cannot_be_read_says_why(folder, data, message):
    with pytest.raises(selmaint.InputError, match=message):
        cost(folder, data)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (FORMS["extra columns"], "not read: 'notes'"),
        (CLEAN.replace("P11,S1", "P11,s1"), "'s1' and 'S1' are read as two subsystems"),
        (CLEAN.replace("state", "state (1=kaputt)"), "is not understood, so 1 means working"),
        (CLEAN.replace("state", "state (1 kaputt)"), "is not understood, so 1 means working"),
        (CLEAN.replace("state", "state (2=ok)"), "does not explain 1, so 1 means working"),
        (CLEAN.replace("P13", "#P13"), "'#P13' is read as a component"),
        (
            CLEAN.replace("\n", ",\n").replace("0.41,70,3.2,", "0,41,70,3.2"),
            "row 6: has a value under no header",
        ),
        (EUROPEAN.replace("22,5", "22.500", 1), "'22.500' in scale is read as 22500"),
    ],
)
def test_what_is_doubtful_is_pointed_out(folder, data, message):
    with pytest.warns(selmaint.InputWarning, match=message):
        cost(folder, data)


def test_a_new_table_keeps_the_listed_actions(tmp_path):
    problem = selmaint.load(selmaint.init(tmp_path, "engine-room"))
    assert replace(problem, components=tmp_path / "components.csv").components == problem.components


def test_a_data_frame_of_scipy_lifetimes():
    frame = pd.DataFrame(
        {"id": ["a"], "subsystem": "S", "age": 0, "state": "up", "lifetime": [stats.uniform(0, 10)]}
    )
    assert selmaint.risk(selmaint.Problem(components=frame, mission=4), {}, replications=0).plans[
        0
    ].reliability == pytest.approx(0.6)


@pytest.mark.parametrize(
    ("typed", "mark", "value"),
    [
        ("1,250", ",", 1.25),
        ("1,250", ".", 1250),
        ("0,250", None, 0.25),
        ("1.250.000", None, 1.25e6),
        ("1,25,000", None, 125_000),
        ("1,5E-3", None, 0.0015),
        ("−€ 5", None, -5),
        ("12,5 %", None, 0.125),
        ("R$ 1.234,5", None, 1234.5),
        ("1\u202f250,5 kr", None, 1250.5),
    ],
)
def test_numbers(typed, mark, value):
    assert parse_number(typed, mark, money=True, percent=True) == value


@pytest.mark.parametrize(
    "typed", ["1,2,3", "1 2", "1_000", "1:30", "5k", "inf", "1e999", "10²", "(5)", "1.2.3", "5%"]
)
def test_what_is_no_number(typed):
    with pytest.raises(ValueError, match="not a number"):
        parse_number(typed, money=True)


def test_a_table_of_actions_without_rows_is_pointed_out(folder):
    (folder / "none.csv").write_text("component,action,cost,time,age_factor\n")
    with pytest.warns(selmaint.InputWarning, match="lists no actions"):
        selmaint.read_components("components.csv", "none.csv")


def test_limits_on_rows(folder):
    with pytest.raises(selmaint.InputError, match="over 50,000 rows"):
        cost(folder, WHOLE + "a,S,2,9,5,ok\n" * 50_001)
    (folder / "one.csv").write_text(WHOLE + "a,S,2,9,5,ok\n")
    (folder / "many.csv").write_text(
        "component,action,cost,time,age_factor\n" + "".join(f"a,x{n},1,1,0\n" for n in range(201))
    )
    with pytest.raises(selmaint.InputError, match="row 202: 'a' has over 200 actions"):
        selmaint.read_components("one.csv", "many.csv")


def test_limits_on_size(folder):
    with (folder / "huge.csv").open("wb") as file:
        file.truncate(text.MOST_BYTES + 1)
    with zipfile.ZipFile(
        folder / "huge.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1
    ) as archive:
        archive.write(folder / "huge.csv", "xl/worksheets/sheet1.xml")
    for name in ("huge.csv", "huge.xlsx"):
        with pytest.raises(selmaint.InputError, match="over the limit of 100 MB"):
            selmaint.read_components(name)
