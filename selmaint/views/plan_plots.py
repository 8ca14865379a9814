"""How a plan's system fares over the mission, as a plot."""

from typing import Any

import numpy as np

from analytic.model import Fixed, Floats, Plan, Problem
from analytic.reliability import chances_by_length
from selmaint.views.document import Plot
from selmaint.views.style import GREY, as_percent, in_full, label, line_of, titled
from selmaint.views.words import limit_percent


def mission(problem: Problem, plans: dict[str, Plan]) -> list[Plot]:
    """Nothing where the curves have no formula."""
    if problem.mended_standby:
        return []
    return [_unavailability(problem, plans) if problem.has_repairs else _survival(problem, plans)]


def _draw_curves(axes: Any, problem: Problem, plans: dict[str, Plan], works: bool) -> Floats:
    """The chance of being up or down, before the work and after each plan. Gives those after."""
    short, long = problem.mission.quantile([0.025, 0.975])
    # Repairs settle early in a mission, so the points are closer there.
    times = (1.1 * long or 1) * np.linspace(0, 1, 150) ** (2 if problem.has_repairs else 1)

    def curve(plan: Plan) -> Floats:
        return chances_by_length(problem, problem.conditions_after(plan))(times)[int(works)]

    if short == long:
        axes.axvspan(short, long, color=GREY, alpha=0.5, linewidth=2, label="mission ends")
    else:
        band = {"color": GREY, "alpha": 0.13, "linewidth": 0}
        axes.axvspan(short, long, label="95% of missions end here", **band)
    style = {"color": GREY, "linestyle": "--", "clip_on": not works}
    if all(plan.jobs for plan in plans.values()):
        axes.plot(times, curve(Plan()), label="with no work", **style)
    curves = np.array([curve(plan) for plan in plans.values()])
    for place, (name, own) in enumerate(zip(plans, curves, strict=True)):
        axes.plot(times, own, label=label(name), clip_on=not works, **line_of(place))
    axes.set(xlabel=titled("Time into the mission", problem.time_unit), xlim=(0, times[-1]))
    in_full(axes.xaxis)
    as_percent(axes.yaxis)
    axes.grid(axis="y")
    return curves


def _finish(axes: Any, height: float | None, target: str) -> None:
    if height:
        axes.axhline(height, color="black", linewidth=0.7, linestyle=":", label=f"target, {target}")
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5))


def _unavailability(problem: Problem, plans: dict[str, Plan]) -> Plot:
    def draw(figure: Any) -> None:
        axes, limit = figure.subplots(), problem.goal.availability
        after = _draw_curves(axes, problem, plans, works=False)
        # What is left failed makes a brief peak, which would flatten all the rest.
        settled = max(line.get_ydata()[50:].max() for line in axes.get_lines())
        top = max(1.3 * settled, min(after.max(), 3 * settled), 1.1 * (1 - (limit or 1)))
        axes.set(ylabel="Chance that it is down", ylim=(0, min(top, 1.02) or 1))
        _finish(axes, limit and 1 - limit, f"{limit_percent(limit or 0)} available")

    caption = (
        "The chance that the system is down at each time, with repairs, once all the work is done. "
        "The area under a curve, up to the mission's end, is the mean downtime. "
        "An early peak may run off the top."
    )
    return Plot("unavailability", caption, draw, (8, 2.7))


def _survival(problem: Problem, plans: dict[str, Plan]) -> Plot:
    def draw(figure: Any) -> None:
        axes = figure.subplots()
        _draw_curves(axes, problem, plans, works=True)
        axes.set(ylabel="System still working", ylim=(0, 1.02))
        _finish(axes, problem.goal.reliability, limit_percent(problem.goal.reliability or 0))

    height = "height" if isinstance(problem.mission, Fixed) else "mean height"
    caption = (
        "The chance that the system still works, once all the work is done. "
        f"Reliability is its {height} at the mission's end."
    )
    return Plot("survival", caption, draw, (8, 2.7))
