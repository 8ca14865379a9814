"""The pattern pool: every block's patterns, built once and gathered into tables for the search."""

import copy
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from analytic.model.diagram import has_layers
from analytic.model.numerics import Floats
from analytic.model.structure import Gate
from analytic.optimise.clock import Clock
from analytic.optimise.knapsack import Block, Knapsack, Scenarios, Target
from analytic.optimise.patterns.builder import Builder, Patterns, no_members
from analytic.optimise.patterns.completion import completion_excess
from analytic.optimise.patterns.dominance import undominated
from analytic.optimise.patterns.hubs import Factored, factored
from analytic.optimise.patterns.parallel import parallel_patterns
from analytic.optimise.tolerances import ARITHMETIC, CERTAIN_LOSS
from analytic.reliability import hazard_of, part_chances

MANY_GROUPS = 3
WIDE_BLOCK = 1e5  # with more ways to treat it than this, a block is not simply listed
_MOST_PATTERNS_BESIDE = 5000


class Pricing(NamedTuple):
    """A wide block's pattern is of use only if `multipliers` · its values <= `most[block]`."""

    multipliers: Floats
    most: Mapping[int, float]
    typical_fails: Mapping[int, Floats]


class Hubs(NamedTuple):
    """A knapsack `factored` by its hubs, their `patterns`, and the `pool` of the factored knapsack.

    `weights` are those of the scenarios before they were split.
    """

    factored: Factored
    patterns: list[Patterns]
    pool: "PatternPool"
    weights: Floats


class PatternPool:
    """Serves `target`, and any with the same columns and lower limits.

    Without `dominance` it keeps patterns that others beat, for a search whose plans face a judge.
    """

    def __init__(
        self, knapsack: Knapsack, target: Target, clock: Clock, dominance: bool = True
    ) -> None:
        self.knapsack, self.clock = knapsack, clock
        self._target, self.dominance = target, dominance
        self._whole: dict[int, Patterns] = {}
        self._selections: dict[int, tuple[list[Patterns], list[int]]] = {}
        groups = {
            number: members
            for number, block in enumerate(knapsack.blocks)
            if (members := [block] if isinstance(block, int) else block.parallel_members)
        }
        if dominance and len(groups) >= MANY_GROUPS:
            numbers = list(groups)
            built = parallel_patterns(list(groups.values()), knapsack, target.columns, clock)
            self._whole = {numbers[place]: patterns for place, patterns in built}

    def serves(self, target: Target) -> bool:
        own = self._target
        within = (target.limits <= own.limits).all() and target.hazard <= own.hazard
        return bool(within) and target.columns == own.columns

    @cached_property
    def _leaves(self) -> dict[Block, Patterns]:
        knapsack = self.knapsack
        amounts, fails = knapsack.amounts, knapsack.scenarios.fails
        leaves: dict[Block, Patterns] = {
            number: Patterns(amounts[rows], fails[rows, None], rows[:, None].astype(np.int32))
            for number, rows in enumerate(knapsack.choices)
        }
        for gate, ways in knapsack.combinations.items():
            rows = ways.rows.astype(np.int32)
            own = Patterns(amounts[rows].sum(axis=1), fails[ways.own, None], rows)
            own = own.take(np.flatnonzero(~knapsack.barred[rows].any(axis=1)))
            if self.dominance:
                compared, chances = own.amounts[:, self._target.columns], own.fails[:, 0]
                own = own.take(undominated(compared, chances, chances.sum(1), own.amounts.sum(1)))
            leaves[gate] = own
        return leaves

    @cached_property
    def _spare(self) -> Floats:
        least = self.knapsack.least(self.knapsack.amounts).sum(axis=0)
        return self._target.limits * (1 + ARITHMETIC) - least

    @cached_property
    def _others(self) -> Floats:
        """For each block, the least hazard of all the others together."""
        best = self.knapsack.best_chances()
        chances = np.stack([part_chances(block, best) for block in self.knapsack.blocks], axis=1)
        hazards = np.minimum(hazard_of(chances), CERTAIN_LOSS)
        return np.maximum(hazards.sum(axis=0) * (1 - 1e-12) - hazards, 0)

    def block(
        self, number: int, most: int, optimistic: bool = False, pricing: Pricing | None = None
    ) -> tuple[Patterns, bool]:
        """A block's patterns, and whether they were thinned to keep within `most`."""
        if number in self._whole:
            return self._whole[number], False
        resources = len(self.knapsack.resources)
        excess_for = pricing and partial(
            completion_excess,
            amount_multipliers=pricing.multipliers[:resources],
            hazard_multipliers=pricing.multipliers[resources:],
            typical_fails=pricing.typical_fails[number],
            most=pricing.most[number],
        )
        # The system must be able to meet its limit with all other blocks at their best.
        others, weights = self._others[number], self.knapsack.scenarios.weights
        most_fails = -math.expm1(-self._target.hazard) * (1 + 1e-12)
        allowed = most_fails + float(np.expm1(-others) @ weights) + 1e-250
        builder = Builder(
            self._leaves, self._target.columns, self.clock, most, self.dominance, optimistic
        )
        patterns = builder.build(
            self.knapsack.blocks[number],
            self._spare,
            weights * np.exp(-others) + 1e-300,
            allowed,
            excess_for,
        )
        if not builder.thinned and pricing is None:
            self._whole[number] = patterns
        return patterns, builder.thinned

    def all_blocks(
        self, most: int, optimistic: bool = False, pricing: Pricing | None = None
    ) -> tuple[list[Patterns], list[int]]:
        """Every block's patterns, and the numbers of the blocks whose sets were thinned."""
        reusable = not optimistic and pricing is None
        if reusable and most in self._selections:
            return self._selections[most]
        built, count = [], len(self.knapsack.blocks)
        for number in range(count):
            if number % 100 == 0:
                self.clock.report(f"listing the options of subsystem {number + 1} of {count}")
            built.append(self.block(number, most, optimistic, pricing))
        found = [pair[0] for pair in built], [n for n, pair in enumerate(built) if pair[1]]
        if reusable:
            self._selections[most] = found
        return found

    @cached_property
    def one_wide_block(self) -> tuple[Gate, list[Patterns], Patterns] | None:
        """If just one block is wide: its gate, its members' patterns, and those of all the other
        blocks together. None also if any of these cannot be listed whole."""
        knapsack = self.knapsack
        wide = [n for n in self.unlisted_blocks if knapsack.ways(knapsack.blocks[n]) > WIDE_BLOCK]
        if len(wide) != 1 or not isinstance(gate := knapsack.blocks[wide[0]], Gate):
            return None
        if gate in knapsack.combinations or not has_layers(gate):
            return None
        others = tuple(block for block in knapsack.blocks if block is not gate)
        if math.prod(map(knapsack.ways, others)) > WIDE_BLOCK**2:
            return None
        builder = Builder(
            self._leaves, self._target.columns, self.clock, _MOST_PATTERNS_BESIDE, self.dominance
        )
        weights = knapsack.scenarios.weights
        members = [builder.build(member, self._spare, weights) for member in gate.members]
        rest = no_members(len(knapsack.resources), len(weights))
        if others:
            rest = builder.build(Gate("rest", others, len(others)), self._spare, weights)
        return None if builder.thinned else (gate, members, rest)

    @cached_property
    def hubs(self) -> Hubs | None:
        """If a few shared parts are what makes a block wide."""
        if (split := factored(self.knapsack, WIDE_BLOCK)) is None:
            return None
        weights = self.knapsack.scenarios.weights
        builder = Builder(
            self._leaves, self._target.columns, self.clock, _MOST_PATTERNS_BESIDE, self.dominance
        )
        patterns = [builder.build(hub, self._spare, weights) for hub in split.hubs]
        # Its patterns serve all weights, so none may be dropped for its hazard.
        target = replace(self._target, hazard=math.inf)
        pool = PatternPool(split.knapsack, target, self.clock, self.dominance)
        for number in pool.unlisted_blocks:
            if split.knapsack.ways(split.knapsack.blocks[number]) <= WIDE_BLOCK:
                pool.block(number, _MOST_PATTERNS_BESIDE)
        return Hubs(split, patterns, pool, weights)

    def with_first_blocks(
        self, patterns: Sequence[Patterns], scenarios: Scenarios
    ) -> "PatternPool":
        """Under other weights, and with just these patterns, which never fail, for those blocks."""
        pool, never = copy.copy(self), np.zeros((1, 1, len(scenarios.weights)))
        pool.knapsack = copy.copy(self.knapsack)  # which keeps its choices
        vars(pool.knapsack)["scenarios"] = scenarios
        pool._whole = self._whole | {n: one._replace(fails=never) for n, one in enumerate(patterns)}
        pool._selections = {}
        return pool

    @property
    def unlisted_blocks(self) -> list[int]:
        """The blocks that have not been listed whole."""
        return [number for number in range(len(self.knapsack.blocks)) if number not in self._whole]

    def values_of(self, *blocks: Patterns) -> Floats:
        """Each pattern's amounts, then its hazard in each scenario."""
        resources = len(self.knapsack.resources)
        counts = [len(block.amounts) for block in blocks]
        width = resources + len(self.knapsack.scenarios.weights)
        values = np.empty((sum(counts), width), order="F")
        for block, end in zip(blocks, accumulate(counts), strict=True):
            rows = values[end - len(block.amounts) : end]
            rows[:, :resources], rows[:, resources:] = block.amounts, block.fails[:, 0]
        least = np.zeros(len(values))
        for column in values.T[resources:]:
            with np.errstate(divide="ignore"):
                hazards = -np.log1p(-np.minimum(column, 1))
            np.clip(hazards, least, CERTAIN_LOSS, out=column)
            # Rounding near certain failure must not make a later scenario look safer.
            least = column if self.knapsack.scenarios.ordered else least
        return values
