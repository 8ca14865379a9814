"""How fast is the vector engine, beside plain NumPy, RePyability, SimPy and its own random draws?

RePyability is measured only if it is installed: `pip install repyability==0.15`.
"""

import importlib.util
from collections.abc import Callable
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
from joblib.externals.loky import get_reusable_executor

from analytic.model import Floats, Gate, Normal, Plan, Problem
from analytic.reliability import mission_chances
from simulation.experiment import Experiment
from simulation.replication import Runner
from simulation.single import Outcome, simulate
from studies.common import (
    Row,
    bars,
    best_times,
    by_levels,
    example,
    save_table,
    saved_figure,
)
from studies.fleets import groups_of_four

RANDOM = Normal(10, 2, 6, 16)
_DRAWS_AT_ONCE = 25_000  # stays in cache; no size up to 4 million made plain NumPy faster


def _ours(problem: Problem, plan: Plan, count: int, jobs: int = 1, **options: Any) -> Outcome:
    return simulate(Experiment(problem, (plan,), 0), count, Runner(jobs), **options)


def _plain_numpy(problem: Problem, count: int) -> float:
    """One exponential draw and one power for each component."""
    shapes, scales = np.array([part.lifetime.weibull for part in problem.components]).T[:, :, None]
    ages = np.array([part.age for part in problem.components])[:, None]
    worn, rng, lost = (ages / scales) ** shapes, np.random.default_rng(0), 0
    size = max(256, _DRAWS_AT_ONCE // len(ages))
    for _ in range(count // size):
        lives = scales * (worn + rng.standard_exponential((len(ages), size))) ** (1 / shapes) - ages
        up: Floats = lives > problem.mission.sample(rng, size)
        groups = (
            up.reshape(-1, 4, size).any(axis=1)
            if len(ages) > 5
            else np.array([up[:3].any(axis=0), up[3:].any(axis=0)])
        )
        lost += size - int(groups.all(axis=0).sum())
    return lost / (count // size * size)


def _peer(problem: Problem) -> Callable[[int], Any]:
    """The same structure and laws. Its sampler takes no ages, which only spares it work."""
    import surpyval
    from repyability import NonRepairableRBD

    layers: list[list[Any]] = [
        ["start"],
        *(part.components() for part in problem.structure.in_series() if isinstance(part, Gate)),
        ["end"],
    ]
    edges = [
        (one, other) for before, after in pairwise(layers) for one in before for other in after
    ]
    laws = {
        n: surpyval.Weibull.from_params(part.lifetime.weibull[::-1])
        for n, part in enumerate(problem.components)
    }
    diagram, rng, size = (
        NonRepairableRBD(edges, laws),
        np.random.default_rng(0),
        max(2000, 2_000_000 // len(laws)),
    )
    return lambda count: [
        (diagram.random(size) > problem.mission.sample(rng, size)).sum()
        for _ in range(count // size)
    ]


def _row(case: str, against: str, ours: float, theirs: float, target: str = "") -> Row:
    return {
        "case": case,
        "against": against,
        "seconds_each": ours,
        "against_seconds_each": theirs,
        "speed_ratio": theirs / ours,
        "target": target,
    }


def _missions_alone() -> list[Row]:
    rows = []
    for size in (5, 100, 1000):
        for kind, mission in (("fixed", 10), ("random", RANDOM)):
            problem, count = groups_of_four(size, mission), 20_000_000 // size
            assert abs(_plain_numpy(problem, count) - mission_chances(problem, Plan()).fails) < 0.02
            contenders: dict[str, Callable[[], Any]] = {
                "ours": partial(_ours, problem, Plan(), 10 * count),
                "plain NumPy": partial(_plain_numpy, problem, count),
            }
            if importlib.util.find_spec("repyability"):
                contenders["RePyability"] = partial(_peer(problem), count)
            times = best_times(contenders)
            for name in list(contenders)[1:]:
                target = "at least 3" * ((size, kind, name) == (100, "fixed", "plain NumPy"))
                rows.append(
                    _row(
                        f"{size} components, {kind} mission",
                        name,
                        times["ours"] / count / 10,
                        times[name] / count,
                        target,
                    )
                )
    return rows


def _bare_draws(problem: Problem, plan: Plan, count: int, frugal: bool) -> None:
    """Every variate of the experiment; or if `frugal`, only those that the engine draws."""
    rng, size = np.random.Generator(np.random.SFC64(0)), 65_536
    for _ in range(count // size):
        for job in plan.jobs:
            rng.standard_gamma(job.action.time, size)
        rng.standard_normal(size)
        if frugal:
            rng.bit_generator.random_raw(len(problem.components) * size // 8)
        else:
            rng.standard_normal(size)
            rng.standard_exponential((len(problem.components), size))


def _whole_experiment() -> list[Row]:
    problem, count, few, long, short = (
        example("two-stage"),
        64 * 65_536,
        2000,
        200_000_000,
        1_000_000,
    )
    plan = problem.make_plan(by_levels(problem, "06578"))
    run = partial(_ours, problem, plan)
    times = best_times(
        {
            "vector": partial(run, count),
            "events": partial(run, few, engine="events"),
            "bare": partial(_bare_draws, problem, plan, count, False),
            "frugal": partial(_bare_draws, problem, plan, count, True),
            "short, one": partial(run, short, 1),
            "short, two": partial(run, short, 2),
        },
        repeats=7,
    )

    def with_new_workers() -> None:
        run(long, 2)
        get_reusable_executor().shutdown()

    one, two = best_times(
        {"one": partial(run, long, 1), "two": with_new_workers}, repeats=2
    ).values()
    each = times["vector"] / count
    return [
        _row("two-stage", "SimPy engine", each, times["events"] / few, "at least 300"),
        _row("two-stage", "drawing every variate", each, times["bare"] / count, "at least 0.77"),
        _row("two-stage", "its own random draws", each, times["frugal"] / count, "at least 0.77"),
        _row(
            "two-stage, 2e8 replications, two workers",
            "one worker",
            two / long,
            one / long,
            "at least 1.7",
        ),
        _row(
            "two-stage, 1e6 replications, two workers",
            "one worker",
            times["short, two"] / short,
            times["short, one"] / short,
            "about 1",
        ),
    ]


def _rare_failure() -> Row:
    problem = groups_of_four(100, RANDOM, life=9.5)
    rare = partial(_ours, problem, Plan(), 10**7, rare=True, precision=0.05)
    found, true = rare().failure(0), mission_chances(problem, Plan()).fails
    times = best_times({"rare": rare, "plain": partial(_ours, problem, Plan(), 10**7)}, repeats=3)
    case = (
        f"failure probability {true:.3g}, found as {found.estimate:.3g} within "
        f"{found.half_width / found.estimate:.1%}"
    )
    return _row(case, "1e7 plain replications", times["rare"], times["plain"], "at least 1")


def run() -> None:
    missions = _missions_alone()
    save_table("simulator_speed", [*missions, *_whole_experiment(), _rare_failure()])
    with saved_figure("simulator_speed", 10) as figure:
        rivals = list(dict.fromkeys(row["against"] for row in missions))
        for axes, rival in zip(
            figure.subplots(1, len(rivals), squeeze=False)[0], rivals, strict=True
        ):
            ratios = {
                row["case"]: row["speed_ratio"] for row in missions if row["against"] == rival
            }
            bars(axes, ratios, f"Times faster than {rival}")
