"""How fast is the vector engine, beside plain NumPy, RePyability and its own random draws?

RePyability is measured only if it is installed: `pip install repyability==0.15`.
"""

import importlib.util
import math
import time
from collections.abc import Callable
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from analytic.model import Gate, Normal, Plan, Problem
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
from studies.plain_numpy import scripts

RANDOM = Normal(10, 2, 6, 16)
PLAIN = "the fastest plain NumPy"
_SHORT_RUN = 10_000  # missions: few enough for the cost of setting up to show


def _ours(problem: Problem, plan: Plan, count: int, jobs: int = 1, **options: Any) -> Outcome:
    return simulate(Experiment(problem, (plan,), 0), count, Runner(jobs), **options)


def _peer(problem: Problem) -> Callable[[int], Any]:
    """The same structure and lifetimes. Its sampler takes no ages, which only spares it work."""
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
    lives = {
        n: surpyval.Weibull.from_params(part.lifetime.weibull[::-1])
        for n, part in enumerate(problem.components)
    }
    diagram, rng, size = (
        NonRepairableRBD(edges, lives),
        np.random.default_rng(0),
        max(2000, 2_000_000 // len(lives)),
    )
    return lambda count: [
        (diagram.random(block) > problem.mission.sample(rng, block)).sum()
        for block in np.diff([*range(0, count, size), count]).tolist()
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


def _one_case(size: int, kind: str, mission: Any) -> list[Row]:
    problem, count = groups_of_four(size, mission), 2 ** (10_000_000 // size).bit_length()
    true, plain = mission_chances(problem, Plan()).fails, scripts(problem)
    for name, script in plain.items():
        assert abs(script(count) - true) < 5 * math.sqrt(true * (1 - true) / count), name
    counts = {"ours": 16 * count, "ours, briefly": _SHORT_RUN} | dict.fromkeys(plain, count)
    work: dict[str, Callable[[int], Any]] = dict(plain)
    work |= {name: partial(_ours, problem, Plan()) for name in ("ours", "ours, briefly")}
    if importlib.util.find_spec("repyability"):
        work["RePyability"], counts["RePyability"] = _peer(problem), count // 4
    runs = {name: partial(work[name], counts[name]) for name in work}
    times = best_times(runs, clock=time.process_time)
    each = {name: times[name] / counts[name] for name in times}
    case, fastest = f"{size} components, {kind} mission", min(plain, key=each.__getitem__)
    rivals = {PLAIN: fastest} | {name: name for name in work if not name.startswith("ours")}
    return [
        *(_row(case, label, each["ours"], each[name]) for label, name in rivals.items()),
        _row(f"{case}, a run of {_SHORT_RUN:,}", fastest, each["ours, briefly"], each[fastest]),
    ]


def _missions_alone() -> list[Row]:
    return [
        row
        for size in (5, 100, 1000)
        for kind, mission in (("fixed", 10), ("random", RANDOM))
        for row in _one_case(size, kind, mission)
    ]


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
    problem, count, long, short = (
        example("two-stage"),
        64 * 65_536,
        200_000_000,
        1_000_000,
    )
    plan = problem.make_plan(by_levels(problem, "06578"))
    run = partial(_ours, problem, plan)
    times = best_times(
        {
            "vector": partial(run, count),
            "bare": partial(_bare_draws, problem, plan, count, False),
            "frugal": partial(_bare_draws, problem, plan, count, True),
            "short, one": partial(run, short, 1),
            "short, two": partial(run, short, 2),
        },
        repeats=7,
    )

    one, two = best_times(
        {"one": partial(run, long, 1), "two": partial(run, long, 2)}, repeats=2
    ).values()
    each = times["vector"] / count
    return [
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
        rivals = sorted({row["against"] for row in missions} & {PLAIN, "RePyability"}, reverse=True)
        for axes, rival in zip(
            figure.subplots(1, len(rivals), squeeze=False)[0], rivals, strict=True
        ):
            ratios = {
                row["case"]: row["speed_ratio"] for row in missions if row["against"] == rival
            }
            bars(axes, ratios, f"Speed over {rival}", target=1)
