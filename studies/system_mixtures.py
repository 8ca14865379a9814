"""Do the formulas agree with both engines on mixtures of every feature? And are false alarms rare?

Each mixture is validated on two plans: once at length, to look for a disagreement, and then in
short runs on other seeds. Those see few outages, which is hardest on the tests of means.
"""

from collections.abc import Callable

import joblib

from analytic.model import Plan
from selmaint import Problem
from selmaint.checks import compare
from selmaint.claims import claim
from simulation.replication import Runner
from studies.common import Row, save_table
from studies.mixtures import kind_of, mixture, some_work

MIXTURES = 60
LONG = {"vector": 100_000, "events": 2000}
SHORT, SHORT_RUNS = {"vector": 3000, "events": 100}, 10


def trial(seed: int, mix: Callable[[int], Problem] = mixture) -> Row:
    problem = mix(seed)
    plans = {"nothing": Plan(), "some work": some_work(problem, seed)}
    claims = [claim(problem, plan, "exact") for plan in plans.values()]
    long, *short = (
        compare(problem, plans, claims, counts, 100 * seed + number, Runner(1))[0]
        for number, counts in enumerate([LONG, *[SHORT] * SHORT_RUNS])
    )
    return {
        "seed": seed,
        "kind": kind_of(seed),
        "components": len(problem.components),
        "shared": len(problem.structure.shared()),
        "demands": sum(one.demand is not None for one in problem.subsystems),
        "checks": len(long),
        "failed_checks": sum(not one.passed for one in long),
        "least_p_value": min(one.p_value for one in long),
        "short_runs": SHORT_RUNS,
        "short_runs_failed": sum(not all(one.passed for one in checks) for checks in short),
    }


def run() -> None:
    rows = joblib.Parallel(-1)(joblib.delayed(trial)(seed) for seed in range(MIXTURES))
    save_table("system_mixtures", rows)
