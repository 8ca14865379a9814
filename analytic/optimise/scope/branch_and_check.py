"""Branch and check: the master's best plan goes to the scheduler, and what is wrong with it splits
the search.

A plan that has not paid for a set-up splits it into the plans that pay and those that do without. A
plan with a conflict splits it into those that lack the first of its jobs, those that have the first
but lack the second, and so on. A plan that is neither scheduled nor ruled out holds the bound down.
"""

import heapq
import math
from collections.abc import Iterator
from itertools import count

import numpy as np

from analytic.optimise.knapsack import Indices
from analytic.optimise.scheduling import cp_sat
from analytic.optimise.scheduling.conflicts import Conflict, Conflicts
from analytic.optimise.scope.master import Node, Rows
from analytic.optimise.scope.scope_search import ScopeSearch

_FEW_JOBS = 16  # a plan with more has too many neighbours to go past it, unless it is ruled out
_MOST_UNDECIDED = 60
_CP_SAT_ALLOWANCE = 2.0


class BranchAndCheck:
    """One tree, under these valid rows. It raises the incumbent's bound as it goes.

    Nodes are solved within `gap`, and again more closely if only that stands in the way of a proof.
    """

    def __init__(self, search: ScopeSearch, conflicts: Conflicts, rows: Rows, gap: float) -> None:
        self.search, self.conflicts, self.rows = search, conflicts, rows
        self.master, self.scheduler, self.incumbent = (
            search.master,
            search.scheduler,
            search.incumbent,
        )
        self._numbers = count()
        self._open = [(self.incumbent.bound, next(self._numbers), gap, self.master.root)]
        self._settled = math.inf  # the least bound of the nodes that were not split
        self._undecided = 0

    def run(self, most_nodes: float) -> None:
        incumbent, done = self.incumbent, 0
        while self._open and done < most_nodes and self._undecided <= _MOST_UNDECIDED:
            if incumbent.proven or self._is_beaten(self._open[0][0]):
                return
            done += 1
            self.master.options.clock.report(f"checking scope {done}")
            self._process(*heapq.heappop(self._open))

    def _is_beaten(self, bound: float) -> bool:
        value = self.incumbent.value
        scale = min(1, value) if self.incumbent.least is None else value
        return math.isfinite(value) and value - bound <= self.incumbent.gap * scale

    def _process(self, bound: float, _: int, gap: float, node: Node) -> None:
        def on_bound(found: float) -> None:
            nonlocal bound
            bound = max(bound, found)
            least_open = self._open[0][0] if self._open else math.inf
            self.incumbent.raise_bound(min(bound, least_open, self._settled))

        before, posed = self.incumbent.value, self.master.posed(node, self.rows, gap)
        rows = self.master.optimum(posed, on_bound)
        children = None if rows is None else self._children(node, rows)
        # A better plan can call for finer scenarios, and a loose search can have missed one.
        again = gap or self.incumbent.value < before
        if children is None and again and math.isfinite(bound) and not self._is_beaten(bound):
            children, gap = [node], 0.0
        if children is None or self._was_undecided:
            self._settled = min(self._settled, bound)
        for child in children or ():
            if not self.master.is_empty(child):
                heapq.heappush(self._open, (bound, next(self._numbers), gap, child))
        bound = math.inf
        on_bound(bound)

    _was_undecided = False

    def _children(self, node: Node, rows: Indices) -> list[Node] | None:
        """None if the plan is on time and paid for, so that the node has nothing better."""
        master, incumbent, options = self.master, self.incumbent, self.master.options
        self._was_undecided = False
        if (conflict := self.conflicts.quickly(rows)) is not None:
            return list(self._without(node, conflict))
        unpaid, jobs = master.unpaid(node, rows), options.jobs(rows)
        costs, times = (options.setup_amounts[name] for name in ("cost", "time"))
        stakes = unpaid * (costs + 1e-6 * times * (costs.max(initial=0) or 1))
        if stakes.any():
            if incumbent.could_take(options, rows):
                self.search.attempt(rows, effort=0)
            chosen = np.arange(len(stakes)) == stakes.argmax()
            return [master.closing(node, chosen), node._replace(opened=node.opened | chosen)]

        before, attempt = incumbent.value, self.search.attempt(rows, 1 + (len(jobs) <= _FEW_JOBS))
        if attempt.plan is None and attempt.project.is_fixed:
            project, allowance = attempt.project, _CP_SAT_ALLOWANCE if incumbent.best else math.inf
            answer = cp_sat.within(project, project.means, self.scheduler.deadline, allowance)
            if answer.impossible:
                return list(self._without(node, self.conflicts.proven_by_cp_sat(project)))
            if answer.schedule:
                self.search.offer(rows, attempt := self.scheduler.adopt(project, answer.schedule))
        if attempt.plan is not None and (incumbent.value < before or incumbent.least is None):
            return None
        if attempt.plan is not None:  # within the scenarios' margin, but not reliable enough
            picks = zip(rows - options.starts[:-1], np.diff(options.starts), strict=True)
            exactly = {n: np.arange(size) == pick for n, (pick, size) in enumerate(picks)}
            return list(self._without(node, exactly))
        self._was_undecided, self._undecided = True, self._undecided + 1
        return list(self._without(node, self.conflicts.of(jobs))) if len(jobs) <= _FEW_JOBS else []

    def _without(self, node: Node, conflict: Conflict) -> Iterator[Node]:
        barred, starts = node.barred.copy(), self.master.options.starts
        for component, counted in conflict.items():
            own = slice(starts[component], starts[component + 1])
            lacking = barred.copy()
            lacking[own] |= counted
            yield node._replace(barred=lacking)
            barred[own] |= ~counted
