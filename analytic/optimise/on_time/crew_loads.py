"""Loads for a crew's row, by column generation over job lists.

The best loads are the duals of a linear programme that covers a plan's jobs with lists, one for
each repairer. They charge a job for its spread, and more where it is one of a few uncertain jobs
that cannot all go to the same person.

The dual is maximised directly, with its minimum over patterns and its maximum over lists smoothed.
That gives central duals, which also suit the plans that the programme does not choose.
"""

import math
from collections.abc import Sequence

import numpy as np

from analytic.model import Floats
from analytic.optimise.knapsack import Indices
from analytic.optimise.on_time.job_lists import JobLists
from analytic.optimise.on_time.sharing import Sharing, lateness
from analytic.optimise.on_time.staff import Staff
from analytic.optimise.search.plan_set import PlanSet

_SMOOTHING = 1e-3  # of a list's load
# Springs that hold the loads near their first values, and near those of the last round.
_TO_START, _TO_LAST = 0.001, 0.01
_WEIGHT_SCALE = 0.1


class CrewLoads:
    """`loads`, and `multipliers` on lateness, under which the plans overload the lists the most.

    Several crews, such as trades, share one budget of lateness, and their loads add up by a weight
    for each. `loads` has the shape (crew, row), and `plans` has a column for each of those. The
    jobs of each of a crew's `families` keep one load.
    """

    def __init__(
        self,
        crews: Sequence[Staff],
        references: Sequence[Sharing],
        plans: PlanSet,
        families: Sequence[Sequence[Indices]],
    ) -> None:
        self.crews, self.plans = crews, plans
        self.loads = np.array(list(map(_usual_loads, crews, references)))
        leaders = np.arange(self.loads.size).reshape(self.loads.shape)
        for own, own_families in zip(leaders, families, strict=True):
            for family in own_families:
                own[family] = own[family[0]]
        self._leaders = leaders
        self.loads = self._first_loads = self.loads.ravel()[leaders]
        self._first_multiplier = float(np.mean(list(map(_usual_multiplier, references))))
        self._heads = sum(crew.size for crew in crews)
        whole = sum(own[one.jobs].sum() for own, one in zip(self.loads, references, strict=True))
        self._unit = float(whole) / self._heads  # about a list's load

        self._starts = np.cumsum(plans.counts) - plans.counts
        least = np.minimum.reduceat(plans.used, self._starts)
        spare = np.maximum(plans.limits - least.sum(axis=0), 1e-9 * np.abs(plans.limits)) + 1e-200
        self._used = (plans.used - np.repeat(least, plans.counts, axis=0)) / spare  # limits are 1
        # The variables are scaled so that each bends the dual about as much as the next. They are
        # the changes to the loads, the logarithms of the weights, and the multipliers.
        followers = np.bincount(leaders.ravel())[leaders]
        self._scales = 0.1 * np.sqrt(self.loads * self._unit / followers)
        self._changes = self.loads.size + len(crews)
        on_limits = np.full(len(spare), 0.6 / max(len(spare), 2))
        self._point = np.concatenate([np.zeros(self._changes), [1], on_limits])
        self._move_to(self._point)

    def improve(self, lists: Sequence[JobLists]) -> None:
        from scipy.optimize import Bounds, minimize

        size, changes = self.loads.size, self._changes
        last, lowest = self._point[:changes].copy(), np.zeros(len(self._point))
        lowest[:size] = (-0.9 * self._first_loads / (self._scales + 1e-300)).ravel()
        lowest[size:changes], lowest[changes] = -2 / _WEIGHT_SCALE, 0.05
        by_pattern, by_list = self.plans.members.T.tocsr(), [one.members.T.tocsr() for one in lists]
        whole = self._heads * self._unit

        def loss(point: Floats) -> tuple[float, Floats]:
            """The logarithm of the ratio, so that the loads have no reason to shrink or grow."""
            self.crews[0].clock.check()
            self._move_to(point)
            least, pattern_shares = self._needed(point[changes + 1 :] * whole)
            # Far too high multipliers take it under 0, so there the logarithm goes on straight.
            needed = max(least, 0.05 * whole)
            offered, list_shares, spare_lateness = self._offered(lists)
            by_load = np.array([own @ one for own, one in zip(by_list, list_shares, strict=True)])
            by_load = (
                by_load / offered - (by_pattern @ pattern_shares).reshape(by_load.shape) / needed
            )
            by_load *= self._weights[:, None]
            by_weight = (by_load * self.loads).sum(axis=1)
            slopes = self._heads * np.concatenate(
                [
                    np.bincount(self._leaders.ravel(), (self._scales * by_load).ravel(), size),
                    _WEIGHT_SCALE * (by_weight - by_weight.mean()),
                    [self._first_multiplier * spare_lateness / offered],
                    whole * (1 - pattern_shares @ self._used) / needed,
                ]
            )
            value = self._heads * (math.log(offered / needed) + 1 - least / needed)
            for stiffness, stretch in (
                (_TO_START, point[:changes]),
                (_TO_LAST, point[:changes] - last),
            ):
                value += stiffness * float(stretch @ stretch) / 2
                slopes[:changes] += stiffness * stretch
            return value, slopes

        options = {"maxiter": 40, "maxfun": 80, "maxcor": 8}
        self._point = minimize(
            loss, self._point, jac=True, method="L-BFGS-B", bounds=Bounds(lowest), options=options
        ).x
        self._move_to(self._point)

    def _move_to(self, point: Floats) -> None:
        self.loads = self._first_loads + self._scales * point[self._leaders]
        logs = _WEIGHT_SCALE * point[self.loads.size : self._changes]
        self._weights = np.exp(np.clip(logs - logs.mean(), -10, 10))
        self._multiplier = float(point[self._changes]) * self._first_multiplier
        self.multipliers = self._multiplier / self._weights

    def _needed(self, multipliers: Floats) -> tuple[float, Floats]:
        """About the least load of a plan, and each pattern's share in the plans that have it."""
        counts, heat = self.plans.counts, _SMOOTHING * self._unit
        loads = (self._weights[:, None] * self.loads).ravel()
        prices = self.plans.members @ loads + self._used @ multipliers
        least = np.minimum.reduceat(prices, self._starts)
        shares = np.exp(np.maximum((least.repeat(counts) - prices) / heat, -50))
        sums = np.add.reduceat(shares, self._starts)
        needed = float((least - heat * np.log(sums)).sum() - multipliers.sum())
        return needed, shares / sums.repeat(counts)

    def _offered(self, lists: Sequence[JobLists]) -> tuple[float, list[Floats], float]:
        """About the most load that the crews can take; how many people then do each list; and the
        lateness that is left over."""
        offered, spare, heat, people = 0.0, 0.0, _SMOOTHING * self._unit, []
        for own, loads in zip(lists, self._weights[:, None] * self.loads, strict=True):
            gains = own.members @ loads - self._multiplier * own.lateness
            shares = np.exp(np.maximum((gains - gains.max()) / heat, -50))
            offered += own.crew.size * (gains.max() + heat * math.log(shares.sum()))
            offered += self._multiplier * own.allowed
            people.append(shares * own.crew.size / shares.sum())
            spare += own.allowed - own.lateness @ people[-1]
        return max(offered, 1e-9 * self._unit), people, spare


def _usual_loads(crew: Staff, reference: Sharing) -> Floats:
    marginal = crew.sharer.marginal_loads(reference)
    return (marginal.mean(axis=1) + marginal.min(axis=1)) / 2


def _usual_multiplier(reference: Sharing) -> float:
    """The time that a unit of lateness buys on one of the reference's lists."""
    totals, deadline = reference.totals, reference.deadline
    fall = (lateness(totals, 0.999 * deadline) - lateness(totals, deadline)).mean()
    return 0.001 * deadline / max(fall, 1e-12)
