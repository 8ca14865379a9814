"""Functions of the time in a mission, as polynomials on panels."""

from functools import cached_property

import numpy as np
from scipy import sparse, special

from studies.oracle.description import Floats, Length
from studies.oracle.lengths import chance_of_lasting, mission_rule

_TAIL = 1e-36  # of the mission's length, which is left out
# In mean missions. Panels shrink towards 0, where a new part's hazard is not smooth.
_EDGES = np.concatenate([np.geomspace(1e-13, 0.05, 28), 0.05 * 1.5 ** np.arange(1, 30)])


class Timeline:
    """A function is an array whose last axis has its values at the `times`: each panel's `order`
    Radau points, the last of which is the panel's end.

    Its product with `at_end` is its mean at the mission's end, and with `throughout` its mean
    integral over the mission.
    """

    def __init__(self, mission: Length, order: int) -> None:
        lengths, weights = mission_rule(mission, 1)
        lengths, weights = lengths[weights > _TAIL], weights[weights > _TAIL]
        self.order, self.mean_length = order, float(lengths @ weights)
        has_corners = mission.family in ("listed", "uniform")
        corners = np.array(mission.numbers) if has_corners else lengths[lengths > 0][::-7]
        usual = self.mean_length * _EDGES
        corners = corners if has_corners else corners[corners > 0.05 * self.mean_length]
        self.edges = np.unique([0, *corners, *usual[usual < corners.max()]])
        self.widths = np.diff(self.edges)
        self.points = np.append((special.roots_jacobi(order - 1, 1, 0)[0] + 1) / 2, 1)
        self.times = (self.edges[:-1, None] + self.widths[:, None] * self.points).ravel()
        self.at_end = weights @ self.interpolation(lengths)
        steps = np.outer(self.widths, self._integrals[-1]).ravel()
        self.throughout = steps * chance_of_lasting(mission, self.times * (1 - 1e-15))

    def _basis(self, places: Floats) -> Floats:
        """At places in [0, 1], the polynomials that are 1 at one point and 0 at the others."""
        values = np.polynomial.legendre.legvander
        known = values(2 * self.points - 1, self.order - 1)
        return values(2 * places - 1, self.order - 1) @ np.linalg.inv(known)

    @cached_property
    def _integrals(self) -> Floats:
        """Of each of those polynomials, from 0 to each point."""
        nodes, weights = special.roots_sh_legendre(self.order)
        return np.array([end * weights @ self._basis(end * nodes) for end in self.points])

    def interpolation(self, times: Floats) -> sparse.csr_array:
        """The matrix that gives a function's values at these times."""
        panels = np.clip(np.searchsorted(self.edges, times) - 1, 0, len(self.widths) - 1)
        values = self._basis((times - self.edges[panels]) / self.widths[panels])
        columns = panels[:, None] * self.order + np.arange(self.order)
        rows = np.arange(len(times) + 1) * self.order
        shape = (len(times), len(self.times))
        return sparse.csr_array((values.ravel(), columns.ravel(), rows), shape)

    def solve(self, gain: Floats, loss: Floats, start: float) -> Floats:
        """The solution of y' = gain - loss · y, by collocation, which no stiffness upsets."""
        integrals = self.widths[:, None, None] * self._integrals
        matrices = np.eye(self.order) + integrals * loss.reshape(-1, 1, self.order)
        gained = integrals @ gain.reshape(-1, self.order, 1)
        panels = np.linalg.solve(matrices, np.concatenate([gained, np.ones_like(gained)], axis=2))
        values = []
        for from_nothing, from_one in panels.transpose(0, 2, 1):
            values.append(from_nothing + start * from_one)
            start = values[-1][-1]
        return np.concatenate(values)

    @cached_property
    def earlier(self) -> tuple[Floats, Floats, sparse.csr_array]:
        """A tanh-sinh rule for integrals over s from 0 to each time t: the values of 1 - s/t, their
        weights, and the matrix that gives a function at every s."""
        step = 1.2 / self.order
        steps = np.arange(-3.2, 3.2, step)
        gone, left = (special.expit(sign * np.pi * np.sinh(steps)) for sign in (1, -1))
        weights = step * np.pi * np.cosh(steps) * gone * left
        return left, weights, self.interpolation(np.outer(self.times, gone).ravel())
