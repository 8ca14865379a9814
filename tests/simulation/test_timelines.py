"""The vector engine with standby, repairs and downtime, against closed forms and Markov chains."""

import math
import pickle
from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, linalg, stats

from analytic.model import (
    Action,
    Component,
    Empirical,
    Goal,
    InputError,
    Lifetime,
    Lognormal,
    Plan,
    Problem,
    Subsystem,
    Uniform,
    Work,
)
from selmaint.arguments import usual_replications
from simulation.experiment import Experiment
from simulation.replication import Runner
from simulation.single import simulate
from simulation.timelines import TimelineEngine
from tests.simulation.test_engines import assert_binomial

COUNTED = Goal(downtime_cost=1)


def run(problem, count=50_000, plans=None, **options):
    experiment = Experiment(problem, tuple(plans or [Plan()]), 0, causes=True, details=True)
    return simulate(experiment, count, Runner(1), **options)


def assert_near(found, true, within=0.05):
    """Inside about four standard errors, of an interval narrow enough to mean something."""
    assert abs(found.estimate - true) < 2 * found.half_width < 2 * within * abs(true)


def markov(start, moves, is_down, length):
    """Mean downtime, outages and repair cost, and the chance of an outage.

    `moves(state)` gives (rate, next state, cost) triples.
    """
    states = [start]
    for state in states:
        states += dict.fromkeys(later for _, later, _ in moves(state) if later not in states)
    size, down = len(states), np.array([is_down(state) for state in states])
    rates, costs = np.zeros((size, size)), np.zeros(size)
    for number, state in enumerate(states):
        for rate, later, cost in moves(state):
            rates[number, states.index(later)] += rate
            costs[number] += rate * cost
    falls = ~down * (rates @ down)
    rates -= np.diag(rates.sum(axis=1))
    stays = linalg.expm(np.block([[rates, np.eye(size)], [np.zeros((size, 2 * size))]]) * length)
    times = stays[0, size:]
    lost = linalg.expm(rates * ~down[:, None] * length)[0] @ down
    return times @ down, times @ falls + down[0], times @ costs, lost


def assert_figures(outcome, downtime, outages, cost, lost):
    assert_near(outcome.downtime(0), downtime)
    assert_near(outcome.outages(0), outages)
    assert_near(outcome.repair_cost(0), cost)
    assert_binomial(outcome.sums("failures", 0), outcome.replications, lost)
    assert outcome.sums("ended_by", 0).sum() == outcome.sums("failures", 0)


STRUCTURES = {
    "two of four": ([Subsystem("s", members=list("abcd"), needs=2)], lambda *up: sum(up) >= 2),
    "paths": (
        [Subsystem("s", paths=[["a", "b"], ["b", "c"], ["d"]])],
        lambda a, b, c, d: (b and (a or c)) or d,
    ),
    "demand": (
        [Subsystem("s", members=list("abcd"), demand=0.8)],
        lambda a, b, c, d: a + 7 * b + 3 * c + 5 * d >= 8,
    ),
    "shared": (
        [
            Subsystem("left", members=["a", "d"], needs="all"),
            Subsystem("right", members=["b", "d"], needs="all"),
            Subsystem("s", members=["left", "right", "c"], needs=2),
            Subsystem("t", members=["a", "c"]),
        ],
        lambda a, b, c, d: (a and d) + (b and d) + c >= 2 and (a or c),
    ),
}


@pytest.mark.parametrize("name", STRUCTURES)
def test_mended_parts_follow_their_markov_chain(name):
    """One part starts failed, and one is never mended."""
    subsystems, works = STRUCTURES[name]
    mtbfs, mttrs, prices = (3, 5, 12, 4), (1, 2, None, 0.5), (1, 10, None, 4)
    components = [
        Component(
            name,
            mtbf=mtbfs[n],
            mttr=mttrs[n],
            mission_repair_cost=prices[n],
            capacity=(0.1, 0.7, 0.3, 0.5)[n],
            state="working" if n else "failed",
        )
        for n, name in enumerate("abcd")
    ]

    def moves(up):
        for n in range(4):
            changed = (*up[:n], not up[n], *up[n + 1 :])
            if up[n]:
                yield 1 / mtbfs[n], changed, prices[n] or 0
            elif mttrs[n]:
                yield 1 / mttrs[n], changed, 0

    downtime, outages, cost, lost = markov((False, *[True] * 3), moves, lambda s: not works(*s), 10)
    outcome = run(Problem(components=components, subsystems=subsystems, mission=10))
    assert_figures(outcome, downtime, outages, cost + prices[0], lost)
    assert_near(outcome.availability(0), 1 - downtime / 10)
    assert_binomial(outcome.sums("down", 0)[2], 50_000, 1 - math.exp(-10 / 12))


@pytest.mark.parametrize(
    ("duty", "spares", "needs", "factor", "start_failure"),
    [(1, 1, 1, 0, 0), (1, 2, 1, 0.4, 0.2), (3, 1, 3, 0.5, 0.1), (2, 1, 1, 1, 0.3)],
)
def test_mended_standby_follows_its_markov_chain(duty, spares, needs, factor, start_failure):
    count = duty + spares
    mtbfs, mttrs = (3, 2, 4, 2.5), (1.5, 1, 2, 0.8)
    components = [
        Component(f"c{n}", "s", mtbf=mtbfs[n], mttr=mttrs[n], mission_repair_cost=n + 1)
        for n in range(count)
    ]
    group = Subsystem(
        "s",
        needs=needs,
        standby=[f"c{n}" for n in range(duty, count)],
        standby_factor=factor,
        start_failure=start_failure,
    )

    def settled(up, running):
        """Each (chance, state, cost) that the starts lead to."""
        if sum(up[:duty]) >= needs:
            return [(1, (up, None), 0)]
        if running is not None and up[running]:
            return [(1, (up, running), 0)]
        if not any(up[duty:]):
            return [(1, (up, None), 0)]
        n = up.index(True, duty)
        rest = settled((*up[:n], False, *up[n + 1 :]), None)
        lost = [(start_failure * chance, state, cost + n + 1) for chance, state, cost in rest]
        return [(1 - start_failure, (up, n), 0), *lost]

    def moves(state):
        up, running = state
        for n in range(count):
            pace = 1 if n < duty or n == running else factor
            rate, price = (pace / mtbfs[n], n + 1) if up[n] else (1 / mttrs[n], 0)
            for chance, later, cost in settled((*up[:n], not up[n], *up[n + 1 :]), running):
                yield rate * chance, later, price + cost

    def is_down(state):
        return sum(state[0][:duty]) + (state[1] is not None) < needs

    outcome = run(Problem(components=components, subsystems=[group], mission=10), 30_000)
    assert_figures(outcome, *markov(((True,) * count, None), moves, is_down, 10))


def weibull_pair(**group):
    components = [Component(n, "s", Lifetime(shape=1.5, scale=1000), age=0) for n in "AB"]
    return Problem(components=components, subsystems=[Subsystem("s", **group)], mission=1000)


@pytest.mark.parametrize(("factor", "true"), [(0, 0.821186), (0.5, 0.705669), (1, 0.600424)])
def test_standby_has_its_reference_figures(factor, true):
    outcome = run(weibull_pair(standby=["B"], standby_factor=factor), 200_000)
    assert_binomial(outcome.sums("failures", 0), 200_000, 1 - true)
    assert "downtime" not in outcome.tally


def test_a_group_of_spares_alone_starts_one_at_once():
    outcome = run(weibull_pair(standby=["B", "A"], start_failure=0.25))
    works = 0.75**2 * 0.821186 + 2 * 0.75 * 0.25 * math.exp(-1)
    assert_binomial(outcome.sums("failures", 0), 50_000, 1 - works)


def test_a_spare_under_repair_ages_at_the_waiting_pace():
    """Alone in its group, it waits only while it is mended, so its failures follow its use."""
    life, length, mttr = Lifetime(shape=3, scale=4), 10, 1.5
    part = Component("A", "s", life, age=1, mttr=mttr)
    group = Subsystem("s", standby=["A"], standby_factor=0.25)
    rng, downtimes = np.random.default_rng(0), []
    for _ in range(10_000):
        now, age, down = 0.0, 1.0, 0.0
        while now < length:
            later, repair = (
                4 * ((age / 4) ** 3 + rng.exponential()) ** (1 / 3),
                rng.exponential(mttr),
            )
            now += later - age
            down += min(max(length - now, 0), repair)
            now, age = now + repair, later + 0.25 * repair
        downtimes.append(down)
    found = run(Problem(components=[part], subsystems=[group], mission=length)).downtime(0)
    assert found.estimate == pytest.approx(np.mean(downtimes), abs=4.5 * stats.sem(downtimes))


def one_part_figures(frozen, age, factor, mttr, mission, failed=False):
    """Mean downtime and failures, from q' = h (1 - q) - q / mttr."""

    def slopes(time, state):
        failing = factor * frozen.pdf(age + time) / frozen.sf(age + time) * (1 - state[0])
        going = float(mission.sf(time))
        return failing - state[0] / mttr, going * state[0], going * failing

    span = 0, float(mission.upper_quantile(1e-6))
    return integrate.solve_ivp(slopes, span, [failed, 0, failed], rtol=1e-5).y[1:, -1]


@pytest.mark.parametrize(
    ("frozen", "mission"),
    [
        (stats.weibull_min(2.5, scale=9), Uniform(2, 14)),
        (stats.weibull_min(0.6, scale=4), Lognormal(8, 8)),
        (stats.lognorm(0.7, scale=6), Empirical([3, 9, 12])),
        (stats.gamma(3, scale=2), Uniform(2, 14)),
        (stats.fisk(3, scale=6), Uniform(2, 14)),
    ],
)
def test_an_ageing_part_comes_back_as_old_as_it_is(frozen, mission):
    part = Component("A", "s", frozen, age=4, hazard_factor=1.3, mttr=0.7, mission_repair_cost=1)
    outcome = run(Problem(components=[part], mission=mission), 30_000)
    downtime, failures = one_part_figures(frozen, 4, 1.3, 0.7, mission)
    assert_near(outcome.downtime(0), downtime)
    assert_near(outcome.repair_cost(0), failures)
    assert outcome.outages(0).estimate == outcome.repair_cost(0).estimate


@pytest.mark.parametrize("waits", [False, True])
@pytest.mark.parametrize("overrun", ["delay", "depart"])
def test_a_dropped_job_leaves_the_old_condition(overrun, waits):
    """The job ends in time in 3 breaks of 10. As a spare at the full pace it is much the same."""
    frozen = stats.weibull_min(2.5, scale=9)
    part = Component(
        "A", "s", frozen, age=8, state="failed", mttr=1, actions=[Action("swap", 1, 7, 0, 1)]
    )
    problem = Problem(
        components=[part],
        subsystems=[Subsystem("s", standby=["A"], standby_factor=1, start_failure=1e-12)] * waits,
        mission=Uniform(4, 8),
        break_=Uniform(0, 10),
        work=Work("fixed", overrun=overrun),
        goal=Goal(on_time=0),
    )
    new = one_part_figures(frozen, 0, 1, 1, problem.mission)[0]
    old = one_part_figures(frozen, 8, 1, 1, problem.mission, failed=True)[0]
    done = 0.3 if overrun == "depart" else 1
    outcome = run(problem, plans=[problem.make_plan({"A": "swap"}), Plan()])
    assert_near(outcome.downtime(0), done * new + (1 - done) * old, 0.1)
    assert_near(outcome.downtime_difference(1, 0), done * (old - new))


def test_the_first_outage_names_its_cause():
    components = [Component(name, name, mtbf=mtbf, mttr=1) for name, mtbf in (("a", 4), ("b", 1))]
    ended_by = run(Problem(components=components, mission=2)).sums("ended_by", 0)
    for count, share in zip(ended_by, (0.2, 0.8), strict=True):
        assert_binomial(count, 50_000, share * (1 - math.exp(-2.5)))


def test_without_repairs_the_system_is_down_from_its_failure_on():
    problem = Problem(components=[Component("a", "s", mtbf=10)], mission=10, goal=COUNTED)
    outcome = run(problem)
    assert_near(outcome.downtime(0), 10 * math.exp(-1))
    assert_near(outcome.downtime_p90(0), 10 + 10 * math.log(0.9))
    assert outcome.repair_cost(0).high == 0


@pytest.mark.parametrize("length", [0, 10])
def test_a_part_left_failed_is_one_outage_for_the_whole_mission(length):
    part = Component("a", "s", mtbf=10, state="failed")
    outcome = run(Problem(components=[part], mission=length, goal=COUNTED), 1000)
    assert outcome.downtime(0).estimate == outcome.downtime_p90(0).estimate == length
    assert outcome.outages(0).estimate == outcome.failure(0).estimate == 1


def test_thousands_of_failures_a_mission_are_played_in_small_batches():
    problem = Problem(components=[Component("a", "s", mtbf=1, mttr=0.01)], mission=20_000)
    assert TimelineEngine(Experiment(problem, (Plan(),), 0)).batch_size * 20_000 < 2**20
    assert run(problem, 30).downtime(0).estimate == pytest.approx(20_000 / 101, rel=0.008)
    assert usual_replications(problem, "vector") < 1000
    assert usual_replications(problem, "events") < 100


def test_a_hazard_too_great_to_play_is_refused_by_name():
    part = Component("hot", "s", Lifetime(shape=30, scale=1), age=2, mttr=1e-5)
    with pytest.raises(InputError, match=r"'hot', lifetime.*Check the units"):
        run(Problem(components=[part], mission=10))
    group = Subsystem("s", standby=["hot"])
    with pytest.raises(InputError, match=r"subsystems\.s, standby.*too often"):
        run(Problem(components=[part], subsystems=[group], mission=10))
    never_mended = Problem(components=[replace(part, mttr=None)], mission=10, goal=COUNTED)
    assert run(never_mended, 100).downtime(0).estimate == pytest.approx(10)


def plant():
    swap = [Action("swap", 1, 1, 0, 1)]
    components = [
        Component(
            f"c{n}", f"g{n // 2}", Lifetime(shape=2, scale=9 + n), age=8, mttr=1, actions=swap
        )
        for n in range(6)
    ]
    return Problem(
        components=components,
        subsystems=[Subsystem("g0", standby=["c1"], standby_factor=0.3, start_failure=0.1)],
        mission=Uniform(5, 15),
        break_=Uniform(0.5, 3),
        work=Work("gamma", cv=0.3, overrun="depart"),
        goal=Goal(on_time=0),
    )


def test_plans_share_their_random_numbers():
    problem = plant()
    outcome = run(problem, 5000, [Plan(), Plan(), problem.make_plan({"c5": "swap"})])
    assert outcome.downtime_difference(0, 1).estimate == 0
    assert (outcome.sums("down", 0)[:5] == outcome.sums("down", 2)[:5]).all()
    assert outcome.downtime_difference(0, 2).half_width < 0.6 * outcome.downtime(0).half_width


def test_a_block_is_the_same_on_any_worker_and_for_any_order_of_rows():
    """A worker gets a pickled engine, and other blocks before this one."""
    problems = plant(), replace(plant(), components=plant().components[::-1])
    rows = [("c1", "swap"), ("c2", "swap")]
    here, there = (
        TimelineEngine(Experiment(one, (one.make_plan(rows),), 0, True, True)) for one in problems
    )
    there = pickle.loads(pickle.dumps(there))
    other, second, first = there.play(0, 1000), there.play(1, 1000), here.play(1, 1000)
    assert all((first[key] == second[key]).all() for key in first)
    assert (first["downtime"] != other["downtime"]).any()


def test_a_precision_is_asked_of_the_downtime_too():
    outcome = run(replace(weibull_pair(), goal=COUNTED), 10**6, precision=0.006)
    assert outcome.replications < 10**6
    assert outcome.downtime(0).half_width <= 0.006 * outcome.downtime(0).estimate


def test_importance_sampling_refuses_standby_and_downtime():
    with pytest.raises(InputError, match=r"standby, which 's' has\. Leave out rare"):
        run(weibull_pair(standby=["B"]), rare=True)
    with pytest.raises(InputError, match="downtime, and 'c0' has an mttr"):
        run(plant(), rare=True)
    with pytest.raises(InputError, match="downtime, and the goal counts it"):
        run(replace(weibull_pair(), goal=COUNTED), rare=True)
