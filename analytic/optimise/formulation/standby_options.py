"""Every way to treat each standby group, whose chances do not follow from its members' own."""

import math
from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any

import numpy as np

from analytic.model import Condition, Fault, Floats, Gate, InputError, Problem
from analytic.optimise.clock import Clock
from analytic.optimise.knapsack import Combinations, Indices
from analytic.reliability import group_curve
from analytic.standby import Curve

MOST_COMBINATIONS = 5000


class StandbyOptions:
    """Component i has the options from `starts[i]` on, and `after` has what each leaves."""

    def __init__(
        self, problem: Problem, clock: Clock, starts: Indices, after: Sequence[Condition]
    ) -> None:
        self.problem, self.clock, self.after = problem, clock, after
        self.combinations: dict[Gate, Combinations] = {}
        self._known: dict[Any, Curve] = {}
        first = int(starts[-1])
        for group in problem.modules.standby_groups() if problem.has_standby else ():
            own = [range(starts[index], starts[index + 1]) for index in group.components()]
            if (count := math.prod(map(len, own))) > MOST_COMBINATIONS:
                message = (
                    f"this group's work can be combined in {count:,} ways, and the search takes "
                    f"{MOST_COMBINATIONS:,}. Offer fewer actions, or fix some with 'required'."
                )
                raise InputError([Fault(f"subsystems.{group.name}, standby", message, "standby")])
            self.combinations[group] = Combinations(np.array(list(product(*own))), first)
            first += count

    def fails(self, times: Floats) -> Iterator[Floats]:
        """Each group's chance of having failed by these times: shape (combination, time)."""
        for group, ways in self.combinations.items():
            left = [tuple(self.after[row] for row in rows) for rows in ways.rows.tolist()]
            found = {one: self._curve(group, one)(times)[0] for one in dict.fromkeys(left)}
            yield np.array([found[one] for one in left])

    def _curve(self, group: Gate, conditions: tuple[Condition, ...]) -> Curve:
        self.clock.check()
        by_position = dict(zip(group.components(), conditions, strict=True))
        return group_curve(self.problem, by_position, group, self._known)
