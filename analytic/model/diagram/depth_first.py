"""A circuit's diagram by Bryant's "apply", one node at a time: quickest where levels are narrow."""

import numpy as np

from analytic.model.diagram.circuit import Building, Circuit
from analytic.model.diagram.nodes import LOST, SAFE, rooted

_PAIRS_A_TURN = 200


def depth_first(circuit: Circuit) -> Building:
    count = len(circuit.order)
    heights = [0, 0, *range(1, count + 1)]
    if_works, if_fails = [LOST, SAFE] + [SAFE] * count, [LOST, SAFE] + [LOST] * count
    unique = {(height, SAFE, LOST): height + 1 for height in range(1, count + 1)}
    joined: dict[tuple[int, int, int], int] = {}
    results = list(range(count + 2))
    for done, (join, first, second) in enumerate(circuit.steps):
        # A task with a height has both its branches at the end of `results`. The stack is a list,
        # since a diagram may have more levels than Python allows calls.
        tasks = [(results[first], results[second], 0)]
        while tasks:
            one, other, height = tasks.pop()
            if one > other:
                one, other = other, one
            if height:
                fails, node = results.pop(), results.pop()
                if node != fails:
                    works, node = node, unique.setdefault((height, node, fails), len(heights))
                    if node == len(heights):
                        heights.append(height)
                        if_works.append(works)
                        if_fails.append(fails)
                joined[join, one, other] = node
                results.append(node)
                if not len(joined) % _PAIRS_A_TURN:
                    yield _PAIRS_A_TURN, done / len(circuit.steps)
            elif one in (join, other):
                results.append(other)
            elif one <= SAFE:
                results.append(one)
            elif (known := joined.get((join, one, other))) is not None:
                results.append(known)
            else:
                if heights[one] < heights[other]:
                    one, other = other, one
                level = heights[one] == heights[other]
                tasks += (
                    (one, other, heights[one]),
                    (if_fails[one], if_fails[other] if level else other, 0),
                    (if_works[one], if_works[other] if level else other, 0),
                )
    store = np.array([heights, if_works, if_fails])
    return rooted(results[circuit.output], circuit.order, *store)
