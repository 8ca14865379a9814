"""Durations and breaks drawn once, so that all schedules are compared on the same luck."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from analytic.finish import Purpose, generator
from analytic.model import Floats
from analytic.optimise.scheduling.tasks import Project, Schedule, Tasks

_NUMBERS_KEPT = 50_000_000


class Sample(NamedTuple):
    """Each task's duration, and the working time in the break, in each draw."""

    durations: Sequence[Floats]
    deadlines: Floats

    def ends(self, project: Project, schedule: Schedule) -> Floats:
        """Each task's end, of shape (task, draw), and a last row of zeros for no task at all."""
        return self._longest(schedule.order, project.after, schedule)

    def tails(self, project: Project, schedule: Schedule) -> Floats:
        """Likewise, the longest path from each task's start to the finish."""
        return self._longest(schedule.order[::-1], project.before, schedule)

    def overruns(self, project: Project, schedule: Schedule) -> Floats:
        return self.ends(project, schedule).max(axis=0) - self.deadlines

    def _longest(self, order: list[int], links: list[list[int]], schedule: Schedule) -> Floats:
        """A task that is not in the order holds nothing up."""
        found = np.zeros((len(links) + 1, len(self.deadlines)), dtype=self.deadlines.dtype)
        last: dict[int, int] = {}
        for task in order:
            units, own = schedule.units[task], found[task]
            for earlier in {*links[task], *(last[unit] for unit in units if unit in last)}:
                np.maximum(own, found[earlier], out=own)
            own += self.durations[task]
            for unit in units:
                last[unit] = task
        return found


class Draws:
    """`count` draws of every task. They are in single precision, which is twice as quick."""

    def __init__(self, tasks: Tasks, purpose: Purpose, count: int) -> None:
        self.tasks, self.purpose, self.count = tasks, purpose, count
        break_ = tasks.problem.working_break
        lengths = break_.sample(generator(purpose, ""), count) if break_ else np.zeros(count)
        # Any unit of time fits single precision once the break is about 1.
        self.unit = float(np.median(lengths)) or float(tasks.times.max()) or 1.0
        self._deadlines = np.minimum(lengths / self.unit, 1e30).astype(np.float32)
        self._of_row = lru_cache(maxsize=_NUMBERS_KEPT // count)(self._draw)

    def of(self, project: Project) -> Sample:
        return Sample(list(map(self._of_row, project.rows.tolist())), self._deadlines)

    def _draw(self, row: int) -> Floats:
        rng = generator(self.purpose, self.tasks.names[row])
        durations = self.tasks.duration(row).sample(rng, self.count)
        if self.purpose == Purpose.SCHEDULING:  # with the true mean, there is less luck to fit
            durations *= self.tasks.times[row] / (durations.mean() or 1)
        return np.minimum(durations / self.unit, 1e30).astype(np.float32)
