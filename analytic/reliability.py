"""Mission reliability, by the exact formula and by the paper's (eq. 13 to 15).

Chances travel in pairs, (fails, works), on the first axis: each is accurate when it is tiny, which
1 minus the other would not be.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from analytic.gates import gate_chances, in_series
from analytic.model import Condition, Floats, Gate, LifetimeDistribution, Plan, Problem, positions
from analytic.model.lifetimes import added_hazards
from analytic.model.numerics import floats
from analytic.quadrature import expect

FORMULAS = ("exact", "independent")
_COMPONENTS_AT_ONCE = 256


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


def part_chances(part: int | Gate, leaves: Mapping[int, Floats] | Floats) -> Floats:
    """The chances of a component or a gate; `leaves[position]` holds each component's."""
    if isinstance(part, int):
        return leaves[part]
    return gate_chances(part, np.stack([part_chances(m, leaves) for m in part.members], axis=1))


def chances_by_length(
    problem: Problem, conditions: Sequence[Condition], part: int | Gate | None = None
) -> Callable[[Floats], Floats]:
    """The chances of a part, or the system, as a function of the mission's length."""
    part = problem.structure if part is None else part
    # Parts in series go in batches, which bounds the memory of a large system.
    batches: list[tuple[list[int | Gate], list[int]]] = [([], [])]
    for piece in [part] if isinstance(part, int) else part.in_series():
        if len(batches[-1][1]) >= _COMPONENTS_AT_ONCE:
            batches.append(([], []))
        batches[-1][0].append(piece)
        batches[-1][1].extend(positions(piece))

    def batch_chances(pieces: list[int | Gate], inside: list[int], lengths: Floats) -> Floats:
        lifetimes = [problem.components[index].lifetime for index in inside]
        each = component_chances(lifetimes, [conditions[index] for index in inside], lengths)
        leaves = dict(zip(inside, each.swapaxes(0, 1), strict=True))
        return in_series(np.stack([part_chances(piece, leaves) for piece in pieces], axis=1))

    return lambda lengths: in_series(
        np.stack([batch_chances(*b, lengths) for b in batches], axis=1)
    )


def _as_chances(pair: Floats) -> Chances:
    """The smaller of the two is the more accurate, and fixes the other."""
    fails, works = map(float, pair.ravel())
    return Chances(fails, 1 - fails) if fails < works else Chances(1 - works, works)


def mission_chances(problem: Problem, plan: Plan, formula: str = "exact") -> Chances:
    """The system's chances on the next mission, once the whole plan is done."""
    return chances_of_parts(problem, plan, [problem.structure], formula)[0]


def chances_of_parts(
    problem: Problem, plan: Plan, parts: Sequence[int | Gate], formula: str
) -> list[Chances]:
    """The chance that each component or gate would last the mission."""
    conditions = problem.conditions_after(plan)
    if formula == "exact":
        curves = (chances_by_length(problem, conditions, part) for part in parts)
        return [_as_chances(expect(problem.mission, curve)) for curve in curves]
    lifetimes = [component.lifetime for component in problem.components]
    leaves = mean_component_chances(problem, lifetimes, conditions).swapaxes(0, 1)
    return [_as_chances(part_chances(part, leaves)) for part in parts]
