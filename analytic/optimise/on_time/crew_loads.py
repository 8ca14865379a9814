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


class CrewLoads:
    """`loads`, and a `multiplier` on lateness, under which the plans overload the lists the most.

    The jobs of each of `pools` keep one load.
    """

    def __init__(
        self, crew: Staff, reference: Sharing, plans: PlanSet, pools: Sequence[Indices]
    ) -> None:
        self.crew, self.plans = crew, plans
        marginal = crew.sharer.marginal_loads(reference)
        self._leaders = np.arange(len(marginal))
        for pool in pools:
            self._leaders[pool] = pool[0]
        usual = (marginal.mean(axis=1) + marginal.min(axis=1)) / 2
        self.loads = self._first_loads = usual[self._leaders]
        totals, deadline = reference.totals, reference.deadline
        fall = (lateness(totals, 0.999 * deadline) - lateness(totals, deadline)).mean()
        self.multiplier = self._first_multiplier = 0.001 * deadline / max(fall, 1e-12)
        self._unit = float(self.loads[reference.jobs].sum()) / crew.size  # about a list's load

        self._starts = np.cumsum(plans.counts) - plans.counts
        least = np.minimum.reduceat(plans.used, self._starts)
        spare = np.maximum(plans.limits - least.sum(axis=0), 1e-9 * np.abs(plans.limits)) + 1e-200
        self._used = (plans.used - np.repeat(least, plans.counts, axis=0)) / spare  # limits are 1
        # The variables are scaled so that each bends the dual about as much as the next.
        followers = np.bincount(self._leaders)[self._leaders]
        self._scales = 0.1 * np.sqrt(self.loads * self._unit / followers)
        self._point = np.concatenate([np.zeros(len(self.loads)), [1], np.full(len(spare), 0.3)])

    def improve(self, lists: JobLists) -> None:
        from scipy.optimize import Bounds, minimize

        count = len(self.loads)
        last, lowest = self._point[:count].copy(), np.zeros(len(self._point))
        lowest[:count], lowest[count] = -0.9 * self._first_loads / (self._scales + 1e-300), 0.05
        by_pattern, by_list = self.plans.members.T.tocsr(), lists.members.T.tocsr()
        whole = self.crew.size * self._unit

        def loss(point: Floats) -> tuple[float, Floats]:
            """The logarithm of the ratio, so that the loads have no reason to shrink or grow."""
            self.crew.clock.check()
            self._move_to(point)
            needed, pattern_shares = self._needed(point[count + 1 :] * whole)
            offered, list_shares = self._offered(lists)
            by_load = by_list @ list_shares / offered - by_pattern @ pattern_shares / needed
            spare_lateness = lists.allowed - lists.lateness @ list_shares
            slopes = self.crew.size * np.concatenate(
                [
                    np.bincount(self._leaders, self._scales * by_load, count),
                    [self._first_multiplier * spare_lateness / offered],
                    whole * (1 - pattern_shares @ self._used) / needed,
                ]
            )
            value = self.crew.size * math.log(offered / needed)
            for stiffness, stretch in (
                (_TO_START, point[:count]),
                (_TO_LAST, point[:count] - last),
            ):
                value += stiffness * float(stretch @ stretch) / 2
                slopes[:count] += stiffness * stretch
            return value, slopes

        options = {"maxiter": 40, "maxfun": 80, "maxcor": 8}
        self._point = minimize(
            loss, self._point, jac=True, method="L-BFGS-B", bounds=Bounds(lowest), options=options
        ).x
        self._move_to(self._point)

    def _move_to(self, point: Floats) -> None:
        self.loads = self._first_loads + self._scales * point[self._leaders]
        self.multiplier = float(point[len(self.loads)]) * self._first_multiplier

    def _needed(self, multipliers: Floats) -> tuple[float, Floats]:
        """About the least load of a plan, and each pattern's share in the plans that have it."""
        counts, heat = self.plans.counts, _SMOOTHING * self._unit
        prices = self.plans.members @ self.loads + self._used @ multipliers
        least = np.minimum.reduceat(prices, self._starts)
        shares = np.exp(np.maximum((least.repeat(counts) - prices) / heat, -50))
        sums = np.add.reduceat(shares, self._starts)
        needed = float((least - heat * np.log(sums)).sum() - multipliers.sum())
        return max(needed, 1e-9 * self._unit), shares / sums.repeat(counts)

    def _offered(self, lists: JobLists) -> tuple[float, Floats]:
        """About the most load that the crew can take, and how many repairers then do each list."""
        size, heat = self.crew.size, _SMOOTHING * self._unit
        gains = lists.members @ self.loads - self.multiplier * lists.lateness
        shares = np.exp(np.maximum((gains - gains.max()) / heat, -50))
        offered = size * (gains.max() + heat * math.log(shares.sum()))
        offered += self.multiplier * lists.allowed
        return max(offered, 1e-9 * self._unit), shares * size / shares.sum()
