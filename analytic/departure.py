"""Leaving on time: the reliability when unfinished jobs are dropped, and the best working order."""

from collections import ChainMap
from collections.abc import Sequence

import numpy as np
from scipy import special

from analytic.measures import main_measure, moment_of, whole_rule
from analytic.model import Floats, Gate, Job, Plan, Problem, latest_finish, positions
from analytic.model.numerics import floats
from analytic.quadrature import Rule, accurate_rule, gauss_rule
from analytic.reliability import (
    Leaves,
    chances_by_length,
    hazard_of,
    leaves_by_time,
    leaves_of,
    part_chances,
)
from analytic.timing import first_jobs_on_time

MOST_JOBS_ORDERED_EXACTLY = 10
_LOST = 800.0  # a hazard that stands for certain failure, and can still be subtracted


class _PartlyDone:
    """Each series part's cumulative hazard, -log R, by draw and time, as jobs leave a plan."""

    def __init__(self, problem: Problem, plan: Plan, rule: Rule) -> None:
        self.problem, self.times, draws = problem, rule.lengths, problem.lives.count
        self.weights = np.tile(rule.weights / draws, draws)
        self.parts = problem.modules.in_series()
        self.part_of = {
            problem.components[index].id: number
            for number, part in enumerate(self.parts)
            for index in positions(part)
        }
        self.conditions = dict(enumerate(problem.conditions_after(plan)))
        groups = problem.modules.standby_groups() if problem.has_standby else ()
        self._group_of = {index: group for group in groups for index in group.components()}
        self._leaves: tuple[int, Leaves] = (-1, {})
        self.hazards = floats([self.hazard_without(number) for number in range(len(self.parts))])
        self.total = self.hazards.sum(axis=0)

    def hazard_without(self, number: int, jobs: Sequence[Job] = ()) -> Floats:
        problem, times = self.problem, self.times
        if self._leaves[0] != number:
            inside = leaves_of(self.parts[number])
            self._leaves = number, leaves_by_time(problem, self.conditions, inside)(times)
        leaves = self._leaves[1]
        if jobs:
            undone = [problem.position[job.component] for job in jobs]
            before = {index: problem.components[index].condition for index in undone}
            changed: list[int | Gate] = [self._group_of.get(index, index) for index in undone]
            conditions = ChainMap(before, self.conditions)
            leaves = leaves | leaves_by_time(problem, conditions, changed)(times)
        return np.minimum(hazard_of(part_chances(self.parts[number], leaves)), _LOST).ravel()

    def drop(self, job: Job) -> None:
        number, index = self.part_of[job.component], self.problem.position[job.component]
        hazard = self.hazard_without(number, [job])
        self.total = np.maximum(self.total + (hazard - self.hazards[number]), 0)
        self.hazards[number] = hazard
        self.conditions[index] = self.problem.components[index].condition
        self._leaves = (-1, {})

    @property
    def reliability(self) -> float:
        return float(np.exp(-self.total) @ self.weights)


def _mission_rule(problem: Problem, plan: Plan) -> Rule:
    """A rule that serves the plan done whole, in part, and not at all."""
    counts = {len(plan.jobs) * share // 4 for share in range(5)}
    stages = [problem.conditions_after(Plan(plan.jobs[:count])) for count in counts]
    curves = [chances_by_length(problem, conditions) for conditions in stages]
    return accurate_rule(problem.mission, lambda u: np.array([1 + curve(u)[1] for curve in curves]))


def reliability_if_departing(problem: Problem, plan: Plan) -> float | None:
    """Σ P(exactly the first k jobs end in time) R(first k jobs); None unless one does them all."""
    if problem.break_ is not None and (len(plan.by_person()) > 1 or plan.setups):
        return None
    if problem.has_repairs:
        return None
    exactly = -np.diff(first_jobs_on_time(problem, plan), append=0)
    state = _PartlyDone(problem, plan, _mission_rule(problem, plan))
    reliability = exactly[-1] * state.reliability
    for count in range(len(plan.jobs) - 1, int(np.argmax(exactly > 1e-14)) - 1, -1):
        state.drop(plan.jobs[count])
        reliability += exactly[count] * state.reliability
    return float(np.clip(reliability, 0, 1))


def in_best_order(problem: Problem, plan: Plan) -> Plan:
    """The same jobs and repairers, ordered so that leaving on time loses the least.

    Where jobs interact, the order is part of the schedule, and stays.
    """
    if len(plan.jobs) < 2 or problem.jobs_interact:
        return plan
    problem = problem.with_spares_running()
    rule = whole_rule(moment_of(problem.mission, main_measure(problem)), np.ones_like)
    if len(rule.lengths) > 8:
        rule = gauss_rule(rule, 8, rule.lengths)
    exact = MOST_JOBS_ORDERED_EXACTLY if problem.break_ is not None else 0
    if max(map(len, plan.by_repairer().values())) > exact:
        plan = Plan(tuple(_least_useful_last(_PartlyDone(problem, plan, rule), plan.jobs)))
    # The break cuts a list near its end, so that is where the order is worth most care.
    state, ordered = _PartlyDone(problem, plan, rule), []
    for jobs in plan.by_repairer().values():
        start = max(0, len(jobs) - exact)
        ordered += jobs[:start] + _best_over_subsets(state, jobs[:start], jobs[start:])
    return Plan(tuple(ordered))


def _least_useful_last(state: _PartlyDone, jobs: Sequence[Job]) -> list[Job]:
    """From the end backwards, take the job whose loss costs the least for the time it frees."""
    weights = state.weights * np.exp(state.total.min() - state.total)
    weights /= weights.sum()
    times = floats([job.action.time for job in jobs])
    times += 1e-12 * times.max() + 1e-200
    siblings: dict[int, list[int]] = {}
    for place, job in enumerate(jobs):
        siblings.setdefault(state.part_of[job.component], []).append(place)
    losses = np.empty(len(jobs))

    def appraise(number: int) -> None:
        for place in siblings[number]:
            added = state.hazard_without(number, [jobs[place]]) - state.hazards[number]
            losses[place] = added @ weights / times[place]

    for number in siblings:
        appraise(number)
    backwards = []
    for _ in jobs:
        place = int(np.argmin(losses))
        number = state.part_of[jobs[place].component]
        backwards.append(jobs[place])
        losses[place] = np.inf
        siblings[number].remove(place)
        state.drop(jobs[place])
        if len(siblings[number]) <= 64:  # in a wider part, the first appraisal has to do
            appraise(number)
    return backwards[::-1]


def _subset_on_time(problem: Problem, jobs: Sequence[Job], chosen: Floats) -> Floats:
    """Each subset's chance of ending in time, as if its total were Gamma: enough to rank by."""
    spreads = [problem.components[problem.position[job.component]].time_cv for job in jobs]
    means = floats([job.action.time for job in jobs])
    variances = floats(list(map(problem.work.sd, means, spreads))) ** 2
    mean, variance = (chosen @ means)[:, None], (chosen @ variances)[:, None]
    lengths = problem.working_break.quantile((np.arange(64) + 0.5) / 64)
    with np.errstate(all="ignore"):
        random = special.gammainc(mean**2 / variance, lengths * mean / variance)
    return np.where(np.isfinite(random), random, mean <= latest_finish(lengths)).mean(axis=1)


def _best_over_subsets(state: _PartlyDone, earlier: list[Job], jobs: list[Job]) -> list[Job]:
    """Dynamic programming: what a job adds, and its chance, depend only on the set before it.

    The same repairer's `earlier` jobs, and those of other repairers, are taken as done.
    """
    count = len(jobs)
    if count < 2:
        return jobs
    chosen = np.arange(1 << count)[:, None] >> np.arange(count) & 1
    total = np.tile(state.total, (len(chosen), 1))
    for number in {state.part_of[job.component] for job in jobs}:
        inside = [p for p, job in enumerate(jobs) if state.part_of[job.component] == number]
        hazards = [
            state.hazard_without(
                number, [jobs[p] for bit, p in enumerate(inside) if not done >> bit & 1]
            )
            for done in range(1 << len(inside))
        ]
        total += (hazards - state.hazards[number])[
            chosen[:, inside] @ (1 << np.arange(len(inside)))
        ]
    reliability = np.exp(-np.maximum(total, 0)) @ state.weights
    # When all is sure to fit, a trace of doubt still puts the most useful work first.
    doubt = 1 - 1e-6 * chosen.mean(axis=1)
    with_earlier = np.hstack([np.ones((len(chosen), len(earlier))), chosen])
    on_time = _subset_on_time(state.problem, earlier + jobs, with_earlier) * doubt
    best: list[tuple[float, tuple[int, ...]]] = [(0.0, ())]
    for done in range(1, 1 << count):
        candidates = []
        for last in np.flatnonzero(chosen[done]).tolist():
            before = done ^ 1 << last
            gain = on_time[done] * (reliability[done] - reliability[before])
            candidates.append((best[before][0] + gain, (*best[before][1], last)))
        best.append(max(candidates))
    return [jobs[place] for place in best[-1][1]]
