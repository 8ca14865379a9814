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
from analytic.optimise.search.table import Table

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


def linearised(loop: PricingLoop, most: int) -> PlanSet | None:
    """The `most` patterns of least reduced cost, whose one limit is a line for the hazard.

    None if no plan is in play.
    """
    master = RestrictedMaster(loop.pool, loop.first_patterns)
    if (relaxed := loop.relaxed(master)) is None:
        return None
    table, _, line, lp, dual = relaxed
    reduced = table.above_least(table.values @ (lp.objective + dual.multipliers @ lp.matrix))
    if len(reduced) > most:
        table = table.keeping(reduced <= np.partition(reduced, most)[most]) or table
    row = np.append(np.zeros(table.resources), line.slope)
    return _plans_of(master, table, row[None, :], np.array([line.limit(loop.target.hazard)]))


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
    return _plans_of(master, relaxed.table, *relaxed.lp.with_cutoff())


def _plans_of(master: RestrictedMaster, table: Table, matrix: Floats, limits: Floats) -> PlanSet:
    # The settled blocks go together as one more block, of one pattern.
    settled = master.members(table.settled).sum(axis=0)
    members = sparse.vstack([master.members(table.numbers), settled], format="csr")
    used = np.vstack([table.values, table.offset]) @ matrix.T
    return PlanSet(members, np.append(table.counts, 1), used, limits)
