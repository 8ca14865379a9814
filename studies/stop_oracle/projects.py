"""One scope's activities, a schedule of them, and its finish as the longest path."""

from collections.abc import Sequence
from functools import reduce
from graphlib import TopologicalSorter
from typing import NamedTuple

import numpy as np

from studies.oracle.description import Floats
from studies.oracle.totals import Duration, duration
from studies.stop_oracle.description import Scope, Stop

Unit = tuple[int, int]  # a pool, and a number in it from 0
Schedule = Sequence[tuple[int, Sequence[Unit]]]  # each unit works down its activities in this order


class Activity(NamedTuple):
    """It holds `demands` units of each pool, and is later in its project than those `after`."""

    name: str
    duration: Duration
    demands: tuple[int, ...]
    after: tuple[int, ...]


class Project(NamedTuple):
    """The pools are the trades, and then the places of each set-up."""

    activities: list[Activity]
    sizes: tuple[int, ...]

    @property
    def is_fixed(self) -> bool:
        return not any(one.duration.cv for one in self.activities)

    def chains(self, lengths: Sequence[Floats] | Floats) -> list[Floats]:
        """Each activity's length, with that of the longest chain that must follow it."""
        found = list(lengths)
        for number in reversed(range(len(found))):
            for earlier in self.activities[number].after:
                found[earlier] = np.maximum(found[earlier], lengths[earlier] + found[number])
        return found

    def finish(self, schedule: Schedule, lengths: Sequence[Floats] | Floats) -> Floats:
        """In working time. A deadlock raises `graphlib.CycleError`."""
        waits, last = {}, dict[Unit, int]()
        for number, units in schedule:
            waits[number] = {*self.activities[number].after, *(last[u] for u in units if u in last)}
            last |= dict.fromkeys(units, number)
        ends, zero = dict[int, Floats](), np.zeros(1)
        for number in TopologicalSorter(waits).static_order():
            start = reduce(np.maximum, map(ends.__getitem__, waits[number]), zero)
            ends[number] = start + lengths[number]
        return reduce(np.maximum, ends.values(), zero)


def project_of(stop: Stop, scope: Scope) -> Project:
    jobs, system = stop.jobs(scope), stop.system
    setups = sorted({setup for job in jobs.values() for setup in job.needs.setups})
    parts = sorted(jobs, key=lambda part: len(stop.earlier[part]))
    names = [*(f"s{setup}" for setup in setups), *(f"c{part}" for part in parts)]
    activities: list[Activity] = []

    def add(time: float, cv: float | None, demands: tuple[int, ...], after: list[str]) -> None:
        length = duration(system.labour, time, cv) if time else Duration(0.0, 0.0, False)
        waits = tuple(map(names.index, after))
        activities.append(Activity(names[len(activities)], length, demands, waits))

    for setup in map(stop.setups.__getitem__, setups):
        add(setup.time, None, setup.team + (0,) * len(stop.setups), [])
    for part in parts:
        task, needs = jobs[part]
        places = (n in needs.setups and bool(one.at_once) for n, one in enumerate(stop.setups))
        after = [f"s{n}" for n in needs.setups] + [f"c{n}" for n in stop.earlier[part] if n in jobs]
        add(task.time, system.parts[part].time_cv, (*needs.team, *map(int, places)), after)
    sizes = (*(trade.people for trade in stop.trades), *(one.at_once or 1 for one in stop.setups))
    return Project(activities, sizes)
