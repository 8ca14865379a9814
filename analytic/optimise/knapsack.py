"""The search's one input: a multiple-choice knapsack with one concave row.

Each component takes one *option*, which uses amounts of named *resources*. Given a *scenario*, such
as one length of the mission, components fail independently, and the *blocks* that they form stand
in series. So the blocks' cumulative hazards, -log R, add up in each scenario, and

    hazard = -log Σ weight[scenario] · exp(-Σ hazard[block, scenario])

A `Target` asks for the least of one resource, or of the hazard, within limits on the others. It may
also put a price on the chance of failing.
"""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from analytic.model.numerics import Floats, floats
from analytic.model.structure import Gate, positions
from analytic.optimise.tolerances import ARITHMETIC, IMPROVEMENT, SEARCH_SHARE

Indices = NDArray[np.intp]
Flags = NDArray[np.bool_]
Block = int | Gate  # a component's number, or a structure function of several

HAZARD = -1  # as an objective, in place of a resource's number
COMPARED = 1e300  # as a limit: none, but dominance must still compare the resource


@dataclass(frozen=True)
class Scenarios:
    """`fails` is each option's chance of failing in each scenario: shape (option, scenario).
    After the options' rows come those of any `Combinations`.

    `ordered` declares that no option is safer in a later scenario, as with rising lengths of one
    mission. The search then narrows its bounds faster.
    """

    fails: Floats
    weights: Floats
    ordered: bool = False

    def __post_init__(self) -> None:
        if self.weights.min() < 0 or not math.isclose(self.weights.sum(), 1):
            raise ValueError("The scenarios' weights are not probabilities that sum to 1.")
        if not ((self.fails >= 0) & (self.fails <= 1)).all():
            raise ValueError("An option's chance of failing is no probability.")
        if self.ordered and (self.fails[:, 1:] < self.fails[:, :-1]).any():
            raise ValueError("The scenarios are declared ordered, but a later one is safer.")


class Combinations(NamedTuple):
    """Every way to treat a gate whose members do not fail independently, such as a standby group.

    `rows` has the options of each: shape (combination, component). Their chances of failing are in
    the scenarios, from row `first` on.
    """

    rows: Indices
    first: int

    @property
    def own(self) -> slice:
        """Their rows in the scenarios."""
        return slice(self.first, self.first + len(self.rows))

    def numbers(self, rows: Indices) -> Indices:
        """The rows in the scenarios of these combinations. The last component varies fastest."""
        counts = self.rows[-1] - self.rows[0] + 1
        return self.first + np.ravel_multi_index(tuple((rows - self.rows[0]).T), tuple(counts))


@dataclass(frozen=True)
class Knapsack:
    """A plan is one option for each component; component i has those from `starts[i]` on.

    `amounts` has the shape (option, resource). Every component is in exactly one block. No plan
    may take a `barred` option, and each component must have another.
    """

    blocks: Sequence[Block]
    starts: Indices
    resources: tuple[str, ...]
    amounts: Floats
    scenarios: Scenarios
    barred: Flags
    combinations: Mapping[Gate, Combinations] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.amounts.shape != (self.starts[-1], len(self.resources)):
            raise ValueError("Each option needs an amount of each resource.")
        if not (self.amounts >= 0).all():
            raise ValueError("The search takes no negative amount of a resource.")
        inside = sorted(component for block in self.blocks for component in positions(block))
        if inside != list(range(len(self.starts) - 1)):
            raise ValueError("Blocks are independent only if each component is in exactly one.")
        if np.logical_and.reduceat(self.barred, self.starts[:-1]).any():
            raise ValueError("All of a component's options are barred.")

    def with_resources(self, **amounts: Floats) -> "Knapsack":
        """With these resources added, or put in the place of those of the same name."""
        if not amounts:
            return self
        named = dict(zip(self.resources, self.amounts.T, strict=True)) | amounts
        return replace(self, resources=tuple(named), amounts=np.column_stack(list(named.values())))

    def least(self, values: Floats) -> Floats:
        """Each component's least value, from a value or a row of them for each option."""
        return np.minimum.reduceat(values[: self.starts[-1]], self.starts[:-1])

    def best_chances(self) -> dict[Block, Floats]:
        """For each component and each gate with combinations: (fails, works) at its best."""
        fails = self.scenarios.fails
        best: dict[Block, Floats] = dict(enumerate(self.least(fails)))
        best |= {gate: fails[ways.own].min(axis=0) for gate, ways in self.combinations.items()}
        pairs = np.array(list(best.values()))
        return dict(zip(best, np.stack([pairs, 1 - pairs], axis=1), strict=True))

    @cached_property
    def choices(self) -> list[Indices]:
        """Each component's options, less the barred, and those that another beats in every way."""
        keys = np.hstack([self.amounts, self.scenarios.fails[: len(self.amounts)]])
        keys[self.barred] = np.inf
        keep = np.ones(len(keys), dtype=bool)
        counts = np.diff(self.starts)
        for count in np.unique(counts).tolist():
            alike = self.starts[:-1][counts == count, None] + np.arange(count)
            for rows in np.array_split(alike, 1 + alike.size * count * keys.shape[1] // 4_000_000):
                group = keys[rows].transpose(2, 0, 1)
                no_better = np.asarray((group[:, :, :, None] >= group[:, :, None, :]).all(axis=0))
                earlier = np.tri(count, k=-1, dtype=bool)
                keep[rows] = ~(no_better & (earlier | ~no_better.swapaxes(1, 2))).any(axis=2)
        for ways in self.combinations.values():  # there, an option's own chances say too little
            keep[ways.rows] = ~self.barred[ways.rows]
        kept = np.flatnonzero(keep)
        ends = np.searchsorted(kept, self.starts).tolist()
        return [kept[start:end] for start, end in pairwise(ends)]

    def ways(self, block: Block) -> int:
        """How many patterns the block has, dominated ones included."""
        return math.prod(len(self.choices[component]) for component in positions(block))

    def mixtures(self, block: Block, marks: Floats) -> int:
        """At most how many different sums of the options' marks the block's patterns have."""
        alike = Counter(frozenset(marks[self.choices[one]].tolist()) for one in positions(block))
        return math.prod(math.comb(count + len(own) - 1, count) for own, count in alike.items())

    def target(
        self,
        least: str | None,
        limits: Mapping[str, float],
        hazard: float,
        gap: float,
        failure_price: float = 0.0,
    ) -> "Target":
        """Asks for the least of the resource of this name, or with None, the least hazard."""
        if unknown := limits.keys() - set(self.resources):
            raise ValueError(f"There is no resource {unknown}.")
        most = floats([limits.get(name, math.inf) for name in self.resources])
        if least is None:
            return Target(HAZARD, most, hazard, gap)
        objective = self.resources.index(least)
        step = 0.0 if failure_price else common_step(self.amounts[:, objective])
        return Target(objective, most, hazard, gap, step, failure_price=failure_price)


class SideLimit(NamedTuple):
    """A limit on the hazard under other weights for the scenarios, like a `Target`'s own."""

    weights: Floats
    hazard: float
    sure_hazard: float


@dataclass(frozen=True)
class Target:
    """`limits` has the most of each resource, and `hazard` is the most of that.

    If every plan's objective is a multiple of `step`, a better plan is better by a whole step. A
    plan with a hazard over `sure_hazard` counts against the bound, but the search goes on past it.

    With a `failure_price`, the objective is its resource plus that times the chance of failing, and
    that resource's limit is on this sum.
    """

    objective: int
    limits: Floats
    hazard: float
    gap: float
    step: float = 0.0
    sure_hazard: float = math.inf
    failure_price: float = 0.0
    side_limits: tuple[SideLimit, ...] = ()

    @property
    def columns(self) -> list[int]:
        """The resources that matter, the objective first."""
        limited = np.flatnonzero(np.isfinite(self.limits)).tolist()
        return list(
            dict.fromkeys(limited if self.objective == HAZARD else [self.objective, *limited])
        )

    @property
    def weighs_hazard(self) -> bool:
        weighed = self.objective == HAZARD or self.failure_price or self.side_limits
        return bool(weighed) or math.isfinite(self.hazard)

    def value(self, amounts: Floats, hazards: Floats) -> Floats:
        """The objective of plans with these amounts, in rows, and these hazards."""
        if self.objective == HAZARD:
            return hazards
        own = amounts[:, self.objective]
        return own - self.failure_price * np.expm1(-hazards) if self.failure_price else own

    def most_hazard(self, least: Floats) -> float:
        """Of a plan within the limits that uses at least these amounts."""
        if not self.failure_price:
            return self.hazard
        room = self.limits[self.objective] * (1 + ARITHMETIC) - least[self.objective]
        fails = float(room) / self.failure_price
        return min(self.hazard, -math.log1p(-fails) if fails < 1 else math.inf)

    def limited(self, column: int, most: float) -> "Target":
        """This target with one limit lowered: a resource's, or the `HAZARD`."""
        if column == HAZARD:
            return replace(self, hazard=min(self.hazard, most))
        limits = self.limits.copy()
        limits[column] = min(limits[column], most)
        return replace(self, limits=limits)

    def cutoff(self, value: float) -> float:
        """What a plan's objective must reach to be better than this value."""
        return min(value * (1 - IMPROVEMENT) - 1e-300, value - 0.999 * self.step)

    def enough(self, cutoff: float) -> float:
        """The bound that proves the plan with this cutoff best, within the gap."""
        if self.objective == HAZARD:
            return cutoff - SEARCH_SHARE * self.gap * min(1, cutoff)
        return min(cutoff, (cutoff + self.step) * (1 - SEARCH_SHARE * self.gap))

    def rounded_up(self, bound: float) -> float:
        """A bound on the objective, raised to the next value that a plan can have."""
        if not self.step or math.isinf(bound):
            return bound
        return max(bound, math.ceil(bound / self.step - 1e-4) * self.step)


def common_step(amounts: Floats) -> float:
    """The greatest step that all amounts are multiples of, down to thousandths; or else 0."""
    thousandths = np.round(amounts * 1000)
    if amounts.sum() > 1e7 * 1000 or np.abs(thousandths - amounts * 1000).max() > 1e-9:
        return 0.0
    step = float(np.gcd.reduce(thousandths.astype(np.int64))) / 1000
    return step if step > 1e-9 * amounts.sum() else 0.0


def overall_hazard(hazards: Floats, weights: Floats) -> Floats:
    """-log Σ weight · exp(-hazard in that scenario), over the last axis."""
    if len(weights) == 1:
        return hazards[..., 0]
    least = hazards.min(axis=-1, keepdims=True)
    lost = -np.expm1(least - hazards) @ weights
    kept = np.maximum(np.exp(least - hazards) @ weights, 1e-300)
    return least[..., 0] - np.where(lost < 0.5, np.log1p(-np.minimum(lost, 0.5)), np.log(kept))


def fractional_most(values: Floats, sizes: Floats, total: float) -> Floats:
    """For each column, the greatest sum from fractions of rows whose sizes add up to `total`."""
    values, sizes = values[sizes > 0], sizes[sizes > 0]
    order = np.argsort(-values / sizes[:, None], axis=0)
    ranked = sizes[order]
    shares = np.clip((total - np.cumsum(ranked, axis=0) + ranked) / ranked, 0, 1)
    return (shares * np.take_along_axis(values, order, axis=0)).sum(axis=0)
