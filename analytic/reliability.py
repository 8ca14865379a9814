"""Mission reliability, by the exact formula and by the paper's (eq. 13 to 15).

Chances travel in pairs, (fails, works), on the first axis: each is accurate when it is tiny, which
1 minus the other would not be. One draw of the lifetimes' parameters holds for all components at
once, as one length of the mission does, so means over both are taken last.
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
    Plan,
    Problem,
)
from analytic.model.modules import modules
from analytic.model.numerics import floats
from analytic.quadrature import expect
from analytic.repairs import down_chances
from analytic.standby import Cases, group_curves

FORMULAS = ("exact", "independent")
_COMPONENTS_AT_ONCE = 256
_COLUMNS_AT_ONCE = 2048  # draws times moments

Conditions = Sequence[Condition] | Mapping[int, Condition]  # by the components' positions
Curve = Callable[[Floats], Floats]  # from times into the mission, to values with time's axis last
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


def chances_at(problem: Problem, inside: Sequence[int], table: Floats, times: Floats) -> Floats:
    """Shape (2, component, draw, time), for the components at these positions, with their repairs.

    It is the hybrid hazard model. `table` has each one's condition. A position may be repeated.
    """
    lives, owners = problem.lives, np.array(inside, dtype=np.intp)
    # One row serves all draws of a component that has none of its own.
    counts = np.where(lives.is_drawn[owners], lives.count, 1)
    firsts, places = np.cumsum(counts) - counts, np.repeat(np.arange(len(owners)), counts)
    owners, table, draws = owners[places], table[places], np.arange(len(places)) - firsts[places]
    working, ages, factors = table.T[:, :, None]
    with np.errstate(over="ignore"):
        hazards = factors * lives.added(owners[:, None], draws[:, None], ages, times)
    hazards[working[:, 0] == 0] = np.inf
    chances = np.stack([-np.expm1(-hazards), np.exp(-hazards)])
    if problem.has_repairs:
        mttrs = floats([problem.components[index].mttr or 0 for index in inside])[places]
        rows = np.flatnonzero(mttrs)
        down = down_chances(lives, owners[rows], draws[rows], table[rows], mttrs[rows], times)
        chances[:, rows] = down, 1 - down
    if not lives.has_draws:
        return chances[:, :, None]
    return chances[:, firsts[:, None] + np.arange(lives.count) % counts[:, None]]


def mean_component_chances(problem: Problem, inside: Sequence[int], table: Floats) -> Floats:
    """Shape (2, component, draw): each component on a mission of its own (eq. 13)."""
    size = max(1, _COMPONENTS_AT_ONCE // problem.lives.count)

    def mean(start: int) -> Floats:
        some = slice(start, start + size)

        def rows(lengths: Floats) -> Floats:
            return chances_at(problem, inside[some], table[some], lengths).reshape(-1, len(lengths))

        return expect(problem.mission, rows).reshape(2, -1, problem.lives.count)

    return np.minimum(np.hstack([mean(start) for start in range(0, len(inside), size)]), 1)


def in_batches(problem: Problem, function: Curve, columns: int = _COLUMNS_AT_ONCE) -> Curve:
    """The same function of times, which takes few enough at once to have room for every draw."""

    def batched(times: Floats) -> Floats:
        pieces = min(len(times), 1 + len(times) * problem.lives.count // columns)
        return np.concatenate([function(some) for some in np.array_split(times, pieces)], axis=-1)

    return batched


def leaves_of(part: int | Gate) -> list[int | Gate]:
    """What a module's formula starts from: standby groups, and the components outside them."""
    if isinstance(part, int) or part.standby:
        return [part]
    return [leaf for member in part.members for leaf in leaves_of(member)]


def leaves_by_time(
    problem: Problem, conditions: Conditions, leaves: Sequence[int | Gate]
) -> Callable[[Floats], Leaves]:
    """These leaves' chances, of shape (2, draw, time), as a function of the time."""
    inside = [leaf for leaf in leaves if isinstance(leaf, int)]
    table = condition_array(conditions[index] for index in inside)
    groups = {
        leaf: standby_chances(problem, leaf, floats([[conditions[i] for i in leaf.components()]]))
        for leaf in leaves
        if isinstance(leaf, Gate)
    }

    def at(times: Floats) -> Leaves:
        each = chances_at(problem, inside, table, times).swapaxes(0, 1)
        found: Leaves = dict(zip(inside, each, strict=True))
        return found | {group: curve(times)[:, 0] for group, curve in groups.items()}

    return at


def standby_chances(problem: Problem, group: Gate, conditions: Floats) -> Curve:
    """From times to chances of shape (2, case, draw, time), for several cases of a standby group.

    `conditions` has the shape (case, component, 3), in the order of `group.components()`.
    """
    inside, count = group.components(), problem.lives.count
    draws = np.arange(count) * problem.lives.is_drawn[inside].any()
    every = Cases(inside, np.repeat(conditions, count, axis=0), np.tile(draws, len(conditions)))
    cases, same = every.among(inside)
    curves, numbers = group_curves(problem, group, cases), np.arange(len(cases.draws))[:, None]

    def curve(times: Floats) -> Floats:
        pieces = np.array_split(numbers, min(len(numbers), 1 + len(numbers) * len(times) // 20_000))
        return np.hstack([curves(some, times) for some in pieces])[:, same.reshape(-1, count)]

    return curve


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
    by_draw = chances_by_draw(problem, conditions, part)
    return lambda times: by_draw(times).mean(axis=1)


def chances_by_draw(
    problem: Problem, conditions: Conditions, part: int | Gate | None = None
) -> Curve:
    """The same for each draw of the lifetimes' parameters: shape (2, draw, time)."""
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

    def curve(times: Floats) -> Floats:
        return in_series(np.stack([batch_chances(own, at(times)) for own, at in sources], axis=1))

    return in_batches(problem, curve)


def negligible(problem: Problem, count: int = 1) -> Floats:
    """The errors that need no refining, in so many chances of failing and then as many of working.

    With standby or repairs, a chance of working is 1 less the other, and its last digits are noise.
    """
    return np.repeat([1e-36, 1e-12 if problem.has_standby or problem.has_repairs else 1e-36], count)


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
        moment, errors = moment_of(problem.mission, measure), negligible(problem)
        return [_as_chances(moment.expect(curve, errors)) for curve in curves]
    everything, table = range(len(conditions)), condition_array(conditions)
    leaves = mean_component_chances(problem, everything, table).swapaxes(0, 1)
    each = (part_chances(_in_modules(problem, part), leaves) for part in parts)
    return [_as_chances(by_draw.mean(axis=1)) for by_draw in each]
