"""How does the optimiser fare on other objectives, identical parts, crews and skewed work?"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from analytic.model import Goal, Problem, Work
from analytic.optimise.clock import Clock
from analytic.optimise.solver import solve
from studies.common import Row, bars, save_table, saved_figure, timed
from studies.instances import FAMILIES, instance, wide_groups

SECONDS = 30


def _cases() -> Iterator[tuple[str, Problem, float]]:
    for family in FAMILIES:
        for seed in (1, 2, 3):
            yield (
                f"200 components, 3 repairers, {family}, seed {seed}",
                instance(family, 200, seed, crew=3),
                1e-3,
            )
    for family in FAMILIES:
        problem = instance(family, 1000, 2)
        best, goal = solve(problem).plan, problem.goal
        assert best
        yield (
            f"1000 components, {family}, max-reliability",
            replace(
                problem, goal=Goal("max-reliability", on_time=goal.on_time, budget=round(best.cost))
            ),
            1e-6,
        )
        yield (
            f"1000 components, {family}, min-time",
            replace(
                problem, goal=replace(goal, objective="min-time", budget=round(1.1 * best.cost))
            ),
            1e-6,
        )
    for needs, of in ((4, 12), (1, 20)):
        yield (
            f"5 x {needs}-out-of-{of}, identical",
            wide_groups(needs, of, 5, 1, identical=True),
            1e-6,
        )
    for crew in (1, 3):
        problem = instance("tight", 200, 2, crew)
        yield (
            f"200 components, lognormal work, crew of {crew}",
            replace(problem, work=Work("lognormal", cv=0.5, crew=crew)),
            1e-6,
        )


def run() -> None:
    rows: list[Row] = []
    for name, problem, gap in _cases():
        seconds, solution = timed(partial(solve, problem, "exact", gap, Clock(SECONDS)))
        cost = solution.plan.cost if solution.plan else None
        rows.append(
            {
                "case": name,
                "gap_asked": gap,
                "status": solution.status,
                "gap": solution.gap,
                "cost": cost,
                "seconds": seconds,
            }
        )
    save_table("optimiser_shapes", rows)
    with saved_figure("optimiser_shapes", 9, 6) as figure:
        times = {f"{row['case']} ({row['status']})": row["seconds"] for row in rows}
        bars(figure.subplots(), times, f"Seconds, with a limit of {SECONDS}")
