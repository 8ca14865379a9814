"""How much a node's two branches differ, as sums and products of probabilities.

Subtracting the branches' chances loses a gap that is far smaller than they are. But the gap is
itself the chance of an event, that the one works and the other fails, which has its own diagram.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from analytic.model.diagram.nodes import LOST, SAFE, Diagram, Nodes, TooLarge
from analytic.model.diagram.pairs import Queue, branches, packed, unpacked

_MOST_PAIRS = 5_000_000


class Gaps(NamedTuple):
    """The gap at node n is the chance that the node `roots[n]` of this diagram works."""

    diagram: Diagram
    roots: Nodes


def gaps_of(diagram: Diagram) -> Gaps:
    heights, queue = diagram.heights(), Queue(len(diagram.members))
    answers, asked = np.empty(len(diagram) + 2 * _MOST_PAIRS, np.intp), 0

    def ask(better: NDArray, worse: NDArray) -> slice:
        nonlocal asked
        start, asked = asked, asked + len(better)
        if asked > len(answers):
            raise TooLarge
        answers[start:asked] = np.where(better == worse, LOST, SAFE)
        levels = np.maximum(heights[better], heights[worse])
        hard = np.flatnonzero((better != worse) & (levels > 0))
        queue.add(levels[hard], packed(better[hard], worse[hard]), start + hard)
        return slice(start, asked)

    roots, found = ask(diagram.if_works, diagram.if_fails), []
    store = heights, diagram.if_works, diagram.if_fails
    for height, keys, tickets, places in queue.from_the_top():
        better, worse, _ = unpacked(keys)
        below = ask(branches(better, height, *store), branches(worse, height, *store))
        found.append((height, below, tickets, places))
    members, starts, levels = [], [2], [np.array([[LOST, SAFE], [LOST, SAFE]])]
    for height, below, tickets, places in reversed(found):
        answers[tickets] = starts[-1] + places
        levels.append(answers[below].reshape(2, -1))
        members.append(diagram.members[height - 1])
        starts.append(starts[-1] + levels[-1].shape[1])
    return Gaps(Diagram(tuple(members), tuple(starts), *np.hstack(levels)), answers[roots].copy())
