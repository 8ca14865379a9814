"""What one solve seeks, in the optimiser's terms."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from analytic.downtime import failure_prices
from analytic.limits import hazard_limits
from analytic.measures import Measure, main_measure
from analytic.model import Goal, Problem

MAXIMISING = {measure: f"max-{measure}" for measure in Measure}


def measure_sought(problem: Problem) -> Measure:
    """The measure that the goal maximises; or else the one that it limits, if just one."""
    goal = problem.goal
    named = [measure for measure in Measure if goal.objective == MAXIMISING[measure]]
    named = named or list(hazard_limits(goal))
    return named[0] if len(named) == 1 else main_measure(problem)


def limiting(goal: Goal, measure: Measure, least: float | None) -> Goal:
    """The goal with this limit on one measure."""
    return replace(goal, **{measure.value: least})  # type: ignore[arg-type]


@dataclass(frozen=True)
class Aim:
    """The `least` of a resource, plus each measure's chance of failing at its price in `prices`.

    With None for `least`, it is the least hazard of the `measure`. `limits` has the most hazard of
    each measure that has a limit.
    """

    least: str | None
    measure: Measure
    limits: Mapping[Measure, float]
    prices: Mapping[Measure, float] = field(default_factory=dict)

    @classmethod
    def of(cls, problem: Problem, has_surcharge: bool = False) -> "Aim":
        objective, cost = problem.goal.objective, "price" if has_surcharge else "cost"
        least = {"min-cost": cost, "min-time": "time", "min-total-cost": "price"}.get(objective)
        prices = failure_prices(problem) if objective == "min-total-cost" else {}
        return cls(least, measure_sought(problem), hazard_limits(problem.goal), prices)

    @property
    def measures(self) -> list[Measure]:
        """Those that a plan is judged by, its own `measure` first."""
        return list(dict.fromkeys([self.measure, *self.limits, *self.prices]))

    def limited(self, hazard: float) -> "Aim":
        """With this limit on its own measure, in place of the goal's."""
        limits = {**self.limits, self.measure: hazard}
        return replace(self, limits={key: most for key, most in limits.items() if most < math.inf})

    def most_reliable(self) -> "Aim":
        """For the plan that comes nearest to a limit on its measure."""
        return replace(self.limited(math.inf), least=None, prices={})
