"""For the engineer: what the search sought, and how much it proved."""

from selmaint.findings.plan import PlanFindings
from selmaint.views.document import Table
from selmaint.views.words import (
    capitalised,
    duration,
    gap_percent,
    money,
    objective_name,
    percent,
)

_STATUSES = {
    "optimal": "no plan within the limits is better by more than the gap",
    "feasible": "a plan was found, but is not proven the best",
    "infeasible": "it is proven that no plan keeps all the limits",
    "unknown": "no plan was found to keep all the limits, and none is ruled out",
}
_FORMULAS = {
    "exact": "exact: every component goes on the same mission",
    "independent": "independent: each component is averaged over the mission's length by itself",
}


def proof_table(result: PlanFindings) -> list[Table]:
    problem = result._problem
    rows = [
        ("Sought", f"{capitalised(objective_name(result.objective))}, with all work done"),
        ("Status", f"{result.status}: {_STATUSES[result.status]}"),
        ("Formula", _FORMULAS[result.formula]),
    ]
    if result.status in ("optimal", "feasible") and not problem.mended_standby:
        if result.bound is not None:
            rows.append(("Bound that no plan can beat", _bound(result, result.bound)))
        if result.gap is not None:
            gap = "under 0.0001%" if 0 < result.gap < 1e-6 else gap_percent(result.gap)
            rows.append(("Gap from the plan to the bound", gap))
    return [Table(("The search", ""), rows, labels=2)]


def _bound(result: PlanFindings, bound: float) -> str:
    if result.objective.startswith("max-"):
        return percent(bound)
    if result.objective == "min-time":
        return duration(bound, result._problem.time_unit)
    return money(bound, result._problem.currency)
