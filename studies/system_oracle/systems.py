"""Random systems that mix every feature, and as yet no goal."""

import math
from dataclasses import replace
from itertools import pairwise

from numpy.random import Generator

from studies.oracle.description import Length, Task
from studies.oracle.systems import log_uniform, pick
from studies.system_oracle.description import Block, Part, System
from studies.system_oracle.lives import level_tasks

Member = int | Block

_MISSION = 10.0
_SHAPES = {"weibull": (0.7, 4), "exponential": (1, 1), "lognormal": (0.3, 1.5), "gamma": (0.7, 4)}
_CAPACITIES = (0.1, 0.2, 0.3, 0.7, 1.0)  # whose sums are not exact in binary


def draw_system(rng: Generator, most_plans: int, quick: bool = False) -> System:
    """A `quick` one has only lives in closed form, and seldom a continuous mission."""
    lives = ("weibull", "exponential") if quick else ("weibull", "weibull", *_SHAPES)
    levels = pick(rng, (), (), ((0.5, 1.1),), ((0.6, 1.2), (0.25, 1.05)))
    sturdiness = pick(rng, 1, 1, 3, 3, 10, 100)
    parts = [_part(rng, lives, levels, sturdiness) for _ in range(rng.integers(3, 9))]
    while math.prod(len(part.choices) for part in parts) > most_plans:
        number = rng.integers(len(parts))
        parts[number] = _part(rng, lives, (), sturdiness, most_tasks=1)
        parts = parts[:-1] if 2 ** len(parts) > most_plans else parts
    if rng.random() < 0.2:  # twins make ties
        parts[1] = min(parts[:2], key=lambda part: len(part.choices))
        parts[0] = parts[1]
    system = System(tuple(parts), _Builder(rng, parts).root(), _mission(rng), levels)
    if quick and system.mission.family != "listed" and rng.random() < 0.7:
        system = replace(system, mission=Length("listed", (_MISSION,)))
    if rng.random() < 0.45:
        system = _with_repairs(rng, system)
    return _with_logistics(rng, system)


def _mission(rng: Generator) -> Length:
    listed = tuple(round(log_uniform(rng, 2, 25), 1) for _ in range(pick(rng, 2, 5, 20)))
    return pick(
        rng,
        *[Length("listed", (_MISSION,))] * 3,
        Length("listed", listed),
        Length("uniform", (pick(rng, 0.0, 4.0, 9.0), 15.0)),
        Length("normal", (_MISSION, pick(rng, 0.5, 2.0, 6.0))),
        Length("gamma", (_MISSION, pick(rng, 2.0, 5.0, 10.0))),
        Length("lognormal", (_MISSION, pick(rng, 1.0, 4.0))),
    )


def _part(
    rng: Generator,
    lives: tuple[str, ...],
    levels: tuple[tuple[float, float], ...],
    sturdiness: float,
    most_tasks: int = 3,
) -> Part:
    life = pick(rng, *lives)
    scale = log_uniform(rng, 12, 60) * sturdiness
    part = Part(
        life,
        rng.uniform(*_SHAPES[life]),
        scale,
        age=scale * log_uniform(rng, 0.1, 1.5),
        working=rng.random() < 0.7,
        hazard_factor=pick(rng, 1.0, 1.0, 1.4),
        capacity=pick(rng, *_CAPACITIES),
    )
    cost, time = round(log_uniform(rng, 2, 40), 1), round(log_uniform(rng, 0.5, 6), 1)
    tasks = [Task("replace", cost, time, 0.0)]
    if by_levels := bool(levels) and rng.random() < 0.6:
        tasks += level_tasks(part, cost, time, levels)
        tasks += [] if part.working else [Task("repair", cost / 4, time / 2, 1.0)]
    else:
        for name in ("service", "patch")[: rng.integers(most_tasks)]:
            prices = (round(price * rng.uniform(0, 0.9), 1) for price in (cost, time))
            factors = pick(rng, 1.0, rng.random()), pick(rng, 1.0, 0.6, 1.3)
            tasks.append(Task(name, next(prices), next(prices), *factors))
    required = pick(rng, *[None] * 14, "any", pick(rng, *tasks).name)
    return replace(part, tasks=tuple(tasks), by_levels=by_levels, required=required)


class _Builder:
    """Makes blocks from the bottom up. Whatever is in `shareable` may get a second parent."""

    def __init__(self, rng: Generator, parts: list[Part]) -> None:
        self.rng, self.parts, self.made = rng, parts, 0
        self.shareable: list[Member] = []

    def root(self) -> Block:
        rng = self.rng
        units: list[Member] = [int(number) for number in rng.permutation(len(self.parts))]
        while len(units) > 1 and rng.random() < (0.25 if self.made else 0.5):
            size = int(rng.integers(2, min(len(units), 4) + 1))
            units = [*units[size:], self._standby(units[:size])]
        sharing = pick(rng, "none", "anything", "anything", "common cause", "utility", "utility")
        supports: list[Member] = []
        if sharing in ("common cause", "utility") and len(units) > 2:
            units, supports = self._supported(units, everywhere=sharing == "utility")
        cuts = sorted({0, len(units), *rng.integers(len(units), size=rng.integers(4)).tolist()})
        tops = [
            self._tree(units[start:end], sharing == "anything") for start, end in pairwise(cuts)
        ]
        members = tuple(dict.fromkeys([*tops, *supports]))
        return Block("plant", members, len(members))

    def _block(self, members: list[Member], needs: int) -> Block:
        self.made += 1
        return Block(f"b{self.made}", tuple(members), needs, capacity=pick(self.rng, *_CAPACITIES))

    def _supported(
        self, units: list[Member], everywhere: bool
    ) -> tuple[list[Member], list[Member]]:
        """Puts one or two supports in series with several units each, and some with the system."""
        rng, supports = self.rng, list[Member]()
        for _ in range(pick(rng, 1, 1, 2) if len(units) > 4 else 1):
            size = pick(rng, 1, 1, 2) if everywhere and len(units) > 4 else 1
            support, units = self._tree(units[-size:], False), units[:-size]
            supports.append(support)
        for support in supports:
            count = rng.integers(max(2, len(units) - 2), len(units) + 1) if everywhere else 2
            for place in rng.permutation(len(units))[:count]:
                units[place] = self._block([units[place], support], 2)
        return units, [support for support in supports if rng.random() < 0.1]

    def _standby(self, units: list[Member]) -> Block:
        rng = self.rng
        parts = [unit for unit in units if isinstance(unit, int)]
        spares = parts[: pick(rng, 1, 1, 1, 2, 2, 3)]
        duty = [unit for unit in units if unit not in spares]
        if len(duty) > 1 and rng.random() < 0.4:
            duty = [self._gate(duty)]
        needs = int(rng.integers(1, len(duty) + 2)) if len(spares) == 1 else 1
        return replace(
            self._block(duty, min(needs, len(duty)) if duty and rng.random() < 0.8 else needs),
            spares=tuple(spares),
            standby_factor=pick(rng, 0.0, 0.0, 0.1, rng.random(), 1.0),
            start_failure=pick(rng, 0.0, 0.0, 0.0, 0.02, 0.3),
        )

    def _tree(self, units: list[Member], sharing: bool) -> Member:
        rng, members = self.rng, list(units)
        if len(members) > 2 and rng.random() < 0.6:
            cut = int(rng.integers(1, len(members)))
            rest = [self._tree(units[cut:], sharing)] if rng.random() < 0.5 else units[cut:]
            members = [self._tree(units[:cut], sharing), *rest]
        while sharing and self.shareable and rng.random() < 0.55:
            members = list(dict.fromkeys([*members, pick(rng, *self.shareable)]))
        made = members[0] if len(members) == 1 else self._gate(members)
        self.shareable += [*members, made]
        return made

    def _gate(self, members: list[Member]) -> Block:
        rng, count = self.rng, len(members)
        block = self._block(members, pick(rng, 1, 1, int(rng.integers(1, count + 1))))
        rule = pick(rng, "needs", "needs", "needs", "demand", "paths" if count > 2 else "needs")
        if rule == "demand":  # often just what some of the members give
            givers = [self.parts[one] if isinstance(one, int) else one for one in members]
            some = rng.permutation([one.capacity for one in givers])[: rng.integers(1, count)]
            return replace(block, demand=round(float(some.sum()) * pick(rng, 1, 1, 0.8), 6))
        if rule == "paths":
            paths = [{place, *rng.integers(count, size=2).tolist()} for place in range(count)]
            return replace(block, paths=tuple(sorted({tuple(sorted(path)) for path in paths})))
        return block


def _with_repairs(rng: Generator, system: System) -> System:
    """Seldom inside a standby group, which leaves no formula to check."""
    inside = {one for block in system.blocks if block.waits for one in block.below()}
    barred, share = inside if rng.random() < 0.85 else set(), pick(rng, 0.4, 0.8, 1.0)
    parts = [
        replace(
            part,
            mttr=pick(rng, 0.01, 0.3, 1.0, 20.0) * rng.uniform(0.5, 2),
            repair_cost=pick(rng, 0.0, *[log_uniform(rng, 5, 200)] * 3),
        )
        if number not in barred and rng.random() < share
        else part
        for number, part in enumerate(system.parts)
    ]
    return replace(system, parts=tuple(parts))


def _with_logistics(rng: Generator, system: System) -> System:
    parts, crew = list(system.parts), pick(rng, 1, 1, 2)
    if rng.random() < 0.25:
        setups = [(round(rng.uniform(0, 25), 1), pick(rng, 0.0, 1.5) * (crew == 1)) for _ in "ab"]
        parts = [replace(part, setup=pick(rng, None, 0, 0, 1)) for part in parts]
        system = replace(system, setups=tuple(setups))
    if rng.random() < 0.25:
        parts = [
            part if part.required else replace(part, spare=pick(rng, None, 0, 0, 1))
            for part in parts
        ]
        system = replace(system, stock=(pick(rng, 1, 1, 2), pick(rng, 0, 1)))
    if rng.random() < 0.45:
        longest = sum(max(task.time for task in part.choices) for part in parts)
        length = round(longest / crew * rng.uniform(0.2, 0.9), 1) + 0.5
        break_ = pick(rng, Length("listed", (length,)), Length("normal", (length, length / 8)))
        system = replace(system, crew=crew, break_=break_)
    return replace(system, parts=tuple(parts))
