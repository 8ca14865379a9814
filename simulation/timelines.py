"""The vector engine for missions with a history: standby groups, repairs, or downtime to count.

A block's breaks are played at once, and its missions in batches that fit the processor's cache.
"""

from typing import NamedTuple

import numpy as np

from analytic.model import Floats, Problem
from simulation.breaks import Breaks, Flags
from simulation.component_arrays import ComponentArrays, draws_at
from simulation.experiment import Experiment, Tally
from simulation.gate_spells import Sweep
from simulation.lives import Lives
from simulation.outages import count_outages
from simulation.shocks import Shocks, sort_into_bands
from simulation.spares import SpareDraws
from simulation.spells import CELL_BITS, END, Batch, Histories, Spells
from simulation.streams import Use, stream, true_draws
from simulation.workload import Workload

_EVENTS_A_BATCH = 2**17
_MOST_EVENTS_A_BATCH = 2**20
_EVENTS_A_CALL = 1000  # what makes a turn of a Python loop worth its while
_EVENTS_A_TASK = 2**21
_MOST_MISSIONS = 2**14
_JOBS_A_BLOCK = 2**23
_REACHES_A_BATCH = 2**21  # with draws, each component may have its own in each mission


def needs_timelines(problem: Problem) -> bool:
    """Otherwise a mission's fate follows from which components outlive it."""
    return problem.counts_downtime or problem.has_standby


def seconds_a_mission(problem: Problem) -> float:
    """Roughly, from the work to be done. No clock is read, so a default run always repeats."""
    workload = Workload.before_planning(problem)
    events = workload.events()
    handled = Sweep(Experiment(problem, (), 0)).spells_handled(events)
    # A batch takes as long as its busiest standby group's turns, however few missions it holds.
    drawn = events.sum() * (50 + workload.turns() / 3) + 300 * workload.slow_events()
    each = 1 if problem.lives.count == 1 else 50
    return 1e-9 * (300 + each * len(events) + drawn + 25 * handled)


class _Figures(NamedTuple):
    """Each has a row for every plan, and a column for every mission."""

    downtimes: Floats
    outages: Floats
    repair_costs: Floats


class TimelineEngine:
    def __init__(self, experiment: Experiment) -> None:
        problem, plans = experiment.problem, experiment.plans
        self.seed, self.mission, self.departs = experiment.seed, problem.mission, experiment.departs
        self.blank, self.sweep = experiment.empty_tally(0), Sweep(experiment)
        self.breaks = [Breaks(problem, plan, self.seed) for plan in plans]
        conditions = [problem.conditions_after(plan) for plan in plans]
        if self.departs:
            conditions.append([component.condition for component in problem.components])
        self.arrays = [ComponentArrays(problem, own) for own in conditions]
        self.workload = Workload(problem, self.arrays)
        self.workload.check()
        self.ranks = np.arange(len(problem.components))
        failures = self.workload.events()
        events = 1 + max(failures.sum(), self.sweep.spells_handled(failures) / 4)
        calls = self.sweep.steps + len(self.arrays[0].others) + 10 * self.workload.turns()
        wanted = np.clip(_EVENTS_A_CALL * calls, _EVENTS_A_BATCH, _MOST_EVENTS_A_BATCH)
        room = 2 ** (CELL_BITS - self.sweep.size.bit_length())
        self.draws = problem.lives.count
        if self.draws > 1:
            room = min(room, max(1, _REACHES_A_BATCH // len(self.ranks)))
        self.batch_size = int(np.clip(wanted // events, 1, min(room, _MOST_MISSIONS)))
        missions_a_task = _EVENTS_A_TASK / (events * len(plans))
        most = min(missions_a_task, _MOST_MISSIONS, _JOBS_A_BLOCK / (len(self.ranks) * len(plans)))
        self.block_size = self.batch_size * max(1, int(most / self.batch_size))
        self.blocks_per_task = max(1, int(missions_a_task / self.block_size))

    def play(self, block: int, size: int) -> Tally:
        tally = {key: np.zeros_like(sums) for key, sums in self.blank.items()}
        tally["replications"] += size
        dropped = [self._dropped(plan, block, size, tally) for plan in range(len(self.breaks))]
        rng = stream(self.seed, block, Use.MISSION)
        lengths = self.mission.sample(rng, size)
        truths = true_draws(self.seed, block, self.draws, size)
        figures = np.zeros((len(_Figures._fields), len(dropped), size))
        for first in range(0, size, self.batch_size):
            own = slice(first, first + self.batch_size)
            draws = draws_at(truths, own)
            bands = sort_into_bands(lengths[own], draws)
            batch = Batch(lengths[own])
            shocks = Shocks(self.workload, batch, bands, rng)
            key = rng.bit_generator.random_raw(1)[0]
            for plan, undone in enumerate(dropped):
                left = None if undone is None else undone[:, own]
                lives = Lives(self.arrays[plan], self.arrays[-1], left, draws)
                histories = Histories(batch, self.sweep.size)
                histories.add(self.ranks, shocks.spells(lives))
                self.sweep.run(histories, SpareDraws(lives, self.workload.mttrs, key))
                figures[:, plan, own] = self._read(histories, tally, plan)
        lost = _Figures(*figures).outages > 0
        tally["products"] += [(one & lost).sum(axis=1) for one in lost]
        tally["failures"] += lost.sum(axis=1)
        if "downtime" in tally:
            count_outages(tally, lengths, *figures)
        return tally

    def _dropped(self, plan: int, block: int, size: int, tally: Tally) -> Flags | None:
        """Plays the breaks. Returns the jobs that they dropped, by (rank, mission), if any."""
        dropped = None
        for rank, cut_off in self.breaks[plan].play(block, size, tally, plan):
            if self.departs and cut_off.any():
                if dropped is None:
                    dropped = np.zeros((len(self.ranks), size), dtype=bool)
                dropped[rank] = cut_off
        return dropped

    def _read(self, histories: Histories, tally: Tally, plan: int) -> _Figures:
        """One plan's figures for each mission. Adds to its causes and details as well."""
        batch, system = histories.batch, np.array([self.sweep.system])
        outages = histories.relabelled(system, 0 * system)
        if "ended_by" in tally:
            tally["ended_by"][plan] += self._causes(histories, outages)
        if "down" in tally:
            ends = histories.all().ends
            down = np.bincount(batch.rows(ends[ends & END == END]), minlength=self.sweep.size)
            tally["down"][plan] += down[: self.sweep.system + 1]
        priced = np.flatnonzero(self.workload.prices)
        repaired = batch.missions(histories.starts(priced))
        prices = self.workload.prices[priced].repeat(histories.counts(priced))
        missions = batch.missions(outages.starts)
        return _Figures(
            np.bincount(missions, outages.ends - outages.starts, batch.size) / END * batch.lengths,
            np.bincount(missions, minlength=batch.size),
            np.bincount(repaired, prices, batch.size),
        )

    def _causes(self, histories: Histories, outages: Spells) -> Floats:
        """How many first outages each part in series began. Of several at once, the first did."""
        batch, parts = histories.batch, self.sweep.parts
        begun = np.full(batch.size, END)
        np.minimum.at(begun, batch.missions(outages.starts), outages.starts & END)
        starts = histories.starts(parts)
        missions = batch.missions(starts)
        then = starts & END == begun[missions]
        causes = np.full(batch.size, len(parts))
        places = np.arange(len(parts)).repeat(histories.counts(parts))
        np.minimum.at(causes, missions[then], places[then])
        return np.bincount(causes, minlength=len(parts) + 1)[:-1]
