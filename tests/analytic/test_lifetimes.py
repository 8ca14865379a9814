import math

import mpmath as mp
import numpy as np
import pytest
from scipy import stats

from analytic.model import Component, InputError, Levels, Lifetime

mp.mp.dps = 50
HAZARDS = {
    "weibull": lambda shape, x: x**shape,
    "lognormal": lambda shape, x: -mp.log(mp.ncdf(-mp.log(x) / shape)) if x else 0,
    "gamma": lambda shape, x: -mp.log(mp.gammainc(shape, x, regularized=True)),
}
CASES = [
    (family, shape, age)
    for family, shapes in {"weibull": (0.6, 3), "lognormal": (0.5, 1.5), "gamma": (0.5, 4)}.items()
    for shape in shapes
    for age in (0, 0.02, 12, 300, 2e4)
]


def added(family, shape, age, time):
    hazard = HAZARDS[family]
    return hazard(shape, (mp.mpf(age) + time) / 10) - hazard(shape, mp.mpf(age) / 10)


@pytest.mark.parametrize(("family", "shape", "age"), CASES)
def test_added_hazard_and_its_inverse_at_any_age(family, shape, age):
    lifetime = Lifetime(family=family, shape=shape, scale=10)
    for time in (1e-7, 0.5, 40) if age else (0.5, 40):
        hazard = float(added(family, shape, age, time))
        assert lifetime.added_hazard(age, time) == pytest.approx(hazard, rel=1e-9, abs=0)
        assert lifetime.time_to_hazard(age, hazard) == pytest.approx(time, rel=1e-6, abs=0)


@pytest.mark.parametrize(("family", "shape", "age"), CASES[::2])
def test_mean_residual_life_at_any_age(family, shape, age):
    lifetime = Lifetime(family=family, shape=shape, scale=10)
    edges = [0, *lifetime.time_to_hazard(age, [0.01, 0.3, 2, 8, 20, 60]).tolist()]
    with mp.workdps(25):
        expected = mp.quad(
            lambda t: mp.exp(-1.3 * added(family, shape, age, t)), edges, maxdegree=4
        )
    assert lifetime.mean_residual_life(age, 1.3) == pytest.approx(float(expected), rel=1e-8)


def priced(lifetime, age, **more):
    return Component("c", "S", lifetime, age=age, preventive_cost=10, preventive_time=1, **more)


def test_a_new_component_has_free_levels_and_an_ancient_one_pays_in_full():
    levels, lifetime = Levels([0.5], [1.1]), Lifetime(shape=3, scale=10)
    assert [action.cost for action in priced(lifetime, 0).offers(levels)] == [0, 0, 10]
    assert priced(lifetime, 1e9).offers(levels)[1].cost == pytest.approx(10)


def test_any_scipy_lifetime():
    lomax = priced(stats.lomax(3, scale=10), 5).lifetime
    assert lomax.mean_residual_life(5) == pytest.approx(15 / 2, rel=1e-8)
    assert lomax.mean_residual_life(5, 2) == pytest.approx(15 / 5, rel=1e-8)
    assert lomax.added_hazard(5, 15) == pytest.approx(3 * math.log(2))
    assert priced(stats.uniform(0, 30), 10).lifetime.mean_residual_life(10) == pytest.approx(10)


def test_scipys_own_families_stay_accurate_where_scipy_underflows():
    lifetime = priced(stats.gamma(2, scale=1), 5000).lifetime
    assert lifetime.added_hazard(5000, 1) == pytest.approx(1 - np.log(5002 / 5001))


@pytest.mark.parametrize(("shape", "hazard_factor"), [(0.8, 1), (1.5, 0.5)])
def test_an_infinite_mean_life_is_refused_only_where_levels_need_it(shape, hazard_factor):
    component = priced(stats.lomax(shape), 5, hazard_factor=hazard_factor)
    assert len(component.offers(Levels())) == 2
    with pytest.raises(InputError, match="no finite mean residual life"):
        component.offers(Levels([0.5], [1.1]))


@pytest.mark.parametrize(("shape", "factor"), [(4, 0.3), (2, 0.6), (1.2, 1), (8, 1)])
def test_a_scipy_tail_that_loses_its_digits(shape, factor):
    lifetime = priced(stats.fisk(shape, scale=60), 50).lifetime

    def hazard(age):
        return mp.log1p((mp.mpf(age) / 60) ** shape)

    assert lifetime.added_hazard(9e4, 300) == pytest.approx(
        float(hazard(90_300) - hazard(9e4)), rel=1e-9
    )
    life = mp.quad(
        lambda y: mp.exp(y + factor * (hazard(50) - hazard(mp.exp(y)))),
        [mp.log(50), 5, 10, 50, 500],
    )
    assert lifetime.mean_residual_life(50, factor) == pytest.approx(float(life), rel=1e-7)


def test_a_scipy_distribution_whose_far_quantiles_are_wrong():
    assert priced(stats.invgauss(0.5, scale=100), 0).lifetime.mean_residual_life(
        0
    ) == pytest.approx(50, rel=1e-8)
