"""Characteristic functions and their inversion, against closed forms, mpmath and the lattice."""

import math

import mpmath
import numpy as np
import pytest
from scipy import stats

from analytic import convolution
from analytic.characteristic import last_fall, left_out, log_characteristic, midpoints
from analytic.convolution import TotalTime, _inverted
from analytic.model import Fixed, Gamma, Lognormal


def characteristic(lognormal, cv, sd, frequencies):
    return np.exp(log_characteristic(lognormal, np.array([cv]), np.array([sd]), frequencies)[0])


def lognormal_by_mpmath(cv, sd, frequency):
    """The defining integral in the normal score, lifted off the real line to damp its waves."""
    with mpmath.workdps(25):
        mean, sigma = mpmath.mpf(sd) / cv, mpmath.sqrt(mpmath.log1p(mpmath.mpf(cv) ** 2))
        lift = 1j * min(1, 1 / sigma)

        def integrand(score):
            z = score + lift
            deviation = mean * mpmath.expm1(sigma * z - sigma**2 / 2)
            return mpmath.exp(1j * frequency * deviation - z**2 / 2)

        total = mpmath.quad(integrand, mpmath.linspace(-9, 9, 19), method="gauss-legendre")
        return complex(total / mpmath.sqrt(2 * mpmath.pi))


@pytest.mark.parametrize("cv", [1e-4, 0.3, 1, 4])
def test_a_gamma_agrees_with_its_closed_form(cv):
    sd, frequencies = 2.5, np.geomspace(1e-4, 1e3, 15)
    with mpmath.workdps(40):
        shape, scale = mpmath.mpf(cv) ** -2, mpmath.mpf(sd) * cv
        expected = [
            complex((1 - 1j * scale * t) ** -shape * mpmath.expj(-shape * scale * t))
            for t in frequencies.tolist()
        ]
    assert characteristic(False, cv, sd, frequencies) == pytest.approx(expected, abs=1e-11)


@pytest.mark.parametrize("cv", [1e-3, 0.1, 0.5, 1, 3])
def test_a_lognormal_agrees_with_its_integral(cv):
    sd, frequencies = 2.5, np.array([1e-4, 0.02, 0.3, 1, 7])
    expected = [lognormal_by_mpmath(cv, sd, t) for t in frequencies.tolist()]
    assert characteristic(True, cv, sd, frequencies) == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize("lognormal", [False, True])
@pytest.mark.parametrize("cv", [1e-9, 2e-7])
def test_a_very_narrow_duration_is_normal(lognormal, cv):
    frequencies = np.linspace(0.01, 3, 20)
    expected = np.exp(-((2 * frequencies) ** 2) / 2)
    assert characteristic(lognormal, cv, 2, frequencies) == pytest.approx(expected, abs=1e-6)


def test_each_duration_keeps_its_own_row():
    cvs, sds = np.array([0.5, 1e-9, 0.2, 0.5]), np.array([1.0, 2, 3, 4])
    frequencies = np.array([0.1, 0.4])
    together = np.exp(log_characteristic(True, cvs, sds, frequencies))
    for row, cv, sd in zip(together, cvs.tolist(), sds.tolist(), strict=True):
        expected = [lognormal_by_mpmath(cv, sd, t) for t in frequencies.tolist()]
        assert row == pytest.approx(expected, abs=1e-6)


def test_the_midpoint_rule_inverts_a_normal():
    frequencies, weights = midpoints(period=20, count=64)
    scores = np.linspace(-8, 8, 33)
    terms = weights * np.exp(-1j * np.outer(scores, frequencies) - frequencies**2 / 2)
    assert 0.5 + terms.sum(axis=1).real == pytest.approx(stats.norm.cdf(scores), abs=1e-14)


@pytest.mark.parametrize("shape", [1, 3, 20])
@pytest.mark.parametrize("count", [16, 256])
def test_the_bound_covers_the_terms_that_are_left_out(shape, count):
    frequencies, weights = midpoints(period=40, count=200_000)
    decays = shape * np.log1p(frequencies**2) / 2
    omitted = (np.abs(weights) * np.exp(-decays))[count:].sum()
    assert omitted <= left_out(decays[count - 1], last_fall(decays[:count])) <= 3 * omitted


@pytest.mark.parametrize("shapes", [(3, 4), (0.2, 1, 9), (0.5,) * 60, (1e4, 3e4)])
def test_inverted_gammas_of_one_scale_are_the_gamma_of_their_total_shape(shapes):
    scale = 0.7
    cdf = _inverted([Gamma(shape * scale, math.sqrt(shape) * scale) for shape in shapes])
    total = stats.gamma(sum(shapes), scale=scale)
    chances = np.concatenate([[1e-12, 1e-6], np.linspace(0.001, 0.999, 200), [1 - 1e-7]])
    assert cdf(total.ppf(chances)) == pytest.approx(chances, abs=1e-8)


@pytest.mark.parametrize("seed", range(8))
def test_inversion_agrees_with_the_lattice(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    means = rng.uniform(0.5, 6, rng.integers(4, 15))
    jobs = [
        (Lognormal if rng.random() < 0.5 else Gamma)(mean, mean * rng.uniform(0.05, 0.6))
        for mean in means
    ]
    assert _inverted(jobs) is not None
    times = 1 + means.sum() * np.linspace(0.2, 3, 57)
    by_inversion = TotalTime([Fixed(1), *jobs]).chances(times)
    monkeypatch.setattr(convolution, "_inverted", lambda jobs: None)
    assert by_inversion == pytest.approx(TotalTime([Fixed(1), *jobs]).chances(times), abs=2e-7)


def test_a_few_skewed_jobs_are_left_to_the_lattice():
    jobs, times = [Gamma(1, 1), Gamma(2, 2)], np.array([0.01, 1, 3, 20])
    assert _inverted(jobs) is None
    expected = 1 + np.exp(-times) - 2 * np.exp(-times / 2)  # the sum of two exponentials
    assert TotalTime(jobs).chances(times)[1] == pytest.approx(expected, abs=2e-7)
