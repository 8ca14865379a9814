"""Finding good scopes that can be scheduled on time.

The knapsack is solved within what the lanes of a known schedule seem to have room for. The scope is
scheduled, and the lanes' limits move by the time that it was short of, or had to spare.
"""

import math

import numpy as np

from analytic.model import Floats, positions
from analytic.optimise.knapsack import Indices
from analytic.optimise.on_time.load_limit import LoadLimit
from analytic.optimise.scheduling.scheduler import Attempt, Scheduler
from analytic.optimise.scope.lanes import Lane, lanes_of
from analytic.optimise.scope.master import Master, Node

_STEPS = 7
_FAR = 0.05  # of the break: with a shortfall like this, the lanes must be measured again
_CLOSE = 1e-3  # likewise: limits that differ by less give the same plans
_MOST_CHAINS = 6


class ScopeSearch:
    """`reference` is the best attempt that was on time; or before there is one, the one whose
    schedule came closest to just filling the break.

    `opened` is how far the linear relaxation opens each set-up, once that is known. `known_loads`
    are those of the close rows, which know best what a trade can share out.
    """

    def __init__(self, scheduler: Scheduler, master: Master) -> None:
        self.scheduler, self.master = scheduler, master
        self.options, self.incumbent = master.options, master.incumbent
        self.reference: Attempt | None = None
        self._reference_rows = np.empty(0, dtype=np.intp)
        self.opened: Floats | None = None
        self.known_loads: dict[str, Floats] = {}
        self._chains: dict[bytes, Indices] = {}
        self._rounds = self.attempts = 0
        self._rng = np.random.default_rng(0)

    def attempt(self, rows: Indices, effort: int) -> Attempt:
        """Schedules a plan, and offers it if it is on time."""
        self.attempts += 1
        attempt = self.scheduler.attempt(self.options.jobs(rows), effort)
        self.offer(rows, attempt)
        return attempt

    def offer(self, rows: Indices, attempt: Attempt) -> None:
        before = self.incumbent.value
        if attempt.plan is not None and self.incumbent.could_take(self.options, rows):
            self.incumbent.offer(self.options, rows, attempt.plan)
        closer = self.reference is None or abs(attempt.shortfall) < abs(self.reference.shortfall)
        if self.incumbent.value < before or (self.incumbent.best is None and closer):
            self.reference, self._reference_rows = attempt, rows
        if attempt.plan is None:
            self._note_chain(attempt)

    def likely_rows(self) -> dict[str, LoadLimit]:
        """Those that a plan on time probably keeps."""
        if self.scheduler.unlimited:
            return {}
        return {name: LoadLimit(*lane[:2]) for name, lane in self._lanes(0.5, 1.0).items()}

    def round(self) -> None:
        """One search under one choice of loads and set-ups. Later rounds vary these."""
        rng, self._rounds = self._rng, self._rounds + 1
        assert self.reference is not None
        # The greatest effort is slow for a large project, and so comes less often.
        seldom = 4 + len(self.reference.project) // 20
        varied, effort = self._rounds > 2, min(self._rounds // 3, 1 + (self._rounds % seldom == 0))
        # The most reliable plan may just meet the limit. If not, it is the one to show.
        most_reliable = self.incumbent.best is None and self._rounds % 3 == 0
        lanes = self._lanes(rng.random(), rng.uniform(0.7, 1.3)) if varied else self._lanes(0.5, 1)
        lanes = {name: self._varied(name, lane) if varied else lane for name, lane in lanes.items()}
        node = self._with_setups_chosen()
        if varied and not most_reliable and rng.random() < 0.7:
            node = self._near_the_reference(node)
        if self.master.is_empty(node):
            return
        dive = self.master.dives(
            node, {name: lane.loads for name, lane in lanes.items()}, most_reliable
        )
        loads, limits, sizes = map(np.array, zip(*lanes.values(), strict=True))
        deadline = self.scheduler.deadline
        shift, too_little, too_much = 0.0, -math.inf, math.inf
        for step in range(_STEPS):
            rows = dive(limits + sizes * shift)
            if rows is None or not self.incumbent.could_take(self.options, rows):
                too_little, shift = shift, shift + deadline * 0.003 * 2.5**step
                shift = shift if math.isinf(too_much) else (too_little + too_much) / 2
            else:
                attempt = self.attempt(rows, effort)
                if abs(attempt.shortfall) > _FAR * deadline and attempt is self.reference:
                    return
                used = float(((loads[:, attempt.project.rows].sum(axis=1) - limits) / sizes).max())
                if attempt.plan is None:
                    too_much = min(used, shift)
                    shift = too_much - _CLOSE * deadline * (1 + step)
                else:
                    too_little = shift
                shift -= attempt.shortfall * (1 + 0.1 * step)
            if self.incumbent.best and too_little > _FAR / 2 * deadline:
                return
            if too_much - too_little < _CLOSE * deadline:
                return
            if not too_little + _CLOSE * deadline / 2 < shift < too_much:
                shift = (too_little + min(too_much, too_little + 0.008 * deadline)) / 2

    def _lanes(self, waiting: float, charge: float) -> dict[str, Lane]:
        assert self.reference is not None
        return lanes_of(
            self.scheduler, self.reference, list(self._chains.values()), waiting, charge
        )

    def _varied(self, name: str, lane: Lane) -> Lane:
        """With other loads, and about the same room for more than the reference has."""
        assert self.reference is not None
        rng, rows = self._rng, self.reference.project.rows
        loads = lane.loads + rng.random() ** 0.5 * (
            self.known_loads.get(name, lane.loads) - lane.loads
        )
        loads *= 1 + 0.01 * rng.standard_normal(len(loads))
        room = lane.most - lane.loads[rows].sum()
        room += lane.size * self.scheduler.deadline * rng.normal(0, rng.choice([0.01, 0.03]))
        return Lane(loads, float(loads[rows].sum() + room), lane.size)

    def _with_setups_chosen(self) -> Node:
        """With some set-ups opened and the rest closed, the knapsack's costs are the true ones."""
        assert self.reference is not None
        root, rng = self.master.root, self._rng
        if not len(root.opened) or (self.incumbent.best is None and self._rounds % 4 < 2):
            return root
        opened = self.master.uses_of(self.reference.project.jobs)
        if self.opened is not None and self._rounds % 2:
            opened = self.opened > rng.uniform(0.1, 0.8, len(opened))
        elif self._rounds > 2 and rng.random() < 0.7:
            doubts = 0.02 + (
                np.abs(opened - self.opened) if self.opened is not None else 0 * opened
            )
            opened[rng.choice(len(opened), p=doubts / doubts.sum())] ^= True
        opened |= self.master.forced(root)
        return self.master.closing(root._replace(opened=opened), ~opened)

    def _near_the_reference(self, node: Node) -> Node:
        """A large neighbourhood, in which the lanes tell the truth better than they do far away.

        Some blocks stay as they are, and no new job is so long as to shape the whole schedule.
        """
        tasks, rng = self.scheduler.tasks, self._rng
        staying, share = np.zeros(len(self.options.starts) - 1, dtype=bool), rng.uniform(0, 0.8)
        for block in self.options.blocks:
            staying[positions(block)] = rng.random() < share
        lengths = (tasks.times + 2 * np.sqrt(tasks.variances))[: tasks.first_setup]
        barred = staying[self.options.owner] | (
            lengths > rng.uniform(0.4, 1) * self.scheduler.deadline
        )
        barred[self._reference_rows] = False
        near = node._replace(barred=node.barred | barred)
        return node if self.master.is_empty(near) else near

    def _note_chain(self, attempt: Attempt) -> None:
        """Keeps the longest chains of the last few scopes that were late."""
        project = attempt.project
        lengths = project.means + project.sds
        chain = project.longest_chain(lengths)
        if lengths[chain].sum() > 0.8 * self.scheduler.deadline:
            owners = self.scheduler.tasks.owner[project.rows[chain]]
            self._chains.pop(owners.tobytes(), None)
            self._chains[owners.tobytes()] = owners
            self._chains = dict(list(self._chains.items())[-_MOST_CHAINS:])
