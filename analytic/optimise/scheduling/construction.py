"""First schedules, by the serial generation scheme: one task after another, as early as it fits."""

from collections.abc import Iterable, Sequence

import numpy as np

from analytic.model import Floats
from analytic.optimise.on_time.sharing import Sharer
from analytic.optimise.scheduling.tasks import Project, Schedule

_URGENCY = 0.3  # a task may hold up a ready one for this share of its own chain's length


class _Booking:
    """A schedule in the making, for tasks of these `lengths`. Some may have their `units`
    already."""

    def __init__(
        self, project: Project, lengths: Floats, units: Sequence[tuple[int, ...]] = ()
    ) -> None:
        self.project, self.lengths, self.offsets = project, lengths, project.tasks.offsets
        self.units = list(units) or [()] * len(project)
        self.order: list[int] = []
        self.free, self.ready = np.zeros(self.offsets[-1] + 1), np.zeros(len(project))
        self.wanted = project.demands.copy()  # the units that are still to be chosen
        self._given = np.full((len(project), max(map(len, self.units), default=0) + 1), -1)
        for task, own in enumerate(self.units):
            self._given[task, : len(own)] = own
            self.wanted[task, np.searchsorted(self.offsets, own, side="right") - 1] = 0
        # Beside each pool's units, `_soonest` has when 1, 2, ... of them are free. A task looks up
        # one such time for each pool that it draws on. Its last entry, as in `free`, stays 0.
        self._soonest = np.zeros(len(self.free))
        self._looks_up = np.full(
            (len(project), (self.wanted > 0).sum(axis=1).max(initial=0) + 1), -1
        )
        for task, counts in enumerate(self.wanted):
            pools = np.flatnonzero(counts)
            self._looks_up[task, : len(pools)] = self.offsets[pools] + counts[pools] - 1

    def starts(self, tasks: list[int]) -> Floats:
        """The earliest start of each of these, if it were booked next."""
        some = np.array(tasks)
        starts = np.maximum(self.ready[some], self.free[self._given[some]].max(axis=1))
        return np.maximum(starts, self._soonest[self._looks_up[some]].max(axis=1))

    def book(self, task: int, start: float, margin: float = 0.0) -> None:
        """Its successors are ready a `margin` after its end."""
        units = list(self.units[task])
        for pool in np.flatnonzero(self.wanted[task]).tolist():
            free = self.free[self.offsets[pool] : self.offsets[pool + 1]]
            # Those who were last to be free wait the least, and a team that was together stays so.
            best = np.argsort(np.where(free <= start, -free, np.inf), kind="stable")
            units += (self.offsets[pool] + best[: self.wanted[task, pool]]).tolist()
        self.free[units] = end = start + self.lengths[task]
        for pool in np.flatnonzero(self.project.demands[task]).tolist():
            own = slice(self.offsets[pool], self.offsets[pool + 1])
            self._soonest[own] = np.sort(self.free[own])
        later = self.project.before[task]
        self.ready[later] = np.maximum(self.ready[later], end + margin)
        self.units[task] = tuple(sorted(units))
        self.order.append(task)

    def book_all(self, urgencies: Floats, margins: Floats) -> Schedule:
        """Each time, the task that can start soonest, less its urgency."""
        waiting = list(map(len, self.project.after))
        eligible = [task for task, count in enumerate(waiting) if not count]
        while eligible:
            self.project.tasks.clock.check()
            starts = self.starts(eligible)
            place = int((starts - urgencies[eligible]).argmin())
            task = eligible.pop(place)
            self.book(task, starts[place], margins[task])
            for later in self.project.before[task]:
                waiting[later] -= 1
                if not waiting[later]:
                    eligible.append(later)
        return Schedule(self.order, self.units)


def in_order(project: Project, order: Iterable[int], lengths: Floats) -> Schedule:
    """If the order is that of the starts of any valid timetable, no task starts later than
    there."""
    booking = _Booking(project, lengths)
    for task in order:
        booking.book(task, booking.starts([task])[0])
    return Schedule(booking.order, booking.units)


def by_priority(project: Project, rng: np.random.Generator | None = None) -> Schedule:
    """The longest chain first, on padded times. With a generator, the priorities are shaken."""
    lengths = project.means + project.sds * (rng.uniform(0, 1.2) if rng else 0.5)
    urgencies = _URGENCY * (lengths + project.tails(lengths))
    if rng:
        urgencies *= 10 ** rng.uniform(-1.5, 0.7) * rng.lognormal(0, 0.3, len(project))
    return _Booking(project, lengths).book_all(urgencies, np.zeros(len(project)))


def by_sharing(project: Project, sharers: Sequence[Sharer], restarts: int) -> Schedule:
    """First shares the work out as if nobody waited, and then orders it so that few do.

    Teams and the jobs that others follow go first, and jobs that follow go last. What lies between
    them is the buffer that takes up the delays.
    """
    tasks, means = project.tasks, project.means
    people = tasks.people[project.rows]
    teams = sorted(np.flatnonzero(people > 1).tolist(), key=lambda t: (-people[t], -means[t]))
    booking = _Booking(project, means + 0.3 * project.sds)
    booking.wanted[:, tasks.trades :] = 0
    busy = np.zeros((tasks.offsets[-1], 3))
    for task in teams:
        booking.ready[task] = 0
        booking.book(task, booking.starts([task])[0])
        busy[list(booking.units[task])] += project.cumulants[task]
    for trade, sharer in enumerate(sharers):
        alone = np.flatnonzero((people == 1) & (project.demands[:, trade] > 0))
        repairers = sharer.assigned(project.rows[alone], busy[tasks.units(trade)], restarts)
        for task, unit in zip(
            alone.tolist(), (tasks.offsets[trade] + repairers).tolist(), strict=True
        ):
            booking.units[task] = (unit,)

    tails = project.tails(means + project.sds)
    span = float(means @ people) / tasks.offsets[tasks.trades]
    leads, follows = tails > 0, np.array(list(map(bool, project.after)))
    takes_a_place = project.demands[:, tasks.trades :].any(axis=1)
    urgencies = _URGENCY * (tails + means * (leads | takes_a_place | (people > 1)))
    urgencies += 1e-3 * (means + span * (people - 1) - span * (follows & ~leads & ~takes_a_place))
    return _Booking(project, means, booking.units).book_all(urgencies, project.sds)
