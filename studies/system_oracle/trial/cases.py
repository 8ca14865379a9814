"""One seeded problem: drawn, assessed, solved on a route, and judged."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple
from unittest import mock

import numpy as np

import selmaint
from analytic.model import Problem
from analytic.optimise.clock import Clock
from analytic.optimise.incumbent import Incumbent
from analytic.optimise.solver import solve
from studies.oracle.systems import pick
from studies.system_oracle.description import Goal
from studies.system_oracle.enumeration import Figures
from studies.system_oracle.goals import draw_goal
from studies.system_oracle.systems import draw_system
from studies.system_oracle.trial import claims, figures
from studies.system_oracle.trial.routes import Route, taking
from studies.system_oracle.trial.translation import as_actions, as_problem, plan_number

_SECONDS = 60.0


class Case(NamedTuple):
    """`plans` are those whose figures are checked."""

    figures: Figures
    goal: Goal
    problem: Problem
    gap: float
    plans: list[int]


class Verdict(NamedTuple):
    status: str
    faults: list[str]


def draw_case(seed: int, most_plans: int, quick: bool = False) -> Case:
    rng = np.random.default_rng(seed)
    known = Figures(draw_system(rng, most_plans, quick))
    goal, gap = draw_goal(rng, known), pick(rng, *[1e-6] * 5, 1e-3, 0.03)
    plans = [0, *rng.integers(len(known.cost), size=2).tolist()]
    return Case(known, goal, as_problem(known.system, goal), gap, plans)


@contextmanager
def _quietly() -> Iterator[None]:
    """Random prices draw the product's advice, which is no fault."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        yield


@contextmanager
def _interim_bounds(problem: Problem) -> Iterator[list[float]]:
    """Those that Ctrl-C would have given. The last alone would hide a false one whenever the best
    plan is found anyway."""
    bounds, raise_bound = list[float](), Incumbent.raise_bound

    def recording(self: Incumbent, bound: float) -> None:
        raise_bound(self, bound)
        if self.problem is problem and (reached := self.solution().bound) is not None:
            bounds.append(reached)

    with mock.patch.object(Incumbent, "raise_bound", recording):
        yield bounds


def try_risk(case: Case) -> list[str]:
    """The causes take longer to work out, so they are checked for the last plan alone."""
    known, system = case.figures, case.figures.system
    with _quietly():
        given = [as_actions(system, plan) for plan in case.plans]
        shown = selmaint.risk(case.problem, *given, replications=0).plans
    faults = []
    for one, plan in zip(shown, case.plans, strict=True):
        checks = [figures.wrong_figures]
        if not system.has_mended_standby:
            checks += [figures.wrongly_missed, figures.wrong_groups]
            checks += [figures.wrong_importances] if one is shown[-1] else []
        found = (fault for check in checks for fault in check(one, plan, case.goal, known))
        faults += [f"in plan {plan}, {fault}" for fault in found]
    return faults


def try_solve(case: Case, route: Route) -> Verdict:
    known, goal, plan = case.figures, case.goal, None
    with taking(route, case.problem), _interim_bounds(case.problem) as bounds:
        solution = solve(case.problem, "exact", case.gap, Clock(_SECONDS))
    if solution.plan is not None:
        actions = {job.component: job.action.name for job in solution.plan.jobs}
        plan = plan_number(known.system, actions)
    faults = [*claims.broken_promises(solution, plan, case.gap, goal, known)]
    faults += [fault for bound in set(bounds) for fault in claims.false_bound(bound, goal, known)]
    return Verdict(solution.status, faults)


def try_plan(case: Case, route: Route) -> Verdict:
    """With its figures, and its explanation or diagnosis."""
    known, goal = case.figures, case.goal
    with _quietly(), taking(route, case.problem):
        result = selmaint.plan(case.problem, gap=case.gap, time_limit=_SECONDS, replications=0)
    plan = None if result.plan is None else plan_number(known.system, result.plan)
    faults = [*claims.broken_promises(result, plan, case.gap, goal, known)]
    faults += [] if plan is None else figures.wrong_figures(result, plan, goal, known)
    if not known.system.has_mended_standby:
        if result.meets_goal != (result.status in ("optimal", "feasible")):
            faults.append(f"{result.status}, but meets_goal is {result.meets_goal}")
        faults += claims.wrong_diagnosis(result, goal, known)
        faults += claims.wrong_explanation(result, goal, known) if result.explanation else []
        faults += claims.missed_cures(result, goal, known) if result.status == "infeasible" else []
    return Verdict(result.status, faults)


def try_frontier(case: Case, route: Route, points: int | None = None) -> Verdict:
    with _quietly(), taking(route, case.problem):
        result = selmaint.frontier(case.problem, points=points, time_limit=_SECONDS)
    return Verdict(result.status, [*claims.wrong_frontier(result, case.goal, case.figures)])
