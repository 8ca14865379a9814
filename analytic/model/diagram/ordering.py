"""Orders in which to ask about a wiring's members. A diagram's size hangs on the order, and no one
rule is good for every structure, so there are several to try."""

from collections import Counter
from collections.abc import Callable

from analytic.model.structure import Gate

Part = int | Gate


def orders(wiring: Gate, count: int) -> list[tuple[int, ...]]:
    """Each has all `count` members, from the bottom up."""
    gates = list(wiring.gates())
    parents = Counter(member for gate in gates for member in gate.members)
    size: dict[Part, float] = {}
    for gate in gates:
        size[gate] = sum(size.get(member, 1) for member in gate.members)
    small_first = _walk(wiring, lambda part: (size.get(part, 1), -parents[part]))
    large_first = _walk(wiring, lambda part: (-size.get(part, 1), -parents[part]))
    utilities_first = sorted(small_first, key=lambda member: parents[member] == 1)
    found = (utilities_first, small_first, large_first)
    unused = sorted(set(range(count)).difference(small_first))
    return list(dict.fromkeys((*reversed(order), *unused) for order in found))


def _walk(wiring: Gate, key: Callable[[Part], tuple[float, ...]]) -> list[int]:
    """The members as a depth-first walk meets them, which keeps those of one gate together."""
    met, waiting = dict[Part, None](), list[Part]([wiring])
    while waiting:
        if (part := waiting.pop()) not in met:
            met[part] = None
            if isinstance(part, Gate):
                waiting += sorted(part.members, key=key)[::-1]
    return [part for part in met if isinstance(part, int)]
