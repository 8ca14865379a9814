"""A user's SciPy distribution is taken for what it is, whatever its name or its class."""

import math
import pickle
from dataclasses import replace

import joblib
import numpy as np
import pytest
from scipy import stats

import selmaint as sm
from analytic.model.frozen import as_frozen
from analytic.model.lifetimes import as_lifetime

newer = pytest.mark.skipif(not hasattr(stats, "Binomial"), reason="needs SciPy 1.16")


class Lomax(stats.rv_continuous):
    def _pdf(self, x, c):
        return c / (1 + x) ** (c + 1)

    def _cdf(self, x, c):
        return 1 - (1 + x) ** -c


class LomaxBornOfWeibull(type(stats.weibull_min)):
    _pdf, _cdf = Lomax._pdf, Lomax._cdf


@pytest.mark.parametrize("family", [Lomax, LomaxBornOfWeibull])
@pytest.mark.parametrize(
    "name", ["weibull", "weibull_min", "gamma", "lognorm", "lognormal", "expon", "exponential"]
)
def test_a_namesake_stays_the_users_own(family, name):
    lifetime = as_lifetime(family(a=0, name=name)(3, scale=10))
    assert lifetime.cumulative_hazard(2) == pytest.approx(3 * math.log(1.2))
    assert lifetime.describe() == f"{family.__name__}(3, scale=10)"


@pytest.mark.parametrize(
    "frozen",
    [
        stats.weibull_min(2, 0, 30),
        stats.weibull_min(scale=30, c=2),
        stats.weibull_min(2, 5),
        stats.weibull_min(np.array(2), scale=np.float32(30)),
        stats.expon(0, 30),
        stats.expon(3),
        stats.expon(-3, 30),
        stats.lognorm(0.5, 0, scale=30),
        stats.lognorm(s=0.5, loc=2, scale=30),
        stats.gamma(3, 2, 5),
        stats.gamma(a=3),
        type(stats.gamma)(a=0, b=8, name="gamma")(3, scale=1),
    ],
)
def test_parameters_by_position_or_keyword(frozen):
    ages = np.array([1, 6, 9])
    assert as_lifetime(frozen).cumulative_hazard(ages) == pytest.approx(-frozen.logsf(ages))


def normal():
    return stats.Normal(mu=10, sigma=2)


def made(family, **parameters):
    return stats.make_distribution(family)(**parameters)


# Each newer distribution, made only when SciPy has it, and the classic one that it equals.
TWINS = {
    "normal": (normal, stats.norm(10, 2)),
    "moved": (lambda: 9 * made(stats.weibull_min, c=2) + 1, stats.weibull_min(2, 1, 9)),
    "no tail formula": (lambda: 6 * made(stats.rice, b=1), stats.rice(1, scale=6)),
    "truncated": (lambda: stats.truncate(normal(), 5, 14), stats.truncnorm(-2.5, 2, 10, 2)),
    "mixture": (lambda: stats.Mixture([normal(), normal()]), stats.norm(10, 2)),
    "binomial": (lambda: stats.Binomial(n=25, p=0.4), stats.binom(25, 0.4)),
    "poisson": (lambda: made(stats.poisson, mu=10), stats.poisson(10)),
    "negative binomial": (lambda: made(stats.nbinom, n=5, p=0.3), stats.nbinom(5, 0.3)),
}


@newer
@pytest.mark.parametrize("name", TWINS)
def test_a_newer_class_answers_like_its_twin_after_pickling(name):
    make, classic = TWINS[name]
    frozen = pickle.loads(pickle.dumps(as_frozen(make())))
    values, chances = np.array([[-1, 0, 6], [7.5, 13, 20]]), np.array([1e-9, 0.3, 0.99])
    continuous = hasattr(classic.dist, "pdf")
    assert hasattr(frozen.dist, "pdf") == continuous != hasattr(frozen, "logpmf")
    for method in ("cdf", "sf", "logsf", "logpdf" if continuous else "logpmf", "ppf", "isf"):
        points = chances if method in ("ppf", "isf") else values
        for at in (points, points.flat[-2]):
            expected = getattr(classic, method)(at)
            assert getattr(frozen, method)(at) == pytest.approx(expected, rel=1e-6, abs=1e-12)
    assert (frozen.ppf(0), frozen.isf(0)) == pytest.approx(classic.support())


@newer
def test_the_mean_life_of_a_truncated_distribution_reaches_its_very_end():
    make, classic = TWINS["truncated"]
    expected = classic.expect(lambda age: age - 6, lb=6, conditional=True)
    assert as_lifetime(make()).mean_residual_life(6) == pytest.approx(expected, rel=1e-8)


def station(distribution):
    overhaul = sm.Action("overhaul", cost=4, time=4, age_factor=0.2, hazard_factor=1.1)
    return sm.Problem(
        components=[
            sm.Component("A", "pumps", distribution, age=6, actions=[overhaul]),
            sm.Component("B", "pumps", sm.Lifetime(shape=2, scale=20), age=9, actions=[overhaul]),
        ],
        mission=distribution,
        break_=distribution,
        work=sm.Work("gamma", cv=0.3),
        goal=sm.Goal("max-reliability", on_time=0.5),
    )


@newer
@pytest.mark.parametrize("name", ["normal", "moved", "binomial"])
def test_a_newer_class_as_lifetime_mission_and_break(name):
    make, classic = TWINS[name]
    found, expected = (sm.plan(station(one), replications=0) for one in (make(), classic))
    assert found.plan == expected.plan
    assert found.reliability == pytest.approx(expected.reliability, rel=1e-8)
    assert found.on_time == pytest.approx(expected.on_time, rel=1e-8)
    for engine, count in (("vector", 20_000), ("events", 300)):
        (one,) = sm.risk(station(make()), found, engine=engine, replications=count).plans
        for figure in ("reliability", "on_time"):
            hits = round(getattr(one.simulation, figure).estimate * count)
            assert stats.binomtest(hits, count, getattr(expected, figure)).pvalue > 1e-4


@newer
def test_a_worker_process_gets_the_same_distribution():
    # Unused, since a Normal that has answered a question once survives plain pickling for it.
    lifetimes = [as_lifetime(TWINS[name][0]()) for name in ("normal", "moved")]
    found = joblib.Parallel(2)(joblib.delayed(one.cumulative_hazard)(9) for one in lifetimes)
    assert found == pytest.approx([-TWINS[name][1].logsf(9) for name in ("normal", "moved")])


@newer
def test_the_report_describes_a_newer_class(tmp_path):
    problem = replace(station(normal()), break_=stats.Mixture([normal(), normal()]))
    report = sm.frontier(problem, points=2).write(tmp_path)[-1].read_text(encoding="utf-8")
    assert "Mixture([Normal(mu=10.0, sigma=2.0), Normal(mu=10.0, sigma=2.0)], w" in report


@newer
def test_what_is_not_one_valid_distribution_is_refused():
    for wrong in (stats.Normal, stats.Normal(mu=1, sigma=-1), stats.Normal(mu=[1, 2], sigma=1)):
        with pytest.raises(sm.InputError, match="is not a lifetime"):
            station(wrong)
        with pytest.raises(sm.InputError, match="is not a distribution"):
            replace(station(normal()), mission=wrong)
