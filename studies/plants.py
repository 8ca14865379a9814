"""Invented plant shutdowns, as a planner would type them.

They have quoted actions, jobs of half an hour to three shifts with their spread given as a cv,
k-out-of-n groups and a crew. The seed also chooses the work's distribution, and whether the mission
and the break are fixed. The order of the draws and the rounding define the plants, and `BEST_KNOWN`
depends on both.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from analytic.model import (
    Action,
    Component,
    Fixed,
    Goal,
    Lifetime,
    Normal,
    Problem,
    Subsystem,
    Triangular,
    Work,
)

MISSION_HOURS = 4000

# (components, crew, seed, hours of the break): the least cost that a separate heuristic found.
BEST_KNOWN = {
    (40, 1, 1, 118.7): 42550,
    (40, 2, 3, 46.1): 12980,
    (40, 3, 2, 33.3): 14560,
    (40, 3, 5, 32.8): 39950,
    (100, 1, 2, 260.7): 61080,
    (100, 3, 1, 100.1): 55310,
    (100, 6, 3, 39.5): 54460,
    (100, 6, 4, 47.3): 47940,
    (100, 6, 10, 30.4): 64540,
    (300, 1, 1, 452.6): 136030,
    (300, 4, 3, 161.3): 136640,
    (300, 10, 2, 74.6): 141520,
    (300, 10, 5, 53.9): 237000,
}


class _Kind(NamedTuple):
    needs: int
    size: int
    share: float  # of all groups
    missions: float  # in a typical life


_KINDS = (
    _Kind(1, 1, 0.15, 25),
    _Kind(1, 2, 0.4, 6),
    _Kind(2, 3, 0.2, 8),
    _Kind(3, 4, 0.1, 9),
    _Kind(2, 4, 0.08, 4),
    _Kind(6, 8, 0.07, 7),
)
# Costs and times are shares of a group's own price and hours.
_ACTIONS = (
    Action("patch", 0.12, 0.45, 1, 1.1, "failed"),
    Action("service", 0.15, 0.5, 0.6, 1.05, "working"),
    Action("overhaul", 0.5, 1.6, 0.15, 1.02),
    Action("exchange", 1, 0.6, 0),
)


def _group(name: str, size: int, life: float, rng: np.random.Generator) -> list[Component]:
    """Components of one make, each with its own age and state."""
    shape, scale = round(rng.uniform(1.6, 3.5), 2), round(life * rng.uniform(0.8, 1.3), -2)
    hours = min(max(rng.lognormal(1.5, 0.7), 1), 15)
    price = 400 * hours * rng.lognormal(0, 0.6)
    cv = (None, 0.15, 0.6)[rng.choice(3, p=[0.7, 0.15, 0.15])]
    actions = [
        replace(one, cost=round(price * one.cost, -1), time=max(round(2 * hours * one.time), 1) / 2)
        for one in _ACTIONS
    ]
    return [
        Component(
            f"{name}-{number + 1}",
            name,
            Lifetime(shape=shape, scale=scale),
            state="failed" if rng.random() < 0.12 else "working",
            age=round(scale * rng.uniform(0.1, 1), -1),
            time_cv=cv,
            actions=actions,
        )
        for number in range(size)
    ]


def _renewed_reliability(group: list[Component], needs: int) -> float:
    """With every member working, at three tenths of its age."""
    by_number_working = np.ones(1)
    for member in group:
        lasts = math.exp(-member.lifetime.added_hazard(0.3 * member.age, MISSION_HOURS))
        by_number_working = np.convolve(by_number_working, [1 - lasts, lasts])
    return float(by_number_working[needs:].sum())


def plant(size: int, crew: int, seed: int, hours: float) -> Problem:
    """A plant of `size` components, with a break of so many `hours`."""
    rng = np.random.default_rng([size, seed])
    components, subsystems, reliability = list[Component](), list[Subsystem](), 1.0
    while len(components) < size:
        kind = _KINDS[rng.choice(len(_KINDS), p=[kind.share for kind in _KINDS])]
        name, life = f"G{len(subsystems) + 1}", MISSION_HOURS * kind.missions * (size / 40) ** 0.25
        group = _group(name, min(kind.size, size - len(components)), life, rng)
        components += group
        subsystems.append(Subsystem(name, needs=min(kind.needs, len(group))))
        reliability *= _renewed_reliability(group, min(kind.needs, len(group)))
    random_mission = Triangular(0.8 * MISSION_HOURS, MISSION_HOURS, 1.3 * MISSION_HOURS)
    random_break = Normal(hours, *(round(share * hours, 4) for share in (0.05, 0.8, 1.2)))
    family, cv = ("gamma", 0.3) if seed % 4 < 2 else ("lognormal", 0.35)
    return Problem(
        name=f"plant-{size}-{crew}-{seed}",
        components=components,
        subsystems=[subsystem for subsystem in subsystems if subsystem.needs != 1],
        goal=Goal(reliability=round(reliability**1.5, 4), on_time=0.9),
        mission=random_mission if seed % 3 else Fixed(MISSION_HOURS),
        break_=Fixed(hours) if seed % 2 else random_break,
        work=Work(family, cv=cv, crew=crew),
    )
