"""What `plan` found, as data."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from analytic.importance import Importance
from analytic.model import Problem
from analytic.optimise.questions import what_if
from analytic.uncertainty import Uncertainty
from analytic.units import Group
from analytic.worth import Worth
from selmaint.assessment import Assessment, Share, Simulation
from selmaint.findings.labels import Labelled
from selmaint.schedules import Scheduled, ScheduledSetup, TradeLoad


@dataclass(frozen=True)
class Baseline:
    """The next mission if no work at all is done. Each figure is found as the plan's own is."""

    reliability: float | None
    availability: float | None
    downtime: float | None
    total_cost: float | None


@dataclass(frozen=True, repr=False, kw_only=True)
class PlanFindings(Labelled):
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
    on_time_method: str | None = None
    on_time_low: float | None = None
    on_time_high: float | None = None
    setups: tuple[str, ...] | None = None
    setup_schedule: tuple[ScheduledSetup, ...] | None = None
    spares: Mapping[str, int] | None = None
    trade_loads: tuple[TradeLoad, ...] = ()
    finish_method: str | None = None
    finish_median: float | None = None
    finish_p90: float | None = None
    critical_path: tuple[Share, ...] = ()
    downtime: float | None = None
    availability: float | None = None
    mission_repair_cost: float | None = None
    total_cost: float | None = None
    downtime_method: str | None = None
    importance: tuple[Importance, ...] = ()
    groups: tuple[Group, ...] = ()
    uncertainty: Uncertainty | None = None
    without_work: Baseline | None = None
    job_worths: tuple[Worth, ...] = ()
    deferred: tuple[Worth, ...] = ()
    _problem: Problem
    _assessment: Assessment | None
    _options: Mapping[str, Any] = field(default_factory=dict)
    _gave_up: bool = False  # the search ran all its stages, and no clock cut one short
    _broken_alone: tuple[str, ...] = ()
    _explanation_ran_out: bool = False  # of time, before or while it was made
