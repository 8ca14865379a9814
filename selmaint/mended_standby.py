"""Meeting a limit on availability where a standby group is mended, and so has no formula.

The search takes the spares as running. That can flatter a plan, since it knows no failed starts. So
its plan is simulated, and if it falls short, the search's own limit is raised by as much.
"""

from dataclasses import replace

from analytic.limits import most_hazard
from analytic.measures import Measure
from analytic.model import Problem
from analytic.optimise.clock import Clock
from analytic.optimise.solver import Solution, solve
from selmaint.mission_figures import mission_figures

_MOST_SEARCHES = 4
_MARGIN = 0.98  # of the time down, so that the next plan does not just miss again


def meeting_the_limit(problem: Problem, solution: Solution, gap: float, clock: Clock) -> Solution:
    """This solution, or another, whose simulated availability keeps the goal's limit.

    If none is found, the status is `unknown`, and the last plan is the `nearest`.
    """
    goal, nearest = problem.goal, solution.nearest
    for searches in range(1, _MOST_SEARCHES + 1):
        if not goal.availability or solution.plan is None or solution.chances is None:
            break
        simulated = mission_figures(problem, solution.plan).chances[Measure.AVAILABILITY]
        if simulated.hazard <= most_hazard(goal.availability):
            return solution
        nearest, may_be_down = solution.plan, solution.chances.fails * _MARGIN
        may_be_down *= (1 - goal.availability) / simulated.fails
        solution = replace(solution, status="unknown", plan=None, chances=None, value=None)
        if searches < _MOST_SEARCHES and not solution.interrupted and clock.elapsed < clock.limit:
            stricter = problem.with_goal(replace(goal, availability=1 - may_be_down))
            solution = solve(stricter, gap=gap, clock=clock)
    return solution if solution.plan else replace(solution, nearest=solution.nearest or nearest)
