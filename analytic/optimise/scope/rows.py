"""Rows that every plan on time keeps, whatever its schedule. They leave out all waiting."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import sparse

from analytic.model import Floats
from analytic.optimise.on_time.crew_limit import Capacity, capacity, most_load
from analytic.optimise.on_time.load_limit import LoadLimit, by_cantelli
from analytic.optimise.on_time.long_jobs import limit_on_long_jobs
from analytic.optimise.scheduling.scheduler import Attempt, Scheduler
from analytic.optimise.scope.master import Master, Rows
from analytic.optimise.search import in_play

_BUSY = 0.5  # of the break: a trade with less work than this needs no close row
_SLACK = 0.01


def first_rows(scheduler: Scheduler) -> dict[str, LoadLimit]:
    """Each pool's work must fit in its units' time, and each long task must fit by itself."""
    if scheduler.unlimited:
        return {}
    tasks, break_, rows = scheduler.tasks, scheduler.problem.working_break, {}
    barred = np.append(scheduler.too_long, np.zeros(len(tasks.setup_rows), dtype=bool))
    for pool, size in enumerate(tasks.sizes.tolist()):
        counts = tasks.holding(pool) * ~barred
        # A task that holds k units adds k times its mean, and k² times its variance.
        spread = float((counts * tasks.variances / (tasks.times + 1e-300)).max())
        most = size * scheduler.deadline
        if spread:
            most = by_cantelli(break_, scheduler.late, lambda load: spread * load, size)  # noqa: B023
        loads = counts * tasks.times
        if np.maximum.reduceat(loads, tasks.starts[:-1]).sum() > most:
            rows[f"pool {pool}"] = LoadLimit(loads, most)
    if long_jobs := limit_on_long_jobs(tasks, barred):
        rows["lateness"] = long_jobs
    return rows


def trade_capacities(
    scheduler: Scheduler, master: Master, reference: Attempt, likely: Rows, effort: float
) -> dict[int, Capacity]:
    """A close bound on the load of each busy trade. Its loads count once for each person on a task.

    It is tightest for the good plans within the `likely` rows, and holds for all.
    """
    tasks, project, found = scheduler.tasks, reference.project, {}
    for trade, staff in enumerate(scheduler.trades):
        counts, units = tasks.demands[:, trade], tasks.units(trade)
        held = [
            (row, unit - units[0])
            for row, own in zip(project.rows.tolist(), reference.schedule.units, strict=True)
            for unit in own
            if unit in units
        ]
        jobs, people = np.array(held, dtype=np.intp).reshape(-1, 2).T
        is_busy = tasks.times[jobs].sum() > _BUSY * staff.size * scheduler.deadline
        if not is_busy or not staff.work.variances.any() or math.isinf(staff.first_limit.each):
            continue
        others = {name: row for name, row in likely.items() if name != f"pool {trade}"}
        others[f"pool {trade}"] = LoadLimit(
            counts * tasks.times, 1.05 * staff.size * scheduler.deadline * 1.2
        )
        plans = in_play.some_in_play(master.loop(master.posed(master.root, others), _SLACK))
        if plans.is_empty:
            continue
        members = plans.members @ master.charges(master.root) @ sparse.diags(counts * 1.0)
        sharing = staff.sharer.described(jobs, people, staff.size)
        if own := capacity(staff, sharing, plans._replace(members=members.tocsr()), effort):
            found[trade] = own._replace(loads=counts * own.loads)
    return found


def joint_row(capacities: Sequence[Capacity], worth: Floats, budget: float) -> LoadLimit:
    """The trades share one chance of being late, so together they can do less than each alone."""
    scaled = [
        one._replace(loads=weight * one.loads, sums=weight * one.sums)
        for one, weight in zip(capacities, worth / worth.max(), strict=True)
    ]
    return LoadLimit(np.sum([one.loads for one in scaled], axis=0), most_load(scaled, budget))
