"""Which components the system's failures, or its downtime, hang on."""

from collections import ChainMap
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from analytic.gates import gate_chances, gate_importances
from analytic.measures import main_measure, moment_of
from analytic.model import Condition, Floats, Gate, Plan, Problem
from analytic.reliability import Leaves, group_curve, leaves_by_time, leaves_of
from analytic.standby import Curve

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


def _birnbaum(root: Gate, chances: Leaves) -> Iterator[tuple[int | Gate, Floats]]:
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

    def at_its_extremes(group: Gate, index: int) -> list[Curve]:
        """The group's chances with this member failed from the start, and with it never failing."""
        extremes = Condition(False, 0, 1), Condition(True, conditions[index].age, 1e-200)
        return [group_curve(problem, ChainMap({index: one}, conditions), group) for one in extremes]

    in_groups = {
        leaf: {index: at_its_extremes(leaf, index) for index in leaf.components()}
        for leaf in leaves
        if isinstance(leaf, Gate)
    }

    def rows_at(times: Floats) -> Floats:
        chances, rows = leaves_at(times), np.empty((2, len(conditions), len(times)))
        for leaf, importance in _birnbaum(root, chances):
            if isinstance(leaf, int):
                rows[0, leaf], rows[1, leaf] = importance, importance * chances[leaf][0]
                continue
            for index, curves in in_groups[leaf].items():
                worst, best = (curve(times)[0] for curve in curves)
                rows[:, index] = importance * (np.array([worst, chances[leaf][0]]) - best)
        return rows.reshape(-1, len(times))

    def rows(times: Floats) -> Floats:
        pieces = min(len(times), 1 + len(times) * len(conditions) // _NUMBERS_AT_ONCE)
        return np.hstack([rows_at(piece) for piece in np.array_split(times, pieces)])

    moment = moment_of(problem.mission, main_measure(problem))
    birnbaum, avoidable = np.clip(moment.expect(rows, _ERROR * fails + 1e-36), 0, 1).reshape(2, -1)
    figures = birnbaum, np.minimum(avoidable / (fails or 1), 1), avoidable / (avoidable.sum() or 1)
    found = map(Importance, problem.position, *(column.tolist() for column in figures))
    return tuple(sorted(found, key=lambda one: (-round(one.share, 12), one.component)))
