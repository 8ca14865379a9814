"""The event engine: one SimPy history for each replication and plan."""

import numpy as np

from analytic.model import Plan, Problem
from simulation.experiment import Experiment, Tally
from simulation.history import Event, History, draw_luck, works
from simulation.streams import ranks


class EventEngine:
    blocks_per_task = 4

    def __init__(self, experiment: Experiment) -> None:
        self.experiment = experiment
        self.block_size = max(4, 2000 // len(experiment.problem.components))

    def play(self, block: int, size: int) -> Tally:
        experiment, problem = self.experiment, self.experiment.problem
        tally, nodes, rank = experiment.empty_tally(size), experiment.nodes(), ranks(problem)
        for replication in range(block * self.block_size, block * self.block_size + size):
            (luck,) = draw_luck(problem, experiment.seed, replication, 1)
            failed = np.zeros(len(experiment.plans))
            for number, plan in enumerate(experiment.plans):
                history = History(problem)
                pause, mission = history.take_break(plan, luck), history.fly(luck)
                failed[number] = mission.ended_by is not None
                tally["late"][number] += bool(pause.cut_off)
                for job in pause.cut_off:
                    tally["cut_off"][number, rank[problem.position[job.component]]] += 1
                if experiment.causes and mission.ended_by is not None:
                    tally["ended_by"][number, mission.ended_by] += 1
                if experiment.details:
                    tally["down"][number] += [not works(node, mission.lasting) for node in nodes]
                    tally["work"][number] += pause.work
            tally["failures"] += failed
            tally["products"] += np.outer(failed, failed)
        return tally


def event_log(problem: Problem, plan: Plan, seed: int, replication: int) -> list[Event]:
    """The events of one replication, numbered from 0, exactly as the engine plays it."""
    (luck,) = draw_luck(problem, seed, replication, 1)
    log: list[Event] = []
    history = History(problem, log)
    history.take_break(plan, luck)
    history.fly(luck)
    return log
