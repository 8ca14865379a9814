"""Sharing a plan's jobs among the repairers so that it is on time, or proving that none can."""

import math
from dataclasses import replace

import numpy as np

from analytic.limits import most_late
from analytic.model import Floats, Plan, Problem
from analytic.model.numerics import floats
from analytic.optimise.clock import Clock
from analytic.optimise.dominance import Indices
from analytic.optimise.sieve import Sharings, Sieve
from analytic.optimise.workload import Workload
from analytic.timing import timing

_MOST_JOBS_LISTED = 20
_MOST_SHARINGS = 600_000
_MOST_EXACT_CHECKS = 500
_SWAPS_TRIED = 300


class Undecided(Exception):
    """No sharing was found to be on time, but there are too many to rule them all out."""


class Crew:
    def __init__(self, problem: Problem, limits: Workload, clock: Clock) -> None:
        self.problem, self.limits, self.clock = problem, limits, clock
        self.late = most_late(problem.goal.on_time)
        self._sieve: Sieve | None = None
        self._hopeless = np.empty((0, len(problem.components)))

    def arranged(self, plan: Plan, thorough: bool = False) -> Plan | None:
        """The plan, shared so as to be on time. If `thorough`, None proves it cannot be."""
        if not thorough or self.limits.decisive:
            return self._if_on_time(plan, self._balanced(plan))
        times = floats([action.time for action in self.problem.actions(plan)])
        # More work, or longer work on the same components, is never more punctual.
        if (self._hopeless <= times).all(axis=1).any():
            return None
        arranged = self._searched(plan)
        if arranged is None:
            self._hopeless = np.vstack([self._hopeless, times])
        return arranged

    def _if_on_time(self, plan: Plan, repairers: Indices) -> Plan | None:
        pairs = zip(plan.jobs, repairers.tolist(), strict=True)
        plan = Plan(tuple(replace(job, repairer=number + 1) for job, number in pairs))
        return plan if timing(self.problem, plan).late <= self.late else None

    def _balanced(self, plan: Plan) -> Indices:
        """Longest job first to the least busy, then moves and swaps that even out the loads."""
        crew = min(self.problem.work.crew, len(plan.jobs))
        repairers = np.zeros(len(plan.jobs), dtype=np.intp)
        if crew < 2:
            return repairers
        components, position = self.problem.components, self.problem.position
        sizes = floats([job.action.time for job in plan.jobs])
        spreads = [components[position[job.component]].time_cv for job in plan.jobs]
        variances = floats(list(map(self.problem.work.sd, sizes, spreads))) ** 2
        sizes = sizes + 0.6 * variances / math.sqrt(variances.sum() / crew + 1e-300)
        loads = np.zeros(crew)
        for job in np.argsort(-sizes, kind="stable").tolist():
            repairers[job] = loads.argmin()
            loads[repairers[job]] += sizes[job]
        for _ in range(50 * crew):
            if not _even_out(sizes, repairers, crew):
                break
        return repairers

    def _searched(self, plan: Plan) -> Plan | None:
        count, balanced = len(plan.jobs), self._balanced(plan)
        crew = min(self.problem.work.crew, count)
        only_way = crew in (0, 1, count)
        if count > _MOST_JOBS_LISTED or not count:
            arranged = self._if_on_time(plan, balanced)
            if arranged is None and not only_way:
                raise Undecided
            return arranged
        even = np.bincount(balanced, 2.0 ** np.arange(count), crew).astype(np.int64)
        arranged = self._first_on_time(plan, even[None, :])
        if arranged or only_way:
            return arranged
        return self._first_on_time(plan, self._sharings(plan, crew))

    def _sharings(self, plan: Plan, crew: int) -> Sharings:
        """Every way to share the jobs that overloads nobody; repairers are interchangeable."""
        times = floats([job.action.time for job in plan.jobs])
        sharings, loads = np.zeros((1, crew), dtype=np.int64), np.zeros((1, crew))
        for job in np.argsort(-times).tolist():
            started = np.insert(sharings[:, :-1] > 0, 0, True, axis=1)
            old, repairer = np.nonzero(started & (loads + times[job] <= self.limits.each))
            if len(old) > _MOST_SHARINGS:
                raise Undecided
            sharings, loads = sharings.take(old, 0), loads.take(old, 0)
            sharings[np.arange(len(old)), repairer] |= 1 << job
            loads[np.arange(len(old)), repairer] += times[job]
        return sharings

    def _first_on_time(self, plan: Plan, sharings: Sharings) -> Plan | None:
        """Sieves the sharings by sure upper bounds, then checks the most promising exactly."""
        if self._sieve is None:
            self._sieve = Sieve(self.problem, self.late, 4 * self.limits.each, self.clock)
        sharings = self._sieve.hopeful(plan, sharings)
        for sharing in sharings[:_MOST_EXACT_CHECKS]:
            self.clock.check()
            repairers = (sharing[:, None] >> np.arange(len(plan.jobs)) & 1).argmax(axis=0)
            if arranged := self._if_on_time(plan, repairers):
                return arranged
        if len(sharings) > _MOST_EXACT_CHECKS:
            raise Undecided
        return None


def _even_out(sizes: Floats, repairers: Indices, crew: int) -> bool:
    """Makes one move or swap that brings the busiest or the idlest closer to another."""
    loads = np.bincount(repairers, sizes, crew)
    order = np.argsort(loads).tolist()
    pairs = [(order[-1], idle) for idle in order[:-1]] + [(busy, order[0]) for busy in order[1:-1]]
    for busy, idle in pairs:
        given, taken = (np.flatnonzero(repairers == who)[:_SWAPS_TRIED] for who in (busy, idle))
        ahead = loads[busy] - loads[idle]
        left = np.abs(ahead - 2 * (sizes[given, None] - np.append(sizes[taken], 0)))
        if left.min(initial=np.inf) < ahead - 1e-9 * loads[busy]:
            give, take = np.unravel_index(left.argmin(), left.shape)
            repairers[given[give]] = idle
            repairers[taken[take : take + 1]] = busy
            return True
    return False
