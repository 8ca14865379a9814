"""Which search suits a knapsack."""

import math

from analytic.optimise.knapsack import Target
from analytic.optimise.patterns.pool import PatternPool
from analytic.optimise.search.branch_and_bound import Judge
from analytic.optimise.search.factoring import Factoring
from analytic.optimise.search.label_setting import LabelSetting
from analytic.optimise.search.pricing_loop import PricingLoop


def search_for(
    pool: PatternPool, target: Target, cutoff: float = math.inf, judge: Judge | None = None
) -> PricingLoop | LabelSetting | Factoring:
    """Each has `dive` and `prove`, and then gives what it `found` and a `bound`."""
    if pool.hubs:
        return Factoring(pool.hubs, target, cutoff, judge)
    if not (target.failure_price or target.side_limits) and (parts := pool.one_wide_block):
        return LabelSetting(pool, *parts, target, cutoff, judge)
    return PricingLoop(pool, target, cutoff, judge)
