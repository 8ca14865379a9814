"""Chances, importances and layers of every kind of gate, against sums over all states."""

import dataclasses
import math
import random

import cloudpickle
import numpy as np
import pytest

import analytic.gates
from analytic.gates import gate_chances, gate_importances
from analytic.model import Component, Gate, InputError, Lifetime, Problem, Subsystem
from analytic.model.assembly import DEEPEST_NESTING
from analytic.model.diagram import SAFE, demand, diagram, has_layers, layers, paths, wiring
from analytic.model.diagram.breadth_first import breadth_first
from analytic.model.diagram.circuit import Circuit
from analytic.model.diagram.depth_first import depth_first
from analytic.model.diagram.ordering import orders
from tests.analytic.structures import (
    enumerated,
    parallel,
    random_gate,
    random_structure,
    series,
    states,
    works,
)


def wired(root, count):
    return Gate("plant", tuple(range(count)), 0, wiring=root)


def supply(capacities, wanted):
    members = tuple(range(len(capacities)))
    return Gate("supply", members, 0, capacities=tuple(capacities), demand=wanted)


def pairs(fails):
    return np.array([fails, 1 - np.array(fails)])


def random_gates():
    for seed in range(120):
        rng = random.Random(seed)
        yield wired(*random_structure(seed))
        yield random_gate(rng, "gate", tuple(range(rng.randint(1, 8))))


def random_chances(rng, count):
    """Columns of ordinary chances, tiny ones, ones near either end, and ones with certainties."""
    tiny = 10 ** -rng.uniform(0, 25, (2, count))
    members = pairs(np.column_stack([rng.random(count), *tiny, rng.choice([0, 0.3, 1], count)]))
    turned = rng.random(count) < 0.5
    members[:, turned, 2] = members[::-1, turned, 2]
    return members


def walked(steps, up):
    """Whether the layers lead to SAFE in each state."""
    node = np.full(up.shape[1], 2)
    for member, if_works, if_fails in reversed(steps):
        branches = np.hstack([[[0, 1], [0, 1]], [if_fails, if_works]])
        node = branches[up[member].astype(int), node]
    assert (node <= SAFE).all()
    return node == SAFE


def test_chances_and_importances_keep_their_digits_however_small():
    rng = np.random.default_rng(0)
    for gate in random_gates():
        members = random_chances(rng, len(gate.members))
        chances, importances = enumerated(gate, members)
        np.testing.assert_allclose(gate_chances(gate, members), chances, rtol=1e-12)
        np.testing.assert_allclose(gate_importances(gate, members), importances, rtol=1e-9)


def test_layers_ask_once_about_each_member_and_decide_as_the_gate_does():
    for gate in random_gates():
        steps, up = layers(gate), states(len(gate.members))
        widths = [len(layer.if_works) for layer in steps]
        assert sorted(layer.member for layer in steps) == list(gate.members)
        assert widths[-1] == 1
        assert gate.paths or min(widths) > 0
        assert (walked(steps, up) == works(gate, up)).all()
        if gate.wiring:
            assert diagram(gate).widths().tolist() == widths


def test_both_builders_make_the_same_diagram_in_every_order():
    for seed in range(60):
        root, count = random_structure(seed)
        for order in orders(root, count):
            circuit, up = Circuit(root, order), states(count)
            one, other = (wiring._race([b(circuit)], 10**6) for b in (depth_first, breadth_first))
            assert (one.members, one.starts) == (other.members, other.starts)
            node = np.full(up.shape[1], len(other) - 1)
            for member, level in reversed(list(other.levels())):
                below = np.where(up[member], other.if_works[node], other.if_fails[node])
                node = np.where(node >= level.start, below, node)
            assert (node == works(root, up)).all()


def test_a_wide_diagram_agrees_with_a_sum_over_its_shared_parts():
    rng = random.Random(1)
    feeds = [rng.sample(range(12), 3) for _ in range(60)]
    gate = wired(series(*(parallel(12 + n, *feed) for n, feed in enumerate(feeds))), 72)
    fails, up = np.random.default_rng(1).uniform(0.1, 0.6, 72), states(12)
    given = np.prod([1 - fails[12 + n] * ~up[f].any(axis=0) for n, f in enumerate(feeds)], axis=0)
    expected = np.where(up.T, 1 - fails[:12], fails[:12]).prod(axis=1) @ given
    assert gate_chances(gate, pairs(fails))[1] == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("gate", [wired(*random_structure(5)), supply([1, 2, 3, 4], 6)])
def test_columns_keep_their_shape_and_may_go_in_pieces(gate, monkeypatch):
    count = len(gate.members)
    members = pairs(10 ** -np.random.default_rng(2).uniform(0, 20, (count, 3, 5)))
    chances, importances = enumerated(gate, members.reshape(2, count, -1))
    monkeypatch.setattr(analytic.gates, "_NUMBERS_AT_ONCE", 30)
    np.testing.assert_allclose(gate_chances(gate, members), chances.reshape(2, 3, 5))
    np.testing.assert_allclose(gate_importances(gate, members), importances.reshape(-1, 3, 5))
    np.testing.assert_allclose(gate_importances(gate, members[..., 0, 0]), importances[:, 0])


def test_the_ieee_reliability_test_system():
    kinds = [(5, 12, 0.98), (4, 20, 0.9), (6, 50, 0.99), (4, 76, 0.98), (3, 100, 0.96)]
    kinds += [(4, 155, 0.96), (3, 197, 0.95), (1, 350, 0.92), (2, 400, 0.88)]
    sizes, up = np.array([unit for count, *unit in kinds for _ in range(count)]).T
    fails = gate_chances(supply(sizes, 2850), pairs(1 - up))[0]
    assert fails == pytest.approx(0.08457806, abs=5e-9)


def test_a_hundred_units_agree_with_a_convolution():
    rng = np.random.default_rng(3)
    sizes, fails = rng.integers(1, 60, 100), rng.uniform(0.001, 0.02, 100)
    given = np.ones(1)
    for size, chance in zip(sizes, fails, strict=True):
        given = np.convolve(given, [chance, *[0] * (size - 1), 1 - chance])
    gate = supply(sizes / 10, 200.0)
    assert gate_chances(gate, pairs(fails))[0] == pytest.approx(
        given[:2000].sum(), rel=1e-11, abs=0
    )
    assert not has_layers(gate)


def test_equivalent_needs_are_one_node(monkeypatch):
    monkeypatch.setattr(demand, "_MOST_SUMS", 20)  # so both ways of merging are used
    gate = supply([1 + math.sqrt(n) / 1000 for n in range(12)], 7.5)
    voting = Gate("eight", gate.members, 8)
    assert [len(one.if_works) for one in layers(gate)] == [len(o.if_works) for o in layers(voting)]
    assert (walked(layers(gate), states(12)) == works(voting, states(12))).all()


def test_a_shortfall_beyond_rounding_fails():
    sure = pairs([0.0, 0.0, 1.0])
    assert gate_chances(supply([0.1, 0.7, 1], 0.8), sure)[1] == 1
    assert gate_chances(supply([0.1, 0.7, 1], 0.8 + 1e-11), sure)[1] == 0


def test_many_pairs_on_two_switchboards_have_narrow_layers():
    count, each, board = 600, 1e-4, 1e-3
    trains = (parallel(series(0, 2 * n + 2), series(1, 2 * n + 3)) for n in range(count))
    gate = wired(series(*trains), 2 * count + 2)
    assert has_layers(gate)
    assert max(len(layer.if_works) for layer in layers(gate)) <= 4
    both, one = (1 - each**2) ** count, (1 - each) ** count
    expected = (1 - board) ** 2 * both + 2 * board * (1 - board) * one
    members = pairs([board] * 2 + [each] * (2 * count))
    assert gate_chances(gate, members)[1] == pytest.approx(expected, rel=1e-12)


def test_paths_that_outgrow_their_own_layers_become_a_wiring(monkeypatch):
    monkeypatch.setattr(paths, "_MOST_NODES", 1)
    gate = Gate("net", tuple(range(7)), 0, ((0, 3), (1, 4), (0, 2, 4, 5), (1, 2, 3, 6)))
    members = random_chances(np.random.default_rng(4), 7)
    np.testing.assert_allclose(gate_chances(gate, members), enumerated(gate, members)[0])
    assert (walked(layers(gate), states(7)) == works(gate, states(7))).all()


def test_what_is_too_large_is_refused_by_name(monkeypatch):
    monkeypatch.setattr(wiring, "_MOST_PAIRS", 50_000)
    monkeypatch.setattr(wiring, "_MOST_PAIRS_ONE_BY_ONE", 5_000)
    monkeypatch.setattr(demand, "_MOST_NODES", 50_000)
    monkeypatch.setattr(demand, "_MOST_SUMS", 50_000)
    rng = random.Random(5)
    tangle = wired(series(*(parallel(*rng.sample(range(80), 3)) for _ in range(200))), 80)
    uneven = supply([rng.random() for _ in range(80)], 20.0)
    for gate, message in (
        (tangle, r"subsystems\.plant, members: shares parts .* Merge"),
        (uneven, r"subsystems\.supply, demand: .* Round the capacities"),
    ):
        assert not has_layers(gate)
        with pytest.raises(InputError, match=message):
            gate_chances(gate, pairs([0.1] * 80))


def nested_problem(depth):
    life = Lifetime(shape=1.5, scale=100)
    return Problem(
        components=[Component(f"c{n}", f"g{n}", life, age=1) for n in range(depth)],
        subsystems=[
            Subsystem(f"g{n}", members=[f"g{n - 1}", f"c{max(0, n - 3)}"], needs=1 + n % 2)
            for n in range(1, depth)
        ],
        mission=10,
    )


def test_a_copy_of_a_problem_builds_no_diagram_again():
    problem = nested_problem(12)
    first, second = (
        [gate for gate in one.modules.gates() if gate.wiring]
        for one in (problem, dataclasses.replace(problem, name="copy"))
    )
    assert first[0] is not second[0]
    assert diagram(first[0]) is diagram(second[0])


def test_the_deepest_problem_travels_to_a_worker():
    problem = nested_problem(DEEPEST_NESTING)
    names = [gate.name for gate in problem.modules.gates()]
    copy = cloudpickle.loads(cloudpickle.dumps(problem))
    assert (copy, hash(copy), repr(copy)) == (problem, hash(problem), repr(problem))
    assert [gate.name for gate in copy.modules.gates()] == names
