"""Random stops, with as yet no break and no goal."""

from dataclasses import replace

import numpy as np
from numpy.random import Generator

from studies.oracle.description import Description, Group, Labour, Length, Part, Task
from studies.oracle.systems import log_uniform, pick
from studies.stop_oracle.description import Needs, Setup, Stop, Team, Trade

_MISSION = 10.0


def draw_stop(rng: Generator, count: int, fixed: bool, interacting: bool = True) -> Stop:
    """Unless it is `interacting`, it has one trade and no teams, precedence or set-ups."""
    digits, named = pick(rng, 0, 1, 9, 9), rng.random() < 0.75
    kinds = pick(rng, 1, 2, 2, 3) if named and interacting else 1
    trades = tuple(
        Trade(pick(rng, 1, 2, 2, 3) + count // 20, named * pick(rng, 0, rng.uniform(0.5, 4)))
        for _ in range(kinds)
    )
    teams, links = (interacting * pick(rng, 0, 0.3, 0.6), interacting * pick(rng, 0, 0.6, 1.2, 2))
    setups = tuple(
        _setup(rng, _team(rng, trades, teams), digits)
        for _ in range(interacting * pick(rng, 0, 1, 1, 2, 2 + count // 8))
    )
    spares = pick(rng, 0, 1, 2)
    parts = tuple(_part(rng, count, digits, fixed) for _ in range(count))

    def draw_needs() -> Needs:
        own = tuple(n for n in range(len(setups)) if rng.random() < 0.9 / (1 + len(setups) / 2))
        return Needs(_team(rng, trades, teams), own, pick(rng, None, None, *range(spares)))

    def like(usual: Needs) -> Needs:
        other = draw_needs()
        return Needs(
            pick(rng, usual.team, usual.team, other.team),
            pick(rng, usual.setups, usual.setups, other.setups),
            pick(rng, None, None, other.spare),
        )

    needs = tuple((usual := draw_needs(), *(like(usual) for _ in part.tasks[1:])) for part in parts)
    ranks = rng.permutation(count)
    after = tuple(
        tuple(np.flatnonzero((ranks < rank) & (rng.random(count) < links / count)).tolist())
        for rank in ranks
    )
    shifts = pick(rng, None, None, (8.0, 24.0), (rng.uniform(2, 9), 10.0))
    labour = Labour() if fixed else _labour(rng)
    system = Description(parts, _groups(rng, count), _mission(rng), labour=labour)
    stop = Stop(system, trades, needs, after, setups, (), shifts, named)
    stock = (max(pick(rng, 0, 1, 1, 2) + count // 8, _required(stop, n)) for n in range(spares))
    return replace(stop, stock=tuple(stock))


def _required(stop: Stop, spare: int) -> int:
    """Enough of this spare for the required work: with less, the problem would be refused."""
    return sum(
        all(job and job.needs.spare is not None for job in own)
        and any(job and job.needs.spare == spare for job in own)
        for own in stop.choices
    )


def _team(rng: Generator, trades: tuple[Trade, ...], teams: float) -> Team:
    first = rng.integers(len(trades))
    return tuple(
        1 + int(rng.integers(trade.people)) * (rng.random() < 1.5 * teams)
        if number == first or rng.random() < teams / 2
        else 0
        for number, trade in enumerate(trades)
    )


def _setup(rng: Generator, team: Team, digits: int) -> Setup:
    cost = pick(rng, 0, *[round(log_uniform(rng, 2, 40), digits)] * 3)
    time = pick(rng, 0, *[round(log_uniform(rng, 0.6, 4), digits)] * 3)
    return Setup(cost, time, pick(rng, team, (0,) * len(team)), pick(rng, None, None, 1, 2))


def _part(rng: Generator, count: int, digits: int, fixed: bool) -> Part:
    cost, time, share = log_uniform(rng, 5, 50), log_uniform(rng, 1, 8), rng.uniform(0.3, 0.8)
    # Work that is quicker but dearer makes the break bind when the cost is minimised.
    others = [
        Task("rush", cost * rng.uniform(1.2, 2.5), time * rng.uniform(0.3, 0.8), 0.0),
        Task(
            "service", cost * share, time * rng.uniform(0.2, 1.2), 1 - share, rng.uniform(0.8, 1.2)
        ),
    ]
    extra = rng.permutation(2)[: pick(rng, 0, 1, 1, 2 if count != 7 else 0)]
    tasks = tuple(
        task._replace(
            cost=round(task.cost, digits), time=round(task.time, digits) * (rng.random() > 0.07)
        )
        for task in (Task("replace", cost, time, 0.0), *(others[n] for n in extra))
    )
    scale = _MISSION * rng.uniform(3, 7) * max(count / 8, 1)
    return Part(
        "weibull",
        rng.uniform(1.5, 4),
        scale,
        scale * rng.uniform(0.3, 1.1),
        rng.random() > 0.5 / count,
        tasks,
        None if fixed else pick(rng, *[None] * 6, 0.0, log_uniform(rng, 0.05, 1)),
        pick(rng, "any", tasks[-1].name) if rng.random() < 0.4 / count else None,
    )


def _groups(rng: Generator, count: int) -> tuple[Group, ...]:
    groups, first = [], 0
    while first < count:
        size = min(pick(rng, 1, 1, 2, 2, 3), count - first)
        groups.append(Group(tuple(range(first, first + size)), pick(rng, 1, max(size - 1, 1))))
        first += size
    return tuple(groups)


def _mission(rng: Generator) -> Length:
    return pick(
        rng,
        *[Length("listed", (_MISSION,))] * 2,
        Length("listed", tuple(rng.exponential(_MISSION, 4).tolist())),
        Length(pick(rng, "normal", "gamma", "lognormal"), (_MISSION, rng.uniform(1, 5))),
    )


def _labour(rng: Generator) -> Labour:
    return pick(
        rng,
        Labour("gamma", scale=log_uniform(rng, 0.03, 1)),
        Labour("gamma", log_uniform(rng, 0.05, 0.8)),
        Labour("lognormal", log_uniform(rng, 0.1, 1)),
    )


def draw_break(rng: Generator, mean: float) -> Length:
    return pick(
        rng,
        *[Length("listed", (mean,))] * 4,
        Length("listed", tuple((mean * rng.uniform(0.8, 1.4, pick(rng, 2, 5))).tolist())),
        Length("uniform", (0.85 * mean, 1.4 * mean)),
        Length("normal", (mean, mean * rng.uniform(0.03, 0.2))),
        Length(pick(rng, "gamma", "lognormal"), (mean, mean * rng.uniform(0.05, 0.25))),
    )


def stretched(length: Length, factor: float) -> Length:
    return Length(length.family, tuple(factor * number for number in length.numbers))
