"""The structure function: gates that say which of their members must work."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

# Capacities of 0.1 and 0.7 meet a demand of 0.8, though in binary they fall short by this share.
DEMAND_SLACK = 1e-12


class Standby(NamedTuple):
    """`waiting` has places in the gate's members, in order of use. Each is a component."""

    waiting: tuple[int, ...]
    factor: float
    start_failure: float


@dataclass(frozen=True, eq=False, repr=False)
class Gate:
    """A subsystem. A member is a gate, or a component's position in the problem.

    It works while `needs` members do. Where `needs` is 0, one of these rules takes its place:

        paths       one of them works whole; they hold places in `members`
        demand      the `capacities` of the working members add up to it
        wiring      this other gate works, whose components stand for places in `members`

    A member may have several parents. Only `modules` makes gates with a wiring, to hide such
    sharing. Nothing inside a `standby` group is shared. Members are sorted by name, so nothing
    depends on the order of rows.
    """

    name: str
    members: tuple["int | Gate", ...]
    needs: int
    paths: tuple[tuple[int, ...], ...] = ()
    capacities: tuple[float, ...] = ()
    demand: float = 0.0
    standby: Standby | None = None
    wiring: "Gate | None" = None

    def __repr__(self) -> str:
        return f"<Gate {self.name!r}: {len(self.members)} members>"

    @property
    def is_series(self) -> bool:
        return self.needs == len(self.members) and not self.standby

    @property
    def parallel_members(self) -> list[int]:
        """The members of a plain parallel group of components; none for any other gate."""
        components = [member for member in self.members if isinstance(member, int)]
        is_plain = self.needs == 1 and not self.standby
        return components if is_plain and len(components) == len(self.members) else []

    def gates(self, opened: Callable[["Gate"], object] = bool) -> Iterator["Gate"]:
        """Every gate from here down, once, and after its members.

        It looks inside only the gates for which `opened` is true, which by default is all.
        """
        seen, trail = {self}, [(self, iter(self.members if opened(self) else ()))]
        while trail:
            for member in trail[-1][1]:
                if isinstance(member, Gate) and member not in seen:
                    seen.add(member)
                    trail.append((member, iter(member.members if opened(member) else ())))
                    break
            else:
                yield trail.pop()[0]

    def components(self) -> list[int]:
        members = (member for gate in self.gates() for member in gate.members)
        return list(dict.fromkeys(member for member in members if isinstance(member, int)))

    def shared(self) -> list["int | Gate"]:
        """The components and gates that have several parents from here down."""
        parents = Counter(member for gate in self.gates() for member in gate.members)
        return [member for member, count in parents.items() if count > 1]

    def standby_groups(self) -> list["Gate"]:
        """The standby groups from here down that are not inside another."""
        return [gate for gate in self.gates(lambda gate: not gate.standby) if gate.standby]

    def in_series(self) -> list["int | Gate"]:
        """The smallest parts that must all work for this gate to work. They may share members."""
        parts, seen, waiting = list[int | Gate](), set[int | Gate](), list[int | Gate]([self])
        while waiting:
            if (part := waiting.pop()) not in seen:
                seen.add(part)
                if isinstance(part, Gate) and part.is_series:
                    waiting += reversed(part.members)
                else:
                    parts.append(part)
        return parts


def positions(part: int | Gate) -> list[int]:
    """The components in a part, which may be a single one."""
    return [part] if isinstance(part, int) else part.components()
