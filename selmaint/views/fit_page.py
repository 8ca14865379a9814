"""What `fit` found."""

import shlex
from collections.abc import Sequence
from typing import Any

import numpy as np

from selmaint.findings.fit import Fit, FitFindings
from selmaint.fitting.curves import kaplan_meier
from selmaint.fitting.observations import Records
from selmaint.fitting.states import StateCount, StatesRead, quoted
from selmaint.views.document import Document, Plot, Section, Table
from selmaint.views.style import plain_log
from selmaint.views.words import count

_MOST_PLOTS = 24
_MOST_POINTS = 500
_TICKS = np.array([1e-6, 1e-5, 1e-4, 1e-3, 3e-3, 0.01, 0.03, 0.1, 0.3, 0.632, 0.9, 0.99])


def _probability_plot(number: int, records: Records, fits: Sequence[Fit]) -> Plot:
    def draw(figure: Any) -> None:
        axes = figure.subplots()
        ages, survival = kaplan_meier(records)
        # The records say nothing of ages before the first entry, so the best fit stands in there.
        hazards = -np.log(survival[survival > 0]) + fits[0].to_lifetime().cumulative_hazard(
            records.entries.min()
        )
        drawn = (
            np.unique(np.geomspace(1, len(hazards), _MOST_POINTS).round().astype(int)) - 1
            if len(hazards) > _MOST_POINTS
            else slice(len(hazards))
        )
        axes.loglog(
            ages[drawn],
            hazards[drawn],
            "o",
            color="black",
            markersize=3.5,
            fillstyle="none",
            label="records",
        )
        line = np.geomspace(ages[0] / 1.3, records.ages.max() * 1.3, 100)
        for one in fits:
            axes.plot(line, one.to_lifetime().cumulative_hazard(line), label=one.lifetime)
        axes.set_yticks(-np.log1p(-_TICKS), [f"{100 * tick:g}%" for tick in _TICKS])
        axes.set_yticks([], minor=True)
        axes.set(xlabel="Age", ylabel="Failed by then", ylim=(hazards.min() / 2, hazards.max() * 3))
        plain_log(axes.xaxis)
        axes.grid()
        axes.legend(loc="upper left")

    caption = (
        f"Group {fits[0].group} on Weibull paper, where a Weibull life is a straight line. "
        "The records are Kaplan-Meier estimates."
    )
    return Plot(f"probability-{number}", caption, draw, (8, 3.6))


def _how_read(states: StatesRead) -> str:
    def tally(own: StateCount, state: str) -> str:
        return f"{count(own.rows, 'row')} as {state}" + f" ({quoted(own.values)})" * bool(own.rows)

    return (
        f"Column {states.column!r}: read {tally(states.failed, 'failed')} and "
        f"{tally(states.working, 'working')}."
    )


def fit_document(result: FitFindings) -> Document:
    def figure(value: float, low: float | None, high: float | None) -> str:
        return f"{value:.7g}" + (
            "" if low is None else f" ({float(f'{low:.4g}'):.8g} to {float(f'{high:.4g}'):.8g})"
        )

    rows = [
        (
            one.group,
            one.lifetime,
            figure(one.shape, one.shape_low, one.shape_high),
            figure(one.scale, one.scale_low, one.scale_high),
            f"{one.failures:,} of {one.units:,}",
            f"{one.aic:.2f}",
        )
        for one in result.fits
    ]
    groups: dict[str, list[Fit]] = {}
    for one in result.fits:
        groups.setdefault(one.group, []).append(one)
    plots = [
        _probability_plot(n, result._records[group], own)
        for n, (group, own) in enumerate(list(groups.items())[:_MOST_PLOTS], 1)
    ]
    table = Table(
        ("Group", "Lifetime", "Shape (95%)", "Scale (95%)", "Failed", "AIC"), rows, labels=2
    )
    sections = [
        Section("Records", [_how_read(result.states)]),
        Section("Fits, the best of each group first", [table] if rows else []),
        Section(
            "Not fitted",
            [f"Group {one.group}, {one.lifetime}: {one.reason}" for one in result.unfitted],
        ),
        Section("Probability plots", plots, page_only=True),
    ]
    missing = len(result._records) - len(groups)
    verdict = (
        f"Fitted {count(len(groups), 'group')}: "
        "copy lifetime, shape and scale into the components table."
    )
    if missing:
        verdict = (
            f"The records cannot support a fit for {missing} of "
            f"{count(len(result._records), 'group')}."
        )
    options = {
        "lifetime": list(
            dict.fromkeys(
                [one.lifetime for one in result.fits] + [one.lifetime for one in result.unfitted]
            )
        ),
        "failed_when": result._failed_when and shlex.quote(result._failed_when),
    }
    return Document(
        "fit", "Lifetimes from failure records", verdict, not missing, sections, options
    )
