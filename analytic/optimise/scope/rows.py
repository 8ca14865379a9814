"""Rows that every plan on time keeps, whatever its schedule. They leave out all waiting."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from analytic.model import Floats
from analytic.optimise.on_time.crew_limit import Capacity, can_be_bounded, capacities, most_load
from analytic.optimise.on_time.load_limit import LoadLimit, by_cantelli
from analytic.optimise.on_time.long_jobs import limit_on_long_jobs
from analytic.optimise.on_time.sharing import Sharing
from analytic.optimise.on_time.staff import Staff
from analytic.optimise.scheduling.scheduler import Attempt, Scheduler
from analytic.optimise.scope.master import Master, Rows
from analytic.optimise.search import in_play

_BUSY = 0.3  # of the break: a trade with less work than this needs no close row
_NEAR = 1.25
_SLACKS = (-0.025, 0.0, 0.05)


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
        rows["long jobs"] = long_jobs
    return rows


def trade_capacities(
    scheduler: Scheduler, master: Master, reference: Attempt, likely: Rows, effort: float
) -> dict[int, Capacity]:
    """A close bound on the load of each busy trade. Its loads count once for each person on a task.

    They hold for all plans, and are tightest for the good ones near the `likely` rows.
    """
    tasks, staffs = scheduler.tasks, scheduler.trades
    sharings = {
        trade: sharing
        for trade, staff in enumerate(staffs)
        if can_be_bounded(staff, sharing := _sharing(staff, tasks.units(trade), reference))
        and staff.work.variances.any()
        and sharing.totals[:, 0].mean() > _BUSY * scheduler.deadline
    }
    if not sharings:
        return {}
    near = {name: row._replace(most=_NEAR * row.most) for name, row in likely.items()}
    node = master.root._replace(opened=master.uses_of(reference.project.jobs))
    posed = master.posed(node, near)
    # The bound is decided among plans somewhat better than the incumbent, if there are any.
    tries = (in_play.some_in_play(master.loop(posed, slack)) for slack in _SLACKS)
    if (plans := next((one for one in tries if not one.is_empty), None)) is None:
        return {}
    members = plans.members @ master.charges(node)
    by_trade = [members @ sparse.diags(tasks.demands[:, trade] * 1.0) for trade in sharings]
    plans = plans._replace(members=sparse.hstack(by_trade, format="csr"))
    found = capacities(
        [staffs[trade] for trade in sharings], list(sharings.values()), plans, effort
    )
    return {
        trade: one._replace(loads=tasks.demands[:, trade] * one.loads)
        for trade, one in zip(sharings, found, strict=True)
        if one
    }


def _sharing(staff: Staff, units: range, attempt: Attempt) -> Sharing:
    """The lists that these units have in the attempt's schedule."""
    held = [
        (row, unit - units[0])
        for row, own in zip(attempt.project.rows.tolist(), attempt.schedule.units, strict=True)
        for unit in own
        if unit in units
    ]
    jobs, people = np.array(held, dtype=np.intp).reshape(-1, 2).T
    return staff.sharer.described(jobs, people, staff.size)


def joint_row(trades: Sequence[Capacity], worth: Floats, budget: float) -> LoadLimit:
    """The trades share one chance of being late, so together they can do less than each alone."""
    scaled = [
        one._replace(loads=weight * one.loads, sums=weight * one.sums)
        for one, weight in zip(trades, worth / worth.max(), strict=True)
    ]
    return LoadLimit(np.sum([one.loads for one in scaled], axis=0), most_load(scaled, budget))
