"""What do draws cost the vector engine? CPU time, tables included, against the point values."""

import time

import numpy as np

import selmaint as sm
from analytic.model import Distribution, Plan
from analytic.model.draws import TypeDraws
from selmaint.claims import claim
from simulation.experiment import Experiment
from simulation.replication import Runner
from simulation.single import simulate
from studies.common import Row, save_table

COMPONENTS, TYPES = 100, 10
CASES: dict[str, tuple[Distribution, float | None, int]] = {
    "fixed mission": (sm.Fixed(10), None, 1_000_000),
    "random mission": (sm.Lognormal(10, 3), None, 1_000_000),
    "repairs": (sm.Lognormal(10, 3), 0.5, 100_000),
}


def pairs(mission: Distribution, mttr: float | None, count: int) -> sm.Problem:
    """Parallel pairs in series, with about the spread that five failures a type would leave."""
    rng, life = np.random.default_rng(0), sm.Lifetime(shape=2, scale=100)
    components = [
        sm.Component(f"c{n}", f"S{n // 2}", life, age=n % 30, type=f"t{n % TYPES}", mttr=mttr)
        for n in range(COMPONENTS)
    ]
    spreads = rng.lognormal(0, 0.3, (TYPES if count else 0, 2, count))
    draws = {f"t{n}": TypeDraws(2 * own[0], 100 * own[1]) for n, own in enumerate(spreads)}
    return sm.Problem(components=components, mission=mission, draws=draws)


def _seconds(problem: sm.Problem, replications: int) -> float:
    started = time.process_time()
    simulate(Experiment(problem, (Plan(),), 0), replications, Runner(1))
    return time.process_time() - started


def run() -> None:
    rows: list[Row] = []
    for name, (mission, mttr, replications) in CASES.items():
        for count in (0, 200, 2000, 10_000):
            problem = pairs(mission, mttr, count)
            seconds = _seconds(problem, replications)
            if not count:
                without = seconds
            row: Row = {"case": name, "draws": count, "replications": replications}
            row |= {"seconds": seconds, "ratio": seconds / without, "validate_formulas": None}
            if count <= 200 and not mttr:  # with repairs they take minutes
                started = time.process_time()
                claim(problem, Plan(), "exact")
                row["validate_formulas"] = time.process_time() - started
            rows.append(row)
    save_table("draw_speed", rows)
