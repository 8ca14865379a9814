"""Bounds on every scenario's hazard at once, where there are too many for a relaxation each."""

from collections.abc import Sequence

import numpy as np

from analytic.model.numerics import Floats
from analytic.optimise.clock import Clock
from analytic.optimise.search.relaxation import relax
from analytic.optimise.search.table import Table
from analytic.optimise.tolerances import ARITHMETIC

_SCENARIOS_SOLVED = 5


def hazard_rows(table: Table, scenarios: Sequence[int]) -> Floats:
    """For each scenario, the row that picks its hazard out of a plan's totals."""
    rows = np.zeros((len(scenarios), len(table.offset)))
    rows[np.arange(len(scenarios)), table.resources + np.array(scenarios, dtype=np.intp)] = 1
    return rows


def least_hazards(
    table: Table,
    sign: int,
    matrix: Floats,
    limits: Floats,
    sizes: Floats,
    scenarios: Sequence[int],
    clock: Clock,
) -> Floats:
    """At most `sign` times each scenario's hazard, in any plan with `matrix` · totals <= `limits`.

    Any multipliers give a Lagrangian bound. So a few of the `scenarios` are solved, and their
    multipliers serve all the others, scaled by the `sizes` of their ranges.
    """
    hazards, offsets = table.values[:, table.resources :], table.offset[table.resources :]
    used, room = table.values @ matrix.T, limits - matrix @ table.offset
    room += ARITHMETIC * (np.abs(matrix) @ table.high + np.abs(limits))
    best, extreme = np.full(len(sizes), -np.inf), np.minimum if sign > 0 else np.maximum
    for pick in np.linspace(0, len(scenarios) - 1, _SCENARIOS_SOLVED).astype(int).tolist():
        objective, size = sign * hazard_rows(table, [scenarios[pick]])[0], sizes[scenarios[pick]]
        multipliers = relax(
            table, objective, matrix, limits, clock, 0.01 * min(1, size)
        ).multipliers
        scales = np.minimum(sizes / (size + 1e-200), 1e6)
        priced = np.multiply.outer(scales, sign * (used @ multipliers))
        priced += hazards.T
        by_block = extreme.reduceat(priced, table.starts, axis=1)
        bounds = sign * (by_block.sum(axis=1) + offsets) - scales * (multipliers @ room)
        best = np.maximum(best, bounds - ARITHMETIC * (np.abs(by_block).sum(axis=1) + offsets))
    return best
