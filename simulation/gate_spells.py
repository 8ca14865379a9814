"""The structure function on spells: when each gate is down, from when its members are."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from analytic.model import Floats, Gate
from analytic.model.structure import Standby
from simulation.capacities import whole_capacities
from simulation.experiment import Experiment
from simulation.spares import Groups, SpareDraws, Spares
from simulation.spells import END, Histories, Keys, Spells, at_least, outweighing

Kind = Literal["count", "demand", "spares"]


class _Rule(NamedTuple):
    """When a row is down, by its kind:

    count    while `number` of its members are
    demand   while the capacities of those that are come to more than its margin
    spares   while its one member is, and none of its `number` spares runs
    """

    kind: Kind
    number: int
    row: int
    members: Sequence[int]
    gate: Gate
    spares: Sequence[int] = ()


class _Step:
    """Rules of one kind and number, which are applied together."""

    def __init__(self, rules: Sequence[_Rule]) -> None:
        rules = sorted(rules, key=lambda rule: rule.row)
        self.kind, self.number = rules[0].kind, rules[0].number
        self.rows = np.array([rule.row for rule in rules])
        self.members = np.array([row for rule in rules for row in rule.members], dtype=np.int64)
        sizes = [len(rule.members) for rule in rules]
        self.parents = self.rows.repeat(sizes)
        if self.kind == "demand":
            capacities, margins = zip(*(whole_capacities(rule.gate) for rule in rules), strict=True)
            self.capacities, self.margins = np.concatenate(capacities), np.repeat(margins, sizes)
        if self.kind == "spares":
            settings = [rule.gate.standby[1:] for rule in rules if rule.gate.standby]
            spares = np.array([rule.spares for rule in rules]).T
            self.groups = Groups(self.rows, spares, *np.array(settings).T)

    def apply(self, histories: Histories, draws: SpareDraws) -> None:
        batch, given = histories.batch, histories.relabelled(self.members, self.parents)
        if self.kind == "spares":
            failed, down = Spares(self.groups, batch, draws, given).play()
            histories.add(self.groups.spares.ravel(), failed)
        elif self.kind == "demand":
            counts = histories.counts(self.members)
            down = outweighing(self.margins.repeat(counts), given, self.capacities.repeat(counts))
        elif self.number:
            down = at_least(self.number, given)
        else:
            starts = batch.every_mission(self.rows)
            down = Spells(starts, starts + END)
        histories.add(self.rows, down)


class Sweep:
    """Rows are the experiment's `nodes`, and then the steps on the way to some of its gates."""

    def __init__(self, experiment: Experiment) -> None:
        nodes = experiment.nodes()
        self._row = {node: number for number, node in enumerate(nodes)}
        self.system, self.size = len(nodes) - 1, len(nodes)
        parts = experiment.problem.structure.in_series()
        self.parts: Keys = np.array([self._row[part] for part in parts])
        self._rules: list[_Rule] = []
        for gate in nodes:
            if isinstance(gate, Gate):
                self._add_gate(gate)
        height: dict[int, int] = defaultdict(int)
        alike: dict[tuple[int, Kind, int], list[_Rule]] = defaultdict(list)
        for rule in self._rules:
            height[rule.row] = 1 + max((height[member] for member in rule.members), default=0)
            alike[height[rule.row], rule.kind, rule.number].append(rule)
        self._steps = [_Step(alike[key]) for key in sorted(alike)]
        self.steps = len(self._steps)

    def _add_gate(self, gate: Gate) -> None:
        members = [self._row[member] for member in gate.members]
        if gate.standby:
            members, number = self._ways_to_fall_short(gate, gate.standby, members), 1
        elif gate.paths:
            paths = ([members[place] for place in path] for path in gate.paths)
            members, number = [self._inner("count", 1, one, gate) for one in paths], len(gate.paths)
        else:
            number = len(members) - gate.needs + 1 if gate.needs else 0
        kind: Kind = "demand" if gate.capacities else "count"
        self._rules.append(_Rule(kind, number, self._row[gate], members, gate))

    def _ways_to_fall_short(self, gate: Gate, standby: Standby, members: list[int]) -> list[int]:
        """The group is one short and no spare runs, or it is two short."""
        spares = [members[place] for place in standby.waiting]
        running = [row for row in members if row not in spares]
        too_many = len(running) - gate.needs + 1
        call = self._inner("count", too_many, running, gate)
        ways = [self._inner("spares", len(spares), [call], gate, spares)]
        if gate.needs > 1:
            ways.append(self._inner("count", too_many + 1, running, gate))
        return ways

    def _inner(
        self, kind: Kind, number: int, members: list[int], gate: Gate, spares: Sequence[int] = ()
    ) -> int:
        self._rules.append(_Rule(kind, number, self.size, members, gate, spares))
        self.size += 1
        return self.size - 1

    def spells_handled(self, failures: Floats) -> float:
        """At most, from each component's failures. A shared part's count in every parent."""
        most, spells, handled = float(failures.sum()), dict(enumerate(failures.tolist())), 0.0
        for rule in self._rules:
            given = sum(spells[row] for row in (*rule.members, *rule.spares))
            spells[rule.row], handled = min(given, most), handled + given
        return handled

    def run(self, histories: Histories, draws: SpareDraws) -> None:
        """Adds the spares and the gates to the histories of the other components."""
        for step in self._steps:
            step.apply(histories, draws)
