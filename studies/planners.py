"""Two ways in which a planner might do without the optimiser, for the plants of `studies.stops`."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from analytic.finish import Purpose
from analytic.limits import is_punctual, most_hazard
from analytic.model import Fixed, Plan, Problem, Work, positions
from analytic.optimise.clock import Clock
from analytic.optimise.formulation.options import Options
from analytic.optimise.knapsack import Indices
from analytic.optimise.scheduling.construction import by_priority
from analytic.optimise.scheduling.samples import Draws
from analytic.optimise.scheduling.tasks import Project, Tasks
from analytic.optimise.solver import solve
from analytic.quadrature import accurate_rule, gauss_rule
from analytic.reliability import hazard_of, mission_chances, part_chances
from analytic.timing import timing

_BISECTIONS = 6
_SECONDS_A_SOLVE = 4
_LOST = 50.0  # the hazard of a group that cannot work


def by_gain_per_hour(problem: Problem) -> Plan:
    """Takes the action that gains the most for each hour of work, if the break still has room.

    It stops once the goal is met. Jobs are scheduled longest chain first, and room is judged by
    simulation, which is more than most planners could do.
    """
    options = Options(problem, Clock())
    tasks = Tasks(options)
    draws, rows = Draws(tasks, Purpose.SCREENING, 20_000), options.starts[:-1].copy()
    rule = accurate_rule(problem.mission, np.ones_like)
    lengths, weights = gauss_rule(rule, 6, rule.lengths)
    fails, refused = options.fails(lengths), np.zeros(len(options.times), dtype=bool)

    def hazard(block: int, plan: Indices) -> float:
        inside = positions(options.blocks[block])
        leaves = {one: np.array([fails[plan[one]], 1 - fails[plan[one]]]) for one in inside}
        return float(
            np.minimum(hazard_of(part_chances(options.blocks[block], leaves)), _LOST) @ weights
        )

    def with_row(row: int) -> Indices:
        return np.where(np.arange(len(rows)) == options.owner[row], row, rows)

    block_of = {one: n for n, block in enumerate(options.blocks) for one in positions(block)}
    blocks = np.array([block_of[owner] for owner in options.owner.tolist()])
    gains, hours, plan = np.zeros(len(blocks)), options.times * tasks.people[: len(blocks)], Plan()
    changed = list(range(len(options.blocks)))
    while mission_chances(problem, plan).hazard > most_hazard(problem.goal.reliability):
        for block in changed:
            for row in np.flatnonzero(blocks == block).tolist():
                # A group that is down gains nothing from its first repair, but must get it.
                urge = (
                    1e3
                    * (hazard(block, rows) >= _LOST * 0.99)
                    * (fails[rows[options.owner[row]], 0] - fails[row, 0] > 0.5)
                )
                gains[row] = hazard(block, rows) - hazard(block, with_row(row)) + urge
        more_hours = np.maximum(hours - hours[rows[options.owner]], 0.25)
        row = int(np.where(refused, 0, gains / more_hours).argmax())
        if refused[row] or gains[row] <= 0:
            break
        project = Project(tasks, options.jobs(with_row(row)))
        schedule = by_priority(project)
        on_time = (draws.of(project).overruns(project, schedule) <= 0).mean()
        if on_time >= problem.goal.on_time:
            rows, plan, changed = with_row(row), project.plan(schedule), [blocks[row]]
        else:
            refused[row], changed = True, []
    return plan


def on_padded_times(problem: Problem) -> Plan | None:
    """The optimiser's plan for fixed times, with the least padding that is truly on time enough.

    It is the better of two paddings: a share of each mean, and a multiple of each sd.
    """
    plans = [
        _least_padding(problem, most, partial(_padded, problem, by_sd))
        for by_sd, most in ((False, 0.6), (True, 1.8))
    ]
    return min(filter(None, plans), key=lambda plan: plan.cost, default=None)


def _least_padding(
    problem: Problem, most: float, padded: Callable[[float], Problem]
) -> Plan | None:
    low, high, best = 0.0, most, None
    for _ in range(_BISECTIONS):
        padding = (low + high) / 2
        found = solve(padded(padding), gap=1e-3, clock=Clock(_SECONDS_A_SOLVE), prove=False).plan
        if found is None:
            high = padding
            continue
        plan = problem.make_plan(
            (
                one.name,
                getattr(getattr(one, "action", None), "name", "set-up"),
                list(map(str, one.people)),
            )
            for one in found.activities
        )
        if is_punctual(problem, timing(problem, plan)):
            high, best = padding, min(plan, best or plan, key=lambda plan: plan.cost)
        else:
            low = padding
    return best


def _padded(problem: Problem, by_sd: bool, padding: float) -> Problem:
    def longer(mean: float, time_cv: float | None = None) -> float:
        return mean + padding * (problem.work.sd(mean, time_cv) if by_sd else mean)

    components = [
        replace(
            part,
            time_cv=None,
            actions=[replace(one, time=longer(one.time, part.time_cv)) for one in part.actions],
        )
        for part in problem.components
    ]
    setups = [replace(setup, time=longer(setup.time)) for setup in problem.setups]
    median = Fixed(float(problem.break_.quantile(0.5)))
    return replace(problem, components=components, setups=setups, work=Work("fixed"), break_=median)
