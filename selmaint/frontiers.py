"""`frontier`: the least cost of each reliability."""

import os
from dataclasses import dataclass, replace

from analytic.departure import in_best_order
from analytic.measures import main_measure
from analytic.model import Problem
from analytic.optimise.questions import frontier as tracing
from analytic.reliability import check_formula
from analytic.timing import timing
from selmaint.arguments import as_problem, check, clock_for
from selmaint.assessment import on_time_keys, summary_row, warn_of_cheap_levels
from selmaint.findings.frontier import FrontierFindings, FrontierPoint, Step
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
    """What `frontier` returns. Its attributes are the keys of ``selmaint frontier --json``.

    Attributes
    ----------
    status : str
        ``complete`` (every undominated point), ``spread``, ``partial`` (points may be missing, or
        the last is not proven the most reliable), ``infeasible`` or ``unknown``.
    interrupted : bool
        Whether Ctrl-C stopped the search.
    formula : str
        The formula by which the plans were chosen.
    points : tuple
        The cheapest first. Each has its ``cost``, ``reliability``, ``on_time``, ``plan`` and
        ``schedule``, and is ``proven`` if no cheaper plan is as good. Its ``step`` has the jobs
        that it ``adds``, ``changes`` and ``drops`` against the point before, or the first against
        no work: each a ``component``, its ``action`` and what that ``was``.
    measure : str
        What the cost buys: ``reliability``, or where downtime counts, ``availability``.
    time_unit, currency : str or None
        The problem's units.
    warnings : tuple of str
        Those given while it was made.

    Examples
    --------
    >>> import selmaint as sm
    >>> sm.frontier(sm.init("pump", "one-component")).status
    'complete'
    """

    def _tables(self) -> dict[str, Rows]:
        numbered = list(enumerate(self.points, 1))
        return {
            "frontier.csv": [
                {"point": number}
                | summary_row(point)
                | {kind: "; ".join(map(str, jobs)) for kind, jobs in vars(point.step).items()}
                for number, point in numbered
            ],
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
    """Finds the least cost of each reliability, within the goal's ``on_time``.

    The goal's other limits are lifted. Where downtime counts, it finds the least cost of work for
    each downtime.

    Parameters
    ----------
    problem : Problem or path
        The problem, or its file.
    formula : {"exact", "independent"}, default "exact"
        The reliability by which plans are chosen. The one reported is always the exact one.
    points : int, optional
        About how many points to find, evenly spread in reliability. By default it finds every
        undominated point for up to 12 components, and about 20 for more.
    time_limit : float, optional
        Seconds for the whole search, after which the frontier is ``partial``.
    gap : float, default 1e-6
        The relative gap within which a point's cost counts as proven.
    progress : bool, default False
        Shows progress on standard error.

    Returns
    -------
    FrontierResult
        The points, each with its plan and the jobs that it adds to the one before.

    Raises
    ------
    InputError
        If the problem or an option is wrong, or the formula does not suit the problem.

    Examples
    --------
    >>> import selmaint as sm
    >>> second = sm.frontier(sm.init("pump", "one-component")).points[1]
    >>> [job.was for job in second.step.adds]
    ['none']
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

    found = list(map(point, traced.points))
    before = [{}, *(one.plan for one in found)]
    return FrontierResult(
        traced.status,
        traced.interrupted,
        formula,
        tuple(replace(one, step=Step.between(before[n], one.plan)) for n, one in enumerate(found)),
        problem,
        options,
        traced.top_bound,
        traced.goal_bound,
        str(main_measure(problem)),
    )
