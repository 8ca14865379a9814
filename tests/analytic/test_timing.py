import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, special, stats

from analytic.convolution import TotalTime
from analytic.departure import in_best_order, reliability_if_departing
from analytic.model import (
    Component,
    Fixed,
    Gamma,
    Goal,
    Lifetime,
    Lognormal,
    Plan,
    Problem,
    Stretched,
    Uniform,
    Work,
)
from analytic.reliability import mission_chances
from analytic.timing import delay, timing
from tests.problems import random_plan, random_problem


def jobs_of(times, work, break_):
    life = Lifetime(shape=2, scale=20)
    components = [
        Component(f"c{n}", "S", life, age=5, preventive_cost=1, preventive_time=time)
        for n, time in enumerate(times)
    ]
    problem = Problem(
        components=components, mission=5, break_=break_, work=work, goal=Goal(on_time=0.5)
    )
    return problem, problem.make_plan(dict.fromkeys(problem.position, "replace"))


def gamma_sum_cdf(jobs, time, terms=6000):
    """Moschopoulos (1985): a sum of Gammas is a mixture of Gammas of the least scale."""
    least = min(job.scale for job in jobs)
    weights = np.ones(1)
    for job in jobs:
        extra = stats.nbinom.pmf(np.arange(terms), job.shape, least / job.scale)
        weights = np.convolve(weights, extra)[:terms]
    shapes = sum(job.shape for job in jobs) + np.arange(terms)
    return weights @ special.gammainc(shapes[:, None], time / least)


@pytest.mark.parametrize(("count", "cv"), [(2, 0.3), (3, 1), (3, 2.5), (5, 0.05), (40, 0.4)])
def test_unlike_gammas_agree_with_their_series(count, cv):
    jobs = [Gamma(mean, cv * mean) for mean in np.linspace(1, 3, count)]
    times = 2 * count * np.array([1e-6, 1e-3, 0.1, 0.6, 0.9, 0.98, 1, 1.03, 1.2, 2, 6])
    assert TotalTime(jobs).chances(times)[1] == pytest.approx(gamma_sum_cdf(jobs, times), abs=2e-7)


@pytest.mark.parametrize(("first", "second"), [(0.3, 0.3), (2, 3), (1e-3, 1), (1e-4, 1e-4)])
def test_two_lognormals_and_a_fixed_time_agree_with_quadpack(first, second):
    a, b = Lognormal(1, first), Lognormal(2, 2 * second)
    for time in (1.5, 3.4, 3.5001, 9, 60):
        expected = integrate.quad(
            lambda z, t=time: (
                stats.norm.pdf(z) * float(b.cdf(t - 0.5 - a.median * math.exp(a.sigma * z)))
            ),
            -8,
            8,
            limit=300,
        )[0]
        ours = TotalTime([a, Fixed(0.5), b]).chances(np.array([time]))[1, 0]
        assert ours == pytest.approx(expected, abs=2e-7)


def test_fixed_work_that_fits_exactly_in_decimal_is_on_time():
    assert timing(*jobs_of([0.1, 0.2], Work("fixed"), 0.3)).on_time == 1
    assert timing(*jobs_of([0.1, 0.2000001], Work("fixed"), 0.3)).on_time == 0


def test_a_crew_shares_one_break():
    # Two exponential jobs side by side, against an exponential break: E[(1 - exp(-D))²] = 1/3.
    problem, plan = jobs_of([1, 1], Work("gamma", cv=1, crew=2), stats.expon())
    assert timing(problem, plan).on_time == pytest.approx(1 / 3, abs=1e-9)


def test_delay_of_an_exponential_job():
    late = math.exp(-1.5)
    found = delay(*jobs_of([2], Work("gamma", cv=1), 3))
    assert found == pytest.approx((2 * late, 2 * math.log(late / 0.05)), rel=1e-6)


def test_delay_of_fixed_work():
    assert delay(*jobs_of([3], Work("fixed"), Uniform(0, 4))) == pytest.approx(
        (9 / 8, 2.8), rel=1e-6
    )
    assert delay(*jobs_of([3, 2], Work("fixed"), 4)) == pytest.approx((1, 1), rel=1e-6)


def one_repairer(seed, size):
    problem = random_problem(seed, size)
    problem = replace(problem, work=replace(problem.work, crew=1))
    return problem, random_plan(problem, seed)


@pytest.mark.parametrize("seed", range(12))
def test_departing_is_the_sum_over_finished_beginnings(seed):
    problem, plan = one_repairer(seed, 6)
    beginnings = [Plan(plan.jobs[:count]) for count in range(len(plan.jobs) + 1)]
    exactly = -np.diff([timing(problem, part).on_time for part in beginnings], append=0)
    expected = exactly @ [mission_chances(problem, part).works for part in beginnings]
    assert reliability_if_departing(problem, plan) == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("seed", range(6))
def test_the_chosen_order_is_as_good_as_any_permutation(seed):
    problem = random_problem(seed, 4, Work("gamma", scale=0.5))
    plan = random_plan(problem, seed)
    best = max(
        reliability_if_departing(problem, Plan(jobs)) for jobs in itertools.permutations(plan.jobs)
    )
    assert reliability_if_departing(problem, in_best_order(problem, plan)) >= best - 1e-4


def test_a_stretched_fixed_break_holds_its_own_length():
    longer = Stretched(Fixed(7.6), 1.1)  # 7.6 * 1.1 / 1.1 is under 7.6
    assert longer.cdf([8.3, 7.6 * 1.1]).tolist() == [0, 1]
