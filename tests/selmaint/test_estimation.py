"""The statistics of `fit`, against SciPy, closed forms and likelihoods written out again."""

import math

import numpy as np
import pytest
from scipy import interpolate, optimize, special, stats

from analytic.model import Lifetime
from selmaint.fitting import curves, peaks
from selmaint.fitting.condensing import condensed
from selmaint.fitting.likelihood import fit_family
from selmaint.fitting.observations import FAILED, RENEWED, SEEN_WORKING, Histories, NoFit, Records
from selmaint.fitting.posterior import SHAPE_PRIORS, posterior_draws
from selmaint.fitting.terms import Terms
from studies.failure_records import histories, records

SCIPY = {"weibull": stats.weibull_min, "lognormal": stats.lognorm, "gamma": stats.gamma}
AMC = [
    202,
    265,
    363,
    508,
    571,
    755,
    770,
    818,
    868,
    999,
    1054,
    1068,
    1108,
    1230,
    1268,
    1330,
    1376,
    1447,
]


def table(*rows):
    """From rows of last seen working, age, failures and count."""
    seen, ages, failures, counts = np.array(rows, float).T
    return Records(ages, np.zeros(len(ages)), failures, counts, seen)


def one_asset(ages, repairs="imperfect"):
    size = len(ages)
    events = np.full(size, FAILED)
    return Histories(np.zeros(size, int), np.array(ages, float), events, np.zeros(1), repairs)


@np.errstate(all="ignore")
def log_likelihood(family, seen, shape, scale):
    life = SCIPY[family](np.asarray(shape)[..., None], scale=np.asarray(scale)[..., None])
    within = np.log(life.sf(seen.worked_until) - life.sf(seen.ages))
    failed = np.where(seen.worked_until < seen.ages, within, life.logpdf(seen.ages))
    each = np.where(seen.failures > 0, failed, life.logsf(seen.ages)) - life.logsf(seen.entries)
    return np.nan_to_num(each @ seen.counts, nan=-np.inf, posinf=-np.inf)


def effective_lives(seen, factor):
    rows, before = [], None
    for asset, clock, event in zip(seen.assets, seen.ages, seen.events, strict=True):
        if asset != before:
            before, last, age = asset, seen.entries[asset], seen.entries[asset]
        rows.append((age + clock - last, age, event == FAILED, 1))
        last, age = clock, rows[-1][0] * {FAILED: factor, RENEWED: 0, SEEN_WORKING: 1}[event]
    return Records(*np.array(rows, float).T)


def assert_is_peak(height, point, top):
    """The height there is `top`, and every small step leads down."""
    assert height(*point) == pytest.approx(top, abs=1e-7)
    for step in np.vstack([np.eye(len(point)), -np.eye(len(point))]):
        assert height(*np.multiply(point, 1 + 2e-5 * step)) < top


@pytest.mark.parametrize("kind", ["left censored", "inspected, late entry"])
@pytest.mark.parametrize("family", SCIPY)
def test_censored_fits_are_at_the_peak_of_scipys_likelihood(family, kind):
    seen = records(kind, 60, 0)
    seen = seen._replace(counts=seen.counts * 3, failures=seen.failures * 3)
    free, known = fit_family(family, seen), fit_family(family, seen, 1.7)
    point = free.shape, free.scale
    assert_is_peak(lambda *at: log_likelihood(family, seen, *at), point, free.log_likelihood)
    assert_is_peak(
        lambda scale: log_likelihood(family, seen, 1.7, scale), [known.scale], known.log_likelihood
    )
    assert (known.shape, known.shape_low, known.aic) == (1.7, None, 2 - 2 * known.log_likelihood)


def test_an_interval_fit_is_scipys_own():
    seen = records("inspected", 40, 1)
    ends = np.where(seen.failures > 0, seen.ages, np.inf)
    data = stats.CensoredData.interval_censored(seen.worked_until, ends)
    shape, _, scale = stats.weibull_min.fit(data, 2, floc=0, scale=90)
    found = fit_family("weibull", seen)
    assert (found.shape, found.scale) == pytest.approx((shape, scale), rel=1e-4)


@pytest.mark.parametrize("family", SCIPY)
def test_mttf_b10_and_the_band_follow_the_delta_method(family):
    seen = records("right censored", 50, 2)
    found = fit_family(family, seen)
    point, steps = np.log([found.shape, found.scale]), np.eye(2) * 1e-3

    def slopes(function, at):
        return np.array([function(at + step) - function(at - step) for step in steps]) / 2e-3

    bends = slopes(lambda at: slopes(lambda x: log_likelihood(family, seen, *np.exp(x)), at), point)

    def interval(figure):
        def log_figure(at):
            return np.log(figure(SCIPY[family](math.exp(at[0]), scale=math.exp(at[1]))))

        slope = slopes(log_figure, point)
        error = math.sqrt(slope @ np.linalg.solve(-bends, slope))
        return pytest.approx(np.exp(log_figure(point) + error * np.array([0, -1.96, 1.96])), 1e-3)

    assert [found.mttf, found.mttf_low, found.mttf_high] == interval(lambda life: life.mean())
    assert [found.b10, found.b10_low, found.b10_high] == interval(lambda life: life.ppf(0.1))
    assert found.band(np.array([40.0]))[:, 0] == interval(lambda life: -life.logsf(40))


@pytest.mark.parametrize("family", SCIPY)
def test_at_the_bound_no_failure_has_a_chance_of_five_percent(family):
    seen = table((600, 600, 0, 12))
    found = fit_family(family, seen, 2)
    life = SCIPY[family](2, scale=found.scale)
    assert life.sf(600) ** 12 == pytest.approx(0.05)
    assert (found.mttf_low, found.b10_low) == pytest.approx((life.mean(), life.ppf(0.1)))
    assert (found.is_bound, found.scale_high, found.mttf, found.b10) == (True, None, None, None)
    scales = posterior_draws(family, seen, 200, known_shape=2)[1]
    assert (scales < found.scale).sum() == 10


@pytest.mark.parametrize("family", SCIPY)
@pytest.mark.parametrize(
    "rows",
    [
        [(0, 30, 4, 4), (0, 50, 1, 1)],  # none seen working
        [(0, 30, 4, 10)],  # one inspection
        [(10, 30, 2, 2), (20, 40, 3, 3)],  # all could have failed at 25
        [(0, 30, 8, 10), (0, 60, 2, 10)],  # fewer have failed by the later age
    ],
)
def test_intervals_can_leave_no_maximum(family, rows):
    with pytest.raises(NoFit, match="no finite maximum"):
        fit_family(family, table(*rows))


def test_the_published_car():
    found = fit_family("weibull", one_asset(AMC))
    figures = found.shape, found.scale, found.age_factor
    assert figures == pytest.approx((3.58288, 263.532, 0.754207), rel=2e-6)
    assert found.aic == 6 - 2 * found.log_likelihood


def test_minimal_repairs_have_crows_closed_form():
    found = fit_family("weibull", one_asset(AMC, "minimal"))
    shape = len(AMC) / np.log(AMC[-1] / np.array(AMC)).sum()
    assert (found.shape, found.scale) == pytest.approx((shape, AMC[-1] / len(AMC) ** (1 / shape)))


def test_imperfect_repairs_with_renewals_and_late_entry():
    family, seen = "weibull", histories("imperfect", 0.5, 12, 0, overhauled=True)
    found = fit_family(family, seen)

    def height(shape, scale, factor):
        return log_likelihood(family, effective_lives(seen, factor), shape, scale)

    assert_is_peak(height, (found.shape, found.scale, found.age_factor), found.log_likelihood)
    at_end = fit_family(family, effective_lives(seen, found.age_factor_high))
    assert 2 * (found.log_likelihood - at_end.log_likelihood) == pytest.approx(3.8415, abs=1e-3)


def test_ages_after_the_last_events():
    events = np.array([FAILED, SEEN_WORKING, FAILED, RENEWED, FAILED])
    ages, entries = np.array([10.0, 14, 8, 9, 15]), np.array([0.0, 5])
    seen = Histories(np.array([0, 0, 1, 1, 1]), ages, events, entries, "imperfect")
    assert seen.last_ages(0.5).tolist() == [9, 3]
    assert seen._replace(repairs="replace").last_ages().tolist() == [4, 0]
    assert seen._replace(repairs="minimal").last_ages().tolist() == [14, 6]


@pytest.mark.parametrize("ages", [[100, 150], [100, 200, 300, 400], [100, 150, 200, 250]])
def test_histories_that_one_fixed_life_explains_have_no_maximum(ages):
    with pytest.raises(NoFit, match="no finite maximum"):
        fit_family("weibull", one_asset(ages))


def test_a_constant_hazard_tells_no_age_factor():
    found = fit_family("exponential", one_asset(AMC))
    assert (found.age_factor, found.scale) == (None, pytest.approx(AMC[-1] / len(AMC)))


@pytest.mark.parametrize("kind", ["late entry", "left censored", "inspected, late entry"])
def test_condensing_moves_neither_the_peak_nor_the_likelihood(kind, monkeypatch):
    seen = records(kind, 3000, 3)
    terms = Terms.of(seen)
    few, at = condensed(terms, 48), ("weibull", np.log([2.4, 2.6]), np.log([0.6, 0.63]))
    assert len(few.survived.counts) <= 50
    assert np.diff(few.log_likelihood(*at)) == pytest.approx(
        np.diff(terms.log_likelihood(*at)), abs=0.02
    )
    monkeypatch.setattr(peaks, "BINS", 16)
    found = fit_family("weibull", seen)
    point = found.shape, found.scale
    assert_is_peak(lambda *x: log_likelihood("weibull", seen, *x), point, found.log_likelihood)


def test_turnbull_is_isotonic_regression_when_each_unit_is_seen_once():
    failures = [1, 4, 2, 7, 6, 9]
    seen = table(*((0, 10 * (n + 1), failed, 10) for n, failed in enumerate(failures)))
    ages, survival = curves.turnbull(seen)
    expected = optimize.isotonic_regression(np.divide(failures, 10)).x
    assert ages.tolist() == [10, 20, 40, 60]
    assert 1 - survival == pytest.approx(np.unique(expected), abs=1e-4)


def test_turnbull_is_the_product_limit_for_exact_ages_and_late_entry():
    seen = records("late entry", 40, 4)
    ages, survival = curves.turnbull(seen)
    at_risk = [((seen.entries < age) & (seen.ages >= age)).sum() for age in ages]
    assert len(ages) == seen.failure_count
    assert survival == pytest.approx(np.cumprod(1 - 1 / np.array(at_risk)), abs=1e-6)


def test_the_mean_cumulative_function_and_what_a_fit_expects_of_it():
    events = np.array([FAILED, FAILED, SEEN_WORKING, FAILED, SEEN_WORKING])
    ages = np.array([2.0, 8, 10, 4, 6])
    seen = Histories(np.array([0, 0, 0, 1, 1]), ages, events, np.array([0.0, 3]), "minimal")
    assert np.array(curves.mean_cumulative_failures(seen)).tolist() == [[2, 4, 8], [1, 1.5, 2.5]]
    ages, expected = curves.expected_failures(seen, Lifetime(shape=2, scale=5), None)
    assert expected == pytest.approx((ages / 5) ** 2)


def assert_follows(draws, grid, masses, tolerance):
    below = interpolate.CubicSpline(grid, masses / (grid[1] - grid[0])).antiderivative()
    assert stats.kstest(np.log(draws).clip(grid[0], grid[-1]), below).statistic < tolerance


def log_prior(family, log_shapes):
    median, deviation = SHAPE_PRIORS[family]
    return stats.norm.logpdf(log_shapes, math.log(median), deviation)


@pytest.mark.parametrize(
    ("family", "kind"),
    [
        ("weibull", "late entry"),
        ("weibull", "inspected"),
        ("lognormal", "late entry"),
        ("gamma", "inspected"),
    ],
)
def test_draws_follow_the_posterior_on_a_plain_grid(family, kind):
    seen = records(kind, 12, 5)
    log_shapes, log_scales = np.linspace(-2.5, 4, 60), np.linspace(0.5, 7.5, 140)
    logs = log_likelihood(family, seen, np.exp(log_shapes)[:, None], np.exp(log_scales))
    masses = special.softmax(logs + log_prior(family, log_shapes)[:, None])
    shapes, scales = posterior_draws(family, seen, 4000)
    assert_follows(shapes, log_shapes, masses.sum(axis=1), 0.006)
    assert_follows(scales, log_scales, masses.sum(axis=0), 0.025)


def test_draws_integrate_the_age_factor_out():
    seen, log_shapes, log_scales = (
        one_asset(AMC),
        np.linspace(-1.5, 2.3, 36),
        np.linspace(1.5, 7, 60),
    )
    at = np.exp(log_shapes)[:, None], np.exp(log_scales)
    factors = np.linspace(0, 1, 31)[1::2]
    logs = [log_likelihood("weibull", effective_lives(seen, one), *at) for one in factors]
    masses = special.softmax(logs + log_prior("weibull", log_shapes)[:, None])
    shapes, scales = posterior_draws("weibull", seen, 4000)
    assert_follows(shapes, log_shapes, masses.sum(axis=(0, 2)), 0.025)
    assert_follows(scales, log_scales, masses.sum(axis=(0, 1)), 0.025)


def test_a_known_shape_and_one_failure_give_the_chi_square_limits():
    seen = table((300, 300, 1, 1), (600, 600, 0, 12))
    shapes, scales = posterior_draws("weibull", seen, 1000, known_shape=2)
    assert set(shapes) == {2}
    hazards = (300**2 + 12 * 600**2) / scales**2
    assert stats.kstest(2 * hazards, stats.chi2(2).cdf).statistic <= 1e-3


def test_draws_repeat_and_are_independent_between_groups():
    seen = records("right censored", 20, 6)
    one, again, other, reseeded = (
        np.log(posterior_draws("weibull", seen, 2000, seed=seed, group=group))
        for seed, group in [(0, "a"), (0, "a"), (0, "b"), (1, "a")]
    )
    assert (one == again).all()
    for apart in (other, reseeded):
        assert np.abs(np.corrcoef(one, apart)[:2, 2:]).max() < 4 / 2000**0.5


def test_no_failures_and_no_shape_give_no_draws():
    with pytest.raises(NoFit, match="--shape"):
        posterior_draws("weibull", table((600, 600, 0, 12)), 10)
