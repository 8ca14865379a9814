"""Every figure that a goal can judge, for many plans at once."""

from collections.abc import Sequence
from itertools import chain
from typing import Any

import numpy as np
from scipy import sparse

from analytic.batch.chances import ManyChances
from analytic.batch.offers import Coded, Offers
from analytic.batch.punctuality import late_and_on_time
from analytic.downtime import has_total_cost, repair_costs, total_cost
from analytic.limits import hazard_limits, most_cost, most_late
from analytic.measures import Measure
from analytic.model import Floats, Plan
from analytic.model.numerics import floats
from analytic.quadrature import mean_length
from analytic.reliability import hazard_of
from analytic.timing import timing


class Scorer:
    """Keeps what all batches of one problem's plans share."""

    def __init__(self, offers: Offers) -> None:
        self.offers, self.problem = offers, offers.problem
        self._repairs = repair_costs(self.problem, offers.owner.tolist(), offers.conditions)

    def scores(self, coded: Sequence[Coded], whole: Sequence[Plan]) -> dict[str, Any]:
        """Columns, named as a result's keys are. Jobs that interact need the `whole` plans."""
        offers, problem = self.offers, self.problem
        plan_of = np.repeat(np.arange(len(coded)), [len(one.jobs) for one in coded])
        jobs, people = (np.fromiter(chain(*lists), np.intp) for lists in zip(*coded, strict=True))
        rows = np.tile(offers.starts[:-1], (len(coded), 1))
        rows[plan_of, offers.owner[jobs]] = jobs
        if problem.jobs_interact:
            timings = [timing(problem, plan) for plan in whole]
            cost, time = floats([(plan.cost, plan.expected_time) for plan in whole]).T
            late, on_time = floats([(one.late_interval[1], one.on_time) for one in timings]).T
            methods: Any = ["simulation" if one.draws else "formula" for one in timings]
        else:
            cost, time = offers.costs[rows].sum(axis=1), offers.times[rows].sum(axis=1)
            (late, on_time), methods = (
                self._punctuality(len(coded), plan_of, jobs, people),
                "formula",
            )
        meets = (late <= most_late(problem.goal.on_time)) & (cost <= most_cost(problem.goal.budget))
        meets &= offers.is_allowed[rows].all(axis=1)
        for name, count in problem.stock.items():
            meets &= np.array([spare == name for spare in offers.spares])[rows].sum(axis=1) <= count
        mission, chances = self._mission(rows, cost)
        for measure, most in hazard_limits(problem.goal).items():
            meets &= hazard_of(chances[measure]) <= most
        work = {"cost": cost, "expected_time": time, "on_time": on_time, "on_time_method": methods}
        return {"meets_goal": meets, **work, **mission}

    def _punctuality(self, count: int, plan_of: Any, jobs: Any, people: Any) -> Floats:
        if self.problem.break_ is None or not len(jobs):
            return np.array([np.zeros(count), np.ones(count)])
        people = np.unique(people, return_inverse=True)[1]
        crew = int(people.max()) + 1
        places, shape = (plan_of * crew + people, jobs), (count * crew, len(self.offers.actions))
        lists = sparse.csr_matrix((np.ones(len(jobs)), places), shape)
        return late_and_on_time(self.offers, lists, crew)

    def _mission(self, rows: Any, cost: Floats) -> tuple[dict[str, Any], dict[Measure, Floats]]:
        """Only the figures that the problem has a use and a formula for."""
        problem, many = self.problem, ManyChances(self.offers, rows)
        columns, chances = dict[str, Any](), dict[Measure, Floats]()
        if not problem.has_repairs:
            fails, works = chances[Measure.RELIABILITY] = many.at_moment(Measure.RELIABILITY)
            columns |= {"reliability": works, "failure_probability": fails}
            if not problem.has_standby:
                columns["reliability_independent"] = many.independent()[1]
        if problem.counts_downtime:
            down, up = chances[Measure.AVAILABILITY] = many.at_moment(Measure.AVAILABILITY)
            columns |= {"downtime": down * mean_length(problem.mission), "availability": up}
        if problem.counts_downtime or has_total_cost(problem):
            columns["mission_repair_cost"] = self._repairs[rows].sum(axis=1)
        if has_total_cost(problem):
            losses = (columns.get(key, 0.0) for key in _LOSSES)
            columns["total_cost"] = total_cost(problem.goal, cost, *losses)  # type: ignore[arg-type]
        return columns, chances


_LOSSES = ("failure_probability", "downtime", "mission_repair_cost")
