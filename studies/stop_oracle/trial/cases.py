"""One seeded problem: drawn, solved on its route, and judged."""

import math
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import NamedTuple
from unittest import mock

import numpy as np

from analytic.optimise.clock import Clock
from analytic.optimise.incumbent import Incumbent
from analytic.optimise.on_time.load_limit import LoadLimit
from analytic.optimise.scope.stages import ScopeStages
from analytic.optimise.solver import Solution, solve
from studies.oracle.systems import pick
from studies.stop_oracle.description import Stop
from studies.stop_oracle.enumeration import Timetable
from studies.stop_oracle.goals import draw_goal
from studies.stop_oracle.stops import draw_stop
from studies.stop_oracle.trial.judge import Judge
from studies.stop_oracle.trial.routes import COARSE_ROWS, ROUTES, Route
from studies.stop_oracle.trial.translation import as_problem

_SECONDS = 20.0
_FINE_ROWS = 0.04  # the share of problems that keep the usual resolution


class Case(NamedTuple):
    route: Route
    stop: Stop
    timetable: Timetable
    has_close_limit: bool = False
    gap: float = 1e-6
    coarse_rows: bool = True


class Verdict(NamedTuple):
    """`excess` is the share by which the plan is worse than the oracle's best, if that has one.

    `close_rows` has the `used_share` of each close row.
    """

    status: str
    faults: list[str]
    excess: float | None
    interim_bounds: int
    close_rows: list[float]
    out_of_time: bool


def draw_case(seed: int) -> Case:
    """Three in five have fixed times."""
    rng = np.random.default_rng(seed)
    stop = draw_stop(rng, int(rng.integers(3, 8)), seed % 5 < 3, rng.random() < 0.9)
    stop = stop.changed(formula=pick(rng, *["exact"] * 4, "independent"))
    stop, timetable, close = draw_goal(rng, stop, seed)
    gap, coarse = pick(rng, *[1e-6] * 8, 1e-9, 0.02), rng.random() > _FINE_ROWS
    return Case(ROUTES[seed % len(ROUTES)], stop, timetable, close, gap, coarse)


@contextmanager
def _interim_solutions() -> Iterator[list[Solution]]:
    """The plan and the bound after each rise of the bound.

    The last solution alone would hide a false bound whenever the best plan is found anyway.
    """
    solutions: list[Solution] = []
    raise_bound = Incumbent.raise_bound

    def recording(self: Incumbent, bound: float) -> None:
        before = self.bound
        raise_bound(self, bound)
        if self.bound > before:
            solutions.append(self.solution())

    with mock.patch.object(Incumbent, "raise_bound", recording):
        yield solutions


@contextmanager
def _recorded_rows() -> Iterator[tuple[list[LoadLimit], list[LoadLimit]]]:
    """The first rows, and the close ones that later took their place."""
    first, close = list[LoadLimit](), list[LoadLimit]()
    run, tighten = ScopeStages.run, ScopeStages.tighten

    def recording_first(self: ScopeStages, prove: bool) -> None:
        first.extend(self.rows.values())
        run(self, prove)

    def recording_close(self: ScopeStages, effort: float) -> None:
        tighten(self, effort)
        known = set(map(id, first + close))
        close.extend(row for row in self.rows.values() if id(row) not in known)

    with mock.patch.multiple(ScopeStages, run=recording_first, tighten=recording_close):
        yield first, close


def try_case(case: Case, seconds: float = _SECONDS) -> Verdict:
    stop, clock = case.stop, Clock(seconds)
    with ExitStack() as stack, _interim_solutions() as interim, _recorded_rows() as (first, close):
        for setting in (*case.route.settings, *(COARSE_ROWS if case.coarse_rows else ())):
            stack.enter_context(mock.patch.object(*setting))
        solution = solve(as_problem(stop), stop.system.formula, case.gap, clock)
    out_of_time, judge = clock.elapsed > seconds, Judge(stop.system, case.timetable, case.gap)
    faults = [fault for one in (solution, *interim) for fault in judge.broken_promises(one)]
    if stop.has_fixed_times and solution.status not in ("optimal", "infeasible"):
        faults.append(f"the times are fixed, but it ends {solution.status}")
    shares = list(map(judge.used_share, first + close))
    if max(shares, default=0) > 1 + 1e-13:
        faults.append(f"a scope that is on time has {max(shares)!r} of a row's limit")
    excess = None
    if math.isfinite(judge.optimum) and not faults:
        value = judge.value(solution.plan) if solution.plan else math.inf
        excess = (value - judge.optimum) / (judge.optimum or 1)
    faults = list(dict.fromkeys(faults))
    return Verdict(solution.status, faults, excess, len(interim), shares[len(first) :], out_of_time)
