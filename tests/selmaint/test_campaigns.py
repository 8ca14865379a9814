import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import selmaint
from analytic import limits
from analytic.timing import Timing
from selmaint import Action, Component, Goal, Levels, Lifetime, Problem
from selmaint.policies import Rule
from simulation.events.draws import draw_histories
from simulation.events.history import History
from simulation.events.jobs import work_order
from simulation.events.system import System
from tests import logistics, oracles
from tests.problems import plan_of_levels, random_plan, random_problem, two_stage


def priced(name, group, lifetime, age=0):
    prices = {"repair_cost": 2, "preventive_cost": 7, "corrective_cost": 10}
    return Component(
        name,
        group,
        lifetime,
        age=age,
        repair_time=1,
        preventive_time=1,
        corrective_time=1,
        **prices,
    )


def assert_near(figure, value):
    assert abs(figure.estimate - value) <= 2 * figure.half_width


def test_exponential_components_in_series():
    # They forget their ages, and a lost mission leaves exactly one to repair.
    parts = [
        priced(name, name, Lifetime(family="exponential", scale=scale))
        for name, scale in (("a", 4), ("b", 2))
    ]
    (found,) = selmaint.campaign(
        Problem(components=parts, mission=1),
        10,
        "repair-failed",
        failure_cost=5,
        replications=400,
        jobs=1,
    ).policies
    lost = -math.expm1(-0.75)
    assert_near(found.mission_success, 1 - lost)
    assert_near(found.cost_per_mission, lost * (5 + 2 * 0.9))


def test_one_weibull_component_follows_the_renewal_recursion():
    problem = Problem(components=[priced("a", "A", Lifetime(shape=3, scale=2.5))], mission=1)
    survival = np.exp(-((np.arange(8) / 2.5) ** 3))
    renewed = [1.0]  # the chance of starting each mission new
    for mission in range(1, 7):
        renewed.append(
            sum(
                renewed[start] * (survival[mission - start - 1] - survival[mission - start])
                for start in range(mission)
            )
        )
    rows = selmaint.campaign(problem, 6, "replace-failed", replications=1500, jobs=1).by_mission()
    lost = np.array(renewed[1:])
    assert np.all(np.abs(1 - rows.mission_success - lost) < 4 * np.sqrt(lost * (1 - lost) / 1500))
    assert rows.cost_per_mission[1:].to_numpy() == pytest.approx(
        10 * (1 - rows.mission_success[:-1].to_numpy())
    )


def test_replacing_everything_makes_every_mission_the_first():
    problem = two_stage()
    fresh = selmaint.risk(
        problem, dict.fromkeys(problem.position, "replace"), replications=0
    ).plans[0]
    (found,) = selmaint.campaign(problem, 8, "replace-at:0", replications=300, jobs=1).policies
    assert_near(found.mission_success, fresh.reliability)


@pytest.mark.parametrize("overrun", ["delay", "depart"])
def test_one_mission_equals_risk(overrun):
    problem = replace(two_stage(), work=selmaint.Work("gamma", scale=1, overrun=overrun))
    plan = plan_of_levels(problem, "06578")
    (single,) = selmaint.risk(problem, plan, engine="events", replications=500, seed=4).plans
    (found,) = selmaint.campaign(
        problem, 1, lambda state: plan, replications=500, seed=4, jobs=1
    ).policies
    assert vars(found.mission_success) == pytest.approx(vars(single.simulation.reliability))
    assert vars(found.on_time) == pytest.approx(vars(single.simulation.on_time))
    if overrun == "delay":
        assert found.cost_per_mission.estimate == pytest.approx(single.cost)
        assert_near(found.delay, single.delay_mean)


@settings(max_examples=40, derandomize=True, database=None, deadline=None)
@given(seed=st.integers(0, 10**6))
def test_invariants_of_a_history(seed):
    problem, log = random_problem(seed, size=6), []
    history = History(System(problem), log)
    for number, draws in enumerate(next(draw_histories(problem, seed, 0, 1, 5))):
        before = list(history.conditions)
        plan = random_plan(problem.in_conditions(before), seed + number)
        stop = history.take_break(work_order(problem, plan), draws)
        done = {job.component: job.action for job in stop.done}
        for name, old, new in zip(problem.position, before, history.conditions, strict=True):
            action = done.get(name)
            assert new.age == old.age * (
                action.age_factor if action else 1
            )  # nothing ages in a break
            assert new.working == (old.working or action is not None)
            if action and action.name == "replace":
                assert new.hazard_factor == 1
        ready = list(history.conditions)
        mission = history.fly(draws)
        for old, new in zip(ready, history.conditions, strict=True):
            assert old.working or new == old  # a failed component stays as it is
            assert (
                new.age == old.age + mission.flown
                if new.working
                else new.age <= old.age + mission.flown
            )
        assert mission.lost != oracles.works(
            problem.structure, [one.working for one in history.conditions]
        )
    busy = {}
    for event in log:
        if event.event == "job starts":
            assert (
                busy.setdefault((event.mission, event.repairer), event.component) == event.component
            )
        elif event.event == "job ends":
            assert busy.pop((event.mission, event.repairer)) == event.component


def test_optimal_takes_the_most_reliable_plan_where_none_meets_the_goal():
    problem = replace(two_stage(), goal=Goal(reliability=0.99, on_time=0.75))
    (found,) = selmaint.campaign(problem, 1, "optimal", replications=2).policies
    assert found.fallback.estimate == 1
    assert found.cost_per_mission.estimate == pytest.approx(
        selmaint.plan(problem, replications=0).cost
    )


def test_lookahead_pays_now_to_avoid_a_hazard_factor_later():
    # A patch is a little cheaper, but is needed again far sooner.
    actions = [Action("patch", 9, 0, 0.5, 1.2), Action("renew", 10, 0, 0)]
    part = Component("a", "A", Lifetime(shape=3, scale=12), age=5, actions=actions)
    problem = Problem(components=[part], mission=1, goal=Goal(reliability=0.97), levels=Levels())
    found = selmaint.campaign(problem, 30, ["lookahead", "optimal"], replications=6, jobs=1)
    assert found.differences[0].cost_per_mission.high < 0
    assert found.policies[0].fallback.estimate == 0


def test_a_policys_mistake_names_the_policy():
    with pytest.raises(selmaint.InputError, match="policy 'mine', component 'P11'"):
        selmaint.campaign(two_stage(), 2, {"mine": lambda state: {"P11": "repair"}}, replications=2)


def test_the_command_compares_policies_on_the_same_draws(folder, command):
    found = command(
        "campaign --policy repair-failed repair-failed,replace-at:20 problem.toml --missions "
        "3 --replications 20 --json --out out"
    ).json
    assert [one["name"] for one in found["policies"]] == [
        "repair-failed",
        "repair-failed (2)",
        "replace-at:20",
    ]
    assert found["differences"][0]["cost_per_mission"] == {"estimate": 0, "low": 0, "high": 0}
    assert len((folder / "out/missions.csv").read_text().splitlines()) == 1 + 3 * 3


def toss_a_coin(state, rng):
    return {part.id: "replace" for part in state.components if rng.random() < 0.5}


ON_WORKERS = pytest.mark.filterwarnings("error:The simulation goes on in one process")


@ON_WORKERS
@pytest.mark.parametrize(
    ("policies", "count"),
    [
        (["repair-failed", "replace-failed", "replace-at:12"], 700),
        (["optimal", "lookahead", toss_a_coin, lambda state: {"P11": "replace"}], 6),
    ],
    ids=["rules", "others"],
)
def test_worker_processes_change_no_policys_figures(eager_workers, policies, count):
    problem = two_stage()
    # `required` is where a rule once took the unpickled `none` for real work.
    parts = [replace(problem.components[0], required="none"), *problem.components[1:]]
    problem = replace(problem, components=parts)
    here, there = (
        selmaint.campaign(problem, 3, policies, replications=count, jobs=jobs) for jobs in (1, 2)
    )
    assert (here.policies, here.differences) == (there.policies, there.differences)


@ON_WORKERS
@pytest.mark.parametrize("jobs", [1, 2])
def test_repairing_the_engine_room_costs_its_cheapest_repairs(eager_workers, tmp_path, jobs):
    problem = selmaint.load(selmaint.init(tmp_path, "engine-room"))
    problem = replace(problem, work=replace(problem.work, overrun="delay"))
    (found,) = selmaint.campaign(problem, 1, "repair-failed", replications=300, jobs=jobs).policies
    required = selmaint.risk(problem, {"steering-pump-1": "level-2"}, replications=0).plans[0].cost
    assert found.cost_per_mission.estimate == pytest.approx(700 + 1100 + 350 + 520 + 380 + required)


def test_a_policy_gets_fresh_random_numbers_at_every_break():
    drawn = []

    def policy(state, rng):
        drawn.append(rng.random())
        return {}

    for _ in range(2):
        selmaint.campaign(two_stage(), 3, policy, replications=4, jobs=1)
    assert len(set(drawn)) == 12
    assert drawn[:12] == drawn[12:]


def test_a_policys_figures_do_not_depend_on_its_rivals():
    alone, among = (
        selmaint.campaign(two_stage(), 4, policies, replications=30, jobs=1).policies[0]
        for policies in (["replace-failed"], ["replace-failed", toss_a_coin])
    )
    assert vars(alone.cost_per_mission) == pytest.approx(vars(among.cost_per_mission))


@pytest.mark.parametrize(
    "policy",
    [
        lambda state, *, rng: toss_a_coin(state, rng),
        lambda state, rng, /: toss_a_coin(state, rng),
        lambda state, unused=1, *, rng: toss_a_coin(state, rng),
    ],
)
def test_the_generator_reaches_rng_however_it_is_declared(policy):
    found = selmaint.campaign(two_stage(), 2, [toss_a_coin, policy], replications=4, jobs=1)
    assert found.policies[0].cost_per_mission == found.policies[1].cost_per_mission


@pytest.mark.parametrize("policy", [lambda: {}, lambda state, age: {}, lambda state, rng, age: {}])
def test_a_function_that_needs_other_arguments_is_refused(policy):
    with pytest.raises(selmaint.InputError, match=r"policy 'mine'.*\(state\) or \(state, rng\)"):
        selmaint.campaign(two_stage(), 2, {"mine": policy}, replications=2)


@ON_WORKERS
@pytest.mark.parametrize("jobs", [1, 2])
def test_searches_cut_short_are_counted_and_warned_of(eager_workers, folder, command, jobs):
    ran = command(
        "campaign problem.toml --missions 2 --policy optimal lookahead repair-failed "
        f"--time-limit 1e-9 --replications 3 --jobs {jobs} --json"
    )
    optimal, _, rule = policies = ran.json["policies"]
    assert [one["cut_short"] for one in policies] == [6, 6, 0]
    assert optimal["cost_per_mission"] == rule["cost_per_mission"]
    assert "at 6 of 6 breaks" in ran.json["warnings"][0]


def test_searches_within_the_limit_leave_no_mark():
    found = selmaint.campaign(two_stage(), 2, time_limit=math.inf, replications=2, jobs=1)
    assert (found.policies[0].cut_short, found.warnings) == (0, ())


def on_the_shelf(components, **fields):
    return Problem(components=components, mission=1, work=selmaint.Work("fixed"), **fields)


def first_break(problem, policy):
    log = selmaint.campaign(problem, 1, policy, replications=2, jobs=1).event_log(policy)
    return [tuple(row) for row in log[log["event"] == "job ends"][["component", "action"]].values]


def test_a_rule_gives_spares_to_failed_parts_first_and_keeps_precedence():
    part = replace(priced("a", "G", Lifetime(shape=2, scale=50), age=20), spare="seal")
    failed = replace(part, state="failed")
    parts = [part, replace(failed, id="b", after="c"), replace(failed, id="c")]
    assert first_break(on_the_shelf(parts, stock={"seal": 1}), "replace-at:10") == [
        ("c", "repair"),
        ("b", "replace"),
    ]
    assert len(first_break(on_the_shelf(parts, stock={"seal": 3}), "replace-at:10")) == 3


def test_a_rule_finds_spares_for_all_required_work():
    def swap(spare, cost):
        return Action(spare, cost, 1, 0, spare=spare)

    part = Component("a", "G", mtbf=9, required="any", actions=[swap("x", 1), swap("y", 2)])
    parts = [
        replace(part, state="failed", required=None),
        replace(part, id="b"),
        replace(part, id="c", actions=[swap("x", 1)]),
    ]
    problem = on_the_shelf(parts, stock={"x": 1, "y": 1})
    assert first_break(problem, "replace-failed") == [("b", "y"), ("c", "x")]


def test_the_shelf_is_refilled_and_a_policy_may_not_exceed_it():
    part = replace(priced("a", "G", Lifetime(shape=2, scale=1e-3)), spare="seal", state="failed")
    problem = on_the_shelf([part, replace(part, id="b")], stock={"seal": 1}, currency="EUR")
    found = selmaint.campaign(problem, 4, "replace-failed", replications=2)
    assert found.policies[0].cost_per_mission.estimate == pytest.approx(10 + 2)
    assert "shelf is refilled" in repr(found)
    assert "12.00 EUR a mission" in repr(found)
    with pytest.raises(
        selmaint.InputError, match="uses 2 of 'seal' at break 1, but the stock is 1"
    ):
        selmaint.campaign(problem, 2, lambda state: {"a": "replace", "b": "replace"})


@pytest.mark.parametrize("seed", range(10))
def test_the_rules_make_valid_plans_with_logistics(seed):
    problem = logistics.random_logistics(seed, 9)
    for rule in (Rule(replaces=False), Rule(replaces=True), Rule(replaces=True, age=8)):
        plan = rule.plan(problem)
        assert limits.missed_limits(problem, plan, punctuality=Timing(0, 1)) == []
        problem.network(plan)  # which refuses a deadlock


@pytest.mark.parametrize("policy", ["optimal", "lookahead"])
def test_the_optimising_policies_keep_to_the_shelf_and_pay_for_the_set_up(policy):
    lifetime = Lifetime(shape=2, scale=10)
    part = Component("a", "G", lifetime, age=30, preventive_cost=7, preventive_time=1)
    part = replace(part, spare="seal", setup="open", trade="mech")
    problem = on_the_shelf(
        [part, replace(part, id="b", after="a")],
        goal=Goal(reliability=0.999),  # which would take two new parts
        trades=[selmaint.Trade("mech", people=2, rate=3)],
        setups=[selmaint.Setup("open", cost=100)],
        stock={"seal": 1},
    )
    (found,) = selmaint.campaign(problem, 1, policy, replications=2, jobs=1).policies
    assert (found.cost_per_mission.estimate, found.fallback.estimate) == (7 + 3 + 100, 1)
