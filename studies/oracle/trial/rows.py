"""The rows that stand for the on-time limit: no plan that they speak for may break one."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import NamedTuple
from unittest import mock

import numpy as np
from scipy import sparse

from analytic.optimise import stages
from analytic.optimise.clock import Clock
from analytic.optimise.formulation.options import Options
from analytic.optimise.on_time.crew import Crew
from analytic.optimise.on_time.load_limit import LoadLimit
from analytic.optimise.search.plan_set import PlanSet
from studies.oracle.description import Description, Flags, Floats, Integers
from studies.oracle.enumeration import SURELY, Figures
from studies.oracle.punctuality import plan_sums
from studies.oracle.trial.translation import as_problem

_NEIGHBOURS = 6
MOST_SHARE = 1 + 1e-13
MARGIN = 2e-7  # twice the error that the product allows itself in a chance of being on time


class TimeRow(NamedTuple):
    """Each of `plans` must keep the `limit`."""

    name: str
    limit: LoadLimit
    plans: Flags

    def used_share(self, shape: tuple[int, ...]) -> float:
        loads = plan_sums(np.split(self.limit.loads, np.cumsum(shape)[:-1]))
        return share_of(self.limit, loads[self.plans])


def share_of(limit: LoadLimit, loads: Floats) -> float:
    """The greatest of the loads, over the limit. Above `MOST_SHARE` is a fault."""
    if limit.most <= 0:
        return math.inf if (loads > limit.most).any() else 0.0
    return float(loads.max(initial=0) / limit.most)


def _on_time(goal: Description, figures: Figures) -> Flags:
    return figures.kept_limits(goal, SURELY)["on_time"]


@contextmanager
def recorded_rows(goal: Description, figures: Figures) -> Iterator[list[TimeRow]]:
    """The rows that the solver searches under. One repairer's holds only for plans in play."""
    rows: list[TimeRow] = []
    search_under = stages.Stages._search_under

    def recording(self: stages.Stages, limit: LoadLimit | None) -> None:
        if limit and self.crew.size == 1:
            better = figures.values(goal, SURELY) < self.incumbent.value
            rows.append(TimeRow("one repairer's", limit, figures.meeting(goal, SURELY) & better))
        elif limit:
            rows.append(TimeRow("crew's", limit, _on_time(goal, figures)))
        search_under(self, limit)

    with mock.patch.object(stages.Stages, "_search_under", recording):
        yield rows


def first_row(goal: Description, figures: Figures) -> TimeRow:
    limit = Crew(Options(as_problem(goal), Clock())).first_limit
    return TimeRow("first", limit, _on_time(goal, figures))


def rows_at_the_edge(goal: Description, figures: Figures) -> list[TimeRow]:
    """Close rows round the longest plan that is on time, with the limit moved up to its figure.

    The solver's own rows often have room to spare, which would hide a fault.
    """
    times = figures.times * _on_time(goal, figures)
    longest, (chances, errors) = times.argmax(), figures.on_time
    if not times[longest]:
        return []
    goal = replace(goal, on_time=float(chances[longest] - errors[longest] - MARGIN))
    distances = np.abs(chances - chances[longest])
    near = np.append(longest, np.unique(distances, return_index=True)[1][1:_NEIGHBOURS])
    limits = close_limits(goal, np.transpose(np.unravel_index(near, goal.shape)))
    on_time, is_near = _on_time(goal, figures), np.isin(np.arange(len(times)), near)
    return [
        TimeRow("edge", limit, plans)
        for limit, plans in zip(limits, (on_time, on_time & is_near), strict=True)
        if limit
    ]


def close_limits(goal: Description, near: Integers) -> tuple[LoadLimit | None, LoadLimit | None]:
    """A row for all plans; and for one repairer, a still closer one for those `near` alone.

    `near` has the choices of some plans, the reference first.
    """
    options = Options(as_problem(goal), Clock())
    crew, chosen = Crew(options), options.starts[:-1] + near
    jobs, every_plan = options.jobs(chosen[0]), PlanSet.of_all(options.starts)
    if crew.size > 1:
        return stages.crew_limit(crew, crew.sharer.share(jobs), every_plan, 1), None
    members = sparse.csr_matrix(np.eye(options.starts[-1])[chosen].sum(axis=1))
    near_plans = PlanSet(members, np.array([len(near)]), np.empty((len(near), 0)), np.empty(0))
    return (
        stages.one_repairer_limit(crew, jobs, every_plan, _unknown_least_load),
        stages.one_repairer_limit(crew, jobs, near_plans, _unknown_least_load),
    )


def _unknown_least_load(bases: Floats, variances: Floats) -> Callable[[float], float]:
    return lambda slope: -math.inf
