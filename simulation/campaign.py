"""Campaigns: many breaks and missions in a row, under policies that all meet the same draws."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from analytic.model import Floats, Plan, Problem
from simulation import estimates
from simulation.estimates import Estimate
from simulation.events.draws import RandomDraws, draw_histories
from simulation.events.history import Event, History
from simulation.events.jobs import work_order
from simulation.events.system import System
from simulation.experiment import Tally
from simulation.lengths import mean_length
from simulation.outages import hit_sums
from simulation.streams import Use, stream


class Decision(NamedTuple):
    plan: Plan
    fell_back: bool = False  # the policy sought the goal, and found no plan to meet it
    cut_short: bool = False  # a search reached its time limit, so another run may decide otherwise


class Occasion(NamedTuple):
    """Which break of which history a policy is asked about."""

    seed: int
    replication: int
    mission: int

    def rng(self) -> np.random.Generator:
        """Random numbers for the policy's own use, the same on whichever worker it runs."""
        return stream(self.seed, self.replication, Use.POLICY, self.mission)


Policy = Callable[[Problem, Occasion], Decision]


FIGURES = ("cost_per_mission", "mission_success", "on_time", "delay", "fallback")
OUTAGE_FIGURES = ("downtime", "availability")  # only where downtime counts
_CHANCES = ("mission_success", "on_time", "fallback")
_LIVES_A_BLOCK = 4000


class CampaignEngine:
    """Plays every policy through each replication's missions.

    Policies that are all `quick` are played in blocks of many replications. Others get one a block,
    so that their long work can be spread over workers, and stopped.
    """

    def __init__(
        self,
        problem: Problem,
        policies: Sequence[Policy],
        missions: int,
        failure_cost: float,
        seed: int,
        quick: bool = False,
    ) -> None:
        self.problem, self.system, self.policies = problem, System(problem), policies
        self.missions, self.failure_cost, self.seed = missions, failure_cost, seed
        histories = max(1, _LIVES_A_BLOCK // (len(problem.components) * missions))
        self.block_size = histories if quick else 1
        self.blocks_per_task = 4 if quick else max(1, histories // 4)

    def _rounds(
        self, policy: Policy, replication: int, draws: list[RandomDraws], history: History
    ) -> Iterator[tuple[float, ...]]:
        """Each mission's figures, then its downtime, and whether its decision was cut short."""
        for mission, own in enumerate(draws):
            state = self.problem.in_conditions(history.conditions) if mission else self.problem
            plan, fell_back, cut_short = policy(state, Occasion(self.seed, replication, mission))
            stop = history.take_break(work_order(self.problem, plan), own)
            flight = history.fly(own)
            cost = math.fsum(one.cost for one in stop.done) + flight.lost * self.failure_cost
            cost += flight.repair_cost + flight.downtime * (self.problem.goal.downtime_cost or 0)
            figures = cost, not flight.lost, not stop.cut_off, stop.delay, fell_back
            yield *figures, flight.downtime, cut_short

    def play(self, block: int, size: int) -> Tally:
        first = block * self.block_size
        histories = draw_histories(self.problem, self.seed, first, size, self.missions)
        played = np.array(
            [  # (replication, policy, mission, figure)
                [
                    list(self._rounds(policy, replication, draws, History(self.system)))
                    for policy in self.policies
                ]
                for replication, draws in enumerate(histories, first)
            ],
            dtype=float,
        )
        figures = played[..., :-2]
        means = figures.mean(axis=2)
        outages = _downtime_sums(played[..., -2]) if self.system.counts_downtime else {}
        return outages | {
            "replications": np.array(float(size)),
            "cut_short": played[..., -1].sum(axis=(0, 2)),
            "sums": figures.sum(axis=0),
            "squares": (figures**2).sum(axis=0),
            "mean_squares": (means**2).sum(axis=0),
            "difference_squares": ((means[:, :, None] - means[:, None]) ** 2).sum(axis=0),
        }

    def event_log(self, policy: int, replication: int, missions: int | None = None) -> list[Event]:
        """One history's events, in all its missions or in the first so many."""
        log: list[Event] = []
        (draws,) = draw_histories(self.problem, self.seed, replication, 1, self.missions)
        history = History(self.system, log)
        for _ in self._rounds(self.policies[policy], replication, draws[:missions], history):
            pass  # playing fills the log
        return log


def _downtime_sums(downtimes: Floats) -> Tally:
    """From (replication, policy, mission). Each has the values over 0, their sum and squares."""
    means = downtimes.mean(axis=2)
    return {
        "downtime": hit_sums(means, axis=0),
        "downtime_by_mission": hit_sums(downtimes, axis=0),
        "downtime_over": hit_sums(np.maximum(means[:, :, None] - means[:, None], 0), axis=0),
    }


class CampaignOutcome:
    """Intervals are across replications, since one history's missions depend on each other."""

    def __init__(self, tally: Tally, problem: Problem) -> None:
        self._mission = problem.mission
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

    def outage(self, policy: int, mission: int | None = None) -> dict[str, Any]:
        """The `OUTAGE_FIGURES` of one mission, or of all: estimates, or None."""
        if "downtime" not in self.tally:
            return dict.fromkeys(OUTAGE_FIGURES)
        by_mission, overall = self.tally["downtime_by_mission"], self.tally["downtime"]
        down = self._downtime(overall[policy] if mission is None else by_mission[policy, mission])
        availability = estimates.complement(estimates.clipped(self._share(down), 0, 1))
        return {"downtime": down, "availability": availability}

    def outage_difference(self, policy: int, minus: int) -> dict[str, Any]:
        if "downtime" not in self.tally:
            return dict.fromkeys(OUTAGE_FIGURES)
        more, less = self._downtime_over(policy, minus), self._downtime_over(minus, policy)
        return {
            "downtime": estimates.net_mean(more, less, self.replications),
            "availability": self._share(estimates.net_mean(less, more, self.replications)),
        }

    def _downtime(self, sums: Floats) -> Estimate:
        """An outage that was not seen could last for whole missions."""
        hits, total, squares = sums.tolist()
        return estimates.skewed_mean(hits, total, squares, self.replications, self._mean_length)

    def _downtime_over(self, policy: int, other: int) -> Estimate:
        """What a policy has beyond the other's, which cannot be more than all that it has."""
        over = self._downtime(self.tally["downtime_over"][policy, other])
        return estimates.clipped(over, 0, self._downtime(self.tally["downtime"][policy]).high)

    def _share(self, time: Estimate) -> Estimate:
        length = self._mean_length or 1.0
        return Estimate(time.estimate / length, time.low / length, time.high / length)

    @cached_property
    def _mean_length(self) -> float:
        return mean_length(self._mission)
