"""`evaluate` gives what `risk` gives one plan at a time."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import selmaint as sm
from selmaint import evaluate
from studies.common import example
from studies.mixtures import mixture
from tests.analytic.test_draws import uncertain
from tests.logistics import random_logistics
from tests.problems import random_plan, random_problem

pytestmark = pytest.mark.filterwarnings("ignore::selmaint.InputWarning")


def mappings(problem, seed, count):
    rng = np.random.default_rng(seed)
    names = [[one.name for one in problem.offers(index)] for index in problem.position.values()]
    offers = list(zip(problem.position, names, strict=True))
    return [{name: str(rng.choice(own)) for name, own in offers} for _ in range(count)]


def assert_as_risk(problem, plans):
    table = evaluate(problem, plans)
    for row, one in zip(
        table.to_dict("records"), sm.risk(problem, *plans, replications=0).plans, strict=True
    ):
        for key, value in row.items():
            error = 3e-7 if key == "on_time" else 1e-15
            close = pytest.approx(value, 1e-8, error) if isinstance(value, float) else value
            assert getattr(one, key) == close, key
        for key in ("reliability", "reliability_independent", "downtime", "total_cost"):
            assert (key in row) == (getattr(one, key) is not None)
    return table


@pytest.mark.parametrize("seed", range(12))
def test_any_work_break_and_crew(seed):
    problem = random_problem(seed)
    plans = [{}, *mappings(problem, seed, 3), random_plan(problem, seed)]
    table = evaluate(problem, plans)
    halves = {key: float(table[key].mean()) for key in ("reliability", "on_time")}
    goal = sm.Goal(**halves, budget=float(table["cost"].max()) * 0.99)
    assert_as_risk(replace(problem, goal=goal), plans)


@pytest.mark.parametrize(
    "make",
    [
        *(lambda seed=seed: replace(mixture(seed), mission=8) for seed in range(3)),
        lambda: random_logistics(0, 5),
        lambda: random_logistics(1, 5, fixed=True),
        lambda: uncertain(0, 5, goal=sm.Goal("min-total-cost", failure_cost=90, reliability=0.7)),
    ],
)
def test_standby_repairs_logistics_and_draws(make):
    problem = make()
    assert_as_risk(problem, mappings(problem, 0, 2))


def test_required_work_and_the_stock_count_against_the_goal():
    price = {"preventive_cost": 1, "preventive_time": 1, "mtbf": 9, "spare": "seal"}
    parts = [sm.Component("a", "s", required="any", **price), sm.Component("b", "s", **price)]
    problem = sm.Problem(components=parts, mission=1, stock={"seal": 1})
    plans = [{"b": "replace"}, {"a": "replace"}, {"a": "replace", "b": "replace"}]
    assert assert_as_risk(problem, plans)["meets_goal"].tolist() == [False, True, False]


def test_a_table_of_level_numbers_gives_the_known_optimum():
    problem = example("two-stage")
    wide = pd.DataFrame([[None, 6, 5, 7, 8]] * 2, ["paper", "again"], list(problem.position))
    table = evaluate(problem, wide)
    assert table["name"].tolist() == ["paper", "again"]
    assert table["cost"].tolist() == pytest.approx([194.443444] * 2)
    assert table["meets_goal"].all()


@pytest.mark.parametrize(
    ("plans", "message"),
    [
        ([], "there are none"),
        ("plan.csv", "Put it in a list"),
        ({"C11": "replace"}, "this mapping is one plan"),
        ([{}, {"C11": "renew"}], "plan 2, component 'C11', action: 'renew' is not on offer"),
        ({"mine": {"X": "replace"}}, "mine, component 'X'"),
    ],
)
def test_a_wrong_plan_is_named(plans, message):
    problem = example("two-stage")
    parts = [replace(problem.components[0], id="C11"), *problem.components[1:]]
    with pytest.raises(sm.InputError, match=message):
        evaluate(replace(problem, components=parts), plans)
