"""Giving a plan's jobs to the repairers so that it is on time, or proving that no way is."""

import numpy as np

from analytic.model import Plan
from analytic.optimise.formulation.options import Options
from analytic.optimise.knapsack import Indices
from analytic.optimise.on_time.inversion import surely_late
from analytic.optimise.on_time.sharing import Sharing
from analytic.optimise.on_time.sieve import Sharings, Sieve
from analytic.optimise.on_time.staff import Staff
from analytic.timing import timing

FEW_JOBS = 16  # for no more than these, ruling out every sharing is quick
_MOST_JOBS_LISTED = 20
_MOST_SHARINGS = 600_000
_MOST_EXACT_CHECKS = 500
_MOST_REMEMBERED = 2000


class Undecided(Exception):
    """No sharing was found to be on time, but there are too many to rule them all out."""


class Crew(Staff):
    """Methods take a plan as its jobs: rows of the options. A plan that they return is on time."""

    def __init__(self, options: Options) -> None:
        super().__init__(options, min(options.problem.crew, len(options.problem.components)))
        self.options = options
        self._sieve: Sieve | None = None
        self._hopeless = np.empty((0, len(self.problem.components)))

    def checked(self, jobs: Indices, repairers: Indices) -> Plan | None:
        plan = self.options.plan(jobs, repairers)
        return plan if self.late >= 1 or timing(self.problem, plan).late <= self.late else None

    def arranged(self, jobs: Indices) -> Plan | None:
        """By one quick sharing. None proves nothing."""
        if self.size == 1:
            return self.checked(jobs, np.zeros(len(jobs), dtype=np.intp))
        return self.checked(jobs, self.sharer.share(jobs).repairers)

    def decided(self, jobs: Indices) -> Plan | None:
        """Here None proves that no sharing is on time. Raises `Undecided` if that is not known."""
        if self.first_limit.exact:
            return self.arranged(jobs)
        times = np.zeros(len(self.problem.components))
        times[self.options.owner[jobs]] = self.options.times[jobs]
        # More work, or longer work on the same components, is never more punctual.
        if (self._hopeless <= times).all(axis=1).any():
            return None
        plan = self._searched(jobs)
        if plan is None and len(self._hopeless) < _MOST_REMEMBERED:
            self._hopeless = np.vstack([self._hopeless, times])
        return plan

    def _searched(self, jobs: Indices) -> Plan | None:
        crew = min(self.size, len(jobs))
        if crew <= 1:
            if surely_late(self.durations, jobs, self.problem.working_break, self.late):
                return None
            return self.arranged(jobs)
        if crew == len(jobs):
            return self.checked(jobs, np.arange(crew))
        sharing = self.sharer.share(jobs)
        if is_promising(sharing) and (plan := self.checked(jobs, sharing.repairers)):
            return plan
        if len(jobs) > _MOST_JOBS_LISTED:
            raise Undecided
        return self._first_on_time(jobs, self._sharings(jobs, crew))

    def _sharings(self, jobs: Indices, crew: int) -> Sharings:
        """Every way to share the jobs that overloads nobody; repairers are interchangeable."""
        times, most = self.options.times[jobs], self.first_limit.each
        sharings, loads = np.zeros((1, crew), dtype=np.int64), np.zeros((1, crew))
        for job in np.argsort(-times).tolist():
            started = np.insert(sharings[:, :-1] > 0, 0, True, axis=1)
            old, repairer = np.nonzero(started & (loads + times[job] <= most))
            if len(old) > _MOST_SHARINGS:
                raise Undecided
            sharings, loads = sharings.take(old, 0), loads.take(old, 0)
            sharings[np.arange(len(old)), repairer] |= 1 << job
            loads[np.arange(len(old)), repairer] += times[job]
        return sharings

    def _first_on_time(self, jobs: Indices, sharings: Sharings) -> Plan | None:
        """Sieves the sharings by sure upper bounds, then checks the most promising exactly."""
        if self._sieve is None:
            self._sieve = Sieve(
                self.problem.working_break, self.late, 4 * self.first_limit.each, self.clock
            )
        sharings = self._sieve.hopeful(list(map(self.options.duration, jobs.tolist())), sharings)
        for sharing in sharings[:_MOST_EXACT_CHECKS]:
            self.clock.check()
            repairers = (sharing[:, None] >> np.arange(len(jobs)) & 1).argmax(axis=0)
            if plan := self.checked(jobs, repairers):
                return plan
        if len(sharings) > _MOST_EXACT_CHECKS:
            raise Undecided
        return None


def is_promising(sharing: Sharing) -> bool:
    """Whether the formulas, which are slow, have a fair chance of finding it on time."""
    return sharing.shortfall <= 2e-5 * sharing.deadline
