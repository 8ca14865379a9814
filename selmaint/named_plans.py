"""Several plans as `risk` and `validate` are given them, each with a name."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from analytic.model import Fault, InputError, Plan, Problem
from selmaint.files.plans import as_plan, is_json_schedule
from selmaint.files.sources import Source, source_of
from selmaint.files.tables import is_path
from selmaint.files.text import refusal

_TABLES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".xlsb", ".ods")


def named_plans(
    problem: Problem, given: tuple[Any, ...]
) -> tuple[dict[str, Plan], tuple[Source, ...]]:
    """A mapping names its plans. A file's plan is named after the file, any other by its place."""
    if len(given) == 1 and isinstance(given[0], list) and given[0]:
        rows = all(
            isinstance(row, list | tuple) and row and isinstance(row[0], str) for row in given[0]
        )
        given = given if rows or is_json_schedule(given[0]) else tuple(given[0])
    pairs = list(_with_names(problem, given))
    stems = [Path(one).stem if is_path(one) and not name else None for name, one in pairs]
    plans, faults = dict[str, Plan](), list[Fault]()
    for number, ((own, one), stem) in enumerate(zip(pairs, stems, strict=True), 1):
        name = f"plan {number}" if stem is None else stem if stems.count(stem) == 1 else str(one)
        name = own or name
        while name in plans:
            name = f"{name} ({number})"
        try:
            plans[name] = as_plan(problem, one)
        except InputError as error:
            faults += [
                replace(fault, place=f"{own}, {fault.place}") if own else fault
                for fault in error.faults
            ]
    if faults:
        raise InputError(faults)
    return plans, tuple(source_of(one) for _, one in pairs if is_path(one))


def _with_names(problem: Problem, given: tuple[Any, ...]) -> Iterator[tuple[str | None, Any]]:
    for one in given:
        if not _is_of_plans(problem, one):
            yield None, one
            continue
        for name, plan in one.items():
            if not str(name).strip():
                raise refusal("plans", "one has an empty name. Give each plan a name.")
            yield str(name), plan


def _is_of_plans(problem: Problem, given: Any) -> bool:
    """Whether it is {name: plan}, and neither {component: action} nor a result's JSON."""
    if not isinstance(given, Mapping):
        return False
    schedule = given.get("schedule", {})
    if schedule is None or is_json_schedule(schedule):
        return False
    return any(_is_a_plan(problem, key, value) for key, value in given.items())


def _is_a_plan(problem: Problem, key: Any, value: Any) -> bool:
    """Text is an action, unless it names a table and its key is no component."""
    if isinstance(value, str):
        return key not in problem.position and value.lower().endswith(_TABLES)
    has_rows = hasattr(value, "columns") or hasattr(value, "schedule")
    return has_rows or is_path(value) or isinstance(value, Mapping | list | tuple | Plan)
