"""The plants of `studies.plants` as real stops: with three trades, set-ups and precedence."""

from dataclasses import replace

import numpy as np

from analytic.model import Component, Fixed, Normal, Problem, Setup, Trade
from analytic.optimise.solver import solve
from studies.plants import plant

SHARES = {"mech": 0.5, "elec": 0.3, "inst": 0.2}  # of the groups
_WITH_SETUP, _IN_A_CHAIN = 0.3, 0.25  # of the groups, and of the components
_GROUPS_A_SETUP = 2


def _with_logistics(
    problem: Problem, seed: int, pairs: float
) -> tuple[list[Component], list[Setup]]:
    """`pairs` is the share of the groups whose jobs take two people."""
    rng = np.random.default_rng([seed, 12])
    groups = list(dict.fromkeys(part.subsystem for part in problem.components))
    trades = dict(
        zip(
            groups,
            rng.choice(list(SHARES), len(groups), p=list(SHARES.values())).tolist(),
            strict=True,
        )
    )
    people = dict(zip(groups, (1 + (rng.random(len(groups)) < pairs)).tolist(), strict=True))
    needing = [name for name in groups if rng.random() < _WITH_SETUP]
    setup_of = {
        name: f"access-{place // _GROUPS_A_SETUP + 1}" for place, name in enumerate(needing)
    }
    setups = [
        Setup(
            name,
            cost=round(rng.uniform(300, 2500), -1),
            time=int(rng.integers(2, 7)),
            trade="mech" if rng.random() < 0.5 else None,
            at_once=2 if rng.random() < 0.25 else None,
        )
        for name in dict.fromkeys(setup_of.values())
    ]
    components: list[Component] = []
    for part in problem.components:
        near = [other.id for other in components[-6:]]
        components.append(
            replace(
                part,
                trade=trades[part.subsystem],
                people=people[part.subsystem],
                setup=setup_of.get(part.subsystem, ""),
                after=str(rng.choice(near)) if near and rng.random() < _IN_A_CHAIN else "",
            )
        )
    return components, setups


def stop(size: int, people: int, seed: int, pairs: float = 0.0) -> Problem:
    """With about so many `people`, who are split among the trades as the work is.

    Their hours lie between the least work that meets the goal and that of the cheapest plan, at 50%
    to 75% of the way, so that the break binds.
    """
    plain = plant(size, 1, seed, 1)
    components, setups = _with_logistics(plain, seed, pairs)
    plenty = [Trade(name, people=size) for name in SHARES]
    free = replace(plain, components=components, setups=setups, trades=plenty, break_=None)
    hours = []
    for objective in ("min-time", "min-cost"):
        plan = solve(free.with_goal(replace(free.goal, objective=objective)), gap=0.01).plan
        assert plan
        booked = [(person.trade, one.time) for one in plan.activities for person in one.people]
        hours.append(
            np.array([sum(time for own, time in booked if own == name) for name in SHARES])
        )
    work = hours[0] + np.random.default_rng(seed).uniform(0.5, 0.75) * (hours[1] - hours[0])
    heads = np.maximum(np.round(people * work / work.sum()), 2 if pairs else 1).astype(int)
    length = round(float(work.sum() / heads.sum()), 1)
    random_break = Normal(length, *(round(share * length, 4) for share in (0.05, 0.8, 1.2)))
    trades = [Trade(name, people=count) for name, count in zip(SHARES, heads.tolist(), strict=True)]
    name = f"stop-{size}-{people}-{seed}{'-pairs' if pairs else ''}"
    break_ = Fixed(length) if seed % 2 else random_break
    return replace(free, name=name, trades=trades, break_=break_)
