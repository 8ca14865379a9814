import io
from dataclasses import fields

import openpyxl
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import selmaint
from tests.problems import one_component, two_stage

INLINE = """
[mission]
distribution = "empirical"
values = [8, 9.5]

[subsystems.top]
paths = [["007", 1.10], ["inner"]]

[[components]]
id = "007"
subsystem = "top"
lifetime = "Exponential"
scale = 40
age = 3
state = "working"

[[components]]
id = 1.10
subsystem = "top"
shape = 2
scale = 30
age = 3
state = "failed"
required = "any"

[[components]]
ID = "c"
subsystem = "inner"
lifetime = "gamma"
shape = 2
scale = 30
age = 3
state = "up"

[[actions]]
component = 1.10
action = "swap"
cost = 5
time = 1
age_factor = 0
when = "failed"
"""


def same_model(first, second):
    names = [field.name for field in fields(second) if field.compare and field.name != "name"]
    return all(getattr(first, name) == getattr(second, name) for name in names)


def test_the_bundled_examples_are_the_papers(tmp_path):
    for name, problem in (("two-stage", two_stage()), ("one-component", one_component())):
        assert same_model(selmaint.load(selmaint.init(tmp_path / name, name)), problem)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.filterwarnings("ignore::selmaint.InputWarning")
def test_encoding_letter_case_and_percent(folder, encoding):
    text = (folder / "problem.toml").read_text()
    for old, new in (
        ("0.82", '"82%"'),
        ("[goal]", "[Goal]"),
        ("sd = ", "sd =\u00a0"),
        ("on_time", "On-Time"),
        ('"normal"', '"Normal"'),
        ("min-cost", "Min Cost"),
        ("Two-", "Zwö-"),
    ):
        text = text.replace(old, new)
    (folder / "problem.toml").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert same_model(selmaint.load("problem.toml"), two_stage())


def test_inline_tables(folder):
    (folder / "inline.toml").write_text(INLINE)
    assert selmaint.plan("inline.toml", replications=0).plan == {
        "007": "none",
        "1.10": "swap",
        "c": "none",
    }


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("format = 2", "format = 3", "reads formats 1 and 2"),
        ("on_time = 0.75", "", "goal.on_time: is required when there is a break"),
        ("scale = 1 ", "# ", r"\[work\] cv: gamma work needs one measure of spread"),
        ("0.82", "82%", 'line 16.*in quotes, as in "82%"'),
        ("0.82", "0,82", "decimal point"),
        ("0.82", "true", "not a finite number"),
        ("0.82", "nan", "not a finite number"),
        ("sd = 2.5", "sd = 2.5\nmode = 3", r"\[mission\] mode: is not a known key"),
        ("sd = 2.5", "", r"\[mission\] sd: is missing"),
        ("sd = 2.5", "sd = 2.5\nSD = 3", "given twice"),
        ("max = 24", "max = 4", r"\[mission\] max: 4 is not above min"),
        ("1.05, 1.02]", "1.05]", "one of each for every level"),
        (
            "# [subsystems.S1]\n# needs = 2",
            "[subsystems.S1]\nneeds = 4",
            "S1, needs: 4 of 3 members",
        ),
        (
            "# [subsystems.S1]",
            '[subsystems.S1]\nmembers = ["S3"]',
            "'S3' is no subsystem or component",
        ),
        (
            "# [subsystems.S1]",
            '[subsystems.S1]\nmembers = ["S2"]\n[subsystems.S2]\nmembers = ["S1"]',
            "cycle: 'S1' in 'S2' in 'S1'",
        ),
        ("# [subsystems.S1]", "[subsystems.s1]", "s1: has no members.*Did you mean 'S1'"),
        ("# [subsystems.S1]", '[subsystems.S1]\npaths = [["P11", "P12"]]', "'P13' is on no path"),
        (
            "# [subsystems.S1]",
            "".join(f'[subsystems.N{n + 1}]\nmembers = ["N{n}"]\n' for n in range(200)).replace(
                '"N0"', '"S1"'
            ),
            "nested over 200 deep",
        ),
    ],
)
def test_faults_name_their_place(folder, edit, old, new, message):
    edit("problem.toml", old, new)
    with pytest.raises(selmaint.InputError, match=message):
        selmaint.load("problem.toml")


def test_all_faults_come_together(folder, edit):
    edit("problem.toml", "reliability = 0.82", "reliabilty = 0.82")
    edit("problem.toml", "0.75", "75")
    edit("problem.toml", "sd = 0.5", "sd = -1")
    edit("components.csv", "working,5,3", "working,-5,0")
    edit("components.csv", "P22", "P21")
    with pytest.raises(selmaint.InputError) as caught:
        selmaint.load("problem.toml")
    assert [fault.place for fault in caught.value.faults] == [
        "problem.toml, [goal] reliabilty",
        "problem.toml, [goal] on_time",
        "problem.toml, [break] sd",
        "components.csv, row 2, column shape",
        "components.csv, row 2, column age",
        "components.csv, row 6, column id",
    ]


def test_listed_actions_replace_the_levels(folder, edit):
    (folder / "actions.csv").write_text(
        "component,action,cost,time,age_factor,hazard_factor,when\n"
        "P11,tune,3,1,0.5,0.9,working\nP11,mend,4,1,1,1,failed\nP11,sold-out,,,0,1,\nP21,sold-out,,,0,1,\n"
    )
    edit("problem.toml", "format = 2", 'actions = "actions.csv"')
    problem = selmaint.load("problem.toml")
    assert [[action.name for action in problem.offers(index)] for index in (0, 3)] == [
        ["none", "tune"],
        ["none"],
    ]


PIECES = st.sampled_from(
    [
        b"",
        b",",
        b";",
        b"\n",
        b'"',
        b"\t",
        b"-",
        b".",
        b"0",
        b"9" * 400,
        b"1e308",
        b"1e-320",
        b"%",
        b"[",
        b"]",
        b"=",
        b"#",
        b"\xff",
        b"\x00",
        b"\xe2\x82\xac",
        b"nan",
        b"inf",
        b"true",
        b"[[x]]",
        b"{}",
        b"[1]",
        b"2026-01-01",
        b"none",
        b"any",
    ]
)


@pytest.mark.filterwarnings("ignore::selmaint.InputWarning")
@pytest.mark.parametrize(
    "name",
    ["problem.toml", "inline.toml", "components.csv", "paper-plan.csv", "records.csv", "book.xlsx"],
)
@settings(
    max_examples=120,
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
@given(
    edits=st.lists(st.tuples(st.floats(0, 1), st.integers(0, 6), PIECES), min_size=1, max_size=3)
)
def test_a_damaged_file_ends_in_a_result_or_a_clear_error(tmp_path_factory, name, edits):
    folder = selmaint.init(tmp_path_factory.mktemp("damaged")).parent
    (folder / "inline.toml").write_text(INLINE)
    (folder / "records.csv").write_text(
        "age,state,count,entry_age\n5,failed,2,0\n7.5,failed,1,2\n9,working,3,1\n"
    )
    if name == "book.xlsx":
        book, buffer = openpyxl.Workbook(), io.BytesIO()
        for line in (folder / "components.csv").read_text().splitlines():
            book.active.append(line.split(","))
        book.save(buffer)
        (folder / name).write_bytes(buffer.getvalue())
    data = (folder / name).read_bytes()
    if name == "problem.toml":
        data = b"\n".join(line.split(b"#")[0].strip() for line in data.splitlines())
    for share, cut, piece in edits:
        data = data[: int(share * len(data))] + piece + data[int(share * len(data)) + cut :]
    (folder / name).write_bytes(data)

    faults, result = (), None
    try:
        if name == "records.csv":
            result = selmaint.fit(folder / name)
        elif name == "book.xlsx":
            result = selmaint.read_components(folder / name)
        elif name == "paper-plan.csv":
            result = selmaint.risk(folder / "problem.toml", folder / name, replications=0)
        else:
            result = selmaint.load(
                folder / ("inline.toml" if name == "inline.toml" else "problem.toml")
            )
    except selmaint.InputError as error:
        faults = error.faults
    assert result is not None or all(
        fault.place and fault.message.rstrip().endswith((".", "?")) for fault in faults
    )
