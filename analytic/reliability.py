"""Mission reliability, by the exact formula and by the paper's (eq. 13 to 15).

Chances travel in pairs, (fails, works), on the first axis: each is accurate when it is tiny, which
1 minus the other would not be.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from analytic.gates import gate_chances, in_series
from analytic.measures import Measure, moment_of
from analytic.model import (
    Condition,
    Fault,
    Floats,
    Gate,
    InputError,
    LifetimeDistribution,
    Plan,
    Problem,
    positions,
)
from analytic.model.lifetimes import added_hazards
from analytic.model.modules import modules
from analytic.model.numerics import floats
from analytic.quadrature import expect, typical_length
from analytic.repairs import down_chances
from analytic.standby import Curve, Tabulated, with_spare

FORMULAS = ("exact", "independent")
_COMPONENTS_AT_ONCE = 256

Conditions = Sequence[Condition] | Mapping[int, Condition]  # by the components' positions
Leaves = dict[int | Gate, Floats]


class Chances(NamedTuple):
    fails: float
    works: float

    @property
    def hazard(self) -> float:
        """The cumulative hazard, -log(reliability): accurate at both ends of the scale."""
        return float(hazard_of(floats(self)))


@np.errstate(divide="ignore")
def hazard_of(chances: Floats) -> Floats:
    return np.where(chances[0] < 0.5, -np.log1p(-np.minimum(chances[0], 1)), -np.log(chances[1]))


def condition_array(conditions: Iterable[Condition]) -> Floats:
    return np.fromiter(chain.from_iterable(conditions), float).reshape(-1, 3)


def component_chances(
    lifetimes: Sequence[LifetimeDistribution],
    conditions: Sequence[Condition] | Floats,
    lengths: Floats,
) -> Floats:
    """Shape (2, components, lengths), by the hybrid hazard model."""
    table = conditions if isinstance(conditions, np.ndarray) else condition_array(conditions)
    working, ages, factors = table.T
    with np.errstate(over="ignore"):
        hazards = factors[:, None] * added_hazards(lifetimes, ages, lengths)
    hazards[working == 0] = np.inf
    return np.stack([-np.expm1(-hazards), np.exp(-hazards)])


def mean_component_chances(
    problem: Problem, lifetimes: Sequence[LifetimeDistribution], conditions: Sequence[Condition]
) -> Floats:
    """Shape (2, components, 1): each component on a mission of its own (eq. 13)."""

    def mean(start: int) -> Floats:
        part = slice(start, start + _COMPONENTS_AT_ONCE)

        def rows(lengths: Floats) -> Floats:
            chances = component_chances(lifetimes[part], conditions[part], lengths)
            return chances.reshape(-1, len(lengths))

        return expect(problem.mission, rows).reshape(2, -1, 1)

    starts = range(0, len(lifetimes), _COMPONENTS_AT_ONCE)
    return np.minimum(np.concatenate([mean(start) for start in starts], axis=1), 1)


def chances_at(problem: Problem, inside: Sequence[int], table: Floats, times: Floats) -> Floats:
    """Like `component_chances`, for the components at these positions, with their repairs."""
    components = [problem.components[index] for index in inside]
    chances = component_chances([one.lifetime for one in components], table, times)
    if problem.has_repairs and (rows := [n for n, one in enumerate(components) if one.mttr]):
        lifetimes = [components[row].lifetime for row in rows]
        mttrs = floats([components[row].mttr or np.inf for row in rows])
        down = down_chances(lifetimes, table[rows], mttrs, times)
        chances[:, rows] = down, 1 - down
    return chances


def leaves_of(part: int | Gate) -> list[int | Gate]:
    """What a module's formula starts from: standby groups, and the components outside them."""
    if isinstance(part, int) or part.standby:
        return [part]
    return [leaf for member in part.members for leaf in leaves_of(member)]


def leaves_by_time(
    problem: Problem, conditions: Conditions, leaves: Sequence[int | Gate]
) -> Callable[[Floats], Leaves]:
    """These leaves' chances, as a function of the time into the mission."""
    inside = [leaf for leaf in leaves if isinstance(leaf, int)]
    table = condition_array(conditions[index] for index in inside)
    groups = {one: group_curve(problem, conditions, one) for one in leaves if isinstance(one, Gate)}

    def at(times: Floats) -> Leaves:
        each = chances_at(problem, inside, table, times).swapaxes(0, 1)
        found: Leaves = dict(zip(inside, each, strict=True))
        return found | {group: curve(times) for group, curve in groups.items()}

    return at


def group_curve(
    problem: Problem, conditions: Conditions, group: Gate, known: dict[Any, Curve] | None = None
) -> Curve:
    """A standby group's chances, as a function of the time into the mission.

    Calls that share `known` share the work on the members before the last spare.
    """
    rule, known = group.standby, {} if known is None else known
    assert rule
    if any(problem.components[index].mttr for index in group.components()):
        raise ValueError("A standby group that is mended in the mission has no formula.")
    horizon = typical_length(problem.mission)
    *earlier, last = (index for place in rule.waiting for index in positions(group.members[place]))
    members = [member for place, member in enumerate(group.members) if place not in rule.waiting]
    key: Any = group, *(conditions[index] for member in members for index in positions(member))
    running = []
    for member in members:
        curve = chances_by_length(problem, conditions, member)
        if isinstance(member, Gate) and member.standby_groups():
            curve = known[key, member] = known.get((key, member)) or Tabulated(curve, horizon)
        running.append(curve)

    def behind(running: list[Curve], index: int) -> Curve:
        spare = problem.components[index].lifetime, conditions[index]
        return with_spare(running, spare, group.needs, rule, horizon)

    for index in earlier:
        key = key, conditions[index]
        if key not in known:
            known[key] = Tabulated(behind(running, index), horizon)
        running = [known[key]]
    return behind(running, last)


def part_chances(part: int | Gate, leaves: Mapping[Any, Floats] | Floats) -> Floats:
    """The chances of a component or a module, from those of its `leaves_of`."""
    if isinstance(part, int) or part.standby or not part.members:
        return leaves[part]  # type: ignore[index]
    return gate_chances(part, np.stack([part_chances(m, leaves) for m in part.members], axis=1))


def _in_modules(problem: Problem, part: int | Gate | None) -> int | Gate:
    if part is None or part is problem.structure:
        return problem.modules
    return part if isinstance(part, int) else modules(part)


def chances_by_length(
    problem: Problem, conditions: Conditions, part: int | Gate | None = None
) -> Curve:
    """The chances that a part, or the system, is down and up at each time into the mission."""
    part = _in_modules(problem, part)
    # Parts in series go in batches, which bounds the memory of a large system.
    batches: list[tuple[list[int | Gate], list[int | Gate]]] = [([], [])]
    for piece in [part] if isinstance(part, int) else part.in_series():
        if len(batches[-1][1]) >= _COMPONENTS_AT_ONCE:
            batches.append(([], []))
        batches[-1][0].append(piece)
        batches[-1][1].extend(leaves_of(piece))
    sources = [(pieces, leaves_by_time(problem, conditions, own)) for pieces, own in batches]

    def batch_chances(pieces: list[int | Gate], leaves: Leaves) -> Floats:
        return in_series(np.stack([part_chances(piece, leaves) for piece in pieces], axis=1))

    return lambda times: in_series(
        np.stack([batch_chances(pieces, at(times)) for pieces, at in sources], axis=1)
    )


def _as_chances(pair: Floats) -> Chances:
    """The smaller of the two is the more accurate, and fixes the other."""
    fails, works = map(float, pair.ravel())
    return Chances(fails, 1 - fails) if fails < works else Chances(1 - works, works)


def check_formula(problem: Problem, formula: str) -> None:
    """Refuses the paper's formula where it has no meaning."""
    if formula != "exact" and (problem.has_standby or problem.counts_downtime):
        feature = "standby" if problem.has_standby else "downtime or repairs in the mission"
        message = f"the independent formula knows nothing of {feature}. Use the exact one."
        raise InputError([Fault("formula", message)])


def mission_chances(
    problem: Problem, plan: Plan, formula: str = "exact", measure: Measure = Measure.RELIABILITY
) -> Chances:
    """The system's chances on the next mission, once the whole plan is done."""
    return chances_of_parts(problem, plan, [problem.structure], formula, measure)[0]


def chances_of_parts(
    problem: Problem,
    plan: Plan,
    parts: Sequence[int | Gate],
    formula: str,
    measure: Measure = Measure.RELIABILITY,
) -> list[Chances]:
    """The chances of each component or gate at the measure's moment.

    With no repairs, to work at the mission's end is to have lasted it. A spare is taken as running,
    unless its whole group is asked about.
    """
    conditions = problem.conditions_after(plan)
    if formula == "exact":
        curves = (chances_by_length(problem, conditions, part) for part in parts)
        return [_as_chances(moment_of(problem.mission, measure).expect(one)) for one in curves]
    lifetimes = [component.lifetime for component in problem.components]
    leaves = mean_component_chances(problem, lifetimes, conditions).swapaxes(0, 1)
    return [_as_chances(part_chances(_in_modules(problem, part), leaves)) for part in parts]
