"""The master problem: a knapsack in which set-ups are shared out among the options that need them.

A set-up is paid once, which no sum over options can say. So each component that may need it gets a
share, and the shares add up to 1. No plan then pays more than it really would, and the knapsack's
optimum is a bound. Where a set-up is *opened*, every plan pays for all of it.
"""

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from analytic.model import Floats
from analytic.optimise.formulation.formulation import Posed
from analytic.optimise.formulator import Formulator
from analytic.optimise.incumbent import Incumbent
from analytic.optimise.knapsack import COMPARED, Flags, Indices
from analytic.optimise.on_time.load_limit import LoadLimit
from analytic.optimise.scheduling.tasks import Tasks
from analytic.optimise.search.enumeration import Enumeration, is_small
from analytic.optimise.search.factoring import Factoring
from analytic.optimise.search.method import search_for
from analytic.optimise.search.pricing_loop import PricingLoop

Rows = Mapping[str, LoadLimit]  # their loads are for every task, set-ups included


class Node(NamedTuple):
    """The plans that take no `barred` option, charged in full for the `opened` set-ups."""

    barred: Flags
    opened: Flags


class Master:
    """`uses` says which set-ups each option needs: a sparse matrix of shape (option, set-up).

    A *link* is a component that may need a set-up, and its share goes with its `weights`. `by_link`
    is like `uses`, with a column for each link.
    """

    def __init__(self, tasks: Tasks, formulator: Formulator, incumbent: Incumbent) -> None:
        self.tasks, self.options = tasks, tasks.options
        self.formulator, self.incumbent = formulator, incumbent
        options, count = tasks.first_setup, len(tasks.setup_rows)
        pairs = [
            (row, tasks.setup_rows[name] - options)
            for row, needs in enumerate(self.options.needs)
            for name in needs.setups
        ]
        self._rows, self._setups = np.array(pairs, dtype=np.intp).reshape(-1, 2).T
        self.uses = sparse.csr_matrix(
            (np.ones(len(pairs)), (self._rows, self._setups)), (options, count)
        )
        links = self.options.owner[self._rows] * count + self._setups
        links, self._link = np.unique(links, return_inverse=True)
        self.link_components, self.link_setups = np.divmod(links, max(count, 1))
        self.by_link = sparse.csr_matrix(
            (np.ones(len(pairs)), (self._rows, self._link)), (options, len(links))
        )
        self.weights = np.ones(len(links))
        self.root = Node(formulator.barred, np.zeros(count, dtype=bool))

    @property
    def has_choices(self) -> bool:
        return int((~self.root.barred).sum()) > len(self.options.starts) - 1

    @property
    def has_setups_to_share(self) -> bool:
        return bool((~self.forced(self.root))[self.link_setups].any())

    def is_empty(self, node: Node) -> bool:
        return bool(np.logical_and.reduceat(node.barred, self.options.starts[:-1]).any())

    def closing(self, node: Node, setups: Flags) -> Node:
        """Without the options that need any of these set-ups."""
        return node._replace(barred=node.barred | (self.uses @ setups > 0))

    def uses_of(self, rows: Indices) -> Flags:
        """The set-ups that these options need."""
        return np.asarray(self.uses[rows].sum(axis=0)).ravel() > 0

    def forced(self, node: Node) -> Flags:
        """The set-ups that some component cannot do without."""
        allowed = np.add.reduceat(~node.barred * 1.0, self.options.starts[:-1])
        certain = ~node.barred @ self.by_link >= allowed[self.link_components]
        return np.bincount(self.link_setups, certain, len(node.opened)) > 0

    def charges(self, node: Node) -> Any:
        """How much of each task each option pays for: a sparse matrix of shape (option, task)."""
        opened, options = node.opened | self.forced(node), self.tasks.first_setup
        weights = self.weights * (~node.barred @ self.by_link > 0) * ~opened[self.link_setups]
        sums = np.bincount(self.link_setups, weights, len(opened)) + 1e-300
        shares = (weights / sums[self.link_setups])[self._link]
        shared = sparse.csr_matrix((shares, (self._rows, self._setups)), self.uses.shape)
        # Every plan has one option of the first component, so those carry what all must pay.
        first = sparse.csr_matrix((self.options.owner == 0)[:, None] * 1.0)
        paid = shared + first @ sparse.csr_matrix(opened[None, :] * 1.0)
        return sparse.hstack([sparse.identity(options), paid], format="csr")

    def unpaid(self, node: Node, rows: Indices) -> Floats:
        """The share of each set-up that this plan needs, and is not charged."""
        paid = np.asarray(self.charges(node)[rows].sum(axis=0)).ravel()[self.tasks.first_setup :]
        return np.where(self.uses_of(rows) & (paid < 1 - 1e-12), 1 - paid, 0)

    def amounts(self, resource: str) -> Floats:
        """What every task uses of one of the options' resources."""
        of_setups = self.options.setup_amounts.get(resource, np.zeros(self.uses.shape[1]))
        return np.append(self.options.resources[resource], of_setups)

    def posed(
        self,
        node: Node,
        rows: Rows,
        gap: float = 0.0,
        most_reliable: bool = False,
        bounds: bool = True,
    ) -> Posed:
        """Without `bounds`, it need only serve to find plans."""
        incumbent, charges = self.incumbent, self.charges(node)
        limited = {
            name: (charges @ self.amounts(name), math.inf) for name in self.options.setup_amounts
        }
        limited |= {name: (charges @ row.loads, row.most) for name, row in rows.items()}
        aim = incumbent.aim.most_reliable() if most_reliable else incumbent.aim
        source = self.formulator.serving if bounds else self.formulator.for_plans
        formulation = source(incumbent).barring(node.barred)
        return formulation.posed(aim, max(gap, incumbent.gap), **limited)

    def loop(self, posed: Posed, slack: float = 0.0) -> PricingLoop:
        """Over the plans that could beat the incumbent, or come within this share of it."""
        value = self.incumbent.value * (1 + slack)
        return PricingLoop(posed.pool(), posed.target, posed.cutoff(value))

    def best_plan(
        self, node: Node, rows: Rows, gap: float, on_bound: Callable[[float], None]
    ) -> Indices | None:
        """The best that beats the incumbent, within the gap; `on_bound` hears of a bound in any
        case.

        With an infinite gap, they come from one dive and the linear relaxation. Only then does None
        fail to prove that there is no such plan.
        """
        posed = self.posed(node, rows, min(gap, 0.05))
        cutoff = posed.cutoff(self.incumbent.value)
        if is_small(posed.knapsack):
            plans = Enumeration(posed.knapsack).best_first(posed.target)
            value, best = next(plans, (math.inf, None))
            on_bound(posed.true_bound(value))
            return best if value <= cutoff else None
        search = search_for(posed.pool(), posed.target, cutoff)
        if math.isinf(gap):
            rough = search if isinstance(search, Factoring) else self.loop(posed)
            on_bound(posed.true_bound(rough.rough_bound()))
            search.dive()
        else:
            try:
                search.prove()
            finally:
                on_bound(posed.true_bound(search.bound))
        return search.found[-1] if search.found else None

    def dives(
        self, node: Node, loads: Mapping[str, Floats], most_reliable: bool
    ) -> Callable[[Floats], Indices | None]:
        """From limits on these loads to a good plan that beats the incumbent, with no proof."""
        rows = {name: LoadLimit(own, COMPARED) for name, own in loads.items()}
        posed = self.posed(node, rows, most_reliable=most_reliable, bounds=False)
        pool, columns = posed.pool(), list(map(posed.knapsack.resources.index, loads))

        def dive(limits: Floats) -> Indices | None:
            target = posed.target
            for column, most in zip(columns, limits.tolist(), strict=True):
                target = target.limited(column, max(most, 0))
            cutoff = math.inf if most_reliable else posed.cutoff(self.incumbent.value)
            search = search_for(pool, target, cutoff)
            search.dive()
            return search.found[-1] if search.found else None

        return dive
