"""The benchmark families: series-parallel systems of any size that ask for a comparable effort.

    loose      the break is long enough for the cheapest plan
    tight      the break binds
    identical  a tight break, and every subsystem is made of copies of one component
    wide       a mission that lasts anywhere from 2 to 40

The order of the draws and the rounding define the instances; `REFERENCE` depends on both.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import optimize, special

from analytic.model import Component, Goal, Levels, Lifetime, Normal, Problem, Subsystem, Work

FAMILIES = {"loose": 1.0, "tight": 0.42, "identical": 0.44, "wide": 0.65}  # break / simple work
LEVELS = Levels((0.35, 0.3, 0.25, 0.2, 0.15, 0.1), (1.25, 1.2, 1.15, 1.1, 1.05, 1.02))
ON_TIME = 0.9

# Seed 1, by a separate implementation: (family, components, formula): (best cost, lower bound).
REFERENCE = {
    ("loose", 100, "exact"): (1346.4479, 1346.4479),
    ("loose", 100, "independent"): (1270.0408, 1270.0408),
    ("loose", 1000, "exact"): (9115.2233, 9115.2142),
    ("loose", 1000, "independent"): (8918.1387, 8918.1387),
    ("tight", 100, "exact"): (1970.9863, 1970.9863),
    ("tight", 100, "independent"): (1650.7153, 1650.7153),
    ("tight", 1000, "exact"): (9295.7971, 9295.7898),
    ("tight", 1000, "independent"): (9053.7433, 9053.7355),
    ("identical", 100, "exact"): (1199.5538, 1199.5538),
    ("identical", 100, "independent"): (1140.0336, 1140.0336),
    ("identical", 1000, "exact"): (8635.2452, 8635.2400),
    ("identical", 1000, "independent"): (8456.1331, 8456.1248),
    ("wide", 100, "exact"): (1493.6534, 1493.6534),
    ("wide", 100, "independent"): (705.0314, 705.0314),
    ("wide", 1000, "exact"): (9427.3631, 9427.3544),
    ("wide", 1000, "independent"): (7296.7383, 7296.7383),
}


def _component(rng: np.random.Generator, life: float, sturdiness: float) -> Component:
    drawn = rng.uniform(
        [40, 1.5, 25, 8, 4, 0.5, 0.4, 10, 2, 0], [80, 3, 40, 25, 8, 1.2, 1, 20, 3.5, 1]
    )
    drawn[2] = drawn[2] * life * sturdiness
    drawn[3] *= life
    drawn[7] += drawn[0]
    price, shape, scale, age, *rest = (round(value, 2) for value in drawn[:9].tolist())
    keys = ("repair_cost", "repair_time", "preventive_time", "corrective_cost", "corrective_time")
    prices: dict[str, Any] = dict(zip(keys, rest, strict=True))
    state = "working" if drawn[9] > 0.3 else "failed"
    lifetime = Lifetime(shape=shape, scale=scale)
    return Component("new", "new", lifetime, age=age, state=state, preventive_cost=price, **prices)


def _named(group: list[Component], number: int, identical: bool) -> list[Component]:
    return [
        replace(
            group[0] if identical else own,
            id=f"S{number}-{place}",
            subsystem=f"S{number}",
            state=own.state,
        )
        for place, own in enumerate(group, 1)
    ]


def _simple_reliability(groups: list[list[Component]], mission: Normal, needs: int) -> float:
    """Roughly that of repairing what has failed and replacing the rest."""
    lengths = np.linspace(mission.min or 0, mission.max or 0, 201)
    system = np.ones(len(lengths))
    for group in groups:
        working = np.eye(needs, 1) * np.ones(len(lengths))  # P(exactly j work), for j < needs
        for part in group:
            lasts = np.exp(-part.lifetime.added_hazard(0 if part.working else part.age, lengths))
            working = working * (1 - lasts) + np.vstack([0 * lasts, working[:-1]]) * lasts
        system *= 1 - working.sum(axis=0)
    density = np.exp(-(((lengths - mission.mean) / mission.sd) ** 2) / 2)
    return float(system @ density / density.sum())


def _break(work: float, crew: int) -> Normal:
    """A break spread by 5%, in which this much work is on time as often as the goal asks."""
    stretch = 1 + 0.05 * special.ndtri(np.linspace(0.005, 0.995, 100))
    mean = optimize.brentq(
        lambda d: (special.gammainc(work / crew, d * stretch) ** crew).mean() - ON_TIME,
        1e-3,
        3 * work + 20,
    )
    return Normal(*(round(share * mean, 2) for share in (1, 0.05, 0.8, 1.2)))


def _problem(
    name: str, groups: list[list[Component]], family: str, crew: int, needs: int = 1
) -> Problem:
    components = [part for group in groups for part in group]
    mission = Normal(14, 8, 2, 40) if family == "wide" else Normal(16, 2.5, 14, 24)
    work = sum(
        (part.preventive_time if part.working else part.repair_time) or 0 for part in components
    )
    reliability = _simple_reliability(groups, mission, needs)
    return Problem(
        name=name,
        components=components,
        subsystems=[Subsystem(group[0].subsystem, needs=needs) for group in groups if needs > 1],
        goal=Goal(reliability=round(reliability**1.6, 5), on_time=ON_TIME),
        mission=mission,
        break_=_break(work * FAMILIES[family], crew),
        work=Work("gamma", scale=1, crew=crew),
        levels=LEVELS,
    )


def instance(family: str, size: int, seed: int, crew: int = 1) -> Problem:
    """Parallel groups of two to five components. A crew shares the same work in a shorter break."""
    rng, life = np.random.default_rng(seed), (size / 5) ** 0.22
    groups: list[list[Component]] = []
    left = size
    while left:
        count = min(left, int(rng.integers(2, 6)))
        if left == count + 1:
            count = left
        left -= count
        drawn = [_component(rng, life, 1.5 if count == 2 else 1) for _ in range(count)]
        groups.append(_named(drawn, len(groups) + 1, family == "identical"))
    return _problem(f"{family}-{size}-{seed}", groups, family, crew)


def with_break_for(problem: Problem, work: float) -> Problem:
    """With a break in which this much mean work is just on time."""
    return replace(problem, break_=_break(work, problem.work.crew))


def wide_groups(needs: int, of: int, groups: int, seed: int, identical: bool = False) -> Problem:
    """Groups of `of` short-lived components, of which `needs` must work."""
    rng, life = np.random.default_rng(seed), 0.42 + 1.7 * needs / of
    drawn = [[_component(rng, life, 1) for _ in range(of)] for _ in range(groups)]
    named = [_named(group, number, identical) for number, group in enumerate(drawn, 1)]
    problem = _problem(
        f"{groups} x {needs}-out-of-{of}", named, "tight" if needs == 1 else "loose", 1, needs
    )
    fails = 1 - _simple_reliability(named, problem.mission, needs)
    return replace(problem, goal=Goal(reliability=(1 - fails) ** 3, on_time=ON_TIME))
