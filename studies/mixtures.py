"""Seeded systems that mix shared parts, capacities, standby and repairs in the mission."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

import selmaint as sm
from analytic.model import Exponential, Plan
from analytic.model.draws import TypeDraws

# What the seeds take in turn. In the last, the standby groups are mended too, and have no formula.
KINDS = ("reliability", "downtime", "repairs", "mended standby")


def kind_of(seed: int) -> str:
    return KINDS[seed % len(KINDS)]


class _Mixer:
    def __init__(self, seed: int, nests: bool = True) -> None:
        self.nests = nests
        self.rng, self.kind = np.random.default_rng(seed), kind_of(seed)
        self.components, self.subsystems = list[sm.Component](), list[sm.Subsystem]()
        # Long lives make outages rare, which is hardest on the tests of means.
        self.life = self.pick([12, 30, 30, 100, 1000])
        self.share_mended = self.pick([0.6, 1]) * (self.kind in KINDS[2:])

    def pick(self, options: Sequence[Any]) -> Any:
        return options[int(self.rng.integers(len(options)))]

    def some(self, names: list[str], count: int) -> list[str]:
        return self.rng.permutation(names)[:count].tolist()

    def component(self, mended: bool | None = None) -> str:
        rng, scale = self.rng, self.life * self.rng.uniform(0.6, 2)
        lifetimes = [
            sm.Lifetime(shape=rng.uniform(0.7, 3.5), scale=scale),
            sm.Lifetime(family="exponential", scale=2 * scale),
            sm.Lifetime(family="lognormal", shape=rng.uniform(0.4, 1), scale=scale),
            sm.Lifetime(family="gamma", shape=3, scale=scale / 2),
        ]
        if mended is None:
            mended = rng.random() < self.share_mended
        self.components.append(
            sm.Component(
                f"c{len(self.components)}",
                lifetime=self.pick(lifetimes),
                age=self.pick([0, rng.uniform(1, 12), rng.uniform(1, 12)]),
                state="failed" if rng.random() < 0.12 else "working",
                hazard_factor=self.pick([1, 1, 1.6]),
                capacity=self.pick([0.1, 0.2, 0.7]),
                mttr=self.pick([0.05, 0.5, 2, 8]) if mended else None,
                mission_repair_cost=self.pick([1, 3, 200]) if mended else None,
                actions=[sm.Action("service", 2, 0.5, 0.5, 1.2), sm.Action("swap", 9, 1, 0)],
            )
        )
        return self.components[-1].id

    def subsystem(self, members: list[str], **rule: Any) -> str:
        name = f"S{len(self.subsystems)}"
        self.subsystems.append(sm.Subsystem(name, members=members, capacity=0.2, **rule))
        return name

    def standby_group(self, may_nest: bool = True) -> str:
        mended, needs = self.kind == "mended standby", self.pick([1, 1, 2])
        either = None if mended else False
        duty = [self.component(either) for _ in range(needs - self.pick([0, 0, 0, 1]))]
        if may_nest and self.rng.random() < 0.25:
            duty.append(self.standby_group(may_nest=False))
        elif duty and self.rng.random() < 0.3:
            duty[0] = self.subsystem([duty[0], self.component(either)], needs="all")
        spares = [self.component(mended) for _ in range(self.pick([1, 2]) if needs == 1 else 1)]
        return self.subsystem(
            duty,
            needs=needs,
            standby=spares[::-1],
            standby_factor=self.pick([0, 0, 0.3, 1]),
            start_failure=self.pick([0, 0.02, 0.3]),
        )

    def gate(self, pool: list[str]) -> str:
        """Over parts that other gates may use too."""
        members, rule = self.some(pool, 3), self.pick(["needs", "paths", "demand"])
        if rule == "needs":
            return self.subsystem(members, needs=self.pick([1, 2, 2, "all"]))
        if rule == "paths":
            return self.subsystem([], paths=[members[:2], [members[2], self.pick(pool)]])
        gives = {one.id: one.capacity or 0 for one in self.components}
        demand = sum(gives.get(name, 0.2) for name in members[: self.pick([1, 2, 2])])
        return self.subsystem(members, demand=round(demand, 1))

    def problem(self) -> sm.Problem:
        pool = [self.component(self.share_mended > 0), *(self.component() for _ in range(3))]
        pool += [self.standby_group(self.nests) for _ in range(self.pick([1, 1, 2]))]
        for _ in range(3):
            pool.append(self.gate(pool))
        named = {name for one in self.subsystems for name in one.named}
        self.subsystem([name for name in pool if name not in named], needs=1)
        missions = [
            *(10, 8, sm.Normal(10, 2, 7, 16), sm.Uniform(5, 15)),
            *(sm.Lognormal(10, 6), sm.Empirical([4, 10, 16])),
        ]
        return sm.Problem(
            components=self.components,
            subsystems=self.subsystems,
            mission=self.pick(missions),
            goal=sm.Goal(on_time=0, downtime_cost=None if self.kind == "reliability" else 20),
            break_=sm.Normal(4, 1, 1, 8),
            work=sm.Work("gamma", cv=0.4, overrun=self.pick(["delay", "depart"])),
        )


def mixture(seed: int) -> sm.Problem:
    return _Mixer(seed).problem()


def _type_draws(rng: np.random.Generator, life: float, count: int, family: str | None) -> TypeDraws:
    """As wide as a few failures leave them."""
    shapes = rng.uniform(0.6, 1.2 if family == "lognormal" else 2.5, count)
    return TypeDraws(shapes.tolist(), (life * rng.lognormal(0.3, 0.6, count)).tolist(), family)


def uncertain_mixture(seed: int, draws: int | None = None) -> sm.Problem:
    """A mixture with draws for most of its components, thresholds and normal lives.

    Every fifth has no standby and no downtime, so the vector engine packs its missions into bits.
    The others have few draws and no standby within standby, whose formulas take minutes.
    """
    mixer = _Mixer(seed, nests=False)
    problem, rng, life = mixer.problem(), mixer.rng, min(mixer.life, 100)
    count = mixer.pick([2, 3, 5] if seed % 5 else [2, 30, 200])
    families = {"pump": None, "valve": mixer.pick(["weibull", "lognormal", "gamma"])}
    # A threshold in a standby group makes the formula for downtime take minutes too.
    groups = problem.structure.standby_groups() if kind_of(seed) in KINDS[1:3] and seed % 5 else []
    smooth, components = {index for group in groups for index in group.components()}, []
    for index, one in enumerate(problem.components):
        name, lifetime = mixer.pick(["pump", "pump", "valve", "known"]), one.lifetime
        if name != "pump" and rng.random() < 0.5:
            lifetime = sm.Lifetime(family="normal", mu=life, sigma=life * mixer.pick([0.3, 1]))
        assert isinstance(lifetime, sm.Lifetime)
        lifetime = replace(lifetime, threshold=mixer.pick([0, 0, 3, 9]) * (index not in smooth))
        components.append(replace(one, type=name, lifetime=lifetime))
    changes: dict[str, Any] = {
        "components": components,
        "mission": mixer.pick([problem.mission, problem.mission, Exponential(8, max=40)]),
        "break_": mixer.pick([problem.break_, Exponential(5)]),
        "draws": {
            name: _type_draws(rng, life, draws or count, family)
            for name, family in families.items()
            if any(one.type == name for one in components)
        },
    }
    if seed % 5 == 0:
        changes |= {
            "components": [replace(one, mttr=None, mission_repair_cost=None) for one in components],
            "subsystems": [_all_running(one) for one in problem.subsystems],
            "goal": sm.Goal(on_time=0),
        }
    return replace(problem, **changes)


def _all_running(group: sm.Subsystem) -> sm.Subsystem:
    if not group.standby:
        return group
    members = [*group.members, *group.standby]
    return sm.Subsystem(group.name, members=members, needs=group.needs, capacity=group.capacity)


def some_work(problem: sm.Problem, seed: int) -> Plan:
    """A plan with a job for about half of the components."""
    rng = np.random.default_rng(seed)
    names = rng.choice(["none", "none", "service", "swap"], len(problem.components)).tolist()
    return problem.make_plan(dict(zip(problem.position, names, strict=True)))
