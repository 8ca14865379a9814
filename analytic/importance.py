"""Which components the system's failures, or its downtime, hang on."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from analytic.gates import gate_chances, gate_importances
from analytic.measures import main_measure, moment_of
from analytic.model import Floats, Gate, Plan, Problem
from analytic.model.numerics import floats
from analytic.reliability import (
    Curve,
    Leaves,
    in_batches,
    leaves_by_time,
    leaves_of,
    standby_chances,
)

_ERROR = 1e-8  # of the system's chance of failing
_NUMBERS_AT_ONCE = 2_000_000


@dataclass(frozen=True)
class Importance:
    """One component's part in the failures; or where downtime counts, in the downtime.

    `importance` is Birnbaum's: how much likelier the system is to be down with this component down
    than with it up. `criticality` is the share of the failures or downtime that would go if it
    never failed. Those overlap, since redundant parts fail together; `share` scales them to add up
    to 1.
    """

    component: str
    importance: float
    criticality: float
    share: float


def birnbaum(root: Gate, chances: Leaves) -> Iterator[tuple[int | Gate, Floats]]:
    """Each leaf's importance: on its way up, the product of each module's in the next."""
    gates = [gate for gate in root.gates(lambda gate: not gate.standby) if not gate.standby]
    members, found = dict[Gate, Floats](), dict[int | Gate, Floats]()
    for gate in gates:
        members[gate] = np.stack([chances[member] for member in gate.members], axis=1)
        chances[gate] = gate_chances(gate, members[gate])
    found[root] = np.ones(chances[root].shape[1:])
    for gate in reversed(gates):
        own = found.pop(gate) * gate_importances(gate, members.pop(gate))
        found.update(zip(gate.members, own, strict=True))
    return iter(found.items())


def importances(problem: Problem, plan: Plan, fails: float) -> tuple[Importance, ...]:
    """The greatest share first. `fails` is the system's own chance, by the problem's measure."""
    root, conditions = problem.modules, dict(enumerate(problem.conditions_after(plan)))
    leaves = leaves_of(root)
    leaves_at = leaves_by_time(problem, conditions, leaves)

    def at_their_extremes(group: Gate) -> Curve:
        """The group's chances with each member failed from the start, then with each unfailing."""
        own = floats([conditions[index] for index in group.components()])
        cases, each = np.tile(own, (2, len(own), 1, 1)), np.arange(len(own))
        cases[0, each, each, 0] = 0
        cases[1, each, each, ::2] = 1, 1e-200
        return standby_chances(problem, group, np.vstack(list(cases)))

    extremes = {leaf: at_their_extremes(leaf) for leaf in leaves if isinstance(leaf, Gate)}

    def rows_at(times: Floats) -> Floats:
        chances = leaves_at(times)
        rows = np.empty((2, len(conditions), problem.lives.count, len(times)))
        for leaf, importance in birnbaum(root, chances):
            if isinstance(leaf, int):
                rows[0, leaf], rows[1, leaf] = importance, importance * chances[leaf][0]
            else:
                worst, best = np.split(extremes[leaf](times)[0], 2)
                gains = np.array([worst - best, chances[leaf][0] - best])
                rows[:, leaf.components()] = importance * gains
        return rows.mean(axis=2).reshape(-1, len(times))

    rows = in_batches(problem, rows_at, 1 + _NUMBERS_AT_ONCE // len(conditions))
    moment = moment_of(problem.mission, main_measure(problem))
    importance, avoidable = np.clip(moment.expect(rows, _ERROR * fails + 1e-36), 0, 1).reshape(
        2, -1
    )
    figures = (
        importance,
        np.minimum(avoidable / (fails or 1), 1),
        avoidable / (avoidable.sum() or 1),
    )
    found = map(Importance, problem.position, *(column.tolist() for column in figures))
    return tuple(sorted(found, key=lambda one: (-round(one.share, 12), one.component)))
