"""A demand gate in whole numbers, whose sums do not depend on the order of adding."""

import math

from analytic.model import Gate
from analytic.model.structure import DEMAND_SLACK


def whole_capacities(gate: Gate) -> tuple[list[int], int]:
    """Each member's capacity, and the margin: the most that can be lost with the demand met."""
    # No member can give more than the whole demand, so a huge one costs the others no digits.
    shares = [min(capacity / gate.demand, 1.0) for capacity in gate.capacities]
    unit = 2.0 ** (61 - math.ceil(math.log2(math.fsum(shares))))
    capacities = [round(share * unit) for share in shares]
    return capacities, max(sum(capacities) - math.ceil((1 - DEMAND_SLACK) * unit), 0)
