"""What each single job is worth beside a plan: those in it, and the best that it leaves out.

The system's chance of failing is linear in each component's. So a change to one component changes
it by that component's own change times its Birnbaum importance, exactly.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from analytic.downtime import has_total_cost, repair_costs
from analytic.finish import judging_draws, sampled_finish
from analytic.importance import birnbaum
from analytic.limits import missed_limits
from analytic.measures import Measure, moment_of
from analytic.model import NONE, SETUP, Action, Floats, Job, Plan, Problem
from analytic.model.numerics import floats
from analytic.quadrature import mean_length
from analytic.reliability import (
    Chances,
    chances_at,
    condition_array,
    in_batches,
    leaves_by_time,
    leaves_of,
    standby_chances,
)
from analytic.timing import Timing, has_formula

MOST_DEFERRED = 10
_ERROR = 1e-12
_DRAWS = 10_000
_NUMBERS_AT_ONCE = 2_000_000

_Change = tuple[int, Action]  # a component's position, and what it gets in place of the plan's


@dataclass(frozen=True)
class Worth:
    """One job: the plan with it, against the same plan without it.

    `reliability` is gained, `downtime` is saved, and so are `losses`: the mean cost of a lost
    mission, of downtime and of repairs under way. Each is None where the plan has no such figure.
    For a job that is left out, `kept_out_by` names the limits that the plan would then miss, were
    it given to whoever is free first. With none, it is left out for its cost or its time.
    """

    component: str
    action: str
    cost: float  # with the set-ups that no other job needs
    reliability: float | None
    downtime: float | None
    losses: float | None
    kept_out_by: tuple[str, ...] = ()


def _left_by(problem: Problem, changes: Sequence[_Change]) -> Floats:
    return condition_array(problem.components[i].condition.after(one) for i, one in changes)


def _minus(chances: Floats, others: Floats) -> Floats:
    """Exactly 0 where they differ by rounding alone, as when an ageless part is renewed."""
    return np.where(np.abs(chances - others) > _ERROR * others, chances - others, 0)


def _added_fails(
    problem: Problem, plan: Plan, changes: Sequence[_Change], measure: Measure
) -> Floats:
    """How much each change alone adds to the system's chance of being down."""
    root, conditions = problem.modules, problem.conditions_after(plan)
    owners = [index for index, _ in changes]
    table = _left_by(problem, changes)
    leaves_at, in_groups = leaves_by_time(problem, conditions, leaves_of(root)), {}
    for group in root.standby_groups() if problem.has_standby else ():
        inside = group.components()
        if rows := [row for row, index in enumerate(owners) if index in inside]:
            cases = np.tile(floats([conditions[index] for index in inside]), (len(rows), 1, 1))
            cases[range(len(rows)), [inside.index(owners[row]) for row in rows]] = table[rows]
            in_groups[group] = rows, standby_chances(problem, group, cases)

    def added(times: Floats) -> Floats:
        chances, changed = leaves_at(times), chances_at(problem, owners, table, times)[0].copy()
        importances = dict(birnbaum(root, chances))
        for row, index in enumerate(owners):
            if index in importances:
                changed[row] = importances[index] * _minus(changed[row], chances[index][0])
        for group, (rows, curve) in in_groups.items():
            changed[rows] = importances[group] * _minus(curve(times)[0], chances[group][0])
        return changed.mean(axis=1)

    batched = in_batches(problem, added, 1 + _NUMBERS_AT_ONCE // (len(owners) + len(conditions)))
    return moment_of(problem.mission, measure).expect(batched, _ERROR)


def _worths(problem: Problem, plan: Plan, changes: Sequence[_Change]) -> list[Worth]:
    """A change to `none` gives the worth of the plan's own job; any other, that of the new one."""
    if not changes:
        return []
    actions, none = problem.actions(plan), [None] * len(changes)
    signs = floats([1 if action is NONE else -1 for _, action in changes])
    reliability = downtime = losses = None
    if not problem.has_repairs:
        reliability = signs * _added_fails(problem, plan, changes, Measure.RELIABILITY)
    if problem.counts_downtime:
        downtime = signs * _added_fails(problem, plan, changes, Measure.AVAILABILITY)
        downtime *= mean_length(problem.mission)
    if has_total_cost(problem):
        owners = [index for index, _ in changes]
        new = repair_costs(problem, owners, _left_by(problem, changes))
        old = repair_costs(problem, owners, _left_by(problem, [(i, actions[i]) for i in owners]))
        losses, goal = signs * (new - old), problem.goal
        for price, saved in ((goal.failure_cost, reliability), (goal.downtime_cost, downtime)):
            losses += 0 if saved is None else (price or 0) * saved
    users = Counter(setup for job in plan.jobs for setup in job.setups)
    worths = []
    columns = (
        none if one is None else (one + 0.0).tolist() for one in (reliability, downtime, losses)
    )
    for (index, action), *figures in zip(changes, *columns, strict=True):
        component, job = problem.components[index], actions[index] if action is NONE else action
        alone = [
            name for name in problem.needs(component, job).setups if users[name] <= (action is NONE)
        ]
        cost = job.cost + sum(problem.logistics.setup_cost(name) for name in alone)
        worths.append(Worth(component.id, job.name, cost, *figures))
    return worths


def job_worths(problem: Problem, plan: Plan) -> tuple[tuple[Worth, ...], tuple[Worth, ...]]:
    """Those of the plan's jobs, in its order; and of the most valuable jobs on components that it
    leaves alone."""
    done: list[_Change] = [(problem.position[job.component], NONE) for job in plan.jobs]
    idle = [index for index, action in enumerate(problem.actions(plan)) if action is NONE]
    others = [(index, action) for index in idle for action in problem.offers(index)[1:]]
    worths = _worths(problem, plan, done + others)

    def gain(worth: Worth) -> float:
        return (worth.downtime if problem.counts_downtime else worth.reliability) or 0.0

    def value(pair: tuple[Worth, _Change]) -> tuple[float, float]:
        worth, priced = pair[0], problem.goal.objective == "min-total-cost"
        return (worth.losses or 0.0) - worth.cost if priced else gain(worth), -worth.cost

    useful = [pair for pair in zip(worths[len(done) :], others, strict=True) if gain(pair[0]) > 0]
    best: dict[str, tuple[Worth, _Change]] = {}
    for pair in sorted(useful, key=value, reverse=True):
        best.setdefault(pair[0].component, pair)
    deferred = tuple(
        replace(worth, kept_out_by=_limits_against(problem, plan, change))
        for worth, change in list(best.values())[:MOST_DEFERRED]
    )
    return tuple(worths[: len(done)]), deferred


def _limits_against(problem: Problem, plan: Plan, change: _Change) -> tuple[str, ...]:
    """The plan keeps its people, unless the new job must come before some of theirs."""
    (index, action), rows = change, {job.component: job for job in plan.jobs}
    name = problem.components[index].id
    order = problem.precedence.in_order([*rows, name])
    keeps = order[-1] == name
    typed = [
        (one.name, one.action.name if isinstance(one, Job) else SETUP, list(map(str, one.people)))
        for one in plan.activities
    ]
    anew = [(one, rows[one].action.name if one in rows else action.name) for one in order]
    larger = problem.make_plan([*typed, (name, action.name)] if keeps else anew)
    # It is more reliable than the plan, so those limits need no working out.
    perfect, estimate = dict.fromkeys(Measure, Chances(0.0, 1.0)), None
    if not has_formula(problem, larger):  # from fewer draws than judge a plan, with the same margin
        estimate = Timing.estimated(sampled_finish(problem, larger, _DRAWS))
        estimate = estimate._replace(draws=judging_draws(len(larger.activities)))
    return tuple(missed_limits(problem, larger, perfect, estimate))
