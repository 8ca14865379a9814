"""One plan's figures beside its limits, and what drives its risk: shared by `plan` and `risk`."""

import math

from analytic.limits import broken_requirements, short_spares
from analytic.model import Problem
from selmaint.assessment import Assessment, Share
from selmaint.views.document import Table
from selmaint.views.words import (
    amount,
    chance_interval,
    heading,
    limit_percent,
    listed,
    percent,
    small_interval,
    with_unit,
)
from simulation.estimates import Estimate
from simulation.experiment import departs

_DRIVERS_NAMED = 5
_TINY = 1e-3


def _estimated_on_time(one: Assessment) -> Estimate | None:
    if one.on_time_low is None or one.on_time_high is None:
        return None
    return Estimate(one.on_time, one.on_time_low, one.on_time_high)


def _is_too_close(problem: Problem, one: Assessment) -> bool:
    """Whether the on-time limit lies within the estimate's interval, and so is not met."""
    high = one.on_time_high
    return "on_time" in one.missed and high is not None and high >= (problem.goal.on_time or 0)


def figures_table(problem: Problem, one: Assessment) -> Table:
    goal, run = problem.goal, one.simulation
    estimate = _estimated_on_time(one)
    whole = run if run and not departs(problem) else None

    def row(
        name: str, key: str, limit: float | None, formula: str, simulated: Estimate | None
    ) -> list[str]:
        stated = (
            ""
            if limit is None
            else f"at most {amount(limit)}"
            if key == "budget"
            else f"at least {limit_percent(limit)}"
        )
        met = "" if limit is None else "MISSED" if key in one.missed else "met"
        if key == "on_time" and _is_too_close(problem, one):
            met = "NOT SHOWN"
        return [name, stated, met, formula, chance_interval(simulated) if simulated else ""]

    def time_row(name: str, time: float, method: str | None) -> list[str]:
        cells = ("no formula", amount(time)) if method == "simulation" else (amount(time), "")
        return [heading(name, problem.time_unit), "", "", *cells]

    name = "Reliability, all work done" if problem.break_ else "Reliability"
    rows = [
        row(
            name,
            "reliability",
            goal.reliability,
            percent(one.reliability, goal.reliability),
            run.reliability_if_waiting if run else None,
        )
    ]
    if one.failure_probability < _TINY:
        simulated = small_interval(whole.failure_probability) if whole else ""
        rows.append(["Failure probability", "", "", f"{one.failure_probability:.3g}", simulated])
    if problem.break_ is not None:
        name, seen = "Work ends in the break", run.on_time if run else None
        formula = "no formula" if estimate else percent(one.on_time, goal.on_time)
        rows.append(row(name, "on_time", goal.on_time, formula, estimate or seen))
        if estimate and seen:
            rows.append(row("The same, in the simulated missions", "", None, "", seen))
    cost = amount(one.cost, goal.budget)
    rows.append(row(heading("Cost", problem.currency), "budget", goal.budget, cost, None))
    rows.append(time_row("Mean work time", one.expected_time, "formula"))
    for name, time in (("median", one.finish_median), ("90th percentile", one.finish_p90)):
        if time is not None:
            rows.append(time_row(f"Finish: {name}", time, one.finish_method))
    if problem.break_ is not None:
        leaving = run.reliability_if_departing if run else None
        formula = (
            "no formula"
            if one.reliability_if_departing is None
            else percent(one.reliability_if_departing)
        )
        rows += [
            row("Reliability if it leaves on time", "", None, formula, leaving),
            time_row("Delay if it waits: mean", one.delay_mean, one.on_time_method),
            time_row("Delay if it waits: 95th percentile", one.delay_p95, one.on_time_method),
        ]
    columns = 5 if any(cells[4] for cells in rows) else 4
    headers = ["", "Limit", "", "Formula", "Simulated (95%)"][:columns]
    return Table(headers, [cells[:columns] for cells in rows], labels=3)


def simulation_notes(problem: Problem, one: Assessment) -> list[str]:
    notes = []
    if one.on_time_method == "simulation":
        notes.append(
            "Jobs wait for one another or share people, so the chance of ending in the break is "
            f"estimated, on {one._draws:,} draws that no search sees. Its limit counts as met "
            "only if the whole interval lies above it."
        )
    return notes + _run_notes(problem, one)


def _run_notes(problem: Problem, one: Assessment) -> list[str]:
    run = one.simulation
    if run is None:
        return []

    def largest(shares: tuple[Share, ...]) -> str:
        return ", ".join(
            f"{share.name} {percent(share.share)}" for share in shares[:_DRIVERS_NAMED]
        )

    method = "importance sampling" if run.rare else f"{run.engine} engine"
    rule = ", leaving on time" if departs(problem) else ""
    notes = [
        (
            f"{'PARTIAL: stopped after ' * run.partial}{run.replications:,} replications{rule} "
            f"({method}, seed {run.seed})."
        )
    ]
    if run.precision_met is not None and not run.partial:
        notes[0] += (
            " The precision was reached."
            if run.precision_met
            else " The cap was hit BEFORE the precision was reached."
        )
    if run.ended_by:
        notes.append(f"Lost missions are ended by: {largest(run.ended_by)}.")
    if run.cut_off:
        notes.append(f"Jobs unfinished when the break ends: {largest(run.cut_off)}.")
    return notes


def agrees(one: Assessment) -> bool | None:
    """Whether the figures lie within twice the simulation's intervals; None without one.

    Where a figure is an estimate itself, its own interval widens that.
    """
    run = one.simulation
    if run is None:
        return None

    def exact(figure: float | None) -> Estimate | None:
        return None if figure is None else Estimate(figure, figure, figure)

    def is_near(own: Estimate, seen: Estimate) -> bool:
        lower, upper = sorted((own, seen), key=lambda figure: figure.estimate)
        error = math.hypot(lower.high - lower.estimate, upper.estimate - upper.low)
        return upper.estimate - lower.estimate <= 2 * error + 1e-6

    pairs = [
        (_estimated_on_time(one) or exact(one.on_time), run.on_time),
        (exact(one.reliability), run.reliability_if_waiting),
        (exact(one.reliability_if_departing), run.reliability_if_departing),
    ]
    return all(is_near(own, seen) for own, seen in pairs if own and seen)


def shortfall(problem: Problem, one: Assessment) -> str:
    """How the plan falls short of the goal, to follow its name."""
    goal, estimate = problem.goal, _estimated_on_time(one)
    target = f"the {limit_percent(goal.on_time or 0)} on-time target"
    on_time = f"{'a simulated ' if estimate else ''}{percent(one.on_time, goal.on_time)}"
    ways = {
        "reliability": lambda: (
            f"the {limit_percent(goal.reliability or 0)} reliability target "
            f"({percent(one.reliability, goal.reliability)})"
        ),
        "on_time": lambda: f"{target} ({on_time})",
        "budget": lambda: (
            f"the budget of {with_unit(amount(goal.budget or 0), problem.currency)} "
            f"({with_unit(amount(one.cost, goal.budget), problem.currency)})"
        ),
        "required": lambda: (
            f"the action required for {listed(broken_requirements(problem, one._plan)[:5])}"
        ),
    }
    too_close = estimate if _is_too_close(problem, one) else None
    missed = [
        say()
        for name, say in ways.items()
        if name in one.missed and not (too_close and name == "on_time")
    ]
    clauses = [f"misses {listed(missed)}"] if missed else []
    if too_close:
        low, high = (percent(end, goal.on_time) for end in (too_close.low, too_close.high))
        clauses.append(
            f"is not shown to meet {target} ({on_time}, but its 95% interval is {low} to {high})"
        )
    if short := short_spares(problem, one._plan):
        counts = [
            f"{name} ({one.spares[name]} used, {problem.stock[name]} in stock)" for name in short
        ]
        clauses.append(f"exceeds the stock of {listed(counts)}")
    return ", and ".join(clauses)
