"""Better schedules by ruin and recreate: a few tasks are taken out, and put back where they fit
best.

With the longest paths to and from every task at hand, the finish after any insertion is one maximum
for each draw (Mastrolilli and Gambardella's move for the flexible job shop). A schedule is scored
by how far its worst draws run over, and so is made for random durations, and not for their means.
"""

from typing import Any

import numpy as np

from analytic.model import Floats
from analytic.optimise.knapsack import Indices
from analytic.optimise.scheduling.samples import Sample
from analytic.optimise.scheduling.tasks import Project, Schedule

_SLOTS_TRIED = 12
_TAIL = 2.5  # the mean of this many times the late share of draws is about their quantile
_EVERYONE = 0.1  # the weight of each unit's own end, which leads across plateaus of the finish
_NOBODY = -1  # as a task: the row of zeros


class LocalSearch:
    """For a project whose schedules may be late in this share of the sample's draws."""

    def __init__(
        self, project: Project, sample: Sample, late: float, rng: np.random.Generator
    ) -> None:
        self.project, self.sample, self.rng = project, sample, rng
        self.tail = float(np.clip(_TAIL * late, 0.03, 0.9))
        self._threshold = sample.deadlines

    def completed(self, schedule: Schedule) -> Schedule:
        """With the tasks that are not in its order yet put in, the longest first.

        So is any other that now stands before one that it must follow.
        """
        places = {task: (place, -1) for place, task in enumerate(schedule.order)}
        for task, earlier in enumerate(self.project.after):
            last = max(map(places.__getitem__, earlier), default=(-1, -1))
            if task not in places or places[task] < last:
                places[task] = last[0], task  # just behind what it follows, with no units so far
        missing = [task for task, (_, mark) in places.items() if mark >= 0]
        units = [() if task in missing else own for task, own in enumerate(schedule.units)]
        schedule = Schedule(sorted(places, key=places.__getitem__), units)
        self._aim(ends := self.sample.ends(self.project, schedule))
        schedule = _by_end(schedule, ends)
        for task in sorted(missing, key=lambda task: -self.project.means[task]):
            schedule = self._with(schedule, task, shaken=False)
        return schedule

    def improved(self, schedule: Schedule, moves: int, good_enough: float) -> Schedule:
        """Ends early once the worst draws run over by no more than `good_enough`."""
        ends = self.sample.ends(self.project, schedule)
        loss, blame = np.inf, np.empty(0)
        for _ in range(moves):
            if np.isinf(loss):
                if self._aim(ends) <= good_enough:
                    break
                schedule = _by_end(schedule, ends)
                loss, blame = self._loss(schedule, ends), self._blame(schedule, ends)
            removed = self._ruin(blame)
            # They keep their places in the order for now, so that precedence still passes through.
            units = [() if task in removed else own for task, own in enumerate(schedule.units)]
            trial = schedule._replace(units=units)
            for task in removed:
                trial = self._with(trial, task, shaken=self.rng.random() < 0.3)
            trial_ends = self.sample.ends(self.project, trial)
            if self._loss(trial, trial_ends) <= loss:
                schedule, ends, loss = trial, trial_ends, np.inf
        return schedule

    def _aim(self, ends: Floats) -> float:
        """Sets the time past which draws count, and gives the mean overrun of those that do."""
        overruns = ends.max(axis=0) - self.sample.deadlines
        least = np.quantile(overruns, 1 - self.tail)
        spread = 0.0 if len(overruns) > 1 else 0.1 * float(ends.max())
        self._threshold = (self.sample.deadlines + least - spread).astype(ends.dtype)
        return float(overruns[overruns >= least].mean())

    def _excess(self, finishes: Floats) -> Floats:
        return np.maximum(finishes - self._threshold, 0).mean(axis=-1)

    def _loss(self, schedule: Schedule, ends: Floats) -> float:
        last = {unit: task for task in schedule.order for unit in schedule.units[task]}
        each = self._excess(ends[list(last.values())])
        # Squares prefer two lists that run over a little to one that does so by much.
        return float(self._excess(ends.max(axis=0)) + _EVERYONE * np.sqrt(each @ each))

    def _blame(self, schedule: Schedule, ends: Floats) -> Floats:
        """Each task's chance of being picked: high where the paths through it run over."""
        through = (ends + self.sample.tails(self.project, schedule))[:-1] - self.sample.durations
        blame = self._excess(through).astype(float) ** 2 + 1e-100
        return 0.8 * blame / blame.sum() + 0.2 / len(blame)

    def _ruin(self, blame: Floats) -> list[int]:
        """A task to blame, and up to three that compete with it, best of about its own length."""
        project, first = self.project, int(self.rng.choice(len(blame), p=blame))
        rivals = (project.demands[:, project.demands[first] > 0] > 0).any(axis=1) + 1e-3
        rivals = rivals / (
            0.2 + np.abs(np.log((project.means + 1e-9) / (project.means[first] + 1e-9)))
        )
        rivals[first] = 0
        count = min(self.rng.choice(4, p=[0.25, 0.45, 0.2, 0.1]), len(blame) - 1)
        others: Any = (
            self.rng.choice(len(blame), count, False, rivals / rivals.sum()) if count else []
        )
        return self.rng.permutation([first, *others]).tolist()

    def _with(self, schedule: Schedule, task: int, shaken: bool) -> Schedule:
        """The schedule with this task in the best of the slots that look best by mean and
        spread."""
        project, sample = self.project, self.sample
        project.tasks.clock.check()
        schedule = schedule._replace(order=[other for other in schedule.order if other != task])
        ends, tails = sample.ends(project, schedule), sample.tails(project, schedule)
        earlier, later = project.after[task], project.before[task]
        first = max(map(schedule.order.index, earlier), default=-1) + 1
        last = min(map(schedule.order.index, later), default=len(schedule.order))
        ready, rest = ends[earlier].max(axis=0, initial=0), tails[later].max(axis=0, initial=0)

        places = np.arange(first, last + 1)
        slots = self._slots(schedule, task, places, _padded(ends, ready), _padded(tails, rest))
        through = np.array(
            [
                np.maximum(ends[previous].max(axis=0, initial=0), ready)
                + np.maximum(tails[following].max(axis=0, initial=0), rest)
                for _, _, previous, following in slots
            ]
        )
        through += sample.durations[task]
        losses = self._excess(np.maximum(through, ends.max(axis=0)))
        losses += _EVERYONE * self._excess(through) + 1e-4 * through.mean(axis=1)
        rank = min(self.rng.geometric(0.5) if shaken else 0, len(slots) - 1)
        place, units, _, _ = slots[np.argsort(losses)[rank]]
        return Schedule(
            [*schedule.order[:place], task, *schedule.order[place:]],
            [*schedule.units[:task], units, *schedule.units[task + 1 :]],
        )

    def _slots(
        self, schedule: Schedule, task: int, places: Indices, heads: Floats, tails: Floats
    ) -> list[tuple[int, tuple[int, ...], Indices, Indices]]:
        """Places in the order, each with units for the task, and their previous and next tasks."""
        tasks, demands = self.project.tasks, self.project.demands[task]
        if not demands.any():
            return [(int(places[0]), (), np.empty(0, np.intp), np.empty(0, np.intp))]
        pools = np.flatnonzero(demands).tolist()
        units = np.concatenate([tasks.units(pool) for pool in pools])
        previous, following = _neighbours(schedule, units, places)
        lengths = heads[previous] + tails[following]
        lengths *= 1 + 1e-3 * self.rng.random(len(units))
        if demands.sum() == 1:
            at, chosen = np.indices(lengths.shape).reshape(2, -1)
            chosen = chosen[:, None]
        else:  # each place gets the units that suit it best
            at, columns, start = np.arange(len(places)), [], 0
            for pool in pools:
                own = lengths[:, start : start + tasks.sizes[pool]]
                columns.append(start + np.sort(np.argsort(own, axis=1)[:, : demands[pool]]))
                start += tasks.sizes[pool]
            chosen = np.hstack(columns)
        previous, following = previous[at[:, None], chosen], following[at[:, None], chosen]
        lengths = heads[previous].max(axis=1) + tails[following].max(axis=1)
        found: dict[tuple[bytes, bytes], tuple[int, tuple[int, ...], Indices, Indices]] = {}
        for one in np.argsort(lengths + 1e-2 * lengths.min() * self.rng.random(len(at))).tolist():
            slot = int(places[at[one]]), tuple(units[chosen[one]].tolist())
            found.setdefault(
                (previous[one].tobytes(), following[one].tobytes()),
                (*slot, previous[one], following[one]),
            )
            if len(found) == _SLOTS_TRIED:
                break
        return list(found.values())


def _padded(paths: Floats, least: Floats) -> Floats:
    """Each row's mean and a share of its spread, and at least that of `least`; from a few draws."""
    some = np.maximum(paths[:, :256], least[:256])
    return (some.mean(axis=1) + 0.8 * some.std(axis=1)).astype(float)


def _by_end(schedule: Schedule, ends: Floats) -> Schedule:
    """The same schedule, in the order of its mean ends, where a task has the most slots open."""
    means = ends[:, :256].sum(axis=1, dtype=float).tolist()
    return schedule._replace(order=sorted(schedule.order, key=means.__getitem__))


def _neighbours(schedule: Schedule, units: Indices, places: Indices) -> tuple[Indices, Indices]:
    """Each unit's last task before each place in the order, and its first from there on."""
    own: dict[int, list[int]] = {unit: [] for unit in units.tolist()}
    for place, task in enumerate(schedule.order):
        for unit in schedule.units[task]:
            if unit in own:
                own[unit].append(place)
    order = np.append(np.array(schedule.order, dtype=np.intp), _NOBODY)
    previous, following = np.empty((2, len(places), len(units)), dtype=np.intp)
    for column, taken in enumerate(own.values()):
        index, padded = np.searchsorted(taken, places), order[[*taken, _NOBODY]]
        previous[:, column], following[:, column] = padded[index - 1], padded[index]
    return previous, following
