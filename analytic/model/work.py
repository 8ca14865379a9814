"""How long jobs take, who does them, and what happens when they overrun the break."""

from dataclasses import KW_ONLY, dataclass
from functools import lru_cache
from typing import Any

from analytic.model.distributions import Fixed
from analytic.model.errors import Checks
from analytic.model.families import Gamma, Lognormal
from analytic.model.numerics import ROUNDING
from analytic.model.shifts import Calendar

WORK_DISTRIBUTIONS = ("gamma", "lognormal", "fixed")
OVERRUNS = ("delay", "depart")

Duration = Fixed | Gamma | Lognormal


def latest_finish(break_length: Any) -> Any:
    """Work that ends by this time is on time: jobs of 0.1 and 0.2 fit in a break of 0.3."""
    return break_length * (1 + ROUNDING)


@dataclass(frozen=True)
class Work:
    """How the jobs' durations vary, who does the jobs, and what happens if they overrun the break.

    Each job has its own mean time. Durations are independent of one another.

    Parameters
    ----------
    distribution : {"gamma", "lognormal", "fixed"}
        The family of every duration. ``"gamma"`` needs one of `cv` and `scale`, ``"lognormal"``
        needs `cv`, and ``"fixed"`` takes neither.
    scale : float, optional
        A duration's variance / mean, in units of time.
    cv : float, optional
        A duration's sd / mean, such as 0.3.
    crew : int, default 1
        The number of repairers, who can each do any job. A problem's `trades` take its place.
    overrun : {"delay", "depart"}, default "delay"
        Whether the mission waits for late work, or starts on time without the unfinished jobs.
    shift, day : float, optional
        Work runs for the first `shift` of every `day`, and pauses in between. Give both, in the
        problem's unit of time. Job times are then working time, and the break is clock time. By
        default, work never pauses.

    Raises
    ------
    InputError
        If the measure of spread does not suit the distribution, a value is out of range, or
        `shift` is longer than `day` or comes without it.

    Examples
    --------
    >>> import selmaint as sm
    >>> work = sm.Work("lognormal", cv=0.3, crew=2, shift=12, day=24)
    >>> work.crew, work.overrun
    (2, 'delay')
    """

    distribution: str
    _: KW_ONLY
    scale: float | None = None
    cv: float | None = None
    crew: int = 1
    overrun: str = "delay"
    shift: float | None = None
    day: float | None = None

    def __post_init__(self) -> None:
        checks = Checks("work")
        checks.one_of("distribution", self.distribution, WORK_DISTRIBUTIONS)
        checks.count("crew", self.crew)
        checks.one_of("overrun", self.overrun, OVERRUNS)
        if self.scale is not None:
            checks.positive("scale", self.scale)
        if self.cv is not None:
            checks.not_negative("cv", self.cv)
        if self.distribution == "gamma" and (self.scale is None) == (self.cv is None):
            fix = "Give cv (sd / mean, such as 0.3) or scale (variance / mean), but not both."
            checks.fail("cv", f"gamma work needs one measure of spread. {fix}")
        if self.distribution == "lognormal" and self.cv is None:
            checks.fail("cv", "is missing. Lognormal work needs cv (sd / mean, such as 0.3).")
        if self.distribution in ("lognormal", "fixed") and self.scale is not None:
            checks.fail("scale", f"does not apply to {self.distribution} work. Remove it.")
        if self.distribution == "fixed" and self.cv:
            checks.fail("cv", "does not apply to fixed work. Remove it, or use 'gamma'.")
        self._check_shifts(checks)
        checks.finish()
        object.__setattr__(self, "crew", int(self.crew))

    def _check_shifts(self, checks: Checks) -> None:
        if self.shift is None and self.day is None:
            return
        faults = len(checks.faults)
        for key in ("shift", "day"):
            if getattr(self, key) is None:
                checks.fail(key, "is missing. Give both, such as shift = 12 and day = 24.")
            else:
                checks.positive(key, getattr(self, key))
        if len(checks.faults) == faults and (self.shift or 0) > (self.day or 0):
            fix = "Give the working time in one day, in the same unit."
            checks.fail("shift", f"{self.shift:g} is longer than the day, {self.day:g}. {fix}")

    @property
    def calendar(self) -> Calendar:
        return Calendar(self.shift or 1.0, self.day or 1.0)

    def sd(self, mean: float, time_cv: float | None = None) -> float:
        """The standard deviation of a job's duration; a component's own `time_cv` comes first."""
        if time_cv is None and self.scale is not None:
            return (mean * self.scale) ** 0.5
        return mean * ((self.cv or 0.0) if time_cv is None else time_cv)

    @lru_cache(maxsize=4096)  # noqa: B019 (a Work is a few numbers)
    def duration(self, mean: float, time_cv: float | None = None) -> Duration:
        """A job's duration. Under `fixed` work, a component with a `time_cv` takes a Gamma time."""
        sd = self.sd(mean, time_cv)
        # The levels can price work on a young component at 1e-200: its square would underflow.
        if sd == 0 or mean < 1e-100:
            return Fixed(mean)
        return Lognormal(mean, sd) if self.distribution == "lognormal" else Gamma(mean, sd)
