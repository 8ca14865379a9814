"""The layers of a gate whose members' capacities must add up to a demand.

A node is the capacity still needed. Two needs are one node if no set of the members left meets one
and not the other.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import accumulate

import numpy as np
from numpy.typing import NDArray

from analytic.model.diagram.nodes import LOST, SAFE, Layer, Layers, TooLarge
from analytic.model.structure import DEMAND_SLACK

_MOST_NODES = 10_000_000
_MOST_SUMS = 5_000_000

Amounts = NDArray[np.int64]


def demand_layers(capacities: Sequence[float], demand: float, order: Sequence[int]) -> Layers:
    """`order` has the members in the order of adding."""
    sizes, need = _in_whole_units([capacities[member] for member in order], demand)
    totals = [min(total, need) for total in accumulate(sizes, initial=0)]
    sums = _sums_of_the_first(sizes, need)
    needs, found, room = np.array([need]), [], _MOST_NODES
    for count in reversed(range(len(sizes))):
        left = np.array([needs - sizes[count], needs])
        is_open = (left > 0) & (left <= totals[count])
        wanted = left[is_open]
        if count < len(sums):
            wanted = sums[count][np.searchsorted(sums[count], wanted)]
        needs, places = np.unique(wanted, return_inverse=True)
        if (room := room - len(needs)) < 0:
            raise TooLarge
        branches = np.where(left > 0, LOST, SAFE)
        branches[is_open] = places + 2
        found.append(branches)
    return _merged(order, found)


def _in_whole_units(capacities: Sequence[float], demand: float) -> tuple[list[int], int]:
    """In decimal units of at most 1e-17 of the demand, where 0.1 + 0.2 is the same as 0.3."""
    unit = Fraction(10) ** (math.floor(math.log10(demand)) - 17)
    need = math.ceil(Fraction(str(demand * (1 - DEMAND_SLACK))) / unit)
    sizes = {size: round(Fraction(str(min(size, demand))) / unit) for size in set(capacities)}
    return [min(sizes[size], need) for size in capacities], need


def _sums_of_the_first(sizes: Sequence[int], need: int) -> list[Amounts]:
    """What sets of the first 0, 1, 2... members can give, up to `need`, while those are few."""
    sums, room = [np.zeros(1, np.int64)], _MOST_SUMS
    for size in sizes[:-1]:
        if (room := room - len(sums[-1])) < len(sums[-1]):
            break
        both = np.sort(np.append(sums[-1], np.minimum(sums[-1] + size, need)), kind="stable")
        sums.append(both[np.diff(both, prepend=-1) > 0])
    return sums


def _merged(order: Sequence[int], from_the_top: list[NDArray]) -> Layers:
    """Nodes with the same two branches become one. Needs are sorted, so those are neighbours."""
    built, number = list[Layer](), np.array([LOST, SAFE])
    for member in order:
        branches = number[from_the_top.pop()]
        is_new = np.diff(branches, prepend=-1).any(axis=0)
        number = np.append([LOST, SAFE], np.cumsum(is_new) + 1)
        built.append(Layer(member, *branches[:, is_new]))
    # Members that cannot matter leave empty layers at the bottom. At the top, they pass a node on.
    idle = [Layer(one.member, np.array([2]), np.array([2])) for one in built if not len(one[1])]
    return (*built[len(idle) :], *idle)
