"""Pairs of nodes on their way down a diagram, a whole level at a time."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

_BITS = 31
_LOW = (1 << _BITS) - 1


def packed(one: NDArray, other: NDArray, flag: NDArray | int = 0) -> NDArray[np.int64]:
    """Two node numbers and one bit in a single number, which is quick to sort."""
    return ((np.int64(flag) << _BITS | one) << _BITS) | other


def unpacked(keys: NDArray) -> tuple[NDArray, NDArray, NDArray]:
    return keys >> _BITS & _LOW, keys & _LOW, keys >> 2 * _BITS


def branches(
    nodes: NDArray, height: int, heights: NDArray, if_works: NDArray, if_fails: NDArray
) -> NDArray:
    """Where the nodes lead if the member at this height works, and then where if it fails."""
    return np.where(heights[nodes] == height, (if_works[nodes], if_fails[nodes]), nodes).ravel()


class Queue:
    """Packed pairs that wait at their levels, each with the `ticket` of whoever asked for it."""

    def __init__(self, levels: int) -> None:
        self._waiting: list[list[tuple[NDArray, NDArray]]] = [[] for _ in range(levels + 1)]
        self._small = np.min_scalar_type(levels)  # NumPy sorts short integers in linear time

    def add(self, heights: NDArray, keys: NDArray, tickets: NDArray) -> None:
        if not len(keys):
            return
        order = heights.astype(self._small).argsort(kind="stable")
        heights, keys, tickets = heights[order], keys[order], tickets[order]
        cuts = ((heights[1:] != heights[:-1]).nonzero()[0] + 1).tolist()
        starts = [0, *cuts]
        for height, start, stop in zip(
            heights[starts].tolist(), starts, [*cuts, len(keys)], strict=True
        ):
            self._waiting[height].append((keys[start:stop], tickets[start:stop]))

    def from_the_top(self) -> Iterator[tuple[int, NDArray, NDArray, NDArray]]:
        """Each level's height, its distinct keys, its tickets, and each ticket's place among those
        keys. Lower pairs may be added meanwhile."""
        while self._waiting:
            if batches := self._waiting.pop():
                keys, tickets = map(np.concatenate, zip(*batches, strict=True))
                del batches
                distinct, places = np.unique(keys, return_inverse=True)
                yield len(self._waiting), distinct, tickets, places.astype(np.int32)
