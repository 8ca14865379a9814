"""Intervals against the tails that define them, in arbitrary precision."""

import mpmath as mp
import numpy as np
import pytest

from simulation.estimates import mean, proportion


def beta_tail(a, b, x):
    """The regularised incomplete beta function, by its hypergeometric series."""
    with mp.workdps(40):
        a, b, x = map(mp.mpf, (a, b, x))
        if x > 0.5:
            return 1 - beta_tail(b, a, 1 - x)
        front = x**a * (1 - x) ** b / (a * mp.beta(a, b))
        return float(front * mp.hyp2f1(a + b, 1, a + 1, x, maxterms=10**6))


def test_a_thousand_failures_in_a_billion():
    interval = proportion(1000, 10**9)
    assert (interval.low, interval.high) == pytest.approx((9.389730e-7, 1.063952e-6), rel=1e-6)


@pytest.mark.parametrize("count", [1e4, 1e6, 1e8, 1e9, 1e10, 1e12])
def test_each_end_leaves_its_tail_outside(count):
    few = [0.3, 1, 7.5, 100, 999, 1000, 1001, 2143, 4708]
    for hits in [*few, count - 1000, count - 999]:
        interval = proportion(hits, count)
        # Beside 1, floats are too far apart to hit the tail exactly.
        allowed = 1e-9 if hits in few else 1e-6
        assert beta_tail(hits, count - hits + 1, interval.low) == pytest.approx(0.025, abs=allowed)
        assert beta_tail(hits + 1, count - hits, interval.high) == pytest.approx(0.975, abs=allowed)


@pytest.mark.parametrize("count", [1e8, 1e9, 1e12])
def test_the_ends_rise_with_every_hit(count):
    intervals = [proportion(hits, count) for hits in range(2500)]
    assert all(one.low <= one.estimate < one.high for one in intervals)
    assert (np.diff([(one.low, one.high) for one in intervals], axis=0) > 0).all()


@pytest.mark.parametrize("count", [2, 3, 30, 1000, 2001, 10**9])
def test_students_interval_leaves_five_percent_outside(count):
    student = mean(0, count * (count - 1), count).high  # a standard error of 1
    with mp.workdps(40):
        point = mp.mpf(count - 1) / (count - 1 + mp.mpf(student) ** 2)
    assert beta_tail((count - 1) / 2, 0.5, point) == pytest.approx(0.05, abs=1e-9)
