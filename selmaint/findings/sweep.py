"""What `sweep` found, as data."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from analytic.model import Problem
from selmaint.findings.labels import Labelled
from selmaint.findings.plan import PlanFindings


@dataclass(frozen=True)
class Case:
    """One combination of the settings, numbered from 1.

    `status` is that of its `result`, which is what `plan` returns. With no result, it is `invalid`
    or `failed`, and `error` says why; or it is `interrupted`.
    """

    case: int
    settings: Mapping[str, Any]
    status: str
    error: str | None = None
    result: PlanFindings | None = field(default=None, repr=False)

    @property
    def solution(self) -> PlanFindings | None:
        """The result, unless its figures are only those of the nearest plan to the goal."""
        return self.result if self.status in ("optimal", "feasible") else None


@dataclass(frozen=True, repr=False, kw_only=True)
class SweepFindings(Labelled):
    """The fields of `selmaint.SweepResult`, which describes them."""

    settings: Mapping[str, tuple[Any, ...]]
    cases: tuple[Case, ...]
    interrupted: bool
    _problem: Problem
    _options: Mapping[str, Any] = field(default_factory=dict)
    _terminated: bool = False  # the interruption was SIGTERM
