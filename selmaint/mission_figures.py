"""What one plan means for the next mission: its reliability, its downtime and its total cost."""

from dataclasses import replace
from typing import Any, NamedTuple

from analytic.downtime import Outage, has_total_cost, total_cost
from analytic.measures import Measure
from analytic.model import Plan, Problem
from analytic.reliability import Chances, mission_chances
from selmaint.arguments import usual_replications
from simulation.experiment import Experiment
from simulation.replication import Runner
from simulation.single import simulate

_JUDGING_SEED = 2**63  # no user can give it, so the simulation that checks a plan has other draws


class MissionFigures(NamedTuple):
    """`keys` are a result's. `chances` has each measure that applies, for the goal's limits: by
    formula, or else at the worse end of its 95% interval."""

    keys: dict[str, Any]
    chances: dict[Measure, Chances]


def mission_figures(problem: Problem, plan: Plan) -> MissionFigures:
    """For the completed plan. A figure that the problem has no use or no formula for is None."""
    chances, lasting, outage, method = dict[Measure, Chances](), None, None, None
    if not problem.has_repairs:
        lasting = chances[Measure.RELIABILITY] = mission_chances(problem, plan)
    if problem.mended_standby:
        outage, chances[Measure.AVAILABILITY] = _simulated_outage(problem, plan)
        method = "simulation"
    elif problem.counts_downtime:
        available = mission_chances(problem, plan, measure=Measure.AVAILABILITY)
        outage, chances[Measure.AVAILABILITY] = Outage.of(problem, plan, available), available
        method = "formula"
    downtime, availability, repairs = outage or (None, None, None)
    total = None
    if has_total_cost(problem):
        fails, repairs = lasting.fails if lasting else 0.0, repairs or 0.0
        total = total_cost(problem.goal, plan.cost, fails, downtime or 0.0, repairs)
    keys = {
        "reliability": lasting and lasting.works,
        "failure_probability": lasting and lasting.fails,
        "downtime": downtime,
        "availability": availability,
        "mission_repair_cost": repairs,
        "total_cost": total,
        "downtime_method": method,
    }
    return MissionFigures(keys, chances)


def _simulated_outage(problem: Problem, plan: Plan) -> tuple[Outage, Chances]:
    """On fixed draws, so that a plan always gets the same figures."""
    done = problem.in_conditions(problem.conditions_after(plan))
    experiment = Experiment(replace(done, break_=None), (Plan(),), _JUDGING_SEED)
    seen = simulate(experiment, usual_replications(problem, "vector"), Runner(jobs=1))
    if seen.interrupted:
        raise KeyboardInterrupt
    available = seen.availability(0)
    outage = Outage(seen.downtime(0).estimate, available.estimate, seen.repair_cost(0).estimate)
    return outage, Chances(1 - available.low, available.low)
