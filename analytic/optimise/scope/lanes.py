"""What a schedule suggests about the room for more work. This guides, and proves nothing.

A *lane* is work that must fit into the break side by side on so many units: a trade, the places of
a set-up, or a chain of jobs that follow one another.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from analytic.model import Floats
from analytic.optimise.knapsack import Indices
from analytic.optimise.scheduling.scheduler import Attempt, Scheduler

_DRAWS = 4096
_NEARLY_FULL = 0.25  # of the break: places and chains with more room than this are left out


class Lane(NamedTuple):
    """Each task's load, the most of their sum that seems to fit, and the number of units."""

    loads: Floats
    most: float
    size: int


class _Measured(NamedTuple):
    counts: Indices  # how many units each task holds
    size: int
    level: float  # when the average unit is done, with a margin for its spread
    sd: float


def lanes_of(
    scheduler: Scheduler,
    attempt: Attempt,
    chains: Sequence[Indices],
    waiting: float,
    charge: float,
) -> dict[str, Lane]:
    """`chains` has the owners in each. `waiting` is the share of people's waiting that is taken as
    unavoidable, and `charge` scales what a task's load has for its spread."""
    tasks, project, schedule = scheduler.tasks, attempt.project, attempt.schedule
    sample, unit = scheduler.sample(project, scheduler.screening), scheduler.screening.unit
    sample = sample._replace(
        durations=[one[:_DRAWS] for one in sample.durations], deadlines=sample.deadlines[:_DRAWS]
    )
    ends = sample.ends(project, schedule)
    durations = np.array(sample.durations).reshape(ends[:-1].shape)
    on_time = np.clip(1 - scheduler.late, 0.3, 1 - 1e-6) ** (1 / tasks.offsets[tasks.trades])
    z = max(float(special.ndtri(on_time)), 0.3)

    def measured(counts: Indices, finishes: Floats) -> _Measured:
        overruns = unit * (finishes - sample.deadlines).astype(float)
        sds = overruns.std(axis=1)
        level = float((overruns.mean(axis=1) + z * sds).mean())
        return _Measured(counts, len(finishes), level, float(np.sqrt((sds**2).mean())))

    held = np.zeros((tasks.offsets[-1], len(project)), dtype=durations.dtype)
    last = np.full(tasks.offsets[-1], -1)
    for task in schedule.order:
        held[list(schedule.units[task]), task], last[list(schedule.units[task])] = 1, task
    found = {}
    for pool in range(len(tasks.pools)):
        counts, units = tasks.holding(pool), tasks.units(pool)
        own = (held[units] + (counts[project.rows] > project.demands[:, pool])) @ durations
        if pool < tasks.trades:
            own += waiting * (ends[last[units]] - own)
        found[f"pool {pool}"] = measured(counts, own)
    for number, owners in enumerate(chains):
        counts = np.isin(tasks.owner, owners).astype(np.intp)
        found[f"chain {number}"] = measured(counts, counts[None, project.rows] @ durations)

    fullest, lanes = max(one.level for one in found.values()), {}
    sds = np.sqrt(tasks.variances)
    for number, (name, (counts, size, level, sd)) in enumerate(found.items()):
        room = fullest - level - attempt.shortfall
        if number < tasks.trades or room < _NEARLY_FULL * scheduler.deadline:
            extras = z * np.minimum(charge * tasks.variances / (2 * sd + 1e-300), sds)
            loads = counts * (tasks.times + extras)
            lanes[name] = Lane(loads, float(loads[project.rows].sum()) + size * room, size)
    return lanes
