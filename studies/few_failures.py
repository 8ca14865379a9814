"""What does a plan for 90% really achieve, when its lifetimes come from few failures?

Each trial draws records of three types of part from known lifetimes, fits them, and plans twice:
from the point values, and from 200 draws. Both plans are then judged by the true lifetimes, in
closed form. A type's units are watched until half of them have failed.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

import selmaint
from analytic.model.draws import TypeDraws
from selmaint.fitting.likelihood import fit_family
from selmaint.fitting.observations import Records
from selmaint.fitting.posterior import posterior_draws
from selmaint.views.style import BLUE, ORANGE, as_percent
from studies.common import Row, save_table, saved_figure

FAILURES = (5, 20, 100)
_TRIALS, _DRAWS = 400, 200
_GOAL, _MISSION = 0.9, 100.0
Lives = Mapping[str, tuple[float, float]]
_TRUTH: Lives = {"pump": (2.5, 1000.0), "valve": (1.8, 1500.0), "motor": (3.0, 2000.0)}
_COSTS = {"pump": 30.0, "valve": 12.0, "motor": 45.0}
# Subsystems in series. Each has parts of one type in parallel, of these ages.
_PLANT = (
    ("pump", (900, 750)),
    ("pump", (800, 550)),
    ("valve", (1400, 1100)),
    ("valve", (1200, 700)),
    ("motor", (1500,)),
    ("motor", (1100,)),
    ("motor", (800,)),
)
_FIXED_PLAN = {"0-0": "replace", "2-0": "replace", "4-0": "replace", "5-0": "replace"}


def _problem(lives: Lives) -> selmaint.Problem:
    components = [
        selmaint.Component(
            f"{stage}-{place}",
            f"stage {stage}",
            selmaint.Lifetime(shape=lives[kind][0], scale=lives[kind][1]),
            age=age,
            preventive_cost=_COSTS[kind],
            preventive_time=1,
            type=kind,
        )
        for stage, (kind, ages) in enumerate(_PLANT)
        for place, age in enumerate(ages)
    ]
    return selmaint.Problem(
        components=components, mission=_MISSION, goal=selmaint.Goal(reliability=_GOAL)
    )


def _true_reliability(plan: Mapping[str, str]) -> float:
    reliability = 1.0
    for stage, (kind, ages) in enumerate(_PLANT):
        shape, scale = _TRUTH[kind]
        after = [age * (plan.get(f"{stage}-{n}") != "replace") for n, age in enumerate(ages)]
        added = [((age + _MISSION) / scale) ** shape - (age / scale) ** shape for age in after]
        reliability *= 1 - math.prod(-math.expm1(-hazard) for hazard in added)
    return reliability


def _records(kind: str, failures: int, rng: np.random.Generator) -> Records:
    shape, scale = _TRUTH[kind]
    ages = np.sort(scale * rng.weibull(shape, 2 * failures))[:failures]
    counts = np.append(np.ones(failures - 1), 1 + failures)
    return Records(ages, np.zeros(failures), np.ones(failures), counts)


def _planned(problem: selmaint.Problem) -> Row:
    """Where no plan seems to reach the goal, the planner does the most reliable one."""
    best: Any = selmaint.plan(problem, replications=0, explain=False)
    seems_possible = best.status != "infeasible"
    if not seems_possible:
        goal = selmaint.Goal("max-reliability")
        best = selmaint.plan(replace(problem, goal=goal), replications=0, explain=False)
    true = _true_reliability(best.plan)
    return {"claimed": best.reliability, "true": true, "cost": best.cost, "found": seems_possible}


def trial(failures: int, number: int) -> tuple[Row, Row, bool]:
    """The plans from the points and the draws, and whether the fixed plan's range held."""
    rng = np.random.default_rng([failures, number])
    records = {kind: _records(kind, failures, rng) for kind in _TRUTH}
    fits = {kind: fit_family("weibull", own) for kind, own in records.items()}
    point = _problem({kind: (one.shape, one.scale) for kind, one in fits.items()})
    draws = {}
    for kind, own in records.items():
        shapes, scales = posterior_draws("weibull", own, _DRAWS, seed=number, group=kind)
        draws[kind] = TypeDraws(shapes.tolist(), scales.tolist())
    drawn = replace(point, draws=draws)
    spread: Any = selmaint.risk(drawn, _FIXED_PLAN, replications=0).plans[0].uncertainty
    held = spread.low <= _true_reliability(_FIXED_PLAN) <= spread.high
    return _planned(point), _planned(drawn), held


def _summary(failures: int | None, source: str, plans: list[Row], held: float | None) -> Row:
    true, claimed, cost, found = (
        np.array([plan[key] for plan in plans], float)
        for key in ("true", "claimed", "cost", "found")
    )
    return {
        "failures_a_type": failures,
        "planned_from": source,
        "trials": len(plans),
        "mean_claimed_reliability": claimed.mean(),
        "mean_true_reliability": true.mean(),
        "standard_error": true.std() / len(plans) ** 0.5,
        "worst_twentieth_below": np.quantile(true, 0.05),
        "share_truly_at_goal": (true >= _GOAL).mean(),
        "mean_cost": cost.mean(),
        "share_with_no_plan_at_goal": 1 - found.mean(),
        "fixed_plan_range_holds_truth": held,
    }


def _plot(rows: list[Row], plans: Mapping[tuple[int, str], list[Row]], ideal: Row) -> None:
    with saved_figure("few_failures", 10) as figure:
        true, cost, held = figure.subplots(1, 3, width_ratios=(3, 3, 2))
        places = np.arange(len(FAILURES))
        for source, shift, colour in (("point values", -0.17, ORANGE), ("draws", 0.17, BLUE)):
            for axes, key in ((true, "true"), (cost, "cost")):
                values = np.array([[plan[key] for plan in plans[n, source]] for n in FAILURES])
                low, lower, upper, high = np.quantile(values, [0.05, 0.25, 0.75, 0.95], axis=1)
                axes.vlines(places + shift, low, high, colour, linewidth=1)
                axes.vlines(places + shift, lower, upper, colour, linewidth=7, label=source)
                axes.plot(places + shift, values.mean(axis=1), "ko", markersize=4)
        true.axhline(_GOAL, color="black", linestyle="--", linewidth=0.8)
        true.set_title("True reliability: mean, 50% and 90% of trials")
        true.legend(loc="lower right")
        cost.axhline(ideal["cost"], color="black", linestyle="--", linewidth=0.8)
        cost.set_title("Cost (dashed: knowing the truth)")
        shares = [row["fixed_plan_range_holds_truth"] for row in rows[1::2]]
        held.axhspan(0.85, 0.95, color=BLUE, alpha=0.12, linewidth=0)
        held.errorbar(places, shares, 1.96 * (0.9 * 0.1 / _TRIALS) ** 0.5, fmt="ko")
        held.set(title="Truth within the range", ylim=(0.75, 1), xlim=(-0.5, 2.5))
        for axes in (true, cost, held):
            axes.set_xticks(places, FAILURES)
            axes.set_xlabel("Failures a type")
        as_percent(true.yaxis)
        as_percent(held.yaxis)


def run() -> None:
    rows, plans = [], {}
    for failures in FAILURES:
        points, drawn, held = zip(*(trial(failures, n) for n in range(_TRIALS)), strict=True)
        plans[failures, "point values"], plans[failures, "draws"] = list(points), list(drawn)
        rows.append(_summary(failures, "point values", list(points), None))
        rows.append(_summary(failures, "draws", list(drawn), float(np.mean(held))))
    ideal = _planned(_problem(_TRUTH))
    save_table("few_failures", [*rows, _summary(None, "the truth", [ideal], None)])
    _plot(rows, plans, ideal)
