"""What `risk` found, as data."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from analytic.model import Problem
from selmaint.assessment import Assessment
from selmaint.files.sources import Source
from selmaint.findings.labels import Labelled
from simulation.estimates import Estimate


@dataclass(frozen=True)
class Difference:
    """`first` minus `second`. `reliability` and `downtime` are simulated, on common
    random numbers."""

    first: str
    second: str
    cost: float
    reliability_formula: float | None
    reliability: Estimate | None
    downtime_formula: float | None = None
    downtime: Estimate | None = None
    total_cost: float | None = None


@dataclass(frozen=True, repr=False)
class RiskFindings(Labelled):
    """The fields of `selmaint.RiskResult`, which describes them."""

    plans: tuple[Assessment, ...]
    differences: tuple[Difference, ...]
    _problem: Problem
    _sources: tuple[Source, ...]
    _options: Mapping[str, Any]
