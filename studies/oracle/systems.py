"""Random systems with their missions and breaks, and as yet no goal."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import TypeVar

import numpy as np
from numpy.random import Generator

from studies.oracle.description import Description, Group, Labour, Length, Part, Task

Item = TypeVar("Item")

_MISSION = 10.0
_BRIDGE = ((0, 3), (1, 4), (0, 2, 4), (1, 2, 3))
_MOST_PLANS = 2**17  # but for 20 parts with two choices each
# By the size of the crew: the most plans that differ in their durations, and the most jobs when
# all are of a few durations.
_MOST_LISTS = {1: 2200, 2: 750, 3: 400, 4: 260}
_MOST_REPEATED = {1: 20, 2: 20, 3: 14, 4: 12}


def pick(rng: Generator, *items: Item) -> Item:
    return items[rng.integers(len(items))]


def log_uniform(rng: Generator, low: float, high: float) -> float:
    return math.exp(rng.uniform(math.log(low), math.log(high)))


def draw_system(rng: Generator, crew: int, plain_work: bool) -> Description:
    """A `crew` of 0 means no break. Without `plain_work`, durations never add in closed form."""
    count = pick(rng, *[int(rng.integers(3, 9))] * 4, *[int(rng.integers(9, 15))] * 4, 16, 18, 20)
    if count >= 14 and rng.random() < 0.35:
        parts, groups = _steep_system(rng, count)
    else:
        parts, groups = _parts(rng, count), _groups(rng, count)
    formula = pick(rng, "exact", "exact", "independent")
    system = Description(tuple(parts), groups, _mission(rng), formula)
    if not crew:
        return system
    labour = draw_labour(rng, crew, plain_work)
    timed = _with_durations(rng, parts, labour, plain_work)
    system = replace(system, parts=timed, labour=labour, break_=draw_break(rng, timed, crew))
    return _with_snug_jobs(rng, system) if rng.random() < 0.15 else system


def _with_snug_jobs(rng: Generator, system: Description) -> Description:
    """One or two fixed jobs only just fit a fixed break, so a curve is read right at its fall."""
    assert system.break_ is not None
    length, count, parts = max(system.break_.numbers), pick(rng, 1, 2), list(system.parts)
    time = length * (1 - log_uniform(rng, 1e-6, 0.02)) / count
    for number in [n for n, part in enumerate(parts) if part.tasks and part.tasks[0].time][:count]:
        tasks = tuple(task._replace(time=time) for task in parts[number].tasks)
        parts[number] = replace(parts[number], tasks=tasks, time_cv=0.0)
    return replace(system, parts=tuple(parts), break_=Length("listed", (length,)))


def _parts(rng: Generator, count: int) -> list[Part]:
    sturdiness = pick(rng, 0.5, 1, 1, 2, 4, log_uniform(rng, 10, 1000))
    digits, twins = pick(rng, 0, 2, 9), pick(rng, 0, 0, 0.5)
    parts: list[Part] = []
    spare = max(_MOST_PLANS / 2**count, 1)
    for _ in range(count):
        tasks = min(pick(rng, 1, 2, 2, 4 if count < 7 else 1), int(2 * spare - 1))
        twin = parts and rng.random() < twins and len(parts[-1].tasks) <= tasks
        parts.append(parts[-1] if twin else _part(rng, tasks, sturdiness, digits))
        spare /= (1 + len(parts[-1].tasks)) / 2
    return parts


def _part(rng: Generator, count: int, sturdiness: float, digits: int) -> Part:
    cost, time = log_uniform(rng, 3, 60), log_uniform(rng, 1, 8)
    tasks = [Task("renew", round(cost, digits), round(time, digits), 0.0)]
    for number in range(1, count):
        share = rng.uniform(0.2, 0.9)
        own_cost, own_time = (
            round(full * share * rng.uniform(0.6, 1.5), digits) for full in (cost, time)
        )
        tasks.append(Task(f"service{number}", own_cost, own_time, 1 - share, rng.uniform(0.7, 1.3)))
    life, shape = pick(
        rng,
        *[("weibull", rng.uniform(1.2, 4))] * 5,
        ("weibull", pick(rng, 0.6, 1, 8)),
        ("lognormal", rng.uniform(0.3, 1)),
    )
    scale = _MISSION * rng.uniform(2.5, 7)
    age, working = scale * rng.uniform(0.1, 1.1), rng.random() > 0.15
    required = pick(rng, "any", tasks[-1].name) if rng.random() < 0.05 else None
    return Part(life, shape, scale * sturdiness, age, working, tuple(tasks), required=required)


def _steep_system(rng: Generator, count: int) -> tuple[list[Part], tuple[Group, ...]]:
    """A dozen short-lived parts in parallel, whose risk lies in the longest missions alone."""
    shape, scale = pick(rng, 1.0, 1.0, 2.5), _MISSION * log_uniform(rng, 0.15, 1.5)

    def part(life: float, cost: float, hazard_factor: float) -> Part:
        task = Task("harden", round(cost, 2), rng.uniform(1, 8), 0.0, hazard_factor)
        return Part("weibull", shape, life, 1.0, tasks=(task,))

    weak = [part(scale, rng.uniform(2, 30), rng.uniform(0.3, 0.9)) for _ in range(12)]
    weak = [one if rng.random() < 0.4 else replace(one, tasks=()) for one in weak]
    backup = part(_MISSION * log_uniform(rng, 10, 1e5) ** (1 / shape), 100, 1e-9)
    others = [part(10 * _MISSION, rng.uniform(1, 3), 1e-8) for _ in range(13, count)]
    groups = (Group(tuple(range(13))), *(Group((number,)) for number in range(13, count)))
    return [*weak, backup, *others], groups


def _split(rng: Generator, numbers: Sequence[int], pieces: int) -> list[Sequence[int]]:
    cuts = np.sort(rng.choice(np.arange(1, len(numbers)), pieces - 1, replace=False)).tolist()
    return [numbers[start:end] for start, end in pairwise([0, *cuts, len(numbers)])]


def _groups(rng: Generator, count: int) -> tuple[Group, ...]:
    pieces = pick(rng, 1, 2, 3, max(count // 3, 1), count // 2, count - 1)
    return tuple(_group(rng, numbers) for numbers in _split(rng, range(count), pieces))


def _group(rng: Generator, numbers: Sequence[int]) -> Group:
    count, form = len(numbers), pick(rng, "parallel", "k-out-of-n", "nested", "network")
    if form == "parallel" or count < 3:
        return Group(tuple(numbers), 1 if count < 7 else count // 2)
    if form == "k-out-of-n":
        return Group(tuple(numbers), int(rng.integers(2, count)))
    size = min(count, pick(rng, 2, 3) if form == "nested" else pick(rng, 4, 5, 5, 7))
    members = tuple(
        own[0] if len(own) == 1 else _branch(rng, own) for own in _split(rng, numbers, size)
    )
    if form == "nested":
        return Group(members, int(rng.integers(1, size)))
    if size == 5:
        return Group(members, paths=_BRIDGE)
    others = (rng.choice(size, pick(rng, 1, 2), replace=False).tolist() for _ in members)
    paths = {tuple(sorted({place, *own})) for place, own in enumerate(others)}
    return Group(members, paths=tuple(sorted(paths)))


def _branch(rng: Generator, numbers: Sequence[int]) -> Group:
    return Group(tuple(numbers), len(numbers)) if rng.random() < 0.4 else _group(rng, numbers)


def _mission(rng: Generator) -> Length:
    return pick(
        rng,
        Length("listed", (_MISSION,)),
        Length("listed", tuple(rng.exponential(_MISSION, pick(rng, 3, 12, 40)).tolist())),
        Length("normal", (_MISSION, _MISSION * rng.uniform(0.1, 0.5))),
        Length("uniform", (0.0, 2 * _MISSION)),
        Length("lognormal", (_MISSION, _MISSION * rng.uniform(0.3, 1.5))),
        Length("gamma", (_MISSION, _MISSION * rng.uniform(0.7, 1.2))),
    )


def draw_labour(rng: Generator, crew: int, plain_work: bool) -> Labour:
    return pick(
        rng,
        Labour("gamma", scale=log_uniform(rng, 0.05, 2), crew=crew),
        Labour("fixed", crew=crew),
        *[Labour("gamma", log_uniform(rng, 0.1, 1.2), crew=crew)] * (1 if plain_work else 3),
        Labour("lognormal", log_uniform(rng, 0.1, 0.8), crew=crew),
        Labour("lognormal", rng.uniform(0.8, 1.5), crew=crew),
    )


def _with_durations(
    rng: Generator, parts: Sequence[Part], labour: Labour, plain_work: bool
) -> tuple[Part, ...]:
    """Keeps the sharings few: jobs are of a few durations, or else some take no time."""
    mixed = rng.random() < 0.25 or not (plain_work or labour.cv)
    repeated = rng.random() < (0.6 if len(parts) > 9 else 0.2)

    def own_cv() -> float | None:
        return pick(rng, None, 0.0, 0.01, *[log_uniform(rng, 0.1, 1.5)] * 3) if mixed else None

    kinds = [(round(log_uniform(rng, 0.2, 8), 1), own_cv()) for _ in range(pick(rng, 1, 2, 3, 3))]
    timed, lists, fixed = list(parts), 1, 0
    for rank, number in enumerate(rng.permutation(len(parts)).tolist()):
        part = parts[number]
        if repeated:
            time, cv = pick(rng, *kinds)
            times = [time * (rank < _MOST_REPEATED[labour.crew])] * len(part.tasks)
        else:
            lists *= 1 + len(part.tasks)
            times = [task.time * (lists <= _MOST_LISTS[labour.crew]) for task in part.tasks]
            cv = own_cv()
            if mixed and not (labour.cv or labour.scale if cv is None else cv):
                fixed += 1  # each sum of fixed times is a jump that the quadrature must follow
                cv = cv if fixed <= 2 else 0.3
        tasks = (task._replace(time=time) for task, time in zip(part.tasks, times, strict=True))
        timed[number] = replace(part, tasks=tuple(tasks), time_cv=cv)
    return tuple(timed)


def draw_break(rng: Generator, parts: Sequence[Part], crew: int) -> Length:
    longest = [max(task.time for task in part.choices) for part in parts]
    mean = max(sum(longest) / crew * rng.uniform(0.3, 1), max(longest) * rng.uniform(0.6, 1.4))
    mean = round(mean, 1) + 0.5
    return pick(
        rng,
        *[Length("listed", (mean,))] * 3,
        Length("listed", tuple((mean * rng.uniform(0.6, 1.5, pick(rng, 2, 7))).tolist())),
        Length("normal", (mean, mean * rng.uniform(0.03, 0.25))),
        Length("uniform", (mean * pick(rng, 0.2, 0.7, 0.9), mean * 1.4)),
        Length(pick(rng, "gamma", "lognormal"), (mean, mean * rng.uniform(0.05, 0.4))),
    )
