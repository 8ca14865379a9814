"""Which kind of records a table holds, as its header and the options show."""

import re
from collections.abc import Iterator, Sequence
from itertools import islice
from numbers import Real
from typing import Any

from analytic.model import InputError
from selmaint.files.headers import Header, check_own_headers, find_header, knows, seen
from selmaint.files.rows import is_blank
from selmaint.files.schema import Schema, fold
from selmaint.files.sheets import Sheet
from selmaint.files.tables import Table, is_path, open_sheets, table_under
from selmaint.files.text import refusal
from selmaint.fitting import columns
from selmaint.fitting.options import Options

_ROWS_PEEKED = 200
_NUMBER = re.compile(r"\s*[<≤]?\s*[0-9]*\.?[0-9]+(?:[eE][+-]?[0-9]+)?\s*")
_LOGS = (columns.LOG, columns.METER_LOG)


def open_records(source: Any, options: Options) -> tuple[Schema, Table]:
    """The table, and the schema in `columns` that it follows."""
    if not is_path(source) and (times := _numbers(source)):
        source = [{"age": time} for time in times]
    sheets = open_sheets(source, columns.RECORDS)
    schema, header = _layout(sheets, options)
    table = table_under(header, schema, source, options.day_first)
    if "state" not in table.headers and "order_type" not in table.headers:
        _check_bare(header, table, options)
    return schema, table


def _numbers(source: Any) -> list[Any]:
    """The items of a list, array or Series of failure times; nothing for a table."""
    items = source.tolist() if getattr(source, "ndim", None) == 1 else source
    plain = isinstance(items, list | tuple) and all(isinstance(item, Real) for item in items)
    return list(items) if plain else []


def _candidates(options: Options) -> list[Schema]:
    """The first that suits is taken. A log may have hours of labour and a status, like records."""
    by_age = columns.HISTORIES if options.repairs else columns.RECORDS
    first = [columns.LOG] if options.unit or options.orders or options.repairs else []
    first += [columns.METER_LOG] if options.repairs or options.orders else []
    dated = [columns.DATED_LIVES, columns.DATED_HISTORIES][:: -1 if options.repairs else 1]
    return [*first, by_age, columns.LOG, *dated, columns.FAILURE_TIMES]


def _layout(sheets: Sequence[Sheet], options: Options) -> tuple[Schema, Header]:
    own, nearest = options.columns, []
    suited = [one for one in _candidates(options) if all(knows(one, name) for name in own)]
    for schema in suited:
        header = find_header(sheets, schema, own)
        if schema in _LOGS and header.found and "order_type" not in header.found:
            header = _with_orders(header, schema, options)
        if _is_whole(header, schema):
            check_own_headers(header, schema, own)
            return schema, header
        nearest.append((schema, header))
    if not own and (header_of_list := _bare_list(sheets)):
        return columns.HISTORIES if options.repairs else columns.FAILURE_TIMES, header_of_list
    if not nearest:  # no layout has all the columns that the user named
        schema = max(_candidates(options), key=lambda one: sum(knows(one, name) for name in own))
        nearest = [(schema, find_header(sheets, schema, own))]
    # The reader of the nearest one says what it lacks.
    schema, header = max(nearest, key=lambda pair: len(pair[1].found & set(pair[0].needed)))
    check_own_headers(header, schema, own)
    try:
        table_under(header, schema, None, None)
    except InputError as error:
        if not header.cells:
            raise
        fix = "If it is there under another header, give --column NAME=HEADER."
        *others, last = error.faults
        raise InputError([*others, *refusal(last.place, f"{last.message} {fix}").faults]) from None
    raise refusal(
        header.sheet.place,
        f"has no column removed. Add it, or give --column removed=HEADER. It has {seen(header)}.",
    )


def _is_whole(header: Header, schema: Schema) -> bool:
    if schema is columns.DATED_LIVES:
        return header.found >= {"installed", "removed"}
    return header.found.issuperset(schema.needed)


def _below(header: Header) -> Iterator[list[Any]]:
    return (
        row for _, row in islice(header.sheet.rows(), header.number, _ROWS_PEEKED + header.number)
    )


def _with_orders(header: Header, schema: Schema, options: Options) -> Header:
    """Headers such as `type` and `event` mean many things, so the cells say which holds CM, PM."""
    codes = {*columns.ORDERS, *map(fold, options.orders)}
    rows, shares = list(_below(header)), {}
    for position, title in enumerate(header.cells):
        cells = [fold(row[position]) for row in rows if row[position:] and row[position] != ""]
        known = [cell for cell in cells if cell in codes]
        # 'Failed' is a state too, and 'None' is in any column.
        if title and set(known) - {*columns.RECORD_STATES, "none"}:
            are_states = any(columns.RECORD_STATES.get(cell) == "working" for cell in cells)
            shares[title] = 0 if are_states else len(known) / len(cells)
    if not shares or max(shares.values()) < 0.5:
        return header
    own = {**options.columns, "order_type": max(shares, key=shares.__getitem__)}
    return find_header([header.sheet], schema, own)


def _bare_list(sheets: Sequence[Sheet]) -> Header | None:
    """One column of numbers, under any header or none."""
    if sheets[1:] and not sheets[0].delimiter:
        return None
    filled = (
        (number, position, cell)
        for number, row in islice(sheets[0].rows(), _ROWS_PEEKED)
        for position, cell in enumerate(row)
        if not is_blank(cell)
    )
    if not (cells := list(filled)) or len({position for _, position, _ in cells}) > 1:
        return None
    are_numbers = [bool(_NUMBER.fullmatch(str(cell))) for *_, cell in cells]
    if not (all(are_numbers[1:]) and are_numbers[-1]):
        return None
    (number, _, title), gap = cells[0], [""] * cells[0][1]
    if are_numbers[0] and sheets[0].is_file:
        number, title = number - 1, "age"
    return Header(sheets[0], number, [*gap, str(title)], frozenset({"age"}), keys=(*gap, "age"))


def names_failure_date(table: Table) -> bool:
    """Whether the header of the removals says that each was a failure."""
    return table.keys.get("removed") in set(map(fold, columns.FAILURE_DATES.split()))


def _check_bare(header: Header, table: Table, options: Options) -> None:
    """With no state, every row is a failure. That is unsafe if another column might be one."""
    others = [cell for cell in header.cells if cell and cell not in table.headers.values()]
    others = [cell for cell in others if not fold(cell).startswith("unnamed")]
    if names_failure_date(table):
        others = []
    if others or options.failed_when is not None:
        log = ", or --column order_type=HEADER for a log" * ("date" in table.headers)
        raise refusal(
            f"{table.place}, row {max(header.number, 1)}",
            f"has no column state, among {seen(header)}. Say which tells the failures by --column "
            f"state=HEADER{log}. If every row is a failure, remove the columns that are not read.",
        )
