"""What `campaign` found, as data."""

from dataclasses import dataclass

from analytic.model import Problem
from selmaint.findings.labels import Labelled
from selmaint.plain import Rows, flat, plain
from simulation.campaign import FIGURES, CampaignEngine, CampaignOutcome
from simulation.estimates import Estimate


@dataclass(frozen=True)
class PolicyFigures:
    """Means over all missions.

    `fallback` is the share of breaks at which no plan was found to meet the goal. `cut_short` is
    the number of breaks at which a search reached the time limit. `downtime` and `availability`
    are None unless the problem counts downtime.
    """

    name: str
    cost_per_mission: Estimate
    mission_success: Estimate
    on_time: Estimate
    delay: Estimate
    fallback: Estimate
    cut_short: int = 0
    downtime: Estimate | None = None
    availability: Estimate | None = None


@dataclass(frozen=True)
class PolicyDifference:
    """`first` minus `second`, on common random numbers."""

    first: str
    second: str
    cost_per_mission: Estimate
    mission_success: Estimate
    on_time: Estimate
    delay: Estimate
    downtime: Estimate | None = None
    availability: Estimate | None = None


@dataclass(frozen=True, repr=False)
class CampaignFindings(Labelled):
    """The fields of `selmaint.CampaignResult`, which describes them."""

    policies: tuple[PolicyFigures, ...]
    differences: tuple[PolicyDifference, ...]
    missions: int
    replications: int
    failure_cost: float
    seed: int
    seconds: float
    partial: bool
    _problem: Problem
    _engine: CampaignEngine
    _outcome: CampaignOutcome
    _time_limit: float | None = None

    def _by_mission(self) -> Rows:
        return [
            {"policy": policy.name, "mission": mission + 1}
            | flat(
                {
                    figure: plain(self._outcome.in_mission(number, mission, figure))
                    for figure in FIGURES
                }
            )
            | flat(plain(self._outcome.outage(number, mission)))
            for number, policy in enumerate(self.policies)
            for mission in range(self.missions)
        ]
