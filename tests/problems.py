"""Problems that many tests share: the paper's two experiments, and seeded random ones."""

import numpy as np

from analytic.model import (
    Action,
    Component,
    Empirical,
    Fixed,
    Gamma,
    Goal,
    Levels,
    Lifetime,
    Lognormal,
    Normal,
    Problem,
    Subsystem,
    Triangular,
    Uniform,
    Weibull,
    Work,
)

AGE_FACTORS = (0.35, 0.3, 0.25, 0.2, 0.15, 0.1)
PRICES = [
    f"{kind}_{what}" for kind in ("repair", "preventive", "corrective") for what in ("cost", "time")
]


def one_component():
    lifetime = Lifetime(shape=1.5, scale=25)
    return Problem(
        components=[Component("P", "S", lifetime, age=10, preventive_cost=10, preventive_time=2.5)],
        goal=Goal(reliability=0.7, on_time=0.6),
        mission=Normal(8, 1.5, 7, 12),
        break_=Normal(1.4, 0.5, 1, 4),
        work=Work("gamma", scale=1),
        levels=Levels(AGE_FACTORS, (1.35, 1.3, 1.25, 1.2, 1.15, 1.1)),
    )


def two_stage():
    rows = [
        ("P11", "S1", 3, 22.5, 5, "working", 5, 0.8, 70, 0.8, 80, 2.4),
        ("P12", "S1", 2.8, 30, 7.5, "failed", 6, 0.8, 75, 0.8, 85, 2.4),
        ("P13", "S1", 2.5, 30, 5, "failed", 6, 1.2, 50, 0.4, 70, 3.2),
        ("P21", "S2", 1.75, 22.5, 5, "working", 6, 1.2, 60, 0.4, 70, 3.2),
        ("P22", "S2", 1.8, 30, 7.5, "failed", 5, 1.2, 60, 0.41, 70, 3.2),
    ]
    return Problem(
        components=[
            Component(
                name,
                group,
                Lifetime(shape=shape, scale=scale),
                age=age,
                state=state,
                **dict(zip(PRICES, prices, strict=True)),
            )
            for name, group, shape, scale, age, state, *prices in rows
        ],
        goal=Goal(reliability=0.82, on_time=0.75),
        mission=Normal(16, 2.5, 14, 24),
        break_=Normal(8, 0.5, 4, 10),
        work=Work("gamma", scale=1),
        levels=Levels(AGE_FACTORS, (1.25, 1.2, 1.15, 1.1, 1.05, 1.02)),
    )


def plan_of_levels(problem, levels):
    """A plan from one level number for each component, such as "06578"."""
    return problem.make_plan(dict(zip(problem.position, levels, strict=True)))


def pick(rng, options):
    return options[rng.integers(len(options))]


def random_length(rng, centre):
    return pick(
        rng,
        [
            Fixed(centre),
            Normal(centre, 0.2 * centre, 0.8 * centre, 1.6 * centre),
            Normal(centre, 0.4 * centre),
            Lognormal(centre, 0.4 * centre),
            Gamma(centre, 0.3 * centre, max=2 * centre),
            Weibull(2.5, centre),
            Uniform(0.5 * centre, 1.5 * centre),
            Triangular(0.5 * centre, 0.8 * centre, 1.8 * centre),
            Empirical((centre * rng.uniform(0.5, 1.6, 5)).tolist()),
        ],
    )


def random_lifetime(rng):
    life = rng.uniform(18, 45)
    return pick(
        rng,
        [
            Lifetime(shape=rng.uniform(0.8, 3.5), scale=life),
            Lifetime(shape=rng.uniform(1.5, 3), scale=life),
            Lifetime(family="exponential", scale=2 * life),
            Lifetime(family="lognormal", shape=rng.uniform(0.4, 1), scale=life),
            Lifetime(family="gamma", shape=3, scale=life / 3),
        ],
    )


def random_component(rng, name, group, own_spread):
    prices = rng.uniform([3, 0.4, 30, 0.3, 50, 1], [9, 1.2, 70, 1.2, 90, 3]).round(2).tolist()
    listed = [
        Action("service", prices[0], prices[1], rng.uniform(0.4, 0.9), rng.uniform(0.8, 1.3)),
        Action("swap", prices[2], prices[5], 0, rng.uniform(0.7, 1.2), pick(rng, [None, "failed"])),
    ]
    return Component(
        name,
        group,
        random_lifetime(rng),
        age=rng.uniform(4, 25),
        state=pick(rng, ["working", "working", "failed"]),
        hazard_factor=pick(rng, [1, 1, 1.4]),
        time_cv=pick(rng, [None, None, 0, 0.6]) if own_spread else None,
        required=pick(rng, [None] * 12 + ["any", "none"]),
        actions=listed if rng.random() < 0.25 else (),
        **dict(zip(PRICES, prices, strict=True)),
    )


def random_structure(rng, names):
    """Each component's subsystem, and the declarations: groups, k-out-of-n, networks and nests."""
    count = len(names)
    kind = (
        pick(rng, ["groups", "groups", "k-out-of-n", "network", "nested"])
        if count > 2
        else "groups"
    )
    if kind == "groups":
        return [f"G{rng.integers(max(1, count // 2))}" for _ in names], []
    if kind == "nested":
        groups = ["A", "B", "top", *(pick(rng, ["A", "B", "C"]) for _ in names[3:])]
        top = Subsystem("top", members=["A", "B"], needs=pick(rng, [1, 2]))
        return groups, [Subsystem("A", needs="all"), top]
    inside = int(rng.integers(3, min(count, 7) + 1))
    groups = ["top"] * inside + [f"G{index // 3}" for index in range(count - inside)]
    if kind == "k-out-of-n":
        return groups, [Subsystem("top", needs=int(rng.integers(2, inside)))]
    paths = [[name, pick(rng, [n for n in names[:inside] if n != name])] for name in names[:inside]]
    return groups, [Subsystem("top", paths=paths)]


def random_problem(seed, size=5, work=None):
    """A problem that mixes every feature, with a goal that any plan meets."""
    rng = np.random.default_rng(seed)
    names = [f"C{index}" for index in range(size)]
    groups, subsystems = random_structure(rng, names)
    own_spread = work is None and rng.random() < 0.4
    if work is None:
        family, spread = pick(
            rng,
            [
                ("gamma", {"scale": 0.4}),
                ("gamma", {"cv": 0.4}),
                ("lognormal", {"cv": 0.3}),
                ("fixed", {}),
            ],
        )
        overrun = pick(rng, ["delay", "depart"])
        work = Work(family, **spread, crew=pick(rng, [1, 1, 2, 3]), overrun=overrun)
    return Problem(
        components=[
            random_component(rng, *pair, own_spread) for pair in zip(names, groups, strict=True)
        ],
        subsystems=subsystems,
        goal=Goal(on_time=0),
        mission=random_length(rng, 10),
        break_=random_length(rng, 0.5 + 0.6 * size / work.crew),
        work=work,
        levels=Levels((0.4, 0.15), (1.2, 1.05)),
    )


def random_plan(problem, seed):
    rng = np.random.default_rng(seed)
    return problem.make_plan(
        (
            problem.components[index].id,
            pick(rng, problem.choices(index)).name,
            1 + rng.integers(problem.work.crew),
        )
        for index in rng.permutation(len(problem.components)).tolist()
    )


def fleet(rates, groups, mission=1.0, subsystems=()):
    """New exponential components, with no work on offer."""
    components = [
        Component(f"c{n}", group, Lifetime(family="exponential", scale=1 / rate), age=0)
        for n, (rate, group) in enumerate(zip(rates, groups, strict=True))
    ]
    return Problem(components=components, mission=mission, subsystems=subsystems)
