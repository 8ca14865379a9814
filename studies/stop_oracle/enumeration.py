"""Every scope's figures, and the best scope that some schedule gets done on time."""

import math
from dataclasses import replace
from functools import cache, cached_property

import numpy as np
from scipy import optimize

from studies.oracle.description import Description, Flags, Floats, Length
from studies.oracle.enumeration import POSSIBLY, SURELY, Figures
from studies.oracle.lengths import chance_of_lasting
from studies.oracle.punctuality import plan_sums
from studies.stop_oracle.description import Job, Scope, Stop
from studies.stop_oracle.draws import Draws, working_time
from studies.stop_oracle.most_punctual import most_punctual
from studies.stop_oracle.projects import Project, Schedule, project_of
from studies.stop_oracle.shortest import shortest_finish

_SEARCH_DRAWS, _JUDGING_DRAWS = 2000, 100_000
_STEPS_FOR_A_SCOPE, _STEPS_FOR_A_STOP = 3000, 15_000


class Scopes(Figures):
    """The figures that need no schedule: reliability, cost, time and spares."""

    def __init__(self, stop: Stop) -> None:
        super().__init__(replace(stop.system, break_=None))
        self.shape = stop.system.shape

        def total(amounts: dict[Job, float]) -> Floats:
            return plan_sums(
                [np.array([amounts[job] if job else 0.0 for job in own]) for own in stop.choices]
            )

        jobs = [job for own in stop.choices for job in own if job]
        self.costs = total({j: stop.price(j.task.cost, j.task.time, j.needs.team) for j in jobs})
        self.needing = [
            total({job: number in job.needs.setups for job in jobs}) > 0
            for number in range(len(stop.setups))
        ]
        for setup, needed in zip(stop.setups, self.needing, strict=True):
            self.costs = self.costs + needed * stop.price(setup.cost, setup.time, setup.team)
            self.times = self.times + needed * setup.time
        self.in_stock = np.ones(len(self.costs), dtype=bool)
        for spare, count in enumerate(stop.stock):
            self.in_stock &= total({job: job.needs.spare == spare for job in jobs}) <= count

    def kept_limits(self, goal: Description, side: int) -> dict[str, Flags]:
        return super().kept_limits(goal, side) | {"stock": self.in_stock}

    def choices(self, scope: int) -> Scope:
        return tuple(map(int, np.unravel_index(scope, self.shape)))

    def best_first(self, goal: Description) -> list[int]:
        """Those that surely keep every limit but `on_time`."""
        scopes = np.flatnonzero(self.meeting(goal, SURELY))
        return scopes[np.argsort(self.values(goal, SURELY)[scopes], kind="stable")].tolist()


@cache
def _longest_fit(break_: Length, on_time: float, side: int) -> float:
    """The latest end on the clock that is on time often enough."""
    if break_.family == "listed":
        lengths = np.array(break_.numbers)
        longest = lengths[chance_of_lasting(break_, lengths) >= on_time - 1e-12].max()
        return float(longest)

    def spare(end: float) -> float:
        return float(chance_of_lasting(break_, np.array(end))) - on_time - side * 1e-9

    return optimize.brentq(spare, 0, 100 * max(break_.numbers), xtol=1e-14)


class Timetable:
    """Which scopes can be on time in this stop's break. Its limit on `on_time` may be raised later.

    Fixed times are decided exactly. With random ones a schedule is chosen on one sample and judged
    on another, so a scope that is said to be on time is; but one that is near the limit, or that
    the search had no steps left for, may be passed over. `complete` tells whether it had enough.
    """

    def __init__(self, stop: Stop, scopes: Scopes, seed: int) -> None:
        self.stop, self.scopes, self._seed = stop, scopes, seed
        self.complete, self._steps_left = True, _STEPS_FOR_A_STOP
        self.project = cache(lambda scope: project_of(stop, scopes.choices(scope)))
        self.chance = cache(self._chance)
        self._shortest = cache(lambda scope, below: shortest_finish(self.project(scope), below))

    @cached_property
    def _search(self) -> Draws:
        return Draws(self.stop, _SEARCH_DRAWS, np.random.default_rng([self._seed, 1]))

    @cached_property
    def judging(self) -> Draws:
        return Draws(self.stop, _JUDGING_DRAWS, np.random.default_rng([self._seed, 2]))

    def _deadline(self, on_time: float, side: int) -> float:
        """Work of a fixed length must be shorter than this. A sum that fits in decimal fits."""
        clock = np.array(_longest_fit(self.stop.system.break_, on_time, side))
        return float(working_time(self.stop, clock)) * (1 + (1e-14 if side == SURELY else 1e-11))

    def _chance(self, scope: int) -> float:
        """That of the best schedule found for random times, less a clear margin."""
        limit, steps = self.stop.system.on_time or 0, min(_STEPS_FOR_A_SCOPE, self._steps_left)
        least = limit - 2 * math.sqrt(limit * (1 - limit) / _SEARCH_DRAWS)
        found = most_punctual(self.project(scope), self._search, least, max(steps, 100))
        self._steps_left -= found.steps
        if found.schedule is None:
            self.complete &= found.complete
            return 0.0
        chance = self.judging.on_time(self.project(scope), found.schedule)
        chance -= self.judging.clear_margin(chance)
        self.complete &= found.complete or chance >= limit
        return chance

    def is_surely_on_time(self, scope: int, on_time: float | None) -> bool:
        if not on_time:
            return True
        if self.project(scope).is_fixed:
            return math.isfinite(self._shortest(scope, self._deadline(on_time, SURELY)))
        return self.chance(scope) >= on_time

    def may_be_on_time(self, project: Project, schedule: Schedule, on_time: float | None) -> bool:
        if not on_time:
            return True
        if project.is_fixed:
            lengths = np.array([one.duration.mean for one in project.activities])
            return bool(project.finish(schedule, lengths) <= self._deadline(on_time, POSSIBLY))
        chance = self.judging.on_time(project, schedule)
        return chance + self.judging.clear_margin(chance) >= on_time

    def best(self, goal: Description) -> int | None:
        scopes = self.scopes.best_first(goal)
        return next((one for one in scopes if self.is_surely_on_time(one, goal.on_time)), None)
