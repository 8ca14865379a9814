"""Finding a table in a source: its sheet or delimiter, its header row, and what each column is."""

import re
import shlex
from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from functools import lru_cache
from itertools import islice
from typing import NamedTuple

from analytic.model import Fault, InputError, did_you_mean
from selmaint.files.schema import Column, Schema, fold
from selmaint.files.sheets import Sheet
from selmaint.files.text import refusal, warn

_ROWS_SEARCHED = 200
_UNIT = re.compile(r"(.+?)\s*[(\[](.*)[)\]]\W*", re.DOTALL)
_PER = re.compile(r"(?:failures?\s*|1\s*)?(?:/|per\s)\s*([^\W\d]+)\.?")
TIME_UNITS = {
    fold(word): words.split()[0]
    for words in (
        "hours h hr hrs hour",
        "minutes min mins",
        "days d day",
        "years y yr yrs year",
        "weeks wk week",
        "months month",
        "seconds s sec",
        "cycles",
        "km",
    )
    for word in words.split()
}
_NO_UNITS = ("mean", "average", "avg", "optional", "eta", "η", "weibull")
# Ordinary headers that are one letter from a column's name.
_NO_SLIPS = ("unit", "county", "parts", "stage", "page", "wage", "timer", "typed", "dated")

OwnHeaders = Mapping[str, str]  # the user's header for a column, by the column's name


class Header(NamedTuple):
    sheet: Sheet
    number: int
    cells: list[str]
    found: frozenset[str]
    by_fallback: bool = False  # whether a needed column has only a fallback's header
    keys: tuple[str, ...] = ()  # the folded name that each cell stands for


def _names(schema: Schema) -> dict[str, Column]:
    return {
        fold(word): column
        for column in schema.columns
        for word in (column.name, *column.synonyms.split())
    }


def knows(schema: Schema, name: str) -> bool:
    return fold(name) in _names(schema)


def _fallbacks(schema: Schema) -> dict[str, str]:
    return {
        fold(word): column.name for column in schema.columns for word in column.fallbacks.split()
    }


@lru_cache(maxsize=4096)
def name_and_unit(cell: str) -> tuple[str, str]:
    parts = _UNIT.fullmatch(cell[:200])
    return (fold(parts[1]), parts[2].strip().casefold()) if parts else (fold(cell[:200]), "")


def _is_own(cell: str, header: str) -> bool:
    return bool(cell) and fold(header) in (fold(cell), name_and_unit(cell)[0])


def _keys(cells: list[str], schema: Schema, own: OwnHeaders) -> tuple[str, ...]:
    """A header that the user has named stands for its column, and no other header then does."""
    keys = [name_and_unit(cell)[0] for cell in cells]
    names = _names(schema) if own else {}
    given = {}
    for name, header in own.items():
        exact = [p for p, cell in enumerate(cells) if cell == header.strip()]
        for position in exact or [p for p, cell in enumerate(cells) if _is_own(cell, header)]:
            given[position] = fold(name)
        keys = ["" if key in names and names[key] is names.get(fold(name)) else key for key in keys]
    return tuple(given.get(position, key) for position, key in enumerate(keys))


def _best_row(sheet: Sheet, schema: Schema, own: OwnHeaders) -> Header:
    names, fallbacks, needed = _names(schema), _fallbacks(schema), set(schema.needed)
    best = Header(sheet, 0, [], frozenset())
    for number, row in islice(sheet.rows(), _ROWS_SEARCHED):
        cells = [
            cell.strip() if isinstance(cell, str) else "" if cell is None else str(cell)
            for cell in row
        ]
        keys = _keys(cells, schema, own)
        named = frozenset(names[key].name for key in keys if key in names)
        found = named | {fallbacks[key] for key in keys if key in fallbacks}
        if len(found) > len(best.found) or needed <= found or (not best.number and any(cells)):
            best = Header(sheet, number, cells, found, bool(needed & found - named), keys)
        if needed <= found:
            break
    return best


def find_header(sheets: Sequence[Sheet], schema: Schema, own: OwnHeaders | None = None) -> Header:
    headers, errors = [], []
    for sheet in sheets:
        try:
            headers.append(_best_row(sheet, schema, own or {}))
        except InputError as error:  # with the wrong delimiter, quotes may not pair up
            errors.append(error)
    whole = [header for header in headers if header.found.issuperset(schema.needed)]
    whole = [header for header in whole if not header.by_fallback] or whole
    whole = [header for header in whole if not header.sheet.hidden] or whole
    if errors and not whole:
        raise errors[0]
    if len(whole) > 1 and not whole[0].sheet.delimiter:
        places = [header.sheet.place for header in whole]
        fix = f'Name one sheet after the file, as in "{places[0]}".'
        raise refusal(
            " and ".join(places), f"each of these sheets could be the {schema.name} table. {fix}"
        )
    return max(whole or headers, key=lambda header: (len(header.found), len(header.cells)))


def _claims(header: Header, schema: Schema) -> dict[str, list[int]]:
    """The positions whose headers name each column."""
    names, keys = _names(schema), header.keys
    meant = {key: names[key].name for key in keys if key in names}
    for key, name in _fallbacks(schema).items():
        if key in keys and name not in meant.values():
            meant[key] = name
    claims: dict[str, list[int]] = {}
    for position, key in enumerate(keys):
        if key in meant:
            claims.setdefault(meant[key], []).append(position)
    return claims


def check_own_headers(header: Header, schema: Schema, own: OwnHeaders) -> None:
    """Each must be for a column of this table, and be there."""
    known, faults = [c.name for c in schema.columns if c.name != "escaped"], []
    for name, title in own.items():
        if not knows(schema, name):
            fix = f"Use {', '.join(known)}.{did_you_mean(name, known)}"
            message = f"{name!r}, given for the header {title!r}, is no column of {schema.name}."
            faults.append(Fault(header.sheet.place, f"{message} {fix}"))
        elif fold(name) not in header.keys:
            lack = f"has no header {title!r} that is free to be read as {name}"
            hint = did_you_mean(title, header.cells)
            faults.append(Fault(header.sheet.place, f"{lack}. It has {seen(header)}.{hint}"))
    if faults:
        raise InputError(faults)


def seen(header: Header) -> str:
    return ", ".join(repr(cell[:30]) for cell in header.cells[:15] if cell)


def match_columns(header: Header, schema: Schema, strict: bool) -> dict[str, int]:
    """Each column's position. With `strict`, as for a problem file's keys, none may be unknown."""
    names, needed, place = _names(schema), schema.needed, header.sheet.place
    if not header.cells:
        raise refusal(place, f"is empty. Give a header row with {', '.join(needed)}.")
    where = place if strict else f"{place}, row {header.number}"
    claims, asides = (
        _claims(header, schema),
        {column.name for column in schema.columns if column.kind == "aside"},
    )
    faults, positions = [], {}
    for name, claimants in claims.items():
        exact = [p for p in claimants if header.keys[p] == fold(name)]
        positions[name], *rivals = claimants if strict else exact or claimants
        if rivals and name not in asides:
            both = f"{header.cells[positions[name]]!r} and {header.cells[rivals[0]]!r}"
            faults.append(Fault(where, f"{both} both mean {name}. Keep one, or rename the other."))

    absent = {
        key: column.name
        for key, column in names.items()
        if column.name not in {*positions, *asides}
    }
    taken, unread, explained = set(positions.values()), set(map(fold, schema.unread.split())), set()
    newer, refused = set(map(fold, schema.newer)), {fold(k): v for k, v in schema.refused.items()}
    doubts = list[str]()  # skipped columns that may change the answer
    ignored, skipped, label = list[str](), list[str](), "key" if strict else "column"
    for position, cell in enumerate(header.cells):
        if (
            not cell
            or position in taken
            or name_and_unit(cell)[0] in unread
            or fold(cell).startswith("unnamed")
        ):
            continue
        key = header.keys[position]
        if key in refused or (strict and key in newer):
            reason = refused.get(key) or needs_upgrade(schema.upgrade)
            faults.append(Fault(f"{where}, {label} {cell!r}", reason))
            continue
        if key in newer:
            skipped.append(cell)
            continue
        meant = _near_miss(key, absent) if len(faults) + len(ignored) + len(doubts) < 200 else None
        explained.add(meant)
        if meant and (strict or meant in needed or _is_slip(key, absent, meant)):
            fix = "Correct it, or name it less alike if it is something else."
            faults.append(
                Fault(f"{where}, column {cell!r}", f"is not known. Did you mean '{meant}'? {fix}")
            )
        elif strict and key not in names:
            known = ", ".join(column.name for column in schema.columns if column.name != "escaped")
            faults.append(Fault(f"{where}, key {cell!r}", f"is not known. Use {known}."))
        elif advice := _advice(cell, schema, positions):
            doubts.append(f"the column {cell!r} is not read. {advice}")
        else:
            ignored.append(f"{cell!r} (is it {meant}?)" if meant else repr(cell))
    if skipped:  # before any error, which it may explain
        named = ", ".join(map(repr, skipped[: len(newer)]))
        them = "them" if skipped[1:] else "it"
        warn(place, f"these columns are not read: {named}. {schema.upgrade} reads {them}.")
    if missing := [name for name in needed if name not in positions and name not in explained]:
        fix = f"Add it to the header, which has {seen(header)}."
        faults.append(Fault(where, f"has no column {', '.join(missing)}. {fix}"))
    if faults:
        raise InputError(faults)
    for doubt in doubts[:10]:
        warn(place, doubt)
    if ignored:
        warn(place, f"these columns are not read: {', '.join(ignored[:10])}.")
    return positions


def _advice(cell: str, schema: Schema, positions: Mapping[str, int]) -> str:
    """The schema's advice on a skipped header, in which {header} stands for it.

    Advice that names a column, as in 'count=', is idle once the table has that optional column.
    """
    for pattern, advice in schema.advice.items():
        idle = any(f" {name}=" in advice for name in positions if name not in schema.needed)
        if not idle and re.fullmatch(pattern, name_and_unit(cell)[0]):
            return advice.replace("{header}", shlex.quote(cell))
    return ""


def needs_upgrade(upgrade: str) -> str:
    return f"is not part of format 1. Set {upgrade}, which reads it."


def _near_miss(key: str, absent: dict[str, str]) -> str | None:
    """The absent column that this resembles, or that it names with a unit after it."""
    if key in _NO_SLIPS:
        return None
    with_unit = [name for name in absent if _adds_unit(key, name)]
    near = get_close_matches(key, [name for name in absent if absent[name] != "escaped"], 1, 0.82)
    shuffled = [name for name in absent if len(name) > 3 and sorted(name) == sorted(key)]
    return next((absent[name] for name in [*with_unit, *near, *shuffled]), None)


def _adds_unit(key: str, name: str) -> bool:
    ending = key[len(name) :]
    return len(name) > 2 and key.startswith(name) and ending in (*TIME_UNITS, "eur", "usd")


def _is_slip(key: str, absent: dict[str, str], meant: str) -> bool:
    """Whether it surely stands for that column. Two letters apart, it is often another word."""
    names = [name for name in absent if absent[name] == meant]
    return any(_adds_unit(key, name) or _one_keystroke_apart(key, name) for name in names)


def _one_keystroke_apart(one: str, other: str) -> bool:
    """One letter added, dropped or changed, or two neighbours swapped."""
    while one and one[:1] == other[:1]:
        one, other = one[1:], other[1:]
    swapped = one[1::-1] + one[2:]
    return one[1:] in (other, other[1:]) or other[1:] == one or swapped == other


def stated_units(header: Header, schema: Schema, positions: dict[str, int]) -> dict[str, str]:
    """Headers may carry a unit, but nothing is converted, so the units must agree."""
    units: dict[str, dict[str, str]] = {"time": {}, "cost": {}}
    faults, where = [], f"{header.sheet.place}, row {header.number}"
    for column in schema.columns:
        cell = header.cells[positions[column.name]] if column.name in positions else ""
        unit = name_and_unit(cell)[1]
        if unit == "%" and column.kind != "amount":
            fix = "Write 0.35 or 35% in the cells, and take the % out of the header."
            faults.append(Fault(f"{where}, column {cell!r}", f"is in percent. {fix}"))
        elif not unit or fold(unit) in _NO_UNITS:
            continue
        elif (kind := column.kind.replace("life", "time")) in units:
            units[kind].setdefault(TIME_UNITS.get(fold(unit), unit), cell)
        elif column.kind == "rate" and (per := _PER.fullmatch(unit)):
            units["time"].setdefault(TIME_UNITS.get(fold(per[1]), per[1]), cell)
        elif column.kind == "rate":
            fix = "Give failures in one unit of time, and a header such as 'failure_rate (1/h)'."
            faults.append(Fault(f"{where}, column {cell!r}", f"would not be converted. {fix}"))
    for kind, cells in units.items():
        if len(cells) > 1:
            named = " and ".join(map(repr, cells.values()))
            faults.append(
                Fault(where, f"{named} are in different units. Give every {kind} in one.")
            )
    if faults:
        raise InputError(faults)
    return {kind: unit for kind, cells in units.items() for unit in cells}
