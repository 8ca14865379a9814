"""What `validate` found."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from selmaint.checks import Check
from selmaint.findings.validation import ValidationFindings
from selmaint.views.document import Document, Plot, Section, Table
from selmaint.views.style import RED, plain_log
from selmaint.views.words import count

_KINDS = {
    "component": "Component reliability",
    "subsystem": "Subsystem reliability",
    "system": "System reliability",
    "departing": "Reliability if it leaves on time",
    "engines": "Leaving on time, against the vector engine",
    "on_time": "Work ends in the break",
    "on_time_estimate": "Work ends in the break, against the estimate",
    "delay": "Mean delay",
    "delay_estimate": "Mean delay, against the estimate",
    "work": "Mean work time",
    "cost": "Cost, priced afresh",
    "needs": "People and spares, read afresh",
    "ends": "Each job's end, at set times",
}
_OF_THE_SYSTEM = ("system", "departing", "on_time", "on_time_estimate", "delay", "delay_estimate")
_ENGINES = {"vector": "vector", "events": "event"}
_MOST_FAILURES_LISTED = 15
_MOST_POINTS_DRAWN = 400


def _details(checks: Sequence[Check]) -> Table:
    rows = [
        (one.name, one.engine, f"{one.formula:.6g}", f"{one.estimate:.6g}", f"{one.p_value:.2g}")
        for one in checks
    ]
    estimated = any(one.kind.endswith("_estimate") for one in checks)
    claimed = "Formula or estimate" if estimated else "Formula"
    return Table(("Check", "Engine", claimed, "Simulated", "p-value"), rows, labels=2)


def _p_values(result: ValidationFindings) -> Plot:
    def draw(figure: Any) -> None:
        axes = figure.subplots()
        floor = result.threshold / 1e3
        for engine in dict.fromkeys(one.engine for one in result.checks):
            own = np.sort(
                [max(one.p_value, floor) for one in result.checks if one.engine == engine]
            )
            drawn = np.unique(np.geomspace(1, len(own), _MOST_POINTS_DRAWN).round().astype(int))
            axes.loglog(drawn / (len(own) + 1), own[drawn - 1], ".", label=f"{engine} engine")
        axes.axline((0.1, 0.1), (1, 1), color="black", linewidth=0.7, label="chance alone")
        axes.axhline(result.threshold, color=RED, linestyle="--", label="fails below")
        axes.set(xlabel="Share of checks", ylabel="p-value")
        plain_log(axes.xaxis)
        plain_log(axes.yaxis)
        axes.legend(loc="center left", bbox_to_anchor=(1, 0.5))

    return Plot(
        "p-values",
        "The checks' p-values, smallest first. Right formulas stay near or above the diagonal.",
        draw,
    )


def _what_could_be_seen(result: ValidationFindings) -> str:
    sizes = [
        f"{100 * error:.2g} points by the {_ENGINES[engine]} engine"
        if error < 0.5
        else f"hardly any size by the {_ENGINES[engine]} engine (use more replications)"
        for engine, error in result.detectable_error.items()
    ]
    return f"In any one probability, they would likely show an error of {', and of '.join(sizes)}."


def validation_document(result: ValidationFindings) -> Document:
    groups: dict[tuple[str, str], list[Check]] = defaultdict(list)
    for one in result.checks:
        groups[one.kind, one.engine].append(one)
    rows = [
        (
            title,
            engine,
            "" if wanted in ("needs", "ends") else f"{own[0].replications:,}",
            str(len(own)),
            str(sum(not one.passed for one in own)),
            f"{min(one.p_value for one in own):.2g}",
        )
        for wanted, title in _KINDS.items()
        for (kind, engine), own in groups.items()
        if kind == wanted
    ]
    plans = ", ".join(dict.fromkeys(one.plan for one in result.checks))
    notes = [
        f"Plans: {plans}.",
        (
            f"A check fails at a p-value under {result.threshold:.2g}, which keeps false "
            "alarms under "
            "1% of runs."
        ),
        "The vector engine shares the model's code with the formulas. The event engine reads only "
        "the problem's fields, so it alone can show a fault in that code.",
    ]
    estimated = any(one.kind == "on_time_estimate" for one in result.checks)
    notes += [
        "Where jobs wait for one another, being on time and the delay have no formula. Each engine "
        "is tested against the estimate that plan and risk report, which has draws of its own."
    ] * estimated
    failed = sorted((one for one in result.checks if not one.passed), key=lambda one: one.p_value)
    systems = [one for one in result.checks if one.kind in _OF_THE_SYSTEM]
    sections = [
        Section(
            "Formulas against simulation",
            [
                Table(
                    ("", "Engine", "Replications", "Checks", "Failed", "Least p-value"),
                    rows,
                    labels=2,
                ),
                *notes,
            ],
        ),
        Section("The worst failures", [_details(failed[:_MOST_FAILURES_LISTED])] if failed else []),
        Section("All checks", [_p_values(result)], page_only=True),
        Section("The system's checks", [_details(systems)], page_only=True),
    ]
    total = count(len(result.checks), "check")
    verdict = (
        f"Passed: the formulas{' and estimates' * estimated} agree with simulation in all {total}. "
        + _what_could_be_seen(result)
        if result.passed
        else f"FAILED in {len(failed)} of {total}. {result.reason}"
    )
    return Document(
        "validate",
        result._problem.name or "Validation",
        verdict,
        result.passed,
        sections,
        result._options,
        result._problem,
    )
