"""What `validate` found."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from analytic.model import Problem
from selmaint.checks import Check
from selmaint.claims import MOST_TANGLED, too_tangled
from selmaint.findings.validation import ValidationFindings
from selmaint.views.document import Document, Plot, Section, Table, Tone
from selmaint.views.style import BLUE, ORANGE, RED, as_percent, plain_log
from selmaint.views.words import amount, count, heading, listed, with_unit

_KINDS = {
    "component": "Component reliability",
    "subsystem": "Subsystem reliability",
    "system": "System reliability",
    "part_engines": "Other parts, against the vector engine",
    "system_engines": "No outage, against the vector engine",
    "downtime": "Mean downtime",
    "downtime_engines": "Mean downtime, against the vector engine",
    "downtime_p90_engines": "Downtime's 90th percentile, against the vector engine",
    "outages_engines": "Number of outages, against the vector engine",
    "repair_cost": "Cost of mission repairs",
    "repair_cost_engines": "Cost of mission repairs, against the vector engine",
    "departing": "Reliability if it leaves on time",
    "engines": "Leaving on time, against the vector engine",
    "departing_downtime_engines": "Downtime if leaving on time, against the vector engine",
    "on_time": "Work ends in the break",
    "on_time_estimate": "Work ends in the break, against the estimate",
    "delay": "Mean delay",
    "delay_estimate": "Mean delay, against the estimate",
    "work": "Mean work time",
    "cost": "Cost, priced afresh",
    "needs": "People and spares, read afresh",
    "ends": "Each job's end, at set times",
}
_WITH_REPAIRS = {
    "component": "Component up at the end",
    "subsystem": "Subsystem up at the end",
    "system": "System up at the end",
}
_OF_THE_SYSTEM = (
    *("system", "departing", "on_time", "on_time_estimate", "delay", "delay_estimate"),
    *("system_engines", "downtime", "downtime_engines", "downtime_p90_engines"),
    *("outages_engines", "repair_cost", "repair_cost_engines"),
)
_ENGINES = {"vector": "vector", "events": "event"}
_COLOURS = {"vector": BLUE, "events": ORANGE}
_TOO_ROUGH = 0.1  # a pass that could hide a larger error in a probability shows little
_MOST_FAILURES_LISTED = 15
_MOST_POINTS_DRAWN = 400


def _unit(problem: Problem, kind: str) -> str:
    if "cost" in kind:
        return problem.currency
    is_time = kind in ("work", "ends") or "delay" in kind or "downtime" in kind
    return problem.time_unit if is_time else ""


def _name(one: Check) -> str:
    """A check's name is a key of the JSON, and keeps the problem file's word there."""
    return one.name.replace(f"{one.plan}: on_time", f"{one.plan}: work ends in the break", 1)


def _figure(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1e5 else f"{value:,.6g}"


def _details(problem: Problem, checks: Sequence[Check]) -> Table:
    rows = [
        (
            heading(_name(one), _unit(problem, one.kind)),
            _ENGINES[one.engine],
            _figure(one.formula),
            _figure(one.estimate),
            f"{one.p_value:.2g}",
        )
        for one in checks
    ]
    estimated = any(one.kind.endswith(("_estimate", "engines")) for one in checks)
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
            look = {"color": _COLOURS[engine], "label": f"{_ENGINES[engine]} engine"}
            axes.loglog(drawn / (len(own) + 1), own[drawn - 1], ".", **look)
        axes.axline((0.1, 0.1), (1, 1), color="black", linewidth=0.7, label="chance alone")
        axes.axhline(result.threshold, color=RED, linestyle="--", label="fails below")
        axes.set(xlabel="Share of checks", ylabel="p-value")
        plain_log(axes.xaxis)
        as_percent(axes.xaxis)
        plain_log(axes.yaxis)
        axes.legend(loc="center left", bbox_to_anchor=(1, 0.5))

    return Plot(
        "p-values",
        "The checks' p-values, smallest first. Right formulas stay near or above the diagonal.",
        draw,
    )


def _what_could_be_seen(result: ValidationFindings) -> str:
    errors = {_ENGINES[engine]: error for engine, error in result.detectable_error.items()}
    seen = [
        f"{100 * one:.2g} points by the {key} engine" for key, one in errors.items() if one < 0.5
    ]
    blind = [f"the {key} engine" for key, one in errors.items() if not one < 0.5]
    sentences = []
    if seen:
        sizes = ", and of ".join(seen)
        sentences.append(f"In any one probability, they would likely show an error of {sizes}.")
    if blind:
        sentences.append(f"Even a large error could escape {listed(blind)}: use more replications.")
    return " ".join(sentences)


def _margins(result: ValidationFindings) -> list[str]:
    """A pass says little of a mean that is made of rare events, so the page says how little."""
    problem, notes = result._problem, []
    for figure, name, unit in (
        ("downtime", "mean downtime", problem.time_unit),
        ("repair_cost", "the mean cost of mission repairs", problem.currency),
    ):
        widest: dict[str, float] = {}
        for one in result.checks:
            if one.kind in (figure, f"{figure}_engines"):
                widest[one.engine] = max(one.margin or 0.0, widest.get(one.engine, 0.0))
        sizes = [
            f"{with_unit(amount(margin), unit)} in the {_ENGINES[engine]} engine"
            for engine, margin in widest.items()
        ]
        if sizes:
            notes.append(f"For {name}, every plan's check fails beyond {', and '.join(sizes)}.")
    return notes


def _without_formula(result: ValidationFindings) -> list[str]:
    """What was not tested against a formula, and what was done in its place."""
    problem, notes = result._problem, []
    instead = (
        "The engines are tested against each other on these."
        if len(result.detectable_error) > 1
        else "With one engine, these are not tested. Run both."
    )
    lacking = [
        *["a standby spare by itself"] * problem.has_standby,
        *["a standby group with repairs, and all that holds one"] * bool(problem.mended_standby),
        *["the mean downtime and cost of repairs"] * bool(problem.mended_standby),
        *["the chance of no outage", "the number of outages"] * problem.has_repairs,
        *["the 90th percentile of downtime"] * problem.counts_downtime,
    ]
    if lacking:
        notes.append(f"There is no formula for: {'; '.join(lacking)}. {instead}")
    if skipped := len(too_tangled(problem)):
        notes.append(
            "A subsystem that shares parts within needs a decision diagram of its own. So formulas "
            f"were worked out for the system and the {MOST_TANGLED} least tangled, and not for "
            f"{count(skipped, 'other')}. {instead}"
        )
    return notes


def validation_document(result: ValidationFindings) -> Document:
    groups: dict[tuple[str, str], list[Check]] = defaultdict(list)
    for one in result.checks:
        groups[one.kind, one.engine].append(one)
    titles = _KINDS | (_WITH_REPAIRS if result._problem.has_repairs else {})
    rows = [
        (
            title,
            _ENGINES[engine],
            "" if wanted in ("needs", "ends") else f"{own[0].replications:,}",
            f"{len(own):,}",
            str(sum(not one.passed for one in own)),
            f"{min(one.p_value for one in own):.2g}",
        )
        for wanted, title in titles.items()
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
    if (draws := result._problem.lives.count) > 1:
        notes.append(
            f"The formulas are means over the {draws:,} draws, and each replication takes one of "
            "them for all components. A pass says nothing of whether the draws fit your records."
        )
    notes += [*_without_formula(result), *_margins(result)]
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
        Section(
            "The worst failures",
            [_details(result._problem, failed[:_MOST_FAILURES_LISTED])] if failed else [],
        ),
        Section("All checks", [_p_values(result)], page_only=True),
        Section("The system's checks", [_details(result._problem, systems)], page_only=True),
    ]
    total = count(len(result.checks), "check")
    paired = any(one.kind.endswith("_engines") for one in result.checks)
    verdict = (
        f"Passed: the formulas{' and estimates' * estimated} agree with simulation"
        f"{', and the engines with each other,' * paired} in all {total}. "
        + _what_could_be_seen(result)
        if result.passed
        else f"FAILED in {len(failed)} of {total}. {result.reason}"
    )
    tone: Tone = "good" if result.passed else "bad"
    if result.passed and min(result.detectable_error.values(), default=0) > _TOO_ROUGH:
        verdict, tone = f"{verdict} So this is weak evidence.", "caution"
    return Document(
        "validate",
        result._problem.name or "Validation",
        verdict,
        tone,
        sections,
        result._options,
        result._problem,
    )
