"""One plan's figures beside its limits, and what drives its risk: shared by `plan` and `risk`."""

from analytic.limits import broken_requirements
from analytic.model import Problem
from selmaint.assessment import Assessment, Share
from selmaint.views.document import Table
from selmaint.views.words import (
    amount,
    chance_interval,
    limit_percent,
    listed,
    percent,
    small_interval,
)
from simulation.estimates import Estimate
from simulation.experiment import departs

_DRIVERS_NAMED = 5
_TINY = 1e-3


def figures_table(problem: Problem, one: Assessment) -> Table:
    goal, run = problem.goal, one.simulation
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
        return [name, stated, met, formula, chance_interval(simulated) if simulated else ""]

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
        rows.append(
            row(
                "Work ends in the break",
                "on_time",
                goal.on_time,
                percent(one.on_time, goal.on_time),
                run.on_time if run else None,
            )
        )
    rows.append(row("Cost", "budget", goal.budget, amount(one.cost, goal.budget), None))
    rows.append(row("Mean work time", "", None, amount(one.expected_time), None))
    if problem.break_ is not None:
        leaving = run.reliability_if_departing if run else None
        formula = (
            "no formula"
            if one.reliability_if_departing is None
            else percent(one.reliability_if_departing)
        )
        rows += [
            row("Reliability if it leaves on time", "", None, formula, leaving),
            row("Delay if it waits: mean", "", None, amount(one.delay_mean), None),
            row("Delay if it waits: 95th percentile", "", None, amount(one.delay_p95), None),
        ]
    headers = ["", "Limit", "", "Formula", "Simulated (95%)"][: 5 if run else 4]
    return Table(headers, [cells[: len(headers)] for cells in rows], labels=3)


def simulation_notes(problem: Problem, one: Assessment) -> list[str]:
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
    """Whether the formulas lie within twice the simulation's intervals; None without one."""
    run = one.simulation
    if run is None:
        return None
    pairs = [
        (one.on_time, run.on_time),
        (one.reliability, run.reliability_if_waiting),
        (one.reliability_if_departing, run.reliability_if_departing),
    ]
    return all(
        2 * seen.low - seen.estimate - 1e-6 <= formula <= 2 * seen.high - seen.estimate + 1e-6
        for formula, seen in pairs
        if formula is not None and seen is not None
    )


def misses(problem: Problem, one: Assessment) -> str:
    """How the plan misses the goal, to follow the word "misses"."""
    goal = problem.goal
    ways = {
        "reliability": lambda: (
            f"the {limit_percent(goal.reliability or 0)} reliability target "
            f"({percent(one.reliability, goal.reliability)})"
        ),
        "on_time": lambda: (
            f"the {limit_percent(goal.on_time or 0)} on-time target "
            f"({percent(one.on_time, goal.on_time)})"
        ),
        "budget": lambda: (
            f"the budget of {amount(goal.budget or 0)} ({amount(one.cost, goal.budget)})"
        ),
        "required": lambda: (
            f"the action required for {listed(broken_requirements(problem, one._plan)[:5])}"
        ),
    }
    return listed([ways[name]() for name in one.missed])
