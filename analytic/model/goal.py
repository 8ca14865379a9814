"""What to optimise, and the limits that a plan must keep."""

from dataclasses import KW_ONLY, dataclass

from analytic.model.errors import Checks

OBJECTIVES = ("min-cost", "max-reliability", "min-time", "min-total-cost", "max-availability")


@dataclass(frozen=True)
class Goal:
    """What to optimise, and the limits that a plan must keep.

    A limit that is left out does not apply. The total cost is that of the work, plus the mean cost
    of repairs in the mission, of a lost mission, and of downtime.

    Parameters
    ----------
    objective : str, default "min-cost"
        ``"min-cost"`` (of the work), ``"max-reliability"``, ``"min-time"`` (the mean total of the
        work), ``"min-total-cost"`` or ``"max-availability"``.
    reliability : float, optional
        The least chance, from 0 to 1, that the system completes the mission.
    on_time : float, optional
        The least chance that the work ends within the break. A problem with a break requires it.
    budget : float, optional
        The most that the work may cost.
    availability : float, optional
        The least mean share of the mission, from 0 to 1, with the system up.
    failure_cost : float, optional
        The cost of a lost mission. Only ``"min-total-cost"`` chooses the work by it.
    downtime_cost : float, optional
        The cost of one unit of time with the system down. Only ``"min-total-cost"`` chooses the
        work by it.

    Raises
    ------
    InputError
        If the objective is not known, or a number is out of range. A `Problem` in which any
        component has an `mttr` also refuses `reliability`, `failure_cost` and
        ``"max-reliability"``, since reliability then has no formula.

    Examples
    --------
    >>> import selmaint as sm
    >>> from dataclasses import replace
    >>> goal = sm.Goal("max-reliability", budget=150, on_time=0.8)
    >>> problem = replace(sm.load(sm.init("ship")), goal=goal)
    >>> sm.plan(problem, replications=0, explain=False).cost <= 150
    True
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
