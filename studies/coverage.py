"""Do the 95% intervals hold the true value as often as they say?"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import joblib

from analytic.departure import reliability_if_departing
from analytic.model import Normal, Plan, Problem
from analytic.reliability import mission_chances
from simulation.experiment import Experiment
from simulation.replication import Runner
from simulation.single import simulate
from studies.common import Row, bars, by_levels, example, save_table, saved_figure
from studies.fleets import groups_of_four

SEEDS = 1000


def _fails(problem: Problem, plan: Plan) -> float:
    if problem.work.overrun == "depart":
        return 1 - (reliability_if_departing(problem, plan) or 0)
    return mission_chances(problem, plan).fails


def _holds(
    problem: Problem, plans: tuple[Plan, ...], true: float, count: int, options: Any, seed: int
) -> bool:
    outcome = simulate(Experiment(problem, plans, seed), count, Runner(1), **options)
    interval = outcome.failure(0) if len(plans) == 1 else outcome.gain(0, 1)
    return interval.low <= true <= interval.high


def _case(
    problem: Problem, plans: tuple[Plan, ...], count: int, **options: Any
) -> Callable[[int], bool]:
    fails = [_fails(problem, plan) for plan in plans]
    return partial(
        _holds, problem, plans, fails[0] if len(plans) == 1 else fails[1] - fails[0], count, options
    )


def run() -> None:
    two, mission = example("two-stage"), Normal(10, 2, 6, 16)
    best, near = (two.make_plan(by_levels(two, levels)) for levels in ("06578", "06278"))
    leaving, short = (
        replace(two, work=replace(two.work, overrun="depart")),
        replace(two, mission=Normal(0.01, 0.003)),
    )
    nothing = (Plan(),)
    cases = {
        "plain": _case(two, (best,), 10_000),
        "plain, leaving on time": _case(leaving, (best,), 10_000),
        "plain, about 4 failures": _case(groups_of_four(100, mission, 2.5), nothing, 10_000),
        "plain, event engine": _case(two, (best,), 200, engine="events"),
        "precision 10%": _case(groups_of_four(100, mission, 2), nothing, 10**8, precision=0.1),
        "rare": _case(groups_of_four(100, mission, 9.5), nothing, 2048, rare=True),
        "rare, leaving on time": _case(
            replace(leaving, mission=short.mission, break_=Normal(20, 1)), (best,), 8192, rare=True
        ),
        "rare, precision 1%": _case(
            groups_of_four(20, mission, 11), nothing, 10**7, rare=True, precision=0.01
        ),
        "paired": _case(two, (best, near), 10_000),
        "paired, rare": _case(short, (best, near), 4096, rare=True),
    }
    rows: list[Row] = []
    for name, holds in cases.items():
        hits = joblib.Parallel(-1, batch_size=25)(map(joblib.delayed(holds), range(SEEDS)))
        rows.append({"run": name, "seeds": SEEDS, "coverage": sum(hits) / SEEDS})
    save_table("coverage", rows)
    with saved_figure("coverage") as figure:
        axes = figure.subplots()
        bars(
            axes,
            {row["run"]: 100 * row["coverage"] for row in rows},
            "Percent of 95% intervals that hold the true value",
            95,
        )
        axes.set_xlim(90, 100)
