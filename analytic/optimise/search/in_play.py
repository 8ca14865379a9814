"""The plans that are still in play: those that the relaxation lets meet a target and its cutoff."""

import math
from collections.abc import Callable

import numpy as np
from scipy import sparse

from analytic.model.numerics import Floats
from analytic.optimise.search.plan_set import PlanSet
from analytic.optimise.search.pricing_loop import FIRST_PATTERNS, PricingLoop
from analytic.optimise.search.relaxation import relax
from analytic.optimise.search.restricted_master import RestrictedMaster

_MOST_PATTERNS = 10_000  # of one block


def all_in_play(loop: PricingLoop) -> PlanSet | None:
    """Of the patterns in the loop's pool. None if a block has too many to list."""
    master = RestrictedMaster(loop.pool, _MOST_PATTERNS)
    if master.thinned:
        pricing = loop.price(master, FIRST_PATTERNS, None)
        master = RestrictedMaster(loop.pool, _MOST_PATTERNS, pricing=pricing)
    return None if master.thinned else _plan_set(loop, master)


def some_in_play(loop: PricingLoop) -> PlanSet:
    """Like `all_in_play`, but a wide block has only a selection of its patterns."""
    return _plan_set(loop, RestrictedMaster(loop.pool, loop.first_patterns))


def least_amounts(loop: PricingLoop) -> Callable[[Floats], float]:
    """From weights of 0 or more on the resources, to at most their sum in any plan in play."""
    relaxed = loop.relaxed(RestrictedMaster(loop.pool, FIRST_PATTERNS, optimistic=True))
    if relaxed is None:
        return lambda weights: math.inf
    matrix, limits = relaxed.lp.with_cutoff()

    def least(weights: Floats) -> float:
        objective = np.append(weights, np.zeros(matrix.shape[1] - len(weights)))
        return relax(relaxed.table, objective, matrix, limits, loop.pool.clock).bound

    return least


def _plan_set(loop: PricingLoop, master: RestrictedMaster) -> PlanSet:
    relaxed = loop.relaxed(master)
    if relaxed is None:
        return PlanSet.of_all(np.array([0, 0]))  # a component with no option
    table, options = relaxed.table, int(loop.pool.knapsack.starts[-1])
    matrix, limits = relaxed.lp.with_cutoff()
    # The settled blocks go together as one more block, of one pattern.
    settled = master.members(table.settled, options).sum(axis=0)
    members = sparse.vstack([master.members(table.numbers, options), settled], format="csr")
    used = np.vstack([table.values, table.offset]) @ matrix.T
    return PlanSet(members, np.append(table.counts, 1), used, limits)
