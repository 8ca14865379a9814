"""From the components and the declared subsystems to gates, with every fault in how they join."""

import math
from collections import defaultdict
from collections.abc import Sequence
from graphlib import CycleError, TopologicalSorter

from analytic.model.components import Component
from analytic.model.errors import Fault, InputError, did_you_mean
from analytic.model.structure import DEMAND_SLACK, Gate, Standby
from analytic.model.subsystems import Subsystem

DEEPEST_NESTING = 200
_HINTS_GIVEN = 30  # each hint searches every name


def build_structure(components: Sequence[Component], subsystems: Sequence[Subsystem]) -> Gate:
    """The root gate: the subsystems that are nobody's member, in series."""
    return _Assembly(components, subsystems).root()


class _Assembly:
    """For each subsystem, `own` has its components' positions by id, and `children` the names of
    its subsystems."""

    def __init__(self, components: Sequence[Component], subsystems: Sequence[Subsystem]) -> None:
        self.components, self.faults = components, list[Fault]()
        self.position = {component.id: place for place, component in enumerate(components)}
        self.own: dict[str, dict[str, int]] = defaultdict(dict)
        for position, component in enumerate(components):
            if component.subsystem:
                self.own[component.subsystem][component.id] = position
        self.declared: dict[str, Subsystem] = {}
        for subsystem in subsystems:
            if subsystem.name in self.declared:
                self.fail(subsystem.name, None, "is declared twice. Merge the two.")
            self.declared[subsystem.name] = subsystem
        self.children = {name: list[str]() for name in sorted({*self.own, *self.declared})}
        self.gates: dict[str, Gate] = {}

    def fail(self, name: str, key: str | None, message: str) -> None:
        self.faults.append(Fault(f"subsystems.{name}" + (f", {key}" if key else ""), message, key))

    def fail_component(self, component: Component, key: str, message: str) -> None:
        self.faults.append(Fault(f"component {component.id!r}, {key}", message, key, component.id))

    def hint(self, name: str, known: set[str]) -> str:
        return did_you_mean(name, known - {name}) if len(self.faults) < _HINTS_GIVEN else ""

    def root(self) -> Gate:
        for subsystem in self.declared.values():
            self.adopt_members(subsystem)
        self.check_orphans()
        order = self.members_first()
        for name in () if self.faults else order:
            self.gates[name] = self.gate(name)
        if not self.faults:
            inside = {child for children in self.children.values() for child in children}
            tops = tuple(self.gates[name] for name in self.children if name not in inside)
            root = Gate("system", tops, len(tops))
            self.check_standby_groups(root)
        if self.faults:
            raise InputError(self.faults)
        return root

    def adopt_members(self, subsystem: Subsystem) -> None:
        """A name means a subsystem, if there is one of that name, before another's component."""
        name = subsystem.name
        for member, key in subsystem.named.items():
            if member in self.own[name]:
                if member in self.children and member != name:
                    self.fail(name, key, f"{member!r} is a component and a subsystem. Rename one.")
            elif member in self.children:
                self.children[name].append(member)
            elif member in self.position:
                self.own[name][member] = self.position[member]
            else:
                hint = self.hint(member, {*self.children, *self.position})
                message = f"{member!r} is no subsystem or component. Check the name.{hint}"
                self.fail(name, key, message)

    def check_orphans(self) -> None:
        placed = {name for own in self.own.values() for name in own}
        for component in self.components:
            if component.id not in placed:
                fix = "Give its subsystem, or name it in a subsystem's members or paths."
                if component.id in self.children:
                    fix = "A subsystem has the same name, and members mean that one. Rename one."
                message = f"is empty, and no subsystem names this component. {fix}"
                self.fail_component(component, "subsystem", message)

    def members_first(self) -> list[str]:
        try:
            order = list(TopologicalSorter(self.children).static_order())
        except CycleError as error:
            cycle = " in ".join(map(repr, error.args[1]))
            self.fail(error.args[1][0], "members", f"forms a cycle: {cycle}. Remove one link.")
            return []
        depth: dict[str, int] = {}
        for name in order:
            depth[name] = 1 + max((depth[child] for child in self.children[name]), default=0)
            if depth[name] > DEEPEST_NESTING:
                message = f"is nested over {DEEPEST_NESTING} deep, the limit. Merge levels."
                self.fail(name, None, message)
                return []
        return order

    def gate(self, name: str) -> Gate:
        members: dict[str, int | Gate] = {child: self.gates[child] for child in self.children[name]}
        members = dict(sorted((members | self.own[name]).items()))
        declared, parts = self.declared.get(name), tuple(members.values())
        if not members:
            fix = "Name it in a component's subsystem column, or give it members."
            self.fail(name, None, f"has no members. {fix}{self.hint(name, set(self.children))}")
        if not members or declared is None:
            return Gate(name, parts, 1)
        if declared.paths:
            return Gate(name, parts, 0, self.paths(declared, list(members)))
        if declared.demand is not None:
            capacities = self.capacities(declared, parts)
            return Gate(name, parts, 0, capacities=capacities, demand=float(declared.demand))
        count = len(members) if declared.needs == "all" else int(declared.needs or 1)
        if count > len(members):
            fix = f"Give {len(members)} or fewer."
            self.fail(name, "needs", f"{count} of {len(members)} members cannot work. {fix}")
        return Gate(name, parts, count, standby=self.standby(declared, members, count))

    def paths(self, declared: Subsystem, members: list[str]) -> tuple[tuple[int, ...], ...]:
        paths, place = declared.paths or (), {member: n for n, member in enumerate(members)}
        for member in sorted(set(members).difference(*paths)):
            message = f"member {member!r} is on no path. Add it, or move it out."
            self.fail(declared.name, "paths", message)
        return tuple(tuple(dict.fromkeys(place[member] for member in path)) for path in paths)

    def capacities(self, declared: Subsystem, members: Sequence[int | Gate]) -> tuple[float, ...]:
        found, demand = list[float](), declared.demand or 0.0
        lack = f"{declared.name!r} has a demand. Give what this member adds to it."
        for member in members:
            owner = self.components[member] if isinstance(member, int) else None
            if isinstance(member, Gate):
                capacity = getattr(self.declared.get(member.name), "capacity", None)
                if capacity is None:
                    self.fail(member.name, "capacity", f"is missing, but {lack}")
            elif owner and (capacity := owner.capacity) is None:
                self.fail_component(owner, "capacity", f"is empty, but {lack}")
            found.append(math.inf if capacity is None else float(capacity))
        if (total := sum(found)) < demand * (1 - DEMAND_SLACK):
            message = f"{demand:g} is more than all its members give, {total:g}. Check the units."
            self.fail(declared.name, "demand", message)
        return tuple(found)

    def standby(
        self, declared: Subsystem, members: dict[str, int | Gate], needs: int
    ) -> Standby | None:
        for member in declared.standby:
            if isinstance(members[member], Gate):
                fix = "Only a component can wait: let one stand for the whole spare train."
                self.fail(declared.name, "standby", f"{member!r} is a subsystem. {fix}")
        factor, failure = declared.standby_factor or 0.0, declared.start_failure or 0.0
        if not declared.standby or (factor, failure) == (1, 0):  # an active spare just runs
            return None
        waiting = tuple(map(list(members).index, declared.standby))
        return Standby(waiting, float(factor), float(failure))

    def check_standby_groups(self, root: Gate) -> None:
        """A spare's life hangs on its group's, so what the group shares has no formula."""
        groups = root.standby_groups()
        shared = set(root.shared()) if groups else set()
        for group in groups:
            for member in dict.fromkeys(one for gate in group.gates() for one in gate.members):
                if member in shared:
                    name = self.components[member].id if isinstance(member, int) else member.name
                    message = (
                        f"cannot go with {name!r} inside the group, which has several parents. Put "
                        "the shared part in series with the whole group, or remove standby."
                    )
                    self.fail(group.name, "standby", message)
