import itertools
import math
import unicodedata
import warnings

import pandas as pd
import pytest

import selmaint
from selmaint.files.lookalikes import lookalikes

pytestmark = pytest.mark.filterwarnings("error::selmaint.InputWarning")


@pytest.mark.parametrize(
    "names",
    [
        ["Fuel-oil", "Fuel oil", "fuel_oil", "FuelOil"],
        ["Cooling.", "Cooling", "Cool\u200bing"],
        ["Kühler", "Kuhler", "Kuehler"],
        ["Łożysko", "Lozysko"],
        ["\uff33\uff11", "S1"],
        ["PC1", "\u0420\u04211"],
        ["S1.1", "S1-1"],
        ["Cooling", "Coolnig", "cooling"],
        ["H01-hyds", "H01-hdys"],
        ["COOLING", "COOLNIG"],
        ["Air", "Ari"],
        ["Фильтр", "Фильрт"],
    ],
)
def test_one_name_spelt_in_several_ways(names):
    assert lookalikes(["Other", *names]) == [names]


@pytest.mark.parametrize(
    "names",
    [
        ["G12", "G21", "G1", "G2"],
        ["S1.1", "S11", "S1.10", "S11.0"],
        ["pump-A", "pump-B", "pump-AB", "pump-BA", "fanAB", "fanBA"],
        ["H01-hyds", "H10-hyds"],
        ["10LAC10", "10LCA10"],
        ["Pump I", "Pump II", "Pump IV", "Pump VI"],
        ["24V", "+24V", "-24V", "A", "A'", "A+"],
        ["ハス", "バス", "कल", "काल", "前左轮", "左前轮"],
        ["".join(letters) for letters in itertools.product("abcd", repeat=4)],
    ],
)
def test_families_of_names_are_left_in_peace(names):
    assert lookalikes(names) == []


def parts(subsystems, ids=None):
    ids = ids or [f"c{n}" for n in range(len(subsystems))]
    return pd.DataFrame(
        {"id": ids, "subsystem": subsystems, "age": 0, "state": "up", "shape": 1, "scale": 10}
    )


@pytest.mark.parametrize(("pairs", "said"), [(3, 3), (40, 31)])
def test_every_pair_is_reported_or_counted(pairs, said):
    with warnings.catch_warnings(record=True, action="always") as heard:
        selmaint.read_components(parts([f"{s}{n}" for n in range(pairs) for s in "Ss"]))
    assert len(heard) == said
    assert ("40 sets in all" if pairs > 30 else "'S2' and 's2'") in str(heard[-1].message)


def load(folder, table, sections=""):
    table.to_csv(folder / "parts.csv", index=False)
    (folder / "problem.toml").write_text(
        f'components = "parts.csv"\n[mission]\ndistribution = "fixed"\nvalue = 10\n{sections}',
        encoding="utf-8",
    )
    return selmaint.load(folder)


@pytest.mark.parametrize("other", [unicodedata.normalize("NFD", "Pré 1"), "Pré\u00a01"])
def test_names_that_print_the_same_are_one(tmp_path, other):
    problem = load(tmp_path, parts([other, "Pré 1", other]), '[subsystems."Pré 1"]\nneeds = 2')
    works = math.exp(-1)
    (risk,) = selmaint.risk(problem, {}, replications=0).plans
    assert risk.reliability == pytest.approx(3 * works**2 - 2 * works**3)

    table = parts(["S"], ids=["Pré 1"])
    assert load(tmp_path, table, f'[subsystems.S]\npaths = [["{other}"]]').subsystems[0].paths == (
        ("Pré 1",),
    )
    actions = pd.DataFrame(
        [{"component": other, "action": "Pré 1", "cost": 7, "time": 1, "age_factor": 0}]
    )
    problem = selmaint.Problem(components=selmaint.read_components(table, actions), mission=1)
    plan = pd.DataFrame([{"component": other, "action": other}])
    assert selmaint.risk(problem, plan, replications=0).plans[0].cost == 7


def test_sections_are_compared_with_the_table(tmp_path):
    table = parts(["cooling", "spare"])
    with pytest.warns(selmaint.InputWarning, match="'cooling' and 'Cooling' are read as two"):
        load(tmp_path, table, '[subsystems.Cooling]\nmembers = ["spare"]')
    load(tmp_path, table, '[subsystems.Cooling]\nmembers = ["cooling", "spare"]')
