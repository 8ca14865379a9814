"""The least cost of each reliability that the break allows."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from analytic.limits import most_hazard
from analytic.model import Goal, Plan, Problem
from analytic.optimise.clock import Clock
from analytic.optimise.solver import Solution, Solver, solve
from analytic.optimise.tolerances import HOPELESS
from analytic.reliability import Chances

MOST_COMPONENTS_TRACED = 12
USUAL_POINTS = 20
_STEP = 1e-8  # risks closer than this share count as equal


class Point(NamedTuple):
    plan: Plan
    chances: Chances
    gap: float | None  # None: not sought as a least cost
    proven: bool


class Frontier(NamedTuple):
    """`status` is `complete`, `spread`, `partial` (stopped early), `infeasible` or `unknown`."""

    status: str
    points: list[Point]
    interrupted: bool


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
        status = tracer.spread()
        if trace and status == "spread":
            status = tracer.every_point()
    except KeyboardInterrupt:
        status, interrupted = "partial", True
    found: list[Point] = []
    # Costs that differ by rounding alone must sort as equal.
    for point in sorted(
        tracer.found, key=lambda p: (float(f"{p.plan.cost:.13g}"), p.chances.hazard, not p.proven)
    ):
        if not found or point.chances.hazard < found[-1].chances.hazard * (1 - _STEP / 2):
            found.append(point)
    return Frontier(status, found, interrupted)


class _Tracer:
    def __init__(
        self, problem: Problem, formula: str, gap: float, clock: Clock, points: int
    ) -> None:
        self.goal_risk = most_hazard(problem.goal.reliability)
        self.problem = replace(problem, goal=Goal("min-cost", on_time=problem.goal.on_time))
        self.formula, self.gap, self.clock, self.points = formula, gap, clock, points
        self.deadline = clock.limit
        self.found: list[Point] = []

    def _allow(self, share: float) -> None:
        """Gives the next solve this share of the time left, so that no one point takes it all."""
        self.clock.limit = self.clock.elapsed + min(share, 1) * (self.deadline - self.clock.elapsed)

    def _keep(self, solution: Solution, least_cost: bool = True) -> Solution:
        if solution.plan is not None and solution.chances is not None:
            proven = least_cost and solution.status == "optimal"
            gap = solution.gap if least_cost else None
            self.found.append(Point(solution.plan, solution.chances, gap, proven))
        if solution.interrupted:
            raise KeyboardInterrupt
        return solution

    def spread(self) -> str:
        most_reliable = replace(
            self.problem, goal=replace(self.problem.goal, objective="max-reliability")
        )
        self._allow(0.2)
        cheapest = self._keep(solve(self.problem, self.formula, self.gap, self.clock))
        if cheapest.chances is None:
            return cheapest.status
        self._allow(0.2)
        top = self._keep(solve(most_reliable, self.formula, self.gap, self.clock), least_cost=False)
        if top.chances is None:
            return "partial"
        self.widest = min(cheapest.chances.hazard, HOPELESS)
        levels = np.linspace(cheapest.chances.works, top.chances.works, self.points)[1:-1]
        risks = [most_hazard(level) for level in levels.tolist()] + [
            top.chances.hazard * (1 + _STEP / 4)
        ]
        if top.chances.hazard < self.goal_risk < cheapest.chances.hazard:
            risks.insert(0, self.goal_risk)
        risks = [risk for risk in risks if risk < cheapest.chances.hazard]
        solver = self._solver()
        for number, risk in enumerate(risks):
            self.clock.report(f"point {number + 1} of {len(risks)}")
            self._allow(3 / (len(risks) - number + 2))
            if (
                self._keep(solver.solve(risk)).plan is None
                and self.clock.elapsed > 0.9 * self.deadline
            ):
                return "partial"
        return "spread"

    def every_point(self) -> str:
        self._allow(1)
        risk, solver = self.widest, self._solver()
        while risk > 0:
            self.clock.report(f"tracing reliability {math.exp(-risk):.4%}")
            solution = self._keep(solver.solve(risk * (1 - _STEP)))
            if solution.status == "infeasible":
                break
            if solution.status != "optimal" or solution.chances is None:
                return "partial"
            risk = solution.chances.hazard
        return "complete"

    def _solver(self) -> Solver:
        return Solver(self.problem, self.formula, self.gap, self.clock)
