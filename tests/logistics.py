"""Seeded problems that mix trades, teams, precedence, set-ups, spares and shifts."""

from dataclasses import replace

import numpy as np

from analytic.model import Fixed, Goal, Levels, Problem, Setup, Trade, Work
from tests.problems import pick, random_component, random_length, random_structure

TEAMS = (
    *({"trade": "mech"},) * 2,
    *({"trade": "elec"},) * 2,
    {"trade": "mech", "people": 2},
    {"trade": "mech + elec"},
    {"trade": "2 mech + 1 elec"},
)
CREWS = ({}, {}, {"people": 2})  # for a problem with no trades


def _work(rng, fixed, crew):
    spreads = [("gamma", {"scale": 0.2}), ("gamma", {"cv": 0.4}), ("lognormal", {"cv": 0.3})]
    family, spread = pick(rng, spreads)
    family, spread = ("fixed", {}) if fixed else (family, spread)
    shifts = pick(rng, [{}, {"shift": 2, "day": 3}, {"shift": 1.2, "day": 2.4}])
    return Work(family, **spread, **shifts, crew=crew, overrun=pick(rng, ["delay", "depart"]))


def _setups(rng, teams):
    costs, times = rng.uniform([[5], [0.3]], [[40], [1.5]], (2, 3)).round(1).tolist()
    return [
        Setup("scaffold", cost=costs[0], time=times[0], at_once=pick(rng, [None, 1, 2]), **team)
        for team in [pick(rng, teams)]
    ] + [
        Setup("isolation", cost=costs[1], time=times[1], at_once=pick(rng, [None, 1])),
        Setup("permit", cost=costs[2]),
    ]


def _component(rng, name, group, earlier, teams, fixed):
    plain = random_component(rng, name, group, own_spread=not fixed and rng.random() < 0.2)
    cells = [
        {},
        {"trade": pick(rng, ["1 elec", "mech + elec"])} if teams is TEAMS else {"people": 1},
        {"setup": pick(rng, ["none", "isolation"])},
        {"spare": pick(rng, ["seal", "kit"])},
    ]
    return replace(
        plain,
        **pick(rng, teams),
        after=[other for other in earlier if rng.random() < 1.2 / (1 + len(earlier))],
        setup=pick(rng, ["", "", "scaffold", "isolation", "scaffold; isolation", "permit"]),
        spare=pick(rng, [None, "seal", "seal", "kit"]),
        actions=[replace(action, **pick(rng, cells)) for action in plain.actions],
        required=None if plain.actions else plain.required,  # so that the stock can always serve
    )


def random_logistics(seed, size, fixed=False):
    """With a goal that any plan meets. With `fixed`, the work's times and the break are fixed.

    One in five has a crew in place of trades. About half of its random plans are on time.
    """
    rng = np.random.default_rng([12, seed])
    names = [f"C{index}" for index in range(size)]
    groups, subsystems = random_structure(rng, names)
    trades = [
        Trade("mech", people=pick(rng, [2, 3]), rate=pick(rng, [0, 4])),
        Trade("elec", people=pick(rng, [1, 2]), rate=pick(rng, [0, 6.5])),
    ]
    trades, teams, crew = (trades, TEAMS, 1) if rng.random() < 0.8 else ([], CREWS, 3)
    work, order = _work(rng, fixed, crew), rng.permutation(names).tolist()
    components = [
        _component(rng, name, group, order[: order.index(name)], teams, fixed)
        for name, group in zip(names, groups, strict=True)
    ]
    length = round((1 + 0.5 * size) * (work.day or 1) / (work.shift or 1), 1)
    return Problem(
        components=components,
        subsystems=subsystems,
        goal=Goal(on_time=0),
        mission=random_length(rng, 10),
        break_=Fixed(length) if fixed else random_length(rng, length),
        work=work,
        levels=Levels((0.4,), (1.2,)),
        trades=trades,
        setups=_setups(rng, teams),
        stock={"seal": int(rng.integers(1 + size // 3, 2 + size // 3)), "kit": pick(rng, [0, 1])},
    )


def random_plan(problem, seed):
    """Within the stock, in an order that `after` allows, and half of it with people at random."""
    rng, shelf, rows = np.random.default_rng(seed), dict(problem.stock), {}
    for index in rng.permutation(len(problem.components)).tolist():
        component = problem.components[index]
        options = [(action, problem.needs(component, action)) for action in problem.choices(index)]
        action, needs = pick(rng, [one for one in options if shelf.get(one[1].spare, 1)])
        if needs.spare:
            shelf[needs.spare] -= 1
        people = [
            f"{trade}-{1 + number}"
            for trade, count in needs.team
            for number in rng.permutation(problem.logistics.trades[trade].people)[:count]
        ]
        if action.name != "none":
            rows[component.id] = action.name, people if rng.random() < 0.5 else None
    return problem.make_plan((name, *rows[name]) for name in problem.precedence.in_order([*rows]))
