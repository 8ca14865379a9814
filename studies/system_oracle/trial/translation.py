"""From the oracle's description to the product's problem, and between their plans."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np

from analytic import model
from studies.oracle.description import NOTHING, Length, Task
from studies.system_oracle.description import Block, Goal, Part, System


def name_of(member: int | Block) -> str:
    return f"c{member}" if isinstance(member, int) else member.name


def _distribution(length: Length) -> Any:
    if length.family != "listed":
        return getattr(model, length.family.title())(*length.numbers)
    return length.numbers[0] if len(length.numbers) == 1 else model.Empirical(length.numbers)


def _subsystem(block: Block) -> model.Subsystem:
    names = [name_of(member) for member in block.members]
    rule: dict[str, Any] = {"needs": block.needs}
    if block.paths:
        rule = {"paths": [[names[place] for place in path] for path in block.paths]}
    elif block.demand is not None:
        rule = {"demand": block.demand}
    elif block.spares:
        rule |= {
            "standby": [name_of(spare) for spare in block.spares],
            "standby_factor": block.standby_factor,
            "start_failure": block.start_failure,
        }
    return model.Subsystem(block.name, members=names, capacity=block.capacity, **rule)


def _component(number: int, part: Part) -> model.Component:
    spare = None if part.spare is None else f"spare{part.spare}"
    offers: dict[str, Any] = {
        "actions": [
            model.Action(*task, spare=spare if task.name == "replace" else None)
            for task in part.tasks
        ]
    }
    if part.by_levels:
        kinds = {"repair": "repair", "replace": "preventive" if part.working else "corrective"}
        offers = {"spare": spare} | {
            f"{kinds[task.name]}_{key}": getattr(task, key)
            for task in part.tasks
            for key in ("cost", "time")
            if task.name in kinds
        }
    return model.Component(
        name_of(number),
        lifetime=model.Lifetime(family=part.life, shape=part.shape, scale=part.scale),
        age=part.age,
        state="working" if part.working else "failed",
        hazard_factor=part.hazard_factor,
        required=part.required,
        capacity=part.capacity,
        mttr=part.mttr,
        mission_repair_cost=part.repair_cost if part.mttr else None,
        setup=() if part.setup is None else [f"s{part.setup}"],
        **offers,
    )


def as_problem(system: System, goal: Goal) -> model.Problem:
    """The root is left unsaid where the blocks that are nobody's member come to the same."""
    root, ways = system.root, Counter(system.root.below())
    tops = [one for one in root.members if isinstance(one, Block) and ways[one] == 1]
    implied = len(tops) == len(root.members) == root.needs and root.demand is None
    return model.Problem(
        components=[_component(number, part) for number, part in enumerate(system.parts)],
        subsystems=[_subsystem(block) for block in system.blocks[implied and not root.spares :]],
        mission=_distribution(system.mission),
        break_=_distribution(system.break_) if system.break_ else None,
        work=model.Work("fixed", crew=system.crew),
        levels=model.Levels(*zip(*system.levels, strict=True)),
        setups=[
            model.Setup(f"s{number}", cost=cost, time=time, people=1)
            for number, (cost, time) in enumerate(system.setups)
        ],
        stock={f"spare{number}": count for number, count in enumerate(system.stock)},
        goal=model.Goal(**goal._asdict()),
    )


def tasks_of(system: System, plan: int) -> list[Task]:
    choices = np.unravel_index(plan, system.shape)
    return [part.choices[choice] for part, choice in zip(system.parts, choices, strict=True)]


def as_actions(system: System, plan: int) -> dict[str, str]:
    tasks = enumerate(tasks_of(system, plan))
    return {name_of(number): task.name for number, task in tasks if task != NOTHING}


def plan_number(system: System, actions: Mapping[str, str]) -> int:
    """Raises `ValueError` if the plan is not one on offer."""
    choices = [
        [task.name for task in part.choices].index(actions.get(name_of(number), NOTHING.name))
        for number, part in enumerate(system.parts)
    ]
    return int(np.ravel_multi_index(choices, system.shape))
