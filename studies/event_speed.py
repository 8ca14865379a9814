"""Is the event engine as fast as a bare SimPy script of the same experiment?

The script is what one would write for this one kind of problem: Python's own `random`, no checks,
and nothing counted but lost missions and late breaks. The faster of its two forms is the baseline:
one with a process for every component, and one with a process only for those that will fail.
"""

import random
import statistics
import time
from collections.abc import Callable, Generator
from dataclasses import replace
from functools import partial
from typing import Any

import simpy

from analytic.model import Goal, Normal, Plan, Problem, Work
from analytic.reliability import mission_chances
from simulation.experiment import Experiment
from simulation.replication import Runner
from simulation.single import simulate
from studies.common import Row, bars, best_times, by_levels, example, save_table, saved_figure
from studies.fleets import groups_of_four

_ROUNDS = 21
_LIVES = 50_000  # components times replications, in each run


def _truncated_normal(length: Normal) -> float:
    while not length.min <= (value := random.gauss(length.mean, length.sd)) <= length.max:  # type: ignore[operator]
        pass
    return value


def _bare_script(problem: Problem, plan: Plan, count: int, every_component: bool) -> float:
    """The share of missions lost, for parallel groups of Weibull components and Gamma work."""
    random.seed(0)
    parts = [
        (part.subsystem, part.lifetime.shape, part.lifetime.scale, age, factor)
        for part, (working, age, factor) in zip(
            problem.components, problem.conditions_after(plan), strict=True
        )
        if working
    ]
    members = dict.fromkeys((part.subsystem for part in problem.components), 0)
    for group, *_ in parts:
        members[group] += 1
    durations = [problem.duration(job) for job in plan.jobs]
    gammas = [(one.shape, one.scale) for one in durations]  # type: ignore[union-attr]

    def repairer(env: simpy.Environment) -> Generator[Any, None, None]:
        for shape, scale in gammas:
            yield env.timeout(random.gammavariate(shape, scale))

    def wear_out(env: Any, life: float, group: str, left: Any) -> Generator[Any, None, None]:
        yield env.timeout(life)
        left[group] -= 1

    lost = late = 0
    for _ in range(count):
        env = simpy.Environment()
        env.process(repairer(env))
        env.run()
        late += env.now > _truncated_normal(problem.break_)
        env, left, length = simpy.Environment(), members.copy(), _truncated_normal(problem.mission)
        for group, shape, scale, age, factor in parts:
            hazard = (age / scale) ** shape + random.expovariate(factor)
            life = scale * hazard ** (1 / shape) - age
            if every_component or life <= length:
                env.process(wear_out(env, life, group, left))
        env.run(length if every_component else None)
        lost += not all(left.values())
    return lost / count


def _cases() -> dict[str, tuple[Problem, Plan]]:
    two_stage, one = example("two-stage"), example("one-component")
    cases: dict[str, tuple[Problem, Plan]] = {
        "one component": (one, one.make_plan({"P": "level-4"})),
        "two-stage": (two_stage, two_stage.make_plan(by_levels(two_stage, "06578"))),
    }
    for size in (20, 100):
        plant = groups_of_four(size, Normal(10, 2, 6, 16))
        plant = replace(
            plant,
            components=[
                replace(part, preventive_cost=1, preventive_time=2) for part in plant.components
            ],
            break_=Normal(0.6 * size, 0.05 * size, 0, size),
            work=Work("gamma", cv=0.3),
            goal=Goal(on_time=0.9),
        )
        plan = plant.make_plan(dict.fromkeys(list(plant.position)[::4], "replace"))
        cases[f"{size} components"] = plant, plan
    return cases


def run() -> None:
    rows: list[Row] = []
    for name, (problem, plan) in _cases().items():
        count = _LIVES // max(5, len(problem.components))
        experiment = Experiment(problem, (plan,), 0, causes=True)
        contenders: dict[str, Callable[[], Any]] = {
            "engine": partial(simulate, experiment, count, Runner(1), "events"),
            "every component": partial(_bare_script, problem, plan, count, True),
            "failures only": partial(_bare_script, problem, plan, count, False),
        }
        fails = mission_chances(problem, plan).fails
        for script in list(contenders.values())[1:]:
            assert abs(script() - fails) < 4 * (fails * (1 - fails) / count) ** 0.5
        # The machine's speed drifts, so each one's best time could come from a different spell.
        rounds = [best_times(contenders, 1, time.process_time) for _ in range(_ROUNDS)]
        times = {who: statistics.mean(own[who] for own in rounds) for who in contenders}
        rows.append(
            {"case": name}
            | {f"{who} microseconds": 1e6 * seconds / count for who, seconds in times.items()}
            | {"time_ratio": times.pop("engine") / min(times.values())}
        )
    save_table("event_speed", rows)
    with saved_figure("event_speed", 7, 2.4) as figure:
        ratios = {row["case"]: row["time_ratio"] for row in rows}
        bars(figure.subplots(), ratios, "The event engine's time over a bare SimPy script's", 1.3)
