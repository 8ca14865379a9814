"""What to optimise, and the limits that a plan must keep."""

from dataclasses import KW_ONLY, dataclass

from analytic.model.errors import Checks

OBJECTIVES = ("min-cost", "max-reliability", "min-time", "min-total-cost", "max-availability")


@dataclass(frozen=True)
class Goal:
    """An objective, with `reliability`, `availability` and `on_time` at least, and `budget` at
    most, as given.

    The total cost is that of the work and of the repairs in the mission, with `failure_cost` for a
    lost mission and `downtime_cost` for each unit of time down.
    """

    objective: str = "min-cost"
    _: KW_ONLY
    reliability: float | None = None
    on_time: float | None = None
    budget: float | None = None
    availability: float | None = None
    failure_cost: float | None = None
    downtime_cost: float | None = None

    def __post_init__(self) -> None:
        checks = Checks("goal")
        checks.one_of("objective", self.objective, OBJECTIVES)
        for key in ("reliability", "on_time", "availability"):
            if getattr(self, key) is not None:
                checks.fraction(key, getattr(self, key))
        for key in ("budget", "failure_cost", "downtime_cost"):
            if getattr(self, key) is not None:
                checks.not_negative(key, getattr(self, key))
        checks.finish()

    @property
    def counts_downtime(self) -> bool:
        stated = self.availability is not None or self.downtime_cost is not None
        return stated or self.objective == "max-availability"

    def check_beside_repairs(self, mended: str, checks: Checks) -> None:
        """With repairs in the mission, the chance of no outage has no formula to plan by."""
        reason = f"has no formula, since {mended!r} has an mttr and is mended in the mission."
        if self.reliability:
            checks.fail("goal.reliability", f"{reason} Give availability in its place.")
        if self.failure_cost:
            checks.fail("goal.failure_cost", f"{reason} Give downtime_cost in its place.")
        if self.objective == "max-reliability":
            fix = 'Use "max-availability", or "min-total-cost" with a downtime_cost.'
            checks.fail("goal.objective", f"max-reliability {reason} {fix}")
