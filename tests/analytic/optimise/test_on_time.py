"""Plans and proofs for work whose spread is given as a cv."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import selmaint
from analytic.limits import missed_limits
from analytic.model import Action, Component, Goal, Lifetime, Problem, Uniform, Work
from analytic.optimise.solver import solve
from studies.optimiser_release import FLEET
from studies.plants import BEST_KNOWN, plant


@pytest.mark.parametrize(("key", "most_gap"), [((40, 1, 1, 118.7), 1e-6), ((40, 3, 5, 32.8), 0.02)])
def test_a_plant_is_no_dearer_than_the_best_known(key, most_gap):
    problem = plant(*key)
    solution = solve(problem)
    assert missed_limits(problem, solution.plan) == []
    assert solution.plan.cost <= BEST_KNOWN[key]
    assert solution.gap <= most_gap


def test_the_fleet_is_proven():
    solution = solve(selmaint.load(FLEET))
    assert (solution.status, solution.plan.cost) == ("optimal", pytest.approx(508_050))


def long_jobs(times, break_):
    """Each job has its own repairer, so the chance of being on time is a plain product."""
    components = [
        Component(
            f"c{n}",
            f"S{n}",
            Lifetime(shape=2, scale=100),
            age=time + n,
            actions=[Action("renew", 1, time, 0)],
        )
        for n, time in enumerate(times)
    ]
    return Problem(
        components=components,
        mission=1,
        break_=break_,
        work=Work("gamma", cv=0.3, crew=len(times)),
        goal=Goal("max-reliability", on_time=0.9),
    )


@pytest.mark.parametrize(("break_", "lengths"), [(60, [60]), (Uniform(55, 65), None)])
def test_long_jobs_share_the_chance_of_being_late(route, break_, lengths):
    times = np.random.default_rng(0).uniform(20, 52, 12).round(1)
    lengths = np.array(lengths or np.linspace(55, 65, 401)[1::2])
    alone = stats.gamma(1 / 0.09, scale=0.09 * times[:, None]).logcdf(lengths)
    chosen = np.arange(2**12)[:, None] >> np.arange(12) & 1
    on_time = np.exp(chosen @ alone).mean(axis=1) >= 0.9
    # Renewal takes twice the age, over the scale squared, off a component's hazard.
    best = chosen[np.argmax(on_time * (chosen @ (times + np.arange(12))))]
    solution = solve(long_jobs(times.tolist(), break_))
    assert solution.status == "optimal"
    assert {job.component for job in solution.plan.jobs} == {f"c{n}" for n in np.flatnonzero(best)}


def test_a_required_job_that_is_too_long_by_itself_is_a_proof():
    problem = long_jobs([48] + [1] * 39, 60)
    first, *others = problem.components
    problem = replace(problem, components=[replace(first, required="renew"), *others])
    assert stats.gamma(1 / 0.09, scale=0.09 * 48).cdf(60) < 0.9
    assert solve(problem, prove=False).status == "infeasible"


def test_only_fixed_work_is_sure_to_be_on_time():
    problem = long_jobs([5, 6, 7] * 12, 1000)
    parts = [
        replace(part, time_cv=0) if part.id in ("c1", "c8") else part for part in problem.components
    ]
    solution = solve(replace(problem, components=parts, goal=Goal("max-reliability", on_time=1)))
    assert solution.status == "optimal"
    assert {job.component for job in solution.plan.jobs} == {"c1", "c8"}


def test_a_loose_gap_proves_no_point_of_a_frontier():
    found = selmaint.frontier(plant(40, 1, 1, 118.7), gap=0.2, points=4)
    loose = [point for point in found.points if (point.gap or 0) > 1e-3]
    assert loose
    assert not any(point.proven for point in loose)


def test_with_no_sharing_on_time_a_late_one_is_shown():
    """Too many sharings are near the limit to try them all, though none reaches it."""
    times = np.random.default_rng(0).uniform(8, 12, 22).round(2).tolist()
    problem = long_jobs(times, 84.4)
    parts = [replace(part, required="renew") for part in problem.components]
    problem = replace(problem, components=parts, work=Work("gamma", cv=0.3, crew=3))
    result = selmaint.plan(problem, replications=0)
    assert (result.status, result.missed) == ("unknown", ("on_time",))
    assert "longer --time-limit" not in repr(result)
