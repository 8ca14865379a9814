"""The Gantt chart of a plan: who does what and when, at mean times."""

import math
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from analytic.model import Fixed, Job, Person, Plan, Problem
from analytic.model.shifts import Calendar
from selmaint.schedules import Booking, bookings
from selmaint.views.document import Plot
from selmaint.views.style import GREY, ORANGE, RED, SKY, as_percent, in_full, label, titled

_MOST_LANES = 60
_MOST_NIGHTS = 100  # more would be too thin to see
_MOST_CLOSE_UPS = 5
_LETTERS_ACROSS = 130
# Two shades each, to tell neighbours apart: a border would swamp a thousand short jobs.
_JOB, _SETUP, _NIGHT = (SKY, "#b5dcf3"), ("#f0e442", "#f8f2a8"), "#e2e4e9"


class _Lane(NamedTuple):
    name: str
    work: list[Booking]


class _Chart(NamedTuple):
    """`calendar` has the pauses to be drawn, and `finish` is the work's end."""

    problem: Problem
    lanes: list[_Lane]
    calendar: Calendar
    finish: float

    @property
    def height(self) -> float:
        return 0.5 + (0.4 if len(self.lanes) <= 6 else 0.25) * len(self.lanes)


def timeline(problem: Problem, plan: Plan, name: str = "timeline") -> list[Plot]:
    """The whole break; then close-ups, if a crew could not read it. Nothing without work."""
    if not plan.jobs:
        return []
    booked, break_, calendar = bookings(problem, plan), problem.break_, problem.work.calendar
    lanes, finish = _lanes(problem, booked), max(one.end for one in booked)
    end = 1.05 * max(finish, float(break_.quantile(0.99)) if break_ else 0, 1e-9)
    caption = "Each person's work, with every job at its mean time."
    if len(lanes) > _MOST_LANES:
        caption += f" These are the first {_MOST_LANES} of {len(lanes):,} rows."
    if calendar.pauses and end > _MOST_NIGHTS * calendar.day:
        calendar = Calendar()
        caption += " The bars include the pauses between shifts, which are too many to draw."
    chart = _Chart(problem, lanes[:_MOST_LANES], calendar, finish)
    varies = break_ is not None and not isinstance(break_, Fixed)
    size = (8, chart.height + (1.7 if varies else 0.6))
    plots = [Plot(name, caption, partial(_draw_whole, chart, end, varies), size)]
    windows = _close_ups(chart, plan, end) if problem.has_logistics else []
    for number, window in enumerate(windows, 1):
        draw = partial(_draw_close_up, chart, window)
        caption = f"The same, closer: part {number} of {len(windows)}."
        plots.append(Plot(f"{name}-part-{number}", caption, draw, (8, chart.height)))
    return plots


def _close_ups(chart: _Chart, plan: Plan, end: float) -> list[tuple[float, float]]:
    """Stretches of time that are short enough for most bars to hold their names."""
    legible = float(
        np.median([_LETTERS_ACROSS * one.time / _letters(one.name) for one in plan.jobs])
    )
    if legible >= 0.75 * end or not chart.finish:
        return []
    span, night = max(0.75 * legible, chart.finish / _MOST_CLOSE_UPS), 0.0
    if chart.calendar.pauses:
        day = chart.calendar.day
        span, night = day * math.ceil(span / day), day - chart.calendar.shift
    if span - night >= 0.75 * end:
        return []
    starts = np.arange(0, chart.finish * (1 - 1e-9), span).tolist()
    return [(start, start + span - night) for start in starts]


def _letters(name: str) -> int:
    """The least of a name that is worth showing."""
    return min(len(name), 7)


def _draw_whole(chart: _Chart, end: float, varies: bool, figure: Any) -> None:
    break_, heights = chart.problem.break_, [chart.height, 1.1][: 1 + varies]
    panels = figure.subplots(len(heights), sharex=True, squeeze=False, height_ratios=heights)[:, 0]
    _draw_work(chart, panels[0], (0, end))
    if varies:
        times = np.linspace(0, end, 500)
        panels[1].fill_between(times, break_.sf(times), color=ORANGE, alpha=0.35, linewidth=0)
        panels[1].set(ylabel="Break still on", xlim=(0, end), ylim=(0, 1.05))
        panels[1].axvline(chart.finish, color=GREY, linestyle=":")
        as_percent(panels[1].yaxis)
    _name_time(chart, panels[-1])
    _legend(chart, figure, panels[0])


def _draw_close_up(chart: _Chart, window: tuple[float, float], figure: Any) -> None:
    axes = figure.subplots()
    _draw_work(chart, axes, window)
    _name_time(chart, axes)


def _name_time(chart: _Chart, axes: Any) -> None:
    axes.set_xlabel(titled("Time into the break", chart.problem.time_unit))
    in_full(axes.xaxis)


def _draw_work(chart: _Chart, axes: Any, window: tuple[float, float]) -> None:
    lanes, calendar, break_ = chart.lanes, chart.calendar, chart.problem.break_
    for row, lane in enumerate(lanes):
        _draw_lane(axes, row, lane, calendar, window)
    for morning in np.arange(*window, calendar.day) if calendar.pauses else ():
        night = morning + calendar.shift, morning + calendar.day
        axes.axvspan(*night, color=_NIGHT, linewidth=0, zorder=0)
    axes.axvline(chart.finish, color=GREY, linestyle=":", label="work ends")
    if break_ is not None:
        ends = "break ends" if isinstance(break_, Fixed) else "break ends (median)"
        axes.axvline(float(break_.quantile(0.5)), color=RED, linewidth=1.2, label=ends)
    axes.set_yticks(range(len(lanes)), [label(lane.name) for lane in lanes])
    axes.set(xlim=window, ylim=(len(lanes) - 0.5, -0.5))


def _lanes(problem: Problem, booked: list[Booking]) -> list[_Lane]:
    """The set-ups that occupy nobody, in as few lanes as hold them; then each person with work."""
    unattended: list[_Lane] = []
    by_person: dict[Person, list[Booking]] = {}
    for one in sorted(booked, key=lambda one: one.start):
        for person in one.activity.people:
            by_person.setdefault(person, []).append(one)
        if not one.activity.people and one.end > one.start:
            if all(lane.work[-1].end > one.start for lane in unattended):
                unattended.append(_Lane("(nobody)", [one]))
            else:
                next(lane for lane in unattended if lane.work[-1].end <= one.start).work.append(one)
    trades = list(problem.logistics.trades)
    people = sorted(by_person, key=lambda person: (trades.index(person.trade), person.number))
    return unattended + [
        _Lane(str(one) if problem.has_logistics else f"Repairer {one.number}", by_person[one])
        for one in people
    ]


def spells(start: float, end: float, calendar: Calendar) -> list[tuple[float, float]]:
    """The (start, length) of each stretch of work between two times on the clock."""
    if not calendar.pauses:
        return [(start, end - start)]
    days = range(math.floor(start / calendar.day), math.floor(end / calendar.day) + 1)
    mornings = [day * calendar.day for day in days]
    pieces = [(max(start, morning), min(end, morning + calendar.shift)) for morning in mornings]
    return [(begin, stop - begin) for begin, stop in pieces if stop > begin] or [(start, 0.0)]


def _draw_lane(
    axes: Any, row: int, lane: _Lane, calendar: Calendar, window: tuple[float, float]
) -> None:
    (left, right), bars, colours = window, list[tuple[float, float]](), list[str]()
    for number, one in enumerate(lane.work):
        if one.end <= left or one.start >= right:
            continue
        pieces = spells(max(one.start, left), min(one.end, right), calendar)
        bars += pieces
        colours += [(_JOB if isinstance(one.activity, Job) else _SETUP)[number % 2]] * len(pieces)
        for start, length in pieces:
            room = int(_LETTERS_ACROSS * length / (right - left))
            if room >= _letters(one.activity.name):
                text = label(one.activity.name, room)
                axes.text(start + length / 2, row, text, ha="center", va="center", size=6.5)
    axes.broken_barh(bars, (row - 0.4, 0.8), facecolors=colours, linewidth=0)


def _legend(chart: _Chart, figure: Any, axes: Any) -> None:
    from matplotlib.patches import Patch

    setups = any(not isinstance(one.activity, Job) for lane in chart.lanes for one in lane.work)
    nights = chart.calendar.pauses
    kinds = (("job", _JOB[0], True), ("set-up", _SETUP[0], setups), ("off shift", _NIGHT, nights))
    handles = [Patch(color=colour, label=name) for name, colour, shown in kinds if shown]
    handles += axes.get_legend_handles_labels()[0]
    figure.legend(handles=handles, loc="outside upper right", ncols=len(handles))
