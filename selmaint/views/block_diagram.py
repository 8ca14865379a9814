"""The system as nested boxes, with what has failed and what the plan works on."""

import re
from collections import Counter, defaultdict

from analytic.model import Gate, Plan, Problem
from selmaint.views.document import Box
from selmaint.views.words import count, listed

_MOST_PATHS_DRAWN = 24
_MOST_USERS_NAMED = 8
_DEEPEST_DRAWN = 6  # boxes in boxes; any further in would be too narrow to read


def _natural(name: str) -> list[str]:
    """S2 comes before S10."""
    return [piece.zfill(20) if piece.isdecimal() else piece for piece in re.split(r"(\d+)", name)]


def _in_order(boxes: list[Box]) -> list[Box]:
    return sorted(boxes, key=lambda box: _natural(box.name))


def _rule(gate: Gate) -> str:
    if gate.demand:
        return f"needs {gate.demand:,.10g} of a capacity of {sum(gate.capacities):,.10g}"
    if gate.paths:
        rest = len(gate.paths) > _MOST_PATHS_DRAWN
        return f"1 of {count(len(gate.paths), 'path')} needed" + (
            f"; these are the {_MOST_PATHS_DRAWN} shortest" * rest
        )
    return "all needed" if gate.is_series else f"{gate.needs:,} of {len(gate.members):,} needed"


def _serves(users: list[str]) -> str:
    names = sorted(users, key=_natural)
    if rest := names[_MOST_USERS_NAMED:]:
        names = [*names[:_MOST_USERS_NAMED], f"{len(rest):,} more"]
    return f"serves {listed(names)}"


def _roles(gate: Gate) -> dict[int, str]:
    """What a member is to this gate, by its place."""
    if gate.standby:
        waiting = gate.standby.waiting
        return {
            place: f"standby {turn}" if waiting[1:] else "standby"
            for turn, place in enumerate(waiting, 1)
        }
    return {place: f"gives {capacity:,.10g}" for place, capacity in enumerate(gate.capacities)}


class _Drawing:
    """A subsystem that would be repeated, or is deeply nested, is drawn apart and once: its copies
    would multiply. A component is small enough to be drawn wherever it serves."""

    def __init__(self, problem: Problem, plan: Plan) -> None:
        self.problem, self.actions = problem, problem.actions(plan)
        self.users = defaultdict[int | Gate, list[str]](list)
        self.repeated = set(problem.structure.shared())
        self.apart: list[Gate] = []
        self._referred = set[Gate]()
        for gate in problem.structure.gates():
            for part in gate.members:
                self.users[part].append(gate.name)
            times = Counter(place for path in gate.paths for place in path)
            self.repeated |= {gate.members[place] for place in times if times[place] > 1}

    def member(self, part: int | Gate, depth: int) -> Box:
        shared = part in self.repeated
        if isinstance(part, int):
            component, action = self.problem.components[part], self.actions[part].name
            failed, worked_on = not component.working, action != "none"
            is_listed = len(self.users[part]) > 1
            note = " ".join(["✕"] * failed + [f"→ {action}"] * worked_on + ["↓"] * is_listed)
            return Box(component.id, note, failed, worked_on, shared=shared)
        if not shared and depth <= _DEEPEST_DRAWN:
            return self.opened(part, depth)
        if part not in self._referred:
            self._referred.add(part)
            self.apart.append(part)
        return Box(part.name, "↓", shared=shared, refers=True)

    def opened(self, gate: Gate, depth: int) -> Box:
        # A path is read best as one line of names, so its subsystems are drawn apart.
        inner = _DEEPEST_DRAWN + 1 if gate.paths else depth + 1
        members = [self.member(part, inner) for part in gate.members]
        for place, role in _roles(gate).items():
            members[place] = members[place]._replace(note=f"({role}) {members[place].note}".strip())
        users = self.users[gate]
        return Box(
            gate.name,
            _rule(gate) + (f"; {_serves(users)}" if users[1:] else ""),
            in_series=gate.is_series,
            members=_paths(gate, members) if gate.paths else _in_order(members),
            shared=gate in self.repeated,
        )

    def shared_components(self) -> list[Box]:
        """Each component that has several parents, with their names."""
        boxes = []
        for part, users in self.users.items():
            if isinstance(part, int) and users[1:]:
                box = self.member(part, 0)
                boxes.append(box._replace(note=box.note.removesuffix("↓") + f"({_serves(users)})"))
        return _in_order(boxes)


def _paths(gate: Gate, members: list[Box]) -> list[Box]:
    """A network is its paths in parallel, each with its members in series."""
    drawn = sorted(gate.paths, key=len)[:_MOST_PATHS_DRAWN]
    boxes = [
        Box("", "", in_series=True, members=[members[place] for place in path]) for path in drawn
    ]
    seen = {place for path in drawn for place in path}
    others = [box for place, box in enumerate(members) if place not in seen]
    return boxes + [Box("", "in none of these paths", members=_in_order(others))] * bool(others)


def block_diagram(problem: Problem, plan: Plan) -> Box:
    drawing = _Drawing(problem, plan)
    whole = drawing.opened(problem.structure, 0)
    # The list grows as it is worked through.
    apart = [drawing.opened(gate, 1) for gate in drawing.apart]
    return whole._replace(
        note="The outer blocks are in series. A long series carries on in the line below.",
        shared=bool(drawing.repeated),
        apart=_in_order(apart) + drawing.shared_components(),
    )
