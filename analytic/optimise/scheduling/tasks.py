"""All that could be scheduled, and one scope of it as a project."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from analytic.model import Floats, Person, Plan
from analytic.model.dispatch import Row
from analytic.optimise.formulation.options import Options
from analytic.optimise.formulation.workload import Workload
from analytic.optimise.knapsack import Flags, Indices
from analytic.optimise.on_time.durations import Durations


class Tasks(Workload):
    """The rows of the options, and then one for each set-up.

    A task holds some *units* of each *pool* while it runs. The first `trades` pools are people, and
    the others are the places of a set-up. `demands` has the shape (task, pool). Units are numbered
    on through the pools, and pool i has those from `offsets[i]` on.
    """

    def __init__(self, options: Options) -> None:
        problem, self.options = options.problem, options
        self.first_setup, count = len(options.times), len(problem.setups)
        super().__init__(
            problem,
            options.clock,
            np.append(options.times, options.setup_amounts["time"]),
            np.append(options.starts, self.first_setup + 1 + np.arange(count)),
            [*options.time_cvs, *[None] * count],
        )
        names = [*problem.position, *problem.logistics.setup_needs]
        self.names = [names[owner] for owner in self.owner.tolist()]
        self.needs = [*options.needs, *problem.logistics.setup_needs.values()]
        self.setup_rows = {
            name: self.first_setup + n for n, name in enumerate(problem.logistics.setup_needs)
        }

        trades = {name: trade.people for name, trade in problem.logistics.trades.items()}
        places = {setup.name: setup.at_once for setup in problem.setups if setup.at_once}
        self.trades, self.pools = len(trades), [*trades, *places]
        by_needs = {
            needs: [dict(needs.team).get(name, 0) for name in trades]
            + [name in needs.setups for name in places]
            for needs in set(self.needs)
        }
        self.demands = np.array([by_needs[needs] for needs in self.needs], dtype=np.intp)
        self.people = self.demands[:, : self.trades].sum(axis=1)
        # People beyond those that all the work could occupy at once would stand idle.
        wanted = np.maximum.reduceat(self.demands, self.starts[:-1]).sum(axis=0)
        self.sizes = np.clip(wanted, 1, [*trades.values(), *places.values()])
        self.offsets = np.append(0, np.cumsum(self.sizes))

    @cached_property
    def cumulants(self) -> Floats:
        return Durations(self).cumulants

    def units(self, pool: int) -> range:
        return range(self.offsets[pool], self.offsets[pool + 1])

    def holding(self, pool: int) -> Indices:
        """Like a column of `demands`, but a set-up also holds all its own places until it is
        done."""
        counts = self.demands[:, pool].copy()
        if pool >= self.trades:
            counts[self.setup_rows[self.pools[pool]]] = self.sizes[pool]
        return counts

    def of_pool(self, pool: int) -> Workload:
        """The same rows, in which only the tasks that hold this pool take any time."""
        times = self.times * (self.holding(pool) > 0)
        return Workload(self.problem, self.clock, times, self.starts, self.time_cvs)

    def no_easier_than(self, row: int) -> Flags:
        """Which options of this one's component take at least as much time, and all that it
        needs."""
        owner, setups = self.owner[row], set(self.needs[row].setups)
        own = slice(self.starts[owner], self.starts[owner + 1])
        harder = (self.times[own] >= self.times[row]) & (
            self.demands[own] >= self.demands[row]
        ).all(1)
        return harder & np.array([setups <= set(needs.setups) for needs in self.needs[own]])


class Schedule(NamedTuple):
    """A project's tasks in an order that keeps its precedence, and the units that each task holds.

    Each unit works down its own tasks in that order.
    """

    order: list[int]
    units: list[tuple[int, ...]]


class Answer(NamedTuple):
    """With no schedule and no proof that there is none, the search ran out of its allowance."""

    schedule: Schedule | None = None
    impossible: bool = False


class Project:
    """Some jobs and their set-ups, numbered so that each task comes later than those in its
    `after`.

    `rows` are their rows of the tasks.
    """

    def __init__(self, tasks: Tasks, jobs: Indices) -> None:
        self.tasks, self.jobs = tasks, jobs
        precedence = tasks.problem.precedence
        by_name = {tasks.names[row]: row for row in jobs.tolist()}
        setups = (tasks.first_setup + tasks.options.setups_of(jobs)).tolist()
        rows = [*setups, *map(by_name.__getitem__, precedence.in_order(list(by_name)))]
        number = {tasks.names[row]: place for place, row in enumerate(rows)}
        follows = precedence.among(by_name)
        self.after = [
            [
                number[name]
                for name in (*tasks.needs[row].setups, *follows.get(tasks.names[row], ()))
            ]
            for row in rows
        ]
        self.before: list[list[int]] = [[] for _ in rows]
        for task, earlier in enumerate(self.after):
            for one in earlier:
                self.before[one].append(task)
        self.rows = np.array(rows, dtype=np.intp)
        self.demands, self.cumulants = tasks.demands[self.rows], tasks.cumulants[self.rows]
        self.means, self.sds = self.cumulants[:, 0], np.sqrt(self.cumulants[:, 1])

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def is_fixed(self) -> bool:
        return not self.sds.any()

    @cached_property
    def ancestors(self) -> Flags:
        """Of shape (task, task): whether the second must end before the first starts."""
        found = np.zeros((len(self), len(self)), dtype=bool)
        for task, earlier in enumerate(self.after):
            if earlier:
                found[task] = found[earlier].any(axis=0)
                found[task, earlier] = True
        return found

    def tails(self, lengths: Floats) -> Floats:
        """Each task's longest chain of successors, without itself."""
        tails = np.zeros(len(self))
        for task in reversed(range(len(self))):
            tails[task] = max((lengths[one] + tails[one] for one in self.before[task]), default=0)
        return tails

    def longest_chain(self, lengths: Floats) -> list[int]:
        whole, chain = lengths + self.tails(lengths), list[int]()
        candidates = list(range(len(self)))
        while candidates:
            chain.append(max(candidates, key=whole.__getitem__))
            candidates = self.before[chain[-1]]
        return chain

    def plan(self, schedule: Schedule) -> Plan:
        """Its rows are in the order of their starts at mean times, which also settles the
        places."""
        tasks, rows = self.tasks, list[Row]()
        people = [
            Person(tasks.pools[pool], number + 1)
            for pool in range(tasks.trades)
            for number in range(tasks.sizes[pool])
        ]
        free, ends, starts = np.zeros(tasks.offsets[-1]), np.zeros(len(self)), np.zeros(len(self))
        for task in schedule.order:
            units = list(schedule.units[task])
            starts[task] = max(free[units].max(initial=0), ends[self.after[task]].max(initial=0))
            free[units] = ends[task] = starts[task] + self.means[task]
        for task in sorted(schedule.order, key=starts.__getitem__):
            row = int(self.rows[task])
            action = tasks.options.actions[row] if row < tasks.first_setup else None
            own = tuple(people[unit] for unit in schedule.units[task] if unit < len(people))
            rows.append(Row(tasks.names[row], action, tasks.needs[row], own))
        return tasks.problem.dispatched(rows)
