"""Shared parts and demand gates in the vector engine, plain and steered, against enumeration."""

import math
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from analytic.model import Component, InputError, Problem, Subsystem
from tests.simulation.test_engines import assert_binomial
from tests.simulation.test_timelines import COUNTED, assert_near, run

UNITS = [  # how many, megawatts, availability
    *((5, 12, 0.98), (4, 20, 0.9), (6, 50, 0.99), (4, 76, 0.98), (3, 100, 0.96)),
    *((4, 155, 0.96), (3, 197, 0.95), (1, 350, 0.92), (2, 400, 0.88)),
]


@pytest.mark.parametrize("way", ["bits", "spells", "rare"])
def test_the_ieee_reliability_test_system(way):
    components = [
        Component(f"{size}-{n}", "grid", failure_rate=-math.log(works), capacity=size)
        for count, size, works in UNITS
        for n in range(count)
    ]
    problem = Problem(components=components, subsystems=[Subsystem("grid", demand=2850)], mission=1)
    problem = replace(problem, goal=COUNTED) if way == "spells" else problem
    found = run(problem, 5000 if way == "rare" else 200_000, rare=way == "rare").failure(0)
    assert_near(found, 0.08457806)


def tangle(rate):
    """A demand that 0.1 and 0.7 just meet, beside a group that shares two of its parts."""
    capacities = {"a": 0.1, "b": 0.7, "c": 1e30, "d": None, "e": None}
    components = [
        Component(name, failure_rate=rate * (n + 1), capacity=capacity)
        for n, (name, capacity) in enumerate(capacities.items())
    ]
    subsystems = [
        Subsystem("train", members=["d", "e"], needs="all", capacity=0.2),
        Subsystem("flow", members=["a", "b", "c", "train"], demand=0.8),
        Subsystem("vote", members=["a", "c", "e"], needs=2),
    ]
    return Problem(components=components, subsystems=subsystems, mission=1)


def tangle_fails(rate):
    chances, total = -np.expm1(-rate * np.arange(1, 6)), 0
    for up in product((0, 1), repeat=5):
        a, b, c, d, e = up
        if not ((c or (b and (a or (d and e)))) and a + c + e >= 2):
            total += np.where(up, 1 - chances, chances).prod()
    return total


def test_a_shared_part_fails_in_all_its_parents_at_once():
    plain, timed = run(tangle(0.15)), run(replace(tangle(0.15), goal=COUNTED))
    assert_binomial(plain.sums("failures", 0), 50_000, tangle_fails(0.15))
    assert plain.sums("ended_by", 0) == pytest.approx(timed.sums("ended_by", 0), rel=0.06)


def test_steering_finds_a_rare_failure_through_shared_parts():
    assert_near(run(tangle(1e-6), 10_000, rare=True).failure(0), tangle_fails(1e-6))


def test_steering_refuses_a_demand_with_too_many_ways():
    sizes = np.random.default_rng(0).uniform(1, 2, 26).tolist()
    components = [Component(f"c{n}", "grid", mtbf=9, capacity=one) for n, one in enumerate(sizes)]
    problem = Problem(components=components, subsystems=[Subsystem("grid", demand=20)], mission=1)
    with pytest.raises(InputError, match=r"'grid' has too many ways.*Leave out rare"):
        run(problem, rare=True)
