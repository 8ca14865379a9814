"""The layers of a gate that works while one of its paths does. A node is the paths left."""

import numpy as np

from analytic.model.diagram.nodes import LOST, SAFE, Layer, Layers, TooLarge

_MOST_NODES = 50_000
_LOOKAHEAD_WORK = 100_000

Paths = frozenset[int]  # each path is a bit set of members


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


def network_layers(paths: tuple[tuple[int, ...], ...], count: int) -> Layers:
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
            raise TooLarge
        built.append(layer)
    return tuple(reversed(built))
