"""Small seeded problems that between them use every feature, under awkward names."""

import random
from datetime import date, timedelta

import selmaint as sm
from analytic.model.draws import TypeDraws
from analytic.model.goal import OBJECTIVES
from analytic.model.lifetimes import ConstantRate

AWKWARD = [
    *("007", "7", "1.10", "1e5", "=1+1", "'=1+1", "-5", "@x", "NA", "#N/A", "TRUE", "2024-03-01"),
    *("a, b", 'say "so"', "two\nlines", "old\r\nline", "tab\there", "_x000D_", "a.b]", "x\\y"),
    *("Двигун", "泵", "مضخة"),
]
LIVES = ("weibull", "exponential", "lognormal", "gamma", "normal", "mtbf", "failure_rate")
LENGTHS = {
    "Fixed": lambda mean, cut: sm.Fixed(mean),
    "Normal": lambda mean, cut: sm.Normal(mean, mean / 7, **cut),
    "Lognormal": lambda mean, cut: sm.Lognormal(mean, mean / 7, **cut),
    "Gamma": lambda mean, cut: sm.Gamma(mean, mean / 7, **cut),
    "Exponential": lambda mean, cut: sm.Exponential(mean, **cut),
    "Weibull": lambda mean, cut: sm.Weibull(3.3, mean, **cut),
    "Uniform": lambda mean, cut: sm.Uniform(mean / 3, mean),
    "Triangular": lambda mean, cut: sm.Triangular(mean / 3, mean, 2 * mean),
    "Empirical": lambda mean, cut: sm.Empirical([mean, mean / 3, mean]),
}
_RULES = ("needs", "paths", "demand", "standby", "shared")
_TODAY = date(2025, 3, 1)


def _turn(choices, number):
    return list(choices)[number % len(choices)]


def _life(family, rng):
    if family in ("mtbf", "failure_rate"):
        return {family: rng.uniform(200, 400) ** (1 if family == "mtbf" else -1)}
    numbers = {"shape": rng.uniform(1.2, 3), "scale": rng.uniform(100, 300)}
    if family == "exponential":
        del numbers["shape"]
    elif family == "normal":
        numbers = {"mu": rng.uniform(100, 300), "sigma": rng.uniform(30, 60)}
    return {"lifetime": sm.Lifetime(family=family, threshold=rng.choice([0, 0, 9.1]), **numbers)}


def _structure(rule, group, ids):
    """Over the first three components."""
    a, b, c = ids[:3]
    keys = {
        "needs": {"needs": 2},
        "paths": {"paths": [[a, b], [c]]},
        "demand": {"demand": 2.5},
        "standby": {"standby": [c], "needs": 2, "standby_factor": 0.2, "start_failure": 0.05},
        "shared": {"needs": "all"},
    }
    sharing = [sm.Subsystem("sharing", members=[a, ids[3]])] * (rule == "shared")
    return [sm.Subsystem(group, **keys[rule]), *sharing]


def seeded(seed):
    rng = random.Random(seed)
    ids = rng.sample(AWKWARD, 5)
    group, kind, setup, spare, action = rng.sample([n for n in AWKWARD if n not in ids], 5)
    rule, objective = _turn(_RULES, seed), _turn(OBJECTIVES, seed + seed // 5)
    plain = seed % 6 == 5  # format 1 can hold some of these
    logistics, typed, dated = (not plain and rng.random() < 0.5 for _ in range(3))
    by_downtime = objective == "max-availability"
    trades = [sm.Trade("007", people=2, rate=rng.random()), sm.Trade("=é", people=1)]
    trades *= logistics and rng.random() < 0.7
    parts = []
    for place, name in enumerate(ids):
        keys = {"age": rng.uniform(5, 90), "state": rng.choice(["working", "working", "failed"])}
        keys |= _life(_turn(LIVES[: 4 if plain else None], seed + place), rng)
        if plain:
            keys["lifetime"] = sm.Lifetime(shape=2, scale=rng.uniform(100, 300))
        else:
            keys["description"] = rng.choice([None, *AWKWARD])
        for work in ("repair", "preventive", "corrective"):
            keys |= {f"{work}_cost": rng.uniform(1, 90), f"{work}_time": rng.uniform(0.5, 3)}
        keys |= rng.choice([{}, {}, {"hazard_factor": 1.1}, {"time_cv": 0.1}, {"required": "any"}])
        if place == 1 and rng.random() < 0.6:
            own = {"setup": [setup], "spare": spare, "people": 2} if logistics else {}
            keys["actions"] = [
                sm.Action(action, rng.uniform(1, 90), 1.25, 0.3, 1.2, **own),
                sm.Action("mend", 3, 0.5, 1, when="failed"),
            ]
        if logistics:
            keys["after"] = rng.sample(ids[:place], min(place, rng.choice([0, 0, 1, 2])))
            keys |= rng.choice([{}, {"setup": [setup]}, {"spare": spare}])
            keys |= {"trade": "007"} if trades else {}
            keys |= {"trade": "1 007 + 1 =é"} if trades and place == 2 else {}
        if rule == "demand" and place < 3:
            keys["capacity"] = 1.5
        if by_downtime and rule != "standby" and place % 2:
            keys |= {"mttr": rng.uniform(1, 5), "mission_repair_cost": rng.uniform(1, 5)}
        if typed and place == 3:
            keys = {key: keys[key] for key in keys if key not in ("lifetime", *LIVES)}
            keys["type"] = kind
        if dated and place == 4:
            keys |= {"age": None, "installed": _TODAY - timedelta(rng.randrange(9, 90))}
            keys["quantity"] = 2
        home = group if place < 3 else "" if (rule, place) == ("shared", 3) else "rest"
        parts.append(sm.Component(name, home, **keys))

    def length(number, mean):
        return _turn(LENGTHS.values(), number)(mean, rng.choice([{}, {"min": 1, "max": 3 * mean}]))

    goal = {"on_time": 0.3, "budget": rng.choice([None, 400.5])}
    goal |= {"availability": 0.2, "downtime_cost": 3.5} if by_downtime else {"reliability": 0.1}
    goal |= {"failure_cost": 900} if objective == "min-total-cost" else {}
    work = {"overrun": rng.choice(["delay", "depart"]), "crew": 1 if trades else 1 + logistics}
    work |= {"shift": 8, "day": 12} if logistics and rng.random() < 0.5 else {}
    family, spread = _turn([("fixed", {}), ("gamma", {"cv": 0.2}), ("fixed", {})], seed)
    family, spread = {1: ("lognormal", {"cv": 0.3}), 2: ("gamma", {"scale": 0.1})}.get(
        seed % 7, (family, spread)
    )
    draws = TypeDraws([1.5, rng.uniform(1, 3)], [190, rng.uniform(99, 300)], "weibull")
    tables = [
        {"lifetimes": {kind: sm.Lifetime(shape=2, scale=rng.uniform(99, 300))}},
        {"draws": {kind: draws}},
    ]
    return sm.Problem(
        name=rng.choice(AWKWARD),
        components=parts,
        subsystems=_structure(rule, group, ids),
        mission=length(seed, rng.uniform(10, 30)),
        break_=length(seed + 4, rng.uniform(20, 30)) if seed % 10 < 9 else None,
        goal=sm.Goal(objective, **goal),
        work=sm.Work(family, **spread, **work),
        levels=rng.choice([sm.Levels(), sm.Levels([1 / 3], [1.15])]),
        trades=trades,
        setups=[sm.Setup(setup, cost=7.5, time=1, trade="007" if trades else None, at_once=1)]
        * logistics,
        stock={spare: 5} if logistics else {},
        time_unit="days" if dated else "" if plain else rng.choice(["", "h", "=h"]),
        currency="" if plain else rng.choice(["", "€"]),
        today=_TODAY if dated else None,
        **rng.choice([*tables, tables[0] | tables[1]]) if typed else {},
    )


def features(problem):
    """Read from the problem itself, and so independent of what `seeded` meant to make."""
    parts, subsystems = problem.components, problem.subsystems
    used = {
        "levels": problem.levels.age_factor,
        "team": any(needs.people > 1 for needs in problem._needs.values()),
        "mixed team": any(len(needs.team) > 1 for needs in problem._needs.values()),
        "shift": problem.work.shift,
        "shared": problem.structure.shared(),
        "quantity": problem._copies.ids,
        "no break": problem.break_ is None,
        "cut": getattr(problem.mission, "max", None),
        "threshold": any(part.lifetime.threshold for part in parts),
        "format 1": problem.format is None,
    }
    for owners, keys in (
        ([problem], "trades setups stock lifetimes draws time_unit currency"),
        ([problem.goal], "reliability availability budget failure_cost downtime_cost"),
        (subsystems, "needs paths demand standby"),
        (parts, "actions required after setup spare mttr type installed time_cv description"),
    ):
        used |= {key: any(getattr(one, key) for one in owners) for key in keys.split()}
    lives = (part.lifetime for part in parts)
    return used, {
        *(one.given[0] if isinstance(one, ConstantRate) else one.family for one in lives),
        *(f"mission {type(problem.mission).__name__}", f"break {type(problem.break_).__name__}"),
        *(problem.goal.objective, problem.work.overrun, f"{problem.work.distribution} work"),
        *problem.position,
    }
