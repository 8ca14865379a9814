"""The optimiser against an oracle that shares nothing with it, and the oracle's own credentials."""

import math
from dataclasses import replace
from functools import cache
from itertools import product

import numpy as np
import pytest
from scipy import integrate, stats

from analytic.optimise import aim, incumbent, stages
from analytic.optimise.on_time import staff
from studies.oracle.description import Description, Group, Labour, Length, Part, Task
from studies.oracle.enumeration import Figures
from studies.oracle.trial import many_jobs
from studies.oracle.trial.cases import Case, draw_case, try_case
from studies.oracle.trial.routes import ROUTES
from studies.oracle.trial.rows import MOST_SHARE

case_of = cache(draw_case)


# In seed 279 the crew starts with no list that is on time.
@pytest.mark.parametrize("seed", [*range(3 * len(ROUTES)), 279])
def test_statuses_bounds_and_rows_hold(seed):
    assert try_case(case_of(seed), seconds=0.5).faults == []


def test_rows_hold_for_many_jobs():
    assert (
        0.9 < max(share for seed in range(4) for share in many_jobs.used_shares(seed)) <= MOST_SHARE
    )


def tighter(limit):
    return limit and limit._replace(most=0.97 * limit.most)


def with_result(change):
    return lambda real: lambda *given: change(real(*given))


def with_higher_bounds(real):
    return lambda self, bound: real(self, 1.03 * bound)


def renewals_case(route, jobs, labour, break_, on_time):
    """Parts in series, each with one job of a (mean time, cv) and a gain in step with that time."""
    parts = tuple(
        Part("weibull", 2, 100, 12 * time, tasks=(Task("renew", 1, time, 0),), time_cv=cv)
        for time, cv in jobs
    )
    groups, mission = tuple(Group((n,)) for n in range(len(parts))), Length("listed", (5,))
    goal = Description(
        parts, groups, mission, "exact", labour, break_, "max-reliability", on_time=on_time
    )
    route = next(one for one in ROUTES if one.name == route)
    return Case(route, goal, Figures(goal), False, 1e-6, True, 0)


def test_fixed_jobs_that_only_just_fit_keep_the_crews_row():
    jobs, labour = [(4.99, 0)] * 2 + [(1, None)] * 10, Labour("gamma", 0.3, crew=2)
    case = renewals_case("row alone, crew", jobs, labour, Length("listed", (10,)), 0.99)
    assert try_case(case).faults == []


def crowded_case(route, labour):
    """Its plans lie close together, and the break binds, so a small fault changes the answer."""
    jobs = [(time, None) for time in np.random.default_rng(0).uniform(1, 3, 9).tolist()]
    return renewals_case(route, jobs, labour, Length("normal", (12 / labour.crew, 0.5)), 0.8)


@pytest.mark.parametrize(
    ("owner", "name", "spoil", "route", "labour", "complaint"),
    [
        (
            staff,
            "limit_on_mean_time",
            with_result(tighter),
            "as shipped",
            Labour("gamma", scale=0.1),
            "but plan",
        ),
        (
            incumbent.Incumbent,
            "raise_bound",
            with_higher_bounds,
            "as shipped",
            Labour("gamma", 0.3),
            "beats the bound",
        ),
        (
            stages,
            "one_repairer_limit",
            with_result(tighter),
            "row alone, one repairer",
            Labour("gamma", 0.3),
            "row's limit",
        ),
        (
            stages,
            "crew_limit",
            with_result(tighter),
            "row alone, crew",
            Labour("gamma", 0.1, crew=2),
            "row's limit",
        ),
    ],
)
def test_a_fault_of_3_percent_is_caught(owner, name, spoil, route, labour, complaint, monkeypatch):
    case = crowded_case(route, labour)
    assert try_case(case).faults == []
    monkeypatch.setattr(owner, name, spoil(getattr(owner, name)))
    assert complaint in " ".join(try_case(case).faults)


@pytest.mark.parametrize(
    ("owner", "name", "change", "complaint"),
    [
        (
            aim,
            "hazard_limits",
            lambda limits: {key: most * (1 + 3e-6) for key, most in limits.items()},
            "misses reliability",
        ),
        (
            aim,
            "hazard_limits",
            lambda limits: {key: most * (1 - 3e-6) for key, most in limits.items()},
            "infeasible, but",
        ),
        (staff, "most_late", lambda late: late + 2e-6, "misses on_time"),
    ],
)
def test_the_seeded_problems_catch_a_limit_moved_by_millionths(
    owner, name, change, complaint, monkeypatch
):
    monkeypatch.setattr(owner, name, with_result(change)(getattr(owner, name)))
    cases = map(case_of, range(0, 700, len(ROUTES)))
    assert any(complaint in fault for case in cases for fault in try_case(case, 0.5).faults)


def exponential(scale, time=0.0, time_cv=None):
    return Part("weibull", 1, scale, 1, tasks=(Task("renew", 1, time, 0),), time_cv=time_cv)


@pytest.mark.parametrize("scale", [0.3, 5, 1e4])
def test_the_oracle_on_a_dozen_in_parallel(scale):
    """With a mission of rate 1, the mean of (1 - exp(-U / scale))^12 is a Beta function."""
    parts, groups = (exponential(scale),) * 12, (Group(tuple(range(12))),)
    system = Description(parts, groups, Length("gamma", (1, 1)))
    exact = math.prod(n / (n + scale) for n in range(1, 13))
    for formula, expected in (("exact", exact), ("independent", (1 + scale) ** -12)):
        value, error = Figures(replace(system, formula=formula)).fails
        assert abs(value[0] - expected) <= error[0] < 1e-8 * expected


def test_the_oracle_on_a_bridge_and_two_out_of_three():
    bridge = Group(tuple(range(5)), paths=((0, 3), (1, 4), (0, 2, 4), (1, 2, 3)))
    part = Part("weibull", 2, 10, 3, False, (Task("service", 1, 0, 0.5, 1.2),))
    system = Description((part,) * 8, (bridge, Group((5, 6, 7), 2)), Length("listed", (4,)))
    p = math.exp(-1.2 * (0.55**2 - 0.15**2))
    works, fails = 2 * p**2 + 2 * p**3 - 5 * p**4 + 2 * p**5, Figures(system).fails.value
    assert fails[0] == 1
    assert 1 - fails[-2:] == pytest.approx([works * p**2, works * (3 * p**2 - 2 * p**3)], 1e-12)


def on_time(jobs, labour, break_):
    parts = tuple(exponential(1, *job) for job in jobs)
    groups = (Group(tuple(range(len(parts)))),)
    system = Description(parts, groups, Length("listed", (1,)), labour=labour, break_=break_)
    value, error = Figures(system).on_time
    return value[-1], error[-1]


@pytest.mark.parametrize("size", [1, 2, 3])
def test_the_oracle_finds_the_best_sharing_of_gamma_work(size):
    """With one scale, each total is Gamma."""
    times, break_ = np.array([1, 1, 2.5, 3, 0.4]), stats.gamma(16, scale=0.5 / size)
    splits = {
        tuple(sorted(np.bincount(sharing, times, size)))
        for sharing in product(range(size), repeat=len(times))
    }

    def chance(loads):
        def done(length):
            return stats.gamma.cdf(length, [2 * load for load in loads if load], scale=0.5).prod()

        return integrate.fixed_quad(
            np.vectorize(lambda d: done(d) * break_.pdf(d)), 0, 35 / size, n=60
        )[0]

    expected = max(map(chance, sorted(splits, key=max)[:4]))
    labour = Labour("gamma", scale=0.5, crew=size)
    value, error = on_time([(t,) for t in times], labour, Length("gamma", (8 / size, 2 / size)))
    assert abs(value - expected) <= error < 1e-7


@pytest.mark.parametrize("cv", [0.1, 0.6, 1.5])
def test_the_oracle_on_two_lognormal_jobs_and_a_fixed_one(cv):
    first, second = (
        stats.lognorm(math.sqrt(math.log1p(cv**2)), scale=mean / math.hypot(1, cv))
        for mean in (2, 3)
    )
    expected = integrate.quad(lambda x: first.pdf(x) * second.cdf(5.5 - x), 0, 5.5, epsabs=1e-11)[0]
    value, error = on_time([(2,), (3,), (1, 0)], Labour("lognormal", cv), Length("listed", (6.5,)))
    assert abs(value - expected) <= error < 1e-7
