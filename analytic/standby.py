"""The chance that a standby group has failed by a given time.

A spare has a life L on its own clock, which runs at the standby factor α until it starts at time s.
So it has failed by t if s ≤ t and L ≤ αs + t - s. A failed start is a life of 0. With A(s, t) the
chance that the spare has started by s, and is all that the group lacks at t:

    F(t) = P(more than the spare is lacking at t) + A(t, t) P(L ≤ αt)
           + ∫ A((t - L) / (1 - α), t) dP(L), over αt < L ≤ t

Every term is a sum of products of chances, so a tiny F keeps its digits. Each further spare stands
behind the whole group before it.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from analytic.gates import gate_chances
from analytic.model import Floats, Gate, Problem, positions
from analytic.model.lives import WEIBULL
from analytic.model.numerics import floats, integrate_each
from analytic.quadrature import typical_length
from analytic.tabulation import Curves, Tabulated, tolerance


class Cases(NamedTuple):
    """The components `inside` a group, in several cases at once. Each case has one of the `draws`,
    and `conditions` of shape (case, component, 3): working, age and hazard factor."""

    inside: list[int]
    conditions: Floats
    draws: Any

    def of(self, component: int) -> Floats:
        return self.conditions[:, self.inside.index(component)].T

    def among(self, components: list[int]) -> tuple["Cases", Any]:
        """The distinct cases of these components alone, and which of them each case is."""
        own = self.conditions[:, list(map(self.inside.index, components))]
        keys = np.column_stack([own.reshape(len(own), -1), self.draws])
        _, first, same = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        return Cases(components, own[first], self.draws[first]), same.ravel()


def count_chances(members: Floats, most: int) -> Floats:
    """The chances that exactly 0, 1, ... `most` work, from members' of shape (2, member, ...)."""
    counts = np.zeros((most + 1, *members.shape[2:]))
    counts[0] = 1
    for fails, works in members.swapaxes(0, 1):
        counts[1:] = counts[1:] * fails + counts[:-1] * works
        counts[0] *= fails
    return counts


def group_curves(problem: Problem, group: Gate, cases: Cases, spares: int | None = None) -> Curves:
    """A standby group's chances; or with `spares`, those of it with only its first so many."""
    assert group.standby
    if any(problem.components[index].mttr for index in cases.inside):
        raise ValueError("A standby group that is mended in the mission has no formula.")
    order = group.standby.waiting
    members = [member for place, member in enumerate(group.members) if place not in order]
    *earlier, last = (
        index for place in order[:spares] for index in positions(group.members[place])
    )
    if earlier:
        inside = [index for member in members for index in positions(member)] + earlier
        running = [_tabulated(problem, group, cases, inside, len(earlier))]
    else:
        running = [_member_curves(problem, member, cases) for member in members]
    return _with_spare(problem, group, running, last, cases)


def _tabulated(
    problem: Problem, group: Gate, cases: Cases, inside: list[int], spares: int | None = None
) -> Curves:
    """Integrals within integrals would multiply the work with every spare."""
    own, same = cases.among(inside)
    curves = group_curves(problem, group, own, spares)
    table = Tabulated(curves, len(own.draws), typical_length(problem.mission))
    return lambda numbers, times: table(same[numbers], times)


def _member_curves(problem: Problem, member: int | Gate, cases: Cases) -> Curves:
    if isinstance(member, Gate):
        if member.standby:
            return _tabulated(problem, member, cases, member.components())
        inner = [_member_curves(problem, one, cases) for one in member.members]
        return lambda *at: gate_chances(member, np.stack([one(*at) for one in inner], axis=1))
    working, ages, factors = cases.of(member)

    def curves(numbers: Any, times: Floats) -> Floats:
        added = problem.lives.added(member, cases.draws[numbers], ages[numbers], times)
        hazards = np.where(working[numbers] > 0, factors[numbers] * added, np.inf)
        return np.array([-np.expm1(-hazards), np.exp(-hazards)])

    return curves


def _with_spare(
    problem: Problem, group: Gate, running: Sequence[Curves], spare: int, cases: Cases
) -> Curves:
    assert group.standby
    (_, pace, start_failure), others = group.standby, group.needs - 1

    def members_at(numbers: Any, times: Floats) -> Floats:
        chances = floats([curves(numbers, times) for curves in running])
        return chances.reshape(len(running), 2, *times.shape).swapaxes(0, 1)

    @np.errstate(all="ignore")
    def curves(numbers: Any, times: Floats) -> Floats:
        shape = np.broadcast_shapes(np.shape(numbers), times.shape)
        numbers, times = (np.broadcast_to(one, shape).ravel() for one in (numbers, times))
        (working, ages, factors), draws = cases.of(spare)[:, numbers], cases.draws[numbers]
        starts, now = (1 - start_failure) * working, members_at(numbers, times)
        counts = count_chances(now, others)
        waited, whole = factors * problem.lives.added(spare, draws, ages, [pace * times, times])
        between = np.nan_to_num(-np.expm1(waited - whole))
        mass = starts * np.exp(-waited) * between
        fails = counts[:-1].sum(axis=0) + counts[-1] * (1 - starts - starts * np.expm1(-waited))

        def started_in_time(rows: Any, places: Floats) -> Floats:
            shares, slopes = _smooth_step(places)
            hazards = (waited[rows] - np.log1p(-shares * between[rows])) / factors[rows]
            lives = np.fmin(_lives(problem, spare, draws[rows], ages[rows], hazards), times[rows])
            latest = np.minimum((times[rows] - lives) / (1 - pace), times[rows])
            then = members_at(numbers[rows], latest)
            then[1] = now[1][:, rows]
            return count_chances(then, others)[-1] * slopes * mass[rows]

        allowed = tolerance(times, np.maximum(typical_length(problem.mission), 1e-4 * ages))
        edges = np.outer(mass * counts[-1] > 0, [0, 0.5, 1])
        fails = np.minimum(integrate_each(started_in_time, edges, allowed, fails), 1).reshape(shape)
        return np.array([fails, 1 - fails])

    return curves


def _lives(problem: Problem, spare: int, draws: Any, ages: Floats, hazards: Floats) -> Floats:
    """An inverse less a great age loses digits. One step of Newton's method restores them."""
    lives = problem.lives.time_to(spare, draws, ages, hazards)
    if problem.lives.kinds[spare] != WEIBULL and (short := lives < 1e-3 * ages).any():
        rows = short.nonzero()[0]
        ratios = hazards[short] / problem.lives.added(
            spare, draws[rows, 0], ages[rows, 0], lives[short]
        )
        lives[short] *= np.where(np.abs(ratios - 1) < 1e-5, ratios, 1)
    return lives


def _smooth_step(places: Floats) -> tuple[Floats, Floats]:
    """A change of variable on [0, 1] and its slope. It tames a new part's hazard at either end."""
    rising, falling = places**3, (1 - places) ** 3
    total = rising + falling
    return rising / total, 3 * (places * (1 - places)) ** 2 / total**2
