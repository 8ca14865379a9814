"""Which subsystems work, kept up to date as components fail and are mended one by one."""

import math
from collections import defaultdict
from typing import NamedTuple

from analytic.model import Problem, Subsystem

SYSTEM = -1  # the last node
_ENOUGH = 1 - 1e-12  # in binary, capacities of 0.1 and 0.7 fall short of a demand of 0.8


class _Group(NamedTuple):
    """It works while `needs` of its members do, or one of its `paths` does whole, or the
    `capacities` of its working members meet the `demand`."""

    members: list[int]
    needs: int
    paths: list[list[int]]
    capacities: list[float]
    demand: float


class StandbyGroup(NamedTuple):
    """The `duty` members run whenever they are up. The `spares` are in order of use.

    A spare that is up starts as soon as it is needed. So once the starts have been tried, the group
    works just when `needs` of all its members are up, like any other.
    """

    duty: list[int]
    spares: list[int]
    needs: int
    factor: float
    start_failure: float

    def is_short(self, up: list[bool]) -> bool:
        """Whether it needs a spare. No group can use two at once."""
        return sum(map(up.__getitem__, self.duty)) < self.needs

    def next_spare(self, up: list[bool]) -> int | None:
        return next(filter(up.__getitem__, self.spares), None)


class Structure:
    """Nodes are numbered: the components in their order, the subsystems, and last the system.

    A state is a list that says of each node whether it works. `standby` has the standby groups,
    each before any that holds it, and `standby_around` the numbers of those that hold a node.
    """

    def __init__(self, problem: Problem) -> None:
        declared = {subsystem.name: subsystem for subsystem in problem.subsystems}
        own: dict[str, dict[str, int]] = defaultdict(dict)
        for node, component in enumerate(problem.components):
            if component.subsystem:
                own[component.subsystem][component.id] = node
        names = sorted({*own, *declared})
        self.subsystems = {name: node for node, name in enumerate(names, len(problem.components))}
        self.size = len(problem.components) + len(names) + 1
        subsystems = [declared.get(name) or Subsystem(name) for name in names]
        # A name means a subsystem's own component, or else a subsystem, or else any component.
        anywhere = {one.id: node for node, one in enumerate(problem.components)} | self.subsystems
        capacities = [one.capacity for one in problem.components]
        capacities += [one.capacity for one in subsystems]
        self._groups: dict[int, _Group] = {}
        standby: dict[int, StandbyGroup] = {}
        for node, subsystem in zip(self.subsystems.values(), subsystems, strict=True):
            listed = (*subsystem.members, *subsystem.standby)
            named = set(listed).union(*subsystem.paths or ())
            members = {name: anywhere[name] for name in named} | own[subsystem.name]
            self._groups[node] = _group(subsystem, members, capacities)
            if group := _standby_group(subsystem, members):
                standby[node] = group
        inside = {member for group in self._groups.values() for member in group.members}
        tops = [node for node in self._groups if node not in inside]
        self._groups[self.size - 1] = _Group(tops, len(tops), [], [], 0.0)
        self._parents: list[list[int]] = [[] for _ in range(self.size)]
        for node, parent in self._groups.items():
            for member in parent.members:
                self._parents[member].append(node)
        held = {node: self._nodes_in(node) for node in standby}
        inner_first = sorted(standby, key=lambda node: len(held[node]))
        self.standby = [standby[node] for node in inner_first]
        self.standby_around: dict[int, list[int]] = {}
        for number, node in enumerate(inner_first):
            for member in held[node]:
                self.standby_around.setdefault(member, []).append(number)

    def _nodes_in(self, node: int) -> list[int]:
        """For a standby group, inside which nothing is shared."""
        found = self._groups[node].members.copy()
        for one in found:  # which grows on the way
            if one in self._groups:
                found += self._groups[one].members
        return found

    def state(self, working: list[bool]) -> list[bool]:
        """Every node's state, from each component's."""
        up = [True] * self.size
        if not all(working):
            for component, works in enumerate(working):
                if not works:
                    self.fail(up, component)
        return up

    def fail(self, up: list[bool], node: int) -> None:
        """Takes a node down, and with it whatever cannot do without it."""
        up[node] = False
        for parent in self._parents[node]:
            if up[parent] and not _works(self._groups[parent], up):
                self.fail(up, parent)

    def restore(self, up: list[bool], node: int) -> None:
        """Brings a node back, and with it whatever lacked only that."""
        up[node] = True
        for parent in self._parents[node]:
            if not up[parent] and _works(self._groups[parent], up):
                self.restore(up, parent)


def _group(subsystem: Subsystem, named: dict[str, int], capacities: list[float | None]) -> _Group:
    members = sorted(named.values())
    paths = [[named[name] for name in path] for path in subsystem.paths or ()]
    needs = len(members) if subsystem.needs == "all" else int(subsystem.needs or 1)
    gives = [capacities[member] or 0.0 for member in members] if subsystem.demand else []
    return _Group(members, needs, paths, gives, subsystem.demand or 0.0)


def _standby_group(subsystem: Subsystem, named: dict[str, int]) -> StandbyGroup | None:
    factor, start_failure = subsystem.standby_factor or 0.0, subsystem.start_failure or 0.0
    if not subsystem.standby or (factor == 1 and not start_failure):  # as good as running
        return None
    spares = [named[name] for name in subsystem.standby]
    duty = sorted(set(named.values()).difference(spares))
    return StandbyGroup(duty, spares, int(subsystem.needs or 1), factor, start_failure)


def _works(group: _Group, up: list[bool]) -> bool:
    members, needs, paths, capacities, demand = group
    if paths:
        return any(all(map(up.__getitem__, path)) for path in paths)
    if demand:
        given = (
            capacity for member, capacity in zip(members, capacities, strict=True) if up[member]
        )
        return math.fsum(given) >= demand * _ENOUGH
    for member in members:
        needs -= up[member]
        if not needs:
            return True
    return False
