"""How does the optimiser compare with patterns-then-one-MILP, and how does it grow with size?

Every solve gets a problem built afresh, so none profits from prices worked out for another.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from analytic.model import Problem
from analytic.optimise.solver import Solution, solve
from studies.baseline import patterns_then_milp
from studies.common import Row, bars, save_table, saved_figure, timed
from studies.instances import FAMILIES, REFERENCE, instance, with_break_for
from studies.memory import peak_megabytes

SEEDS = range(1, 6)
GAP = 1e-6
LARGE_FAMILIES = ("loose", "identical", "wide")  # `tight` is `loose` with another break
WORK_ALLOWED = 0.9


def _solved(
    build: Callable[[], Problem], formula: str = "exact", repeats: int = 1
) -> tuple[float, Solution]:
    solve(instance("tight", 30, 1), formula)  # imports are no part of the time
    runs = [timed(partial(solve, build(), formula, GAP)) for _ in range(repeats)]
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
        seconds, solution = _solved(partial(instance, family, 1000, seed), formula, repeats=3)
        figures = {
            "seconds": seconds,
            "ratio": baseline_seconds / seconds,
            "status": solution.status,
            "cost": _cost(solution),
        }
        figures["reference"] = REFERENCE[family, 1000, formula][0] if seed == 1 else None
        row |= {f"{formula}_{key}": value for key, value in figures.items()}
    return row


def _binding(family: str, seed: int, work: float) -> Problem:
    return with_break_for(instance(family, 10_000, seed), WORK_ALLOWED * work)


def _large(family: str, seed: int) -> Row:
    """With a break that allows only some of the work of the plan that is cheapest without one."""
    unlimited = solve(replace(instance(family, 10_000, seed), break_=1e9), gap=1e-4).plan
    assert unlimited
    build = partial(_binding, family, seed, unlimited.expected_time)
    peak, (seconds, solution) = peak_megabytes(partial(_solved, build))
    return {
        "family": family,
        "seed": seed,
        "status": solution.status,
        "cost": _cost(solution),
        "cost_with_no_break": unlimited.cost,
        "gap": solution.gap,
        "seconds": seconds,
        "peak_mb": peak,
    }


def run() -> None:
    rows = [_against_baseline(family, seed) for family in FAMILIES for seed in SEEDS]
    save_table("optimiser_speed", rows)
    large = [_large(family, seed) for family in LARGE_FAMILIES for seed in SEEDS[:3]]
    save_table("optimiser_speed_10000", large)

    def ratios(over: str, under: str) -> dict[str, float]:
        own = {family: [row for row in rows if row["family"] == family] for family in FAMILIES}
        return {
            family: sum(row[over] for row in some) / sum(row[under] for row in some)
            for family, some in own.items()
        }

    with saved_figure("optimiser_speed", 10, 2.4) as figure:
        panels = figure.subplots(1, 3)
        bars(
            panels[0],
            ratios("baseline_seconds", "independent_seconds"),
            "Independent: times faster than the MILP",
            10,
        )
        bars(
            panels[1],
            ratios("baseline_seconds", "exact_seconds"),
            "Exact: times faster than that MILP",
            3,
        )
        bars(
            panels[2],
            {f"{row['family']}, seed {row['seed']}": row["seconds"] for row in large},
            "10,000 components: seconds",
        )
