"""The schedule that is on time in the most draws, over all people and orders.

With random times it matters who does what, so every choice of units is tried at every step. Units
are told apart only by their last activity. A branch is left once too many draws are surely late.
"""

from collections.abc import Iterator
from functools import reduce
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from studies.oracle.description import Floats
from studies.stop_oracle.draws import Draws
from studies.stop_oracle.projects import Project, Schedule, Unit

_IDLE = -1  # the last activity of a unit that has had none


class Found(NamedTuple):
    """Unless the search was `complete`, there may be a better schedule."""

    schedule: Schedule | None
    complete: bool
    steps: int


class _Partial(NamedTuple):
    """`behind` has, as bits, all that each activity waits for; `least` is a bound on the finish."""

    schedule: tuple[tuple[int, tuple[Unit, ...]], ...]
    last: dict[Unit, int]
    behind: dict[int, int]
    ends: dict[int, Floats]
    least: Floats


class _Search:
    def __init__(self, project: Project, draws: Draws, least_share: float, most_steps: int) -> None:
        self.project, self.deadlines, self.lengths = project, draws.deadlines, draws.of(project)
        self.chains = project.chains(self.lengths)
        self.pools = [[(pool, n) for n in range(size)] for pool, size in enumerate(project.sizes)]
        self.to_beat, self.steps_left = least_share * draws.count, most_steps
        self.best: Schedule | None = None
        self._seen: set[object] = set()

    def run(self) -> None:
        last = {unit: _IDLE for pool in self.pools for unit in pool}
        zeros = np.zeros(len(self.deadlines))
        empty = _Partial((), last, {_IDLE: 0}, {_IDLE: zeros}, zeros)
        self._extend(self._bounded(empty, range(len(self.pools))))

    def _on_time(self, partial: _Partial) -> int:
        return int(np.count_nonzero(partial.least <= self.deadlines))

    def _extend(self, partial: _Partial) -> None:
        if self._on_time(partial) <= self.to_beat or self.steps_left <= 0:
            return
        if len(partial.schedule) == len(self.lengths):
            self.best, self.to_beat = partial.schedule, self._on_time(partial)
            return
        for child in sorted(self._children(partial), key=lambda one: one.least.sum()):
            self._extend(child)

    def _children(self, partial: _Partial) -> Iterator[_Partial]:
        for number, activity in enumerate(self.project.activities):
            if number in partial.ends or not all(one in partial.ends for one in activity.after):
                continue
            for teams in product(*map(combinations, self.pools, activity.demands)):
                units = sum(teams, ())
                waits = {_IDLE, *activity.after, *map(partial.last.__getitem__, units)}
                bits = reduce(int.__or__, (partial.behind[one] | 1 << one + 1 for one in waits))
                last, behind = partial.last | dict.fromkeys(units, number), partial.behind.copy()
                behind[number] = bits
                lasts = sorted((pool, one) for (pool, _), one in last.items())
                if (state := (frozenset(behind.items()), *lasts)) in self._seen:
                    continue
                self._seen.add(state)
                self.steps_left -= 1
                start = reduce(np.maximum, map(partial.ends.__getitem__, waits))
                ends = partial.ends | {number: start + self.lengths[number]}
                least = np.maximum(partial.least, start + self.chains[number])
                child = _Partial((*partial.schedule, (number, units)), last, behind, ends, least)
                yield self._bounded(child, sorted({pool for pool, _ in units}))

    def _bounded(self, partial: _Partial, pools: range | list[int]) -> _Partial:
        """What is left for a pool starts once a unit is free, and at best is shared evenly."""
        least = partial.least
        for pool in pools:
            frees = [partial.ends[partial.last[unit]] for unit in self.pools[pool]]
            soonest, load = reduce(np.minimum, frees), reduce(np.add, frees)
            for number, activity in enumerate(self.project.activities):
                if activity.demands[pool] and number not in partial.ends:
                    load = load + activity.demands[pool] * self.lengths[number]
                    least = np.maximum(least, soonest + self.chains[number])
            least = np.maximum(least, load / len(frees))
        return partial._replace(least=least)


def most_punctual(project: Project, draws: Draws, least_share: float, most_steps: int) -> Found:
    """There is no schedule unless one is on time in over `least_share` of the draws."""
    search = _Search(project, draws, least_share, most_steps)
    search.run()
    return Found(search.best, search.steps_left > 0, most_steps - search.steps_left)
