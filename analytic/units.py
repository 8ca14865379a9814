"""Fleets and the like: each unit's chance, and the distribution of how many work."""

from dataclasses import dataclass

import numpy as np

from analytic.measures import main_measure, moment_of
from analytic.model import Floats, Gate, Plan, Problem
from analytic.reliability import chances_by_draw, chances_by_length, in_batches
from analytic.standby import count_chances

MOST_GROUPS = 20
_MOST_UNITS_THAT_SHARE = 40  # each count then takes a decision diagram of its own
_MANY_UNITS = 4
_MOST_SHARED = 16  # with more, it is a fault tree, whose every count would be as dear as the whole


@dataclass(frozen=True)
class Unit:
    name: str
    chance: float


@dataclass(frozen=True)
class Group:
    """A subsystem that can do without some of its units.

    `counts` has the chances that exactly 0, 1, 2, ... of them complete the mission; it is empty for
    over 40 units that share parts. Where downtime counts, all chances are shares of the time.
    """

    name: str
    needs: int | None
    demand: float | None
    units: tuple[Unit, ...]
    counts: tuple[float, ...]


def _is_like_a_fleet(gate: Gate) -> bool:
    if gate.standby or gate.paths or len(gate.shared()) > _MOST_SHARED:
        return False
    has_subsystems = any(isinstance(member, Gate) for member in gate.members)
    is_wide = gate.needs > 1 and len(gate.members) >= _MANY_UNITS
    return has_subsystems or is_wide or bool(gate.demand)


def groups(problem: Problem, plan: Plan) -> tuple[Group, ...]:
    """Those in series with the rest of the system; of very many, the ones with the most units."""
    parts = [part for part in problem.structure.in_series() if isinstance(part, Gate)]
    chosen = sorted(filter(_is_like_a_fleet, parts), key=lambda gate: -len(gate.members))
    return tuple(_group(problem, plan, gate) for gate in chosen[:MOST_GROUPS])


def _group(problem: Problem, plan: Plan, gate: Gate) -> Group:
    conditions, size = problem.conditions_after(plan), len(gate.members)
    curves = [chances_by_draw(problem, conditions, member) for member in gate.members]
    inside = [one.components() if isinstance(one, Gate) else [one] for one in gate.members]
    independent = sum(map(len, inside)) == len(gate.components())
    counted = () if independent or size > _MOST_UNITS_THAT_SHARE else range(1, size + 1)
    at_least = [
        chances_by_length(problem, conditions, Gate(gate.name, gate.members, needs))
        for needs in counted
    ]

    def rows(times: Floats) -> Floats:
        members = np.stack([curve(times) for curve in curves], axis=1)
        counts = (
            count_chances(members, size).mean(axis=1) if independent else np.empty((0, len(times)))
        )
        if at_least:
            counts = np.diff([curve(times)[0] for curve in at_least], axis=0, prepend=0, append=1)
        return np.vstack([members[1].mean(axis=1), counts])

    means = moment_of(problem.mission, main_measure(problem)).expect(
        in_batches(problem, rows), 1e-12
    )
    means = np.clip(means, 0, 1).tolist()
    names = [problem.components[m].id if isinstance(m, int) else m.name for m in gate.members]
    units = tuple(map(Unit, names, means[:size]))
    return Group(gate.name, gate.needs or None, gate.demand or None, units, tuple(means[size:]))
