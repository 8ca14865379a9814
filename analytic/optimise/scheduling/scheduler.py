"""From a scope of work to a plan that is on time, if one can be found.

A schedule is improved on one sample of durations and screened on another, with a margin. So it
nearly always passes the last test too, which is on draws that nothing here has seen.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from analytic.finish import Purpose, ends, judging_draws
from analytic.limits import is_punctual, most_late
from analytic.model import Plan
from analytic.optimise.formulation.options import Options
from analytic.optimise.knapsack import Flags, Indices
from analytic.optimise.on_time.load_limit import longest_fit
from analytic.optimise.on_time.staff import Staff
from analytic.optimise.scheduling import construction, fixed_times
from analytic.optimise.scheduling.local_search import LocalSearch
from analytic.optimise.scheduling.samples import Draws, Sample
from analytic.optimise.scheduling.tasks import Project, Schedule, Tasks
from analytic.timing import has_formula, timing

_SCHEDULING_DRAWS = 4096
_SCREENING_DRAWS = {60: 100_000, 600: 50_000, math.inf: 10_000}  # up to so many components
_MARGIN = 2.5  # standard errors
_MOST_CHANGES = 12  # with more new tasks than these, the last schedule is of little use
# By effort: the share of the break that a schedule may lack and still get it, and the moves.
_WITHIN_REACH, _MOVES = (0.0, 0.06, 0.1), (0, 40, 200)
_MOST_TASKS_SHAKEN = 60
_CP_SAT_ALLOWANCE = 0.3


class Attempt(NamedTuple):
    """`shortfall` is about how much more working time the break needs; negative if some is to
    spare.

    There is a `plan` only if the schedule is on time often enough.
    """

    project: Project
    schedule: Schedule
    shortfall: float
    plan: Plan | None = None
    effort: int = 0


class Scheduler:
    """`deadline` is the longest that work of a fixed length may take, in working time."""

    def __init__(self, options: Options) -> None:
        self.problem, self.tasks = options.problem, Tasks(options)
        self.late = most_late(self.problem.goal.on_time)
        self.unlimited = self.problem.break_ is None or self.late >= 1
        break_ = self.problem.working_break
        self.deadline = math.inf if self.unlimited else longest_fit(break_, self.late)
        self._tried: dict[bytes, Attempt] = {}
        self._last: Attempt | None = None
        self._rng = np.random.default_rng(0)

    @cached_property
    def trades(self) -> list[Staff]:
        tasks = self.tasks
        heads, overlap = int(tasks.offsets[tasks.trades]), max(int(tasks.people.max()), 1)
        return [
            Staff(tasks.of_pool(trade), int(tasks.sizes[trade]), heads, overlap)
            for trade in range(tasks.trades)
        ]

    @cached_property
    def too_long(self) -> Flags:
        """The options that overrun the break too often even as the only job."""
        return np.any([trade.too_long for trade in self.trades], axis=0)[: self.tasks.first_setup]

    @cached_property
    def _scheduling(self) -> Draws:
        return Draws(self.tasks, Purpose.SCHEDULING, _SCHEDULING_DRAWS)

    @cached_property
    def screening(self) -> Draws:
        size = len(self.problem.components)
        count = next(count for most, count in _SCREENING_DRAWS.items() if size <= most)
        return Draws(self.tasks, Purpose.SCREENING, count)

    def attempt(self, jobs: Indices, effort: int = 0) -> Attempt:
        """An `effort` of 1 or 2 goes on to improve a schedule that is not far from being on
        time."""
        attempt = self._tried.get(jobs.tobytes()) or self._first(Project(self.tasks, jobs))
        while attempt.plan is None and attempt.effort < effort:
            attempt = attempt._replace(effort=attempt.effort + 1)
            if attempt.shortfall < _WITHIN_REACH[attempt.effort] * self.deadline:
                attempt = self._improved(attempt)
        self._tried[jobs.tobytes()] = self._last = attempt
        return attempt

    def adopt(self, project: Project, schedule: Schedule) -> Attempt:
        """Judges a schedule that was made elsewhere."""
        self._tried[project.jobs.tobytes()] = attempt = self._best(project, [schedule])
        return attempt

    def _first(self, project: Project) -> Attempt:
        schedules = [construction.by_priority(project)]
        if self.unlimited or not len(project):
            return Attempt(project, schedules[0], -self.deadline, project.plan(schedules[0]))
        schedules.append(self._by_sharing(project, restarts=0))
        if (
            self._last
            and self._last.effort
            and (carried := self._carried_over(self._last, project))
        ):
            schedules.append(carried)
        return self._best(project, schedules)

    def _by_sharing(self, project: Project, restarts: int) -> Schedule:
        return construction.by_sharing(project, [one.sharer for one in self.trades], restarts)

    def _carried_over(self, old: Attempt, project: Project) -> Schedule | None:
        """The last scope's schedule, with this one's other tasks put in."""
        number = {row: task for task, row in enumerate(project.rows.tolist())}
        order, units = [], [tuple[int, ...]()] * len(project)
        for task in old.schedule.order:
            if (same := number.pop(int(old.project.rows[task]), None)) is not None:
                order.append(same)
                units[same] = old.schedule.units[task]
        if len(number) > _MOST_CHANGES:
            return None
        return self._local_search(project).completed(Schedule(order, units))

    def _improved(self, attempt: Attempt) -> Attempt:
        project, effort = attempt.project, attempt.effort
        starts = [attempt.schedule, self._by_sharing(project, restarts=2 * effort)]
        if len(project) <= _MOST_TASKS_SHAKEN:
            starts += [construction.by_priority(project, self._rng) for _ in range(4 * effort)]
        best = self._best(project, starts)
        if best.plan is None:
            moves = min(_MOVES[effort], 4 * effort * len(project))
            better = self._local_search(project).improved(best.schedule, moves, good_enough=0.0)
            best = self._best(project, [best.schedule, better])
        if best.plan is None and effort > 1 and (found := self._by_cp_sat(project)):
            better = self._local_search(project).improved(found, moves // 2, good_enough=0.0)
            best = self._best(project, [best.schedule, found, better])
        return best._replace(effort=effort)

    def _by_cp_sat(self, project: Project) -> Schedule | None:
        """It knows only fixed times, so random ones are padded. It is for tightly knit projects."""
        if len(project) > _MOST_TASKS_SHAKEN and not project.is_fixed:
            return None
        lengths = project.means + 0.6 * project.sds
        return fixed_times.within(project, lengths, self.deadline, _CP_SAT_ALLOWANCE).schedule

    def _local_search(self, project: Project) -> LocalSearch:
        return LocalSearch(project, self.sample(project, self._scheduling), self.late, self._rng)

    def sample(self, project: Project, draws: Draws) -> Sample:
        """In the draws' own unit of time. Fixed work needs just one, against the `deadline`."""
        if project.is_fixed:
            return Sample(
                list(project.means[:, None] / draws.unit), np.array([self.deadline / draws.unit])
            )
        return draws.of(project)

    def _best(self, project: Project, schedules: list[Schedule]) -> Attempt:
        """The one with the least shortfall, and its plan if that is on time."""
        sample, unit = self.sample(project, self.screening), self.screening.unit
        error = math.sqrt(self.late * (1 - self.late) / self.screening.count)
        levels = np.clip([1 - self._late_when_screened(project), 1 - self.late - 4 * error], 0, 1)
        (shortfall, at_best), schedule = min(
            (
                ((unit * np.quantile(sample.overruns(project, one), levels)).tolist(), one)
                for one in schedules
            ),
            key=lambda pair: pair[0],
        )
        tiny = 1e-6 * unit
        plan = project.plan(schedule) if at_best <= tiny else None
        if plan is not None and self._passes(project, plan):
            return Attempt(project, schedule, min(shortfall, 0), plan)
        return Attempt(project, schedule, max(shortfall, tiny))

    def _late_when_screened(self, project: Project) -> float:
        """Leaves room for the last test's own interval, and for the luck of both samples."""
        variance, judged = self.late * (1 - self.late), judging_draws(len(project))
        both = 1 / judged + 1 / self.screening.count
        room = math.sqrt(variance) * (2 / judged**0.5 + _MARGIN * both**0.5) + 2 * both
        return max(self.late - room, 0.0)

    def _passes(self, project: Project, plan: Plan) -> bool:
        """The plan's own network decides, since it gives out the places afresh."""
        if has_formula(self.problem, plan):
            return is_punctual(self.problem, timing(self.problem, plan))
        sample = self.screening.of(project)
        names = (self.tasks.names[row] for row in project.rows.tolist())
        by_name = dict(zip(names, sample.durations, strict=True))
        ended = ends(self.problem.network(plan), [by_name[one.name] for one in plan.activities])
        # Single precision must not make fixed work late that just fits.
        late = ended.max(axis=0) > sample.deadlines * (1 + 1e-6)
        return bool(late.mean() <= self._late_when_screened(project))
