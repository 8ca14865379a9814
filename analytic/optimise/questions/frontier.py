"""The least cost of each reliability that the break allows.

Where downtime counts, availability takes reliability's place throughout.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from analytic.limits import hazard_limits, most_hazard
from analytic.measures import main_measure
from analytic.model import Goal, Plan, Problem
from analytic.optimise.aim import MAXIMISING, limiting
from analytic.optimise.clock import Clock
from analytic.optimise.questions.lifting import without
from analytic.optimise.solver import Solution, Solver, solve
from analytic.optimise.tolerances import EXACT_GAP, HOPELESS
from analytic.reliability import Chances

MOST_COMPONENTS_TRACED = 12
USUAL_POINTS = 20
_STEP = 1e-8  # hazards closer than this share count as equal
_END_SHARE = 0.2  # of the time left, for a first search of each end of the frontier
_SECOND_SHARE = 0.7  # for each later search of the top, or above it


class Point(NamedTuple):
    plan: Plan
    chances: Chances
    gap: float | None  # None: not sought as a least cost
    proven: bool


class Frontier(NamedTuple):
    """The points by rising cost, and what is proven of the plans that are not among them.

    `status` is `complete`, `spread`, `partial` (points may be missing, or the last is not proven
    the most reliable), `infeasible` or `unknown`. No plan is more reliable than `top_bound`, which
    is None once the top is proven. No plan meets the goal's reliability for less than `goal_bound`,
    which is infinite if none can.
    """

    status: str
    points: list[Point]
    interrupted: bool
    top_bound: float | None
    goal_bound: float


def frontier(
    problem: Problem, formula: str, points: int | None, gap: float, clock: Clock
) -> Frontier:
    """`points` evenly spread in reliability; if None, every point of a small problem.

    Each point is a least-cost problem of its own, so those that no weighted sum of cost and
    reliability would reach are found too.
    """
    trace = points is None and len(problem.components) <= MOST_COMPONENTS_TRACED
    tracer = _Tracer(problem, formula, 0.0 if trace else gap, clock, points or USUAL_POINTS)
    interrupted = False
    try:
        status = tracer.run(trace)
    except KeyboardInterrupt:
        status, interrupted = "partial", True
    found: list[Point] = []
    # Costs that differ by rounding alone must sort as equal.
    for point in sorted(
        tracer.found, key=lambda p: (float(f"{p.plan.cost:.13g}"), p.chances.hazard, not p.proven)
    ):
        if not found or point.chances.hazard < found[-1].chances.hazard * (1 - _STEP / 2):
            found.append(point)
    return Frontier(status, found, interrupted, tracer.top_bound, tracer.goal_bound)


class _Tracer:
    """Runs the searches, shares the time out among them, and keeps what each found and proved."""

    def __init__(
        self, problem: Problem, formula: str, gap: float, clock: Clock, points: int
    ) -> None:
        self.measure = main_measure(problem)
        self.goal_hazard = hazard_limits(problem.goal).get(self.measure, math.inf)
        # A limit of 0 rules no plan out, and keeps downtime in the problem.
        goal = limiting(Goal("min-cost", on_time=problem.goal.on_time), self.measure, 0)
        self.problem = replace(problem, goal=goal)
        self.formula, self.gap, self.clock, self.points = formula, gap, clock, points
        self.solver = Solver(self.problem, formula, gap, clock)
        self.deadline = clock.limit
        self.found: list[Point] = []
        self.top_bound: float | None = 1.0
        self.goal_bound = 0.0
        self.has_holes = False

    def run(self, trace: bool) -> str:
        """Finds an even spread, then with `trace` all other points, and gives the status."""
        self._allow(_END_SHARE)
        cheapest = self._least_cost(math.inf)
        if cheapest.status == "unknown" and self._ran_out():
            self._allow(1)
            cheapest = self._least_cost(math.inf)
        if cheapest.chances is None:
            return cheapest.status
        self._spread(cheapest.chances)
        if trace and cheapest.status == "optimal":
            return self._every_point(cheapest.chances)
        return "partial" if trace or self.has_holes or self.top_bound is not None else "spread"

    def _spread(self, cheapest: Chances) -> None:
        top = self._most_reliable(_END_SHARE) or cheapest
        top_was_proven, ran_out = self.top_bound is None, self._ran_out()
        hazards = _steps(cheapest, top, self.points - 1)
        if self.goal_hazard < cheapest.hazard and self.goal_bound < math.inf:
            hazards.insert(0, self.goal_hazard)
        self._price(hazards)
        if not top_was_proven and self.clock.elapsed < self.deadline:
            if ran_out:
                self._most_reliable(_SECOND_SHARE)
            self._climb(cheapest.works, top.works)

    def _climb(self, lowest: float, reached: float) -> None:
        """Asks for step after step above an unproven top, for as long as plans are found."""
        best = min((point.chances for point in self.found), key=lambda chances: chances.hazard)
        ceiling = self.top_bound or best.works
        step = (ceiling - lowest) / self.points
        while step > 0 and reached + step < ceiling:
            self.clock.report(f"seeking {self.measure} {reached + step:.2%}")
            self._allow(_SECOND_SHARE)
            solution = self._least_cost(most_hazard(reached + step))
            if solution.chances is None:
                self.has_holes = True
                return
            reached = max(reached + step, solution.chances.works)
        if self.top_bound is None and reached < best.works:  # a second search has proven the top
            self._price([best.hazard * (1 + _STEP / 4)])

    def _price(self, hazards: list[float]) -> None:
        for number, hazard in enumerate(hazards):
            if self.clock.elapsed > self.deadline:
                self.has_holes = True
                return
            self.clock.report(f"point {number + 1} of {len(hazards)}")
            self._allow(3 / (len(hazards) - number + 2))
            if self._least_cost(hazard).status == "unknown":
                self.has_holes = True

    def _every_point(self, cheapest: Chances) -> str:
        self._allow(1)
        hazard = min(cheapest.hazard, HOPELESS)
        while hazard > 0:
            self.clock.report(f"tracing {self.measure} {math.exp(-hazard):.4%}")
            solution = self._least_cost(hazard * (1 - _STEP))
            if solution.status == "infeasible":
                break
            if solution.status != "optimal" or solution.chances is None:
                return "partial"
            hazard = solution.chances.hazard
        self.top_bound = None
        return "complete"

    def _least_cost(self, hazard: float) -> Solution:
        solution = self.solver.solve(hazard)
        if hazard >= self.goal_hazard:  # a bound under a looser limit holds under the goal's
            bound = math.inf if solution.status == "infeasible" else solution.bound or 0.0
            self.goal_bound = max(self.goal_bound, bound)
        self._keep(
            solution,
            solution.gap,
            solution.status == "optimal" and (solution.gap or 0) <= EXACT_GAP,
        )
        return solution

    def _most_reliable(self, share: float) -> Chances | None:
        self._allow(share)
        self.clock.report("seeking the most reliable plan")
        problem = without(self.problem, objective=MAXIMISING[self.measure])
        top = solve(problem, self.formula, self.gap, self.clock)
        if top.bound is not None and self.top_bound is not None:
            self.top_bound = None if top.status == "optimal" else min(self.top_bound, top.bound)
            if top.bound < math.exp(-self.goal_hazard) * (1 - _STEP):
                self.goal_bound = math.inf
        self._keep(top, None, proven=False)
        return top.chances

    def _keep(self, solution: Solution, gap: float | None, proven: bool) -> None:
        if solution.plan is not None and solution.chances is not None:
            self.found.append(Point(solution.plan, solution.chances, gap, proven))
        if solution.interrupted:
            raise KeyboardInterrupt

    def _allow(self, share: float) -> None:
        """Gives the next solve this share of the time left, so that no one point takes it all."""
        self.clock.limit = self.clock.elapsed + min(share, 1) * (self.deadline - self.clock.elapsed)

    def _ran_out(self) -> bool:
        return self.clock.elapsed > self.clock.limit


def _steps(low: Chances, high: Chances, count: int) -> list[float]:
    """Limits on the hazard that lead from `low` up to `high` in equal steps of reliability."""
    levels = np.linspace(low.works, high.works, count + 1)[1:-1].tolist()
    hazards = [*map(most_hazard, levels), high.hazard * (1 + _STEP / 4)]
    return [hazard for hazard in hazards if hazard < low.hazard]
