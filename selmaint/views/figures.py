"""One plan's figures beside its limits, and what drives its risk: shared by `plan` and `risk`."""

import math

from analytic.limits import broken_requirements, short_spares
from analytic.model import Problem
from selmaint.assessment import Assessment, Share
from selmaint.views.document import Table
from selmaint.views.losses import is_simulated, no_formula
from selmaint.views.words import (
    amount,
    amount_range,
    chance_interval,
    count,
    heading,
    limit_percent,
    listed,
    money,
    percent,
    simulated_percent,
    small_interval,
)
from simulation.estimates import Estimate
from simulation.experiment import departs

_DRIVERS_NAMED = 5
_TINY = 1e-3


def _estimated_on_time(one: Assessment) -> Estimate | None:
    if one.on_time_low is None or one.on_time_high is None:
        return None
    return Estimate(one.on_time, one.on_time_low, one.on_time_high)


def on_time_percent(problem: Problem, one: Assessment) -> str:
    if one.on_time_low is None:
        return percent(one.on_time, problem.goal.on_time)
    return simulated_percent(one.on_time, one.on_time_low, problem.goal.on_time)


def _is_too_close(problem: Problem, one: Assessment) -> bool:
    """Whether the on-time limit lies within the estimate's interval, and so is not met."""
    high = one.on_time_high
    return "on_time" in one.missed and high is not None and high >= (problem.goal.on_time or 0)


def _chance(formula: float | None, limit: float | None = None) -> str:
    return "no formula" if formula is None else percent(formula, limit)


def _is_unsure(problem: Problem, one: Assessment) -> bool:
    """Whether a simulated availability misses its limit only by its interval."""
    reaches = (one.availability or 0) >= (problem.goal.availability or 0)
    return "availability" in one.missed and is_simulated(one) and reaches


def _downtime_rows(problem: Problem, one: Assessment) -> list[list[str]]:
    """Each is a name, the formula's figure, and the simulation's. Availability comes first."""
    time, limit = problem.time_unit, problem.goal.availability
    figures = [
        ("availability", "Availability", ""),
        ("downtime", "Downtime: mean", time),
        ("downtime_p90", "Downtime: 90th percentile", time),
        ("outages", "Outages: mean number", ""),
        *[("mission_repair_cost", "Repairs in the mission", problem.currency)]
        * problem.has_repairs,
    ]
    rows = []
    for key, name, unit in figures:
        own, seen = getattr(one, key, None), getattr(one.simulation, key, None)
        is_chance = key == "availability"
        simulated = "" if seen is None else (chance_interval if is_chance else amount_range)(seen)
        if own is not None:
            figure = percent(own, limit) if is_chance else amount(own)
            if key == "mission_repair_cost":
                figure = money(own, "")
            if is_simulated(one):
                rows.append([heading(name, unit), "no formula", figure])
            else:
                rows.append([heading(name, unit), figure, "" if departs(problem) else simulated])
        # The plan's own figure is for all work done, and a simulated one has draws of its own.
        if seen and departs(problem):
            rows.append([heading(f"{name}, leaving on time", unit), "no formula", simulated])
        elif seen and own is None:
            rows.append([heading(name, unit), "no formula", simulated])
        elif seen and is_simulated(one):
            rows.append(["The same, in a second run", "", simulated])
    return rows


def figures_table(problem: Problem, one: Assessment) -> Table:
    goal, run = problem.goal, one.simulation
    estimate = _estimated_on_time(one)
    whole = run if run and not departs(problem) else None
    done = ", all work done" if problem.break_ else ""
    lasting = "Chance of no outage" if problem.has_repairs else "Reliability"

    def row(
        name: str, key: str, limit: float | None, formula: str, simulated: Estimate | None
    ) -> list[str]:
        stated = (
            ""
            if limit is None
            else f"at most {money(limit, '', one.cost)}"
            if key == "budget"
            else f"at least {limit_percent(limit)}"
        )
        met = "" if limit is None else "MISSED" if key in one.missed else "met"
        if key == "on_time" and _is_too_close(problem, one):
            met = "NOT SHOWN"
        if key == "availability" and _is_unsure(problem, one):
            met = "NOT SHOWN"
        return [name, stated, met, formula, chance_interval(simulated) if simulated else ""]

    def time_row(name: str, time: float, method: str | None) -> list[str]:
        cells = ("no formula", amount(time)) if method == "simulation" else (amount(time), "")
        return [heading(name, problem.time_unit), "", "", *cells]

    rows = []
    if problem.counts_downtime:
        (name, formula, simulated), *others = _downtime_rows(problem, one)
        judged = row(name + done, "availability", goal.availability, formula, None)
        rows = [[*judged[:4], simulated], *([name, "", "", *cells] for name, *cells in others)]
    formula = _chance(one.reliability, goal.reliability)
    waiting = run.reliability_if_waiting if run else None
    rows.append(row(f"{lasting}{done}", "reliability", goal.reliability, formula, waiting))
    if one.failure_probability is not None and one.failure_probability < _TINY:
        simulated = small_interval(whole.failure_probability) if whole else ""
        rows.append(["Failure probability", "", "", f"{one.failure_probability:.3g}", simulated])
    if problem.break_ is not None:
        name, seen = "Work ends in the break", run.on_time if run else None
        formula = "no formula" if estimate else percent(one.on_time, goal.on_time)
        rows.append(row(name, "on_time", goal.on_time, formula, estimate or seen))
        if estimate and seen:
            rows.append(row("The same, in the simulated missions", "", None, "", seen))
    cost = money(one.cost, "", goal.budget)
    name = "Cost" if one.total_cost is None else "Cost of the work"
    rows.append(row(heading(name, problem.currency), "budget", goal.budget, cost, None))
    rows.append(time_row("Mean work time", one.expected_time, "formula"))
    for name, time in (("median", one.finish_median), ("90th percentile", one.finish_p90)):
        if time is not None:
            rows.append(time_row(f"Finish: {name}", time, one.finish_method))
    if problem.break_ is not None:
        leaving = run.reliability_if_departing if run else None
        formula = _chance(one.reliability_if_departing)
        rows += [
            row(f"{lasting} if it leaves on time", "", None, formula, leaving),
            time_row("Delay if it waits: mean", one.delay_mean, one.on_time_method),
            time_row("Delay if it waits: 95th percentile", one.delay_p95, one.on_time_method),
        ]
    columns = 5 if any(cells[4] for cells in rows) else 4
    headers = ["", "Limit", "", "Formula", "Simulated (95%)"][:columns]
    return Table(headers, [cells[:columns] for cells in rows], labels=3)


def simulation_notes(problem: Problem, one: Assessment) -> list[str]:
    notes = []
    if problem.mended_standby:
        notes.append(
            f"{no_formula(problem)}, so the availability is simulated."
            + " Its limit counts as met only if the whole 95% interval lies above it."
            * bool(problem.goal.availability)
        )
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
    replications = count(run.replications, "replication")
    rule = ", leaving on time" if departs(problem) else ""
    notes = [
        (
            f"{'PARTIAL: stopped after ' * run.partial}{replications}{rule} "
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
        what = "First outages are begun" if problem.has_repairs else "Lost missions are ended"
        notes.append(f"{what} by: {largest(run.ended_by)}.")
    if run.cut_off:
        notes.append(f"Jobs unfinished when the break ends: {largest(run.cut_off)}.")
    return notes


def agrees(one: Assessment, departing: bool = False) -> bool | None:
    """Whether the figures lie within twice the simulation's intervals.

    Where a figure is an estimate itself, its own interval widens that. It is None if the simulation
    checks no figure of the mission. A `departing` one has another downtime than the whole plan's.
    """
    run = one.simulation
    if run is None:
        return None

    def exact(figure: float | None) -> Estimate | None:
        return None if figure is None else Estimate(figure, figure, figure)

    def is_near(own: Estimate, seen: Estimate) -> bool:
        lower, upper = sorted((own, seen), key=lambda figure: figure.estimate)
        error = math.hypot(lower.high - lower.estimate, upper.estimate - upper.low)
        return upper.estimate - lower.estimate <= 2 * error + 1e-6 * max(1, abs(own.estimate))

    pairs = [
        (exact(one.reliability), run.reliability_if_waiting),
        (exact(one.reliability_if_departing), run.reliability_if_departing),
    ]
    if not (departing or is_simulated(one)):
        pairs += [
            (exact(one.downtime), run.downtime),
            (exact(one.mission_repair_cost), run.mission_repair_cost),
        ]
    checks = [is_near(own, seen) for own, seen in pairs if own and seen]
    on_time = _estimated_on_time(one) or Estimate(one.on_time, one.on_time, one.on_time)
    if not (is_near(on_time, run.on_time) and all(checks)):
        return False
    return True if checks else None


def shortfall(problem: Problem, one: Assessment) -> str:
    """How the plan falls short of the goal, to follow its name."""
    goal, estimate = problem.goal, _estimated_on_time(one)
    target = f"the {limit_percent(goal.on_time or 0)} on-time target"
    on_time = f"{'a simulated ' if estimate else ''}{percent(one.on_time, goal.on_time)}"
    ways = {
        "reliability": lambda: (
            f"the {limit_percent(goal.reliability or 0)} reliability target "
            f"({percent(one.reliability or 0, goal.reliability)})"
        ),
        "availability": lambda: (
            f"the {limit_percent(goal.availability or 0)} availability target "
            f"({'a simulated ' * is_simulated(one)}"
            f"{percent(one.availability or 0, goal.availability)})"
        ),
        "on_time": lambda: f"{target} ({on_time})",
        "budget": lambda: (
            f"the budget of {money(goal.budget or 0, problem.currency, one.cost)} "
            f"({money(one.cost, problem.currency, goal.budget)})"
        ),
        "required": lambda: (
            f"the action required for {listed(broken_requirements(problem, one._plan)[:5])}"
        ),
    }
    too_close = estimate if _is_too_close(problem, one) else None
    unsure = {"on_time": too_close, "availability": _is_unsure(problem, one)}
    missed = [say() for name, say in ways.items() if name in one.missed and not unsure.get(name)]
    clauses = [f"misses {listed(missed)}"] if missed else []
    if unsure["availability"]:
        clauses.append(f"is not shown, at 95% confidence, to meet {ways['availability']()}")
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
