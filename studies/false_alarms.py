"""How often does `validate` fail formulas that are right?

Each example is validated on its usual five plans, with both engines. The runs are shorter than by
default, which leaves the rate of an exact test as it is, and is harder on the approximate one.
"""

import joblib

from analytic.model import Problem
from selmaint.checks import compare
from selmaint.claims import claim
from selmaint.validation import usual_plans
from simulation.replication import Runner
from studies.common import Row, bars, example, save_table, saved_figure

SEEDS = {"two-stage": 1000, "one-component": 1000, "engine-room": 400}
COUNTS = {"vector": 20_000, "events": 100}
_SEEDS_A_SET_OF_PLANS = 50


def _alarms(problem: Problem, seeds: range) -> int:
    plans = usual_plans(problem, "exact", seeds[0])
    claims = [claim(problem, plan, "exact") for plan in plans.values()]
    runs = (compare(problem, plans, claims, COUNTS, seed, Runner(1))[0] for seed in seeds)
    return sum(not all(check.passed for check in checks) for checks in runs)


def run() -> None:
    rows: list[Row] = []
    for name, seeds in SEEDS.items():
        alarms = joblib.Parallel(-1)(
            joblib.delayed(_alarms)(example(name), range(first, first + _SEEDS_A_SET_OF_PLANS))
            for first in range(0, seeds, _SEEDS_A_SET_OF_PLANS)
        )
        rows.append({"example": name, "seeds": seeds, "failed": sum(alarms)})
    save_table("false_alarms", rows)
    with saved_figure("false_alarms", 7, 2) as figure:
        shares = {row["example"]: 100 * row["failed"] / row["seeds"] for row in rows}
        bars(figure.subplots(), shares, "False alarms, in percent of seeds", 1)
