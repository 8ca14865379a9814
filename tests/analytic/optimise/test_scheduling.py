"""The scheduler's parts, and what a solve promises of its draws and its libraries."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

import selmaint as sm
from analytic import finish
from analytic.limits import missed_limits
from analytic.optimise.clock import Clock
from analytic.optimise.formulation.options import Options
from analytic.optimise.scheduling import cp_sat, fixed_times
from analytic.optimise.scheduling.scheduler import Attempt, Scheduler
from analytic.optimise.scheduling.tasks import Project, Tasks
from analytic.optimise.solver import solve
from studies.common import example


def required(name, time, **cells):
    prices = {"preventive_cost": 1, "preventive_time": time}
    return sm.Component(name, name, mtbf=1000, required="replace", **prices, **cells)


def stop(components, break_, on_time=1, work=None, **more):
    work, goal = work or sm.Work("fixed"), sm.Goal(on_time=on_time)
    return sm.Problem(components=components, mission=1, break_=break_, work=work, goal=goal, **more)


def knotted(seed, count, round_times=True):
    rng = np.random.default_rng(seed)
    components = [
        required(
            f"j{n}",
            int(rng.integers(0, 9)) if round_times else rng.uniform(1, 9),
            trade=f"{rng.integers(1, 4)} a + {rng.integers(0, 3)} b",
            after=[f"j{m}" for m in range(n) if rng.random() < 0.12],
        )
        for n in range(count)
    ]
    return stop(components, 1000, trades=[sm.Trade("a", people=4), sm.Trade("b", people=2)])


def project_of(problem):
    options = Options(problem, Clock())
    return Project(Tasks(options), options.jobs(options.starts[:-1]))


@pytest.mark.parametrize("round_times", [True, False])
@pytest.mark.parametrize("seed", range(4))
def test_cp_sat_and_the_tree_agree_on_the_shortest_break(seed, round_times):
    project = project_of(problem := knotted(seed, 8, round_times))
    shortest = project.means.sum()
    while schedule := fixed_times.within(project, project.means, shortest - 1e-6, 5).schedule:
        shortest = max(problem.network(project.plan(schedule)).at_mean_times()[1])
    found = cp_sat.within(project, project.means, shortest + 1e-9, 5).schedule
    assert max(problem.network(project.plan(found)).at_mean_times()[1]) == pytest.approx(shortest)
    assert cp_sat.within(project, project.means, shortest - 0.2, 5).impossible


def test_a_project_past_the_tree_is_solved_the_same_way_twice_and_proven_tight():
    problem, length = knotted(1, 18), 1000
    while (solution := solve(replace(problem, break_=length))).plan:
        plan, length = solution.plan, max(problem.network(solution.plan).at_mean_times()[1]) - 1
    assert solution.status == "infeasible"
    tightest = replace(problem, break_=length + 1)
    assert missed_limits(tightest, plan) == []
    assert solve(tightest).plan == solve(tightest).plan


def test_uncertain_jobs_go_to_one_person_although_even_means_would_part_them():
    """Two lists with a mean of 10 are on time 67% of the time, and those of 9 and 11 are 89%."""
    components = [required(f"wide{n}", 4.5, trade="a", time_cv=0.25) for n in range(2)]
    components += [required(f"sure{n}", 5.5, trade="a", time_cv=0) for n in range(2)]
    trades, work = [sm.Trade("a", people=2), sm.Trade("b", people=1)], sm.Work("gamma", cv=0.2)
    result = sm.plan(stop(components, 11, 0.85, work, trades=trades), replications=0, explain=False)
    people = {row.component: row.people for row in result.schedule}
    assert (result.status, people["wide0"]) == ("optimal", people["wide1"])


def test_only_the_last_test_sees_the_judging_draws(monkeypatch):
    judged, real = [], finish.sampled_finish
    monkeypatch.setattr(
        "analytic.timing.sampled_finish", lambda *given: judged.append(given[1]) or real(*given)
    )
    solution = solve(example("shutdown"), prove=False)
    assert judged == [solution.plan]


def test_a_plan_that_fails_the_last_test_is_not_given(monkeypatch):
    """In a break of 12, the two jobs in a row are on time 88% of the time."""

    def taken_on_trust(self, project, schedules):
        return Attempt(project, schedules[0], 0.0, project.plan(schedules[0]))

    monkeypatch.setattr(Scheduler, "_best", taken_on_trust)
    components = [required("first", 5), required("second", 5, after="first", people=2)]
    problem = stop(components, 12, 0.9, sm.Work("gamma", cv=0.24, crew=2))
    assert solve(problem).status == "unknown"
    assert solve(replace(problem, break_=13)).status == "optimal"


def test_or_tools_is_not_imported_until_it_is_needed():
    program = (
        "import sys, selmaint; from studies.common import example; "
        "selmaint.plan(example('two-stage'), replications=0); sys.exit('ortools' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", program]).returncode == 0
