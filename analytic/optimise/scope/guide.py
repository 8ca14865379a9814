"""A linear programme over patterns and set-ups, whose duals make the knapsack as tight as it is.

They say how to share out each set-up, and what each trade's load is worth. Any shares and any
weights give a valid bound, so nothing here needs to be exact.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from analytic.limits import most_cost
from analytic.model import Floats
from analytic.optimise.on_time.crew_limit import Capacity
from analytic.optimise.scope.master import Master, Rows
from analytic.optimise.search import in_play

_MOST_PATTERNS = 12_000
_SLACK = 0.03  # over the incumbent's value, so that the programme has room for a solution
_TANGENTS = np.append(0, np.geomspace(3e-3, 3, 24))


class Guidance(NamedTuple):
    """How far each set-up is `opened`, the `weights` of its links, and each capacity's `worth`."""

    opened: Floats
    weights: Floats
    worth: Floats


def guidance(
    master: Master, rows: Rows, capacities: Sequence[Capacity] = (), budget: float = 0.0
) -> Guidance | None:
    """For plans within these rows. The capacities' loads are for every task, and they share a
    budget of lateness. None if the programme has no solution."""
    from scipy.optimize import linprog

    posed = master.posed(master.root, rows)
    plans = in_play.linearised(master.loop(posed, _SLACK), _MOST_PATTERNS)
    if plans is None:
        return None
    options, incumbent = master.options, master.incumbent
    patterns, setups, lanes = plans.members.shape[0], master.uses.shape[1], len(capacities)

    # The variables are the patterns, the set-ups, and each capacity's load and lateness.
    def line(loads: Floats) -> Floats:
        by_pattern = plans.members @ loads[: master.tasks.first_setup]
        return np.concatenate([by_pattern, loads[master.tasks.first_setup :], np.zeros(2 * lanes)])

    hazards = np.concatenate([plans.used[:, 0], np.zeros(setups + 2 * lanes)])
    objective = hazards if incumbent.least is None else line(master.amounts(incumbent.least))
    objective = objective + posed.target.failure_price * hazards
    limited = [(line(row.loads), row.most) for row in rows.values()]
    limited += [(line(master.amounts(name)), most) for name, most in options.stock.items()]
    limited += [(line(master.amounts("cost")), most_cost(options.problem.goal.budget))]
    limited += [] if incumbent.least is None else [(hazards, float(plans.limits[0]))]
    limited = [
        (own / (abs(most) or 1), np.sign(most)) for own, most in limited if math.isfinite(most)
    ]
    scales = [one.size * float(one.sums.max()) or 1.0 for one in capacities]
    columns = np.eye(2 * lanes, len(objective), patterns + setups)
    load_rows = [
        line(one.loads) / scale - columns[n]
        for n, (one, scale) in enumerate(zip(capacities, scales, strict=True))
    ]
    for number, (one, scale) in enumerate(zip(capacities, scales, strict=True)):
        slopes = _TANGENTS / one.size
        for slope, most in zip(slopes, one.most(slopes * scale / budget) / scale, strict=True):
            limited.append((columns[number] - slope * columns[lanes + number], most))
    limited.append((columns[lanes:].sum(axis=0), 1.0))

    links = len(master.weights)
    linking = sparse.hstack(
        [
            (plans.members @ master.by_link).T,
            sparse.csr_matrix(
                (-np.ones(links), (np.arange(links), master.link_setups)),
                (links, setups + 2 * lanes),
            ),
        ]
    )
    others = sparse.csr_matrix(np.array([*load_rows, *(own for own, _ in limited)]))
    found = linprog(
        objective / (np.abs(objective).max() or 1),
        sparse.vstack([linking, others]),
        np.concatenate([np.zeros(links + lanes), [most for _, most in limited]]),
        _one_of_each(plans.counts, len(objective)),
        np.ones(len(plans.counts)),
        options={"time_limit": max(min(options.clock.limit - options.clock.elapsed, 1e6), 0.01)},
    )
    if found.status != 0:
        return None
    duals = np.maximum(-found.ineqlin.marginals, 0)
    # A link that costs nothing here gets a trace, in case all the others are barred.
    weights = duals[:links] + 1e-6 * (duals[:links].max(initial=0) or 1)
    return Guidance(
        found.x[patterns : patterns + setups], weights, duals[links : links + lanes] / scales
    )


def _one_of_each(counts: Any, width: int) -> Any:
    blocks = np.repeat(np.arange(len(counts)), counts)
    return sparse.csr_matrix(
        (np.ones(len(blocks)), (blocks, np.arange(len(blocks)))), (len(counts), width)
    )
