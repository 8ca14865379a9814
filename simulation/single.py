"""Simulating one break and one mission, and reading the sums."""

import time
from dataclasses import dataclass, field

import numpy as np

from analytic.model import Floats, Problem
from simulation import estimates, histogram
from simulation.estimates import Estimate
from simulation.experiment import Engine, Experiment, Tally
from simulation.lengths import mean_length
from simulation.rare import MOST_WEIGHT, RareEngine
from simulation.replication import Runner
from simulation.timelines import TimelineEngine, needs_timelines
from simulation.vector import VectorEngine

ENGINES = ("vector", "events")
_PERCENTILE = 0.9


@dataclass(frozen=True)
class Outcome:
    """Methods take a plan's number. Those about outages need a problem that counts downtime."""

    tally: Tally
    rare: bool
    seconds: float = 0.0
    interrupted: bool = False
    problem: Problem = field(kw_only=True, repr=False)

    @property
    def replications(self) -> int:
        return int(self.tally["replications"])

    def sums(self, key: str, plan: int) -> Floats:
        return self.tally[key][plan]

    def failure(self, plan: int) -> Estimate:
        lost = self.tally["failures"][plan]
        if self.rare:
            squares = self.tally["products"][plan, plan]
            return estimates.bounded_mean(lost, squares, self.replications, MOST_WEIGHT)
        return estimates.proportion(lost, self.replications)

    def on_time(self, plan: int) -> Estimate:
        return estimates.proportion(self.replications - self.tally["late"][plan], self.replications)

    def gain(self, plan: int, over: int) -> Estimate:
        """How much more reliable `plan` is than `over`."""
        lost, products = self.tally["failures"], self.tally["products"]
        both = products[plan, over]
        if not self.rare:
            return estimates.paired_proportions(
                lost[over] - both, lost[plan] - both, self.replications
            )
        if self.replications < 2 or not (lost[plan] and lost[over]):
            ours, theirs = self.failure(plan), self.failure(over)
            return Estimate(
                theirs.estimate - ours.estimate, theirs.low - ours.high, theirs.high - ours.low
            )
        squares = products[plan, plan] + products[over, over] - 2 * both
        return estimates.mean(lost[over] - lost[plan], squares, self.replications)

    def _mean(self, sums: Floats, large: float) -> Estimate:
        hits, total, squares = sums.tolist()
        return estimates.skewed_mean(hits, total, squares, self.replications, large)

    def _mean_time(self, sums: Floats) -> Estimate:
        """An outage that was not seen could last for all of a long mission."""
        return self._mean(sums, self._mission_percentile)

    @property
    def _mission_percentile(self) -> float:
        return float(self.problem.mission.quantile(np.array([_PERCENTILE]))[0])

    def downtime(self, plan: int) -> Estimate:
        return self._mean_time(self.sums("downtime", plan))

    def availability(self, plan: int) -> Estimate:
        down, length = self.downtime(plan), mean_length(self.problem.mission) or 1.0
        share = Estimate(down.estimate / length, down.low / length, down.high / length)
        return estimates.complement(estimates.clipped(share, 0, 1))

    def outages(self, plan: int) -> Estimate:
        return self._mean(self.sums("outages", plan), 1.0)

    def downtime_p90(self, plan: int) -> Estimate:
        """No mission is down for longer than it lasts, which bounds the percentile too."""
        found = histogram.percentile(self.sums("downtime_bins", plan), _PERCENTILE)
        return estimates.clipped(found, 0, self._mission_percentile)

    def repair_cost(self, plan: int) -> Estimate:
        dearest = max(one.mission_repair_cost or 0.0 for one in self.problem.components)
        return self._mean(self.sums("repair_cost", plan), dearest)

    def downtime_difference(self, plan: int, minus: int) -> Estimate:
        over = self.tally["downtime_over"]
        more, less = self._mean_time(over[plan, minus]), self._mean_time(over[minus, plan])
        return estimates.net_mean(more, less, self.replications)

    def is_precise(self, plan: int, precision: float) -> bool:
        """Whether the failure probability is known so closely, and the downtime if it counts."""
        figures = [self.failure(plan)]
        if self.problem.counts_downtime:
            figures.append(self.downtime(plan))
        return all(one.half_width <= precision * one.estimate for one in figures)


def simulate(
    experiment: Experiment,
    replications: int,
    runner: Runner,
    engine: str = "vector",
    rare: bool = False,
    precision: float | None = None,
) -> Outcome:
    """With `precision`, `replications` is the cap. Ctrl-C gives the sums so far, if any."""
    started, problem = time.perf_counter(), experiment.problem
    player: Engine
    if engine == "events":
        from simulation.events import EventEngine

        player = EventEngine(experiment)
    elif rare:
        player = RareEngine(experiment)
    else:
        player = (TimelineEngine if needs_timelines(problem) else VectorEngine)(experiment)

    def enough(tally: Tally) -> bool:
        so_far = Outcome(tally, rare, problem=problem)
        plans = range(len(experiment.plans))
        # A weighted interval needs a fair sample before it can judge its own width.
        settled = not rare or so_far.replications >= 2000
        return settled and all(so_far.is_precise(plan, precision or 0) for plan in plans)

    tally, interrupted = runner.run(player, replications, enough if precision else None)
    if not tally:
        raise KeyboardInterrupt
    seconds = time.perf_counter() - started
    return Outcome(tally, rare, seconds, interrupted, problem=problem)
