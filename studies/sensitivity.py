"""How does the two-stage optimum move with the reliability and on-time targets?"""

from dataclasses import replace

import numpy as np

import selmaint
from studies.common import Row, example, save_table, saved_figure

RELIABILITIES = (0.7, 0.74, 0.76, 0.78, 0.8, 0.81, 0.82, 0.83, 0.84)
ON_TIMES = (0.5, 0.6, 0.7, 0.75, 0.8, 0.85, 0.9, 0.95)


def run() -> None:
    problem, rows = example("two-stage"), list[Row]()
    for on_time in ON_TIMES:
        for reliability in RELIABILITIES:
            goal = selmaint.Goal(reliability=reliability, on_time=on_time)
            best = selmaint.plan(replace(problem, goal=goal), replications=0, explain=False)
            met = best.status == "optimal"
            plan = " ".join((best.plan or {}).values()) if met else None
            rows.append(
                {
                    "reliability": reliability,
                    "on_time": on_time,
                    "status": best.status,
                    "cost": best.cost if met else None,
                    "plan": plan,
                }
            )
    save_table("sensitivity", rows)
    costs = np.array([row["cost"] for row in rows], dtype=float).reshape(len(ON_TIMES), -1)
    with saved_figure("sensitivity", 7, 4) as figure:
        axes = figure.subplots()
        axes.imshow(costs, cmap="Blues", origin="lower", aspect="auto", vmax=1.7 * np.nanmax(costs))
        for (row, column), cost in np.ndenumerate(costs):
            axes.text(
                column, row, "none" if np.isnan(cost) else f"{cost:.0f}", ha="center", va="center"
            )
        axes.set_xticks(range(len(RELIABILITIES)), [f"{value:.0%}" for value in RELIABILITIES])
        axes.set_yticks(range(len(ON_TIMES)), [f"{value:.0%}" for value in ON_TIMES])
        axes.set(title="Least cost", xlabel="Reliability target", ylabel="On-time target")
