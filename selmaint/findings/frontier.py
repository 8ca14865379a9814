"""What `frontier` found, as data."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from analytic.model import Plan, Problem
from selmaint.findings.labels import Labelled
from selmaint.schedules import Scheduled, ScheduledSetup


@dataclass(frozen=True)
class JobChange:
    """A component's `action` at one point, and what it `was` at the point before."""

    component: str
    action: str
    was: str

    @property
    def work(self) -> str:
        return " → ".join(action for action in (self.was, self.action) if action != "none")

    def __str__(self) -> str:
        return f"{self.component} ({self.work})"


@dataclass(frozen=True)
class Step:
    """The jobs in which a point differs from the one before it, or the first from no work."""

    adds: tuple[JobChange, ...] = ()
    changes: tuple[JobChange, ...] = ()
    drops: tuple[JobChange, ...] = ()

    @classmethod
    def between(cls, before: Mapping[str, str], after: Mapping[str, str]) -> "Step":
        """`after` has every component's action; any that `before` lacks had none."""
        every = (JobChange(name, own, before.get(name, "none")) for name, own in after.items())
        jobs = [job for job in every if job.action != job.was]
        return cls(
            tuple(job for job in jobs if job.was == "none"),
            tuple(job for job in jobs if "none" not in (job.was, job.action)),
            tuple(job for job in jobs if job.action == "none"),
        )


@dataclass(frozen=True)
class FrontierPoint:
    """`reliability` is by the exact formula; `proven` says that no cheaper plan is as reliable.

    Where downtime counts, it says that none is as available.
    """

    cost: float
    reliability: float | None
    failure_probability: float | None
    reliability_independent: float | None
    on_time: float
    expected_time: float
    proven: bool
    gap: float | None
    plan: Mapping[str, str]
    schedule: tuple[Scheduled, ...]
    on_time_method: str
    on_time_low: float | None
    on_time_high: float | None
    setups: tuple[str, ...]
    setup_schedule: tuple[ScheduledSetup, ...]
    spares: Mapping[str, int]
    _plan: Plan = field(repr=False)
    downtime: float | None = None
    availability: float | None = None
    mission_repair_cost: float | None = None
    total_cost: float | None = None
    downtime_method: str | None = None
    step: Step = Step()


@dataclass(frozen=True, repr=False)
class FrontierFindings(Labelled):
    """The fields of `selmaint.FrontierResult`, which describes them."""

    status: str
    interrupted: bool
    formula: str
    points: tuple[FrontierPoint, ...]
    _problem: Problem
    _options: Mapping[str, Any]
    _top_bound: float | None = None  # on reliability, while the top is not proven
    _goal_bound: float = 0.0  # on the cost of the goal's reliability
    measure: str = "reliability"
