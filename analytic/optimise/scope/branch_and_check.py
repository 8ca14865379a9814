"""Branch and check: the master's best plan goes to the scheduler, and what is wrong with it splits
the search.

A plan that has not paid for a set-up splits it into the plans that pay and those that do without. A
plan with a conflict splits it into those that lack the first of its jobs, those that have the first
but lack the second, and so on. A plan that is neither scheduled nor ruled out holds the bound down.
"""

import heapq
import math
from collections.abc import Sequence
from itertools import count
from typing import NamedTuple

import numpy as np

from analytic.optimise.knapsack import Indices
from analytic.optimise.scheduling import fixed_times
from analytic.optimise.scheduling.conflicts import Conflict, Conflicts
from analytic.optimise.scope.master import Node, Rows
from analytic.optimise.scope.scope_search import ScopeSearch

_FEW_JOBS = 16  # a plan with more has too many neighbours to go past it, unless it is ruled out
_MOST_UNDECIDED = 60
_CP_SAT_ALLOWANCE = 2.0


class _Split(NamedTuple):
    """The `children` hold every plan of a node that could still be the answer, unless
    `undecided`."""

    children: Sequence[Node] = ()
    undecided: bool = False


class BranchAndCheck:
    """One tree, under these valid rows. It raises the incumbent's bound as it goes.

    A node is solved within the first of the `gaps`. If that gives nothing to split it by, it is
    solved again within the next.
    """

    def __init__(
        self, search: ScopeSearch, conflicts: Conflicts, rows: Rows, gaps: Sequence[float]
    ) -> None:
        self.search, self.conflicts, self.rows, self.gaps = search, conflicts, rows, gaps
        self.master, self.scheduler = search.master, search.scheduler
        self.incumbent, self.options = search.incumbent, search.options
        self._numbers = count()
        # Each has its bound, a number that breaks ties, and its place among the gaps.
        self._open = [(self.incumbent.bound, next(self._numbers), 0, self.master.root)]
        self._settled = math.inf  # the least bound of the nodes that are no longer open
        self._undecided = 0

    def run(self, most_nodes: float) -> None:
        done = 0
        while self._open and done < most_nodes and self._undecided <= _MOST_UNDECIDED:
            if self.incumbent.proven or self.incumbent.is_proven_by(self._open[0][0]):
                return
            done += 1
            self.options.clock.report(f"checking scope {done}")
            self.options.clock.check()
            bound, _, closeness, node = heapq.heappop(self._open)
            self._process(node, bound, closeness)
            self._raise_bound()

    def _raise_bound(self, *others: float) -> None:
        least_open = self._open[0][0] if self._open else math.inf
        self.incumbent.raise_bound(min(least_open, self._settled, *others))

    def _process(self, node: Node, bound: float, closeness: int) -> None:
        def on_bound(found: float) -> None:
            nonlocal bound
            bound = max(bound, found)
            self._raise_bound(bound)

        before = self.incumbent.value
        rows = self.master.best_plan(node, self.rows, self.gaps[closeness], on_bound)
        split = _Split() if rows is None else self._split(node, rows)
        is_done = math.isinf(bound) or self.incumbent.is_proven_by(bound)
        can_be_closer = closeness + 1 < len(self.gaps)
        # A better plan can also call for finer scenarios.
        if not (split.children or is_done) and (can_be_closer or self.incumbent.value < before):
            split, closeness = _Split([node]), closeness + can_be_closer
        if split.undecided or not split.children:
            self._settled, self._undecided = (
                min(self._settled, bound),
                self._undecided + split.undecided,
            )
        for child in split.children:
            if not self.master.is_empty(child):
                heapq.heappush(self._open, (bound, next(self._numbers), closeness, child))

    def _split(self, node: Node, rows: Indices) -> _Split:
        """Offers the plan if it can be scheduled. If it is paid for too, there is nothing to
        split."""
        master, incumbent, options = self.master, self.incumbent, self.options
        if (conflict := self.conflicts.quickly(rows)) is not None:
            return _Split(self._without(node, conflict))
        costs, times = (options.setup_amounts[name] for name in ("cost", "time"))
        stakes = master.unpaid(node, rows) * (costs + 1e-6 * times * (costs.max(initial=0) or 1))
        if stakes.any():
            if incumbent.could_take(options, rows):
                self.search.attempt(rows, effort=0)
            chosen = np.arange(len(stakes)) == stakes.argmax()
            return _Split(
                [master.closing(node, chosen), node._replace(opened=node.opened | chosen)]
            )

        jobs, before = options.jobs(rows), incumbent.value
        attempt = self.search.attempt(rows, 1 + (len(jobs) <= _FEW_JOBS))
        if attempt.plan is None and attempt.project.is_fixed:
            project, allowance = attempt.project, _CP_SAT_ALLOWANCE if incumbent.best else math.inf
            answer = fixed_times.within(project, project.means, self.scheduler.deadline, allowance)
            if answer.impossible:
                return _Split(self._without(node, self.conflicts.proven_by_cp_sat(project)))
            if answer.schedule:
                self.search.offer(rows, attempt := self.scheduler.adopt(project, answer.schedule))
        if attempt.plan is None:
            others = self._without(node, self.conflicts.of(jobs)) if len(jobs) <= _FEW_JOBS else []
            return _Split(others, undecided=True)
        if incumbent.value < before or not incumbent.aim.limits:
            return _Split()
        # It is within the scenarios' margin, and the formulas have found it not reliable enough.
        picks = zip(rows - options.starts[:-1], np.diff(options.starts), strict=True)
        exactly = {number: np.arange(size) == pick for number, (pick, size) in enumerate(picks)}
        return _Split(self._without(node, exactly))

    def _without(self, node: Node, conflict: Conflict) -> list[Node]:
        barred, starts, children = node.barred.copy(), self.options.starts, []
        for component, counted in conflict.items():
            own = slice(starts[component], starts[component + 1])
            children.append(node._replace(barred=barred.copy()))
            children[-1].barred[own] |= counted
            barred[own] |= ~counted
        return children
