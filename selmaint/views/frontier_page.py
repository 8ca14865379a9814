"""What `frontier` found."""

import math
from typing import Any

from analytic.limits import most_cost, most_hazard
from analytic.optimise.tolerances import EXACT_GAP
from analytic.reliability import Chances
from selmaint.findings.frontier import FrontierFindings, FrontierPoint
from selmaint.schedules import has_descriptions
from selmaint.views.document import Document, Plot, Section, Table
from selmaint.views.explanation import stock_clause
from selmaint.views.style import BLUE, GREY, RED, as_percent, label
from selmaint.views.timeline import timeline
from selmaint.views.words import (
    amount,
    count,
    gap_percent,
    heading,
    limit_percent,
    percent,
    simulated_percent,
    with_unit,
)
from selmaint.views.work_order import work_order

_ROWS_IN_BRIEF = 30


def _price(result: FrontierFindings, point: FrontierPoint) -> str:
    return with_unit(amount(point.cost), result._problem.currency)


def _for_goal(result: FrontierFindings) -> FrontierPoint | None:
    target = result._problem.goal.reliability
    meeting = (
        p
        for p in result.points
        if Chances(p.failure_probability, p.reliability).hazard <= most_hazard(target)
    )
    return next(meeting, None) if target else None


def _is_least_cost(result: FrontierFindings) -> bool:
    """Whether the points may be shown as the least cost of each reliability."""
    whole = result.status != "partial" and result.formula == "exact"
    return whole and all(point.proven for point in result.points)


def _draw_points(axes: Any, result: FrontierFindings) -> None:
    """A line would claim that nothing lies above it, so only a proven frontier gets one."""
    if _is_least_cost(result):
        steps = "steps-post" if result.status == "complete" else "default"
        groups = [(result.points, "least cost", {"marker": ".", "drawstyle": steps})]
    else:
        dots = {"marker": "o", "markersize": "4", "linestyle": "none"}
        exact = result.formula == "exact"
        proven = tuple(point for point in result.points if point.proven and exact)
        others = tuple(point for point in result.points if not (point.proven and exact))
        groups = [
            (proven, "plan found; none as reliable is cheaper", dots),
            (others, "plan found; not proven the cheapest", dots | {"fillstyle": "none"}),
        ]
    for own, name, style in groups:
        if own:
            costs, chances = [point.cost for point in own], [point.reliability for point in own]
            axes.plot(costs, chances, color=BLUE, linewidth=1, label=name, **style)


def _plot(result: FrontierFindings) -> Plot:
    def draw(figure: Any) -> None:
        axes, goal = figure.subplots(), result._problem.goal
        _draw_points(axes, result)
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
                label=label(f"meets it for {_price(result, chosen)}", 60),
            )
        axes.set(xlabel=label(heading("Cost", result._problem.currency), 60), ylabel="Reliability")
        as_percent(axes.yaxis)
        axes.grid()
        axes.legend(loc="lower right", frameon=True, framealpha=1, edgecolor="none")

    caption = "Every plan drawn is on time as often as the goal asks."
    if result.status == "partial":
        caption += " The frontier is partial: plans may be missing from it."
    return Plot("frontier", caption, draw, (8, 3.8))


def _goal_cost(result: FrontierFindings, chosen: FrontierPoint | None) -> str:
    """To follow the words "the goal". Bounds by the independent formula prove nothing of it."""
    bound = result._goal_bound if result.formula == "exact" else 0.0
    if chosen is None:
        return "is beyond them" if math.isinf(bound) else "was neither reached nor ruled out"
    least = chosen.cost * (1 - EXACT_GAP) <= bound
    words = f"costs {'' if least else 'at most '}{_price(result, chosen)}"
    if chosen.cost > most_cost(result._problem.goal.budget):
        words += ", which is over the budget" if least else ", by a plan that is over the budget"
    return words


def frontier_document(result: FrontierFindings) -> Document:
    problem, found = result._problem, result.points
    title = problem.name or "Cost against reliability"
    if not found:
        reason = (
            f"the required work cannot be on time{stock_clause(problem)}"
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
            percent(point.on_time)
            if point.on_time_low is None
            else f"{simulated_percent(point.on_time, point.on_time_low)} (simulated)",
            str(len(point.schedule)),
            "yes"
            if point.proven
            else "no"
            if point.gap is None
            else f"within {gap_percent(point.gap)}",
        )
        for number, point in enumerate(found, 1)
    ]
    cost = heading("Cost", problem.currency)
    table = Table(("Point", cost, "Reliability", "On time", "Jobs", "Proven"), rows)
    notes = [
        "Plans were chosen by the independent formula; the reliability shown is the exact one."
    ] * (result.formula != "exact")
    if stock := stock_clause(problem):
        notes.append(f"Every plan can be done{stock}.")
    if result._top_bound is not None and result._top_bound < 1 and result.formula == "exact":
        # Rounded up, so that it is still a bound.
        most = math.ceil(result._top_bound * 1e4) / 1e4
        notes.append(f"Plans of up to {percent(most)} reliability are not ruled out.")
    extent = {
        "complete": "The whole frontier has",
        "spread": "This spread along the frontier has",
        "partial": "This PARTIAL frontier has",
    }
    verdict = (
        f"{extent[result.status]} {count(len(found), 'point')}, up to "
        f"{percent(found[-1].reliability, target)} for {_price(result, found[-1])}"
    )
    if result._top_bound is not None:
        verdict += ", which is not proven the most reliable"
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
    least = _is_least_cost(result)
    sections = [
        Section(
            "The frontier" if least else "Cost against reliability", [_plot(result)], page_only=True
        ),
        Section(
            "Least cost of each reliability" if least else "Plans found",
            [table._replace(rows=brief), *notes],
        ),
    ]
    if chosen and (problem.has_logistics or has_descriptions(problem)):
        blocks = [*work_order(problem, chosen._plan), *timeline(problem, chosen._plan)]
        sections.append(Section(f"Work order of point {found.index(chosen) + 1} (goal)", blocks))
    return Document(
        "frontier",
        title,
        f"{verdict}.",
        chosen is not None or not target,
        sections,
        result._options,
        problem,
    )
