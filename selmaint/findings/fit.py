"""What `fit` found, as data."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from analytic.model import Lifetime
from selmaint.files.sources import Source
from selmaint.fitting.likelihood import Fitted
from selmaint.fitting.observations import Observations
from selmaint.fitting.readings import PartAge, Reading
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
    scale_high: float | None
    log_likelihood: float
    aic: float
    rank: int
    failures: int
    units: int
    mttf: float | None = None
    mttf_low: float | None = None
    mttf_high: float | None = None
    b10: float | None = None
    b10_low: float | None = None
    b10_high: float | None = None
    age_factor: float | None = None
    age_factor_low: float | None = None
    age_factor_high: float | None = None
    is_bound: bool = False  # there were no failures, so `scale` is only a lower bound
    known_shape: bool = False

    def to_lifetime(self) -> Lifetime:
        return Lifetime(family=self.lifetime, shape=self.shape, scale=self.scale)


@dataclass(frozen=True)
class Unfitted:
    group: str
    lifetime: str
    reason: str


@dataclass(frozen=True)
class Draws:
    """Equally likely values of one type's true parameters."""

    type: str
    lifetime: str
    shapes: tuple[float, ...]
    scales: tuple[float, ...]


@dataclass(frozen=True, repr=False)
class FitFindings:
    """The fields of `selmaint.FitResult`, which describes them."""

    fits: tuple[Fit, ...]
    unfitted: tuple[Unfitted, ...]
    states: StatesRead | None  # None if no column gives them; `read` then says what was assumed
    _failed_when: str | None
    _records: Mapping[str, Observations]
    _sources: tuple[Source, ...]
    read: Reading | None = None  # its `notes` are sentences for the page
    ages: tuple[PartAge, ...] = ()  # of a log's parts, at its end
    _options: Mapping[str, object] = field(default_factory=dict)  # the others, as typed in a shell
    _draws: tuple[Draws, ...] = ()
    _fitted: Mapping[tuple[str, str], Fitted] = field(default_factory=dict)  # by group and family
