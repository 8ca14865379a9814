"""The problem file."""

import codecs
import os
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from analytic import model
from analytic.model import Fault, InputError, did_you_mean
from analytic.model.goal import OBJECTIVES
from analytic.model.work import OVERRUNS, WORK_DISTRIBUTIONS
from selmaint.files.components import ComponentsRead, read_component_tables
from selmaint.files.lookalikes import Spellings
from selmaint.files.schema import fold
from selmaint.files.settings import Settings, list_of, money, name, number, ratio, read_toml, word
from selmaint.files.sources import source_of
from selmaint.files.text import refusal
from selmaint.notices import keeps_warnings
from selmaint.problem import Problem

FORMAT = 1
_KEYS = (
    "format",
    "name",
    "encoding",
    "components",
    "actions",
    "goal",
    "mission",
    "break",
    "work",
    "levels",
    "subsystems",
)
_FAMILIES = {
    family.__name__.lower(): family
    for family in (
        model.Fixed,
        model.Normal,
        model.Lognormal,
        model.Gamma,
        model.Weibull,
        model.Uniform,
        model.Triangular,
        model.Empirical,
    )
}
_SECTIONS: dict[str, tuple[Any, dict[str, Any]]] = {
    "goal": (
        model.Goal,
        {"objective": word(OBJECTIVES), "reliability": ratio, "on_time": ratio, "budget": money},
    ),
    "work": (
        model.Work,
        {
            "distribution": word(WORK_DISTRIBUTIONS),
            "scale": number,
            "cv": ratio,
            "crew": number,
            "overrun": word(OVERRUNS),
        },
    ),
    "levels": (model.Levels, {"age_factor": list_of(ratio), "hazard_factor": list_of(ratio)}),
}


@keeps_warnings
def load(path: str | os.PathLike[str]) -> Problem:
    """Reads a problem file and the tables that it names. `InputError` lists all that is wrong."""
    path = Path(path)
    if os.path.exists(path / "problem.toml"):
        path /= "problem.toml"
    settings, document = Settings(path), read_toml(path)
    version = next((value for key, value in document.items() if fold(key) == "format"), FORMAT)
    if version not in (FORMAT, str(FORMAT)) or version is True:
        message = f"{version!r} is not known. This selmaint reads format {FORMAT}: upgrade it."
        raise refusal(f"{path}, format", message)
    top = settings.keys("", document, _KEYS) or {}
    for key, fix in (
        ("components", 'Add components = "components.csv" at the top'),
        ("mission", "Add a [mission] section"),
    ):
        if key not in top:
            settings.fail("", key, f"is missing. {fix}.")

    parts = {key: settings.build(key, top[key], *_SECTIONS[key]) for key in _SECTIONS if key in top}
    parts |= {
        key: _distribution(settings, key, top[key]) for key in ("mission", "break") if key in top
    }
    subsystems = _subsystems(settings, top.get("subsystems", {}))
    tables: dict[str, Any] = {
        key: _table_source(path, top[key]) for key in ("components", "actions") if key in top
    }
    read = _components(settings, tables, top.get("encoding"), subsystems or [])
    if not isinstance(title := name(top.get("name", "")), str):
        settings.fail("", "name", "is not text. Put the title in quotes.")
    faults = [*settings.faults, *(read.table.faults if read else ())]
    if not read or not read.components:
        raise InputError(faults)

    # What only the whole problem shows is sought even now, with stand-ins for faulty sections.
    sound: dict[str, Any] = {key: part for key, part in parts.items() if part is not None}
    break_ = sound.get("break") if all(parts.get(key, True) for key in ("goal", "work")) else None
    whole_structure = subsystems is not None and not read.table.faults
    try:
        problem = Problem(
            components=read.components,
            subsystems=_respelt(subsystems, read) if subsystems and whole_structure else (),
            break_=break_,
            name=str(title),
            sources=tuple(
                source_of(file)._replace(argument=path.name * (file is path))
                for file in (path, *tables.values())
                if isinstance(file, Path) and not faults
            ),
            mission=sound.get("mission", 1),
            **{key: sound[key] for key in _SECTIONS if key in sound},
        )
    except InputError as error:
        for fault in error.faults:
            if fault.component is None:
                faults.append(Fault(f"{path}, {fault.place}", fault.message))
            elif parts.get("levels", True):
                faults.append(read.located(fault))
    if faults:
        raise InputError(faults)
    vars(problem)["_as_loaded"] = True  # no field, so a changed copy loses it
    return problem


def _distribution(settings: Settings, section: str, given: Any) -> model.Distribution | None:
    if not isinstance(given, dict):
        settings.keys(section, given, ())
        return None
    key = next((key for key in given if fold(key) == "distribution"), None)
    family = _FAMILIES.get(fold(given.get(key)))
    if family is None:
        wrong = f"{given[key]!r} is not known" if key else "is missing"
        hint = did_you_mean(given[key], _FAMILIES) if key else ""
        settings.fail(section, "distribution", f"{wrong}. Use one of {', '.join(_FAMILIES)}.{hint}")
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
    readers = {"members": list_of(name), "needs": needs, "paths": list_of(list_of(name))}
    built = [
        settings.build(f"subsystems.{title}", keys, model.Subsystem, readers, name=title.strip())
        for title, keys in given.items()
    ]
    return None if None in built else list(filter(None, built))


def _names_in(subsystem: model.Subsystem) -> list[str]:
    on_paths = (member for path in subsystem.paths or () for member in path)
    return [subsystem.name, *subsystem.members, *on_paths]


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
            paths=one.paths and [list(map(unify, path)) for path in one.paths],
        )
        for one in subsystems
    ]


def _table_source(problem: Path, given: Any) -> Any:
    return problem.parent / given.strip().replace("\\", "/") if isinstance(given, str) else given


def _components(
    settings: Settings, tables: dict[str, Any], encoding: Any, subsystems: list[model.Subsystem]
) -> ComponentsRead | None:
    try:
        if encoding is not None:
            codecs.lookup(encoding)
    except (LookupError, TypeError, ValueError):
        settings.fail(
            "", "encoding", f'{encoding!r} is not known. Give a code page, such as "cp1250".'
        )
        encoding = None
    try:
        if "components" in tables:
            return read_component_tables(
                tables["components"],
                tables.get("actions"),
                encoding,
                f"{settings.path}, ",
                [_names_in(one) for one in subsystems],
            )
    except InputError as error:
        settings.faults += error.faults
    return None
