"""What of a problem its files can hold, and what they cannot."""

import copy
import re
from collections.abc import Iterator, Mapping
from dataclasses import fields, is_dataclass
from typing import Any, TypeVar

from analytic.model import Component, Fault, InputError, Lifetime, Problem
from selmaint.files.cells import CellReader
from selmaint.files.named_forms import named_length, named_life
from selmaint.files.schema import component_schemas
from selmaint.files.settings import FAMILIES
from selmaint.files.type_tables import PARAMETERS
from selmaint.files.writing import escaped, unescaped

Part = TypeVar("Part")

_NOT_TEXT = re.compile("[\0\ud800-\udfff]|\r\r\n")
_KINDS = {"break_": "break", "components": "component", "actions": "action"}


def _changed(part: Part, **values: Any) -> Part:
    """Not checked again, since it means what it did."""
    changed = copy.copy(part)
    vars(changed).update(values)
    return changed


def savable(problem: Problem) -> Problem:
    """The problem in the terms of its files. `InputError` names all that they cannot hold."""
    faults, lengths, components = list[Fault](), {}, []
    for key in ("mission", "break_"):
        if (length := getattr(problem, key)) is not None:
            lengths[key] = named_length(length)
            if lengths[key] is None:
                faults.append(_no_form(_KINDS.get(key, key), length, ", ".join(FAMILIES)))
    for part in problem.components:
        life = named_life(part.lifetime)
        # Draws replace the whole of a SciPy lifetime, but would keep a threshold.
        if life is None or (
            life != part.lifetime and life.threshold and part.type in problem.draws
        ):
            families = "weibull, exponential, lognormal, gamma, normal"
            faults.append(_no_form(f"component {part.id!r}, lifetime", part.lifetime, families))
        components.append(_as_in_a_row(part, life))
    problem = _changed(problem, components=tuple(components), name=problem.name or "", **lengths)
    if faults := [*faults, *_unholdable_text(problem)]:
        raise InputError(faults)
    return problem


def _no_form(place: str, given: Any, families: str) -> Fault:
    name = given.describe() if hasattr(given, "frozen") else f"a {type(given).__name__}"
    return Fault(place, f"{name} has no exact form in a file. Use one of {families}.")


def _as_in_a_row(part: Component, life: Lifetime | None) -> Component:
    """An empty text is an empty cell, and a level's number is text."""
    required = f"{part.required:g}" if isinstance(part.required, float) else part.required
    return _changed(
        part,
        lifetime=life,
        description=part.description or None,
        type=part.type or None,
        required=None if required is None else str(required).strip(),
    )


def _unholdable_text(problem: Problem) -> Iterator[Fault]:
    """Cells are tried on the reader itself. The problem file only trims its names."""
    readers = {
        column.name: CellReader(column, column.name, "")
        for schema in component_schemas(2, "")
        for column in schema.columns
        if column.kind in ("text", "name", "names")
    }

    def cells() -> Iterator[tuple[str, str, Any]]:
        for part in problem.components:
            place = f"component {part.id!r}"
            yield from ((place, key, getattr(part, key, None)) for key in readers)
            for action in part.actions:
                own = vars(action) | {"action": action.name}
                yield from ((f"{place}, action {action.name!r}", k, own.get(k)) for k in readers)

    for place, key, given in cells():
        if given:
            names = given if isinstance(given, tuple) else (given,)
            cell = ";".join(names)
            if names[1:] and (parted := next((one for one in names if ";" in one), None)):
                yield _unheld(f"{place}, {key}", parted, "';' parts the names in a list")
            elif why := _why_lost(cell, unescaped(readers[key].read(escaped(cell)) or "")):
                yield _unheld(f"{place}, {key}", cell, why)
    names_in_file = [
        *((key, getattr(problem, key)) for key in ("name", "time_unit", "currency")),
        *(
            (key, one.name)
            for key in ("subsystems", "trades", "setups")
            for one in vars(problem)[key]
        ),
        *(
            (key, name)
            for key in ("stock", "lifetimes", "draws")
            for name in vars(problem).get(key, ())
        ),
    ]
    for key, name in names_in_file:
        if why := _why_lost(str(name), str(name).strip()):
            yield _unheld(key, name, why)


def _why_lost(text: str, read: str) -> str | None:
    if found := _NOT_TEXT.search(text):
        return f"{found[0]!r} cannot stand in its text"
    if read == text:
        return None
    return "the spaces at its ends would be dropped" if read else "it would be read as empty"


def _unheld(place: str, text: str, why: str) -> Fault:
    return Fault(place, f"a file cannot hold {text!r:.60}: {why}. Change it.")


def differences(meant: Any, read: Any, place: str = "") -> Iterator[Fault]:
    """Each field in which a problem, or a part of one, is not what was read from its files."""
    if meant == read:
        return
    if isinstance(meant, Lifetime) and isinstance(read, Lifetime):
        keys = ["family", *PARAMETERS]  # a row does not say where its numbers came from
    elif is_dataclass(meant):
        keys = [own.name for own in fields(meant) if own.compare and own.name[0] != "_"]
    elif isinstance(meant, tuple) and len(meant) == len(read or ()) and is_dataclass(meant[0]):
        for one, other in zip(meant, read, strict=True):
            yield from differences(one, other, f"{place} {getattr(one, 'id', None) or one.name!r}")
        return
    else:
        shown = [list(one) if isinstance(one, Mapping) else one for one in (meant, read)]
        yield Fault(place, "{!a:.80} would be read back as {!a:.80}. Change it.".format(*shown))
        return
    for key in keys:
        inner = ", ".join(filter(None, [place, _KINDS.get(key, key)]))
        yield from differences(getattr(meant, key), getattr(read, key, None), inner)
