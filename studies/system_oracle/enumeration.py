"""Every plan's figures, and which plans meet a goal."""

import copy
from collections.abc import Callable, Sequence
from dataclasses import replace
from decimal import Decimal
from functools import reduce
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from studies.oracle.description import NOTHING, Flags, Floats, Task
from studies.oracle.lengths import chance_of_lasting
from studies.system_oracle.description import Goal, Part, System
from studies.system_oracle.lives import Life, after
from studies.system_oracle.states import States
from studies.system_oracle.timeline import Timeline

SURELY, POSSIBLY = 1, -1  # the side on which a figure's error is counted
ORDER = 12
# As shares. The first covers the oracle's error, which a test measures, and the product's.
CHANCE_ERROR, PRICE_ERROR, ROUNDING = 1e-8, 1e-9, 1e-13


class Risk(NamedTuple):
    """`fails` is the chance of being down at the end, and `unavailable` the share of time down."""

    fails: Floats
    unavailable: Floats
    repair_cost: Floats


def risk(system: System, timeline: Timeline, lives: Sequence[Sequence[Life]]) -> Risk:
    """For each way to take one of every part's `lives`."""
    down = States(system, timeline, lives).down(system.root).reshape(-1, len(timeline.times))
    repairs = _by_plan([[life.repair_cost(timeline) for life in own] for own in lives]).sum(axis=1)
    return Risk(down @ timeline.at_end, down @ timeline.throughout / timeline.mean_length, repairs)


def _by_plan(values: Sequence[Sequence[float]]) -> Floats:
    """From a value for each choice of each part, an array of shape (plan, part)."""
    return np.stack(np.meshgrid(*values, indexing="ij"), axis=-1).reshape(-1, len(values))


class Figures:
    """They do not depend on the goal, so the methods take any."""

    def __init__(self, system: System, order: int = ORDER) -> None:
        self.system, self.timeline = system, Timeline(system.mission, order)
        lives = [[after(part, task) for task in part.choices] for part in system.parts]
        self.fails, self.unavailable, self.repair_cost = risk(system, self.timeline, lives)
        self.downtime = self.unavailable * self.timeline.mean_length
        self.price_error = PRICE_ERROR if system.levels else ROUNDING

        self.cost = self._each(lambda _, task: task.cost).sum(axis=1)
        self._durations = self._each(lambda _, task: task.time)
        jobs = self._each(lambda _, task: task != NOTHING)
        for number, (cost, time) in enumerate(system.setups):
            needed = jobs @ [part.setup == number for part in system.parts] > 0
            self.cost = self.cost + cost * needed
            self._durations = np.column_stack([self._durations, time * needed])
        self.time = self._durations.sum(axis=1)
        self._finishes = {1: self.time}
        replaced = self._each(lambda _, task: task.name == "replace")
        users = [[part.spare == n for n in range(len(system.stock))] for part in system.parts]
        self.spares = replaced @ np.array(users, float)

    def _each(self, value: Callable[[Part, Task], float]) -> Floats:
        parts = self.system.parts
        return _by_plan([[float(value(part, task)) for task in part.choices] for part in parts])

    def under(self, **logistics: Any) -> "Figures":
        """The same plans, with another `crew` or `stock`."""
        changed = copy.copy(self)
        changed.system = replace(self.system, **logistics)
        return changed

    def _finish(self) -> Floats:
        """By the best of all ways to share the jobs."""
        crew, count = self.system.crew, len(self.system.parts)
        if crew not in self._finishes:
            shares = np.array(list(product(range(crew), repeat=count)))
            loads = (self._durations[:, :count] @ (shares == one).T for one in range(crew))
            self._finishes[crew] = reduce(np.maximum, loads).min(axis=1)
        return self._finishes[crew]

    def total_cost(self, goal: Goal) -> Floats:
        losses = (goal.failure_cost or 0) * self.fails + (goal.downtime_cost or 0) * self.downtime
        return self.cost + self.repair_cost + losses

    def values(self, goal: Goal, side: int = 0) -> Floats:
        """What is minimised: for a chance, its complement. `SURELY` gives its most."""
        value, error = {
            "min-cost": (self.cost, self.price_error),
            "min-time": (self.time, self.price_error),
            "min-total-cost": (self.total_cost(goal), CHANCE_ERROR),
            "max-reliability": (self.fails, CHANCE_ERROR),
            "max-availability": (self.unavailable, CHANCE_ERROR),
        }[goal.objective]
        return value * (1 + side * error)

    def kept_limits(self, goal: Goal, side: int, stretch: float = 1.0) -> dict[str, Flags]:
        """For each limit that is stated, the plans that keep it, in a break `stretch` as long."""
        system, kept = self.system, {}
        # A sum that meets its limit in decimal keeps it, unless levels make the prices inexact.
        margin = 1 + (side * PRICE_ERROR if system.levels else -ROUNDING)
        for name, lost in (("reliability", self.fails), ("availability", self.unavailable)):
            if least := getattr(goal, name):
                kept[name] = lost * (1 + side * CHANCE_ERROR) <= float(1 - Decimal(repr(least)))
        if system.break_ and goal.on_time:
            finish = self._finish() * margin / stretch
            kept["on_time"] = chance_of_lasting(system.break_, finish) >= goal.on_time
        if goal.budget is not None:
            kept["budget"] = self.cost * margin <= goal.budget
        if system.stock:
            kept["stock"] = (self.spares <= system.stock).all(axis=1)
        return kept

    def meeting(self, goal: Goal, side: int, *lifted: str, stretch: float = 1.0) -> Flags:
        kept = self.kept_limits(goal, side, stretch)
        plans = [plans for name, plans in kept.items() if name not in lifted]
        return np.all([np.ones(len(self.cost), bool), *plans], axis=0)

    def optimum(self, goal: Goal, *lifted: str, stretch: float = 1.0) -> tuple[float, float]:
        """The least value lies between these. It is infinite if no plan meets the limits."""
        low, high = (
            self.values(goal, side)[self.meeting(goal, side, *lifted, stretch=stretch)]
            for side in (POSSIBLY, SURELY)
        )
        return float(low.min(initial=np.inf)), float(high.min(initial=np.inf))
