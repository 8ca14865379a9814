"""How often does `validate` cry wolf, and does it catch each planted fault?

The two-stage example is validated on its usual five plans. Both engines run, on fewer replications
than by default, which makes faults harder to catch.
"""

from functools import partial

import joblib

from analytic.model import Problem
from selmaint.validation import claim, compare, usual_plans
from simulation.replication import Runner
from studies.common import Row, bars, example, save_table, saved_figure
from studies.faults import FAULTS, planted

SEEDS, SEEDS_A_FAULT = 1000, 20
COUNTS = {"vector": 200_000, "events": 40}


def _fails(problem: Problem, fault: str | None, seed: int) -> bool:
    plans = usual_plans(problem, "exact", seed)
    with planted(fault) as formula:
        claims = [claim(problem, plan, formula) for plan in plans.values()]
    checks, _ = compare(problem, plans, claims, COUNTS, seed, Runner(1))
    return not all(check.passed for check in checks)


def run() -> None:
    problem, rows = example("two-stage"), list[Row]()
    for fault, seeds in [(None, SEEDS), *((fault, SEEDS_A_FAULT) for fault in FAULTS)]:
        failed = joblib.Parallel(-1)(
            map(joblib.delayed(partial(_fails, problem, fault)), range(seeds))
        )
        rows.append({"fault": fault or "none", "seeds": seeds, "failed": sum(failed)})
    save_table("false_alarms", rows)
    with saved_figure("false_alarms") as figure:
        shares = {row["fault"]: 100 * row["failed"] / row["seeds"] for row in rows}
        bars(
            figure.subplots(), shares, "Percent of seeds in which validate fails, by planted fault"
        )
