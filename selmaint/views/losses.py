"""What a plan costs in all, and what is said where a standby group leaves that without formula."""

from analytic.model import Problem
from selmaint.assessment import Assessment
from selmaint.views.document import Table
from selmaint.views.words import amount, heading, listed, money, percent, price, rate, with_unit
from simulation.experiment import departs

_GROUPS_NAMED = 3


def total_cost_table(problem: Problem, one: Assessment) -> list[Table | str]:
    """Nothing if the problem puts no price on losses or repairs."""
    if one.total_cost is None:
        return []
    goal, method = problem.goal, "simulation" if is_simulated(one) else "formula"
    parts = [("Work in the break", "", "formula", one.cost)]
    if goal.failure_cost is not None and one.failure_probability is not None:
        product = (
            f"{percent(one.failure_probability)} × {money(goal.failure_cost, problem.currency)}"
        )
        parts.append(
            ("A lost mission", product, "formula", goal.failure_cost * one.failure_probability)
        )
    if goal.downtime_cost is not None and one.downtime is not None:
        down = with_unit(amount(one.downtime), problem.time_unit)
        product = f"{down} × {rate(money(goal.downtime_cost, problem.currency), problem.time_unit)}"
        parts.append(("Downtime", product, method, goal.downtime_cost * one.downtime))
    if problem.has_repairs and one.mission_repair_cost is not None:
        parts.append(("Repairs in the mission", "", method, one.mission_repair_cost))
    parts.append(("Total", "", method, one.total_cost))
    rows = [
        (
            *words,
            price(cost, one.total_cost),
            f"{cost / one.total_cost:.0%}" if one.total_cost else "",
        )
        for *words, cost in parts
    ]
    table = Table(("", "", "Found by", heading("Mean cost", problem.currency), "Share"), rows, 3)
    return [
        table,
        *["This is with all work done, though the system leaves on time."] * departs(problem),
    ]


def is_simulated(one: Assessment) -> bool:
    return one.downtime_method == "simulation"


def no_formula(problem: Problem) -> str:
    """The start of a sentence, for a problem with `mended_standby`."""
    names = [group.name for group in problem.mended_standby]
    if rest := names[_GROUPS_NAMED:]:
        names = [*names[:_GROUPS_NAMED], f"{len(rest):,} more"]
    return f"Standby with repairs, as in {listed(names)}, has no formula"
