"""Each option's duration, by its cumulants and by its characteristic function.

Both add up over a repairer's jobs, which is what lets a chance be bounded by sums.
"""

from functools import cached_property

import numpy as np

from analytic.characteristic import Complexes, log_characteristic
from analytic.model import Floats
from analytic.optimise.formulation.workload import Workload
from analytic.optimise.knapsack import Indices


class Durations:
    """`cumulants` has each option's mean, variance and third cumulant: shape (option, 3)."""

    def __init__(self, work: Workload) -> None:
        self.means = work.times
        self.variances = np.where(self.means < 1e-100, 0, work.variances)
        self.cvs = np.sqrt(self.variances) / np.maximum(self.means, 1e-100)
        self._lognormal = work.problem.work.distribution == "lognormal"
        skews = self.cvs * (3 + self.cvs**2) if self._lognormal else 2 * self.cvs
        self.cumulants = np.column_stack([self.means, self.variances, skews * self.variances**1.5])

    @cached_property
    def marks(self) -> Floats:
        """A random whole number for each distinct duration, so that a sum stands for a mixture.

        Two different mixtures have the same sum about once in ten trillion.
        """
        kinds = np.unique(self.cumulants, axis=0, return_inverse=True)[1].ravel()
        return np.random.default_rng(0).integers(2**43, size=kinds.max() + 1)[kinds].astype(float)

    def log_characteristic(self, rows: Indices, frequencies: Floats) -> Complexes:
        """log E[exp(it (duration - mean))], of shape (row, frequency t)."""
        logs = np.zeros((len(rows), len(frequencies)), dtype=complex)
        random = np.flatnonzero(self.variances[rows] > 0)
        cvs, sds = self.cvs[rows[random]], np.sqrt(self.variances[rows[random]])
        logs[random] = log_characteristic(self._lognormal, cvs, sds, frequencies)
        return logs
