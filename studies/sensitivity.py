"""How does the two-stage optimum move with the reliability and on-time targets?"""

import selmaint
from studies.common import example, save_table, saved_figure

RELIABILITIES = (0.7, 0.74, 0.76, 0.78, 0.8, 0.81, 0.82, 0.83, 0.84)
ON_TIMES = (0.5, 0.6, 0.7, 0.75, 0.8, 0.85, 0.9, 0.95)


def run() -> None:
    targets = {"goal.on_time": ON_TIMES, "goal.reliability": RELIABILITIES}
    result = selmaint.sweep(example("two-stage"), targets, replications=0)
    rows = [
        {
            "reliability": case.settings["goal.reliability"],
            "on_time": case.settings["goal.on_time"],
            "status": case.status,
            "cost": case.solution and case.solution.cost,
            "plan": case.solution and " ".join((case.solution.plan or {}).values()),
        }
        for case in result.cases
    ]
    save_table("sensitivity", rows)
    with saved_figure("sensitivity", 7, 4) as figure:
        axes = result.plot(ax=figure.subplots())
        axes.set(title="Least cost", xlabel="Reliability target", ylabel="On-time target")
