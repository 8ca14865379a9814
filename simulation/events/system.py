"""What all histories of one problem have in common, read from the fields that the user typed."""

import simpy

from analytic.model import Problem
from simulation.events.lifetimes import Lifetimes
from simulation.events.site import Shifts
from simulation.events.structure import Structure
from simulation.streams import ranks


class Environment(simpy.Environment):
    """SimPy's own spends longer on binding its shortcuts than a short mission takes to play.

    It binds only those that the class itself defines, and this one defines none.
    """


class System:
    """Lists follow the components. Those in `mended` have an `mttr`."""

    def __init__(self, problem: Problem) -> None:
        components, goal = problem.components, problem.goal
        self.ids, self.ranks = [component.id for component in components], ranks(problem)
        self.lifetimes = Lifetimes(problem)
        self.working = [component.state == "working" for component in components]
        self.ages = [float(component.age) for component in components]
        self.hazard_factors = [float(component.hazard_factor) for component in components]
        self.mttrs = [float(component.mttr or 0) for component in components]
        self.repair_costs = [float(component.mission_repair_cost or 0) for component in components]
        self.mended = [index for index, mttr in enumerate(self.mttrs) if mttr]
        self.structure = Structure(problem)
        self.counts_downtime = (
            bool(self.mended)
            or goal.objective == "max-availability"
            or (goal.availability, goal.downtime_cost) != (None, None)
        )
        self.has_break = problem.break_ is not None
        self.departs = problem.work.overrun == "depart"
        shift, day = problem.work.shift, problem.work.day
        self.shifts = Shifts(shift, day) if shift and day and shift < day else None
