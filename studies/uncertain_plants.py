"""How close does the optimiser come with 100 components, 10 types and 200 draws?

The draws have the spread that ten failures of a type leave. Settings are the defaults. A break
is 95% of what the plan that is cheapest without one would need, so that it binds.
"""

import time
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

import selmaint as sm
from analytic.model.draws import TypeDraws
from studies.common import Row, save_table, timed

_SEEDS = (21, 22)
_COMPONENTS, _TYPES, _DRAWS, _FAILURES = 100, 10, 200, 10
_MISSIONS = {"fixed": 150, "random": sm.Normal(150, 20)}
_CREWS = (0, 1, 3)  # 0: no break
_BREAK_SHARE = 0.95


def plant(seed: int, mission: Any) -> sm.Problem:
    """Parallel groups of two to four, in which half of the groups mix their types."""
    rng = np.random.default_rng(seed)
    shapes, scales = rng.uniform(1.5, 3, _TYPES), rng.uniform(800, 3000, _TYPES)
    costs, hours = 100.0 * rng.integers(10, 100, _TYPES), 1.0 * rng.integers(2, 12, _TYPES)
    components: list[sm.Component] = []
    while (left := _COMPONENTS - len(components)) > 0:
        size = left if left <= 4 else min(int(rng.integers(2, 5)), left - 2)
        group, kinds = f"G{len(components)}", rng.integers(_TYPES, size=size)
        for kind in kinds if rng.random() < 0.5 else kinds[[0] * size]:
            components.append(
                sm.Component(
                    f"C{len(components)}",
                    group,
                    sm.Lifetime(shape=shapes[kind], scale=scales[kind]),
                    type=f"T{kind}",
                    age=rng.uniform(0.1, 1.2) * scales[kind],
                    state="failed" if rng.random() < 0.15 else "working",
                    repair_cost=0.3 * costs[kind],
                    repair_time=0.5 * hours[kind],
                    preventive_cost=costs[kind],
                    preventive_time=hours[kind],
                    corrective_cost=1.2 * costs[kind],
                    corrective_time=1.2 * hours[kind],
                )
            )
    # The large-sample standard errors of a Weibull's log shape and log scale.
    errors = rng.standard_normal((_TYPES, 2, _DRAWS)) / _FAILURES**0.5
    draws = {
        f"T{kind}": TypeDraws(shape * np.exp(0.78 * own[0]), scale * np.exp(1.05 / shape * own[1]))
        for kind, (shape, scale, own) in enumerate(zip(shapes, scales, errors, strict=True))
    }
    levels = sm.Levels([0.6, 0.3], [1.1, 1.05])
    goal = sm.Goal(reliability=0.9)
    return sm.Problem(components=components, mission=mission, levels=levels, goal=goal, draws=draws)


def _planned(problem: sm.Problem) -> tuple[float, Any]:
    return timed(lambda: sm.plan(problem, explain=False, replications=0), time.process_time)


def _with_break(problem: sm.Problem, crew: int, work: float) -> sm.Problem:
    return replace(
        problem,
        break_=_BREAK_SHARE * (work / crew + 1.28 * 0.3 * (7 * work / crew) ** 0.5),
        work=sm.Work("lognormal", cv=0.3, crew=crew),
        goal=replace(problem.goal, on_time=0.9),
    )


def run() -> None:
    rows: list[Row] = []
    for (name, mission), seed in product(_MISSIONS.items(), _SEEDS):
        free, work = plant(seed, mission), 0.0
        for crew in _CREWS:
            seconds, found = _planned(_with_break(free, crew, work) if crew else free)
            work = work or found.expected_time
            figures = {key: getattr(found, key) for key in ("status", "cost", "bound", "gap")}
            rows.append(
                {"mission": name, "seed": seed, "crew": crew, **figures, "seconds": seconds}
            )
            print(rows[-1], flush=True)
    save_table("uncertain_plants", rows)
