"""What does planning with a fixed mission, or the independent formula, cost as missions vary?

The two-stage example gets a Gamma mission of mean 16, so that only the spread changes, and a
target of 80%, which the break allows at every spread tried.
"""

from dataclasses import replace
from typing import Any

import numpy as np

import selmaint
from selmaint.views.style import as_percent
from studies.common import Row, example, save_table, saved_figure

TARGET = 0.8
METHODS = ("exact formula", "independent formula", "fixed mission")


def run() -> None:
    goal = selmaint.Goal(reliability=TARGET, on_time=0.75)
    base = replace(example("two-stage"), goal=goal, mission=selmaint.Gamma(16, 1))
    spreads, rows = np.arange(0.5, 6.1, 0.5).tolist(), list[Row]()
    exact, independent = (
        selmaint.sweep(base, {"mission.sd": spreads}, formula=formula, replications=0).cases
        for formula in ("exact", "independent")
    )
    fixed = selmaint.plan(replace(base, mission=16), replications=0, explain=False)
    for sd, *cases in zip(spreads, exact, independent, strict=True):
        problem = replace(base, mission=selmaint.Gamma(16, sd))
        plans: list[Any] = [*(case.result for case in cases), fixed]
        for method, chosen in zip(METHODS, plans, strict=True):
            (real,) = selmaint.risk(problem, chosen, replications=0).plans
            rows.append(
                {
                    "mission_sd": sd,
                    "planned_with": method,
                    "status": chosen.status,
                    "cost": real.cost,
                    "real_reliability": real.reliability,
                    "meets_goal": real.meets_goal,
                }
            )
    save_table("mission_spread", rows)
    with saved_figure("mission_spread") as figure:
        costs, reliabilities = figure.subplots(1, 2)
        for method, marker in zip(METHODS, (".-", "o-", ".--"), strict=True):
            own = [row for row in rows if row["planned_with"] == method]
            for axes, key in ((costs, "cost"), (reliabilities, "real_reliability")):
                axes.plot(
                    [row["mission_sd"] for row in own],
                    [row[key] for row in own],
                    marker,
                    label=method,
                )
                axes.set_xlabel("Mission's sd (its mean is 16)")
        reliabilities.axhline(TARGET, color="black", linestyle=":", linewidth=0.8)
        costs.set_title("Cost of the chosen plan")
        reliabilities.set_title("Its real reliability, against the target")
        as_percent(reliabilities.yaxis)
        costs.legend()
