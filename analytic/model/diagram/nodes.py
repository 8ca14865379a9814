"""The two forms of a decision diagram, and the ways from each to the other."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

LOST, SAFE = 0, 1  # the first two nodes of every layer and diagram; the undecided ones follow

Nodes = NDArray[np.intp]


class TooLarge(Exception):
    """A diagram outgrew the room that it was given."""


class Layer(NamedTuple):
    """For each undecided node, the node of the layer before if `member` works, and if it fails."""

    member: int
    if_works: Nodes
    if_fails: Nodes


Layers = tuple[Layer, ...]


@dataclass(frozen=True, eq=False)
class Diagram:
    """Nodes that may skip members, unlike those of layers. Each refers to nodes before it.

    The nodes from `starts[n]` up to `starts[n + 1]` ask about `members[n]`. The last is the gate
    itself. A member that never matters has no node, and comes after all that do.
    """

    members: tuple[int, ...]
    starts: tuple[int, ...]
    if_works: Nodes
    if_fails: Nodes

    def __len__(self) -> int:
        return len(self.if_works)

    def levels(self) -> Iterator[tuple[int, slice]]:
        """Each member that matters and its nodes, from the bottom up."""
        for member, (start, stop) in zip(self.members, pairwise(self.starts), strict=True):
            if start < stop:
                yield member, slice(start, stop)

    def heights(self) -> Nodes:
        """Each node's level, counted from 1. The decided nodes have 0."""
        return np.repeat(np.arange(len(self.starts)), np.diff(self.starts, prepend=0))

    def widths(self) -> Nodes:
        """How many undecided nodes each layer would have: its own, and those that pass through."""
        heights, size = self.heights(), len(self.starts) + 1
        first_asked = np.zeros(len(self), np.intp)
        first_asked[-1] = size - 1
        np.maximum.at(first_asked, self.if_works, heights)
        np.maximum.at(first_asked, self.if_fails, heights)
        changes = np.bincount(heights[2:], minlength=size)
        return np.cumsum(changes - np.bincount(first_asked[2:], minlength=size))[1:-1]


def rooted(
    root: int, order: Sequence[int], heights: NDArray, if_works: NDArray, if_fails: NDArray
) -> Diagram:
    """What `root` reaches in a store of nodes. Those of height n + 1 ask about `order[n]`."""
    if root <= SAFE:  # a gate that nothing can change still needs a node of its own
        children = np.array([LOST, SAFE, root])
        return Diagram(tuple(order), (2,) + (3,) * len(order), children, children)
    reached, fresh = np.zeros(len(heights), bool), np.array([root])
    reached[[LOST, SAFE, root]] = True
    while len(fresh):
        fresh = np.concatenate([if_works[fresh], if_fails[fresh]])
        fresh = np.unique(fresh[~reached[fresh]])
        reached[fresh] = True
    kept = np.flatnonzero(reached)
    kept = kept[np.argsort(heights[kept], kind="stable")]
    number = np.empty(len(heights), np.intp)
    number[kept] = np.arange(len(kept))
    counts = np.bincount(heights[kept], minlength=len(order) + 1)[1:]
    levels = np.argsort(counts == 0, kind="stable")
    return Diagram(
        tuple(order[level] for level in levels),
        tuple(np.cumsum([2, *counts[levels]]).tolist()),
        number[if_works[kept]],
        number[if_fails[kept]],
    )


def as_layers(diagram: Diagram) -> Layers:
    built, nodes = [], np.array([len(diagram) - 1])
    for member, start in zip(diagram.members[::-1], diagram.starts[-2::-1], strict=True):
        branches = np.where(
            nodes >= start, [diagram.if_works[nodes], diagram.if_fails[nodes]], nodes
        )
        below = np.union1d([LOST, SAFE], branches)
        built.append(Layer(member, *np.searchsorted(below, branches)))
        nodes = below[2:]
    return tuple(reversed(built))


def as_diagram(layers: Layers) -> Diagram:
    starts = np.cumsum([2, *(len(layer.if_works) for layer in layers)])
    shifts = np.repeat([0, *(starts[:-2] - 2)], np.diff(starts))

    def joined(branches: list[Nodes]) -> Nodes:
        local = np.concatenate(branches)
        return np.append([LOST, SAFE], np.where(local > SAFE, local + shifts, local))

    return Diagram(
        tuple(layer.member for layer in layers),
        tuple(starts.tolist()),
        joined([layer.if_works for layer in layers]),
        joined([layer.if_fails for layer in layers]),
    )
