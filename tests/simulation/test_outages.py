"""The intervals for downtime, on samples whose true figures are known."""

import math

import numpy as np
import pytest

from analytic.model import Component, Gamma, Lognormal, Normal, Plan, Problem
from simulation.experiment import Experiment
from simulation.lengths import mean_length
from simulation.outages import count_outages
from simulation.single import Outcome

PROBLEM = Problem(
    components=[Component("a", "s", mtbf=1, mttr=1, mission_repair_cost=7)], mission=1000
)


def outcome_of(*blocks):
    """Each block has a row of downtimes for each plan."""
    count = sum(block.shape[1] for block in blocks)
    tally = Experiment(PROBLEM, (Plan(),) * len(blocks[0]), 0).empty_tally(count)
    for block in blocks:
        count_outages(tally, np.full(block.shape[1], 1000), block, block > 0, 7.0 * (block > 0))
    return Outcome(tally, False, problem=PROBLEM)


@pytest.mark.parametrize("chance", [0.001, 0.006, 0.03, 0.15, 1])
def test_intervals_cover_the_truth_however_rare_outages_are(chance):
    """Of 500 missions, from half a one to all have an outage, of an exponential length."""
    rng, covered, trials = np.random.default_rng(0), np.zeros(4), 300
    for _ in range(trials):
        sample = (rng.random((2, 500)) < chance) * rng.exponential([[5], [2]], (2, 500))
        outcome = outcome_of(sample)
        pairs = [
            (outcome.downtime(0), 5 * chance),
            (outcome.outages(0), chance),
            (outcome.downtime_difference(0, 1), 3 * chance),
            (outcome.downtime_p90(0), max(5 * math.log(10 * chance), 0)),
        ]
        covered += [found.low <= true <= found.high for found, true in pairs]
    assert (covered / trials > 0.91).all()


def test_with_many_outages_the_interval_is_the_usual_one():
    sample = np.random.default_rng(0).exponential(5, (1, 40_000))
    outcome = outcome_of(*np.split(sample, 4, axis=1))
    assert outcome.downtime(0).half_width == pytest.approx(1.96 * sample.std() / 200, rel=0.01)
    assert outcome.downtime_p90(0).estimate == pytest.approx(np.quantile(sample, 0.9), rel=0.003)
    assert outcome.downtime_p90(0).half_width < 0.2


def test_no_outage_seen_is_no_proof_of_none():
    outcome, unseen = outcome_of(np.zeros((2, 1000))), -math.log(0.025) / 1000
    assert outcome.outages(0).high == pytest.approx(unseen)
    assert outcome.downtime(0).high == pytest.approx(1000 * unseen)
    assert outcome.repair_cost(0).high == pytest.approx(7 * unseen)
    assert outcome.availability(0).low == pytest.approx(1 - unseen)
    assert outcome.downtime_difference(0, 1).low == pytest.approx(-1000 * unseen)
    assert outcome.downtime_p90(0).high == 0


@pytest.mark.parametrize("count", [1, 35])
def test_too_few_missions_leave_the_percentile_open_up_to_the_mission_s_length(count):
    assert outcome_of(np.ones((1, count))).downtime_p90(0).high == 1000


@pytest.mark.parametrize("mission", [Gamma(10, 20), Lognormal(10, 60), Normal(10, 2, 6, 14)])
def test_the_mean_length_follows_a_long_tail(mission):
    assert mean_length(mission) == pytest.approx(10, rel=1e-9)
