"""A group's fits, beside what its records say with no family assumed."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from analytic.model import Floats
from selmaint.findings.fit import Fit
from selmaint.fitting import curves
from selmaint.fitting.likelihood import Fitted
from selmaint.fitting.observations import Histories, Observations, Records
from selmaint.views.document import Plot
from selmaint.views.style import FAMILY_COLOURS, in_full, label, plain_log, titled

_MOST_POINTS = 500
_TICKS = np.array([1e-6, 1e-5, 1e-4, 1e-3, 3e-3, 0.01, 0.03, 0.1, 0.3, 0.632, 0.9, 0.99])
_NELSON_AALEN = "Nelson-Aalen"


def _method(seen: Observations) -> str:
    if isinstance(seen, Histories):
        return "Kaplan-Meier" if seen.repairs == "replace" else _NELSON_AALEN
    return (
        "Turnbull" if (seen.worked_until < seen.ages)[seen.failures > 0].any() else "Kaplan-Meier"
    )


def _hazards(lives: Records, method: str) -> tuple[Floats, Floats]:
    if method == _NELSON_AALEN:
        ages, hazards = curves.nelson_aalen(lives)
        return ages, (hazards + np.append(0, hazards[:-1])) / 2
    ages, survival = (curves.turnbull if method == "Turnbull" else curves.kaplan_meier)(lives)
    on_paper = (survival > 0) & (survival < 1)
    return ages[on_paper], -np.log(survival[on_paper])


def _thinned(size: int, spacing: Any) -> Any:
    if size <= _MOST_POINTS:
        return slice(size)
    return np.unique(spacing(1, size, _MOST_POINTS).round().astype(int)) - 1


def _look(one: Fit) -> dict[str, str]:
    return {"color": FAMILY_COLOURS[one.lifetime], "label": one.lifetime}


def _weibull_paper(
    axes: Any, seen: Observations, fits: Sequence[Fit], best: Fitted, unit: str
) -> None:
    lives = seen.lives(best.age_factor) if isinstance(seen, Histories) else seen
    method = _method(seen)
    ages, hazards = _hazards(lives, method)
    # The records say nothing of ages before the first entry, so the best fit stands in there.
    hazards = hazards + fits[0].to_lifetime().cumulative_hazard(lives.entries.min())
    drawn = _thinned(len(ages), np.geomspace)
    marks = {"color": "black", "markersize": 3.5, "fillstyle": "none"}
    axes.loglog(ages[drawn], hazards[drawn], "o", **marks, label="records")
    line = np.geomspace(lives.ages[lives.failures > 0].min() / 1.3, lives.ages.max() * 1.3, 100)
    for one in fits:
        axes.plot(line, one.to_lifetime().cumulative_hazard(line), **_look(one))
    middle, low, high = best.band(line)
    axes.fill_between(
        line, low, high, alpha=0.15, linewidth=0, **_look(fits[0]) | {"label": "95% band"}
    )
    shown = hazards if len(hazards) > 2 else np.append(hazards, np.clip(middle, 1e-6, 5))
    limits = shown.min() / 3, shown.max() * 3
    if method == _NELSON_AALEN:
        axes.set(xlabel=titled("Effective age", unit), ylabel="Cumulative hazard", ylim=limits)
        plain_log(axes.yaxis)
    else:
        axes.set_yticks(-np.log1p(-_TICKS), [f"{100 * tick:g}%" for tick in _TICKS])
        axes.set_yticks([], minor=True)
        axes.set(xlabel=titled("Age", unit), ylabel="Failed by then", ylim=limits)
    plain_log(axes.xaxis)


def _failures_so_far(axes: Any, histories: Histories, fits: Sequence[Fit], unit: str) -> None:
    ages, means = curves.mean_cumulative_failures(histories)
    drawn = _thinned(len(ages), np.linspace)
    axes.step(
        [histories.entries.min(), *ages[drawn], histories.ages.max()],
        [0, *means[drawn], means[-1]],
        where="post",
        color="black",
        linewidth=1,
        label="records",
    )
    for one in fits:
        expected = curves.expected_failures(histories, one.to_lifetime(), one.age_factor)
        axes.plot(*expected, **_look(one))
    axes.set(
        xlabel=titled("Asset's age on record", unit), ylabel="Failures so far, mean of an asset"
    )
    in_full(axes.xaxis)


def fit_plot(number: int, seen: Observations, fits: Sequence[Fit], best: Fitted, unit: str) -> Plot:
    def draw(figure: Any) -> None:
        panels = figure.subplots(1, 1 + isinstance(seen, Histories), squeeze=False)[0]
        _weibull_paper(panels[0], seen, fits, best, unit)
        if isinstance(seen, Histories):
            _failures_so_far(panels[1], seen, fits, unit)
        panels[0].set_title(label(fits[0].group, 50))
        for axes in panels:
            axes.grid()
            axes.legend(loc="upper left")

    caption = (
        f"Group {fits[0].group} on Weibull paper, where a Weibull life is a straight line. "
        f"The records are {_method(seen)} estimates"
        + ", at the fitted age factor" * (fits[0].age_factor is not None)
        + f". The band is the {fits[0].lifetime} fit's, at each age alone."
    )
    if isinstance(seen, Histories):
        caption += (
            " On the right is the mean cumulative function, with what each fit expects from the "
            "same repairs and renewals."
        )
    return Plot(f"probability-{number}", caption, draw, (8, 3.6))
