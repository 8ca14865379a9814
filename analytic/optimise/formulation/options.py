"""Every action that a plan may choose, as rows of arrays."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from analytic.model import Action, Condition, Duration, Floats, Person, Plan, Problem
from analytic.model.hazards import WeibullHazard
from analytic.model.numerics import floats
from analytic.optimise.clock import Clock
from analytic.optimise.knapsack import Flags, Indices, Knapsack, Scenarios
from analytic.quadrature import expect
from analytic.reliability import condition_array

_ROWS_AT_ONCE = 512

# From a component's position and its actions, to what each adds to the cost that is minimised.
Surcharge = Callable[[int, Sequence[Action]], Floats]


class Options:
    """Rows are grouped by component. A plan is one row number for each component.

    The resources are `cost` and `time`, and with a surcharge also `price`.
    """

    def __init__(self, problem: Problem, clock: Clock, surcharge: Surcharge | None = None) -> None:
        self.problem, self.clock = problem, clock
        self.blocks = problem.structure.in_series()
        self.actions: list[Action] = []
        counts, surcharges, after = [], [], list[Condition]()
        for index, component in enumerate(problem.components):
            clock.check()
            choices = problem.choices(index)
            self.actions += choices
            after += map(component.condition.after, choices)
            counts.append(len(choices))
            if surcharge:
                surcharges.append(surcharge(index, choices))
        self.owner = np.repeat(np.arange(len(counts)), counts)
        self.starts = np.cumsum([0, *counts])
        self.conditions = condition_array(after)
        self.times = floats([action.time for action in self.actions])
        self.resources = {
            "cost": floats([action.cost for action in self.actions]),
            "time": self.times,
        }
        if surcharge:
            # The search needs amounts of 0 or more; a constant a component changes no choice.
            prices = self.resources["cost"] + np.concatenate(surcharges)
            least = np.minimum.reduceat(prices, self.starts[:-1])
            self.resources["price"] = prices - least[self.owner]
        weibulls = [component.lifetime.weibull for component in problem.components]
        self._weibulls = floats([pair or (1, 1) for pair in weibulls])[self.owner]
        self._not_weibull = np.flatnonzero([pair is None for pair in weibulls])

    def knapsack(self, scenarios: Scenarios, barred: Flags) -> Knapsack:
        amounts = np.column_stack(list(self.resources.values()))
        return Knapsack(self.blocks, self.starts, tuple(self.resources), amounts, scenarios, barred)

    @cached_property
    def variances(self) -> Floats:
        """Of each option's duration."""
        components, sd = self.problem.components, self.problem.work.sd
        pairs = zip(self.actions, self.owner.tolist(), strict=True)
        return floats([sd(action.time, components[index].time_cv) for action, index in pairs]) ** 2

    def duration(self, row: int) -> Duration:
        time_cv = self.problem.components[self.owner[row]].time_cv
        return self.problem.work.duration(float(self.times[row]), time_cv)

    def fails(self, lengths: Floats) -> Floats:
        """The chance of failing after each option, on missions of these lengths."""
        return np.vstack([self._fails(rows, lengths) for rows in self._batches()])

    def mean_fails(self) -> Floats:
        """The chance of failing after each option, on a mission of its own."""
        means = [
            expect(self.problem.mission, lambda lengths, rows=rows: self._fails(rows, lengths))  # type: ignore[misc]
            for rows in self._batches()
        ]
        return np.where(self.conditions[:, 0] > 0, np.minimum(np.concatenate(means), 1), 1)

    def _batches(self) -> list[slice]:
        starts = range(0, len(self.actions), _ROWS_AT_ONCE)
        return [slice(start, start + _ROWS_AT_ONCE) for start in starts]

    @np.errstate(all="ignore")
    def _fails(self, rows: slice, lengths: Floats) -> Floats:
        self.clock.check()
        working, ages, factors = self.conditions[rows].T[:, :, None]
        added = WeibullHazard(*self._weibulls[rows].T[:, :, None]).added(ages, lengths)
        owners = self.owner[rows]
        for index in self._not_weibull[np.isin(self._not_weibull, owners)].tolist():
            own = owners == index
            added[own] = self.problem.components[index].lifetime.added_hazard(ages[own], lengths)
        return np.where(working > 0, -np.expm1(-factors * added), 1.0)

    def total(self, resource: str, rows: Indices) -> float:
        return math.fsum(self.resources[resource][rows].tolist())

    def jobs(self, rows: Indices) -> Indices:
        """Those of a plan's rows that are work, in the order of the components' ids."""
        components = self.problem.components
        working = (row for row in rows.tolist() if self.actions[row].name != "none")
        return np.array(
            sorted(working, key=lambda row: components[int(self.owner[row])].id), np.intp
        )

    def plan(self, jobs: Indices, repairers: Indices) -> Plan:
        """The plan that gives each of these rows to the repairer beside it, numbered from 0."""
        problem, (trade,) = self.problem, self.problem.logistics.trades
        return problem.plan_of(
            (
                problem.components[self.owner[row]].id,
                self.actions[row],
                (Person(trade, number + 1),),
            )
            for row, number in zip(jobs.tolist(), repairers.tolist(), strict=True)
        )
