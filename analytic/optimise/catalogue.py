"""The patterns of every part in series, gathered into a table for the search."""

import math
from collections.abc import Mapping
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from analytic.model import Floats, positions
from analytic.optimise.clock import Clock
from analytic.optimise.completion import completion_excess
from analytic.optimise.dominance import Indices
from analytic.optimise.groups import parallel_patterns
from analytic.optimise.options import Options
from analytic.optimise.patterns import Builder, Patterns
from analytic.optimise.short_rule import Outlook
from analytic.optimise.table import Table
from analytic.optimise.target import AMOUNTS, Target
from analytic.reliability import part_chances, risk_of

MANY_GROUPS = 3
CERTAIN_LOSS = 60.0  # the risk that stands for a part that cannot work


class Pricing(NamedTuple):
    """A wide part's pattern is of use only if `prices` · its values is at most `most[part]`."""

    prices: Floats
    most: Mapping[int, float]
    typical_fails: Mapping[int, Floats]


def values_of(*parts: Patterns) -> Floats:
    """Each pattern's amounts, then its risk at each length."""
    fails = np.concatenate([part.fails[:, 0] for part in parts])
    values = np.empty((len(fails), AMOUNTS + fails.shape[1]), order="F")
    values[:, :AMOUNTS] = np.concatenate([part.amounts for part in parts])
    risk = np.zeros(len(fails))
    with np.errstate(divide="ignore"):
        for column, chances in enumerate(fails.T, AMOUNTS):
            # Rounding near certain failure must not make a longer mission look safer.
            risk = np.maximum(risk, np.minimum(-np.log1p(-np.minimum(chances, 1)), CERTAIN_LOSS))
            values[:, column] = risk
    return values


class Edition:
    """One set of patterns for every part. `thinned` lists the parts whose set is not whole."""

    def __init__(self, parts: list[Patterns], thinned: list[int]) -> None:
        self.parts, self.thinned = parts, thinned
        counts = np.array([len(patterns.amounts) for patterns in parts])
        self._starts = np.cumsum(counts) - counts
        self.table = Table(values_of(*parts), counts) if counts.all() else None

    def rows(self, patterns: Indices) -> Indices:
        """Each component's option, from each part's pattern."""
        pairs = zip(self.parts, (patterns - self._starts).tolist(), strict=True)
        return np.sort(np.concatenate([part.rows[number] for part, number in pairs]))


class Catalogue:
    """Serves `target`, and any with the same columns and lower limits."""

    def __init__(
        self, options: Options, outlook: Outlook, target: Target, clock: Clock, dominance: bool
    ) -> None:
        self.weights, self.clock = outlook.weights, clock
        self.parts = options.problem.structure.in_series()
        self._options, self._outlook, self._target = options, outlook, target
        self._dominance = dominance
        self._choices = options.worthwhile(outlook.fails)
        self._whole: dict[int, Patterns] = {}
        self._editions: dict[int, Edition] = {}
        groups = {
            number: positions(part)
            for number, part in enumerate(self.parts)
            if isinstance(part, int)
            or (part.needs == 1 and all(isinstance(member, int) for member in part.members))
        }
        if dominance and len(groups) >= MANY_GROUPS:
            numbers, members = list(groups), list(groups.values())
            built = parallel_patterns(
                members, self._choices, options.amounts, outlook.fails, target.columns, clock
            )
            self._whole = {numbers[place]: patterns for place, patterns in built}

    @cached_property
    def _leaves(self) -> list[Patterns]:
        amounts, fails = self._options.amounts, self._outlook.fails
        return [
            Patterns(amounts[rows], fails[rows, None], rows[:, None].astype(np.int32))
            for rows in self._choices
        ]

    @cached_property
    def _spare(self) -> Floats:
        least = self._options.least(self._options.amounts).sum(axis=0)
        return self._target.amounts * (1 + 1e-14) - least

    @cached_property
    def _others(self) -> Floats:
        """For each part, the least risk of all the others together."""
        best = self._options.least(self._outlook.fails)
        best = np.stack([best, 1 - best], axis=1)
        chances = np.stack([part_chances(part, best) for part in self.parts], axis=1)
        risks = np.minimum(risk_of(chances), CERTAIN_LOSS)
        return np.maximum(risks.sum(axis=0) * (1 - 1e-12) - risks, 0)

    def part(
        self, number: int, most: int, optimistic: bool = False, pricing: Pricing | None = None
    ) -> tuple[Patterns, bool]:
        """A part's patterns, and whether they were thinned."""
        if number in self._whole:
            return self._whole[number], False
        excess_for = pricing and partial(
            completion_excess,
            amount_prices=pricing.prices[:AMOUNTS],
            risk_prices=pricing.prices[AMOUNTS:],
            typical_fails=pricing.typical_fails[number],
            most=pricing.most[number],
        )
        # The system must be able to meet its limit with all other parts at their best.
        others = self._others[number]
        weights = self.weights * np.exp(-others) + 1e-300
        most_fails = -math.expm1(-self._target.risk) * (1 + 1e-12)
        allowed = most_fails + float(np.expm1(-others) @ self.weights) + 1e-250
        columns = self._target.columns
        builder = Builder(self._leaves, columns, self.clock, most, self._dominance, optimistic)
        patterns = builder.build(self.parts[number], self._spare, weights, allowed, excess_for)
        if not builder.thinned and pricing is None:
            self._whole[number] = patterns
        return patterns, builder.thinned

    def edition(
        self, most: int, optimistic: bool = False, pricing: Pricing | None = None
    ) -> Edition:
        reusable = not optimistic and pricing is None
        if reusable and most in self._editions:
            return self._editions[most]
        built = []
        for number in range(len(self.parts)):
            if number % 100 == 0:
                self.clock.report(
                    f"listing the options of subsystem {number + 1} of {len(self.parts)}"
                )
            built.append(self.part(number, most, optimistic, pricing))
        edition = Edition(
            [pair[0] for pair in built], [n for n, pair in enumerate(built) if pair[1]]
        )
        if reusable:
            self._editions[most] = edition
        return edition

    @property
    def wide_parts(self) -> list[int]:
        """The parts that have not been listed whole."""
        return [number for number in range(len(self.parts)) if number not in self._whole]
