"""Reliability and availability as one thing: the chance that the system works at a random moment.

For reliability, that moment is the mission's end. For availability, it is any moment within the
mission, which has the density P(U > t) / E[U]: renewal theory's equilibrium distribution.
"""

from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property, lru_cache

import numpy as np

from analytic import quadrature
from analytic.model import Distribution, Floats, Problem
from analytic.model.numerics import NODES_A_PANEL, floats, integrate, panel_rule
from analytic.quadrature import Integrand, Rule

_TOLERANCE = 1e-10
_FIRST_EDGES = floats([0, 1e-3, 0.05])  # of the mean length: repairs settle early in a mission
_TAILS = floats([1 - 1e-12, 0.999, 0.9, 0.5, 0.1, 1e-3, 1e-6, 1e-12, 1e-20, 1e-39])


class Measure(StrEnum):
    """Each is named as the goal's limit on it is."""

    RELIABILITY = "reliability"
    AVAILABILITY = "availability"


def main_measure(problem: Problem) -> Measure:
    """The one that the problem's causes are told in, and that its frontier is drawn in."""
    return Measure.AVAILABILITY if problem.counts_downtime else Measure.RELIABILITY


@dataclass(frozen=True)
class MissionEnd:
    """The moment at which a mission of this length ends."""

    mission: Distribution

    @property
    def atoms(self) -> tuple[Floats, Floats] | None:
        return self.mission.atoms

    def expect(self, function: Integrand, absolute: Floats | float = 1e-36) -> Floats:
        """The mean of each row of `function` at this moment."""
        return quadrature.expect(self.mission, function, absolute)

    def rule_between(self, function: Integrand, first: float, last: float) -> Rule:
        """A long rule for `function`, whose weights add up to the chance of a moment between."""
        return quadrature.rule_between(self.mission, function, first, last)

    def span(self, tail: float) -> tuple[float, float]:
        """The first and the last time, if this much probability is left out at each end."""
        return float(self.mission.quantile(tail)), float(self.mission.upper_quantile(tail))

    def early(self, chance: float) -> tuple[float, float]:
        """A time that has at most this chance before it, and at least the chance from it on."""
        time = float(self.mission.quantile(chance))
        return time, 1 - float(self.mission.cdf(np.nextafter(time, 0)))


@dataclass(frozen=True)
class WithinMission:
    """A moment at random within missions of this length. Its methods are those of `MissionEnd`."""

    mission: Distribution
    atoms = None

    @cached_property
    def mean(self) -> float:
        """The mission's mean length."""
        return quadrature.mean_length(self.mission)

    @cached_property
    def _edges(self) -> Floats:
        """Where the density may have a step or a bend."""
        atoms = self.mission.atoms
        lengths = self.mission.upper_quantile(_TAILS) if atoms is None else atoms[0]
        return np.unique(np.append(_FIRST_EDGES * self.mean, lengths))

    def _times_and_density(self, roots: Floats) -> tuple[Floats, Floats]:
        """Integrals are over the root of time, which tames a new part's hazard."""
        roots = roots.reshape(-1, NODES_A_PANEL)
        times = inside = roots**2
        if self.mission.atoms is not None:  # a step at a panel's end is none of that panel's
            inside = times.mean(axis=1, keepdims=True)
        return times.ravel(), (2 * roots * self.mission.sf(inside)).ravel() / self.mean

    def _integral(
        self, function: Integrand, edges: Floats, absolute: Floats | float
    ) -> tuple[Floats, ...]:
        def weighted(roots: Floats) -> Floats:
            times, density = self._times_and_density(roots)
            return quadrature.in_pieces(function, times) * density

        return integrate(weighted, np.sqrt(edges), _TOLERANCE, absolute)

    def expect(self, function: Integrand, absolute: Floats | float = 1e-36) -> Floats:
        return self._integral(function, self._edges, absolute)[0]

    def rule_between(self, function: Integrand, first: float, last: float) -> Rule:
        edges = np.unique(np.clip(self._edges, first, last))
        if len(edges) < 2:
            return Rule(np.empty(0), np.empty(0))
        _, starts, widths = self._integral(function, edges, 1e-36)
        roots, weights = panel_rule(np.append(starts, starts + widths / 2), np.tile(widths / 2, 2))
        times, density = self._times_and_density(roots)
        times, same = np.unique(times, return_inverse=True)
        return Rule(times, np.bincount(same, weights.ravel() * density))

    def span(self, tail: float) -> tuple[float, float]:
        times, weights = self.rule_between(np.ones_like, 0, np.inf)
        # A node stands for the stretch around it, so this leaves out less than is allowed.
        beyond = np.cumsum(weights[::-1])[::-1] > tail / 1000
        return 0.0, float(times[min(int(beyond.sum()), len(times) - 1)])

    def early(self, chance: float) -> tuple[float, float]:
        return chance * self.mean, 1 - chance  # the density is at most 1 / mean


Moment = MissionEnd | WithinMission


@lru_cache(maxsize=64)
def moment_of(mission: Distribution, measure: Measure) -> Moment:
    """The moment at which this measure looks at the system."""
    if measure == Measure.AVAILABILITY and (within := WithinMission(mission)).mean > 0:
        return within
    return MissionEnd(mission)


def whole_rule(moment: Moment, function: Integrand) -> Rule:
    """A long rule that gives every row of `function` as accurately as `expect` does."""
    times, weights = moment.rule_between(function, 0, np.inf)
    return Rule(times, weights / weights.sum())
