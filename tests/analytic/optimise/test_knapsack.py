"""The search on its own input, with no problem behind it."""

import math
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from analytic.model import Gate
from analytic.optimise.clock import Clock
from analytic.optimise.knapsack import Knapsack, Scenarios
from analytic.optimise.patterns import pool
from analytic.optimise.search.method import search_for
from tests import oracles

RESOURCES = ("money", "fitters", "seals", "crane")
BLOCKS = (Gate("a", (0, 1), 1), Gate("b", (2, 3, 4), 2), 5, Gate("c", (6, 7), 1))
OPTIONS = 3


def drawn_knapsack(rng):
    """Its scenarios are in no order, and an option that is best in one may be worst in another."""
    rows = 8 * OPTIONS
    scenarios = Scenarios(rng.uniform(0, 0.7, (rows, 4)) ** 2, rng.dirichlet(np.ones(4)))
    barred = (np.arange(rows) % OPTIONS == 2) & (rng.random(rows) < 0.3)
    amounts = rng.integers(0, 40, (rows, len(RESOURCES))).astype(float)
    return Knapsack(BLOCKS, np.arange(0, rows + 1, OPTIONS), RESOURCES, amounts, scenarios, barred)


def every_plan(knapsack):
    """Each plan's rows, amounts and hazard, by listing the components' states."""
    plans = np.array(list(product(range(OPTIONS), repeat=8))) + knapsack.starts[:-1]
    plans = plans[~knapsack.barred[plans].any(axis=1)]
    fails, works = knapsack.scenarios.fails[plans], 0
    for up in product([False, True], repeat=8):
        if all(oracles.works(block, up) for block in BLOCKS):
            works += np.where(np.array(up)[:, None], 1 - fails, fails).prod(axis=1)
    return plans, knapsack.amounts[plans].sum(axis=1), -np.log(works @ knapsack.scenarios.weights)


@pytest.mark.parametrize("one_wide_block", [False, True])
@pytest.mark.parametrize("seed", range(6))
def test_unordered_scenarios_and_four_resources(route, seed, one_wide_block, monkeypatch):
    if one_wide_block:
        monkeypatch.setattr(pool, "WIDE_BLOCK", 14)
    knapsack = drawn_knapsack(np.random.default_rng(seed))
    plans, amounts, hazards = every_plan(knapsack)
    most = np.quantile(amounts, 0.4, axis=0)
    least, most_hazard = ("seals", np.quantile(hazards, 0.1)) if seed % 2 else (None, math.inf)
    target = knapsack.target(least, dict(zip(RESOURCES, most, strict=True)), most_hazard, 1e-9)
    allowed = (amounts <= most).all(axis=1) & (hazards <= most_hazard)
    values = np.where(allowed, amounts[:, 2] if least else hazards, math.inf)

    search = search_for(pool.PatternPool(knapsack, target, Clock()), target)
    search.prove()
    assert values[(plans == search.found[-1]).all(axis=1)] == pytest.approx([values.min()])
    assert target.rounded_up(search.bound) == pytest.approx(values.min(), rel=1e-8)


@pytest.mark.parametrize(
    ("part", "changes", "complaint"),
    [
        ("scenarios", {"ordered": True}, "declared ordered"),
        ("scenarios", {"weights": np.full(4, 0.3)}, "sum to 1"),
        ("scenarios", {"fails": np.full((24, 4), np.nan)}, "no probability"),
        ("knapsack", {"blocks": (*BLOCKS, 0)}, "exactly one"),
        ("knapsack", {"amounts": np.full((24, 4), -1.0)}, "negative"),
        ("knapsack", {"resources": ("money",)}, "each resource"),
        ("knapsack", {"barred": np.arange(24) < OPTIONS}, "barred"),
    ],
)
def test_a_broken_assumption_is_refused(part, changes, complaint):
    knapsack = drawn_knapsack(np.random.default_rng(0))
    with pytest.raises(ValueError, match=complaint):
        replace(knapsack if part == "knapsack" else knapsack.scenarios, **changes)
