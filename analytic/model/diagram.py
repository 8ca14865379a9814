"""A subsystem as a layered decision diagram, which adds its members one at a time.

A node stands for what the members added so far must still achieve, once the others are known:
"two more must work", or a set of remaining paths. Its chance of failing follows from two nodes of
the layer before, by whether the new member works. Only sums and products of probabilities occur,
so tiny ones keep their relative accuracy, and a lower chance at every node is never worse.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from analytic.model.errors import Fault, InputError
from analytic.model.structure import Gate

LOST, SAFE = 0, 1  # the first two nodes of every layer; the undecided ones follow
_MOST_NODES = 50_000
_LOOKAHEAD_WORK = 100_000

Paths = frozenset[int]  # each path is a bit set of members


class Layer(NamedTuple):
    """For each undecided node, the node of the layer before if `member` works, and if it fails."""

    member: int
    if_works: NDArray[np.intp]
    if_fails: NDArray[np.intp]


def layers(gate: Gate) -> tuple[Layer, ...]:
    """The layers in the order of adding. The last has one undecided node: the gate itself."""
    if not gate.paths:
        return _k_out_of_n_layers(gate.needs, len(gate.members))
    try:
        return _network_layers(gate.paths, len(gate.members))
    except OverflowError:
        message = "is too tangled to evaluate exactly. Move parts of it into subsystems."
        raise InputError([Fault(f"subsystems.{gate.name}, paths", message, "paths")]) from None


@lru_cache(maxsize=256)
def _k_out_of_n_layers(needs: int, count: int) -> tuple[Layer, ...]:
    built = []
    for member in range(count):
        # A node is how many of the members up to this one must work; fewest first.
        wanted = np.arange(max(1, needs - (count - 1 - member)), min(needs, member + 1) + 1)
        fewest_before = max(1, needs - (count - member))
        if_works = np.where(wanted == 1, SAFE, wanted - 1 - fewest_before + 2)
        if_fails = np.where(wanted > member, LOST, wanted - fewest_before + 2)
        built.append(Layer(member, if_works, if_fails))
    return tuple(built)


def _paths_left(paths: Paths, member: int, works: bool) -> Paths | bool:
    bit = 1 << member
    untouched = [path for path in paths if not path & bit]
    if not works:
        return frozenset(untouched) or False
    shortened = [path ^ bit for path in paths if path & bit]
    if 0 in shortened:
        return True
    needed = (path for path in untouched if all(short & ~path for short in shortened))
    return frozenset((*shortened, *needed))


def _split(nodes: list[Paths], member: int) -> tuple[Layer, list[Paths]]:
    """One layer, and the undecided nodes that it refers to."""
    numbers: dict[Paths, int] = {}

    def number(node: Paths | bool) -> int:
        if isinstance(node, bool):
            return SAFE if node else LOST
        return numbers.setdefault(node, len(numbers) + 2)

    pairs = [
        [number(_paths_left(node, member, works)) for works in (True, False)] for node in nodes
    ]
    return Layer(member, *np.array(pairs, dtype=np.intp).reshape(-1, 2).T), list(numbers)


def _next_member(nodes: list[Paths], left: list[int]) -> int:
    """The member that keeps the next layer narrowest, judged on as many nodes as is quick."""
    size = max(map(len, nodes), default=1)
    sample = nodes[: max(1, _LOOKAHEAD_WORK // (len(left) * size**2))]
    if len(left) * size > _LOOKAHEAD_WORK:
        return left[0]

    def breadth(member: int) -> int:
        return sum(map(len, _split(sample, member)[1]))

    return min(left, key=breadth)


@lru_cache(maxsize=256)
def _network_layers(paths: tuple[tuple[int, ...], ...], count: int) -> tuple[Layer, ...]:
    masks = {sum(1 << member for member in path) for path in paths}
    minimal = (path for path in masks if all(other & ~path for other in masks if other != path))
    nodes = [frozenset(minimal)]
    left = list(dict.fromkeys(member for path in paths for member in path))
    built = []
    for _ in range(count):
        member = _next_member(nodes, left) if count <= 200 else left[0]
        left.remove(member)
        layer, nodes = _split(nodes, member)
        if len(nodes) > _MOST_NODES:
            raise OverflowError
        built.append(layer)
    return tuple(reversed(built))
