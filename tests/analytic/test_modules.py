"""Modules keep the structure function, and undo as much sharing as they promise."""

import pytest

from analytic.model import Gate, positions
from analytic.model.modules import modules
from analytic.model.structure import Standby
from tests.analytic.structures import parallel, random_structure, series, states, works


def blocks(gate):
    return sorted(sorted(positions(part)) for part in modules(gate).in_series())


def is_wired(gate):
    return any(inner.wiring for inner in modules(gate).gates())


def test_random_structures_become_trees_that_work_in_the_same_states():
    wired = 0
    for seed in range(600):
        root, count = random_structure(seed)
        tree, up = modules(root), states(count)
        assert not tree.shared(), seed
        assert sorted(tree.components()) == list(range(count)), seed
        assert (works(tree, up) == works(root, up)).all(), seed
        wired += any(gate.wiring and gate.wiring.shared() for gate in tree.gates())
    assert wired > 50


def test_modules_may_be_joined_and_split_again():
    for seed in range(100):
        root, count = random_structure(seed)
        both, up = Gate("both", (modules(root), 0, 1), 2), states(count)
        assert not modules(both).shared()
        assert (works(modules(both), up) == works(both, up)).all(), seed


def test_what_shares_nothing_is_the_same_object():
    pumps, spares = parallel(1, 2), Gate("spares", (3, 4), 1, standby=Standby((1,), 0.0, 0.1))
    plain = series(0, pumps, spares)
    assert modules(plain) is plain
    tangled = series(parallel(0, pumps), parallel(pumps, spares), parallel(spares, 0))
    assert {pumps, spares} <= set(modules(tangled).gates())


@pytest.mark.parametrize(
    "group",
    [
        parallel(series(0, 1), series(0, 2), series(0, 3)),
        Gate("two", (series(0, 1), series(0, 2), 3), 2),
        Gate("paths", (0, 1, 2, 3), 0, ((0, 1), (0, 2, 3))),
        Gate("demand", (series(0, 1), series(0, 2), 3), 0, capacities=(2, 2, 1), demand=2),
    ],
)
def test_a_common_cause_that_is_fatal_becomes_a_block_of_its_own(group):
    root = series(group, parallel(series(0, 4), 5))
    assert blocks(root) == [[0], [1, 2, 3], [4, 5]]
    assert not is_wired(root)


def test_separate_tangles_are_separate_blocks_and_private_parts_are_one_member():
    def fed(board, other, first):
        return parallel(series(board, first, first + 1), series(other, first + 2))

    root = series(series(fed(0, 1, 4), fed(2, 3, 7)), series(fed(1, 0, 10), fed(2, 3, 13)), 16)
    assert blocks(root) == [[0, 1, 4, 5, 6, 10, 11, 12], [2, 3, 7, 8, 9, 13, 14, 15], [16]]
    assert [len(gate.members) for gate in modules(root).gates() if gate.wiring] == [6, 6]


def test_a_part_that_cannot_matter_stays_without_tangling_the_rest():
    root = series(0, parallel(0, 1), parallel(2, 3))
    assert blocks(root) == [[0, 1], [2, 3]]
