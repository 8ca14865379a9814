"""What the formulas say of a plan, for `validate` to test."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from analytic import departure, downtime, reliability, timing
from analytic.finish import sampled_finish
from analytic.model import Gate, Lognormal, Plan, Problem
from simulation.experiment import Experiment

MOST_TANGLED = 12
_LONG_MISSION = 1e-9  # the chance of one that is longer still, and so is in hardly any run


class Mean(NamedTuple):
    """The formula's `value`. `reach` bounds what one rare event adds to a mission's figure."""

    value: float
    reach: float


class Claim(NamedTuple):
    """What the formulas say of one plan. With `draws`, `late` and `delay` are estimates.

    None stands for a figure that they do not give.
    """

    fails: list[float | None]  # for each of the experiment's nodes, at the mission's end
    late: float
    work_mean: float
    work_variance: float
    departing: float | None
    lognormal_jobs: Sequence[Lognormal] = ()
    draws: int = 0
    delay: float | None = None
    downtime: Mean | None = None
    repair_cost: Mean | None = None


def claim(problem: Problem, plan: Plan, formula: str) -> Claim:
    nodes = Experiment(problem, (), 0).nodes()
    left_out = without_formula(problem).union(too_tangled(problem))
    asked = [node for node in nodes if node not in left_out]
    parts = reliability.chances_of_parts(problem, plan, asked, formula)
    fails = {node: part.fails for node, part in zip(asked, parts, strict=True)}
    durations = [problem.duration(one) for one in plan.activities]
    variance = sum(getattr(duration, "sd", 0) ** 2 for duration in durations)
    can_overrun = problem.break_ is not None and plan.jobs
    if timing.has_formula(problem, plan):
        punctuality = timing.timing(problem, plan)
        # Without logistics, the delay rests on nothing that the other checks leave untested.
        delay = timing.delay(problem, plan).mean if can_overrun and problem.has_logistics else None
    else:
        finish = sampled_finish(problem, plan)
        punctuality, delay = timing.Timing.estimated(finish), finish.delay_mean
    may_depart = can_overrun and not problem.has_repairs
    return Claim(
        list(map(fails.get, nodes)),
        punctuality.late,
        plan.expected_time,
        variance,
        departure.reliability_if_departing(problem, plan) if may_depart else None,
        [duration for duration in durations if isinstance(duration, Lognormal)],
        punctuality.draws,
        delay,
        *_outage_means(problem, plan),
    )


def without_formula(problem: Problem) -> set[int | Gate]:
    """The spares that wait, and the gates that are or hold a standby group with repairs."""
    found, mended = set[int | Gate](), set[int | Gate]()
    for gate in problem.structure.gates() if problem.has_standby else ():
        if gate.standby:
            found.update(gate.members[place] for place in gate.standby.waiting)
        repairs = gate.standby and any(problem.components[one].mttr for one in gate.components())
        if repairs or not mended.isdisjoint(gate.members):
            mended.add(gate)
    return found | mended


def too_tangled(problem: Problem) -> list[Gate]:
    """The subsystems that share parts within, but for the few that hold the fewest shared parts.

    Each would need a decision diagram of its own, which can cost as much as the system's.
    """
    bits = {part: 1 << place for place, part in enumerate(problem.structure.shared())}
    holds: dict[int | Gate, int] = {}  # the shared parts inside a gate, a bit for each
    tangled: dict[int | Gate, Gate] = {}
    for gate in problem.structure.gates() if bits else ():
        holds[gate] = 0
        for member in gate.members:
            brings = holds.get(member, 0) | bits.get(member, 0)
            if holds[gate] & brings or member in tangled:
                tangled[gate] = gate
            holds[gate] |= brings
    tangled.pop(problem.structure, None)
    return sorted(tangled.values(), key=lambda gate: holds[gate].bit_count())[MOST_TANGLED:]


def _outage_means(problem: Problem, plan: Plan) -> tuple[Mean | None, Mean | None]:
    """The downtime and the cost of repairs in the mission.

    A rare event is a failure, a long mission, or a bad draw. Whatever fails, the system has
    forgotten it once each component has had time for a repair; and with one that is never mended,
    it need not forget. The other two add no more than all the repairs that are expected in them.
    """
    if not problem.counts_downtime or problem.mended_standby:
        return None, None
    said, components = downtime.outage(problem, plan), problem.components
    tail = np.array([_LONG_MISSION])
    longest = float(problem.mission.upper_quantile(tail)[0])
    spread = max(longest - float(problem.mission.quantile(tail)[0]), 0.0)
    mttrs = np.array([one.mttr or math.inf for one in components])
    costs = np.array([one.mission_repair_cost or 0.0 for one in components])
    # The mean of the longest of their repair times, where the mttrs are alike, and near it if not.
    memory = (np.sort(mttrs)[::-1] / np.arange(1, len(mttrs) + 1)).sum()
    time, cost = float(memory), float(costs.max())
    lives = problem.lives
    if spread or lives.count > 1:
        _, ages, factors = reliability.condition_array(problem.conditions_after(plan)).T
        draws = np.arange(lives.count)
        worst = [
            lives.added([index], draws, [age], longest).max() for index, age in enumerate(ages)
        ]
        with np.errstate(over="ignore"):
            repairs = np.fmin(factors * worst, longest / mttrs)
        cost += float(repairs @ costs)
        if math.isfinite(time):
            time += min(spread if lives.count == 1 else longest, float(repairs @ mttrs))
    repair_cost = Mean(said.repair_cost, cost) if costs.any() else None
    return Mean(said.downtime, min(time, longest)), repair_cost
