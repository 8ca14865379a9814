"""Plans as people give them: a file, a DataFrame, a mapping, rows, or an earlier result."""

import re
from collections.abc import Container, Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from analytic.model import SETUP, Activity, InputError, Job, Plan, Problem
from analytic.model.errors import Checks
from analytic.model.logistics import CREW, match_name
from selmaint.files.lookalikes import Spellings
from selmaint.files.schema import PLAN, PLAN_WITH_PEOPLE
from selmaint.files.sources import split_sheet
from selmaint.files.tables import is_path, read_table
from selmaint.files.text import refusal
from selmaint.files.writing import unescaped

Row = tuple[Any, Any, Any]  # a component or a set-up, its action, and who does it

_FIRST_NUMBER = re.compile(r"[\s;,]*[^;,]*-(\d{1,9})\s*(?:[;,]|$)")


def _as_known(text: str, known: Container[str], in_workbook: bool) -> str:
    """Undoes the escape that `plan.csv` puts on text that looks like a formula.

    A workbook needs none, and has one only if it was made from such a file.
    """
    readings = (text, unescaped(text)) if in_workbook else (unescaped(text), text)
    return next((reading for reading in readings if reading in known), text)


def is_json_schedule(given: Any) -> bool:
    rows = given if isinstance(given, list) else [None]
    return all(isinstance(row, Mapping) and {"component", "action"} <= row.keys() for row in rows)


def as_plan(problem: Problem, given: Any) -> Plan:
    """Actions are always looked up by name, and so priced for this problem."""
    if is_path(given) or hasattr(given, "columns"):
        return _read_plan(problem, given)
    if problem.has_logistics:
        given = getattr(getattr(given, "_assessment", given), "_plan", given)
    if isinstance(given, Plan):
        return problem.make_plan(_rows_of_plan(problem, given))
    if isinstance(given, Mapping) and is_json_schedule(given.get("schedule")):
        return _from_schedule(problem, given["schedule"], given.get("setup_schedule"))
    setups = getattr(given, "setup_schedule", None)
    given = getattr(given, "schedule", given)
    if is_json_schedule(given):
        return _from_schedule(problem, given, setups)
    if isinstance(given, Mapping):
        return problem.make_plan(given)
    if isinstance(given, list | tuple) and all(
        isinstance(row, list | tuple) and len(row) in (2, 3) for row in given
    ):
        if problem.has_logistics and any(hasattr(row, "people") for row in given):
            return _from_schedule(problem, list(map(_as_keys, given)), setups)
        return problem.make_plan(given)
    fix = "Give a file, a DataFrame, {component: action}, or (component, action, repairer) rows."
    raise refusal("plan", f"{given!r:.60} is not a plan. {fix}")


def _rows_of_plan(problem: Problem, plan: Plan) -> list[Row]:
    def row(one: Activity) -> Row:
        people: Any = list(map(str, one.people))
        if not isinstance(one, Job):
            return one.name, SETUP, people
        # A number also fits a problem that has been given trades or teams since.
        if not problem.has_logistics or [person.trade for person in one.people] == [CREW]:
            people = one.repairer
        return one.name, one.action.name, people

    known = problem.logistics.setup_needs
    return [row(one) for one in plan.activities if isinstance(one, Job) or one.name in known]


def _as_keys(row: Any) -> Mapping[str, Any]:
    """A row of a result's `schedule` or `setup_schedule`, as its JSON has it."""
    if isinstance(row, Mapping):
        return row
    cells = row if isinstance(row, list | tuple) else ()
    keys = dict(zip(("component", "action", "repairer"), cells, strict=False))
    return keys | getattr(row, "__dict__", {})


def _from_schedule(problem: Problem, jobs: list[Mapping[str, Any]], setups: Any) -> Plan:
    if not problem.has_logistics:
        return problem.make_plan(
            (row["component"], row["action"], row.get("repairer")) for row in jobs
        )
    rows, faults = list[Row](), []
    for row in _merged(jobs, setups, problem.logistics.setup_needs):
        checks = Checks(f"component {row['component']!r}", row["component"])
        rows.append((row["component"], row["action"], _who(row, checks)))
        faults += checks.faults
    try:
        plan = problem.make_plan(rows)
    except InputError as error:
        faults += error.faults
    if faults:
        raise InputError(faults)
    return plan


def _merged(
    jobs: list[Mapping[str, Any]], setups: Any, known: Container[str]
) -> list[Mapping[str, Any]]:
    """One list, in which each set-up stands just below the jobs that its people do before it."""
    rows, place = list(jobs), 0
    try:
        for setup in map(_as_keys, setups or ()):
            if setup["setup"] not in known:
                continue
            for number, row in enumerate(rows[place:], place + 1):
                shared = not set(row.get("people") or ()).isdisjoint(setup["people"])
                if shared and row["end"] <= setup["start"] and row["start"] < setup["end"]:
                    place = number
            rows.insert(place, {**setup, "component": setup["setup"], "action": SETUP})
            place += 1
    except (KeyError, TypeError):
        fix = "Give each row its people, start and end, or leave setup_schedule out."
        raise refusal("plan, setup_schedule", f"cannot be put among the jobs. {fix}") from None
    return rows


def _who(row: Mapping[str, Any], checks: Checks) -> Any:
    """A row's people if it names them, and else its repairer."""
    people, repairer = row.get("people"), row.get("repairer")
    if isinstance(repairer, float) and repairer.is_integer():
        repairer = int(repairer)
    if not people:
        return repairer
    listed = isinstance(people, Iterable) and not isinstance(people, str)
    names = "; ".join(map(str, people)) if listed else str(people)
    first = _FIRST_NUMBER.match(names)
    if first and repairer not in (None, int(first[1])):
        fix = "It is the first person's number: mend it, or leave it empty."
        checks.fail("repairer", f"{repairer!r} disagrees with the people, {names}. {fix}")
    return people if listed else names


def _read_plan(problem: Problem, source: Any) -> Plan:
    schema = PLAN_WITH_PEOPLE if problem.has_logistics else PLAN
    table = read_table(source, replace(schema, most_rows=schema.most_rows + len(problem.setups)))
    names = [*problem.position, *problem.logistics.setup_needs]
    ids = {name.strip(): name for name in names} | {name: name for name in names}
    rows, numbers, spellings = [], {}, Spellings(ids)
    in_workbook = is_path(source) and split_sheet(Path(source))[0].suffix.lower() == ".xlsx"
    for number, values in table.rows:
        name, action = _as_known(values["component"], ids, in_workbook), values["action"]
        if name in ids or (name := spellings.unify(name)) in ids:
            name = ids[name]
        else:
            name = match_name(name, problem.logistics.setup_needs) or name
        if name in problem.position:
            listed = [own.name for own in problem.components[problem.position[name]].actions]
            if (action := _as_known(action, listed, in_workbook)) not in listed:
                action = Spellings(listed).unify(action)
        if "people" in values:
            values["people"] = unescaped(values["people"]).replace("\n", ";")
        checks = Checks("")
        rows.append((name, action, _who(values, checks)))
        for fault in checks.faults:
            table.fail(number, fault.key, f"for {name!r}, {fault.message}")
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
