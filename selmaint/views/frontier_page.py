"""What `frontier` found."""

import math
from typing import Any

from analytic.limits import most_cost, most_hazard
from analytic.optimise.tolerances import EXACT_GAP
from analytic.quadrature import mean_length
from analytic.reliability import Chances
from selmaint.findings.frontier import FrontierFindings, FrontierPoint
from selmaint.schedules import has_descriptions
from selmaint.views.document import Document, Plot, Section, Table, Tone
from selmaint.views.explanation import stock_clause
from selmaint.views.frontier_steps import steps
from selmaint.views.losses import no_formula
from selmaint.views.style import BLUE, GREEN, GREY, RED, as_percent, in_full, label, titled
from selmaint.views.timeline import timeline
from selmaint.views.uncertainty import draws_note
from selmaint.views.words import (
    amount,
    count,
    duration,
    gap_percent,
    heading,
    limit_percent,
    money,
    percent,
    price,
    simulated_percent,
)
from selmaint.views.work_order import work_order
from simulation.experiment import departs

_ROWS_IN_BRIEF = 30
_QUALITY = {"reliability": "reliable", "availability": "available"}


def _price(result: FrontierFindings, point: FrontierPoint) -> str:
    return money(point.cost, result._problem.currency, result._problem.goal.budget)


def _is_timed(result: FrontierFindings) -> bool:
    """Whether it is work against downtime."""
    return result.measure == "availability"


def _target(result: FrontierFindings) -> float | None:
    return getattr(result._problem.goal, result.measure)


def _chances(result: FrontierFindings, point: FrontierPoint) -> Chances:
    works = getattr(point, result.measure)
    return Chances(1 - works if _is_timed(result) else point.failure_probability or 0.0, works)


def _for_goal(result: FrontierFindings) -> FrontierPoint | None:
    target = _target(result)
    meeting = (p for p in result.points if _chances(result, p).hazard <= most_hazard(target))
    return next(meeting, None) if target else None


def _least_in_total(result: FrontierFindings) -> FrontierPoint | None:
    """Of these points, if losses have a price."""
    goal = result._problem.goal
    priced = [point for point in result.points if point.total_cost is not None]
    if not (goal.downtime_cost or goal.failure_cost):
        return None
    return min(priced, key=lambda point: point.total_cost or 0.0, default=None)


def _height(result: FrontierFindings, point: FrontierPoint) -> float | None:
    return point.downtime if _is_timed(result) else point.reliability


def _bounds_hold(result: FrontierFindings) -> bool:
    """Those by the independent formula, or with spares taken as running, prove nothing."""
    return result.formula == "exact" and not result._problem.mended_standby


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
            (proven, f"plan found; none as {_QUALITY[result.measure]} is cheaper", dots),
            (others, "plan found; not proven the cheapest", dots | {"fillstyle": "none"}),
        ]
    for own, name, style in groups:
        if own:
            costs, heights = zip(*((one.cost, _height(result, one)) for one in own), strict=True)
            axes.plot(costs, heights, color=BLUE, linewidth=1, label=name, **style)


def _plot(result: FrontierFindings) -> Plot:
    problem, timed = result._problem, _is_timed(result)

    numbered = len(result.points) <= _ROWS_IN_BRIEF

    def ring(axes: Any, point: FrontierPoint, marker: str, colour: str, name: str) -> None:
        style = {"color": colour, "fillstyle": "none", "markersize": 10, "label": label(name, 60)}
        axes.plot(point.cost, _height(result, point), marker, **style)

    def draw(figure: Any) -> None:
        axes = figure.subplots()
        _draw_points(axes, result)
        for number, point in enumerate(result.points if numbered else (), 1):
            spot, offset = (point.cost, _height(result, point)), (9, 6) if timed else (-9, 6)
            words = {"ha": "center", "size": 7, "color": GREY}
            axes.annotate(str(number), spot, offset, textcoords="offset points", **words)
        if target := _target(result):
            height = (1 - target) * mean_length(problem.mission) if timed else target
            axes.axhline(height, color=RED, linestyle=":", label=f"goal, {limit_percent(target)}")
        if problem.goal.budget is not None:
            axes.axvline(problem.goal.budget, color=GREY, linestyle=":", label="budget")
        if chosen := _for_goal(result):
            ring(axes, chosen, "o", RED, f"meets it for {_price(result, chosen)}")
        if least := _least_in_total(result):
            ring(axes, least, "s", GREEN, "least total cost of these")
        axes.set_xlabel(label(_cost_heading(result), 60))
        in_full(axes.xaxis)
        if timed:
            axes.set_ylabel(titled("Mean downtime", problem.time_unit))
            in_full(axes.yaxis)
        else:
            axes.set_ylabel("Reliability")
            as_percent(axes.yaxis)
        axes.margins(y=0.08)
        axes.grid()
        place = "upper right" if timed else "lower right"
        axes.legend(loc=place, frameon=True, framealpha=1, edgecolor="none")

    caption = "Each point is a plan" + ", numbered as in the table" * numbered + "."
    caption += " All are on time as often as the goal asks." * (problem.break_ is not None)
    if result.status == "partial":
        caption += " The frontier is partial: plans may be missing from it."
    return Plot("frontier", caption, draw, (8, 3.8))


def _goal_cost(result: FrontierFindings, chosen: FrontierPoint | None) -> str:
    """To follow the words "the goal"."""
    bound = result._goal_bound if _bounds_hold(result) else 0.0
    if chosen is None:
        return "is beyond them" if math.isinf(bound) else "was neither reached nor ruled out"
    least = chosen.cost * (1 - EXACT_GAP) <= bound
    words = f"costs {'' if least else 'at most '}{_price(result, chosen)}"
    if chosen.cost > most_cost(result._problem.goal.budget):
        words += ", which is over the budget" if least else ", by a plan that is over the budget"
    return words


def _cost_heading(result: FrontierFindings) -> str:
    has_others = _is_timed(result) or result.points[0].total_cost is not None
    return heading("Cost of the work" if has_others else "Cost", result._problem.currency)


def _cells(
    result: FrontierFindings, number: int, point: FrontierPoint, marks: dict[str, Any]
) -> dict[str, str]:
    """A point's row, by header. `marks` are the points that have a name."""
    problem, named = result._problem, ", ".join(key for key in marks if marks[key] is point)
    dearest = result.points[-1].total_cost or result.points[-1].cost
    down = heading("Downtime", problem.time_unit)
    sums = {
        heading("Mission repairs", problem.currency): point.mission_repair_cost
        if problem.has_repairs
        else None,
        heading("Total cost", problem.currency): point.total_cost,
    }
    on_time = "over 99.9999%" if 0.999999 < point.on_time < 1 else percent(point.on_time)
    if point.on_time_low is not None:
        on_time = f"{simulated_percent(point.on_time, point.on_time_low)} (simulated)"
    unproven = "no"
    if point.gap is not None and point.gap < 1:  # a wider gap proves nothing
        unproven = f"within {gap_percent(point.gap)}"
    return {
        "Point": f"{number} ({named})" if named else str(number),
        _cost_heading(result): price(point.cost, dearest),
        result.measure.capitalize(): percent(_chances(result, point).works, _target(result)),
        **({} if point.downtime is None else {down: amount(point.downtime)}),
        **{name: price(figure, dearest) for name, figure in sums.items() if figure is not None},
        "On time": on_time,
        "Jobs": f"{len(point.schedule):,}",
        "Proven": "yes" if point.proven else unproven,
    }


def _reach(result: FrontierFindings) -> str:
    """The last point, to follow the count of them."""
    last = result.points[-1]
    reach = f"up to {percent(_chances(result, last).works, _target(result))}"
    if _is_timed(result):
        down = duration(last.downtime or 0, result._problem.time_unit)
        source = "a simulated" if last.downtime_method == "simulation" else "a mean"
        reach += f" availability ({source} downtime of {down})"
    return f"{reach} for {_price(result, last)}"


def _tone(result: FrontierFindings, chosen: FrontierPoint | None) -> Tone:
    """Good only if every point is proven, and the goal's limits are met by one of them.

    Its figures are for all work done, which a system that leaves on time may not get.
    """
    goal = result._problem.goal
    if chosen is None and _target(result):
        return "bad" if _bounds_hold(result) and math.isinf(result._goal_bound) else "caution"
    over_budget = chosen is not None and chosen.cost > most_cost(goal.budget)
    lifted = goal.reliability and _is_timed(result)
    return (
        "good"
        if _is_least_cost(result) and not (over_budget or lifted or departs(result._problem))
        else "caution"
    )


def frontier_document(result: FrontierFindings) -> Document:
    problem, found = result._problem, result.points
    measured = "downtime" if _is_timed(result) else "reliability"
    against = "Work against downtime" if _is_timed(result) else "Cost against reliability"
    title = problem.name or against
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
            "bad" if result.status == "infeasible" else "caution",
            [],
            result._options,
            problem,
        )
    chosen, target, cheapest = _for_goal(result), _target(result), _least_in_total(result)
    marks = {"goal": chosen, "least total": cheapest}
    cells = [_cells(result, number, point, marks) for number, point in enumerate(found, 1)]
    rows = [list(own.values()) for own in cells]
    table = Table(list(cells[0]), rows)
    notes = [
        "Plans were chosen by the independent formula; the reliability shown is the exact one."
    ] * (result.formula != "exact")
    if stock := stock_clause(problem):
        notes.append(f"Every plan can be done{stock}.")
    if result._top_bound is not None and result._top_bound < 1 and _bounds_hold(result):
        # Rounded up, so that it is still a bound.
        most = math.ceil(result._top_bound * 1e4) / 1e4
        notes.append(f"Plans of up to {percent(most)} {result.measure} are not ruled out.")
    if problem.mended_standby:
        notes.append(
            f"{no_formula(problem)}. The search took those spares as running and proves nothing, "
            "and the figures are simulated."
        )
    if cheapest:
        notes.append(
            "A plan that is not among these may cost less in total: selmaint plan, with the "
            "objective min-total-cost, seeks the least."
        )
    extent = {
        "complete": "The whole frontier has",
        "spread": "This spread along the frontier has",
        "partial": "This PARTIAL frontier has",
    }
    verdict = f"{extent[result.status]} {count(len(found), 'point')}, {_reach(result)}"
    if result._top_bound is not None:
        verdict += f", which is not proven the most {_QUALITY[result.measure]}"
    elif result.status != "partial" and not _is_least_cost(result):
        verdict += ", but not every point is proven the cheapest"
    if target:
        verdict += f"; the goal of {limit_percent(target)} {_goal_cost(result, chosen)}"
        if problem.goal.reliability and result.measure == "availability":
            verdict += ", with the reliability limit lifted"
    notes += draws_note(problem)
    if departs(problem):
        notes.append("All figures are with all work done, though the system leaves on time.")
    if cheapest:
        total = money(cheapest.total_cost or 0, problem.currency)
        verdict += f"; of these, point {found.index(cheapest) + 1} costs least in total, {total}"
    stride = 1 + len(rows) // _ROWS_IN_BRIEF
    places = [
        place
        for place, point in enumerate(found)
        if place % stride == 0 or point in (chosen, cheapest, found[-1])
    ]
    brief = [rows[place] for place in places]
    notes += [f"These are {len(brief)} of {len(rows)} points; frontier.csv has them all."] * (
        stride > 1
    )
    least = _is_least_cost(result)
    sections = [
        Section("The frontier" if least else against, [_plot(result)], page_only=True),
        Section(
            f"Least cost of each {measured}" if least else "Plans found",
            [table._replace(rows=brief), *notes],
        ),
        Section("The jobs of each step", steps(result, places)),
    ]
    shown = chosen or cheapest
    if shown and (problem.has_logistics or has_descriptions(problem)):
        blocks = [*work_order(problem, shown._plan), *timeline(problem, shown._plan)]
        sections.append(Section(f"Work order of point {rows[found.index(shown)][0]}", blocks))
    return Document(
        "frontier",
        title,
        f"{verdict}.",
        _tone(result, chosen),
        sections,
        result._options,
        problem,
    )
