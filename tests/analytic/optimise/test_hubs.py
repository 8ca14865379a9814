"""Plants that hang on shared utilities, and gates too tangled for a layered diagram."""

from itertools import product

import numpy as np
import pytest

import selmaint as sm
from analytic.optimise.formulation import quadrature_error
from analytic.optimise.patterns import builder, pool
from analytic.optimise.search import enumeration, factoring
from analytic.optimise.solver import solve


def plant(seed, pairs, goal):
    """Each pair of pumps hangs on two of three switchboards, which may be worked on too."""
    rng = np.random.default_rng(seed)
    names = ["W0", "W1", "W2", *(f"P{pair}{side}" for pair in range(pairs) for side in "AB")]
    components = [
        sm.Component(
            name,
            lifetime=sm.Lifetime(shape=2, scale=rng.uniform(2, 6)),
            age=rng.uniform(0.5, 3),
            preventive_cost=rng.integers(5, 40),
            preventive_time=1,
        )
        for name in names
    ]
    subsystems = [
        sm.Subsystem(f"S{n}", paths=[[f"P{n}A", f"W{n % 3}"], [f"P{n}B", f"W{(n + 1) % 3}"]])
        for n in range(pairs)
    ]
    return sm.Problem(components=components, subsystems=subsystems, mission=1, goal=goal)


def least_by_enumeration(problem):
    """Over the switchboards' states, in each of which the pairs are independent."""
    parts, goal = problem.components, problem.goal
    renewed = np.array(list(product([0, 1], repeat=len(parts)))).T
    ages = np.array([[part.age] for part in parts]) * (1 - renewed)
    works = np.exp(-(2 * ages + 1) / np.array([[part.lifetime.scale] for part in parts]) ** 2)
    reliability = 0
    for up in product([0, 1], repeat=3):
        chance = np.prod([works[n] if up[n] else 1 - works[n] for n in range(3)], axis=0)
        for n, (a, b) in enumerate(zip(works[3::2], works[4::2], strict=True)):
            chance = chance * (1 - (1 - a * up[n % 3]) * (1 - b * up[(n + 1) % 3]))
        reliability += chance
    totals = [part.preventive_cost for part in parts] @ renewed
    totals = totals + (goal.failure_cost or 0) * (1 - reliability)
    return totals[reliability >= (goal.reliability or 0)].min()


GOALS = [sm.Goal(reliability=0.75), sm.Goal("min-total-cost", failure_cost=700)]


@pytest.mark.parametrize("goal", GOALS)
@pytest.mark.parametrize("seed", range(2))
def test_branching_on_the_switchboards_finds_the_optimum(seed, goal, monkeypatch):
    problem, branches, given = plant(seed, 7, goal), [], factoring.Factoring.given
    monkeypatch.setattr(
        factoring.Factoring, "given", lambda *own: branches.append(own) or given(*own)
    )
    solution = solve(problem)
    assert branches
    assert solution.status == "optimal"
    assert solution.value == pytest.approx(least_by_enumeration(problem), rel=1e-6)


@pytest.mark.parametrize("goal", GOALS)
def test_a_gate_with_no_layers_is_solved_too(goal, monkeypatch):
    monkeypatch.setattr(enumeration, "MOST_PLANS", 0)
    for module in (builder, pool, quadrature_error):
        monkeypatch.setattr(module, "has_layers", lambda gate: not gate.wiring)
    problem = plant(0, 4, goal)
    solution = solve(problem)
    assert solution.status == "optimal"
    assert solution.value == pytest.approx(least_by_enumeration(problem), rel=1e-6)
