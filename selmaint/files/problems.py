"""The problem file."""

import codecs
import os
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from analytic import model
from analytic.model import InputError, did_you_mean
from analytic.model.goal import OBJECTIVES
from analytic.model.work import OVERRUNS, WORK_DISTRIBUTIONS
from selmaint.files.components import ComponentsRead, read_component_tables
from selmaint.files.doubts import doubts
from selmaint.files.formats import NEWER_OBJECTIVES, second_parents
from selmaint.files.headers import needs_upgrade
from selmaint.files.labels import check_labels, stated_in
from selmaint.files.logistics import PLENTY, located, read_logistics
from selmaint.files.lookalikes import Spellings
from selmaint.files.own_headers import headers_by_table
from selmaint.files.schema import fold
from selmaint.files.settings import (
    FAMILIES,
    UPGRADE,
    Settings,
    list_of,
    money,
    name,
    number,
    ratio,
    read_toml,
    word,
)
from selmaint.files.sources import source_of
from selmaint.files.text import refusal, warn
from selmaint.files.type_tables import TYPE_TABLES, TypesRead
from selmaint.notices import keeps_warnings
from selmaint.problem import FORMATS, Problem

_KEYS = (
    "format",
    "name",
    "time_unit",
    "currency",
    "encoding",
    "components",
    "actions",
    "lifetimes",
    "draws",
    "today",
    "day_first",
    "columns",
    "goal",
    "mission",
    "break",
    "work",
    "levels",
    "subsystems",
    "trades",
    "setups",
    "stock",
)
_TABLES = ("components", "actions", *TYPE_TABLES)
_GOAL = {
    "objective": word(OBJECTIVES),
    "reliability": ratio,
    "on_time": ratio,
    "budget": money,
    "availability": ratio,
    "failure_cost": money,
    "downtime_cost": money,
}
SECTIONS: dict[str, tuple[Any, dict[str, Any]]] = {
    "goal": (model.Goal, _GOAL),
    "work": (
        model.Work,
        {
            "distribution": word(WORK_DISTRIBUTIONS),
            "scale": number,
            "cv": ratio,
            "crew": number,
            "overrun": word(OVERRUNS),
            "shift": number,
            "day": number,
        },
    ),
    "levels": (model.Levels, {"age_factor": list_of(ratio), "hazard_factor": list_of(ratio)}),
}
_SECTIONS_1 = SECTIONS | {
    "goal": (model.Goal, _GOAL | {"objective": word(OBJECTIVES, newer=NEWER_OBJECTIVES)})
}


@keeps_warnings
def load(path: str | os.PathLike[str]) -> Problem:
    """Reads a problem file and the tables that it names.

    Parameters
    ----------
    path : path
        The TOML file, or a folder that holds ``problem.toml``. Paths in it are relative to it.

    Returns
    -------
    Problem
        Checked and immutable; `dataclasses.replace` gives a changed copy. Whatever was used but is
        in doubt gives an `InputWarning`, and is kept in its ``warnings``.

    Raises
    ------
    InputError
        With all that is wrong, each fault with its file, its place and its fix.

    Examples
    --------
    >>> import selmaint as sm
    >>> problem = sm.load(sm.init("ship"))
    >>> len(problem.components), problem.goal.objective
    (5, 'min-cost')
    """
    path = Path(path)
    if os.path.exists(path / "problem.toml"):
        path /= "problem.toml"
    document = read_toml(path)
    settings = Settings(path, _format(path, document))
    top = settings.keys("", document, _KEYS) or {}
    for key, fix in (
        ("components", 'Add components = "components.csv" at the top'),
        ("mission", "Add a [mission] section"),
    ):
        if key not in top:
            settings.fail("", key, f"is missing. {fix}.")

    sections = _SECTIONS_1 if settings.format == 1 else SECTIONS
    parts = {key: settings.build(key, top[key], *sections[key]) for key in sections if key in top}
    parts |= {
        key: _distribution(settings, key, top[key]) for key in ("mission", "break") if key in top
    }
    subsystems = _subsystems(settings, top.get("subsystems", {}))
    logistics = read_logistics(settings, top)
    tables: dict[str, Any] = {key: _table_source(path, top[key]) for key in _TABLES if key in top}
    encoding, own = _encoding(settings, top.get("encoding")), _own_headers(settings, top)
    day_first = top.get("day_first")
    if not isinstance(day_first, bool | None):
        settings.fail("", "day_first", f"{day_first!r} is not true or false. Write one, unquoted.")
        day_first = None
    read = _components(settings, tables, encoding, subsystems or [], own, day_first)
    by_type = _type_tables(settings, tables, encoding, own)
    texts: dict[str, Any] = {
        key: _text(settings, key, top) for key in ("name", "time_unit", "currency")
    }
    faults = [*settings.faults, *(read.table.faults if read else ())]
    if read:
        stated = [*stated_in(read.table, read.action_table)]
        stated += [one for table in (by_type or {}).values() for one in table.stated]
        faults += check_labels(stated, texts["time_unit"], texts["currency"])
    if not read or not read.components or by_type is None:
        raise InputError(faults)

    # What only the whole problem shows is sought even now, with stand-ins for faulty sections.
    sound: dict[str, Any] = {key: part for key, part in parts.items() if part is not None}
    break_ = sound.get("break") if all(parts.get(key, True) for key in ("goal", "work")) else None
    if parts.get("work", True) is None and not logistics.trades:
        sound["work"] = model.Work("fixed", crew=PLENTY)
    types: dict[str, Any] = {key: table.by_type for key, table in by_type.items()}
    whole_structure = subsystems is not None and not read.table.faults
    try:
        problem = Problem(
            components=read.components,
            subsystems=_respelt(subsystems, read) if subsystems and whole_structure else (),
            break_=break_,
            format=settings.format,
            trades=logistics.trades,
            setups=logistics.setups,
            stock=logistics.stock,
            today=top.get("today"),
            day_first=day_first,
            columns=top.get("columns"),
            sources=tuple(
                source_of(file)._replace(argument=path.name * (file is path))
                for file in (path, *tables.values())
                if isinstance(file, Path) and not faults
            ),
            mission=sound.get("mission", 1),
            **{key: sound[key] for key in SECTIONS if key in sound} | texts | types,
        )
    except InputError as error:
        unjudged = {*logistics.unjudged, *(() if parts.get("levels", True) else ["required"])}
        unjudged |= set() if whole_structure else {"subsystem"}
        faults += located([one for one in error.faults if one.key not in unjudged], path, read)
    else:
        if settings.format == 1 and problem.subsystems:
            faults += located(second_parents(problem, UPGRADE), path, read)
    if faults:
        raise InputError(faults)
    for doubt in located(problem._copies.as_given(doubts(problem)), path, read):
        warn(doubt.place, doubt.message)
    vars(problem)["_as_loaded"] = True  # no field, so a changed copy loses it
    return problem


def _format(path: Path, document: dict[str, Any]) -> int:
    version = next((value for key, value in document.items() if fold(key) == "format"), 1)
    if version not in (*FORMATS, *map(str, FORMATS)) or version is True:
        known = f"This selmaint reads formats {' and '.join(map(str, FORMATS))}: upgrade it."
        raise refusal(f"{path}, format", f"{version!r} is not known. {known}")
    return int(version)


def _text(settings: Settings, key: str, top: dict[str, Any]) -> str:
    if isinstance(text := name(top.get(key, "")), str):
        return text
    settings.fail("", key, "is not text. Put it in quotes.")
    return ""


def _distribution(settings: Settings, section: str, given: Any) -> model.Distribution | None:
    if not isinstance(given, dict):
        settings.keys(section, given, ())
        return None
    key = next((key for key in given if fold(key) == "distribution"), None)
    family = FAMILIES.get(fold(given.get(key)))
    if family is None:
        wrong = f"{given[key]!r} is not known" if key else "is missing"
        hint = did_you_mean(given[key], FAMILIES) if key else ""
        settings.fail(section, "distribution", f"{wrong}. Use one of {', '.join(FAMILIES)}.{hint}")
        return None
    if family is model.Exponential and settings.format == 1:
        settings.fail(section, "distribution", f"{given[key]!r} {needs_upgrade(UPGRADE)}")
        return None
    readers = {
        field.name: list_of(number) if field.name == "values" else number
        for field in fields(family)
    }
    return settings.build(section, {k: v for k, v in given.items() if k != key}, family, readers)


def _subsystems(settings: Settings, given: Any) -> list[model.Subsystem] | None:
    def needs(value: Any) -> Any:
        return "all" if fold(value) == "all" else number(value)

    if not isinstance(given, dict):
        settings.fail(
            "", "subsystems", "is not a set of sections. Write [subsystems.NAME] for each."
        )
        return None
    readers = {
        "members": list_of(name),
        "needs": needs,
        "paths": list_of(list_of(name)),
        "demand": number,
        "capacity": number,
        "standby": list_of(name),
        "standby_factor": ratio,
        "start_failure": ratio,
    }
    built = [
        settings.build(f"subsystems.{title}", keys, model.Subsystem, readers, name=title.strip())
        for title, keys in given.items()
    ]
    return None if None in built else list(filter(None, built))


def _respelt(subsystems: list[model.Subsystem], read: ComponentsRead) -> list[model.Subsystem]:
    """With each name stored as the components table stores the one that prints the same."""
    spellings = Spellings([*(part.subsystem for part in read.components), *read.rows])

    def unify(name: str) -> str:
        return name if name in read.rows else spellings.unify(name)

    return [
        replace(
            one,
            name=spellings.unify(one.name),
            members=list(dict.fromkeys(map(unify, one.members))),
            standby=list(dict.fromkeys(map(unify, one.standby))),
            paths=one.paths and [list(map(unify, path)) for path in one.paths],
        )
        for one in subsystems
    ]


def _table_source(problem: Path, given: Any) -> Any:
    return problem.parent / given.strip().replace("\\", "/") if isinstance(given, str) else given


def _encoding(settings: Settings, encoding: Any) -> str | None:
    try:
        if encoding is not None:
            codecs.lookup(encoding)
    except (LookupError, TypeError, ValueError):
        settings.fail(
            "", "encoding", f'{encoding!r} is not known. Give a code page, such as "cp1250".'
        )
        return None
    return encoding


def _own_headers(settings: Settings, top: dict[str, Any]) -> dict[str, dict[str, str]]:
    """No table is read without them, since each would then seem to lack its columns."""
    try:
        own = headers_by_table(top.get("columns"))
    except InputError as error:
        for fault in error.faults:
            settings.fail("", fault.place, fault.message)
        raise InputError(settings.faults) from None
    for table in sorted(own.keys() - {*top, "components"}):
        message = f"is a column of the {table} table, and there is none. Add one, or remove this."
        settings.fail("columns", next(iter(own[table])), message)
    return own


def _components(
    settings: Settings,
    tables: dict[str, Any],
    encoding: str | None,
    subsystems: list[model.Subsystem],
    own: dict[str, dict[str, str]],
    day_first: bool | None,
) -> ComponentsRead | None:
    try:
        if "components" in tables:
            return read_component_tables(
                tables["components"],
                tables.get("actions"),
                encoding,
                f"{settings.path}, ",
                [[one.name, *one.named] for one in subsystems],
                format=settings.format,
                upgrade=UPGRADE,
                columns=own,
                day_first=day_first,
            )
    except InputError as error:
        settings.faults += error.faults
    return None


def _type_tables(
    settings: Settings, tables: dict[str, Any], encoding: str | None, own: dict[str, dict[str, str]]
) -> dict[str, TypesRead] | None:
    """The lifetimes and the draws, where it names them; None if one has faults."""
    found, faults = {}, len(settings.faults)
    for key, reader in TYPE_TABLES.items():
        try:
            if key in tables:
                place = f"{settings.path}, {key}"
                found[key] = reader(tables[key], place, encoding=encoding, columns=own.get(key))
        except InputError as error:
            settings.faults += error.faults
    return found if len(settings.faults) == faults else None
