"""How a plan's system fares over the mission, as a plot."""

from typing import Any

import numpy as np

from analytic.model import Plan, Problem
from analytic.reliability import chances_by_length
from selmaint.views.document import Plot
from selmaint.views.style import BLUE, GREY, ORANGE, as_percent, label
from selmaint.views.words import heading


def survival(problem: Problem, plans: dict[str, Plan]) -> Plot:
    def draw(figure: Any) -> None:
        axes = figure.subplots()
        short, long = problem.mission.quantile([0.025, 0.975])
        times = np.linspace(0, 1.1 * long or 1, 150)
        axes.axvspan(
            short,
            long,
            color=ORANGE,
            alpha=0.18,
            linewidth=2 * (short == long),
            label="mission's end (95%)",
        )
        before = problem.conditions_after(Plan())
        axes.plot(
            times,
            chances_by_length(problem, before)(times)[1],
            color=GREY,
            linestyle="--",
            label="before the work",
            clip_on=False,
        )
        for name, plan in plans.items():
            curve = chances_by_length(problem, problem.conditions_after(plan))(times)[1]
            axes.plot(times, curve, label=label(name), color=BLUE if len(plans) == 1 else None)
        if problem.goal.reliability:
            axes.axhline(
                problem.goal.reliability,
                color="black",
                linewidth=0.7,
                linestyle=":",
                label="target",
            )
        axes.set(
            xlabel=label(heading("Time into the mission", problem.time_unit), 60),
            ylabel="System still working",
            xlim=(0, times[-1]),
            ylim=(0, 1.02),
        )
        as_percent(axes.yaxis)
        axes.grid(axis="y")
        axes.legend(loc="center left", bbox_to_anchor=(1, 0.5))

    caption = (
        "The chance that the system still works, once all the work is done. "
        "Reliability is its mean at the mission's end."
    )
    return Plot("survival", caption, draw, (8, 2.7))
