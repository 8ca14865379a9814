"""Conflicts: a few jobs that no schedule can have all together, and be on time often enough."""

import math
from collections.abc import Callable

import numpy as np

from analytic.optimise.knapsack import Flags, Indices
from analytic.optimise.on_time.sharing import lateness
from analytic.optimise.scheduling import fixed_times
from analytic.optimise.scheduling.cliques import heavy_cliques, surely_late
from analytic.optimise.scheduling.scheduler import Scheduler
from analytic.optimise.scheduling.tasks import Project

_MOST_JOBS_SIFTED = 40
_SIFTING_ALLOWANCE = 0.1
_ROUGHLY = 0.6  # of the lateness allowed: past this, the formula is worth asking

# For some components, by position: which options count. A plan with one of each is ruled out.
Conflict = dict[int, Flags]


class Conflicts:
    """Finds conflicts, and remembers them. Less work is never later, so a conflict holds in every
    plan that has its jobs, or harder ones on the same components."""

    def __init__(self, scheduler: Scheduler) -> None:
        self.scheduler, self.tasks = scheduler, scheduler.tasks
        self.known: list[Conflict] = []
        idle = np.array([action.name == "none" for action in self.tasks.options.actions])
        self._optional = np.logical_or.reduceat(idle, self.tasks.options.starts[:-1])

    def of(self, jobs: Indices) -> Conflict:
        """That of these very jobs, whether or not they are proven to be one."""
        return {int(self.tasks.owner[row]): self.tasks.no_easier_than(row) for row in jobs.tolist()}

    def quickly(self, rows: Indices) -> Conflict | None:
        """One that this plan has, from those known or from its cliques."""
        if self.scheduler.unlimited:
            return None
        picks = rows - self.tasks.options.starts[:-1]
        for conflict in self.known:
            if all(counted[picks[component]] for component, counted in conflict.items()):
                return conflict
        project = Project(self.tasks, self.tasks.options.jobs(rows))
        if not self._late_by_cliques(project):
            return None
        jobs = project.jobs
        if len(jobs) > _MOST_JOBS_SIFTED:
            some = np.intersect1d(jobs, project.rows[np.concatenate(self._late_cliques(project))])
            jobs = some if self._late_by_cliques(Project(self.tasks, some)) else jobs
        return self.keep(jobs, self._late_by_cliques)

    def proven_by_cp_sat(self, project: Project) -> Conflict:
        """For a project with fixed times that CP-SAT has found impossible."""
        deadline = self.scheduler.deadline

        def impossible(smaller: Project) -> bool:
            return fixed_times.within(
                smaller, smaller.means, deadline, _SIFTING_ALLOWANCE
            ).impossible

        return self.keep(project.jobs, impossible)

    def keep(self, jobs: Indices, is_conflict: Callable[[Project], bool]) -> Conflict:
        """Leaves out each job that it stays a conflict without (a deletion filter), shortest
        first."""
        optional = jobs[self._optional[self.tasks.owner[jobs]]]
        by_length = optional[np.argsort(self.tasks.times[optional], kind="stable")]
        for row in by_length[:_MOST_JOBS_SIFTED].tolist():
            self.tasks.clock.check()
            if is_conflict(Project(self.tasks, jobs[jobs != row])):
                jobs = jobs[jobs != row]
        self.known.append(self.of(jobs))
        return self.known[-1]

    def _late_cliques(self, project: Project) -> list[list[int]]:
        """The heaviest, if by an approximation they may be late too often; otherwise none."""
        scheduler, cliques = self.scheduler, heavy_cliques(project)
        if not cliques or project.is_fixed or scheduler.late < 1e-4:
            return cliques
        totals = np.array([project.cumulants[clique].sum(axis=0) for clique in cliques])
        sharer = scheduler.trades[0].sharer
        shares = lateness(totals + sharer.spread, sharer.mean_break) / -math.log1p(-scheduler.late)
        if shares.sum() < _ROUGHLY:
            return []
        return [clique for clique, share in zip(cliques, shares, strict=True) if share > 0.005]

    def _late_by_cliques(self, project: Project) -> bool:
        return surely_late(project, self._late_cliques(project), self.scheduler.late)
