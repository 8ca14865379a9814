"""The system as nested boxes, with what has failed and what the plan works on."""

import re

from analytic.model import Gate, Plan, Problem
from selmaint.views.document import Box

_MOST_PATHS_NAMED = 6
_DEEPEST_DRAWN = 6  # boxes in boxes; any further in would be too narrow to read


def _natural_order(box: Box) -> list[str]:
    """S2 comes before S10."""
    return [
        piece.zfill(20) if piece.isdecimal() else piece for piece in re.split(r"(\d+)", box.name)
    ]


def _rule(gate: Gate, names: list[str]) -> str:
    if gate.demand:
        return f"needs {gate.demand:,.10g} of a capacity of {sum(gate.capacities):,.10g}"
    if gate.paths:
        if len(gate.paths) > _MOST_PATHS_NAMED:
            return f"a network of {len(gate.paths)} paths"
        paths = [" + ".join(names[place] for place in path) for path in gate.paths]
        return f"needs {', or '.join(paths)}"
    return "all needed" if gate.is_series else f"{gate.needs} of {len(names)} needed"


def _roles(gate: Gate) -> dict[int, str]:
    """What a member is to this gate, by its place."""
    if gate.standby:
        waiting = gate.standby.waiting
        return {
            place: f"standby {turn}" if waiting[1:] else "standby"
            for turn, place in enumerate(waiting, 1)
        }
    return {place: f"gives {capacity:,.10g}" for place, capacity in enumerate(gate.capacities)}


def block_diagram(problem: Problem, plan: Plan) -> Box:
    """A shared or deeply nested subsystem is drawn apart, and once: its copies would multiply."""
    actions, shared = problem.actions(plan), set(problem.structure.shared())
    apart, referred = list[Gate](), set[Gate]()

    def member(part: int | Gate, depth: int) -> Box:
        if isinstance(part, int):
            component, action = problem.components[part], actions[part].name
            note = " ".join(["✕"] * (not component.working) + [f"→ {action}"] * (action != "none"))
            failed = not component.working
            return Box(component.id, note, failed, action != "none", shared=part in shared)
        if part not in shared and depth <= _DEEPEST_DRAWN:
            return opened(part, depth)
        if part not in referred:
            referred.add(part)
            apart.append(part)
        return Box(part.name, "↓", shared=part in shared, refers=True)

    def opened(gate: Gate, depth: int) -> Box:
        members = [member(part, depth + 1) for part in gate.members]
        for place, role in _roles(gate).items():
            members[place] = members[place]._replace(note=f"({role}) {members[place].note}".strip())
        return Box(
            gate.name,
            _rule(gate, [one.name for one in members]),
            in_series=gate.is_series,
            members=sorted(members, key=_natural_order),
            shared=gate in shared,
        )

    whole = opened(problem.structure, 0)
    drawn = [opened(gate, 1) for gate in apart]  # the list grows as it is worked through
    return whole._replace(
        note="The outer blocks are in series.",
        shared=bool(shared),
        apart=sorted(drawn, key=_natural_order),
    )
