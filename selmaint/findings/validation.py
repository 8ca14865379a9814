"""What `validate` found, as data."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from analytic.model import Problem
from selmaint.checks import Check
from selmaint.files.sources import Source
from selmaint.findings.labels import Labelled


@dataclass(frozen=True, repr=False)
class ValidationFindings(Labelled):
    """The fields of `selmaint.ValidationResult`, which describes them."""

    passed: bool
    reason: str | None
    threshold: float
    detectable_error: Mapping[str, float]
    checks: tuple[Check, ...]
    _problem: Problem
    _sources: tuple[Source, ...]
    _options: Mapping[str, Any]
