"""Finding good plans that are on time, where no one row says exactly which are.

Each option gets a load: what it would add to the time that a known plan needs. The knapsack is
solved under a limit on load, the jobs are shared out, and the limit moves by the time that they
were short of, or had to spare.
"""

import math
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from analytic.model import Floats, Plan
from analytic.optimise.clock import OutOfTime
from analytic.optimise.incumbent import Incumbent
from analytic.optimise.knapsack import Indices
from analytic.optimise.on_time.crew import FEW_JOBS, Crew, Undecided, is_promising
from analytic.optimise.on_time.sharing import Sharing

_STEPS = 8
_NEAR = 0.01  # of the deadline: a shortfall that a better sharing may well make up
_RESTARTS = 6

# From each option's load, to a function from a limit on their sum to good plans, the best last.
Dives = Callable[[Floats], Callable[[float], list[Indices]]]


class PlanSearch:
    """`reference` is the sharing of a plan near the limit: the last that was on time, if any."""

    def __init__(self, crew: Crew, incumbent: Incumbent) -> None:
        self.crew, self.incumbent = crew, incumbent
        self.reference: Sharing | None = None
        self._tried: dict[bytes, tuple[Sharing, bool]] = {}
        self._rounds, self._time_limit = 0, crew.clock.limit
        self._rng = np.random.default_rng(0)

    def attempt(self, rows: Indices, restarts: int = 0) -> tuple[Sharing, bool]:
        """Shares a plan out and offers it. Gives the sharing, and whether it is on time."""
        key, jobs = rows.tobytes(), self.crew.options.jobs(rows)
        if key in self._tried:
            return self._tried[key]
        sharing = self.crew.sharer.share(jobs)
        if restarts and not is_promising(sharing) and sharing.shortfall < _NEAR * sharing.deadline:
            sharing = self.crew.sharer.share(jobs, restarts)
        on_time, options = is_promising(sharing), self.crew.options
        if self.incumbent.could_take(options, rows):
            plan = self._checked(sharing)
            if plan:
                self.incumbent.offer(options, rows, plan)
                self.reference = sharing = sharing._replace(shortfall=min(sharing.shortfall, 0))
            elif on_time:  # the approximation was wrong, so the next try must be clearly shorter
                sharing = sharing._replace(shortfall=1e-3 * sharing.deadline)
            on_time = plan is not None
        if self.reference is None or self.incumbent.best is None:
            self.reference = sharing
        self._tried[key] = sharing, on_time
        return sharing, on_time

    def _checked(self, sharing: Sharing) -> Plan | None:
        """By the formulas. For a near miss with few jobs, every other sharing is tried too."""
        if is_promising(sharing) and (plan := self.crew.checked(sharing.jobs, sharing.repairers)):
            return plan
        if len(sharing.jobs) <= FEW_JOBS and sharing.shortfall < 0.2 * _NEAR * sharing.deadline:
            clock = self.crew.clock
            # A last plan is shared out even past the time limit, but this is a search of its own.
            with clock.until(min(clock.limit, self._time_limit)), suppress(Undecided, OutOfTime):
                return self.crew.decided(sharing.jobs)
        return None

    def doubt(self, gap: float) -> float:
        """How closely the knapsack is worth solving, given the gap that is left."""
        all_on_time = all(on_time for _, on_time in self._tried.values())
        return 0.0 if all_on_time else gap / 500

    def round(self, dives: Dives, known: Floats | None = None) -> None:
        """One search under one set of loads.

        Later rounds vary the loads, mix in the `known` ones, and share with more care.
        """
        assert self.reference is not None
        number, self._rounds = self._rounds, self._rounds + 1
        loads = self._loads(self.reference, number, known)
        dive, crew = dives(loads), len(self.reference.totals)
        limit = loads[self.reference.jobs].sum() - crew * self.reference.shortfall
        too_little, too_much = 0.0, math.inf
        for step in range(_STEPS):
            found = dive(max(limit, 0))
            if not found:
                too_little, limit = limit, limit + crew * self.reference.deadline * 0.002 * 3**step
            else:
                sharing, on_time = self.attempt(found[-1], _RESTARTS if number else 0)
                used = float(loads[sharing.jobs].sum())
                if on_time:
                    too_little = limit
                else:
                    too_much = used * (1 - 1e-9)
                limit = used - crew * sharing.shortfall * (1 + 0.1 * step)
            if too_little >= too_much * (1 - 2e-4):
                return
            if not too_little * (1 + 1e-4) < limit < too_much:
                limit = (
                    (too_little + min(too_much, 1.008 * too_little + 1e-90)) / 2
                    if too_little
                    else too_much
                )

    def _loads(self, reference: Sharing, number: int, known: Floats | None) -> Floats:
        marginal = self.crew.sharer.marginal_loads(reference)
        # The repairer whom a job suits best may have no room, so the average one counts too.
        share = (0.5, 0.0)[number] if number < 2 else self._rng.random()
        loads = share * marginal.mean(axis=1) + (1 - share) * marginal.min(axis=1)
        if known is not None:
            loads += (1 if number == 2 else self._rng.random() ** 0.5) * (known - loads)
        if number > 2:
            loads *= 1 + 0.01 * self._rng.standard_normal(len(loads))
        return loads
