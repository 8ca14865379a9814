"""Plans as people give them: a file, a DataFrame, a mapping, rows, or an earlier result."""

from collections.abc import Container, Mapping
from typing import Any

from analytic.model import InputError, Plan, Problem
from selmaint.files.lookalikes import Spellings
from selmaint.files.schema import PLAN
from selmaint.files.tables import is_path, read_table
from selmaint.files.text import refusal
from selmaint.files.writing import unescaped


def _as_known(text: str, known: Container[str]) -> str:
    """Undoes the escape that `plan.csv` puts on text that looks like a formula."""
    return unescaped(text) if unescaped(text) in known else text


def is_json_schedule(given: Any) -> bool:
    rows = given if isinstance(given, list) else [None]
    return all(isinstance(row, Mapping) and {"component", "action"} <= row.keys() for row in rows)


def as_plan(problem: Problem, given: Any) -> Plan:
    """Actions are always looked up by name, and so priced for this problem."""
    if isinstance(given, Plan):
        return problem.make_plan(
            (job.component, job.action.name, job.repairer) for job in given.jobs
        )
    if is_path(given) or hasattr(given, "columns"):
        return _read_plan(problem, given)
    given = getattr(given, "schedule", given)
    if is_json_schedule(given):
        given = [(row["component"], row["action"], row.get("repairer")) for row in given]
    if isinstance(given, Mapping):
        return problem.make_plan(given)
    if isinstance(given, list | tuple) and all(
        isinstance(row, list | tuple) and len(row) in (2, 3) for row in given
    ):
        return problem.make_plan(given)
    fix = "Give a file, a DataFrame, {component: action}, or (component, action, repairer) rows."
    raise refusal("plan", f"{given!r:.60} is not a plan. {fix}")


def _read_plan(problem: Problem, source: Any) -> Plan:
    table = read_table(source, PLAN)
    ids = {name.strip(): name for name in problem.position} | {
        name: name for name in problem.position
    }
    rows, numbers, spellings = [], {}, Spellings(ids)
    for number, values in table.rows:
        name, action, repairer = (
            _as_known(values["component"], ids),
            values["action"],
            values.get("repairer"),
        )
        if name in ids or (name := spellings.unify(name)) in ids:
            name = ids[name]
            listed = [own.name for own in problem.components[problem.position[name]].actions]
            if (action := _as_known(action, listed)) not in listed:
                action = Spellings(listed).unify(action)
        rows.append(
            (
                name,
                action,
                int(repairer) if repairer is not None and repairer.is_integer() else repairer,
            )
        )
        numbers[name] = number
    try:
        plan = problem.make_plan(rows)
    except InputError as error:
        for fault in error.faults:
            subject = (
                f"{fault.component!r} "
                if fault.key == "component"
                else f"for {fault.component!r}, "
            )
            table.fail(numbers[fault.component or ""], fault.key, subject + fault.message)
    table.finish()
    return plan
