"""What `roll` found, as data."""

from collections.abc import Mapping
from dataclasses import dataclass

from analytic.model import Problem
from selmaint.files.sources import Source
from selmaint.findings.labels import Labelled


@dataclass(frozen=True)
class Carried:
    id: str
    action: str
    state: str
    age: float
    hazard_factor: float


@dataclass(frozen=True, repr=False)
class RollFindings(Labelled):
    """The fields of `selmaint.RollResult`, which describes them."""

    flown: float
    components: tuple[Carried, ...]
    _problem: Problem
    _sources: tuple[Source, ...]
    _failed: Mapping[str, float | None]
    stock: Mapping[str, int]
    _used: Mapping[str, int]
    _needs_new_file: bool = False  # whether `--out` writes a whole problem, and not just its table
