"""`[columns]`: the user's own headers, sorted by the table that each is for."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from analytic.model import Fault, InputError, did_you_mean
from selmaint.files.schema import DRAWS, LIFETIMES, component_schemas, fold

_SCHEMAS = {one.name: one for one in (*component_schemas(2, ""), LIFETIMES, DRAWS)}
_NAMES = {
    table: {fold(column.name): column.name for column in schema.columns if column.name != "escaped"}
    for table, schema in _SCHEMAS.items()
}


def headers_by_table(given: Any) -> dict[str, dict[str, str]]:
    """A name is for the first table that has such a column, unless it stands under a table's name.

    So `{"id": "Tag", "actions": {"trade": "Craft"}}` names one header in each of two tables.
    """
    if not isinstance(given, Mapping | None):
        fix = 'Write [columns] on a line, with NAME = "Header" below; in Python, give a dict.'
        raise InputError([Fault("columns", f"is not a list of headers by name. {fix}")])
    found: dict[str, dict[str, str]] = defaultdict(dict)
    faults = []
    for key, value in (given or {}).items():
        is_table = fold(key) in _SCHEMAS and isinstance(value, Mapping)
        tables = [fold(key)] if is_table else list(_SCHEMAS)
        for name, header in value.items() if is_table else [(key, value)]:
            place = f"[columns{f'.{key}' * is_table}] {name}"
            table = next((one for one in tables if fold(name) in _NAMES[one]), None)
            if table is None:
                known = [own for one in tables for own in _NAMES[one].values()]
                fix = 'Put selmaint\'s name on the left and your header on the right: id = "Tag".'
                faults.append(Fault(place, f"is no column. {fix}{did_you_mean(name, known)}"))
            elif not isinstance(header, str) or not header.strip():
                faults.append(Fault(place, f"{header!r} is not a header. Give text, in quotes."))
            elif (proper := _NAMES[table][fold(name)]) in found[table]:
                faults.append(Fault(place, "is given twice. Keep one."))
            else:
                found[table][proper] = header
    if faults:
        raise InputError(faults)
    return found
