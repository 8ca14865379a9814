"""Workbooks as libraries write them. The XML is written here, so its true content is known."""

import re
import zipfile

import openpyxl
import pytest

import selmaint

pytestmark = pytest.mark.filterwarnings("error::selmaint.InputWarning")

MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
STRINGS_PART = (
    '<Override PartName="/xl/strings.xml" ContentType='
    '"application/vnd.openxmlformats-officedocument.spreadsheetml.sharedStrings+xml"/>'
)
ASKS = '<calcPr calcId="124519" fullCalcOnLoad="1"/>'
SILENT = '<calcPr calcId="191029"/>'


def text(value):
    return f't="inlineStr"><is><t>{value}</t></is>'


def formula(stored, source="144/60"):
    return f"><f>{source}</f><v>{stored}</v>"


def write(path, ages=("><v>5</v>",) * 2, name=None, calculation=SILENT, strings="", other=""):
    """Two components in subsystem S, and a second sheet that holds one `other` cell."""

    def sheet(rows):
        lines = (
            f'<row r="{number}">'
            + "".join(f'<c r="{chr(65 + at)}{number}" {cell}</c>' for at, cell in enumerate(row))
            + "</row>"
            for number, row in enumerate(rows, 1)
        )
        return f'<worksheet xmlns="{MAIN}"><sheetData>{"".join(lines)}</sheetData></worksheet>'

    rest = [text("2"), text("90"), text("working")]
    rows = [
        map(text, ["id", "subsystem", "age", "shape", "scale", "state"]),
        [text("a"), text("S"), ages[0], *rest],
        [text("b"), name or text("S"), ages[1], *rest],
    ]
    book = openpyxl.Workbook()
    book.create_sheet("Other")
    book.save(path)
    with zipfile.ZipFile(path) as archive:
        parts = {part: archive.read(part).decode() for part in archive.namelist()}
    parts["xl/worksheets/sheet1.xml"] = sheet(rows)
    parts["xl/worksheets/sheet2.xml"] = sheet([[other]] if other else [])
    parts["xl/workbook.xml"] = re.sub("<calcPr[^>]*>", calculation, parts["xl/workbook.xml"])
    parts["xl/strings.xml"] = f'<sst xmlns="{MAIN}"><si>{strings}</si></sst>'
    parts["[Content_Types].xml"] = parts["[Content_Types].xml"].replace(
        "<Override", STRINGS_PART + "<Override", 1
    )
    with zipfile.ZipFile(path, "w") as archive:
        for part, content in parts.items():
            archive.writestr(part, content)
    return path


@pytest.fixture
def read(tmp_path):
    return lambda **content: selmaint.read_components(write(tmp_path / "book.xlsx", **content))


@pytest.mark.parametrize("calculation", [ASKS, '<calcPr calcMode="manual" calcOnSave="0"/>'])
def test_formulas_that_were_never_computed_are_refused(read, calculation):
    with pytest.raises(selmaint.InputError, match=r"row 3, column age: .*never computed.*save it"):
        read(ages=["><v>0</v>", formula(0)], calculation=calculation)


@pytest.mark.parametrize(
    ("ages", "calculation", "expected"),
    [
        ([formula(2.4), formula(2.4)], ASKS, [2.4, 2.4]),
        ([formula(2.4), formula(0, "1-1")], SILENT, [2.4, 0]),
        (["><v>1</v>", formula(0, "1-1")], "", [1, 0]),
        (["><v>0</v>", formula(0, "0")], ASKS, [0, 0]),
    ],
)
def test_true_values_are_read_without_a_word(read, ages, calculation, expected):
    assert [part.age for part in read(ages=ages, calculation=calculation)] == expected


@pytest.mark.parametrize(("calculation", "other"), [(ASKS, formula(2.4)), (SILENT, "")])
def test_a_doubtful_zero_is_read_with_a_warning(read, calculation, other):
    with pytest.warns(selmaint.InputWarning, match="row 2, column age: is a formula read as 0"):
        parts = read(ages=[formula(0)] * 2, calculation=calculation, other=other)
    assert [part.age for part in parts] == [0, 0]


def test_an_uncomputed_formula_outside_the_table_does_no_harm(read):
    assert len(read(calculation=ASKS, other=formula(0))) == 2


@pytest.mark.parametrize("shared", [True, False])
@pytest.mark.parametrize(
    ("stored", "meant"),
    [
        ("S_x000D_\n", "S"),
        ("_x0009_S", "S"),
        ("T_x005F_x000D_", "T_x000D_"),
        ("T_x1000_", "T_x1000_"),
    ],
)
def test_escapes(read, shared, stored, meant):
    name = 't="s"><v>0</v>' if shared else text(stored)
    assert read(name=name, strings=f"<t>{stored}</t>")[1].subsystem == meant


def test_formatted_text_is_joined_and_its_phonetic_guide_left_out(read):
    runs = '<r><t>Fuel</t></r><r><rPr><b/></rPr><t> oil</t></r><rPh sb="0" eb="1"><t>x</t></rPh>'
    assert read(name='t="s"><v>0</v>', strings=runs)[1].subsystem == "Fuel oil"
