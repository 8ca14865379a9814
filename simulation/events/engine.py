"""One break and one mission in SimPy for each replication and plan, counted into a tally."""

import math
from collections import Counter
from collections.abc import Mapping
from operator import indexOf

import numpy as np

from analytic.model import Gate, Plan, Problem
from simulation.events.draws import RandomDraws, draw_histories
from simulation.events.history import Event, History
from simulation.events.jobs import priced_afresh, work_order
from simulation.events.mission import MissionOutcome
from simulation.events.structure import SYSTEM
from simulation.events.system import System
from simulation.experiment import Experiment, Tally
from simulation.outages import count_outages
from simulation.streams import ranks


class EventEngine:
    blocks_per_task = 8

    def __init__(self, experiment: Experiment) -> None:
        problem = experiment.problem
        self.experiment, self.system = experiment, System(problem)
        self.block_size = max(1, 2500 // len(problem.components))
        self.plans = [priced_afresh(problem, plan) for plan in experiment.plans]
        self.orders = [work_order(problem, plan) for plan in self.plans]
        self.ranks = ranks(problem)

        # The model's gates serve only to say which column of the tally each of our nodes goes in.
        def own_node(part: int | Gate) -> int:
            if isinstance(part, int):
                return part
            return (
                SYSTEM if part is problem.structure else self.system.structure.subsystems[part.name]
            )

        parts = problem.structure.in_series()
        self.nodes = [own_node(node) for node in experiment.nodes()]
        self.parts = [own_node(part) for part in parts]

    def play(self, block: int, size: int) -> Tally:
        problem, seed = self.experiment.problem, self.experiment.seed
        draws = [one for (one,) in draw_histories(problem, seed, block * self.block_size, size, 1)]
        tally = self.experiment.empty_tally(size)
        played = [self._play_plan(plan, draws, tally) for plan in range(len(self.plans))]
        lost = np.array([[one.lost for one in missions] for missions in played], dtype=np.int64)
        tally["failures"] += lost.sum(axis=1)
        tally["products"] += lost @ lost.T
        if self.system.counts_downtime:
            lengths = np.array([own.mission_length for own in draws])
            rows = [[(one.downtime, one.outages, one.repair_cost) for one in own] for own in played]
            count_outages(tally, lengths, *np.array(rows).transpose(2, 0, 1))
        return tally

    def _play_plan(self, plan: int, draws: list[RandomDraws], tally: Tally) -> list[MissionOutcome]:
        """Adds to the sums that are the plan's alone."""
        breaks, missions = [], []
        for own in draws:
            history = History(self.system)
            breaks.append(history.take_break(self.orders[plan], own))
            missions.append(history.fly(own, whole=self.experiment.details))
        tally["late"][plan] = sum(bool(outcome.cut_off) for outcome in breaks)
        cut_off = Counter(task.number for outcome in breaks for task in outcome.cut_off)
        for number, count in cut_off.items():
            if number < len(self.ranks):  # the others are set-ups
                tally["cut_off"][plan, self.ranks[number]] = count
        if self.experiment.causes:
            causes = [self._ended_by(one.up_when_lost) for one in missions if one.up_when_lost]
            tally["ended_by"][plan] = np.bincount(causes, minlength=len(self.parts))
        if self.experiment.details:
            lasting = np.sum([mission.up for mission in missions], axis=0)
            tally["down"][plan] = len(draws) - lasting[self.nodes]
            tally["work"][plan] = math.fsum(outcome.work for outcome in breaks)
            delays = np.array([outcome.delay for outcome in breaks])
            tally["delay"][plan] = delays.sum(), (delays**2).sum()
        return missions

    def _ended_by(self, up: list[bool]) -> int:
        """The part in series that is down; of several, the first."""
        return indexOf(map(up.__getitem__, self.parts), False)


def event_log(problem: Problem, plan: Plan, seed: int, replication: int) -> list[Event]:
    """The events of one replication, numbered from 0, exactly as the engine plays it."""
    ((draws,),) = draw_histories(problem, seed, replication, 1, 1)
    log: list[Event] = []
    history = History(System(problem), log)
    history.take_break(work_order(problem, priced_afresh(problem, plan)), draws)
    history.fly(draws)
    return log


def task_ends(problem: Problem, plan: Plan, times: Mapping[str, float]) -> dict[str, float]:
    """When each job and set-up ends, if it takes the time given for its name and nothing leaves."""
    order, system = work_order(problem, priced_afresh(problem, plan)), System(problem)
    for tasks in order.lists:
        tasks[:] = [
            task._replace(time=times.get(task.activity.name, task.time), duration=None)
            for task in tasks
        ]
    log: list[Event] = []
    system.has_break = False
    History(system, log).take_break(order, RandomDraws(math.inf, 0, [], []))
    return {one.component: one.time for one in log if one.component and one.event.endswith("ends")}
