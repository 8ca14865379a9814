"""The optimiser's door: from a problem to its best plan, and a bound."""

from analytic.limits import most_hazard
from analytic.model import Problem
from analytic.optimise.clock import Clock, OutOfTime
from analytic.optimise.formulation.formulation import Formulation
from analytic.optimise.formulation.options import Options, Surcharge
from analytic.optimise.formulation.scenarios import (
    GREATEST_HAZARD,
    bounded_scenarios,
    exact_scenarios,
    trial_scenarios,
)
from analytic.optimise.incumbent import Incumbent, Solution
from analytic.optimise.on_time.crew import Crew
from analytic.optimise.on_time.load_limit import limit_on_mean_time
from analytic.optimise.stages import Stages
from analytic.optimise.tolerances import FINEST_GAP, SCENARIO_SHARE

__all__ = ["Solution", "Solver", "solve"]

_REUSE = 2.0  # scenarios made for one hazard serve those down to this much less


def solve(
    problem: Problem,
    formula: str = "exact",
    gap: float = 1e-6,
    clock: Clock | None = None,
    *,
    surcharge: Surcharge | None = None,
    prove: bool = True,
) -> Solution:
    """The best plan found before the clock runs out or Ctrl-C is pressed.

    `surcharge` adds to the cost that `min-cost` minimises, but not to what the budget limits.
    Without `prove`, the stages that only close a gap left by the on-time limit are skipped.
    """
    solver = Solver(problem, formula, gap, clock or Clock(), surcharge)
    return solver.solve(most_hazard(problem.goal.reliability), prove)


class Solver:
    """Solves one problem at one limit on reliability after another, and reuses what they share."""

    def __init__(
        self,
        problem: Problem,
        formula: str,
        gap: float,
        clock: Clock,
        surcharge: Surcharge | None = None,
    ) -> None:
        self.problem, self.formula, self.gap = problem, formula, max(gap, FINEST_GAP)
        self.clock, self.surcharge = clock, surcharge
        resources = {"min-cost": "price" if surcharge else "cost", "min-time": "time"}
        self.least = resources.get(problem.goal.objective)
        self._crew: Crew | None = None
        self._formulation: Formulation | None = None
        self._serves = (0.0, -1.0)  # the hazards that the formulation is good for

    def solve(self, hazard: float, prove: bool = True) -> Solution:
        """The best plan whose hazard, -log(reliability), is at most this."""
        incumbent = Incumbent(self.problem, self.formula, self.least, hazard, self.gap)
        try:
            if self._crew is None:
                options = Options(self.problem, self.clock, self.surcharge)
                self._crew = Crew(options, limit_on_mean_time(options))
            Stages(self._crew, incumbent, self._formulate).run(prove)
        except OutOfTime:
            pass
        except KeyboardInterrupt:
            return incumbent.solution(interrupted=True)
        return incumbent.solution()

    def _formulate(self, crew: Crew, hazard: float | None) -> Formulation:
        """With scenarios for plans of at most this hazard; or for None, good enough to find one."""
        options, (low, high) = crew.options, self._serves
        if self._formulation and (hazard is None or low <= hazard <= high):
            return self._formulation
        weighs_hazard = self.least is None or hazard != float("inf")
        discretised = exact_scenarios(options, self.formula, weighs_hazard)
        if discretised:
            self._serves = (0.0 if weighs_hazard else float("inf"), float("inf"))
        elif hazard is None:
            discretised = trial_scenarios(options)
        else:
            # A cost is less sensitive: a plan within the margin of the limit is simply checked.
            gap = min(self.gap if self.least is None else max(self.gap, 1e-6), 1e-4)
            discretised = bounded_scenarios(options, hazard, SCENARIO_SHARE * gap)
            beyond = hazard > GREATEST_HAZARD
            self._serves = (GREATEST_HAZARD, float("inf")) if beyond else (hazard / _REUSE, hazard)
        self._formulation = Formulation(options, discretised, crew.too_long)
        return self._formulation
