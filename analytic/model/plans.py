"""A plan: the jobs of one break, in working order."""

import math
from dataclasses import dataclass

from analytic.model.actions import Action


@dataclass(frozen=True)
class Job:
    """An action, never `none`, on the component with this id. Repairers count from 1."""

    component: str
    action: Action
    repairer: int = 1


@dataclass(frozen=True)
class Plan:
    """Each repairer works through their own jobs in this order. Made by `Problem.make_plan`."""

    jobs: tuple[Job, ...] = ()

    @property
    def cost(self) -> float:
        return math.fsum(job.action.cost for job in self.jobs)

    @property
    def expected_time(self) -> float:
        """The mean work of all repairers together."""
        return math.fsum(job.action.time for job in self.jobs)

    def by_repairer(self) -> dict[int, list[Job]]:
        """The list of each repairer who has work."""
        lists: dict[int, list[Job]] = {}
        for job in self.jobs:
            lists.setdefault(job.repairer, []).append(job)
        return dict(sorted(lists.items()))
