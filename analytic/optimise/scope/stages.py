"""One solve of jobs that interact. Each stage runs only if those before it have left a gap."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

from analytic.model import Floats
from analytic.optimise.clock import OutOfTime
from analytic.optimise.formulator import Formulator
from analytic.optimise.incumbent import Incumbent
from analytic.optimise.on_time.crew_limit import most_load
from analytic.optimise.on_time.load_limit import LoadLimit
from analytic.optimise.scheduling.conflicts import Conflicts
from analytic.optimise.scheduling.scheduler import Scheduler
from analytic.optimise.scope.branch_and_check import BranchAndCheck
from analytic.optimise.scope.guide import guidance
from analytic.optimise.scope.master import Master
from analytic.optimise.scope.rows import first_rows, joint_row, trade_capacities
from analytic.optimise.scope.scope_search import ScopeSearch

_FIRST_ROUNDS, _FEW_ROUNDS, _SOME_ROUNDS, _MOST_ROUNDS, _IDLE_ROUNDS = 12, 4, 20, 150, 10
_SMALL = 50  # components
_BRIEF_NODES = 1000  # over the number of components
_SECOND_EFFORT = 4
_FIRST_GAP = 0.05


class ScopeStages:
    """`rows` are the closest so far that every plan on time keeps."""

    def __init__(self, scheduler: Scheduler, formulator: Formulator, incumbent: Incumbent) -> None:
        self.scheduler, self.incumbent, self.clock = scheduler, incumbent, scheduler.tasks.clock
        self.master = Master(scheduler.tasks, formulator, incumbent)
        self.search, self.conflicts = ScopeSearch(scheduler, self.master), Conflicts(scheduler)
        self.rows = first_rows(scheduler)

    def run(self, prove: bool) -> None:
        stages: list[Callable[[], None]] = [self.presolve, self.find_a_plan, self.share_setups]
        stages += [partial(self.improve_plan, _FEW_ROUNDS), self.branch_briefly]
        if prove:
            stages += [partial(self.tighten, 1), self.branch_briefly]
            stages += [partial(self.improve_plan, _SOME_ROUNDS)]
            stages += [partial(self.tighten, _SECOND_EFFORT), self.branch, self.improve_plan]
        for stage in stages:
            if not self.incumbent.proven:
                stage()

    def presolve(self) -> None:
        """There is no plan if some component's every option is too long."""
        if self.master.is_empty(self.master.root):
            self.incumbent.raise_bound(math.inf)

    def find_a_plan(self) -> None:
        """Starts from the knapsack's own choice, which is usually late, and takes work off it."""
        master, search = self.master, self.search
        self.clock.report("looking for a plan")
        solved = (
            master.best_plan(master.root, self.rows, gap, self.incumbent.raise_bound)
            for gap in (math.inf, _FIRST_GAP)
        )
        if (rows := next((one for one in solved if one is not None), None)) is None:
            return
        search.attempt(rows, effort=0)
        if self.scheduler.unlimited or not master.has_choices:
            return
        for _ in range(_FIRST_ROUNDS):
            if self.incumbent.best is None:
                search.round()

    def share_setups(self) -> None:
        if self.search.reference and self.master.has_setups_to_share:
            self._guide(self.rows | self.search.likely_rows())

    def improve_plan(self, most_rounds: int = _MOST_ROUNDS) -> None:
        """Until several rounds in a row have found nothing better."""
        if self.scheduler.unlimited or not self.search.reference or not self.master.has_choices:
            return
        idle = 0.0
        for _ in range(most_rounds):
            before, attempts = self.incumbent.value, self.search.attempts
            self.clock.report("looking for a better plan")
            self.search.round()
            # A round that found nothing to schedule has cost little.
            idle += 1 if self.search.attempts > attempts else 0.3
            idle = 0 if self.incumbent.value < before else idle
            if idle >= _IDLE_ROUNDS * (1 if self.incumbent.best else 4) or self.incumbent.proven:
                return

    def branch_briefly(self) -> None:
        """This often settles a small problem. For a large one it only finds a bound."""
        size = len(self.scheduler.problem.components)
        gaps = [0.0] if size <= _SMALL else [math.inf]
        BranchAndCheck(self.search, self.conflicts, self.rows, gaps).run(
            max(2, _BRIEF_NODES // size)
        )

    def branch(self) -> None:
        """Once there is a plan, this gets only the clock's patience."""
        clock, incumbent = self.clock, self.incumbent
        is_small = len(self.scheduler.problem.components) <= _SMALL
        gaps = [0.0] if is_small else [math.inf, incumbent.relative_gap / 20, 0.0]
        patience = clock.patience if incumbent.best else math.inf
        try:
            with clock.until(min(clock.limit, clock.elapsed + patience)):
                BranchAndCheck(self.search, self.conflicts, self.rows, gaps).run(math.inf)
        except OutOfTime:
            clock.check()  # it may have been only this stage's own allowance

    def tighten(self, effort: float) -> None:
        """Closer rows for the busy trades: one for each, and one for them all."""
        scheduler, reference = self.scheduler, self.search.reference
        if scheduler.unlimited or reference is None or not scheduler.late:
            return
        self.clock.report("bounding the chance of finishing on time")
        found = trade_capacities(
            scheduler, self.master, reference, self.search.likely_rows(), effort
        )
        budget = scheduler.trades[0].budget
        for trade, one in found.items():
            self.rows[f"pool {trade}"] = LoadLimit(one.loads, most_load([one], budget))
            self.search.known_loads[f"pool {trade}"] = one.loads
        self.rows.pop("all trades", None)
        guide = self._guide(self.rows, list(found.values()), budget) if found else None
        if guide is not None and len(found) > 1 and guide.any():
            self.rows["all trades"] = joint_row(list(found.values()), guide, budget)

    def _guide(self, *limits: Any) -> Floats | None:
        """Shares out the set-ups afresh, and gives what each of the capacities is worth."""
        if (found := guidance(self.master, *limits)) is None:
            return None
        self.master.weights, self.search.opened = found.weights, found.opened
        return found.worth
