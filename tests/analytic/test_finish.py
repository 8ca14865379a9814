"""The sampled finish, against closed forms."""

import numpy as np
import pytest
from scipy import integrate, stats

from analytic.finish import interval, sampled_finish
from analytic.model import Component, Goal, Problem, Work


def test_two_jobs_side_by_side_and_one_after_both():
    def job(name, time, **cells):
        return Component(name, name, mtbf=1, preventive_cost=1, preventive_time=time, **cells)

    problem = Problem(
        components=[job("a", 4), job("b", 5), job("c", 3, after="a;b")],
        mission=1,
        break_=27,
        work=Work("gamma", scale=0.25, crew=2, shift=7, day=24),
        goal=Goal(on_time=0.5),
    )
    a, b, c = (stats.gamma(4 * mean, scale=0.25) for mean in (4, 5, 3))

    def done_by(work):
        return integrate.quad(lambda t: c.pdf(t) * a.cdf(work - t) * b.cdf(work - t), 0, work)[0]

    found = sampled_finish(problem, problem.make_plan(dict.fromkeys("abc", "replace")))
    assert 1 - found.late / found.draws == pytest.approx(done_by(10), abs=0.003)
    assert [done_by(found.median - 17), done_by(found.p90 - 17)] == pytest.approx(
        [0.5, 0.9], abs=0.004
    )
    longer = integrate.quad(lambda t: a.pdf(t) * b.cdf(t), 0, 30)[0]
    assert found.critical == pytest.approx([longer, 1 - longer, 1], abs=0.01)


@pytest.mark.parametrize("chance", [1e-4, 0.002, 0.1, 0.5])
def test_the_intervals_high_end_is_too_low_in_at_most_one_run_in_forty(chance):
    draws = 20_000
    counts = np.arange(int(draws * chance) + 1)
    too_low = [interval(count / draws, draws)[1] < chance for count in counts]
    assert stats.binom.pmf(counts[too_low], draws, chance).sum() <= 0.0252
