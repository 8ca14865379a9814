"""The keys and columns of format 2, and that format 1 goes on without them."""

import csv
import warnings
from dataclasses import replace

import openpyxl
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import selmaint as sm
from selmaint.starting import EXAMPLES

pytestmark = pytest.mark.filterwarnings("error::selmaint.InputWarning")

NEW_CELLS = {
    "trade": "welder",
    "people": "many",
    "after": "P11",
    "setup": "crane",
    "spare": "seal",
    "description": "A pump",
    "mtbf": 5,
    "failure_rate": 0.2,
    "capacity": 40,
    "mttr": 3,
    "mission_repair_cost": 70,
}


def faults_of(path="problem.toml"):
    with pytest.raises(sm.InputError) as caught:
        sm.load(path)
    return {fault.place: fault.message for fault in caught.value.faults}


def part(problem, name):
    return problem.components[problem.position[name]]


def table(ids, **columns):
    return pd.DataFrame({"id": ids, "subsystem": "S", "state": "working", "mtbf": 9} | columns)


@pytest.mark.parametrize("example", EXAMPLES)
def test_every_example_is_in_format_2_and_loads_without_a_warning(tmp_path, example):
    assert sm.load(sm.init(tmp_path, example)).format == 2


def test_the_shutdown_is_read_as_typed(shutdown):
    problem = sm.load(".")
    assert (problem.time_unit, problem.currency, problem.work.shift) == ("h", "EUR", 12)
    assert problem.trades[0] == sm.Trade("mech", people=3, rate=65)
    assert problem.setups[0] == sm.Setup("scaffold", cost=3500, time=6, at_once=1)
    assert problem.stock == {"seal-kit": 2, "bearing-set": 1, "transmitter": 2}
    motor = part(problem, "M-101A")
    assert (motor.lifetime.family, motor.lifetime.scale) == ("exponential", 90000)
    assert (motor.age, motor.after, motor.description) == (0, ("P-101A",), "Feed pump motor A")
    plan = problem.make_plan({"E-101": "new-bundle", "F-102A": "replace"})
    bundle, fan = 11000 + 9 * (2 * 65 + 80), 2100 + 5 * (65 + 75)
    assert plan.cost == bundle + fan + 3500 + (150 + 75)


def test_a_constant_rate_is_not_mended_for_nothing_by_a_level():
    prices = {"corrective_cost": 50, "corrective_time": 2}
    failed = sm.Component("a", "A", mtbf=1000, state="failed", **prices)
    goal, levels = sm.Goal(reliability=0.5), sm.Levels([0.3], [1.1])
    problem = sm.Problem(components=[failed], mission=10, goal=goal, levels=levels)
    assert sm.plan(problem, replications=0).cost == 50
    with pytest.raises(sm.InputError, match="no imperfect levels"):
        problem.make_plan({"a": "level-2"})


def test_format_1_skips_the_new_columns(folder, edit):
    edit("problem.toml", "format = 2", "format = 1")
    before = sm.load(".")
    frame = pd.read_csv("components.csv").assign(**NEW_CELLS, trades="no near miss", sigma=3)
    frame.to_csv("components.csv", index=False)
    with pytest.warns(sm.InputWarning) as heard:
        after = sm.load(".")
    assert (after, after.format) == (before, 1)
    newer, other = (str(one.message) for one in heard)
    assert all(repr(name) in newer for name in NEW_CELLS)
    assert newer.endswith("format = 2 reads them.")
    assert other.endswith("not read: 'trades'.")


@pytest.mark.parametrize(
    ("old", "new", "place"),
    [
        ("name =", 'time_unit = "h"\nname =', "time_unit"),
        ("[levels]", "[trades.mech]\npeople = 2\n[levels]", "trades"),
        ("[levels]", "[stock]\nseal = 2\n[levels]", "stock"),
        ("[work]", "[work]\nshift = 8", "[work] shift"),
        ("[goal]", "[goal]\navailability = 0.9", "[goal] availability"),
        ("[goal]", "[goal]\nfailure_cost = 9", "[goal] failure_cost"),
        ("[goal]", "[goal]\ndowntime_cost = 9", "[goal] downtime_cost"),
        ("[levels]", "[subsystems.S1]\ndemand = 2\n[levels]", "[subsystems.S1] demand"),
        ("[levels]", '[subsystems.S1]\nstandby = ["P12"]\n[levels]', "[subsystems.S1] standby"),
    ],
)
def test_format_1_refuses_the_new_keys(folder, edit, old, new, place):
    edit("problem.toml", "format = 2", "")
    edit("problem.toml", old, new)
    assert faults_of() == {
        f"problem.toml, {place}": "is not part of format 1. Set format = 2, which reads it."
    }


def test_python_reads_a_table_as_format_1_until_something_asks_for_2(folder):
    plain = pd.read_csv("components.csv")
    frame = plain.assign(after=[None, "P11", None, None, None])
    with pytest.warns(sm.InputWarning, match="'after'. format=2 reads it"):
        assert sm.read_components(frame) == sm.read_components(plain)
    with pytest.warns(sm.InputWarning, match="format=2"):
        older = sm.Problem(components=frame, mission=5)
    assert not older.has_logistics
    for problem in (
        sm.Problem(components=frame, mission=5, format=2),
        sm.Problem(components=frame, mission=5, currency="EUR"),
        sm.Problem(components=frame, mission=5, work=sm.Work("fixed", shift=8, day=24)),
        replace(older, components=frame, trades=[sm.Trade("mech", people=1)]),
        replace(sm.load("."), components=frame),
        replace(
            sm.Problem(components=sm.read_components(frame, format=2), mission=5), components=frame
        ),
    ):
        assert part(problem, "P12").after == ("P11",)
    with pytest.raises(sm.InputError, match="format: 3 is not known"):
        sm.read_components(frame, format=3)


def test_the_models_faults_come_together_at_their_cells(shutdown, edit):
    edit("components.csv", "mech,2,,lock-out", "mech,2,M-101A,lock-out")
    edit("components.csv", "open-column;scaffold", "open-column;scafold")
    edit("components.csv", "inst,,E-101", "welder,,E-101")
    edit("components.csv", "transmitter,", "gauge,")
    edit("components.csv", "mech,2,,scaffold", "mech,4,,scaffold")
    for _ in range(2):
        edit("components.csv", "bearing-set,\n", "bearing-set,replace\n")
    edit("actions.csv", "2 mech + 1 inst", "2 mech + 2 inst")
    edit("problem.toml", 'trade = "elec"', 'trade = "sparks"')
    found = faults_of()
    expected = {
        "problem.toml, [setups.lock-out] trade": "'sparks' is not known",
        "components.csv, row 9, column setup": "Did you mean 'scaffold'",
        "actions.csv, row 6, column trade": "needs 2 at once, but [trades.inst] people is 1",
        "components.csv, row 12, column trade": "'welder' is not known",
        "components.csv, row 13, column people": "needs 4 at once",
        "components.csv, row 16, column spare": "'gauge' is not known",
        "components.csv, row 2, column after": "P-101A after M-101A after P-101A",
        "problem.toml, [stock] bearing-set": "required work on F-102A, F-102B",
    }
    assert found.keys() == expected.keys()
    assert all(text in found[place] for place, text in expected.items())


@pytest.mark.parametrize(
    ("name", "old", "new", "place"),
    [
        ("problem.toml", "people = 3", "people = 0", "[trades.mech] people"),
        ("problem.toml", "people = 3", "peple = 3\npeople = 3", "[trades.mech] peple"),
        ("problem.toml", "cost = 150", 'cost = "a lot"', "[setups.lock-out] cost"),
        ("problem.toml", "seal-kit = 2", "seal-kit = 1.5", "[stock] seal-kit"),
        ("problem.toml", "day = 24", "", "[work] day"),
        ("problem.toml", "day = 24", "day = 24\ncrew = 4", "[work] crew"),
        ("components.csv", "working,14000", "working,old", "row 2, column age"),
        ("components.csv", ",,,,90000", ",,2,,90000", "row 3, column shape"),
        ("components.csv", ",,,,90000", ",,,,", "row 3, column mtbf"),
        ("components.csv", ",,,,90000", ",,,,0", "row 3, column mtbf"),
        ("actions.csv", "trade,people", "trade,after", "row 1, column 'after'"),
    ],
)
def test_one_slip_is_one_fault(shutdown, edit, name, old, new, place):
    edit(name, old, new)
    assert list(faults_of()) == [f"{name}, {place}"]


def test_a_fault_that_many_rows_share_is_given_once(shutdown, edit):
    edit("problem.toml", "[setups.lock-out]", "[setups.lockout]")
    ((place, message),) = faults_of().items()
    assert place == "components.csv, row 2, column setup"
    assert message.endswith("Likewise row 3, 4, 5, 6, 7, 14, 15, 19.")


def test_a_faulty_work_section_does_not_shrink_the_crew(folder, edit):
    pd.read_csv("components.csv").assign(people=2).to_csv("components.csv", index=False)
    edit("problem.toml", "scale = 1 ", "crew = 2\nscale = -1 ")
    assert list(faults_of()) == ["problem.toml, [work] scale"]


def test_rates_need_no_age_or_scale():
    rates = table(["A", "B"], mtbf=[8, None], failure_rate=[None, 0.25])
    assert [one.lifetime.scale for one in sm.read_components(rates, format=2)] == [8, 4]
    with pytest.raises(sm.InputError, match=r"has no column age.*row 3") as caught:
        sm.read_components(
            table(list("ABC"), mtbf=[8, None, None], shape=1, scale=[None, 2, 2]), format=2
        )
    assert len(caught.value.faults) == 1


def test_names_that_print_alike_are_one(shutdown, edit):
    for name, spelling in (
        ("problem.toml", '"m\u00e9ca A"'),
        ("components.csv", "me\u0301ca\u00a0A"),
    ):
        text = (shutdown / name).read_text(encoding="utf-8")
        for old in ("seal-kit", "scaffold"):
            text = text.replace(old, spelling)
        (shutdown / name).write_text(text, encoding="utf-8")
    edit("components.csv", "P-101A,Feed", "P\u00e9,Feed")
    edit("components.csv", ",P-101A,", ",Pe\u0301,")
    problem = sm.load(".")
    plan = problem.make_plan({"P\u00e9": "replace", "PSV-101": "replace"})
    assert plan.spares == {"m\u00e9ca A": 1}
    assert plan.jobs[1].setups == ("m\u00e9ca A",)
    assert part(problem, "M-101A").after == ("P\u00e9",)


@pytest.mark.parametrize(
    ("ids", "cell", "meant"),
    [
        (["A", "B"], "A, B", ("A", "B")),
        (["A", "B"], " A ;B;\n", ("A", "B")),
        (["A", "B"], ["A", "B"], ("A", "B")),
        (["A", "B", "A, B"], "A, B", ("A, B",)),
        (["A", "x;y"], "x;y", ("x;y",)),
        (["A"], "-", ()),
        (["A"], "none", ()),
        (["NA"], "NA", ("NA",)),
        (["7", "8"], 7.0, ("7",)),
        (["1", "2"], "1,2", ("1", "2")),
        (["1.1", "1.10"], "1.1", ("1.1",)),
        (["1.1", "1.10"], 1.1, "may be '1.1' or '1.10'"),
        (["1", "2", "1.2"], "1,2", "may be a list, or the id '1.2'"),
    ],
)
def test_after_as_people_give_it(ids, cell, meant):
    frame = table([*ids, "last"], after=[None] * len(ids) + [cell])
    if isinstance(meant, str):
        with pytest.raises(sm.InputError, match=f"row {len(frame) + 1}, column after: .*{meant}"):
            sm.read_components(frame, format=2)
    else:
        assert sm.read_components(frame, format=2)[-1].after == meant


def test_an_id_whose_zeros_a_workbook_dropped(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["id", "subsystem", "state", "mtbf", "after"])
    book.active.append(["007", "S", "working", 5])
    book.active.append(["008", "S", "working", 5, 7])
    book.save(tmp_path / "parts.xlsx")
    with pytest.warns(sm.InputWarning, match="row 3, column after: 7 is read as the id '007'"):
        assert sm.read_components(tmp_path / "parts.xlsx", format=2)[1].after == ("007",)


def test_set_ups_parted_by_commas(shutdown, edit):
    edit("components.csv", "open-column;scaffold", '"open-column, scaffold"')
    (job,) = sm.load(".").make_plan({"D-101": "replace"}).jobs
    assert job.setups == ("open-column", "scaffold")


def test_what_nothing_uses_gets_a_warning(shutdown, edit):
    edit("problem.toml", "\n[stock]", "\n[setups.crane]\ncost = 9\n[stock]\ntrays = 1")
    edit("components.csv", ",open-column,,", ",open-column,trays,")
    with pytest.warns(sm.InputWarning):
        problem = sm.load(".")
    assert [warning.partition(":")[0] for warning in problem.warnings] == [
        "components.csv, row 8, column spare",
        "problem.toml, [setups.crane]",
        "problem.toml, [stock] trays",
    ]
    with pytest.warns(sm.InputWarning, match="stock.seal: is used by no work"):
        made = sm.Problem(components=table(["A"]), mission=1, stock={"seal": 1})
    assert len(replace(made, mission=2).warnings) == 1


@pytest.mark.parametrize(
    ("header", "labels", "outcome"),
    [
        ("mtbf (hours)", {"time_unit": "h"}, None),
        ("mtbf (days)", {"time_unit": "h"}, sm.InputError),
        ("mtbf (starts)", {"time_unit": "h"}, sm.InputWarning),
        ("failure_rate (1/h)", {"time_unit": "Hours"}, None),
        ("failure_rate (per year)", {"time_unit": "h"}, sm.InputError),
        ("failure_rate (per 1e6 h)", {}, sm.InputError),
        ("failure_rate (FIT)", {}, sm.InputError),
    ],
)
def test_a_headers_unit_must_be_the_time_unit(header, labels, outcome):
    arguments = {"components": table(["A"]).rename(columns={"mtbf": header}), "mission": 1}
    if outcome:  # warnings are errors here
        with pytest.raises(outcome, match="converted"):
            sm.Problem(**arguments, **labels, format=2)
    else:
        sm.Problem(**arguments, **labels)


def test_units_in_files_must_be_the_labels(shutdown, edit):
    edit("actions.csv", ",time,", ",time (min),")
    edit("components.csv", ",2400,", ",$2400,")
    assert [message[:21] for message in faults_of().values()] == [
        "gives cost in '$', bu",
        "gives time in 'minute",
    ]


CELLS = st.lists(
    st.sampled_from(
        [
            *("", " ", ";", ",", "+", "-", ".", "\n", "\u00a0", "'", "=", "x", "0", "1", "2", "²"),
            *("9" * 5000, "1e308", "1e-320", "none", "nan", "mech", "ELEC", "crew", "scaffold"),
            *("lock-out", "seal-kit", "P-101A", "M-101A", "C-101"),
        ]
    ),
    max_size=4,
).map("".join)


@settings(
    max_examples=250,
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
@given(
    name=st.sampled_from(["components.csv", "actions.csv"]),
    edits=st.lists(
        st.tuples(st.integers(0, 17), st.sampled_from(list(NEW_CELLS)), CELLS),
        min_size=1,
        max_size=2,
    ),
)
def test_any_new_cell_ends_in_a_result_or_a_located_error(tmp_path_factory, name, edits):
    path = sm.init(tmp_path_factory.mktemp("cells"), "shutdown")
    rows = list(csv.DictReader(path.with_name(name).read_text().splitlines()))
    for row, column, cell in edits:
        rows[row % len(rows)][column] = cell
    with path.with_name(name).open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, list({key: 0 for row in rows for key in row}))
        writer.writeheader()
        writer.writerows(rows)
    faults = ()
    with warnings.catch_warnings(action="ignore", category=sm.InputWarning):
        try:
            problem = sm.load(path)
        except sm.InputError as error:
            faults = error.faults
    assert len(faults) <= 2 * len(edits) + 1
    for fault in faults:  # an mttr is sound in itself, but rules out the goal's reliability
        assert ", row " in fault.place or fault.place.endswith("goal.reliability")
        assert fault.message.endswith((".", "?"))
    if not faults:
        last = {one: problem.offers(index)[-1].name for one, index in problem.position.items()}
        assert len(problem.make_plan(last).jobs) == 18
