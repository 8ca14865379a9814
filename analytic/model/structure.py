"""How components make a system: subsystems as the user declares them, and the tree they form."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

from analytic.model.components import Component
from analytic.model.errors import Checks, Fault, InputError, did_you_mean

DEEPEST_NESTING = 50
_HINTS_GIVEN = 30  # each hint searches every name


def _is_name_list(given: Any) -> bool:
    return isinstance(given, list | tuple) and all(isinstance(name, str) for name in given)


@dataclass(frozen=True)
class Subsystem:
    """A subsystem that is more than a parallel group of the components that name it.

    `members` adds subsystems. It works while `needs` members do (a number or "all"; 1 if not
    given), or while every member on one of its `paths` does.
    """

    name: str
    _: KW_ONLY
    members: Sequence[str] = ()
    needs: int | str | None = None
    paths: Sequence[Sequence[str]] | None = None

    def __post_init__(self) -> None:
        checks = Checks(f"subsystems.{self.name}")
        checks.text("name", self.name)
        if not _is_name_list(self.members):
            checks.fail("members", 'is not a list of names. Write it as ["A", "B"].')
        elif len(set(self.members)) < len(self.members):
            checks.fail("members", "names a member twice. List each one once.")
        if isinstance(self.needs, str):
            if self.needs != "all":
                checks.fail("needs", f'{self.needs!r} is not known. Give a whole number or "all".')
        elif self.needs is not None:
            checks.count("needs", self.needs)
        if self.paths is not None:
            listed = isinstance(self.paths, list | tuple) and self.paths
            if not listed or not all(_is_name_list(path) and path for path in self.paths):
                fix = 'Write it as [["A", "C"], ["B", "D"]], with no empty list.'
                checks.fail("paths", f"is not a list of lists of names. {fix}")
            if self.needs is not None:
                checks.fail("needs", "cannot go with paths. Keep one of the two.")
        checks.finish()
        object.__setattr__(self, "members", tuple(self.members))
        if self.paths is not None:
            object.__setattr__(self, "paths", tuple(tuple(path) for path in self.paths))


@dataclass(frozen=True, eq=False)
class Gate:
    """A subsystem in the tree. A member is a gate, or a component's position in the problem.

    With `paths` (positions in `members`), one of them must work whole, and `needs` is 0. Members
    are sorted by name, so the tree does not depend on the order of rows.
    """

    name: str
    members: tuple["int | Gate", ...]
    needs: int
    paths: tuple[tuple[int, ...], ...] = ()

    @property
    def parallel_members(self) -> list[int]:
        """The members of a plain parallel group of components; none for any other gate."""
        components = [member for member in self.members if isinstance(member, int)]
        return components if self.needs == 1 and len(components) == len(self.members) else []

    def gates(self) -> Iterator["Gate"]:
        """Every gate from here down, each after its members."""
        for member in self.members:
            if isinstance(member, Gate):
                yield from member.gates()
        yield self

    def components(self) -> list[int]:
        return [
            member for gate in self.gates() for member in gate.members if isinstance(member, int)
        ]

    def in_series(self) -> list["int | Gate"]:
        """The smallest parts that must all work for this gate to work."""
        if self.needs != len(self.members):
            return [self]
        return [
            part
            for member in self.members
            for part in (member.in_series() if isinstance(member, Gate) else [member])
        ]


def positions(part: int | Gate) -> list[int]:
    """The components in a part, which may be a single one."""
    return [part] if isinstance(part, int) else part.components()


def build_structure(components: Sequence[Component], subsystems: Sequence[Subsystem]) -> Gate:
    """The root gate: the subsystems that are nobody's member, in series."""
    return _Builder(components, subsystems).root()


class _Builder:
    def __init__(self, components: Sequence[Component], subsystems: Sequence[Subsystem]) -> None:
        self.faults: list[Fault] = []
        self.home = {component.id: component.subsystem for component in components}
        self.own: dict[str, dict[str, int]] = defaultdict(dict)
        for position, component in enumerate(components):
            self.own[component.subsystem][component.id] = position
        self.declared: dict[str, Subsystem] = {}
        for subsystem in subsystems:
            if subsystem.name in self.declared:
                self.fail(subsystem.name, None, "is declared twice. Merge the two.")
            self.declared[subsystem.name] = subsystem
        self.names = {*self.own, *self.declared}
        self.parent: dict[str, str] = {}
        self.children: dict[str, list[str]] = defaultdict(list)

    def fail(self, name: str, key: str | None, message: str) -> None:
        self.faults.append(Fault(f"subsystems.{name}" + (f", {key}" if key else ""), message, key))

    def hint(self, name: str, known: set[str]) -> str:
        return did_you_mean(name, known - {name}) if len(self.faults) < _HINTS_GIVEN else ""

    def root(self) -> Gate:
        for subsystem in self.declared.values():
            self.adopt_members(subsystem)
        self.check_ancestry()
        if not self.faults:
            tops = tuple(self.gate(name) for name in sorted(self.names - set(self.parent)))
        if self.faults:
            raise InputError(self.faults)
        return Gate("system", tops, len(tops))

    def adopt_members(self, subsystem: Subsystem) -> None:
        name = subsystem.name
        named = {member: "paths" for path in subsystem.paths or () for member in path}
        for member, key in (named | dict.fromkeys(subsystem.members, "members")).items():
            if member in self.own[name]:
                if member in self.names and member != name:
                    self.fail(name, key, f"{member!r} is a component and a subsystem. Rename one.")
            elif member in self.parent:
                other = f"{member!r} is already a member of {self.parent[member]!r}"
                self.fail(name, key, f"{other}. Give each subsystem one parent.")
            elif member in self.names:
                self.parent[member] = name
                self.children[name].append(member)
            elif member in self.home:
                other = f"component {member!r} is in subsystem {self.home[member]!r}"
                self.fail(
                    name, key, f"{other}. Name that one here, or set its subsystem to {name!r}."
                )
            else:
                hint = self.hint(member, {*self.names, *self.own[name]})
                self.fail(
                    name, key, f"{member!r} is no subsystem or component. Check the name.{hint}"
                )

    def check_ancestry(self) -> None:
        for name in sorted(self.parent):
            line = [name]
            while line[-1] in self.parent and len(line) <= DEEPEST_NESTING:
                line.append(self.parent[line[-1]])
                if line[-1] in line[:-1]:
                    cycle = " in ".join(map(repr, line[line.index(line[-1]) :]))
                    self.fail(line[-1], "members", f"forms a cycle: {cycle}. Remove one link.")
                    return
            if len(line) > DEEPEST_NESTING:
                self.fail(
                    name, None, f"is nested over {DEEPEST_NESTING} deep, the limit. Merge levels."
                )
                return

    def gate(self, name: str) -> Gate:
        members: dict[str, int | Gate] = {child: self.gate(child) for child in self.children[name]}
        members = dict(sorted((members | self.own[name]).items()))
        declared = self.declared.get(name)
        needs = declared.needs if declared else None
        if not members:
            fix = "Name it in a component's subsystem column, or give it members."
            self.fail(name, None, f"has no members. {fix}{self.hint(name, self.names)}")
        elif declared and declared.paths:
            position = {member: place for place, member in enumerate(members)}
            on_paths = {member for path in declared.paths for member in path}
            for member in sorted(set(members) - on_paths):
                self.fail(
                    name, "paths", f"member {member!r} is on no path. Add it, or move it out."
                )
            paths = (tuple(dict.fromkeys(position[m] for m in path)) for path in declared.paths)
            return Gate(name, tuple(members.values()), 0, tuple(paths))
        count = len(members) if needs == "all" else int(needs or 1)
        if members and count > len(members):
            message = (
                f"{count} of {len(members)} members cannot work. Give {len(members)} or fewer."
            )
            self.fail(name, "needs", message)
        return Gate(name, tuple(members.values()), count)
