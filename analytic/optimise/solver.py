"""The optimiser's door: from a problem to its best plan, and a bound."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial

from analytic.limits import is_punctual
from analytic.model import Problem
from analytic.optimise.aim import Aim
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
    return Solver(problem, formula, gap, clock or Clock(), surcharge).solve(prove=prove)


class Solver:
    """Solves one problem at one limit on reliability after another, and reuses what they share.

    A standby group that is mended in the mission has no formula. Its spares are taken as running,
    and nothing is then proven.
    """

    def __init__(
        self,
        problem: Problem,
        formula: str,
        gap: float,
        clock: Clock,
        surcharge: Surcharge | None = None,
    ) -> None:
        self.problem, self.formula = problem.with_spares_running(), formula
        self.gap, self.is_approximate = max(gap, FINEST_GAP), self.problem is not problem
        self.clock, self.surcharge = clock, surcharge
        self.aim = Aim.of(problem, surcharge is not None)

    def solve(self, hazard: float | None = None, prove: bool = True) -> Solution:
        """The best plan. A `hazard` takes the place of the goal's limit on the aim's measure."""
        problem, interrupted = self.problem, False
        aim = self.aim if hazard is None else self.aim.limited(hazard)
        incumbent = Incumbent(problem, self.formula, aim, self.gap)
        try:
            self._stages(incumbent).run(prove)
        except OutOfTime:
            pass
        except KeyboardInterrupt:
            interrupted = True
        if problem.jobs_interact:  # so far its plans have met only the search's own draws
            incumbent.confirm(lambda plan: is_punctual(problem, timing(problem, plan)))
        solution = incumbent.solution(interrupted)
        if self.is_approximate:
            status = "feasible" if solution.plan else "unknown"
            return replace(solution, status=status, bound=None, gap=None)
        return solution

    @cached_property
    def _stages(self) -> Callable[[Incumbent], Stages | ScopeStages]:
        options = Options(self.problem, self.clock, self.surcharge)
        if self.problem.jobs_interact:
            scheduler = Scheduler(options)
            return partial(ScopeStages, scheduler, Formulator(options, scheduler.too_long))
        crew = Crew(options)
        return partial(Stages, crew, Formulator(options, crew.too_long))
