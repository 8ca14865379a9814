"""Boolean algebra that undoes sharing where that is cheap. The structure function stays the same.

flattening    a and (b and c)         is   a and b and c
factoring     (c and a) or (c and b)  is   c and (a or b)
absorption    c and f(c, a)           is   c and f(works, a)

Each also holds with "and" and "or" exchanged.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace

from analytic.model.sharing import Part, parent_counts, self_contained
from analytic.model.structure import DEMAND_SLACK, Gate

_WORKS, _FAILS = Gate("works", (), 0), Gate("fails", (), 1)
_MOST_PASSES = 12  # each can add two levels, and the last ones gain little


def simplified(root: Gate) -> Part:
    """Components that cannot matter may drop out. No gate may have a wiring or a standby."""
    algebra, part = _Algebra(), root
    for _ in range(_MOST_PASSES):
        before = part
        for rewrite in (algebra.factored, algebra.absorbed):
            if isinstance(found := rewrite(part), int):
                return found
            part = found
        if part is before:
            break
    return part


def is_plain(part: Part, series: bool) -> bool:
    """Whether it is a series gate; or, for `series` False, a parallel one."""
    return isinstance(part, Gate) and part.needs == (len(part.members) if series else 1) > 0


def _operands(part: Part, series: bool) -> tuple[Part, ...]:
    return part.members if isinstance(part, Gate) and is_plain(part, series) else (part,)


class _Algebra:
    """Makes each gate once, so that equal gates are one object and a pass with no gain shows."""

    def __init__(self) -> None:
        self.made: dict[Hashable, Gate] = {}

    def joined(self, name: str, parts: Iterable[Part], series: bool) -> Part:
        neutral, decisive = (_WORKS, _FAILS) if series else (_FAILS, _WORKS)
        members = dict.fromkeys(parts)
        members.pop(neutral, None)
        if decisive in members:
            return decisive
        if len(members) < 2:
            return next(iter(members), neutral)
        if (key := (series, frozenset(members))) not in self.made:
            self.made[key] = Gate(name, tuple(members), len(members) if series else 1)
        return self.made[key]

    def like(self, gate: Gate, members: Sequence[Part]) -> Part:
        """The gate's rule over other members, of which some may be decided."""
        if gate.needs in (1, len(members)):
            return self.joined(gate.name, members, gate.needs > 1)
        places = [n for n, one in enumerate(members) if one is not _WORKS and one is not _FAILS]
        if len(places) < len(members):
            rest = _given(gate, members, places)
            return self.like(rest, rest.members) if rest.members else rest
        if len(members) == 1:
            return members[0]
        key = (tuple(members), gate.needs, gate.paths, gate.capacities, gate.demand)
        if key not in self.made:
            self.made[key] = replace(gate, members=tuple(members))
        return self.made[key]

    def factored(self, root: Gate) -> Part:
        parents, new = parent_counts(root), dict[Part, Part]()
        for gate in root.gates():
            members = [new.get(member, member) for member in gate.members]
            if gate.needs not in (1, len(members)):
                vital = [part for part in _vital(gate, members) if parents[part] != 1]
                new[gate] = self._moved_out(gate, members, vital, series=True)
                continue
            # Opening a member that has other parents would copy it.
            series, is_own = gate.needs > 1, dict[Part, bool]()
            for old, member in zip(gate.members, members, strict=True):
                for part in _operands(member, series) if parents[old] == 1 else (member,):
                    is_own[part] = parents[old] == 1 and parents[part] <= 1
            new[gate] = self._grouped(gate.name, is_own, series)
        return new[root]

    def _grouped(self, name: str, is_own: dict[Part, bool], series: bool) -> Part:
        """Joins the parts. Those that have an operand in common go together, and give it up."""
        counts = Counter(one for part in is_own for one in _operands(part, not series))
        rank = {one: (count, -n) for n, (one, count) in enumerate(counts.items()) if count > 1}
        groups = defaultdict[Part, list[Part]](list)
        for part, own in is_own.items():
            common = [one for one in _operands(part, not series) if one in rank]
            best = max(common, key=rank.__getitem__, default=part)
            groups[best if own or counts[best] == len(is_own) else part].append(part)
        parts: list[Part] = []
        for group in groups.values():
            if len(group) > 1:
                gate = Gate(name, tuple(group), len(group) if series else 1)
                first, *others = (_operands(part, not series) for part in group)
                in_all = set(first).intersection(*others)
                outside = [part for part in first if part in in_all]
                parts.append(self._moved_out(gate, group, outside, not series))
            else:
                parts += group
        return self.joined(name, parts, series)

    def _moved_out(
        self, gate: Gate, members: Sequence[Part], outside: list[Part], series: bool
    ) -> Part:
        """Takes these operands from the members, and joins them to the gate as a whole."""
        if not (moved := set(outside)):
            return self.like(gate, members)
        rests = []
        for member in members:
            kept = (part for part in _operands(member, series) if part not in moved)
            rests.append(self.joined(getattr(member, "name", ""), kept, series))
        return self.joined(gate.name, [*outside, self.like(gate, rests)], series)

    def absorbed(self, root: Gate) -> Part:
        """Inside a self-contained series gate, its own members can be taken to work."""
        modules, gates = self_contained(root), list(root.gates())
        spread: dict[Gate, list[Part]] = {}
        decided: dict[Part, Gate] = {}
        for gate in reversed(gates):
            if gate in modules and gate.needs in (1, len(gate.members)):
                series = gate.needs > 1
                spread[gate] = _spread(gate, series, modules)
                decided |= dict.fromkeys(spread[gate], _WORKS if series else _FAILS)
        new: dict[Part, Part] = {}
        for gate in gates:
            if gate in spread:
                members = [new.get(part, part) for part in spread[gate]]
                new[gate] = self.joined(gate.name, members, gate.needs > 1)
            else:
                members = [decided.get(part) or new.get(part, part) for part in gate.members]
                new[gate] = self.like(gate, members)
        return new[root]


def _vital(gate: Gate, members: Sequence[Part]) -> list[Part]:
    """The members, and their operands in series, whose failure alone fails the gate."""
    victims = defaultdict[Part, list[int]](list)
    for place, member in enumerate(members):
        for part in _operands(member, series=True):
            victims[part].append(place)
    if gate.paths:
        on = defaultdict[int, set[int]](set)
        for number, path in enumerate(gate.paths):
            for place in path:
                on[place].add(number)
        cut = {part: set().union(*(on[n] for n in places)) for part, places in victims.items()}
        return [part for part, paths in cut.items() if len(paths) == len(gate.paths)]
    sizes = gate.capacities or (1,) * len(members)
    # Where rounding could decide, the part is left in place.
    spare = math.fsum(sizes) * (1 + 1e-14) - (gate.needs or gate.demand * (1 - DEMAND_SLACK))
    return [part for part, places in victims.items() if math.fsum(sizes[n] for n in places) > spare]


def _spread(gate: Gate, series: bool, modules: set[Gate]) -> list[Part]:
    """The gate's members, with those of its own kind opened unless they are self-contained."""

    def opened(one: Gate) -> bool:
        return one is gate or (is_plain(one, series) and one not in modules)

    inside = dict.fromkeys(filter(opened, gate.gates(opened)))
    return [member for one in inside for member in one.members if member not in inside]


def _given(gate: Gate, members: Sequence[Part], places: list[int]) -> Gate:
    """What is left of a gate when all its members but those at `places` are decided."""
    working = {place for place, member in enumerate(members) if member is _WORKS}
    if gate.paths:
        possible = working.union(places)
        paths = [[n for n in p if n not in working] for p in gate.paths if possible.issuperset(p)]
        if not paths or not all(paths):
            return _WORKS if paths else _FAILS
        number = {place: n for n, place in enumerate(sorted(set().union(*paths)))}
        renumbered = tuple(tuple(number[place] for place in path) for path in paths)
        return Gate(gate.name, tuple(members[place] for place in number), 0, renumbered)
    rest = tuple(members[place] for place in places)
    if gate.capacities:
        capacities = tuple(gate.capacities[place] for place in places)
        # The slack stays that of the whole demand.
        need = gate.demand * (1 - DEMAND_SLACK) - sum(gate.capacities[n] for n in working)
        if not 0 < need <= sum(capacities):
            return _FAILS if need > 0 else _WORKS
        return Gate(gate.name, rest, 0, capacities=capacities, demand=need / (1 - DEMAND_SLACK))
    needs = gate.needs - len(working)
    if not 0 < needs <= len(rest):
        return _FAILS if needs > 0 else _WORKS
    return Gate(gate.name, rest, needs)
