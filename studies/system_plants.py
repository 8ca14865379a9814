"""How close does the optimiser come on plants with shared utilities, standby and downtime?

Each plant is pairs of pumps in series, with two imperfect levels. Settings are the defaults.
"""

import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

import selmaint as sm
from studies.common import Row, example, save_table, timed

_SEEDS = (11, 12)
_YEAR = 8760
_LOST_PRODUCTION = sm.Goal("min-total-cost", downtime_cost=50_000)
_LOST_MISSION = sm.Goal("min-total-cost", failure_cost=3e6)


def plant(
    seed: int,
    pairs: int,
    goal: sm.Goal,
    *,
    boards: int = 0,
    mended: bool = False,
    standby: bool = False,
    crew: int = 0,
) -> sm.Problem:
    """Each pair hangs on two of the `boards`. Without repairs, missions are shorter and vary."""
    rng = np.random.default_rng(seed)

    def part(name: str, subsystem: str = "") -> sm.Component:
        scale, cost = rng.uniform(15_000, 60_000) * (1 if subsystem else 5), rng.integers(30, 400)
        hours = float(rng.integers(2, 13))
        return sm.Component(
            name,
            subsystem,
            sm.Lifetime(shape=rng.uniform(1.5, 3), scale=scale),
            age=rng.uniform(0.2, 1) * scale,
            state="failed" if subsystem and rng.random() < 0.08 else "working",
            preventive_cost=100.0 * cost,
            preventive_time=hours,
            corrective_cost=130.0 * cost,
            corrective_time=1.3 * hours,
            mttr=float(rng.choice([24, 72, 200])) if mended else None,
            mission_repair_cost=150.0 * cost if mended else None,
        )

    components, subsystems = [part(f"SWB{board}") for board in range(boards)], []
    for pair in range(pairs):
        name, duty, spare = f"S{pair}", f"P{pair}A", f"P{pair}B"
        components += [part(duty, name), part(spare, name)]
        if boards:
            one, other = rng.choice(boards, 2, replace=False)
            paths = [[duty, f"SWB{one}"], [spare, f"SWB{other}"]]
            subsystems.append(sm.Subsystem(name, paths=paths))
        elif standby:
            subsystems.append(sm.Subsystem(name, standby=[spare], start_failure=0.02))
    stop: dict[str, Any] = {}
    if crew:
        stop = {"break_": 2.8 * pairs / crew, "work": sm.Work("lognormal", cv=0.3, crew=crew)}
    return sm.Problem(
        components=components,
        subsystems=subsystems,
        mission=_YEAR if mended else sm.Normal(_YEAR / 6, _YEAR / 60),
        levels=sm.Levels([0.5, 0.2], [1.1, 1.05]),
        goal=replace(goal, on_time=0.9) if crew else goal,
        **stop,
    )


_mended = partial(plant, goal=_LOST_PRODUCTION, mended=True)
PLANTS: dict[str, Callable[[int], sm.Problem]] = {
    "100 pumps, lost production, crew of 3": partial(_mended, pairs=50, crew=3),
    "1,000 pumps, lost production": partial(_mended, pairs=500),
    "60 pumps on 2 boards, lost production, crew of 3": partial(
        _mended, pairs=30, boards=2, crew=3
    ),
    "200 pumps on 4 boards, lost production": partial(_mended, pairs=100, boards=4),
    "200 pumps on 10 boards, lost production": partial(_mended, pairs=100, boards=10),
    "100 pumps, lost mission": partial(plant, pairs=50, goal=_LOST_MISSION),
    "60 pumps in standby pairs, 90% reliable": partial(
        plant, pairs=30, goal=sm.Goal(reliability=0.9), standby=True
    ),
}


def _row(name: str, seed: int | None, problem: sm.Problem) -> Row:
    seconds, result = timed(
        lambda: sm.plan(problem, explain=False, replications=0), time.process_time
    )
    figures = {
        key: getattr(result, key) for key in ("status", "cost", "total_cost", "bound", "gap")
    }
    row = {"plant": name, "seed": seed, **figures, "cpu_seconds": seconds}
    print(row, flush=True)
    return row


def run() -> None:
    rows = [_row(name, None, example(name)) for name in ("platform", "fleet")]
    rows += [_row(name, seed, make(seed)) for name, make in PLANTS.items() for seed in _SEEDS]
    save_table("system_plants", rows)
