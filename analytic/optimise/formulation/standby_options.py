"""Every way to treat each standby group, whose chances do not follow from its members' own."""

import math
from collections.abc import Iterator
from itertools import product

import numpy as np

from analytic.model import Fault, Floats, Gate, InputError, Problem
from analytic.optimise.clock import Clock
from analytic.optimise.knapsack import Combinations, Indices
from analytic.reliability import Curve, standby_chances

MOST_COMBINATIONS = 5000


class StandbyOptions:
    """Component i has the options from `starts[i]` on, and `after` has what each leaves."""

    def __init__(self, problem: Problem, clock: Clock, starts: Indices, after: Floats) -> None:
        self.clock, self._curves = clock, list[Curve]()
        self.combinations: dict[Gate, Combinations] = {}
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
            self._curves.append(
                standby_chances(problem, group, after[self.combinations[group].rows])
            )
            first += count

    def fails(self, times: Floats) -> Iterator[Floats]:
        """Each group's chance of having failed by these times: shape (combination, draw, time)."""
        for curve in self._curves:
            self.clock.check()
            yield curve(times)[0]
