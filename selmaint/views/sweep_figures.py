"""How a sweep's settings and figures are worded, in its table and its plot alike."""

from typing import Any

from analytic.model import Problem
from selmaint.findings.sweep import Case, SweepFindings
from selmaint.views.words import amount, heading, limit_percent, percent, simulated_percent

DEPARTING = "reliability_if_departing"
CHANCES = ("reliability", "availability", "on_time", DEPARTING)
NO_SOLUTION = {
    "infeasible": "infeasible",
    "unknown": "none found",
    "invalid": "invalid",
    "failed": "failed",
    "interrupted": "stopped",
}
_SOUGHT = {
    "min-cost": "cost",
    "max-reliability": "reliability",
    "min-time": "expected_time",
    "min-total-cost": "total_cost",
    "max-availability": "availability",
}
_TITLES = {
    "expected_time": "Mean work time",
    "total_cost": "Total cost",
    "on_time": "On time",
    DEPARTING: "Reliability if it leaves on time",
}
_MONEY = ("cost", "budget")
_TIMES = ("time", "mean", "sd", "min", "max", "mode", "value", "shift", "day", "age", "mttr")
_MARKS = {
    "*": "not proven the best",
    "†": "misses the goal by the exact formula",
    "‡": "simulated",
}


def sought(result: SweepFindings) -> str:
    """The figure that the goal optimises; or the cost, if the cases' objectives differ."""
    objectives = result.settings.get("goal.objective", [result._problem.goal.objective])
    return _SOUGHT.get(objectives[0], "cost") if len(objectives) == 1 else "cost"


def _unit(problem: Problem, key: str) -> str:
    if key.startswith("stock."):
        return ""
    last = key.replace(".", "_").rpartition("_")[2]
    is_rate = key.endswith(("on_time", "downtime_cost"))
    units = dict.fromkeys(_MONEY, problem.currency) | dict.fromkeys(_TIMES, problem.time_unit)
    return "" if is_rate else units.get(last, "")


def figure_title(problem: Problem, key: str) -> str:
    return heading(_TITLES.get(key, key.capitalize()), _unit(problem, key))


def setting_title(problem: Problem, key: str) -> str:
    return heading(key, _unit(problem, key))


def is_chance(setting: str) -> bool:
    return setting.removeprefix("goal.") in CHANCES


def value_text(setting: str, value: Any) -> str:
    if value is None or isinstance(value, str):
        return "none" if value is None else value
    return limit_percent(value) if is_chance(setting) and 0 <= value <= 1 else f"{value:,.12g}"


def departs(case: Case) -> bool:
    """Whether the plan's unfinished jobs would be dropped at the break's end."""
    problem = case.solution and case.solution._problem
    return bool(problem and problem.break_ and problem.work.overrun == "depart")


def is_simulated(case: Case, key: str) -> bool:
    if key == DEPARTING:
        return getattr(case.solution, key, None) is None
    methods = {"on_time": "on_time_method"} | dict.fromkeys(
        ("availability", "total_cost"), "downtime_method"
    )
    return getattr(case.solution, methods.get(key, ""), None) == "simulation"


def figure_of(case: Case, key: str) -> float | None:
    """None without a solution: the nearest plan's figures answer another question."""
    if key != DEPARTING:
        return getattr(case.solution, key, None)
    if not (case.solution and departs(case)):
        return None
    if is_simulated(case, key) and case.solution.simulation:
        return case.solution.simulation.reliability.estimate
    return case.solution.reliability_if_departing


def figure_text(case: Case, key: str) -> str:
    if not case.solution or (value := figure_of(case, key)) is None:
        return ""
    limit = getattr(case.solution._problem.goal, "budget" if key == "cost" else key, None)
    if key == "on_time" and (low := case.solution.on_time_low) is not None:
        text = simulated_percent(value, low, limit)
    else:
        text = percent(value, limit) if key in CHANCES else amount(value, limit)
    return text + "‡" * is_simulated(case, key)


def reservations(case: Case) -> str:
    """The marks of a solution that is not all that was asked for."""
    if not case.solution:
        return ""
    return "*" * (case.status == "feasible") + "†" * (not case.solution.meets_goal)


def marks_explained(text: str, form: str = "{0} {1}") -> str:
    """The meaning of each mark that is in the text."""
    return "; ".join(form.format(*pair) for pair in _MARKS.items() if pair[0] in text)
