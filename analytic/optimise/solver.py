"""The optimiser's door: from a problem to its best plan, and a bound."""

from collections.abc import Callable
from functools import cached_property, partial

from analytic.limits import is_punctual, most_hazard
from analytic.model import Problem
from analytic.optimise.clock import Clock, OutOfTime
from analytic.optimise.formulation.options import Options, Surcharge
from analytic.optimise.formulator import Formulator
from analytic.optimise.incumbent import Incumbent, Solution
from analytic.optimise.on_time.crew import Crew
from analytic.optimise.scheduling.scheduler import Scheduler
from analytic.optimise.scope.stages import ScopeStages
from analytic.optimise.stages import Stages
from analytic.optimise.tolerances import FINEST_GAP
from analytic.timing import timing

__all__ = ["Solution", "Solver", "solve"]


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

    def solve(self, hazard: float, prove: bool = True) -> Solution:
        """The best plan whose hazard, -log(reliability), is at most this."""
        problem, interrupted = self.problem, False
        incumbent = Incumbent(problem, self.formula, self.least, hazard, self.gap)
        try:
            self._stages(incumbent).run(prove)
        except OutOfTime:
            pass
        except KeyboardInterrupt:
            interrupted = True
        if problem.jobs_interact:  # so far its plans have met only the search's own draws
            incumbent.confirm(lambda plan: is_punctual(problem, timing(problem, plan)))
        return incumbent.solution(interrupted)

    @cached_property
    def _stages(self) -> Callable[[Incumbent], Stages | ScopeStages]:
        options = Options(self.problem, self.clock, self.surcharge)
        if self.problem.jobs_interact:
            scheduler = Scheduler(options)
            return partial(ScopeStages, scheduler, Formulator(options, scheduler.too_long))
        crew = Crew(options)
        return partial(Stages, crew, Formulator(options, crew.too_long))
