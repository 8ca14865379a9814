"""One seeded problem: drawn, solved on its route, and judged."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import NamedTuple
from unittest import mock

import numpy as np

from analytic.optimise.clock import Clock, OutOfTime
from analytic.optimise.incumbent import Incumbent
from analytic.optimise.search import method
from analytic.optimise.solver import Solution, solve
from studies.oracle.description import Description
from studies.oracle.enumeration import Figures
from studies.oracle.goals import draw_goal
from studies.oracle.systems import draw_system, log_uniform, pick
from studies.oracle.trial import rows
from studies.oracle.trial.judge import broken_promises, is_undecided
from studies.oracle.trial.routes import ROUTES, Route, taking
from studies.oracle.trial.translation import as_problem

_SECONDS = 2.0
_FINE_CREW_ROWS = 0.04  # the share of problems that keep the usual resolution, which is slow


@dataclass(frozen=True)
class Case:
    route: Route
    goal: Description
    figures: Figures
    has_close_limit: bool
    gap: float
    coarse_crew_row: bool
    checks_allowed: int


class Verdict(NamedTuple):
    """`row_shares` has the `used_share` of each close row for the on-time limit."""

    status: str
    faults: list[str]
    undecided: bool
    out_of_time: bool
    set_labels: bool
    row_shares: list[float]


class _CountingClock(Clock):
    """Runs out after so many checks, and so at the same point on any machine."""

    def __init__(self, checks: int) -> None:
        super().__init__(_SECONDS)
        self.checks_left = checks

    def check(self) -> None:
        self.checks_left -= 1
        if self.checks_left < 0 and math.isfinite(self.limit):
            raise OutOfTime


@contextmanager
def _interim_solutions() -> Iterator[dict[float, Solution]]:
    """What Ctrl-C would have given, at the highest bound reached with each plan.

    The last solution alone would hide a false bound whenever the best plan is found anyway.
    """
    solutions: dict[float, Solution] = {}
    raise_bound = Incumbent.raise_bound

    def recording(self: Incumbent, bound: float) -> None:
        raise_bound(self, bound)
        solutions[self.value] = self.solution()

    with mock.patch.object(Incumbent, "raise_bound", recording):
        yield solutions


def draw_case(seed: int) -> Case:
    rng, route = np.random.default_rng(seed), ROUTES[seed % len(ROUTES)]
    system = draw_system(rng, pick(rng, *route.crews), plain_work=not route.rows_alone)
    figures = Figures(system)
    goal, close = draw_goal(rng, system, figures)
    gap, coarse = pick(rng, *[1e-6] * 5, 1e-9, 1e-3, 0.03), rng.random() > _FINE_CREW_ROWS
    checks = len(system.parts) + round(log_uniform(rng, 3, 300))
    return Case(route, goal, figures, close, gap, coarse, checks)


def try_case(case: Case, seconds: float = _SECONDS) -> Verdict:
    goal, figures, problem = case.goal, case.figures, as_problem(case.goal)
    with (
        taking(case.route, problem, case.coarse_crew_row),
        rows.recorded_rows(goal, figures) as close_rows,
        _interim_solutions() as interim,
        mock.patch.object(method, "LabelSetting", wraps=method.LabelSetting) as label_setting,
    ):
        clock = _CountingClock(case.checks_allowed) if case.route.cut_short else Clock(seconds)
        solution = solve(problem, goal.formula, case.gap, clock)
        out_of_time = clock.elapsed > seconds
        if case.route.rows_alone:
            close_rows += rows.rows_at_the_edge(goal, figures)
    solutions = [solution, *(one for one in interim.values() if one != solution)]
    faults = [fault for one in solutions for fault in broken_promises(one, case.gap, goal, figures)]
    every_row = [rows.first_row(goal, figures), *close_rows]
    shares = [row.used_share(goal.shape) for row in every_row]
    faults += [
        f"a plan that is on time has {share!r} of the {row.name} row's limit"
        for row, share in zip(every_row, shares, strict=True)
        if share > rows.MOST_SHARE
    ]
    undecided = is_undecided(goal, figures)
    return Verdict(
        solution.status, faults, undecided, out_of_time, label_setting.called, shares[1:]
    )
