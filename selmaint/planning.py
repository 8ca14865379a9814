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
    """The keys of `selmaint plan --json`.

    When no plan meets the goal, the figures are those of the most reliable plan found within the
    limits that are not `at_fault`. They are None only if no plan was found at all.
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

    The search ends after `time_limit` seconds (60 if not given), or on Ctrl-C, with the best plan
    so far. `explain` solves again with other limits; by default it does so up to 200 components,
    in the time that is left. With logistics, `explain=True` gives it at least half the limit.
    `replications=0` skips the simulation.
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
