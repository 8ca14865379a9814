"""The Gantt chart of a plan: who does what and when, at mean times."""

import math
from typing import Any, NamedTuple

import numpy as np

from analytic.model import Fixed, Job, Person, Plan, Problem
from analytic.model.shifts import Calendar
from selmaint.schedules import Booking, bookings
from selmaint.views.document import Plot
from selmaint.views.style import GREY, ORANGE, RED, SKY, as_percent, label
from selmaint.views.words import heading

_MOST_LANES = 60
_MOST_NIGHTS = 100  # more would be too thin to see
_LETTERS_ACROSS = 130
# Two shades each, to tell neighbours apart: a border would swamp a thousand short jobs.
_JOB, _SETUP, _NIGHT = (SKY, "#b5dcf3"), ("#f0e442", "#f8f2a8"), "#e2e4e9"


class _Lane(NamedTuple):
    name: str
    work: list[Booking]


def timeline(problem: Problem, plan: Plan, name: str = "timeline") -> list[Plot]:
    """The chart, or nothing for a plan without work."""
    if not plan.jobs:
        return []
    booked = bookings(problem, plan)
    every_lane = _lanes(problem, booked)
    lanes, finish, break_ = every_lane[:_MOST_LANES], max(one.end for one in booked), problem.break_
    end = 1.05 * max(finish, float(break_.quantile(0.99)) if break_ else 0, 1e-9)
    varies = break_ is not None and not isinstance(break_, Fixed)
    nights_are_many = (
        problem.work.calendar.pauses and end > _MOST_NIGHTS * problem.work.calendar.day
    )
    calendar = Calendar() if nights_are_many else problem.work.calendar
    height = 0.5 + (0.4 if len(lanes) <= 6 else 0.28) * len(lanes)

    def draw(figure: Any) -> None:
        panels = figure.subplots(
            1 + varies, sharex=True, squeeze=False, height_ratios=[height, 1.1][: 1 + varies]
        )[:, 0]
        chart = panels[0]
        for row, lane in enumerate(lanes):
            _draw_lane(chart, row, lane, calendar, end)
        chart.set_yticks(range(len(lanes)), [label(lane.name) for lane in lanes])
        chart.set(xlim=(0, end), ylim=(len(lanes) - 0.5, -0.5))
        panels[-1].set_xlabel(label(heading("Time into the break", problem.time_unit), 60))
        for panel in panels:
            _shade_nights(panel, calendar, end)
            panel.axvline(finish, color=GREY, linestyle=":", label="work ends")
        if varies:
            times = np.linspace(0, end, 500)
            panels[1].fill_between(times, break_.sf(times), color=ORANGE, alpha=0.35, linewidth=0)
            panels[1].set(ylabel="Break still on", ylim=(0, 1.05))
            as_percent(panels[1].yaxis)
        if break_ is not None:
            ends = "break ends" + " (median)" * varies
            chart.axvline(float(break_.quantile(0.5)), color=RED, linewidth=1.2, label=ends)
        _legend(figure, chart, bool(plan.setups), calendar.pauses)

    caption = "Each person's work, with every job at its mean time."
    if len(lanes) < len(every_lane):
        caption += f" These are the first {len(lanes)} of {len(every_lane):,} rows."
    if nights_are_many:
        caption += " The bars include the pauses between shifts, which are too many to draw."
    return [Plot(name, caption, draw, (8, height + (1.7 if varies else 0.6)))]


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


def _draw_lane(axes: Any, row: int, lane: _Lane, calendar: Calendar, end: float) -> None:
    bars, colours = list[tuple[float, float]](), list[str]()
    for number, one in enumerate(lane.work):
        pieces, name = spells(one.start, one.end, calendar), one.activity.name
        bars += pieces
        colours += [(_JOB if isinstance(one.activity, Job) else _SETUP)[number % 2]] * len(pieces)
        for start, length in pieces:
            room = int(_LETTERS_ACROSS * length / end)
            if room >= min(len(name), 7):
                text = label(name, room)
                axes.text(start + length / 2, row, text, ha="center", va="center", size=6.5)
    axes.broken_barh(bars, (row - 0.4, 0.8), facecolors=colours, linewidth=0)


def _shade_nights(axes: Any, calendar: Calendar, end: float) -> None:
    for morning in np.arange(0, end, calendar.day) if calendar.pauses else ():
        night = morning + calendar.shift, morning + calendar.day
        axes.axvspan(*night, color=_NIGHT, linewidth=0, zorder=0)


def _legend(figure: Any, chart: Any, setups: bool, nights: bool) -> None:
    from matplotlib.patches import Patch

    kinds = (("job", _JOB[0], True), ("set-up", _SETUP[0], setups), ("off shift", _NIGHT, nights))
    handles = [Patch(color=colour, label=name) for name, colour, shown in kinds if shown]
    handles += chart.get_legend_handles_labels()[0]
    figure.legend(handles=handles, loc="outside upper right", ncols=len(handles))
