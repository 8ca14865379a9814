"""Steering components into failing together, for importance sampling.

A forced subsystem walks down its decision diagram. At each member it chooses between a forced and
a natural outcome, with just the odds that make the whole an outcome given that it fails. This only
proposes outcomes: the structure function still judges them, and each counts for its exact
likelihood ratio, so a fault here would cost precision and add no bias.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from analytic.model import Fault, Floats, Gate, InputError
from analytic.model.diagram import LOST, SAFE, Layer, has_layers, layers
from simulation.breaks import Flags
from simulation.experiment import Experiment

_TOP = 2  # the gate's own node, in its last layer


class _Gate(NamedTuple):
    row: int
    steps: list[tuple[int, Layer]]  # each member's row, in the order of adding


def _with_decided(layer: Layer) -> Layer:
    return Layer(layer.member, *(np.append([LOST, SAFE], nodes) for nodes in layer[1:]))


def _check_diagram(gate: Gate) -> None:
    if not has_layers(gate):
        fault = "has too many ways to meet its demand" if gate.capacities else "is too tangled"
        message = (
            f"the subsystem {gate.name!r} {fault} for importance sampling to steer. Leave out "
            "rare: the formula's figure stands, and a plain simulation can check a larger one."
        )
        raise InputError([Fault("rare", message, "rare")])


class Forcing:
    """Columns are replications. Rows are the components by rank, and then the problem's modules,
    in which nothing is shared."""

    def __init__(self, experiment: Experiment) -> None:
        problem = experiment.problem
        gates = list(problem.modules.gates())
        for gate in gates:
            _check_diagram(gate)
        nodes = [*experiment.nodes()[: len(problem.components)], *gates]
        row = {node: number for number, node in enumerate(nodes)}
        self.size = len(nodes)
        self.gates = [
            _Gate(
                row[gate],
                [(row[gate.members[one.member]], _with_decided(one)) for one in layers(gate)],
            )
            for gate in gates
        ]
        self.numbers = sum(len(layer.if_works) for gate in self.gates for _, layer in gate.steps)

    def _rows(self, components: Floats) -> Floats:
        rows = np.empty((self.size, components.shape[1]), dtype=components.dtype)
        rows[: len(components)] = components
        return rows

    def failure_chances(self, chances: Floats) -> tuple[Floats, list[list[Floats]]]:
        """Every node's chance of failing; and for each gate, that of its diagram's nodes."""
        unreliability, diagrams = self._rows(chances), []
        for gate in self.gates:
            by_layer = [np.outer([1.0, 0.0], np.ones(chances.shape[1]))]
            for member, layer in gate.steps:
                spared = by_layer[-1][layer.if_works]
                by_layer.append(
                    spared + unreliability[member] * (by_layer[-1][layer.if_fails] - spared)
                )
            unreliability[gate.row] = by_layer[-1][_TOP]
            diagrams.append(by_layer)
        return unreliability, diagrams

    @np.errstate(all="ignore")
    def play(
        self, chances: Floats, steered: Flags, lives: Floats, choices: Floats
    ) -> tuple[Floats, Floats]:
        """Each component's uniform draw, and (chance when steered / natural chance) of them all.

        `lives` has fresh uniforms for each component, and `choices` for each node. A component
        fails if its draw is under its chance.
        """
        unreliability, diagrams = self.failure_chances(chances)
        natural, when_forced = self._rows(lives < chances), self._rows(chances > 0)
        chosen = np.zeros(natural.shape, dtype=bool)
        for gate, diagram in zip(self.gates, diagrams, strict=True):
            natural[gate.row] = _outcome(gate, natural)
            for member, odds in _walk(gate, diagram, unreliability, when_forced):
                chosen[member] = choices[member] < odds
                when_forced[member] = np.where(chosen[member], when_forced[member], natural[member])
            when_forced[gate.row] = _outcome(gate, when_forced)
        chosen[-1] = steered
        for gate in reversed(self.gates):
            chosen[[member for member, _ in gate.steps]] &= chosen[gate.row]
        draws = np.where(chosen[: len(lives)], lives * chances, lives)

        failed = self._rows(draws < chances)
        ratios = self._rows(np.where(draws < chances, np.minimum(1 / chances, 1e300), 0))
        for gate, diagram in zip(self.gates, diagrams, strict=True):
            ratio = np.ones(len(steered))
            for member, odds in _walk(gate, diagram, unreliability, failed):
                ratio = np.minimum(ratio * (1 - odds + odds * ratios[member]), 1e300)
            ratios[gate.row], failed[gate.row] = ratio, _outcome(gate, failed)
        return draws, ratios[-1]


def _walk(
    gate: _Gate, diagram: list[Floats], unreliability: Floats, failed: Flags
) -> Iterator[tuple[int, Floats]]:
    """Each member and its odds of being forced. `failed[member]` is read after it is yielded."""
    columns = np.arange(unreliability.shape[1])
    node = np.full(len(columns), _TOP)
    for (member, layer), below in zip(gate.steps[::-1], diagram[-2::-1], strict=True):
        if_works, if_fails = layer.if_works[node], layer.if_fails[node]
        spared = below[if_works, columns]
        added = unreliability[member] * (below[if_fails, columns] - spared)
        yield member, np.where(added > 0, added / (spared + added), 0)
        node = np.where(failed[member], if_fails, if_works)


def _outcome(gate: _Gate, failed: Flags) -> Flags:
    node = np.full(failed.shape[1], _TOP)
    for member, layer in reversed(gate.steps):
        node = np.where(failed[member], layer.if_fails[node], layer.if_works[node])
    return node == LOST
