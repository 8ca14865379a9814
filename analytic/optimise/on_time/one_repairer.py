"""A nearly exact limit on load, for one repairer and any durations.

Plans are split into slabs by the variance of their work. Within a slab, the chance of being on time
is expanded round a reference plan, in the logarithm of the characteristic function. The linear term
is a sum over jobs, and linear programmes bound it and the remainder. That gives each slab a row

    base + slope · variance <= limit

which all its punctual plans keep. A slab is dropped if no plan still in play keeps its row. The few
narrow slabs that are left have nearly the same row, and one row covers them all.
"""

import math
from collections.abc import Callable
from itertools import pairwise, starmap
from typing import NamedTuple

import numpy as np

from analytic.characteristic import Complexes, last_fall, left_out
from analytic.model import Floats
from analytic.model.numerics import floats
from analytic.optimise.knapsack import Indices, fractional_most
from analytic.optimise.on_time.crew import Crew
from analytic.optimise.on_time.inversion import Inversion
from analytic.optimise.on_time.load_limit import LoadLimit, by_cantelli
from analytic.optimise.search.plan_set import PlanSet

_NARROW = 1.02  # the ratio of a slab's two variances at which it is split no further
_MOST_PATTERNS = 3000  # in the linear programmes of an expansion
_MOST_SPLITS = 14
_SLOPES = floats([0, 0.4, 0.7, 0.9, 1, 1.1, 1.4, 2, 4, 16])  # as shares of the reference's
_DIRECTIONS = 3  # of the remainder, that get linear programmes of their own

# From each option's base and variance, to a function from a slope to the least that base + slope ·
# variance can be in a plan in play.
LeastLoad = Callable[[Floats, Floats], Callable[[float], float]]


class _Row(NamedTuple):
    """base + `slope` · variance <= `limit`, for plans with a variance from `low` to `high`."""

    low: float
    high: float
    slope: float
    limit: float


def one_repairer_limit(
    crew: Crew, reference: Indices, in_play: PlanSet | None, least_load: LeastLoad
) -> LoadLimit | None:
    """Holds for every plan in play, and is tightest for those like the jobs of `reference`.

    `least_load` is called only if the plans in play could not be listed.
    """
    variances = crew.durations.variances
    variance = float(variances[reference].sum())
    if not variance or not 0 < crew.late < 1:
        return None
    every_plan = PlanSet.of_all(crew.options.starts)
    plans = in_play.merged(crew.durations.marks) if in_play else every_plan
    slabs = _Slabs(crew, reference, plans if plans.counts.sum() <= _MOST_PATTERNS else every_plan)
    lowest, highest = (sign * plans.most(sign * variances, crew.clock) for sign in (-1, 1))
    if lowest > highest:
        return LoadLimit(slabs.bases, -1.0)
    slopes, least = slabs.slope * _SLOPES, np.full(len(_SLOPES), -np.inf)
    if not in_play:
        least = floats(list(map(least_load(slabs.bases, variances), slopes.tolist())))
    edges = np.unique(np.clip([0, *variance * 2.0 ** np.arange(-6.5, 40)], max(lowest, 0), highest))

    def is_kept(row: _Row) -> bool:
        changes = np.minimum((row.slope - slopes) * row.low, (row.slope - slopes) * row.high)
        return (least + changes).max() <= row.limit

    def candidate(low: float, high: float) -> tuple[float, _Row] | None:
        """The limit that the slab asks of the one row, and its own row. None if it is dropped."""
        if not is_kept(slabs.rough_row(low, high)) or not is_kept(row := slabs.row(low, high)):
            return None
        keeping = _between(plans, variances, low, high).within(
            slabs.bases + row.slope * variances, row.limit
        )
        if math.isinf(keeping.most(variances, crew.clock)):
            return None
        return row.limit + max((slabs.slope - row.slope) * end for end in (low, high)), row

    rows = list(filter(None, starmap(candidate, list(pairwise(edges)) or [(edges[0], edges[0])])))
    for _ in range(_MOST_SPLITS):
        # Only the slab that sets the limit is worth splitting.
        _, (low, high, *_) = worst = max(rows, default=(0, _Row(0, 0, 0, 0)))
        excess = worst[0] - slabs.limit
        if not low or high < _NARROW * low or excess < 1e-5 * slabs.limit:
            break
        rows.remove(worst)
        middle = math.sqrt(low * high)
        halves = list(filter(None, [candidate(low, middle), candidate(middle, high)]))
        rows += halves
        if high < 1.2 * low and max(halves, default=(0.0,))[0] - slabs.limit > 0.85 * excess:
            break  # what is left comes from the one row's slope, which splitting does not change
    return LoadLimit(slabs.bases + slabs.slope * variances, max(rows, default=(-1.0,))[0])


class _Slabs:
    """Finds a slab's row. Each option's base is its mean, and a charge for the shape of its spread.

    `slope` and `limit` make the row that is exact for the reference plan, and need not be safe.
    """

    def __init__(self, crew: Crew, reference: Indices, plans: PlanSet) -> None:
        self.plans = plans
        self.crew, self.durations, self.reference = crew, crew.durations, reference
        self.break_, self.clock = crew.problem.working_break, crew.clock
        means, variances = self.durations.means, self.durations.variances
        self.variance = float(variances[reference].sum())
        inversion, longest = self._inversion(self.variance, self.variance)
        logs, unit = self._logs(inversion)
        mean = self._fitting(inversion, unit * self.variance, longest, self.variance)
        effects = self._effects(inversion, mean, unit * self.variance)
        self.slope = max(float((effects @ unit).real), 0)
        charges = (logs @ effects).real - self.slope * variances
        self.bases = means + np.clip(np.nan_to_num(charges), -means / 2, 4 * np.sqrt(variances))
        self.limit = (
            mean + float((self.bases - means)[reference].sum()) + self.slope * self.variance
        )

    def _inversion(self, low: float, high: float) -> tuple[Inversion, float]:
        """An inversion that serves the slab, and the most mean work that can be on time in it."""
        longest = by_cantelli(self.break_, self.crew.late, lambda load: high)
        sd = math.sqrt(high)
        return Inversion(self.break_, longest - 6 * sd, longest + 2 * sd, sd), longest

    def _logs(self, inversion: Inversion) -> tuple[Complexes, Complexes]:
        """Each option's log characteristic function; and the reference's, for unit variance."""
        rows = np.arange(len(self.durations.means))
        logs = self.durations.log_characteristic(rows, inversion.frequencies)
        return logs, logs[self.reference].sum(axis=0) / self.variance

    def _fitting(self, inversion: Inversion, logs: Complexes, longest: float, high: float) -> float:
        """The shift at which work with this characteristic function is just on time."""
        low, high = longest - 6 * math.sqrt(high), longest + math.sqrt(high)
        for _ in range(40):
            middle = (low + high) / 2
            chance = inversion.constant + (inversion.coefficients(middle) @ np.exp(logs)).real
            low, high = (middle, high) if chance >= 1 - self.crew.late else (low, middle)
        return high

    @staticmethod
    def _effects(inversion: Inversion, shift: float, logs: Complexes) -> Complexes:
        """Re(these · a change in `logs`) is the change in mean time that costs as much."""
        terms = inversion.coefficients(shift) * np.exp(logs)
        return terms / min(float((terms @ (1j * inversion.frequencies)).real), -1e-300)

    def _most_charge(self, high: float) -> float:
        variances = self.durations.variances
        charges = np.where(variances <= high, np.maximum(self.bases - self.durations.means, 0), 0)
        return float(fractional_most(charges[:, None], variances, high)[0])

    def rough_row(self, low: float, high: float) -> _Row:
        """By Cantelli's inequality."""
        longest = by_cantelli(self.break_, self.crew.late, lambda load: high)
        return _Row(low, high, 0.0, longest + self._most_charge(high))

    def row(self, low: float, high: float) -> _Row:
        self.clock.check()
        sharp = self._expanded(low, high) if low else None
        return sharp or self.rough_row(low, high)

    def _expanded(self, low: float, high: float) -> _Row | None:
        """The row for variances from `low` to `high`; None if the remainder is too great.

        By the inversion, a plan is on time with a chance of at most constant + Re Σ c exp(ψ), with
        one term for each frequency and ψ its log characteristic function. With ψ₀ that of the
        slab's middle, and Δ = ψ - ψ₀,

            exp(ψ) = exp(ψ₀) (1 + Δ) + r,    |r| <= exp(max(Re ψ, Re ψ₀)) |Δ|² / 2.

        Δ is a sum over jobs. So linear programmes bound the linear terms together, |Δ| (the
        `distances`) and -Re ψ (the `decay`). A term that is smaller than its own remainder is not
        expanded, and counts as |c| exp(-decay). The row then moves out until the sum of all these
        is under the goal, so that every plan past it is late too often.
        """
        inversion, longest = self._inversion(low, high)
        means, variances = self.durations.means, self.durations.variances
        frequencies, middle = inversion.frequencies, (low + high) / 2
        logs, unit = self._logs(inversion)
        decays = -logs.real
        # From here on, work is counted from its base, and not from its mean.
        logs -= 1j * np.outer(self.bases - means, frequencies)
        unit = logs[self.reference].sum(axis=0) / self.variance
        base = self._fitting(inversion, unit * middle, longest, high)
        slope = max(float((self._effects(inversion, base, unit * middle) @ unit).real), 0)
        # The plans to rule out are those just over the row. Others are within it, or plainly late.
        least_base = base - slope * (high - middle)
        plans = _PlansInSlab(self, low, high, least_base, longest)
        if plans.is_empty:
            return _Row(low, high, slope, base + slope * middle)

        # Counting from the row itself leaves one shift for all plans, at which each is bounded.
        tilted = unit - 1j * slope * frequencies
        residuals = logs - np.outer(variances, unit)
        least_mean = least_base - self._most_charge(high)
        decay = plans.least_sums(np.column_stack([decays, last_fall(decays)]), least_mean)
        sizes = np.abs(inversion.coefficients(0))
        central = -unit.real * middle
        weights = np.sqrt(sizes * np.exp(-np.minimum(decay[:-1], central)))
        distances, real_distances = plans.most_sizes(residuals, weights)
        # Past 2 the expansion is never used, and the square might overflow.
        distances = np.minimum(distances + np.abs(tilted) * (high - middle), 2)
        decay[:-1] = np.maximum(decay[:-1], -unit.real * low - real_distances)
        largest = np.exp(-np.minimum(decay[:-1], central))
        expanded = largest * distances**2 / 2 < np.exp(-decay[:-1])
        remainder = sizes @ np.where(expanded, largest * distances**2 / 2, np.exp(-decay[:-1]))
        remainder += left_out(decay[-2], decay[-1])

        for _ in range(8):
            terms = np.where(expanded, inversion.coefficients(base) * np.exp(unit * middle), 0)
            changes = ((residuals + np.outer(variances, tilted)) @ terms).real
            linear = plans.most(changes) - middle * float((tilted @ terms).real)
            excess = inversion.constant + terms.sum().real + linear + remainder - 1 + self.crew.late
            if excess < 0:
                return _Row(low, high, slope, base + slope * middle)
            density = -float((terms @ (1j * frequencies)).real)
            base += (1.05 * excess + 1e-7) / max(density, 1e-300)
            if not base < longest + math.sqrt(high):
                break
        return None


class _PlansInSlab:
    """Bounds on sums over the plans in play that are in a slab."""

    def __init__(
        self, slabs: _Slabs, low: float, high: float, least_base: float, most_mean: float
    ) -> None:
        self.clock, self.low, self.high = slabs.clock, low, high
        means, variances = slabs.durations.means, slabs.durations.variances
        plans = _between(slabs.plans, variances, low, high)
        self.plans = plans.within(means, most_mean).within(-slabs.bases, -least_base)
        self.is_empty = math.isinf(self.most(variances))
        self.inside = self.plans.options
        self.means, self.variances = means[self.inside], variances[self.inside]

    def most(self, values: Floats) -> float:
        return self.plans.most(values, self.clock)

    def most_sizes(self, values: Complexes, weights: Floats) -> tuple[Floats, Floats]:
        """At least the greatest modulus of each column's sum, and of that sum's real part.

        They are tight where `weights` are large.
        """
        weighted = (values[self.inside] * weights).view(float)
        directions = np.linalg.eigh(weighted.T @ weighted)[1][:, -_DIRECTIONS:]
        amounts = np.zeros((len(values), _DIRECTIONS))
        amounts[self.inside] = weighted @ directions
        # Each direction is carried to all columns by least squares; the rest is added up whole.
        shapes = amounts.T @ values / (np.square(amounts).sum(axis=0)[:, None] + 1e-300)
        ranges = [max(self.most(one), self.most(-one), 0) for one in amounts.T]
        rest = np.abs(values - amounts @ shapes)[self.inside]
        rest = fractional_most(rest, self.variances, self.high)
        return ranges @ np.abs(shapes) + rest, ranges @ np.abs(shapes.real) + rest

    def least_sums(self, values: Floats, least_mean: float) -> Floats:
        """At most the least sum of each column, for values of 0 or more."""
        least = np.zeros(values.shape[1])
        for share in (0, 0.7, 4, 100):
            mix = share * self.low / max(least_mean, 1e-3 * math.sqrt(self.low))
            sizes, needed = self.variances + mix * self.means, self.low + mix * least_mean
            least = np.maximum(least, -fractional_most(-values[self.inside], sizes, needed))
        return least


def _between(plans: PlanSet, variances: Floats, low: float, high: float) -> PlanSet:
    return plans.within(variances, high).within(-variances, -low)
