"""The sums that both engines keep of missions that run to their end, whatever fails."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from analytic.model import Floats
from simulation import histogram

_ROUNDING = 1e-12  # of a mission's length: two plans' downtimes this close are the same


def outage_widths(plans: int) -> dict[str, tuple[int, ...]]:
    """The shape of each sum, for one plan.

    downtime, outages, repair_cost   missions in which it was over 0, its sum, and its squares
    downtime_over                    the same for the downtime beyond each other plan's
    downtime_bins                    a histogram of the downtimes
    """
    return {
        **dict.fromkeys(("downtime", "outages", "repair_cost"), (3,)),
        "downtime_over": (plans, 3),
        "downtime_bins": histogram.SHAPE,
    }


def count_outages(
    tally: dict[str, Floats],
    lengths: Floats,
    downtimes: Floats,
    outages: NDArray[Any],
    repair_costs: Floats,
) -> None:
    """Adds a block's missions. Each is a column; all but `lengths` have a row for each plan."""
    downtimes = np.asarray(downtimes, dtype=float)
    tally["downtime"] += hit_sums(downtimes)
    tally["outages"] += hit_sums(np.asarray(outages, dtype=float))
    tally["repair_cost"] += hit_sums(np.asarray(repair_costs, dtype=float))
    for plan, own in enumerate(downtimes):
        over = own - downtimes
        tally["downtime_over"][plan] += hit_sums(over * (over > _ROUNDING * np.asarray(lengths)))
        histogram.add(tally["downtime_bins"][plan], own)


def hit_sums(values: Floats, axis: int = 1) -> Floats:
    """How many values along the axis are over 0, their sum, and their squares, on a last axis."""
    return np.stack([terms.sum(axis=axis) for terms in (values > 0, values, values**2)], axis=-1)
