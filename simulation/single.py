"""Simulating one break and one mission, and reading the sums."""

import time
from dataclasses import dataclass

from analytic.model import Floats
from simulation import estimates
from simulation.estimates import Estimate
from simulation.experiment import Engine, Experiment, Tally
from simulation.rare import MOST_WEIGHT, RareEngine
from simulation.replication import Runner
from simulation.vector import VectorEngine

ENGINES = ("vector", "events")


@dataclass(frozen=True)
class Outcome:
    """Methods take a plan's number."""

    tally: Tally
    rare: bool
    seconds: float = 0.0
    interrupted: bool = False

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

    def is_precise(self, plan: int, precision: float) -> bool:
        failure = self.failure(plan)
        return failure.half_width <= precision * failure.estimate


def simulate(
    experiment: Experiment,
    replications: int,
    runner: Runner,
    engine: str = "vector",
    rare: bool = False,
    precision: float | None = None,
) -> Outcome:
    """With `precision`, `replications` is the cap. Ctrl-C gives the sums so far, if any."""
    started = time.perf_counter()
    player: Engine
    if engine == "events":
        from simulation.events import EventEngine

        player = EventEngine(experiment)
    else:
        player = RareEngine(experiment) if rare else VectorEngine(experiment)

    def enough(tally: Tally) -> bool:
        so_far = Outcome(tally, rare)
        plans = range(len(experiment.plans))
        # A weighted interval needs a fair sample before it can judge its own width.
        settled = not rare or so_far.replications >= 2000
        return settled and all(so_far.is_precise(plan, precision or 0) for plan in plans)

    tally, interrupted = runner.run(player, replications, enough if precision else None)
    if not tally:
        raise KeyboardInterrupt
    return Outcome(tally, rare, time.perf_counter() - started, interrupted)
