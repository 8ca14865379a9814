"""Everything that the formulas and a simulation say about one plan."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from analytic.departure import reliability_if_departing
from analytic.finish import sampled_finish
from analytic.importance import Importance, importances
from analytic.limits import missed_limits
from analytic.measures import main_measure
from analytic.model import Component, Job, Plan, Problem
from analytic.reliability import mission_chances
from analytic.timing import Delay, Timing, all_fixed, delay, has_formula, timing
from analytic.uncertainty import Uncertainty, uncertainty
from analytic.units import Group, groups
from selmaint.arguments import usual_replications
from selmaint.files.text import warn
from selmaint.mission_figures import mission_figures
from selmaint.plain import flat, plain
from selmaint.schedules import Scheduled, ScheduledSetup, TradeLoad, schedule_keys, trade_loads
from simulation.estimates import Estimate, complement
from simulation.experiment import Experiment
from simulation.replication import Runner
from simulation.single import Outcome, simulate
from simulation.streams import ranks

_NEARLY_FREE = 0.01  # of a replacement, where no minimal repair has a price to compare with
# What would give a summary other columns for another plan.
_NOT_SUMMARISED = ("plan", "spares", "setups", "setup_schedule", "time_unit", "currency")


@dataclass(frozen=True)
class Share:
    name: str
    share: float


@dataclass(frozen=True)
class Simulation:
    """Figures under the problem's `overrun` rule, but for the two that name a rule.

    `ended_by` is each subsystem's share of the lost missions. `cut_off` is each job's share of
    breaks that end before it does. `partial` means that Ctrl-C stopped the run.

    Where downtime counts, `reliability` is the chance of no outage, and the last five are given:
    means for one mission, but for the 90th percentile.
    """

    engine: str
    replications: int
    seed: int
    seconds: float
    reliability: Estimate
    failure_probability: Estimate
    on_time: Estimate
    reliability_if_waiting: Estimate | None
    reliability_if_departing: Estimate | None
    ended_by: tuple[Share, ...]
    cut_off: tuple[Share, ...]
    rare: bool
    partial: bool
    precision_met: bool | None
    downtime: Estimate | None = None
    availability: Estimate | None = None
    outages: Estimate | None = None
    downtime_p90: Estimate | None = None
    mission_repair_cost: Estimate | None = None


@dataclass(frozen=True)
class Assessment:
    """One plan's figures. All but `reliability_if_departing` are for the completed plan.

    `on_time_method` says how `on_time` and the delay were found, and `finish_method` how the finish
    and the `critical_path` were. Those two and `trade_loads` are for a problem with logistics.

    With repairs in the mission, the reliabilities have no formula and are None. The figures from
    `downtime` on are None unless the goal or such repairs call for them, and `downtime_method` says
    how they were found. Under `draws`, every figure is a mean over them, and `uncertainty` has the
    spread.
    """

    name: str
    meets_goal: bool
    missed: tuple[str, ...]
    plan: Mapping[str, str]
    schedule: tuple[Scheduled, ...]
    cost: float
    expected_time: float
    on_time: float
    reliability: float | None
    failure_probability: float | None
    reliability_independent: float | None
    reliability_if_departing: float | None
    delay_mean: float
    delay_p95: float
    simulation: Simulation | None
    on_time_method: str
    on_time_low: float | None
    on_time_high: float | None
    setups: tuple[str, ...]
    setup_schedule: tuple[ScheduledSetup, ...]
    spares: Mapping[str, int]
    _plan: Plan = field(repr=False)
    _draws: int = field(default=0, repr=False)  # behind an estimate of `on_time`
    trade_loads: tuple[TradeLoad, ...] = ()
    finish_method: str | None = None
    finish_median: float | None = None
    finish_p90: float | None = None
    critical_path: tuple[Share, ...] = ()
    downtime: float | None = None
    availability: float | None = None
    mission_repair_cost: float | None = None
    total_cost: float | None = None
    downtime_method: str | None = None
    importance: tuple[Importance, ...] = ()
    groups: tuple[Group, ...] = ()
    uncertainty: Uncertainty | None = None


def on_time_keys(punctuality: Timing) -> dict[str, Any]:
    """The chance of ending in the break, how it was found, and an estimate's 95% interval."""
    least_late, most_late = punctuality.late_interval
    return {
        "on_time": punctuality.on_time,
        "on_time_method": "simulation" if punctuality.draws else "formula",
        "on_time_low": 1 - most_late if punctuality.draws else None,
        "on_time_high": 1 - least_late if punctuality.draws else None,
    }


def _timing_and_finish(problem: Problem, plan: Plan) -> tuple[Timing, Delay, dict[str, Any]]:
    """The last is the keys of a problem with logistics. One sample serves all that is estimated."""
    if not problem.has_logistics:
        return timing(problem, plan), delay(problem, plan), {}
    finish = sampled_finish(problem, plan)
    keys = {
        "trade_loads": trade_loads(problem, plan),
        "finish_method": "formula" if all_fixed(problem, plan) else "simulation",
        "finish_median": finish.median,
        "finish_p90": finish.p90,
        "critical_path": _shares([one.name for one in plan.activities], finish.critical),
    }
    if has_formula(problem, plan):
        return timing(problem, plan), delay(problem, plan), keys
    return Timing.estimated(finish), Delay(finish.delay_mean, finish.delay_p95), keys


def assess(problem: Problem, plan: Plan, name: str) -> Assessment:
    keys, chances = mission_figures(problem, plan)
    if not problem.mended_standby:
        keys["importance"] = importances(problem, plan, chances[main_measure(problem)].fails)
        keys["groups"] = groups(problem, plan)
        keys["uncertainty"] = uncertainty(problem, plan) if problem.lives.has_draws else None
    has_papers_formula = not (problem.has_repairs or problem.has_standby)
    punctuality, wait, finish_keys = _timing_and_finish(problem, plan)
    missed = tuple(missed_limits(problem, plan, chances, punctuality))
    warn_of_cheap_levels(problem, plan.jobs)
    # That no draw was late does not show that none can be.
    can_be_late = punctuality.late or punctuality.draws
    return Assessment(
        name=name,
        meets_goal=not missed,
        missed=missed,
        cost=plan.cost,
        expected_time=plan.expected_time,
        reliability_independent=mission_chances(problem, plan, "independent").works
        if has_papers_formula
        else None,
        reliability_if_departing=reliability_if_departing(problem, plan)
        if can_be_late
        else keys["reliability"],
        delay_mean=wait.mean,
        delay_p95=wait.p95,
        simulation=None,
        _plan=plan,
        _draws=punctuality.draws,
        **schedule_keys(problem, plan),
        **on_time_keys(punctuality),
        **finish_keys,
        **keys,
    )


def _undercut_price(component: Component, cost: float) -> str | None:
    """The price that makes a level of this cost hard to believe, if there is one."""
    if component.repair_cost:
        below = cost < component.repair_cost
        return f"its minimal repair ({component.repair_cost:g})" if below else None
    new = (component.preventive_cost if component.working else component.corrective_cost) or 0
    return f"{_NEARLY_FREE:.0%} of its replacement ({new:g})" if cost < _NEARLY_FREE * new else None


def warn_of_cheap_levels(problem: Problem, jobs: Iterable[Job]) -> None:
    """One warning for all the jobs that the levels' formula has made nearly free."""
    cheap: dict[str, str] = {}
    for job in jobs:
        component, action = problem.components[problem.position[job.component]], job.action
        priced_by_formula = not component.actions and action.name.startswith("level-")
        if priced_by_formula and (price := _undercut_price(component, action.cost)):
            finding = f"{action.name} is priced at {action.cost:.3g}, below {price}."
            cheap.setdefault(job.component, finding)
    if cheap:
        name, finding = next(iter(cheap.items()))
        others = f" Work on {len(cheap) - 1} more is priced as low." if len(cheap) > 1 else ""
        warn(
            f"component {name!r}",
            f"{finding}{others} The levels' formula makes work on a young component nearly free; "
            "list real quotes as actions.",
        )


def with_simulations(
    problem: Problem,
    assessments: Sequence[Assessment],
    runner: Runner,
    *,
    seed: int,
    replications: int,
    engine: str,
    rare: bool = False,
    precision: float | None = None,
) -> tuple[list[Assessment], Outcome]:
    plans = tuple(one._plan for one in assessments)
    experiment = Experiment(problem, plans, seed, causes=True)
    outcome = simulate(experiment, replications, runner, engine, rare, precision)
    by_rule = {"depart" if experiment.departs else "delay": outcome}
    no_formula = any(one.reliability_if_departing is None for one in assessments)
    if (
        (no_formula or experiment.departs)
        and problem.break_ is not None
        and not outcome.interrupted
    ):
        # The other rule gets a run of its own, of no more than the usual length.
        other = "delay" if experiment.departs else "depart"
        count = min(outcome.replications, usual_replications(problem, engine, rare))
        changed = replace(problem, work=replace(problem.work, overrun=other))
        by_rule[other] = simulate(Experiment(changed, plans, seed), count, runner, engine, rare)
    parts = [
        problem.components[part].id if isinstance(part, int) else part.name
        for part in problem.structure.in_series()
    ]
    rank = dict(zip(problem.position, ranks(problem), strict=True))

    def simulation(number: int) -> Simulation:
        ended, cut_off = outcome.sums("ended_by", number), outcome.sums("cut_off", number)
        jobs = [job.component for job in plans[number].jobs]
        reliability = {rule: complement(run.failure(number)) for rule, run in by_rule.items()}
        return Simulation(
            engine=engine,
            replications=outcome.replications,
            seed=seed,
            seconds=outcome.seconds,
            reliability=complement(outcome.failure(number)),
            failure_probability=outcome.failure(number),
            on_time=outcome.on_time(number),
            reliability_if_waiting=reliability.get("delay"),
            reliability_if_departing=reliability.get("depart"),
            ended_by=_shares(parts, ended / (ended.sum() or 1)),
            cut_off=_shares(jobs, cut_off[[rank[job] for job in jobs]] / outcome.replications),
            rare=rare,
            partial=any(run.interrupted for run in by_rule.values()),
            precision_met=outcome.is_precise(number, precision) if precision else None,
            **_outage_keys(outcome, number) if problem.counts_downtime else {},
        )

    return [replace(one, simulation=simulation(n)) for n, one in enumerate(assessments)], outcome


def _outage_keys(outcome: Outcome, plan: int) -> dict[str, Estimate]:
    return {
        "downtime": outcome.downtime(plan),
        "availability": outcome.availability(plan),
        "outages": outcome.outages(plan),
        "downtime_p90": outcome.downtime_p90(plan),
        "mission_repair_cost": outcome.repair_cost(plan),
    }


def _shares(names: Sequence[str], shares: Any) -> tuple[Share, ...]:
    order = np.argsort(-shares, kind="stable").tolist()
    return tuple(Share(names[place], float(shares[place])) for place in order if shares[place] > 0)


def summary_row(figures: Any) -> dict[str, Any]:
    return flat({key: one for key, one in plain(figures).items() if key not in _NOT_SUMMARISED})
