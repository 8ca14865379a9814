"""What in a problem only format 2 can state."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from analytic.model import Exponential, Fault, Gate, Lifetime, Problem
from selmaint.files.schema import COMPONENT_EXTRAS

# By section of the problem file.
NEWER_KEYS = {
    "": (
        "time_unit",
        "currency",
        "trades",
        "setups",
        "stock",
        "lifetimes",
        "draws",
        "today",
        "day_first",
        "columns",
    ),
    "work": ("shift", "day"),
    "goal": ("availability", "failure_cost", "downtime_cost"),
    "subsystems": ("demand", "capacity", "standby", "standby_factor", "start_failure"),
}
NEWER_OBJECTIVES = ("min-total-cost", "max-availability")


def _is_given(owner: Any, key: str) -> bool:
    value = getattr(owner, key, None)
    return value is not None and (not hasattr(value, "__len__") or len(value) > 0)


def has_newer_settings(problem: Problem) -> bool:
    """Whether any argument but the components is of format 2. They need not be checked yet."""
    owners: dict[str, Iterable[Any]] = {
        "": [problem],
        "work": [problem.work],
        "goal": [problem.goal],
        "subsystems": problem.subsystems,
    }
    if any(isinstance(length, Exponential) for length in (problem.mission, problem.break_)):
        return True
    return getattr(problem.goal, "objective", None) in NEWER_OBJECTIVES or any(
        _is_given(owner, key)
        for section, keys in NEWER_KEYS.items()
        for owner in owners[section]
        for key in keys
    )


def _is_newer_life(life: object) -> bool:
    return isinstance(life, Lifetime) and (life.family == "normal" or life.threshold > 0)


def needs_format_2(problem: Problem) -> bool:
    """Whether it holds anything that format 1 has no key or column for."""
    names = [column.name for column in COMPONENT_EXTRAS]
    return (
        has_newer_settings(problem)
        or not all(part.subsystem for part in problem.components)
        or bool(problem.subsystems and problem.structure.shared())
        or any(_is_newer_life(part.lifetime) or part.installed for part in problem.components)
        or any(
            _is_given(owner, name)
            for part in problem.components
            for owner in (part, *part.actions)
            for name in names
        )
    )


def second_parents(problem: Problem, upgrade: str) -> list[Fault]:
    """In format 1, each part has one parent. A fault for each key that gives it another."""
    parents: dict[int | Gate, list[str]] = defaultdict(list)
    for gate in problem.structure.gates():
        for member in gate.members:
            parents[member].append(gate.name)
    declared, faults = {one.name: one for one in problem.subsystems}, []
    for member, names in parents.items():
        if isinstance(member, int):
            name, first = problem.components[member].id, problem.components[member].subsystem
        else:
            name, first = member.name, names[0]
        for parent in names:
            if parent != first:
                key = declared[parent].named[name]
                message = (
                    f"{name!r} is already in {first!r}, and format 1 gives a part one parent. "
                    f"If it is shared, set {upgrade}, which reads it."
                )
                faults.append(Fault(f"subsystems.{parent}, {key}", message, key))
    return faults
