"""The columns of the crew's linear programme: lists of jobs that one repairer might do.

New lists come from a greedy rule and from swaps. They only guide the choice of loads, so missing a
good one costs tightness, and never safety.
"""

import math

import numpy as np
from scipy import sparse

from analytic.characteristic import midpoints
from analytic.model import Floats
from analytic.optimise.knapsack import Indices
from analytic.optimise.on_time.sharing import Sharing, lateness
from analytic.optimise.on_time.staff import Staff
from analytic.quadrature import accurate_rule, gauss_rule

_GREEDY_LISTS = 160
_LISTS_KEPT = 1500
_LISTS_SWAPPED = 10
_JOBS_OUT, _JOBS_IN = 12, 300  # tried in the swaps of one list


class JobLists:
    """`members` says which options each list has: a sparse matrix of shape (list, option).

    `lateness` is what each list uses of what this crew is `allowed`.
    """

    def __init__(self, crew: Staff, reference: Sharing) -> None:
        self.crew, self.durations = crew, crew.durations
        means = crew.durations.means
        self.allowed = crew.budget * crew.share
        self._most = -math.log1p(-crew.late)  # of any one list
        (self.jobs,) = np.nonzero((means > 0) & ~crew.too_long)
        rule = accurate_rule(crew.problem.working_break, np.ones_like)
        lengths, self._weights = gauss_rule(rule, 12, rule.lengths)
        self._deadline = float(lengths @ self._weights)
        self._sd = math.sqrt(reference.totals[:, 1].mean()) + 1e-3 * self._deadline
        frequencies, weights = midpoints(lengths[-1] + 12 * self._sd, 96)
        self._inversion = weights[:, None] * np.exp(-1j * np.outer(frequencies, lengths))
        self._logs = self.durations.log_characteristic(np.arange(len(means)), frequencies)
        self._logs += 1j * np.outer(means, frequencies)
        self._rng = np.random.default_rng(0)
        self.members = sparse.csr_matrix((0, len(means)))
        self.lateness = np.empty(0)
        self._add(reference.repairers, reference.jobs, len(reference.totals) + 1)  # one is empty
        self._add(np.arange(len(self.jobs)), self.jobs, len(self.jobs))

    def add_best(self, loads: Floats, multiplier: float) -> None:
        """Adds lists with much load for their lateness, and drops the worst if there are many."""
        self.crew.clock.check()
        self._add_greedily(loads, multiplier)
        for _ in range(2):
            self._add_neighbours(loads, multiplier)
        kept = self._ranked(loads, multiplier)[:_LISTS_KEPT]
        self.members, self.lateness = self.members[kept], self.lateness[kept]

    def _ranked(self, loads: Floats, multiplier: float) -> Indices:
        return np.argsort(multiplier * self.lateness - self.members @ loads)

    def _add(self, lists: Indices, jobs: Indices, count: int) -> None:
        """So many lists, from each job's list. Those that are too late alone are left out."""
        members = sparse.csr_matrix((np.ones(len(jobs)), (lists, jobs)), (count, len(self._logs)))
        transforms, power = np.exp(members @ self._logs), self.crew.power
        done = np.clip(0.5 + (transforms @ self._inversion).real, 1e-9, 1)
        used = -np.log(done**power @ self._weights + 1e-300) / power
        # Where the series has not died away, three cumulants are the better guide.
        rough = np.abs(transforms[:, -1]) > 1e-3
        used = np.where(rough, self._roughly(members @ self.durations.cumulants), used)
        used[members.getnnz(axis=1) == 0] = 0
        self.members = sparse.vstack([self.members, members[used <= self._most]], format="csr")
        self.lateness = np.append(self.lateness, used[used <= self._most])

    def _roughly(self, totals: Floats) -> Floats:
        # Hölder's bound feels a random break somewhat less than a list's own spread.
        return lateness(totals + 0.7 * self.crew.sharer.spread, self._deadline)

    def _rankings(self, loads: Floats) -> Indices:
        """For each new list, the best jobs by its own guess at what spread will cost it."""
        count, rng, worth = _GREEDY_LISTS, self._rng, loads[self.jobs] + 1e-100
        means, variances, _ = self.durations.cumulants[self.jobs].T
        charges = rng.uniform(0.4, 1.5, (count, 1)) * np.exp(rng.uniform(-1, 1.3, (count, 1)))
        ratios = worth / (means + np.minimum(charges * variances / self._sd, 3 * variances**0.5))
        ratios *= 1 + 0.03 * rng.random((count, 1)) * rng.standard_normal(ratios.shape)
        # Some start from a large job or two that the ranking would never reach.
        large = rng.choice(len(worth), 2 * count // 3, p=worth**2 / (worth**2).sum())
        ratios[rng.integers(count, size=len(large)), large] = np.inf
        fitting = int(np.searchsorted(np.cumsum(np.sort(means)), self._deadline))
        return self.jobs[np.argsort(-ratios, axis=1)[:, : 3 * fitting // 4 + 30]]

    def _add_greedily(self, loads: Floats, multiplier: float) -> None:
        rankings, owner = self._rankings(loads), self.crew.work.owner
        every = np.arange(len(rankings))
        taken = np.zeros(rankings.shape, dtype=bool)
        worked_on = np.zeros((len(every), owner.max() + 1), dtype=bool)
        totals, used = np.zeros((len(every), 3)), np.zeros(len(every))
        for place, jobs in enumerate(rankings.T):
            longer = totals + self.durations.cumulants[jobs]
            later = self._roughly(longer)
            take = (loads[jobs] > multiplier * (later - used)) & (later < self._most)
            take &= ~worked_on[every, owner[jobs]]
            taken[:, place] = take
            worked_on[every, owner[jobs]] |= take
            totals[take], used[take] = longer[take], later[take]
        self._add(np.nonzero(taken)[0], rankings[taken], len(every))

    def _add_neighbours(self, loads: Floats, multiplier: float) -> None:
        """Of some of the best lists: with one job out, one job in, or both."""
        owner, shuffled = self.crew.work.owner, self._rng.permutation
        nothing = len(owner)
        cumulants = np.vstack([self.durations.cumulants, np.zeros(3)])
        best, loads, found = self._ranked(loads, multiplier)[:60], np.append(loads, 0), []
        for number in shuffled(best)[:_LISTS_SWAPPED]:
            own = self.members.indices[slice(*self.members.indptr[number : number + 2])]
            free = self.jobs[~np.isin(owner[self.jobs], owner[own])]
            outs = np.append(shuffled(own)[:_JOBS_OUT], nothing)
            ins = np.append(shuffled(free)[:_JOBS_IN], nothing)
            totals = (cumulants[own].sum(axis=0) - cumulants[outs])[:, None] + cumulants[ins]
            gains = loads[ins] - loads[outs, None] - multiplier * self._roughly(totals)
            for out in np.argsort(-gains.max(axis=1))[:4]:
                jobs = np.append(own[own != outs[out]], ins[gains[out].argmax()])
                found.append(jobs[jobs != nothing])
        lists = np.repeat(np.arange(len(found)), [len(jobs) for jobs in found])
        self._add(lists, np.concatenate(found), len(found))
