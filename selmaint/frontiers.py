"""`frontier`: the least cost of each reliability."""

import os
from dataclasses import dataclass

from analytic.departure import in_best_order
from analytic.measures import main_measure
from analytic.model import Problem
from analytic.optimise.questions import frontier as tracing
from analytic.reliability import check_formula
from analytic.timing import timing
from selmaint.arguments import as_problem, check, clock_for
from selmaint.assessment import on_time_keys, summary_row, warn_of_cheap_levels
from selmaint.findings.frontier import FrontierFindings, FrontierPoint
from selmaint.mission_figures import mission_figures
from selmaint.notices import keeps_warnings
from selmaint.plain import Rows
from selmaint.progress import Progress
from selmaint.results import Result
from selmaint.schedules import activity_rows, schedule_keys, table_columns
from selmaint.views.document import Document
from selmaint.views.frontier_page import frontier_document


@dataclass(frozen=True, repr=False)
class FrontierResult(FrontierFindings, Result):
    """The keys of `selmaint frontier --json`.

    `status` is `complete` (every undominated point), `spread`, `partial` (points may be missing,
    or the last is not proven the most reliable), `infeasible` or `unknown`. `measure` is what the
    cost buys: `reliability`, or where downtime counts, `availability`.
    """

    def _tables(self) -> dict[str, Rows]:
        numbered = list(enumerate(self.points, 1))
        return {
            "frontier.csv": [{"point": number} | summary_row(point) for number, point in numbered],
            "frontier-plans.csv": [
                {"point": number} | row
                for number, point in numbered
                for row in activity_rows(self._problem, point._plan)
            ],
        }

    def _columns(self, name: str) -> tuple[str, ...]:
        if name == "frontier-plans.csv" and not any(point.schedule for point in self.points):
            return ("point", *table_columns(self._problem))
        return () if self.points else ("point", "cost", "reliability", "on_time")

    def _document(self) -> Document:
        return frontier_document(self)


@keeps_warnings
def frontier(
    problem: Problem | str | os.PathLike[str],
    *,
    formula: str = "exact",
    points: int | None = None,
    time_limit: float | None = None,
    gap: float = 1e-6,
    progress: bool = False,
) -> FrontierResult:
    """The least cost of each reliability within the goal's `on_time`; its other limits are lifted.

    Up to 12 components it finds every undominated point. For more, or if `points` is given, it
    finds about that many (20), evenly spread in reliability. Where downtime counts, it is the
    least cost of work for each downtime.
    """
    options = {"formula": formula, "points": points, "time_limit": time_limit, "gap": gap}
    check(**options)
    problem = as_problem(problem)
    check_formula(problem, formula)
    with Progress(progress) as shown:
        traced = tracing.frontier(problem, formula, points, gap, clock_for(time_limit, shown))
    warn_of_cheap_levels(problem, (job for found in traced.points for job in found.plan.jobs))

    def point(found: tracing.Point) -> FrontierPoint:
        ordered = in_best_order(problem, found.plan)
        return FrontierPoint(
            cost=found.plan.cost,
            reliability_independent=None if formula == "exact" else found.chances.works,
            expected_time=found.plan.expected_time,
            proven=found.proven,
            gap=found.gap,
            _plan=ordered,
            **mission_figures(problem, found.plan).keys,
            **schedule_keys(problem, ordered),
            **on_time_keys(timing(problem, found.plan)),
        )

    return FrontierResult(
        traced.status,
        traced.interrupted,
        formula,
        tuple(map(point, traced.points)),
        problem,
        options,
        traced.top_bound,
        traced.goal_bound,
        str(main_measure(problem)),
    )
