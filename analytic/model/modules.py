"""A structure with shared parts as a tree of modules, whose members fail independently."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from analytic.model.sharing import Part, self_contained
from analytic.model.simplify import is_plain, simplified
from analytic.model.structure import Gate, positions


def modules(gate: Gate) -> Gate:
    """The same structure function, with no member that has two parents.

    A gate with nothing shared inside it is kept as it is. Sharing that algebra cannot undo is
    hidden in gates with a wiring. Every component appears once, even one that cannot matter.
    """
    if not (shared := set(gate.shared())):
        return gate
    skeleton, leaves = _skeleton(gate, shared)
    simple = simplified(skeleton)
    top = leaves[simple] if isinstance(simple, int) else _Splitter(simple, leaves).tree()
    used = set(positions(simple))
    if idle := [leaf for place, leaf in enumerate(leaves) if place not in used]:
        # They join the smallest part in series, where they burden a search least.
        parts = [top] if isinstance(top, int) else top.in_series()
        host = min(parts, key=lambda part: len(positions(part)))
        carrier = Gate(gate.name, (host, *idle), 0, wiring=Gate(gate.name, (0,), 1))
        return Gate(gate.name, tuple(carrier if one == host else one for one in parts), len(parts))
    return Gate(gate.name, (top,), 1) if isinstance(top, int) else top


def _skeleton(root: Gate, shared: set[Part]) -> tuple[Gate, list[Part]]:
    """A copy of just the gates that have something shared inside, and the list of its leaves.

    A leaf is a component, or a gate with nothing shared inside. The copy has its place in the list.
    """
    copies: dict[Part, Gate] = {}
    leaves: dict[Part, int] = {}
    for gate in root.gates(lambda gate: not gate.standby):
        if any(member in shared or member in copies for member in gate.members):
            members = [copies.get(m) or leaves.setdefault(m, len(leaves)) for m in gate.members]
            if gate.wiring:
                inner = dict[Part, Part](enumerate(members))
                copies[gate] = _copied(list(gate.wiring.gates()), inner)
            else:
                copies[gate] = replace(gate, members=tuple(members), standby=None)
    return copies[root], list(leaves)


def _copied(gates: Sequence[Gate], new: dict[Part, Part]) -> Gate:
    """The last of the gates, which come after their members, with the `new` parts put in."""
    for gate in gates:
        copy = new[gate] = replace(gate, members=tuple(new[member] for member in gate.members))
    return copy


class _Splitter:
    """Builds the modules from the bottom up. `done` has the module of each self-contained part."""

    def __init__(self, root: Gate, leaves: list[Part]) -> None:
        self.root, self.done = root, dict[Part, Part](enumerate(leaves))

    def tree(self) -> Part:
        contained = self_contained(self.root)
        for gate in filter(contained.__contains__, self.root.gates()):
            self.done[gate] = self.module(gate)
        return self.done[self.root]

    def tangle(self, gate: Gate) -> list[Gate]:
        """The gates from here down to the modules."""
        return [one for one in gate.gates(lambda g: g not in self.done) if one not in self.done]

    def module(self, gate: Gate) -> Gate:
        members = gate.members
        if len(set(members)) == len(members) and all(member in self.done for member in members):
            return replace(gate, members=tuple(self.done[member] for member in members))
        if gate.needs not in (1, len(members)):
            return self.wired(gate)
        blocks: list[Part] = []
        for group in self.connected(gate):
            if len(group) == 1:
                blocks.append(self.done[group[0]])
            else:
                # The root is no subsystem that a user could look up, so a member lends its name.
                named = next(one for one in group if isinstance(one, Gate) and one not in self.done)
                name = named.name if gate.name == "system" else gate.name
                blocks.append(self.wired(_joined(name, group, gate.is_series)))
        if len(blocks) == 1 and isinstance(blocks[0], Gate):
            return blocks[0]
        return _joined(gate.name, blocks, gate.is_series)

    def connected(self, gate: Gate) -> list[list[Part]]:
        """The gate's members, in groups that share nothing with each other."""
        leader: dict[Part, Part] = {}

        def find(part: Part) -> Part:
            while (above := leader.get(part, part)) != part:
                leader[part] = leader.get(above, above)
                part = leader[part]
            return part

        for inner in self.tangle(gate)[:-1]:
            for member in inner.members:
                leader[find(member)] = find(inner)
        groups = defaultdict[Part, list[Part]](list)
        for member in gate.members:
            groups[find(member)].append(member)
        return list(groups.values())

    def wired(self, top: Gate) -> Gate:
        """Modules that stand in the same gates, all series or all parallel, become one member."""
        gates, parents = self.tangle(top), defaultdict[Part, list[Gate]](list)
        for gate in gates:
            for member in filter(self.done.__contains__, gate.members):
                parents[member].append(gate)
        together = defaultdict[Part | tuple[Gate, ...], list[Part]](list)
        for part, above in parents.items():
            alike = all(is_plain(gate, above[0].is_series) for gate in above)
            together[tuple(above) if alike else part].append(part)
        members, new = list[Part](), dict[Part, Part]()
        for group in together.values():
            parent, found = parents[group[0]][0], [self.done[part] for part in group]
            new |= dict.fromkeys(group, len(members))
            members.append(_joined(parent.name, found, parent.is_series) if found[1:] else found[0])
        for gate in gates:
            inside = tuple(new[member] for member in gate.members)
            if gate.needs in (1, len(inside)):
                wiring = _joined(gate.name, list(dict.fromkeys(inside)), gate.is_series)
            else:
                wiring = replace(gate, members=inside)
            new[gate] = wiring.members[0] if len(wiring.members) == 1 else wiring
        return Gate(top.name, tuple(members), 0, wiring=wiring)


def _joined(name: str, members: Sequence[Part], series: bool) -> Gate:
    return Gate(name, tuple(members), len(members) if series else 1)
