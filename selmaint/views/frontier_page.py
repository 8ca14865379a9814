"""What `frontier` found."""

from typing import Any

from analytic.limits import most_cost, most_hazard
from analytic.reliability import Chances
from selmaint.frontiers import FrontierPoint, FrontierResult
from selmaint.views.document import Document, Plot, Section, Table
from selmaint.views.style import BLUE, GREY, RED, as_percent
from selmaint.views.words import amount, count, limit_percent, percent

_ROWS_IN_BRIEF = 30


def _for_goal(result: FrontierResult) -> FrontierPoint | None:
    target = result._problem.goal.reliability
    meeting = (
        p
        for p in result.points
        if Chances(p.failure_probability, p.reliability).hazard <= most_hazard(target)
    )
    return next(meeting, None) if target else None


def _plot(result: FrontierResult) -> Plot:
    def draw(figure: Any) -> None:
        axes, goal = figure.subplots(), result._problem.goal
        costs, reliabilities = zip(
            *((point.cost, point.reliability) for point in result.points), strict=True
        )
        steps = "steps-post" if result.status == "complete" else "default"
        axes.plot(
            costs, reliabilities, ".-", drawstyle=steps, color=BLUE, linewidth=1, label="least cost"
        )
        if goal.reliability:
            axes.axhline(
                goal.reliability,
                color=RED,
                linestyle=":",
                label=f"goal, {limit_percent(goal.reliability)}",
            )
        if goal.budget is not None:
            axes.axvline(goal.budget, color=GREY, linestyle=":", label="budget")
        if chosen := _for_goal(result):
            axes.plot(
                chosen.cost,
                chosen.reliability,
                "o",
                color=RED,
                fillstyle="none",
                markersize=10,
                label=f"meets it for {amount(chosen.cost)}",
            )
        axes.set(xlabel="Cost", ylabel="Reliability")
        as_percent(axes.yaxis)
        axes.grid()
        axes.legend(loc="lower right")

    return Plot(
        "frontier", "Every plan drawn is on time as often as the goal asks.", draw, (8, 3.8)
    )


def _goal_cost(result: FrontierResult, chosen: FrontierPoint | None) -> str:
    if chosen is None:
        return "is beyond them"
    least = chosen.proven and result.formula == "exact" and result.status != "partial"
    over = chosen.cost > most_cost(result._problem.goal.budget)
    return (
        "costs "
        f"{'' if least else 'at most '}{amount(chosen.cost)}{', which is over the budget' * over}"
    )


def frontier_document(result: FrontierResult) -> Document:
    problem, found = result._problem, result.points
    title = problem.name or "Cost against reliability"
    if not found:
        reason = (
            "the required work cannot be on time"
            if result.status == "infeasible"
            else "the search stopped before any plan was found"
        )
        return Document(
            "frontier",
            title,
            f"There is no frontier: {reason}.",
            False,
            [],
            result._options,
            problem,
        )
    chosen, target = _for_goal(result), problem.goal.reliability
    rows = [
        (
            f"{number}{' (goal)' * (point is chosen)}",
            amount(point.cost),
            percent(point.reliability, target),
            percent(point.on_time),
            str(len(point.schedule)),
            "yes"
            if point.proven
            else "no"
            if point.gap is None
            else f"within {100 * point.gap:.2g}%",
        )
        for number, point in enumerate(found, 1)
    ]
    table = Table(("Point", "Cost", "Reliability", "On time", "Jobs", "Proven"), rows)
    notes = [
        "Plans were chosen by the independent formula; the reliability shown is the exact one."
    ] * (result.formula != "exact")
    extent = {
        "complete": "The whole frontier has",
        "spread": "This spread along the frontier has",
        "partial": "This PARTIAL frontier has",
    }
    verdict = (
        f"{extent[result.status]} {count(len(found), 'point')}, up to "
        f"{percent(found[-1].reliability, target)} for {amount(found[-1].cost)}"
    )
    if target:
        verdict += f"; the goal of {limit_percent(target)} {_goal_cost(result, chosen)}"
    stride = 1 + len(rows) // _ROWS_IN_BRIEF
    brief = [
        row
        for place, row in enumerate(rows)
        if place % stride == 0 or found[place] in (chosen, found[-1])
    ]
    notes += [f"These are {len(brief)} of {len(rows)} points; frontier.csv has them all."] * (
        stride > 1
    )
    sections = [
        Section("The frontier", [_plot(result)], page_only=True),
        Section("Least cost of each reliability", [table._replace(rows=brief), *notes]),
    ]
    return Document(
        "frontier",
        title,
        f"{verdict}.",
        chosen is not None or not target,
        sections,
        result._options,
        problem,
    )
