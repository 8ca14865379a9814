"""Campaigns: many breaks and missions in a row, under policies that all meet the same luck."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from analytic.model import Plan, Problem
from simulation import estimates
from simulation.estimates import Estimate
from simulation.experiment import Tally, add
from simulation.history import Event, History, Luck, draw_luck


class Decision(NamedTuple):
    plan: Plan
    fell_back: bool = False  # the policy sought the goal, and found no plan to meet it


Policy = Callable[[Problem], Decision]


class Round(NamedTuple):
    """The figures of one break and the mission after it."""

    cost_per_mission: float
    mission_success: float
    on_time: float
    delay: float
    fallback: float


FIGURES = Round._fields
_CHANCES = ("mission_success", "on_time", "fallback")


def rounds(
    history: History, policy: Policy, lucks: Sequence[Luck], failure_cost: float
) -> Iterator[Round]:
    for number, luck in enumerate(lucks):
        state = history.problem.in_conditions(history.conditions) if number else history.problem
        plan, fell_back = policy(state)
        pause, mission = history.take_break(plan, luck), history.fly(luck)
        lost = mission.ended_by is not None
        cost = Plan(tuple(pause.done)).cost + lost * failure_cost
        yield Round(cost, not lost, not pause.cut_off, pause.delay, fell_back)


@dataclass(frozen=True)
class CampaignEngine:
    problem: Problem
    policies: tuple[Policy, ...]
    missions: int
    failure_cost: float
    seed: int
    block_size: int = 1
    blocks_per_task: int = 4

    def play(self, block: int, size: int) -> Tally:
        tally: Tally = {}
        for replication in range(block * self.block_size, block * self.block_size + size):
            lucks = draw_luck(self.problem, self.seed, replication, self.missions)
            figures = np.array(
                [  # (policy, mission, figure)
                    list(rounds(History(self.problem), policy, lucks, self.failure_cost))
                    for policy in self.policies
                ]
            )
            means = figures.mean(axis=1)
            sums = {
                "replications": np.array(1.0),
                "sums": figures,
                "squares": figures**2,
                "mean_squares": means**2,
                "difference_squares": (means[:, None] - means) ** 2,
            }
            tally = add(tally, sums)
        return tally

    def event_log(self, policy: int, replication: int) -> list[Event]:
        log: list[Event] = []
        lucks = draw_luck(self.problem, self.seed, replication, self.missions)
        list(rounds(History(self.problem, log), self.policies[policy], lucks, self.failure_cost))
        return log


class CampaignOutcome:
    """Intervals are across replications, since one history's missions depend on each other."""

    def __init__(self, tally: Tally) -> None:
        self.tally, self.replications = tally, int(tally["replications"])
        self.missions = tally["sums"].shape[1]
        self._totals = tally["sums"].mean(axis=1)

    def _estimate(self, figure: str, total: float, squares: float, trials: int) -> Estimate:
        if figure in _CHANCES:
            return estimates.mean_share(total, squares, self.replications, trials)
        return estimates.clipped(estimates.mean(total, squares, self.replications), 0)

    def overall(self, policy: int, figure: str) -> Estimate:
        at = policy, FIGURES.index(figure)
        return self._estimate(
            figure, self._totals[at], self.tally["mean_squares"][at], self.missions
        )

    def in_mission(self, policy: int, mission: int, figure: str) -> Estimate:
        at = policy, mission, FIGURES.index(figure)
        return self._estimate(figure, self.tally["sums"][at], self.tally["squares"][at], 1)

    def difference(self, policy: int, minus: int, figure: str) -> Estimate:
        column = FIGURES.index(figure)
        total = self._totals[policy, column] - self._totals[minus, column]
        squares = self.tally["difference_squares"][policy, minus, column]
        if figure in _CHANCES and not squares:
            return estimates.paired_proportions(0, 0, self.replications)
        return estimates.mean(total, squares, self.replications)
