"""Orders in which to ask about a wiring's members.

A diagram's size hangs on the order, and no one rule is good for every structure.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence

import numpy as np

from analytic.model.structure import Gate

Part = int | Gate
_ROUNDS_OF_PULLING = 40


def orders(wiring: Gate, count: int) -> list[tuple[int, ...]]:
    """Several to try, each with all `count` members from the bottom up."""
    gates = list(wiring.gates())
    parents = Counter(member for gate in gates for member in gate.members)
    size = defaultdict[Part, float](lambda: 1.0)
    for gate in gates:
        size[gate] = sum(size[member] for member in gate.members)
    weight = defaultdict[Part, float](float, {wiring: 1.0})  # each gate shares out its own
    for gate in reversed(gates):
        for member in gate.members:
            weight[member] += weight[gate] / len(gate.members)
    small_first = _walk(wiring, lambda part: (size[part], -parents[part]))
    pulled = _pulled_together(gates, small_first)
    found = (
        sorted(small_first, key=lambda member: -parents[member]),  # shared utilities at the top
        small_first,
        _walk(wiring, lambda part: (-size[part], -parents[part])),
        _walk(wiring, lambda part: (-weight[part],)),
        min(
            pulled, pulled[::-1], key=lambda order: sum(n * weight[m] for n, m in enumerate(order))
        ),
    )
    unused = sorted(set(range(count)).difference(small_first))
    return list(dict.fromkeys((*reversed(order), *unused) for order in found))


def _walk(wiring: Gate, key: Callable[[Part], tuple[float, ...]]) -> list[int]:
    """The members as a depth-first walk meets them, which keeps those of one gate together."""
    met, waiting = dict[Part, None](), list[Part]([wiring])
    while waiting:
        if (part := waiting.pop()) not in met:
            met[part] = None
            if isinstance(part, Gate):
                capacity = dict(zip(part.members, part.capacities, strict=False))
                members = part.members
                if part.paths:
                    members = tuple(members[place] for path in part.paths for place in path)
                waiting += sorted(members, key=lambda one: (-capacity.get(one, 0), key(one)))[::-1]
    return [part for part in met if isinstance(part, int)]


def _pulled_together(gates: Sequence[Gate], start: list[int]) -> list[int]:
    """The FORCE heuristic: each part moves to the mean centre of the gates that it belongs to."""
    number = {part: n for n, part in enumerate([*start, *gates])}
    places = np.arange(len(number), dtype=float)
    for gate in gates:
        places[number[gate]] = sum(places[number[m]] for m in gate.members) / len(gate.members)
    links = [(n, number[part]) for n, gate in enumerate(gates) for part in (gate, *gate.members)]
    groups, parts = np.array(links).T
    for _ in range(_ROUNDS_OF_PULLING):
        centres = np.bincount(groups, places[parts]) / np.bincount(groups)
        wanted = np.bincount(parts, centres[groups]) / np.bincount(parts)
        places[wanted.argsort(kind="stable")] = np.arange(len(places))
    return [start[n] for n in places[: len(start)].argsort()]
