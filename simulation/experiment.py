"""What an engine is asked to play, and the sums that it returns."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from analytic.model import Floats, Gate, Plan, Problem
from simulation.outages import outage_widths

Tally = dict[str, Floats]


class Engine(Protocol):
    """Plays replications in numbered blocks. A block's sums depend on its number and size alone."""

    @property
    def block_size(self) -> int: ...

    @property
    def blocks_per_task(self) -> int:
        """About a quarter of a second's work."""

    def play(self, block: int, size: int) -> Tally: ...


def add(total: Tally, more: Tally) -> Tally:
    return {key: total[key] + value for key, value in more.items()} if total else more


def departs(problem: Problem) -> bool:
    return problem.break_ is not None and problem.work.overrun == "depart"


@dataclass(frozen=True)
class Experiment:
    """One break and one mission, for each plan on the same random numbers.

    Engines return these sums, each but the first with a row for every plan:

        replications
        failures    missions lost; weighted, under importance sampling
        products    of two plans' failures in the same replication
        late        breaks that the work overran
        cut_off     for each component by rank, breaks that ended before its job did
        ended_by    for each part in series, missions that it ended (with `causes`)
        down        for each of `nodes`, missions that it would not have lasted (with `details`)
        work        the durations of all jobs and set-ups (with `details`)
        delay       the waits for the work to end, and their squares (with `details`)

    Where the problem counts downtime, the sums of `outage_widths` join them. A mission is then lost
    if it has any outage, `ended_by` has the part that began the first, and `down` is of its end.
    """

    problem: Problem
    plans: tuple[Plan, ...]
    seed: int
    causes: bool = False
    details: bool = False

    @property
    def departs(self) -> bool:
        return departs(self.problem)

    def nodes(self) -> list[int | Gate]:
        """The components by rank, then the gates, each after its members."""
        position = self.problem.position
        return [*(position[name] for name in sorted(position)), *self.problem.structure.gates()]

    def empty_tally(self, size: int) -> Tally:
        count, structure = len(self.problem.components), self.problem.structure
        widths: dict[str, tuple[int, ...]]
        widths = {"failures": (), "products": (len(self.plans),), "late": (), "cut_off": (count,)}
        if self.causes:
            widths["ended_by"] = (len(structure.in_series()),)
        if self.details:
            widths |= {"down": (count + len(list(structure.gates())),), "work": (), "delay": (2,)}
        if self.problem.counts_downtime:
            widths |= outage_widths(len(self.plans))
        sums = {key: np.zeros((len(self.plans), *width)) for key, width in widths.items()}
        return sums | {"replications": np.array(float(size))}
