"""Every plan's chance of failing its mission, from the system's truth table.

All sums have positive terms, so a tiny chance keeps its digits.
"""

from collections.abc import Sequence
from functools import reduce

import numpy as np
from scipy import special

from studies.oracle.description import NOTHING, Description, Estimate, Flags, Floats, Group, Part
from studies.oracle.lengths import mission_rule

_WANTED_ERROR = 1e-10  # as a share
_ROUNDING = 1e-12
_LEVELS = 4
_LENGTHS_AT_ONCE = 48


def failure_chances(description: Description) -> Estimate:
    """The error is the change that the last halving of the quadrature's step made."""
    system = _System(description)
    if description.mission.family == "listed":
        fails = system.fails(0)
        return Estimate(fails, _ROUNDING * fails)
    fails = system.fails(0)
    for level in range(1, _LEVELS):
        coarser, fails = fails, system.fails(level)
        if (np.abs(fails - coarser) <= _WANTED_ERROR * fails).all():
            break
    return Estimate(fails, np.abs(fails - coarser) + _ROUNDING * fails)


def _added_hazard(part: Part, age: float, lengths: Floats) -> Floats:
    if part.life == "lognormal":
        with np.errstate(divide="ignore"):
            scores = np.log(np.append(age, age + lengths) / part.scale) / part.shape
        logs = special.log_ndtr(-scores)
        return np.maximum(logs[0] - logs[1:], 0)
    if not age:
        return (lengths / part.scale) ** part.shape
    return (age / part.scale) ** part.shape * np.expm1(part.shape * np.log1p(lengths / age))


def _state_chances(part: Part, lengths: Floats) -> Floats:
    """Of shape (choice, failed or working at the end, length)."""
    hazards = np.array(
        [
            task.hazard_factor * _added_hazard(part, part.age * task.age_factor, lengths)
            if part.working or task != NOTHING
            else np.full(len(lengths), np.inf)
            for task in part.choices
        ]
    )
    return np.stack([-np.expm1(-hazards), np.exp(-hazards)], axis=1)


def _works(member: int | Group, parts: int) -> Flags:
    """A truth table, with one axis for each part."""
    if isinstance(member, int):
        return np.array([False, True]).reshape([2 if n == member else 1 for n in range(parts)])
    members = [_works(inner, parts) for inner in member.members]
    if not member.paths:
        return reduce(np.add, (works.astype(np.int8) for works in members)) >= member.needs
    paths = (reduce(np.logical_and, (members[place] for place in path)) for path in member.paths)
    return reduce(np.logical_or, paths)


def _expected(tables: Floats, parts: Sequence[Floats], lengths: int) -> Floats:
    """The mean of each function of the parts' states, of shape (plan, function and length)."""
    means = np.broadcast_to(tables.T[None, :, :, None], (1, *tables.T.shape, lengths))
    for chances in parts:
        means = means.reshape(len(means), 1, 2, -1, lengths)
        means = means[:, :, 0] * chances[:, :1] + means[:, :, 1] * chances[:, 1:]
        means = means.reshape(-1, *means.shape[2:])
    return means.reshape(len(means), -1)


class _System:
    """The truth table is a matrix over the states of two halves of the parts.

    It has few distinct rows, so all plans together are one product of matrices.
    """

    def __init__(self, description: Description) -> None:
        self.description = description
        count, groups = len(description.parts), description.groups
        self.half = count // 2
        failed = ~_works(Group(groups, len(groups)), count).reshape(2**self.half, -1)
        alike: dict[bytes, list[int]] = {}
        for state, row in enumerate(failed):
            alike.setdefault(row.tobytes(), []).append(state)
        self.first = np.array([np.bincount(own, minlength=len(failed)) for own in alike.values()])
        self.second = failed[[own[0] for own in alike.values()]]

    def fails(self, level: int) -> Floats:
        lengths, weights = mission_rule(self.description.mission, level)
        chances = [_state_chances(part, lengths) for part in self.description.parts]
        if self.description.formula == "independent":
            chances, weights = [own @ weights[:, None] for own in chances], np.ones(1)
        total = np.zeros(1)
        for start in range(0, len(weights), _LENGTHS_AT_ONCE):
            span = slice(start, start + _LENGTHS_AT_ONCE)
            some, count = [own[:, :, span] for own in chances], len(weights[span])
            first = _expected(self.first.astype(float), some[: self.half], count)
            second = _expected(self.second.astype(float), some[self.half :], count)
            total = total + (first * np.tile(weights[span], len(self.first)) @ second.T).ravel()
        return np.minimum(total, 1)
