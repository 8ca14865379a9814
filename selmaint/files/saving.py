"""A problem as files that load as the same problem."""

import json
import re
from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from analytic.model import Component, Lifetime, Problem
from analytic.model.lifetimes import ConstantRate
from selmaint.files.formats import needs_format_2
from selmaint.files.schema import COMPONENT_EXTRAS, COMPONENTS, NEWER_PARAMETERS, RATES
from selmaint.files.settings import FAMILIES
from selmaint.files.text import refusal
from selmaint.files.type_tables import PARAMETERS, LowerBound
from selmaint.files.writing import csv_bytes, escaped

Rows = list[dict[str, Any]]

_OLDER = [column.name for column in COMPONENTS.columns if column.name != "escaped"]
_NEWER = [column.name for column in (*RATES, *NEWER_PARAMETERS, *COMPONENT_EXTRAS)]
_ACTION_CELLS = ("cost", "time", "age_factor", "hazard_factor", "when")
_ACTION_NEEDS = ("trade", "people", "setup", "spare")


def _cell(value: Any) -> Any:
    if isinstance(value, tuple | str):
        return (value if isinstance(value, str) else ";".join(value)) or None
    # A float32, for one, prints fewer digits than would give the same float again.
    return value if isinstance(value, int | None) else float(value)


def _life_cells(life: Lifetime) -> dict[str, Any]:
    return {"lifetime": life.family} | {
        key: _cell(getattr(life, key) or None) for key in PARAMETERS
    }


def component_rows(problem: Problem) -> Rows:
    """With the columns of format 1, and those of format 2 that are in use.

    A lifetime that is no named family stays an object, which only a DataFrame can hold. One that
    came from the component's type is left out, so that it follows the next fit.
    """
    types = {*getattr(problem, "lifetimes", ()), *problem.draws}

    def row(component: Component) -> dict[str, Any]:
        life = component.lifetime
        named: dict[str, Any] = dict.fromkeys(["lifetime", *PARAMETERS, "mtbf", "failure_rate"])
        if (taken := component.type_life) and taken.type in types:
            named["lifetime"] = taken.family
        elif isinstance(life, ConstantRate):
            named[life.given[0]] = _cell(life.given[1])
        elif isinstance(life, Lifetime):
            named |= _life_cells(life)
        else:
            named["lifetime"] = life
        return {
            name: named[name] if name in named else _cell(getattr(component, name))
            for name in (*_OLDER, *_NEWER)
        }

    rows = [row(component) for component in problem.components]
    names = [*_OLDER, *(name for name in _NEWER if any(row[name] is not None for row in rows))]
    return [{name: row[name] for name in names} for row in rows]


def _used_columns(rows: Rows) -> Rows:
    used = [key for key in (rows[0] if rows else ()) if any(row[key] is not None for row in rows)]
    return [{key: row[key] for key in used} for row in rows]


def for_file(rows: Rows) -> Rows:
    """Without unused columns; and saying so where text will be escaped, so that it reads back."""
    risky = any(
        isinstance(cell, str) and escaped(cell) != cell for row in rows for cell in row.values()
    )
    return [row | ({"escaped": "yes"} if risky else {}) for row in _used_columns(rows)]


def components_table(problem: Problem) -> Rows:
    """The rows of components.csv."""
    for component in problem.components:
        if not isinstance(component.lifetime, Lifetime):
            raise _unnamed(f"component {component.id!r}", "lifetime")
    return for_file(component_rows(problem))


def problem_files(problem: Problem) -> dict[str, bytes]:
    """problem.toml, then the tables that it names. Format 1 is used where it can say it all."""
    tables = {
        "components": components_table(problem),
        "actions": _actions_table(problem),
        "lifetimes": _lifetimes_table(problem),
        "draws": _draws_table(problem),
    }
    tables = {name: rows for name, rows in tables.items() if rows}
    top = {"name": problem.name, "time_unit": problem.time_unit, "currency": problem.currency}
    newer = (
        needs_format_2(problem)
        or any(rows[0].keys() & _NEWER for rows in tables.values())
        or any("escaped" in row for row in tables.get("actions", ()))
    )
    version = 2 if newer else getattr(problem, "format", None) or 1
    lines = _keys({"format": version} | top | {name: f"{name}.csv" for name in tables})
    for title, keys in _sections(problem).items():
        lines += ["", f"[{title}]", *_keys(keys)]
    files = {f"{name}.csv": csv_bytes(rows) for name, rows in tables.items()}
    return {"problem.toml": "\n".join([*lines, ""]).encode(), **files}


def _actions_table(problem: Problem) -> Rows:
    return for_file(
        [
            {"component": component.id, "action": action.name}
            | {key: _cell(getattr(action, key)) for key in (*_ACTION_CELLS, *_ACTION_NEEDS)}
            for component in problem.components
            for action in component.actions
        ]
    )


def _lifetimes_table(problem: Problem) -> Rows:
    rows = [
        {"group": name} | _life_cells(life) | {"is_bound": isinstance(life, LowerBound) or None}
        for name, life in getattr(problem, "lifetimes", {}).items()
    ]
    return _with_unit(problem, rows)


def _draws_table(problem: Problem) -> Rows:
    rows = [
        {"draw": number, "type": name, "shape": shape, "scale": scale, "lifetime": own.family}
        for name, own in problem.draws.items()
        for number, (shape, scale) in enumerate(zip(own.shapes, own.scales, strict=True), 1)
    ]
    return _with_unit(problem, rows)


def _with_unit(problem: Problem, rows: Rows) -> Rows:
    """And without unused columns. These tables are always unescaped when they are read."""
    return _used_columns([row | {"time_unit": problem.time_unit or None} for row in rows])


def _sections(problem: Problem) -> dict[str, Mapping[str, Any]]:
    sections: dict[str, Mapping[str, Any]] = {"goal": _fields(problem.goal)}
    for title, length in (("mission", problem.mission), ("break", problem.break_)):
        if length is not None:
            if FAMILIES.get(family := type(length).__name__.lower()) is not type(length):
                raise _unnamed(title, "distribution")
            sections[title] = {"distribution": family} | _fields(length)
    sections["work"] = _fields(problem.work) | ({"crew": None} if problem.trades else {})
    if problem.levels.age_factor:
        sections["levels"] = _fields(problem.levels)
    if problem.stock:
        sections["stock"] = problem.stock
    for kind in ("trades", "setups", "subsystems"):
        sections |= {f"{kind}.{toml_key(one.name)}": _fields(one) for one in getattr(problem, kind)}
    return sections


def _fields(part: Any) -> dict[str, Any]:
    return {own.name: getattr(part, own.name) for own in fields(part) if own.name != "name"}


def _keys(values: Mapping[str, Any]) -> list[str]:
    texts = {key: _toml(value) for key, value in values.items() if value is not None}
    return [f"{toml_key(key)} = {text}" for key, text in texts.items() if text not in ('""', "[]")]


def toml_key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else _toml(name)


def _toml(value: Any) -> str:
    if isinstance(value, str):
        return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
    if hasattr(value, "__len__"):
        return f"[{', '.join(map(_toml, value))}]"
    return repr(float(value)).removesuffix(".0")


def _unnamed(place: str, what: str) -> Exception:
    return refusal(place, f"its {what} has no name that a file can hold. Use .problem instead.")
