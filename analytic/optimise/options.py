"""Every action that a plan may choose, as rows of arrays."""

import copy
from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np

from analytic.model import Action, Floats, Job, Plan, Problem
from analytic.model.numerics import floats
from analytic.optimise.clock import Clock
from analytic.optimise.dominance import Indices
from analytic.optimise.target import AMOUNTS, COST, LOAD, PRICE, TIME
from analytic.quadrature import expect
from analytic.reliability import component_chances, condition_array

_ROWS_AT_ONCE = 256

Surcharge = Callable[[int, Sequence[Action]], Floats]


class Options:
    """Rows are grouped by component. A plan is one row number for each component."""

    def __init__(self, problem: Problem, clock: Clock, surcharge: Surcharge | None = None) -> None:
        self.problem = problem
        self.actions: list[Action] = []
        counts, extras = [], []
        for index in range(len(problem.components)):
            clock.check()
            choices = problem.choices(index)
            self.actions += choices
            counts.append(len(choices))
            if surcharge:
                extras.append(surcharge(index, choices))
        self.owner = np.repeat(np.arange(len(counts)), counts)
        self.starts = np.cumsum([0, *counts])
        self.lifetimes = [problem.components[index].lifetime for index in self.owner.tolist()]
        after = (
            condition.after(action)
            for component, start, count in zip(
                problem.components, self.starts, counts, strict=False
            )
            for condition in [component.condition]
            for action in self.actions[start : start + count]
        )
        self.conditions = condition_array(after)
        self.amounts = np.empty((len(self.actions), AMOUNTS))
        self.amounts[:, [PRICE, COST]] = floats([action.cost for action in self.actions])[:, None]
        self.amounts[:, [LOAD, TIME]] = floats([action.time for action in self.actions])[:, None]
        if surcharge:
            # The search needs amounts of 0 or more; a constant a component changes no choice.
            prices = self.amounts[:, PRICE] + np.concatenate(extras)
            self.amounts[:, PRICE] = prices - self.least(prices)[self.owner]

    def with_loads(self, loads: Floats) -> "Options":
        changed = copy.copy(self)
        changed.amounts = self.amounts.copy()
        changed.amounts[:, LOAD] = loads
        return changed

    def least(self, values: Floats) -> Floats:
        """Each component's least value."""
        return np.minimum.reduceat(values, self.starts[:-1])

    def best_rows(self, values: Floats) -> Indices:
        """Each component's row of least value."""
        return np.lexsort([values, self.owner])[self.starts[:-1]]

    @cached_property
    def variances(self) -> Floats:
        components, sd = self.problem.components, self.problem.work.sd
        pairs = zip(self.actions, self.owner.tolist(), strict=True)
        return floats([sd(action.time, components[index].time_cv) for action, index in pairs]) ** 2

    def fails(self, lengths: Floats, rows: slice = slice(None)) -> Floats:
        """The chance of failing after each option, on missions of these lengths."""
        return component_chances(self.lifetimes[rows], self.conditions[rows], lengths)[0]

    def mean_fails(self, clock: Clock) -> Floats:
        """The chance of failing after each option, on a mission of its own."""
        means = []
        for start in range(0, len(self.actions), _ROWS_AT_ONCE):
            clock.check()
            rows = slice(start, start + _ROWS_AT_ONCE)
            means.append(expect(self.problem.mission, lambda u, rows=rows: self.fails(u, rows)))  # type: ignore[misc]
        return np.where(self.conditions[:, 0] > 0, np.minimum(np.concatenate(means), 1), 1)

    def worthwhile(self, fails: Floats) -> list[Indices]:
        """Each component's rows, less those that another beats in every amount and chance.

        This holds under any rule for time: one component's shorter job is stochastically shorter.
        """
        keys = np.hstack([self.amounts, fails])
        keep = np.ones(len(keys), dtype=bool)
        counts = np.diff(self.starts)
        for count in np.unique(counts).tolist():
            alike = self.starts[:-1][counts == count, None] + np.arange(count)
            for rows in np.array_split(alike, 1 + alike.size * count * keys.shape[1] // 4_000_000):
                group = keys[rows].transpose(2, 0, 1)
                no_better = (group[:, :, :, None] >= group[:, :, None, :]).all(axis=0)
                earlier = np.tri(count, k=-1, dtype=bool)
                keep[rows] = ~(no_better & (earlier | ~no_better.swapaxes(1, 2))).any(axis=2)
        kept = np.flatnonzero(keep)
        ends = np.searchsorted(kept, self.starts).tolist()
        return [kept[start:end] for start, end in pairwise(ends)]

    def plan(self, rows: Indices) -> Plan:
        """The plan that these rows stand for, all on the first repairer."""
        pairs = zip(self.problem.components, rows.tolist(), strict=True)
        jobs = (Job(component.id, self.actions[row]) for component, row in pairs)
        return Plan(
            tuple(
                sorted(
                    (job for job in jobs if job.action.name != "none"),
                    key=lambda job: job.component,
                )
            )
        )
