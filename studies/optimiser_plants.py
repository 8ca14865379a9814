"""How good are the plans and the bounds for plant shutdowns, at short time limits and by default?

The 13 known plants have a cost from a separate heuristic to be compared with. Ten fresh ones were
not used for tuning; their best cost is the least of this study's own runs.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

import selmaint
from analytic.model import Problem
from analytic.optimise.solver import solve
from studies.common import Row, save_table, saved_figure, timed
from studies.plants import BEST_KNOWN, plant

LIMITS = (2, 10, None)
FRESH = ((40, 1), (40, 2), (40, 3), (100, 1), (100, 3), (100, 6), (100, 6), (300, 1), (300, 4))
FRESH_SEEDS = dict(enumerate((*FRESH, (300, 10)), 101))


def _with_binding_break(size: int, crew: int, seed: int) -> tuple[Problem, float]:
    """Also gives the cost with no limit on time, which shows how much the break binds.

    The crew's hours lie between the least work that meets the goal and that of the cheapest plan,
    at 30% to 75% of the way, as those of the known plants do.
    """
    loose = replace(plant(size, crew, seed, 1), break_=1e5)
    quickest, cheapest = (
        solve(loose.with_goal(replace(loose.goal, objective=objective)), gap=1e-3).plan
        for objective in ("min-time", "min-cost")
    )
    assert quickest
    assert cheapest
    share = np.random.default_rng(seed).uniform(0.3, 0.75)
    work = quickest.expected_time + share * (cheapest.expected_time - quickest.expected_time)
    return plant(size, crew, seed, round(work / crew, 1)), cheapest.cost


def _plants() -> Iterator[tuple[Problem, Row]]:
    for key, cost in BEST_KNOWN.items():
        yield plant(*key), {"set": "known", "best_known": cost, "cost_with_no_break": None}
    for seed, (size, crew) in FRESH_SEEDS.items():
        problem, loose_cost = _with_binding_break(size, crew, seed)
        yield problem, {"set": "fresh", "best_known": None, "cost_with_no_break": loose_cost}


def _runs(problem: Problem, about: Row) -> list[Row]:
    """`seconds` is the whole call, with its explanation and simulation."""
    runs = [timed(partial(selmaint.plan, problem, time_limit=limit)) for limit in LIMITS]
    costs = [result.cost if result.meets_goal else None for _, result in runs]
    best = about["best_known"] or min(filter(None, costs), default=None)
    return [
        {"plant": problem.name, "crew": problem.work.crew}
        | about
        | {"best_known": best, "time_limit": limit, "status": result.status, "cost": cost}
        | {"over_best": cost / best - 1 if cost and best else None, "gap": result.gap}
        | {"solve_seconds": result.solve_seconds, "seconds": seconds}
        for limit, cost, (seconds, result) in zip(LIMITS, costs, runs, strict=True)
    ]


def run() -> None:
    selmaint.plan(plant(12, 2, 1, 30))  # imports are no part of the time
    rows = [row for problem, about in _plants() for row in _runs(problem, about)]
    save_table("optimiser_plants", rows)
    with saved_figure("optimiser_plants", 10, 6) as figure:
        panels = figure.subplots(1, 3, sharey=True)
        titles = {
            "over_best": "Cost over the best known, %",
            "gap": "Gap, %",
            "solve_seconds": "Seconds of search",
        }
        for axes, (column, title) in zip(panels, titles.items(), strict=True):
            for limit, marker in zip(LIMITS, "x+o", strict=True):
                own = [row for row in rows if row["time_limit"] == limit]
                values = np.array([row[column] for row in own], dtype=float)
                axes.plot(
                    values * (100 if "%" in title else 1),
                    [row["plant"].removeprefix("plant-") for row in own],
                    marker,
                    fillstyle="none",
                    label=f"limit of {limit} s" if limit else "default",
                )
            axes.set_title(title)
            axes.grid()
        panels[0].set_ylabel("Components, crew and seed")
        panels[0].invert_yaxis()
        figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=3)
