"""Do the fits agree with lifelines and SurPyval? Neither is a dependency.

It needs `pip install lifelines==0.30.3 surpyval==0.30`. A difference is the largest relative one
among the parameters; for a curve, it is the largest absolute one.
"""

import importlib
import importlib.util
import math
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from analytic.model import Floats
from selmaint.fitting import curves
from selmaint.fitting.likelihood import fit_family
from selmaint.fitting.observations import FAILED, Histories, Records
from studies.common import Row, save_table
from studies.failure_records import KINDS, histories, records

_SEEDS = range(5)
_FITTERS = {
    "weibull": "Weibull",
    "exponential": "Exponential",
    "lognormal": "LogNormal",
    "gamma": "Gamma",
}
Comparison = tuple[str, str, str, float]  # the data, what is compared, the peer, the difference


def _surpyval_data(seen: Records) -> dict[str, Any]:
    failed = seen.failures > 0
    vague = failed & (seen.worked_until < seen.ages)
    left = vague & (seen.worked_until == 0)
    starts = np.where(vague & ~left, seen.worked_until, seen.ages)
    data = {"x": np.c_[starts, seen.ages], "c": np.select([left, vague, failed], [-1, 2, 0], 1)}
    return data | ({"tl": seen.entries} if seen.entries.any() else {})


def _shape_and_scale(family: str, numbers: Floats) -> tuple[float, float]:
    """From SurPyval's parameters."""
    first, last = numbers[0], numbers[-1]
    if family == "lognormal":
        return last, math.exp(first)
    return {"weibull": (last, first), "gamma": (first, 1 / last)}.get(family, (1, 1 / first))


def _apart(ours: Any, theirs: Any) -> float:
    return float(np.abs(np.divide(ours, theirs) - 1).max())


def _lifelines(family: str, seen: Records) -> tuple[float, float]:
    fitter = getattr(importlib.import_module("lifelines"), f"{_FITTERS[family]}Fitter")()
    entry = seen.entries if seen.entries.any() else None
    if seen.last_seen_working is None:
        fitter.fit(seen.ages, seen.failures, entry=entry)
    else:
        ends = np.where(seen.failures > 0, seen.ages, np.inf)
        fitter.fit_interval_censoring(seen.worked_until, ends, entry=entry)
    if family == "lognormal":
        return fitter.sigma_, math.exp(fitter.mu_)
    return getattr(fitter, "rho_", 1), fitter.lambda_


def _censored(surpyval: Any, seed: int) -> Iterator[Comparison]:
    for kind in KINDS:
        seen = records(kind, 300, seed)
        for family, name in _FITTERS.items():
            ours = fit_family(family, seen)
            theirs = getattr(surpyval, name).fit(**_surpyval_data(seen)).params
            point = ours.shape, ours.scale
            yield kind, family, "SurPyval", _apart(point, _shape_and_scale(family, theirs))
            if family != "gamma":  # which lifelines lacks
                yield kind, family, "lifelines", _apart(point, _lifelines(family, seen))
        ours = fit_family("weibull", seen, 2.0)
        theirs = surpyval.Weibull.fit(**_surpyval_data(seen), fixed={"beta": 2.0}).params
        yield kind, "weibull of known shape", "SurPyval", _apart(ours.scale, theirs[0])


def _repaired(recurrent: Any, seed: int) -> Iterator[Comparison]:
    def data(seen: Histories) -> dict[str, Any]:
        return {"x": seen.ages, "i": seen.assets, "c": (seen.events != FAILED) * 1}

    seen = histories("minimal", 1.0, 20, seed)
    ours, theirs = fit_family("weibull", seen), recurrent.CrowAMSAA.fit(**data(seen))
    yield "minimal repairs", "weibull", "SurPyval", _apart((ours.scale, ours.shape), theirs.params)
    ages, means = curves.mean_cumulative_failures(seen)
    curve = recurrent.NonParametricCounting.fit(**data(seen)).mcf(ages)
    yield "minimal repairs", "mean cumulative function", "SurPyval", np.abs(means - curve).max()
    seen = histories("imperfect", 0.5, 20, seed)
    for family in ("weibull", "lognormal", "gamma"):
        peer = getattr(importlib.import_module("surpyval"), _FITTERS[family])
        theirs = recurrent.GeneralizedRenewal.fit(**data(seen), dist=peer, kijima="ii")
        ours, point = fit_family(family, seen), _shape_and_scale(family, theirs.model.params)
        difference = _apart((ours.shape, ours.scale, ours.age_factor), (*point, theirs.q))
        yield "imperfect repairs", family, "SurPyval", difference


def run() -> None:
    if not all(map(importlib.util.find_spec, ("lifelines", "surpyval"))):
        print("fit_peers needs lifelines and surpyval, so it was skipped.")
        return
    surpyval, recurrent = map(importlib.import_module, ("surpyval", "surpyval.recurrent"))
    found: dict[tuple[str, ...], list[float]] = {}
    with warnings.catch_warnings(action="ignore"):
        for seed in _SEEDS:
            for data, what, peer, apart in (
                *_censored(surpyval, seed),
                *_repaired(recurrent, seed),
            ):
                found.setdefault((data, what, peer), []).append(float(apart))
    rows: list[Row] = [
        dict(zip(("data", "compared", "peer"), key, strict=True))
        | {"data_sets": len(own), "within_1e-4": sum(apart < 1e-4 for apart in own)}
        | {"largest_difference": float(f"{max(own):.2g}")}
        for key, own in found.items()
    ]
    save_table("fit_peers", rows)
