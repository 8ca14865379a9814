"""Do the intervals and the draws of `fit` hold the truth, and what do a million rows cost?

The cost is that of the statistics alone, with every row different; reading is measured elsewhere.
"""

import math
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from selmaint.fitting.likelihood import fit_family
from selmaint.fitting.observations import Histories, NoFit, Observations
from selmaint.fitting.posterior import posterior_draws
from studies.common import Row, save_table, timed
from studies.failure_records import SCALE, SHAPE, histories, records

_TRIALS = 200
_TRUTH = {
    "shape": SHAPE,
    "scale": SCALE,
    "mttf": SCALE * math.gamma(1 + 1 / SHAPE),
    "b10": SCALE * (-math.log(0.9)) ** (1 / SHAPE),
    "age_factor": 0.5,
}
_SAMPLES: dict[str, Callable[[int], Observations]] = {
    "3 units": partial(records, "right censored", 3),
    "8 units": partial(records, "right censored", 8),
    "50 units": partial(records, "right censored", 50),
    "30 units, inspected, late entry": partial(records, "inspected, late entry", 30),
    "8 assets, imperfect repairs": partial(histories, "imperfect", 0.5, 8, overhauled=True),
}


def _coverage(name: str) -> Row:
    """Among the samples that have a fit."""
    held: dict[str, list[float]] = {}
    for seed in range(_TRIALS):
        seen = _SAMPLES[name](seed)
        try:
            fitted = fit_family("weibull", seen).figures()
        except NoFit:
            continue
        held.setdefault("mean_failures", []).append(seen.failure_count)
        for key, true in _TRUTH.items():
            if fitted[key] is not None:
                inside = fitted[f"{key}_low"] <= true <= (fitted[f"{key}_high"] or math.inf)
                held.setdefault(f"{key}_in_95_interval", []).append(inside)
        shapes, scales = posterior_draws("weibull", seen, 400, seed=seed)
        b10s = scales * (-math.log(0.9)) ** (1 / shapes)
        for key, drawn in (("shape", shapes), ("scale", scales), ("b10", b10s)):
            inside = 0.05 <= (drawn < _TRUTH[key]).mean() <= 0.95
            held.setdefault(f"{key}_in_90_of_draws", []).append(inside)
    row: Row = {
        "sample": name,
        "fits": len(held["mean_failures"]),
        "age_factor_in_95_interval": None,
    }
    return row | {key: round(float(np.mean(own)), 3) for key, own in held.items()}


def _many_histories(rows: int) -> Histories:
    """Copies of a fleet, each stretched a little, since playing every asset would take long."""
    fleet = histories("imperfect", 0.5, 2000, 0, overhauled=True)
    stretches = np.linspace(1, 1.01, rows // len(fleet.ages) + 1)[:, None]
    assets = fleet.assets + len(fleet.entries) * np.arange(len(stretches))[:, None]
    columns: Any = (assets, fleet.ages * stretches, np.tile(fleet.events, len(stretches)))
    entries = (fleet.entries * stretches).ravel()
    numbers, ages, events = (np.array(column).ravel()[:rows] for column in columns)
    return Histories(numbers, ages, events, entries, "imperfect")


def _cost(kind: str, family: str) -> Row:
    row: Row = {"data": kind, "lifetime": family}
    for rows in (100_000, 1_000_000):
        seen = _many_histories(rows) if kind == "imperfect repairs" else records(kind, rows, 0)
        tracemalloc.start()
        fit = timed(partial(fit_family, family, seen), time.process_time)[0]
        draws = timed(partial(posterior_draws, family, seen, 200), time.process_time)[0]
        row |= {f"fit_seconds_{rows}": fit, f"draws_seconds_{rows}": draws}
        row[f"peak_megabytes_{rows}"] = tracemalloc.get_traced_memory()[1] // 10**6
        tracemalloc.stop()
    return row


def run() -> None:
    costs = [
        _cost(kind, family)
        for kind in ("late entry", "inspected")
        for family in ("weibull", "gamma")
    ]
    save_table("fit_statistics_cost", [*costs, _cost("imperfect repairs", "weibull")])
    save_table("fit_statistics_coverage", [_coverage(name) for name in _SAMPLES])
