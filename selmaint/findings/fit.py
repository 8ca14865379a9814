"""What `fit` found, as data."""

from collections.abc import Mapping
from dataclasses import dataclass

from analytic.model import Lifetime
from selmaint.files.sources import Source
from selmaint.fitting.likelihood import Records
from selmaint.fitting.states import StatesRead


@dataclass(frozen=True)
class Fit:
    """`lifetime`, `shape` and `scale` suit the components table. Rank 1 has the least AIC."""

    group: str
    lifetime: str
    shape: float
    scale: float
    shape_low: float | None
    shape_high: float | None
    scale_low: float
    scale_high: float
    log_likelihood: float
    aic: float
    rank: int
    failures: int
    units: int

    def to_lifetime(self) -> Lifetime:
        return Lifetime(family=self.lifetime, shape=self.shape, scale=self.scale)


@dataclass(frozen=True)
class Unfitted:
    group: str
    lifetime: str
    reason: str


@dataclass(frozen=True, repr=False)
class FitFindings:
    """The fields of `selmaint.FitResult`, which describes them."""

    fits: tuple[Fit, ...]
    unfitted: tuple[Unfitted, ...]
    states: StatesRead
    _failed_when: str | None
    _records: Mapping[str, Records]
    _sources: tuple[Source, ...]
