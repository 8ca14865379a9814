"""What `plan` found, as data."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from analytic.model import Problem
from analytic.optimise.questions import what_if
from selmaint.assessment import Assessment, Scheduled, Simulation


@dataclass(frozen=True, repr=False, kw_only=True)
class PlanFindings:
    """The fields of `selmaint.PlanResult`, which describes them."""

    status: str
    objective: str
    formula: str
    bound: float | None
    gap: float | None
    solve_seconds: float
    interrupted: bool
    meets_goal: bool = False
    missed: tuple[str, ...] = ()
    at_fault: tuple[str, ...] = ()
    cured_by_lifting: tuple[str, ...] = ()
    plan: Mapping[str, str] | None = None
    schedule: tuple[Scheduled, ...] | None = None
    cost: float | None = None
    expected_time: float | None = None
    on_time: float | None = None
    reliability: float | None = None
    failure_probability: float | None = None
    reliability_independent: float | None = None
    reliability_if_departing: float | None = None
    delay_mean: float | None = None
    delay_p95: float | None = None
    simulation: Simulation | None = None
    explanation: what_if.Explanation | None = None
    _problem: Problem
    _assessment: Assessment | None
    _options: Mapping[str, Any] = field(default_factory=dict)
    _broken_alone: tuple[str, ...] = ()
