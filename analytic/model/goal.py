"""What to optimise, and the limits that a plan must keep."""

from dataclasses import KW_ONLY, dataclass

from analytic.model.errors import Checks

OBJECTIVES = ("min-cost", "max-reliability", "min-time")


@dataclass(frozen=True)
class Goal:
    """An objective, with `reliability` and `on_time` at least, and `budget` at most, as given."""

    objective: str = "min-cost"
    _: KW_ONLY
    reliability: float | None = None
    on_time: float | None = None
    budget: float | None = None

    def __post_init__(self) -> None:
        checks = Checks("goal")
        checks.one_of("objective", self.objective, OBJECTIVES)
        for key in ("reliability", "on_time"):
            if getattr(self, key) is not None:
                checks.fraction(key, getattr(self, key))
        if self.budget is not None:
            checks.not_negative("budget", self.budget)
        checks.finish()
