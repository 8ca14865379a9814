"""`plan`: the best plan, checked by simulation."""

import os
from dataclasses import dataclass, fields, replace
from functools import partial
from typing import Any

from analytic.departure import in_best_order
from analytic.limits import missed_limits
from analytic.measures import Measure
from analytic.model import Plan, Problem
from analytic.optimise.aim import measure_sought
from analytic.optimise.clock import Clock
from analytic.optimise.questions import diagnosis, what_if
from analytic.optimise.questions.lifting import without
from analytic.optimise.solver import Solution, solve
from analytic.reliability import check_formula, mission_chances
from analytic.timing import additive_scale
from analytic.worth import job_worths
from selmaint.arguments import as_problem, check, clock_for, runner_for, usual_replications
from selmaint.assessment import assess, summary_row, with_simulations
from selmaint.cause_tables import CAUSE_COLUMNS, cause_tables
from selmaint.findings.plan import Baseline, PlanFindings
from selmaint.mended_standby import corrected
from selmaint.mission_figures import mission_figures
from selmaint.notices import keeps_warnings
from selmaint.plain import Rows
from selmaint.progress import Progress
from selmaint.results import Result
from selmaint.schedules import plan_rows
from selmaint.views.document import Document
from selmaint.views.plan_page import plan_document

MOST_COMPONENTS_EXPLAINED = 200
_MOST_COMPONENTS_PROVEN_AGAIN = 30
_LEAST_TIME_TO_DIAGNOSE = 1.0
_MOST_SEARCHES_TO_DIAGNOSE = 9
_TIME_TO_EXPLAIN = 0.5  # of the limit, for a problem with logistics, if the user asks


@dataclass(frozen=True, repr=False, kw_only=True)
class PlanResult(PlanFindings, Result):
    """What `plan` found. Its attributes are the keys of ``selmaint plan --json``.

    When no plan meets the goal, the figures are those of the most reliable plan found within the
    limits that are not `at_fault`. They are None only if no plan was found at all. `write` gives
    ``plan.csv``, ``work-order.xlsx`` and the report. The result, and each of the first two, serves
    wherever a plan is asked for.

    Attributes
    ----------
    status : str
        ``optimal`` (proven within the `gap` asked for), ``feasible`` (meets the goal, but not
        proven best), ``infeasible`` (proven that no plan does) or ``unknown``.
    objective, formula : str
        What was sought, and by which formula for the reliability.
    bound, gap : float or None
        The proven bound on the objective, and the plan's relative distance from it.
    solve_seconds : float
        The time of the search, without the explanation and the simulation.
    interrupted : bool
        Whether Ctrl-C cut the work short.
    meets_goal : bool
        Whether the plan is shown to keep every limit.
    missed : tuple of str
        The limits that it is not shown to keep.
    at_fault, cured_by_lifting : tuple of str
        If the goal cannot be met: the limits to blame, and those whose lifting alone allows a plan.
    plan : mapping of str to str
        Every component's action.
    schedule : tuple
        The jobs in working order. Each unpacks as (component, action, repairer), and also has
        ``people``, ``start``, ``end`` and ``description``. Times are on the clock, at mean times.
    setups, setup_schedule : tuple
        The names of the set-ups needed; and each one's ``setup``, ``people``, ``start``, ``end``.
    spares : mapping of str to int
        The number used of each spare.
    cost, expected_time : float
        The cost and the mean total time of the work, with its set-ups.
    on_time : float
        The chance that the work ends within the break.
    on_time_method : str
        ``formula`` or ``simulation``, for `on_time` and the delay.
    on_time_low, on_time_high : float or None
        The 95% interval of a simulated `on_time`.
    delay_mean, delay_p95 : float
        The mean and the 95th percentile of the wait for the last job, counting 0 when on time.
    reliability, failure_probability : float or None
        For the mission with all work done, by the exact formula whatever `formula` says. The second
        is accurate when tiny. With any ``mttr``, these and the next two are None: see `simulation`.
    reliability_independent : float or None
        By the paper's formula. None with standby.
    reliability_if_departing : float or None
        If jobs unfinished at the break's end are dropped. None where that has no formula.
    downtime, availability, mission_repair_cost : float or None
        Means over the mission, where downtime counts.
    total_cost : float or None
        The work, the losses and the repairs, where the goal or an ``mttr`` calls for it.
    downtime_method : str or None
        ``formula`` or ``simulation``, for the four above.
    trade_loads : tuple
        With logistics, each ``trade`` with its ``people``, the mean person-time ``booked``, and
        that as a ``share`` of what the break offers.
    finish_median, finish_p90 : float or None
        With logistics, when the last job ends, on the clock.
    critical_path : tuple
        With logistics, each ``name`` of a job or set-up, and its ``share`` of the critical paths.
    finish_method : str or None
        ``formula`` or ``simulation``, for the finish and the critical path.
    without_work : object or None
        The ``reliability``, ``availability``, ``downtime`` and ``total_cost`` of doing nothing.
    job_worths : tuple
        Each job's ``component``, ``action`` and ``cost``, with the ``reliability`` that it gains
        and the ``downtime`` and ``losses`` that it saves, against the same plan without it.
    deferred : tuple
        The same for up to ten of the most valuable jobs left out, each ``kept_out_by`` the limits
        that it would break. This and `job_worths` are empty for standby with an ``mttr``.
    importance : tuple
        Each ``component`` with its ``importance``, ``criticality`` and ``share`` of the failures.
    groups : tuple
        For fleets and the like, the chance of each unit, and of each number of them working.
    uncertainty : object or None
        With ``draws``, the spread of the figures over them. The figures above are then means.
    simulation : object or None
        The check by simulation: an `Estimate` of each figure, under the problem's ``overrun``.
    explanation : object or None
        The limits that bind, and the price of more reliability, time, people or spares.
    time_unit, currency : str or None
        The problem's labels.
    warnings : tuple of str
        Those given while the problem was read and planned.

    Examples
    --------
    >>> import selmaint as sm
    >>> best = sm.plan(sm.init("ship"), explain=False, replications=0)
    >>> best.meets_goal, round(best.cost, 2)
    (True, 194.44)
    >>> "work-order.xlsx" in [path.name for path in best.write("out")]
    True
    """

    def _tables(self) -> dict[str, Rows]:
        jobs = plan_rows(self._problem, self._assessment._plan) if self._assessment else []
        if not self.meets_goal:  # the file may be handed on alone
            jobs = [row | {"meets_goal": False} for row in jobs]
        causes = cause_tables([self._assessment] if self._assessment else [])
        return {"plan.csv": jobs, "summary.csv": [summary_row(self)], **causes}

    def _columns(self, name: str) -> tuple[str, ...]:
        # An empty table with a plan's header would read as the plan to do nothing.
        return (
            ("no plan was found",)
            if name == "plan.csv" and not self._assessment
            else CAUSE_COLUMNS.get(name, ())
        )

    def _other_files(self) -> dict[str, bytes]:
        from selmaint.views.work_order_book import work_order_book  # openpyxl is slow to import

        return {"work-order.xlsx": work_order_book(self)}

    def _document(self) -> Document:
        return plan_document(self)


@dataclass
class _Searches:
    """Solves changed problems, at most `to_come` of them, and shares the clock's time out."""

    formula: str
    gap: float
    clock: Clock
    to_come: int
    least: float = 0.0  # seconds for each, even past the limit
    ran_out: bool = False

    def __call__(self, changed: Problem) -> Solution:
        self.clock.report("solving again with other limits")
        # More than an even share, since most end early and leave the rest to the others.
        share = min(1, 3 / (self.to_come + 2))
        self.to_come = max(self.to_come - 1, 1)
        seconds = max(share * (self.clock.limit - self.clock.elapsed), self.least)
        own = Clock(seconds, patience=self.clock.patience)
        quick = changed.crew > 1 or additive_scale(changed) is None
        if changed.jobs_interact:  # a person's price is worth a proof, where one is in reach
            quick = len(changed.components) > _MOST_COMPONENTS_PROVEN_AGAIN
        again = solve(changed, self.formula, self.gap, own, prove=not quick)
        if again.interrupted:
            raise KeyboardInterrupt
        self.ran_out |= own.elapsed > own.limit
        return again


def _with_late_find(problem: Problem, formula: str, unknown: Solution, found: Plan) -> Solution:
    """The search for the nearest plan can come upon one that meets the goal after all."""
    keys, chances = mission_figures(problem, found)
    total = keys["total_cost"]
    if formula != "exact":
        solved = chances[Measure.RELIABILITY] = mission_chances(problem, found, formula)
        total = found.cost + (problem.goal.failure_cost or 0) * solved.fails
    if missed_limits(problem, found, chances):
        return unknown
    own = chances[measure_sought(problem)]
    values = {"min-cost": found.cost, "min-time": found.expected_time, "min-total-cost": total}
    low, high = sorted((values.get(problem.goal.objective, own.works), unknown.bound or 0.0))
    gap = None if unknown.bound is None else 1 - low / high if high else 0.0
    return replace(unknown, status="feasible", plan=found, chances=own, gap=gap)


def _what_it_buys(problem: Problem, plan: Plan) -> dict[str, Any]:
    """Against doing nothing; and where there are formulas, job by job."""
    idle = mission_figures(problem, Plan()).keys
    keys: dict[str, Any] = {"without_work": Baseline(*(idle[one.name] for one in fields(Baseline)))}
    if not problem.mended_standby:
        keys["job_worths"], keys["deferred"] = job_worths(problem, plan)
    return keys


@keeps_warnings
def plan(
    problem: Problem | str | os.PathLike[str],
    *,
    formula: str = "exact",
    time_limit: float | None = None,
    gap: float = 1e-6,
    explain: bool | None = None,
    seed: int = 0,
    replications: int | None = None,
    engine: str = "vector",
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
) -> PlanResult:
    """Finds the best plan, proves it within `gap`, and checks it by simulation.

    Ctrl-C ends the search, and gives the best plan so far.

    Parameters
    ----------
    problem : Problem or path
        The problem, or its file.
    formula : {"exact", "independent"}, default "exact"
        The reliability that the search goes by. ``independent`` is the paper's, which ignores that
        all components face the same mission length. The result's `reliability` is always exact.
    time_limit : float, optional
        Seconds for the search and the explanation. If not given it is 60, of which checking plans
        one by one may take 10. Finding the limit at fault may take a few seconds more.
    gap : float, default 1e-6
        The relative distance from the proven bound within which a plan counts as optimal.
    explain : bool, optional
        Whether to solve again with other limits, to tell which bind and what they cost. By default
        it does so up to 200 components, in the time that is left. With logistics, True gives it at
        least half of `time_limit`.
    seed : int, default 0
        For the simulation. The plan does not depend on it.
    replications : int, optional
        The missions to simulate; 0 skips the simulation. By default, about a second's worth.
    engine : {"vector", "events"}, default "vector"
        The simulator: NumPy's arrays, or the slower and independent SimPy model.
    jobs : int, optional
        Processes for the simulation, or -1 for every core. The figures do not depend on it.
    scheduler : str, optional
        The address of a Dask scheduler to simulate on.
    progress : bool, default False
        Whether to show progress on standard error.

    Returns
    -------
    PlanResult
        A goal that cannot be met is no error: look at `status` and `meets_goal`.

    Raises
    ------
    InputError
        If the problem or an argument is wrong, or `formula` does not apply to the problem.
    SimulationError
        If the simulation's workers fail.

    Examples
    --------
    >>> import selmaint as sm
    >>> best = sm.plan(sm.init("ship"), explain=False, replications=0)
    >>> best.status, round(best.cost, 2)
    ('optimal', 194.44)
    """
    options = {
        "formula": formula,
        "time_limit": time_limit,
        "gap": gap,
        "seed": seed,
        "engine": engine,
    }
    check(**options, replications=replications, jobs=jobs)
    problem = as_problem(problem)
    check_formula(problem, formula)
    replications = usual_replications(problem, engine) if replications is None else replications
    with Progress(progress) as shown:
        clock = clock_for(time_limit, shown)
        solution = solve(problem, formula, gap, clock)
        if problem.mended_standby:
            solution, explain = corrected(problem, solution, gap, clock), False
        seconds, interrupted = clock.elapsed, solution.interrupted
        searches = partial(_Searches, formula, gap, clock)
        found, extras = solution.plan or solution.nearest, dict[str, Any]()
        if explain and solution.plan and problem.has_logistics:  # its search seldom ends early
            clock.limit = max(clock.limit, clock.elapsed + _TIME_TO_EXPLAIN * clock.limit)
        if explain is None:
            explain = len(problem.components) <= MOST_COMPONENTS_EXPLAINED
        can_go_on = not interrupted and clock.elapsed < clock.limit
        try:
            if solution.status == "infeasible" and not interrupted:
                again = searches(_MOST_SEARCHES_TO_DIAGNOSE, _LEAST_TIME_TO_DIAGNOSE)
                why = diagnosis.diagnose(problem, again, found, formula)
                found = why.nearest
                extras = {
                    "at_fault": why.at_fault,
                    "cured_by_lifting": why.cures,
                    "_broken_alone": why.broken_alone,
                }
            elif solution.status == "unknown" and can_go_on:
                extras = {"_gave_up": seconds < min(clock.limit, clock.patience)}
                again = searches(2, _LEAST_TIME_TO_DIAGNOSE)
                found = diagnosis.most_reliable(problem, again, found, formula)
                # With none that is on time, a late one at least shows how much is missing.
                if found := found or again(without(problem, "on_time")).plan:
                    solution = _with_late_find(problem, formula, solution, found)
            elif solution.plan and explain and can_go_on:
                again = searches(what_if.most_searches(problem, solution.plan))
                prices = what_if.explain(problem, solution, again)
                extras = {
                    "explanation": prices,
                    "_explanation_ran_out": again.ran_out and not prices.proven,
                }
            elif solution.plan and explain and not interrupted:
                extras = {"_explanation_ran_out": True}
        except KeyboardInterrupt:
            interrupted = True

        assessment = None
        if found is not None:
            shown.say("ordering the jobs")
            assessment = assess(problem, in_best_order(problem, found), "plan")
            try:
                if replications and not interrupted:
                    runner = runner_for(jobs, scheduler, shown)
                    (assessment,), _ = with_simulations(
                        problem,
                        [assessment],
                        runner,
                        seed=seed,
                        replications=replications,
                        engine=engine,
                    )
                    interrupted = bool(assessment.simulation and assessment.simulation.partial)
            except KeyboardInterrupt:
                interrupted = True
            shared = (own.name for own in fields(assessment) if not own.name.startswith("_"))
            extras |= {name: getattr(assessment, name) for name in shared if name != "name"}
            try:
                if not interrupted:
                    shown.say("weighing each job")
                    extras |= _what_it_buys(problem, assessment._plan)
            except KeyboardInterrupt:
                interrupted = True
    return PlanResult(
        status=solution.status,
        objective=problem.goal.objective,
        formula=formula,
        bound=solution.bound,
        gap=solution.gap,
        solve_seconds=seconds,
        interrupted=interrupted,
        _problem=problem,
        _assessment=assessment,
        _options=options | {"replications": replications},
        **extras,
    )
