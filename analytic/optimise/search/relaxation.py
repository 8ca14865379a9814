"""The linear relaxation of choosing one pattern a block, solved through its Lagrangian dual.

Only a few limits tie the blocks together. With a multiplier on each, every block just takes its
cheapest pattern, in one pass over the table. A tiny simplex over the plans found so far proposes
the next multipliers (Dantzig and Wolfe). The bound is always computed from the multipliers and the
table alone, so it is valid however well the simplex does.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from analytic.model.numerics import Floats
from analytic.optimise.clock import Clock
from analytic.optimise.search.table import Table
from analytic.optimise.tolerances import ARITHMETIC

_MOST_ROUNDS = 120
_PLANS_KEPT = 300
_PENALTY = 1e6  # for breaking a limit by its whole range, in ranges of the objective


class Dual(NamedTuple):
    bound: float
    multipliers: Floats  # one for each limit
    point: Floats  # the totals of the best mixture of plans
    feasible: bool


def relax(
    table: Table,
    objective: Floats,
    matrix: Floats,
    limits: Floats,
    clock: Clock,
    tolerance: float = 0.0,
    cutoff: float = np.inf,
) -> Dual:
    """A lower bound on `objective` · totals, subject to `matrix` · totals <= `limits`.

    It stops within `tolerance` of the best such bound, or as soon as it is above `cutoff`.
    """
    span = table.high - table.low + 1e-9 * table.low + 1e-150
    unit, units = float(np.abs(objective) @ span) or 1.0, np.abs(matrix) @ span + 1e-200
    units += 1e-100 * np.abs(limits)  # a row that no plan changes must not overflow
    origin = float(objective @ table.low)
    if not table.known:
        table.known.append(table.total(table.cheapest(table.weighted(objective))))
    del table.known[:-_PLANS_KEPT]
    plans = table.known
    known = np.array(plans)
    simplex = _Simplex((known @ objective - origin) / unit, (known @ matrix.T - limits) / units)
    # Each round needs only these few combinations of a table's many columns.
    projected = np.array([table.weighted(row) for row in (objective, *matrix)]).T
    bound, best_multipliers = -np.inf, np.zeros(len(limits))
    for _ in range(_MOST_ROUNDS):
        clock.check()
        value, scaled_multipliers = simplex.solve()
        multipliers = scaled_multipliers * unit / units
        weights = objective + multipliers @ matrix
        totals = table.total(table.cheapest(projected @ np.append(1, multipliers)))
        rounding = ARITHMETIC * float(np.abs(weights) @ totals + multipliers @ np.abs(limits))
        found = float(weights @ totals - multipliers @ limits) - rounding
        if found > bound:
            bound, best_multipliers = found, multipliers
        if bound > cutoff:
            break
        if origin + value * unit - bound <= max(tolerance, 1e-10 * abs(bound), 4 * rounding):
            break
        if not simplex.add(
            float(objective @ totals - origin) / unit, (matrix @ totals - limits) / units
        ):
            break
        plans.append(totals)
    shares, broken = simplex.mixture()
    point = sum(share * plans[number] for number, share in shares)
    return Dual(bound, best_multipliers, np.asarray(point), broken < 1e-12)


class _Simplex:
    """The cheapest mixture of plans whose excesses over the limits are at most 0.

    Columns are the limits' slacks, one penalised variable that loosens all limits, then the plans.
    """

    def __init__(self, costs: Floats, excesses: Floats) -> None:
        self.limits = limits = excesses.shape[1]
        self.size = limits + 1 + len(costs)
        self.costs = np.zeros(self.size + _MOST_ROUNDS)
        self.columns = np.zeros((len(self.costs), limits + 1))
        self.columns[:limits, :limits] = np.eye(limits)
        self.columns[limits, :limits], self.costs[limits] = -1, _PENALTY
        plans = slice(limits + 1, self.size)
        self.columns[plans, :limits], self.columns[plans, limits] = excesses, 1
        self.costs[plans] = costs
        first = int(np.argmin(costs + _PENALTY * excesses.max(axis=1, initial=0)))
        self.basis = np.append(np.arange(limits), limits + 1 + first)
        if excesses[first].max(initial=0) > 0:
            self.basis[np.argmax(excesses[first])] = limits
        self.inverse = np.linalg.inv(self.columns[self.basis])
        self._identity = np.eye(limits + 1)
        self.duals = np.zeros(limits + 1)

    def add(self, cost: float, excess: Floats) -> bool:
        """Adds a plan, unless it would not improve the mixture."""
        self.columns[self.size, :-1], self.columns[self.size, -1] = excess, 1
        self.costs[self.size] = cost
        if cost - self.columns[self.size] @ self.duals > -1e-15:
            return False
        self.size += 1
        return True

    def solve(self) -> tuple[float, Floats]:
        """The mixture's cost, and a multiplier for each limit."""
        for _ in range(60):
            self.duals = self.inverse @ self.costs[self.basis]
            reduced = self.costs[: self.size] - self.columns[: self.size] @ self.duals
            reduced[self.basis] = 0
            entering = int(reduced.argmin())
            if reduced[entering] > -1e-15 or not self._pivot(entering):
                break
        return float(self.duals[-1]), np.maximum(-self.duals[:-1], 0)

    def _pivot(self, entering: int) -> bool:
        direction = self.columns[entering] @ self.inverse
        blocking = (direction > 1e-11 * abs(direction).max()).nonzero()[0]
        if not len(blocking):
            return False
        basis = self.basis.copy()
        room = np.maximum(self.inverse[-1, blocking], 0) / direction[blocking]
        basis[blocking[room.argmin()]] = entering
        # LAPACK itself: NumPy's checks take far longer than so small a matrix does.
        *_, inverse, singular = lapack.dgesv(self.columns[basis], self._identity)
        if not singular:
            self.inverse, self.basis = inverse, basis
        return not singular

    def mixture(self) -> tuple[list[tuple[int, float]], float]:
        """Each plan in the mixture with its share, and by how much the limits are broken."""
        pairs = list(
            zip(self.basis.tolist(), np.maximum(self.inverse[-1], 0).tolist(), strict=True)
        )
        shares = [
            (column - self.limits - 1, share) for column, share in pairs if column > self.limits
        ]
        return shares, sum(share for column, share in pairs if column == self.limits)
