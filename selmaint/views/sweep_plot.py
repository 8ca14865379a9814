"""A sweep's plot: a curve for one setting, and a grid of shaded cells for more."""

import io
import math
import warnings
from collections.abc import Sequence
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from selmaint.findings.sweep import Case, SweepFindings
from selmaint.views.document import Plot
from selmaint.views.page import _matplotlib
from selmaint.views.style import BLUE, GREY, ORANGE, RED, STYLE, as_percent, in_full, label
from selmaint.views.sweep_figures import (
    CHANCES,
    NO_SOLUTION,
    departs,
    figure_of,
    figure_text,
    figure_title,
    is_chance,
    is_simulated,
    marks_explained,
    reservations,
    setting_title,
    sought,
    value_text,
)

_WIDTH = 8.0  # inches
_MOST_PANELS = 12
_MOST_WRITTEN = (12, 30)  # columns and rows of cells that have room for their figures
_MOST_TICKS = 12
_SIGNS = {"infeasible": "x", "unknown": "1", "invalid": "s", "failed": "D", "interrupted": "_"}


def _varied(result: SweepFindings) -> list[str]:
    """Those with the most values first, for the axes."""
    keys = sorted(result.settings, key=lambda key: -len(result.settings[key]))
    return [key for key in keys if len(result.settings[key]) > 1] or keys[:1]


def sweep_plot(result: SweepFindings) -> Plot:
    varied = _varied(result)
    caption = f"{figure_title(result._problem, sought(result))} of the plan found for each case."
    if any(not case.solution for case in result.cases):
        caption += " A case with no solution has no figure."
    if any(map(departs, result.cases)):
        caption += " Each figure is with all the work done."
    if len(varied) == 1:
        return Plot("sweep", caption, partial(_draw_curve, result, varied[0]), (_WIDTH, 3.4))
    across, up, *others = varied
    panels = list(product(*([(key, one) for one in result.settings[key]] for key in others)))
    if len(panels) > _MOST_PANELS:
        caption += f" These are the first {_MOST_PANELS} of {len(panels):,} panels."
    panels = panels[:_MOST_PANELS]
    columns = min(len(panels), max(1, 9 // (len(result.settings[across]) + 1)))
    rows = math.ceil(len(panels) / columns)
    height = rows * (0.9 + min(0.33 * len(result.settings[up]), 6)) + 0.4
    draw = partial(_draw_grids, result, across, up, panels, (rows, columns))
    return Plot("sweep", caption, draw, (_WIDTH, height))


def _title(result: SweepFindings, key: str) -> str:
    return label(setting_title(result._problem, key), 60)


def _name_ticks(axis: Any, key: str, values: Sequence[Any], most: int = _MOST_TICKS) -> None:
    places = range(0, len(values), math.ceil(len(values) / most))
    axis.set_ticks(places, [label(value_text(key, values[place]), 18) for place in places])


def _draw_curve(result: SweepFindings, key: str, figure: Any) -> None:
    axes, name, values = figure.subplots(), sought(result), result.settings[key]
    numeric = all(isinstance(one, int | float) for one in values)
    # A slip such as 82 for 82% would squeeze all the real cases into a corner.
    to_scale = numeric and all(case.status != "invalid" for case in result.cases)
    places = np.array(values if to_scale else range(len(values)), dtype=float)
    heights = np.array([figure_of(case, name) for case in result.cases], dtype=float)
    if to_scale:  # the line breaks at each case with no solution
        order = np.argsort(places)
        axes.plot(places[order], heights[order], color=BLUE, linewidth=0.8, alpha=0.5)
    notes = [reservations(case) + "‡" * is_simulated(case, name) for case in result.cases]
    for note in dict.fromkeys(notes):
        own = np.array([one == note for one in notes]) & ~np.isnan(heights)
        look = {"markerfacecolor": "white", "label": marks_explained(note, "{1}")} if note else {}
        marker = "^" if "†" in note else "s" if note == "‡" else "o"
        if own.any():
            axes.plot(places[own], heights[own], marker, color=BLUE, **look)
    # On the axis and with a line of full height, so that no figure can be read off them.
    for status, sign in _SIGNS.items():
        if (own := np.array([case.status == status for case in result.cases])).any():
            on_axis = {"transform": axes.get_xaxis_transform(), "clip_on": False}
            axes.plot(places[own], np.zeros(own.sum()), sign, **_sign(status), **on_axis)
            for place in places[own]:
                axes.axvline(place, color=_colour(status), linewidth=0.8, linestyle=":")
    axes.update_datalim([(place, 0) for place in places], updatey=False)
    axes.margins(0.06, 0.15)
    axes.set(xlabel=_title(result, key), ylabel=label(figure_title(result._problem, name), 40))
    (as_percent if name in CHANCES else in_full)(axes.yaxis)
    if np.isnan(heights).all():
        axes.set_yticks([])
    if not to_scale:
        _name_ticks(axes.xaxis, key, values)
    else:
        (as_percent if is_chance(key) else in_full)(axes.xaxis)
        if len(values) <= _MOST_TICKS and (np.diff(np.sort(places)) > np.ptp(places) / 14).all():
            axes.set_xticks(places)
    axes.grid(axis="y")
    if axes.get_legend_handles_labels()[0]:
        figure.legend(*axes.get_legend_handles_labels(), loc="outside upper right", ncols=4)


def _colour(status: str) -> str:
    return RED if status in ("invalid", "failed") else GREY


def _sign(status: str) -> dict[str, Any]:
    return {"color": _colour(status), "label": NO_SOLUTION[status], "markeredgewidth": 1.6}


def _draw_grids(
    result: SweepFindings,
    across: str,
    up: str,
    panels: Sequence[Sequence[tuple[str, Any]]],
    shape: tuple[int, int],
    figure: Any,
) -> None:
    name, columns, rows = sought(result), result.settings[across], result.settings[up]
    known = [one for case in result.cases if (one := figure_of(case, name)) is not None]
    low, high = min(known, default=0), max(known, default=0)
    span = high - low or abs(high) or 1
    written = len(columns) <= _MOST_WRITTEN[0] and len(rows) <= _MOST_WRITTEN[1]
    # No solution is as pale as an empty cell, nor so dark that its figure cannot be read.
    scale = {"vmin": low - 0.25 * span, "vmax": low + (1.9 if written else 1) * span}
    all_axes, texts = figure.subplots(*shape, squeeze=False).ravel(), list[str]()
    for axes, fixed in zip(all_axes, panels, strict=False):
        cases = {
            (columns.index(case.settings[across]), rows.index(case.settings[up])): case
            for case in result.cases
            if all(case.settings[key] == value for key, value in fixed)
        }
        cells = np.full((len(rows), len(columns)), np.nan)
        for (column, row), case in cases.items():
            cells[row, column] = np.array(figure_of(case, name), dtype=float)
        edges = (np.arange(len(values) + 1) - 0.5 for values in (columns, rows))
        mesh = axes.pcolormesh(*edges, cells, cmap="Blues", edgecolor="white", lw=written, **scale)
        if written:
            texts += _write_cells(axes, cases, name, 9 if len(columns) * shape[1] < 9 else 7)
        else:
            _mark_cells(axes, cases)
        _name_ticks(axes.xaxis, across, columns)
        _name_ticks(axes.yaxis, up, rows, _MOST_WRITTEN[1] if written else _MOST_TICKS)
        where = ", ".join(f"{key} = {value_text(key, value)}" for key, value in fixed)
        axes.set(xlabel=_title(result, across), title=label(where, 110 // shape[1]))
        axes.tick_params(length=0)
    for axes in all_axes[len(panels) :]:
        axes.set_axis_off()
    what = label(figure_title(result._problem, name), 40)
    marks = marks_explained("".join(texts))
    heading = f"{what} ({marks})" if marks else what
    if len(panels) == 1:
        all_axes[0].set(title=heading, ylabel=_title(result, up))
    else:
        figure.suptitle(heading, x=0.01, ha="left", fontsize=10)
        figure.supylabel(_title(result, up), fontsize=9)
    if not written:
        bar = figure.colorbar(mesh, ax=list(all_axes))
        bar.ax.set_ylim(low, low + span)
        (as_percent if name in CHANCES else in_full)(bar.ax.yaxis)
        pairs = (zip(*axes.get_legend_handles_labels(), strict=True) for axes in all_axes)
        if signs := {words: sign for own in pairs for sign, words in own}:
            figure.legend(signs.values(), signs, loc="outside lower center", ncols=5)


def _write_cells(axes: Any, cases: dict[tuple[int, int], Case], name: str, size: int) -> list[str]:
    texts = []
    for place, case in cases.items():
        if case.solution:
            texts.append(text := (figure_text(case, name) or "no figure") + reservations(case))
            look = {"color": "black"}
        else:
            text, look = (
                NO_SOLUTION[case.status],
                {"color": _colour(case.status), "style": "italic"},
            )
        axes.text(*place, text, ha="center", va="center", fontsize=size, **look)
    return texts


def _mark_cells(axes: Any, cases: dict[tuple[int, int], Case]) -> None:
    for status, sign in _SIGNS.items():
        if places := [place for place, case in cases.items() if case.status == status]:
            axes.plot(*zip(*places, strict=True), sign, markersize=4, **_sign(status))
    for note, sign in (("*", "."), ("†", "+")):
        if places := [place for place, case in cases.items() if note in reservations(case)]:
            words = marks_explained(note, "{1}")
            axes.plot(*zip(*places, strict=True), sign, color=ORANGE, label=words)


def sweep_image(result: SweepFindings) -> bytes:
    """The plot as a PNG file."""
    matplotlib = _matplotlib()
    from matplotlib.figure import Figure

    plot, buffer = sweep_plot(result), io.BytesIO()
    with matplotlib.rc_context(STYLE), warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # of glyphs that the font lacks
        figure = Figure(figsize=plot.size, layout="constrained")
        plot.draw(figure)
        figure.savefig(buffer, format="png", dpi=150)
    return buffer.getvalue()
