"""How does the optimiser compare with patterns-then-one-MILP, and how does it grow with size?

Every solve gets a problem built afresh, so none profits from prices worked out for another.
"""

from functools import partial

import numpy as np

from analytic.optimise.solver import Solution, solve
from studies.baseline import patterns_then_milp
from studies.common import Row, bars, save_table, saved_figure, timed
from studies.instances import FAMILIES, REFERENCE, instance
from studies.memory import peak_megabytes

SEEDS = range(1, 6)
GAP, LARGE_GAP = 1e-6, 1e-5


def _solved(
    family: str, size: int, seed: int, formula: str, gap: float, repeats: int = 1
) -> tuple[float, Solution]:
    solve(instance(family, 30, seed), formula)  # imports are no part of the time
    runs = [
        timed(partial(solve, instance(family, size, seed), formula, gap)) for _ in range(repeats)
    ]
    return float(np.median([seconds for seconds, _ in runs])), runs[0][1]


def _cost(solution: Solution) -> float | None:
    return solution.plan.cost if solution.plan else None


def _against_baseline(family: str, seed: int) -> Row:
    baseline_seconds, baseline = timed(
        partial(patterns_then_milp, instance(family, 1000, seed), GAP)
    )
    row: Row = {
        "family": family,
        "seed": seed,
        "baseline_seconds": baseline_seconds,
        "baseline_cost": baseline.cost,
        "baseline_patterns": baseline.patterns,
    }
    for formula in ("independent", "exact"):
        seconds, solution = _solved(family, 1000, seed, formula, GAP, repeats=3)
        figures = {
            "seconds": seconds,
            "ratio": baseline_seconds / seconds,
            "status": solution.status,
            "cost": _cost(solution),
        }
        figures["reference"] = REFERENCE[family, 1000, formula][0] if seed == 1 else None
        row |= {f"{formula}_{key}": value for key, value in figures.items()}
    return row


def _large(family: str, seed: int) -> Row:
    small, _ = _solved(family, 1000, seed, "exact", LARGE_GAP, repeats=3)
    peak, (seconds, solution) = peak_megabytes(
        partial(_solved, family, 10_000, seed, "exact", LARGE_GAP)
    )
    return {
        "family": family,
        "seed": seed,
        "status": solution.status,
        "cost": _cost(solution),
        "gap": solution.gap,
        "seconds": seconds,
        "seconds_for_1000": small,
        "time_ratio": seconds / small,
        "peak_mb": peak,
    }


def run() -> None:
    rows = [_against_baseline(family, seed) for family in FAMILIES for seed in SEEDS]
    save_table("optimiser_speed", rows)
    large = [_large(family, seed) for family in FAMILIES for seed in SEEDS[:3]]
    save_table("optimiser_speed_10000", large)

    def ratios(table: list[Row], over: str, under: str) -> dict[str, float]:
        own = {family: [row for row in table if row["family"] == family] for family in FAMILIES}
        return {
            family: sum(row[over] for row in some) / sum(row[under] for row in some)
            for family, some in own.items()
        }

    with saved_figure("optimiser_speed", 10, 2.4) as figure:
        panels = figure.subplots(1, 3, sharey=True)
        bars(
            panels[0],
            ratios(rows, "baseline_seconds", "independent_seconds"),
            "Independent: times faster than the MILP",
            10,
        )
        bars(
            panels[1],
            ratios(rows, "baseline_seconds", "exact_seconds"),
            "Exact: times faster than that MILP",
            3,
        )
        bars(
            panels[2],
            ratios(large, "seconds", "seconds_for_1000"),
            "Time for 10,000 / time for 1,000",
            20,
        )
