"""The structure function, on arrays of many replications. Like gates are judged together."""

from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from analytic.model import Floats, Gate
from simulation.capacities import whole_capacities
from simulation.experiment import Experiment

Bits = NDArray[np.uint64]  # one bit a replication

_SUMS_AT_ONCE = 2**16  # stays in the processor's cache


def packed(flags: NDArray[np.bool_], width: int = 0) -> Bits:
    """A row of flags is padded with False to `width`."""
    if flags.shape[-1] < width:
        flags = np.pad(flags, (0, width - len(flags)))
    return np.packbits(flags, axis=-1, bitorder="little").view(np.uint64)


def unpacked(bits: Bits) -> NDArray[np.bool_]:
    return np.unpackbits(bits.view(np.uint8), bitorder="little").view(bool)


class _Demands(NamedTuple):
    """By (member, gate, 1), and by (gate, 1)."""

    capacities: NDArray[np.int64]
    margins: NDArray[np.int64]

    @classmethod
    def of(cls, gates: list[Gate]) -> "_Demands":
        capacities, margins = zip(*map(whole_capacities, gates), strict=True)
        return cls(np.array(capacities).T[:, :, None], np.array(margins)[:, None])

    def down(self, members: Bits) -> Bits:
        down = np.empty_like(members[0])
        stride = max(1, _SUMS_AT_ONCE // (64 * len(down)))
        for start in range(0, down.shape[1], stride):
            words = slice(start, start + stride)
            flags = np.unpackbits(members[:, :, words].view(np.uint8), axis=-1, bitorder="little")
            lost = np.einsum("mgr,mg->gr", flags, self.capacities[:, :, 0])
            down[:, words] = packed(np.ascontiguousarray(lost > self.margins))
        return down

    def lives(self, members: Floats) -> Floats:
        order = members.argsort(axis=0)
        lost = np.take_along_axis(self.capacities, order, axis=0).cumsum(axis=0)
        fatal = np.take_along_axis(order, (lost > self.margins).argmax(axis=0)[None], axis=0)
        return np.take_along_axis(members, fatal, axis=0)[0]


class StructureFunction:
    """Rows are the experiment's `nodes`: components, then gates, and last the system.

    A shared part is one row, which all its parents read. No member waits in standby.
    """

    def __init__(self, experiment: Experiment) -> None:
        nodes = experiment.nodes()
        row = {node: number for number, node in enumerate(nodes)}
        self.size = len(nodes)
        self.parts = np.array([row[part] for part in experiment.problem.structure.in_series()])
        height: dict[int | Gate, int] = defaultdict(int)
        alike: dict[tuple[Any, ...], list[Gate]] = defaultdict(list)
        for gate in nodes:
            if isinstance(gate, Gate):
                height[gate] = 1 + max(height[member] for member in gate.members)
                alike[height[gate], len(gate.members), gate.needs, gate.paths].append(gate)
        self._steps = [
            (
                [row[gate] for gate in gates],
                np.array([[row[member] for member in gate.members] for gate in gates]).T,
                needs,
                [list(path) for path in paths],
                _Demands.of(gates) if gates[0].capacities else None,
            )
            for (_, _, needs, paths), gates in sorted(alike.items())
        ]

    def _with_gates(self, components: NDArray[Any]) -> NDArray[Any]:
        nodes = np.empty((self.size, components.shape[1]), dtype=components.dtype)
        nodes[: len(components)] = components
        return nodes

    def down(self, components: Bits) -> Bits:
        """Where each node is down, from where each component is."""
        nodes = self._with_gates(components)
        for rows, members, needs, paths, demands in self._steps:
            down = nodes[members]
            if demands:
                nodes[rows] = demands.down(down)
            elif paths:
                broken = [np.bitwise_or.reduce(down[path]) for path in paths]
                nodes[rows] = np.bitwise_and.reduce(broken)
            elif needs <= len(down) // 2 or needs == 1:
                nodes[rows] = ~_at_least(needs, ~down)
            else:
                nodes[rows] = _at_least(len(down) - needs + 1, down)
        return nodes

    def lives(self, components: Floats) -> Floats:
        """When each node fails, from when each component does."""
        nodes = self._with_gates(components)
        for rows, members, needs, paths, demands in self._steps:
            lives = nodes[members]
            if demands:
                nodes[rows] = demands.lives(lives)
            elif paths:
                nodes[rows] = np.max([lives[path].min(axis=0) for path in paths], axis=0)
            else:
                nodes[rows] = np.sort(lives, axis=0)[-needs]
        return nodes


def _at_least(count: int, members: Bits) -> Bits:
    if count == 1:
        return np.bitwise_or.reduce(members)
    reached = np.zeros((count, *members.shape[1:]), dtype=np.uint64)
    for member in members:
        reached[1:] |= reached[:-1] & member
        reached[0] |= member
    return reached[-1]
