import math

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import selmaint

pytestmark = pytest.mark.filterwarnings("ignore::selmaint.InputWarning")

SCIPY_FAMILIES = {"weibull": stats.weibull_min, "lognormal": stats.lognorm, "gamma": stats.gamma}


def records(distribution, count, censored_at, seed=0, entry=0.0, digits=12):
    rng = np.random.default_rng(seed)
    lives, entries = (
        distribution.rvs(count, random_state=rng).round(digits),
        entry * rng.random(count),
    )
    frame = pd.DataFrame(
        {
            "age": np.minimum(lives, censored_at),
            "state": np.where(lives < censored_at, "failed", "working"),
            "entry_age": entries,
        }
    )
    return frame[frame.age > frame.entry_age]


def log_likelihood(distribution, frame):
    each = np.where(
        frame.state == "failed", distribution.logpdf(frame.age), distribution.logsf(frame.age)
    )
    return (each - distribution.logsf(frame.entry_age)).sum()


CASES = {
    "censored": {"count": 300, "censored_at": 12},
    "ties": {"count": 300, "censored_at": 14, "digits": 0},
    "99% censored": {"count": 3000, "censored_at": 1.6},
    "late entry": {"count": 500, "censored_at": 15, "entry": 9},
}


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("family", SCIPY_FAMILIES)
def test_the_fit_is_the_maximum_of_scipys_likelihood(family, case):
    frame = records(stats.weibull_min(2.5, scale=10), **CASES[case])
    (found,) = selmaint.fit(frame, family).fits

    def loss(logs):
        return -log_likelihood(
            SCIPY_FAMILIES[family](math.exp(logs[0]), scale=math.exp(logs[1])), frame
        )

    best = optimize.minimize(
        loss,
        np.log([found.shape, found.scale]) + 0.2,
        method="Nelder-Mead",
        options={"xatol": 1e-7, "fatol": 1e-10},
    )
    assert found.log_likelihood == pytest.approx(-best.fun, abs=1e-6)
    assert (found.shape, found.scale) == pytest.approx(np.exp(best.x), rel=1e-4)


def test_the_exponential_is_exposure_over_failures():
    frame = pd.DataFrame(
        {"age": [4, 10], "state": ["failed", "working"], "count": [3, 2], "entry_age": [1, 0]}
    )
    (found,) = selmaint.fit(frame, "exponential").fits
    assert found.scale == pytest.approx(29 / 3)
    assert found.log_likelihood == pytest.approx(-3 * math.log(29 / 3) - 3)


@pytest.mark.parametrize("unit", [1e-4, 1e8])
def test_the_unit_of_age_only_scales_the_scale(unit):
    frame = records(stats.weibull_min(2.5, scale=10), 100, 12)
    usual, scaled = (
        selmaint.fit(frame.assign(age=frame.age * factor), "all").fits for factor in (1, unit)
    )
    for one, other in zip(usual, scaled, strict=True):
        assert (other.shape, other.scale / unit, other.scale_low / unit) == pytest.approx(
            (one.shape, one.scale, one.scale_low), rel=1e-4
        )


def test_intervals_match_the_known_information_of_a_complete_weibull_sample():
    (found,) = selmaint.fit(records(stats.weibull_min(2, scale=10), 20_000, np.inf)).fits
    assert math.log(found.shape_high / found.shape) == pytest.approx(
        1.96 * 0.7797 / 20_000**0.5, rel=0.02
    )
    assert math.log(found.scale_high / found.scale) == pytest.approx(
        1.96 * 1.0529 / 2 / 20_000**0.5, rel=0.02
    )


def test_aic_finds_each_groups_family(tmp_path, command):
    distributions = {
        "lognormal": stats.lognorm(0.8, scale=5),
        "weibull": stats.weibull_min(4, scale=5),
    }
    pd.concat(
        records(distribution, 500, 30).assign(group=name)
        for name, distribution in distributions.items()
    ).to_csv(tmp_path / "lives.csv", index=False)
    fits = command(
        "fit", tmp_path / "lives.csv", "--lifetime", "all", "--json", "--out", tmp_path
    ).json["fits"]
    assert [(one["group"], one["lifetime"]) for one in fits if one["rank"] == 1] == [
        (name, name) for name in distributions
    ]
    assert "Weibull paper" in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize("family", SCIPY_FAMILIES)
@pytest.mark.parametrize(
    ("rows", "reason"),
    [
        ("5,working\n9,working", "no failures"),
        ("5,working\n9,failed\n9,failed", "no finite maximum"),
    ],
)
def test_records_that_cannot_support_a_fit(tmp_path, command, family, rows, reason):
    (tmp_path / "lives.csv").write_text(f"age,state\n{rows}\n")
    ran = command("fit", tmp_path / "lives.csv", "--lifetime", family)
    assert ran.status == 1
    assert reason in ran.out


def test_late_entry_can_leave_no_maximum():
    frame = pd.DataFrame(
        {"age": [1.01, 1.02, 900], "state": ["failed", "failed", "working"], "entry_age": 1}
    )
    assert [one.lifetime for one in selmaint.fit(frame, "all").fits] == ["exponential"]


def test_a_status_of_1_is_not_guessed_at():
    with pytest.raises(selmaint.InputError, match="often marks a failure by 1"):
        selmaint.fit(pd.DataFrame({"time": [1, 2], "status": [1, 0]}))
