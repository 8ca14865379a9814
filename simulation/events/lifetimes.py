"""The components' lifetimes in each of the problem's draws, read from the table itself."""

from collections import defaultdict

from analytic.model import Lifetime, Problem
from simulation.events.distributions import Family, lifetime_of, named_life

_MOST_KEPT = 200_000  # lifetimes, over all the draws that are remembered


def count_draws(problem: Problem) -> int:
    """1 if there are none, for the point values."""
    return max((len(drawn.scales) for drawn in problem.draws.values()), default=1)


class Lifetimes:
    """By a draw's number, a list that follows the components."""

    def __init__(self, problem: Problem) -> None:
        self._draws, self._kept = problem.draws, dict[int, list[Family]]()
        self._at_point_values = [lifetime_of(component) for component in problem.components]
        # The components that one object serves in any draw: by type, family and threshold.
        self._alike = defaultdict[tuple[str, str, float], list[int]](list)
        for index, component in enumerate(problem.components):
            if component.type and component.type in problem.draws:
                life = component.lifetime
                own, delay = (
                    (life.family, life.threshold) if isinstance(life, Lifetime) else ("", 0)
                )
                family = problem.draws[component.type].family or own
                self._alike[component.type, family, float(delay)].append(index)

    def __getitem__(self, draw: int) -> list[Family]:
        if not self._alike:
            return self._at_point_values
        if draw in self._kept:
            return self._kept[draw]
        lifetimes = self._at_point_values.copy()
        for (name, family, threshold), members in self._alike.items():
            drawn = self._draws[name]
            life = named_life(family, drawn.shapes[draw], drawn.scales[draw], threshold)
            for index in members:
                lifetimes[index] = life
        if len(self._kept) * len(lifetimes) < _MOST_KEPT:
            self._kept[draw] = lifetimes
        return lifetimes
