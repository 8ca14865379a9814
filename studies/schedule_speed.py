"""How good are the work orders for plants with three trades, set-ups and precedence?

The seeds were not used for tuning. In the last plants, a fifth of the groups take two people.
"""

import numpy as np

import selmaint
from analytic.limits import missed_limits
from analytic.model import Plan, Problem
from analytic.reliability import mission_chances
from analytic.timing import timing
from studies.common import Row, save_table, saved_figure
from studies.planners import by_gain_per_hour, on_padded_times
from studies.stops import stop

# Components, people, seed, and the share of groups whose jobs take two.
STOPS = (
    *((100, people, seed, 0.0) for people, seed in ((6, 21), (6, 22), (9, 23), (12, 24))),
    *((300, people, seed, 0.0) for people, seed in ((9, 25), (12, 26), (18, 27), (24, 28))),
    (100, 9, 29, 0.2),
    (300, 18, 30, 0.2),
)
LIMITS = (10, 60)
_PLANNERS = {"rule": by_gain_per_hour, "padded": on_padded_times}


def _figures(problem: Problem, plan: Plan | None) -> Row:
    return {
        "meets_goal": plan is not None and not missed_limits(problem, plan),
        "cost": plan and plan.cost,
        "reliability": plan and mission_chances(problem, plan).works,
        "on_time": plan and timing(problem, plan).on_time,
    }


def _row(problem: Problem) -> Row:
    row: Row = {"stop": problem.name, "goal": problem.goal.reliability}
    for limit in LIMITS:
        result = selmaint.plan(problem, time_limit=limit, explain=False, replications=0)
        keys = ("status", "meets_goal", "cost", "gap", "on_time", "solve_seconds")
        row |= {f"limit_{limit}_{key}": getattr(result, key) for key in keys}
    for name, planner in _PLANNERS.items():
        figures = _figures(problem, planner(problem))
        fair = figures["meets_goal"] and result.meets_goal
        figures["cost_ratio"] = figures["cost"] / result.cost if fair else None
        row |= {f"{name}_{key}": value for key, value in figures.items()}
    return row


def run() -> None:
    rows = [_row(stop(*key)) for key in STOPS]
    save_table("schedule_speed", rows)
    names = [row["stop"].removeprefix("stop-") for row in rows]
    with saved_figure("schedule_speed", 10, 3.8) as figure:
        gaps, costs = figure.subplots(1, 2, sharey=True)
        for axes, column, shift, marker, label in (
            (gaps, "limit_10_gap", 0, "x", "limit of 10 s"),
            (gaps, "limit_60_gap", 0, "o", "limit of 60 s"),
            (costs, "rule_cost_ratio", 1, "s", "best gain per hour first"),
            (costs, "padded_cost_ratio", 1, "^", "padded mean times"),
        ):
            values = np.array([row[column] for row in rows], dtype=float) - shift
            axes.plot(100 * values, names, marker, fillstyle="none", label=label)
        gaps.axvline(5, color="black", linestyle="--", linewidth=0.8)
        gaps.set(title="Gap, %", ylabel="Components, people and seed")
        costs.set_title("Cost over ours, %; no mark if it misses the goal")
        gaps.invert_yaxis()
        for axes in (gaps, costs):
            axes.set_xlim(left=min(0, axes.get_xlim()[0]))
            axes.grid()
            axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.08), ncols=2)
