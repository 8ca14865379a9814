"""Which subsystems still work, kept up to date as components fail one by one."""

from collections import defaultdict
from typing import NamedTuple

from analytic.model import Problem, Subsystem

SYSTEM = -1  # the last node


class _Group(NamedTuple):
    """It works while `needs` of its members do, or with `paths`, while one of them does whole."""

    members: list[int]
    needs: int
    paths: list[list[int]]


class Structure:
    """Nodes are numbered: the components in their order, the subsystems, and last the system.

    A state is a list that says of each node whether it works.
    """

    def __init__(self, problem: Problem) -> None:
        declared = {subsystem.name: subsystem for subsystem in problem.subsystems}
        own: dict[str, dict[str, int]] = defaultdict(dict)
        for node, component in enumerate(problem.components):
            own[component.subsystem][component.id] = node
        names = sorted({*own, *declared})
        self.subsystems = {name: node for node, name in enumerate(names, len(problem.components))}
        self.size = len(problem.components) + len(names) + 1
        self._groups = {
            node: self._group(declared.get(name) or Subsystem(name), own[name])
            for name, node in self.subsystems.items()
        }
        inside = {member for group in self._groups.values() for member in group.members}
        tops = [node for node in self._groups if node not in inside]
        self._groups[self.size - 1] = _Group(tops, len(tops), [])
        self._parents: list[list[int]] = [[] for _ in range(self.size)]
        for node, group in self._groups.items():
            for member in group.members:
                self._parents[member].append(node)

    def _group(self, subsystem: Subsystem, components: dict[str, int]) -> _Group:
        def node(name: str) -> int:
            return components[name] if name in components else self.subsystems[name]

        paths = [[node(name) for name in path] for path in subsystem.paths or ()]
        named = {*components.values(), *map(node, subsystem.members)}
        members = sorted(named.union(*paths))
        needs = len(members) if subsystem.needs == "all" else int(subsystem.needs or 1)
        return _Group(members, needs, paths)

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


def _works(group: _Group, up: list[bool]) -> bool:
    members, needs, paths = group
    if paths:
        return any(all(map(up.__getitem__, path)) for path in paths)
    for member in members:
        needs -= up[member]
        if not needs:
            return True
    return False
