"""Where the sharing in a structure ends."""

from collections import Counter

from analytic.model.structure import Gate

Part = int | Gate


def parent_counts(root: Gate) -> Counter[Part]:
    return Counter(member for gate in root.gates() for member in gate.members)


def self_contained(root: Gate) -> set[Gate]:
    """The gates whose insides are reached only through them, by Dutuit and Rauzy's method.

    A depth-first walk dates every visit. A gate qualifies if all that is below it is visited only
    between the walk's entering it and leaving it.
    """
    first: dict[Part, int] = {root: 0}
    last: dict[Part, int] = {}
    left: dict[Gate, int] = {}
    date, trail = 0, [(root, iter(root.members))]
    while trail:
        for member in trail[-1][1]:
            last[member] = date = date + 1
            if first.setdefault(member, date) == date and isinstance(member, Gate):
                trail.append((member, iter(member.members)))
                break
        else:
            left[trail.pop()[0]] = date
    found = set()
    for gate, leaving in left.items():
        earliest = min(map(first.__getitem__, gate.members))
        latest = max(map(last.__getitem__, gate.members))
        if first[gate] < earliest and latest <= leaving:
            found.add(gate)
        first[gate], last[gate] = min(first[gate], earliest), max(last.get(gate, 0), latest)
    return found
