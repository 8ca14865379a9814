"""A circuit's diagram by "apply" on whole levels at once: quickest where levels are wide.

All the steps of one depth share a sweep. On the way down it lists the pairs of nodes to be joined
at each level, and on the way up it makes their nodes.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from analytic.model.diagram.circuit import Building, Circuit
from analytic.model.diagram.nodes import LOST, SAFE, rooted
from analytic.model.diagram.pairs import Queue, branches, packed, unpacked

_PAIRS_A_LEVEL = 200  # what passing a level costs, however few pairs it has


def breadth_first(circuit: Circuit) -> Building:
    count, store = len(circuit.order), _Store(len(circuit.order))
    results = np.arange(len(circuit.depths), dtype=np.int32)
    steps = np.array(circuit.steps, np.int32).reshape(-1, 3)
    depths = np.array(circuit.depths[count + 2 :], np.intp)
    batches = np.split(depths.argsort(kind="stable"), np.bincount(depths).cumsum()[1:-1])
    for done, batch in enumerate(batches, 1):
        joins, ones, others = steps[batch].T
        joined = np.empty(len(batch), np.int32)
        for pairs, height in store.sweep(joins, results[ones], results[others], joined):
            yield max(pairs, _PAIRS_A_LEVEL), (done - height / count) / len(batches)
        results[count + 2 + batch] = joined
    columns = (column[: store.size] for column in store.columns)
    return rooted(int(results[circuit.output]), circuit.order, *columns)


class _Store:
    """Every node made so far, once. It starts with the decided ones, and one for each member."""

    def __init__(self, count: int) -> None:
        self.size = count + 2
        self.heights = np.array([0, *range(count + 1)], np.int32)
        self.if_works = np.array([LOST] + [SAFE] * (count + 1), np.int32)
        self.if_fails = np.array([LOST, SAFE] + [LOST] * count, np.int32)
        # For each height: its nodes' packed branches in rising order, and those nodes.
        self.unique = {
            height: (np.array([packed(np.array(SAFE), np.array(LOST))]), np.array([height + 1]))
            for height in range(1, count + 1)
        }

    @property
    def columns(self) -> tuple[NDArray, NDArray, NDArray]:
        return self.heights, self.if_works, self.if_fails

    def sweep(
        self, joins: NDArray, ones: NDArray, others: NDArray, out: NDArray
    ) -> Iterator[tuple[int, int]]:
        """Puts the joined pairs in `out`. On its way it yields each level's pairs and height."""
        queue, answers, asked = Queue(len(self.unique)), np.empty(0, np.int32), 0

        def ask(joins: NDArray, ones: NDArray, others: NDArray) -> slice:
            """Where in `answers` these pairs' nodes will be. Plain cases are there at once."""
            nonlocal answers, asked
            start, asked = asked, asked + len(joins)
            answers = _with_room(answers, asked)
            low, high = np.minimum(ones, others), np.maximum(ones, others)
            answers[start:asked] = np.where(low == joins, high, low)
            hard = ((low > SAFE) & (low != high)).nonzero()[0]
            low, high = low[hard], high[hard]
            heights = np.maximum(self.heights[low], self.heights[high])
            queue.add(heights, packed(low, high, joins[hard]), (start + hard).astype(np.int32))
            return slice(start, asked)

        wanted, levels = ask(joins, ones, others), []
        for height, keys, tickets, places in queue.from_the_top():
            yield len(keys), height
            ones, others, joins = unpacked(keys)
            below = ask(
                np.concatenate([joins, joins]),
                branches(ones, height, *self.columns),
                branches(others, height, *self.columns),
            )
            levels.append((height, below, tickets, places))
        while levels:
            height, below, tickets, places = levels.pop()
            answers[tickets] = self._nodes(height, *answers[below].reshape(2, -1))[places]
        out[:] = answers[wanted]

    def _nodes(self, height: int, if_works: NDArray, if_fails: NDArray) -> NDArray:
        """The nodes with these branches. Only those that are not yet in the store are made."""
        matters = (if_works != if_fails).nonzero()[0]
        keys, places = np.unique(packed(if_works[matters], if_fails[matters]), return_inverse=True)
        known_keys, known = self.unique[height]
        at = known_keys.searchsorted(keys)
        nodes = known.take(at, mode="clip")
        new = (known_keys.take(at, mode="clip") != keys).nonzero()[0]
        if len(new):
            added = slice(self.size, self.size + len(new))
            self.size, nodes[new] = added.stop, np.arange(added.start, added.stop)
            self.heights, self.if_works, self.if_fails = (
                _with_room(column, self.size) for column in self.columns
            )
            self.heights[added] = height
            self.if_works[added], self.if_fails[added], _ = unpacked(keys[new])
            keys = np.concatenate([known_keys, keys[new]])
            order = keys.argsort(kind="stable")  # which merges two sorted runs in linear time
            known = np.concatenate([known, nodes[new]], dtype=np.int32)
            self.unique[height] = keys[order], known[order]
        if_works[matters] = nodes[places]
        return if_works


def _with_room(array: NDArray, size: int) -> NDArray:
    if size <= len(array):
        return array
    longer = np.empty(size + size // 2, array.dtype)
    longer[: len(array)] = array
    return longer
