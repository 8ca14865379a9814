"""Every action that a plan may choose, as rows of arrays."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property

import numpy as np

from analytic.downtime import repair_costs
from analytic.model import Action, Condition, Floats, Needs, Person, Plan, Problem
from analytic.model.numerics import floats
from analytic.optimise.clock import Clock
from analytic.optimise.formulation.standby_options import StandbyOptions
from analytic.optimise.formulation.workload import Workload
from analytic.optimise.knapsack import Flags, Indices, Knapsack, Scenarios
from analytic.reliability import chances_at, condition_array, mean_component_chances

_ROWS_AT_ONCE = 1024
_MANY_CURVES = 5000

# From a component's position and its actions, to what each adds to the cost that is minimised.
Surcharge = Callable[[int, Sequence[Action]], Floats]


class Options(Workload):
    """Rows are grouped by component. A plan is one row number for each component.

    The resources are `cost` and `time`, and each spare that could run out, which `stock` then
    limits. `price` is the cost with a surcharge, or with the repairs in the mission where the total
    cost is sought. They leave out the set-ups, which `total` adds.
    """

    def __init__(self, problem: Problem, clock: Clock, surcharge: Surcharge | None = None) -> None:
        self.blocks = problem.modules.in_series()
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
        times = floats([action.time for action in self.actions])
        time_cvs = [component.time_cv for component in problem.components]
        super().__init__(problem, clock, times, np.cumsum([0, *counts]), time_cvs)
        self.conditions = condition_array(after)
        self.resources = {
            "cost": floats([action.cost for action in self.actions]),
            "time": self.times,
        }
        if surcharge:
            # The search needs amounts of 0 or more; a constant a component changes no choice.
            prices = self.resources["cost"] + np.concatenate(surcharges)
            least = np.minimum.reduceat(prices, self.starts[:-1])
            self.resources["price"] = prices - least[self.owner]
        elif problem.goal.objective == "min-total-cost":
            repairs = repair_costs(problem, self.owner.tolist(), self.conditions)
            self.resources["price"] = self.resources["cost"] + repairs
        self._groups = StandbyOptions(problem, clock, self.starts, self.conditions)
        self.combinations = self._groups.combinations
        self.stock: dict[str, float] = {}
        for spare, count in problem.stock.items():
            uses = floats([needs.spare == spare for needs in self.needs])
            if np.maximum.reduceat(uses, self.starts[:-1]).sum() > count:
                self.resources[f"spare {spare}"], self.stock[f"spare {spare}"] = uses, count

    @property
    def has_many_curves(self) -> bool:
        """Whether there are so many draws that each point of a rule for the time is dear."""
        return len(self.actions) * (self.problem.lives.count - 1) > _MANY_CURVES

    @cached_property
    def needs(self) -> list[Needs]:
        components, pairs = (
            self.problem.components,
            zip(self.actions, self.owner.tolist(), strict=True),
        )
        return [self.problem.needs(components[index], action) for action, index in pairs]

    @cached_property
    def setup_amounts(self) -> dict[str, Floats]:
        """What each of the problem's set-ups uses of the resources that it has any of."""
        problem = self.problem
        times = floats([setup.time for setup in problem.setups])
        costs = floats([problem.logistics.setup_cost(setup.name) for setup in problem.setups])
        amounts = {"cost": costs, "price": costs, "time": times}
        return {name: own for name, own in amounts.items() if name in self.resources}

    def setups_of(self, rows: Indices) -> Indices:
        """The numbers of the set-ups that these rows need."""
        needed = {name for row in rows.tolist() for name in self.needs[row].setups}
        return np.flatnonzero([setup.name in needed for setup in self.problem.setups])

    def knapsack(self, scenarios: Scenarios, barred: Flags) -> Knapsack:
        amounts = np.column_stack(list(self.resources.values()))
        return Knapsack(
            self.blocks,
            self.starts,
            tuple(self.resources),
            amounts,
            scenarios,
            barred,
            self.combinations,
        )

    def fails(self, times: Floats) -> Floats:
        """The chance of being down after each option, and then after each combination: shape
        (option, draw, time)."""
        own = [chances_at(self.problem, *batch, times)[0] for batch in self._batches()]
        return np.vstack([*own, *self._groups.fails(times)])

    def mean_fails(self) -> Floats:
        """The chance of failing after each option, on a mission of its own: (option, draw)."""
        means = np.vstack([mean_component_chances(self.problem, *b)[0] for b in self._batches()])
        return np.where(self.conditions[:, :1] > 0, means, 1)

    def _batches(self) -> Iterator[tuple[list[int], Floats]]:
        """Some options at a time: their components, and the conditions that they leave."""
        size = max(1, _ROWS_AT_ONCE // self.problem.lives.count)
        for start in range(0, len(self.actions), size):
            self.clock.check()
            yield self.owner[start : start + size].tolist(), self.conditions[start : start + size]

    def total(self, resource: str, rows: Indices) -> float:
        amounts = self.resources[resource][rows].tolist()
        if self.problem.setups and resource in self.setup_amounts:
            amounts += self.setup_amounts[resource][self.setups_of(rows)].tolist()
        return math.fsum(amounts)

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
