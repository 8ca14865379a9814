"""The one table reader: components, actions, plans and failure records all come through here."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any

from analytic.model import Fault, InputError
from selmaint.files.cells import CellReader
from selmaint.files.dates import AmbiguousDate, orders_shown
from selmaint.files.headers import (
    Header,
    OwnHeaders,
    check_own_headers,
    find_header,
    match_columns,
    stated_units,
)
from selmaint.files.numbers import marks_shown, without_currency
from selmaint.files.rows import DataRows, is_blank
from selmaint.files.schema import Column, Schema, fold
from selmaint.files.sheets import RECALCULATE, Sheet, Unconfirmed, frame_sheet
from selmaint.files.sources import sheets_of
from selmaint.files.text import refusal, warn

_MOST_FAULTS = 1000
_MOST_APART = 3  # faults with one cause; more than that become one
_ROWS_LISTED = 5
_PARTICULARS = re.compile(r"""^'.*?'(?= )|^".*?"(?= )|-?\d[\d.,e+-]*""")
_ROWS_AT_ONCE = 2**12

Values = tuple[int, dict[str, Any]]  # a row's number, and its cells by column


@dataclass
class _Cause:
    """Faults in one column that differ only in their values."""

    first: Fault
    numbers: list[int] = field(default_factory=list)
    shown: list[Fault] = field(default_factory=list)


@dataclass
class Table:
    """`rows` gives each sound row's number and values; empty cells are left out.

    Rows are read as they are taken, which can be done once. `broken` and `faults` fill meanwhile.
    """

    place: str
    headers: dict[str, str]
    unit: str = "row"
    units: Mapping[str, str] = field(default_factory=dict)  # of time and cost, where headers say
    currency: str = ""  # the sign in its cells, once the rows are read
    rows: Iterable[Values] = ()
    broken: list[Values] = field(default_factory=list)  # as far as readable
    faults: list[Fault] = field(default_factory=list)
    keys: dict[str, str] = field(default_factory=dict)  # the folded name of each header
    day_first: bool | None = None  # as given, or as its dates show once the rows are read
    failures: int = 0  # calls of `fail`, of which several may share a fault
    _causes: dict[tuple[str | None, str], "_Cause"] = field(default_factory=dict)

    def where(self, number: int, column: str | None = None) -> str:
        label = "column" if self.unit == "row" else "key"
        cell = f", {label} {self.headers.get(column, column)}" if column else ""
        return f"{self.place}, {self.unit} {number}{cell}"

    def fail(self, number: int, column: str | None, message: str) -> None:
        """Notes a fault. Many with one cause become one, which counts the rest."""
        fault = Fault(self.where(number, column), message)
        cause = self._causes.setdefault((column, _PARTICULARS.sub("", message)), _Cause(fault))
        cause.numbers.append(number)
        self.failures += 1
        if len(cause.numbers) <= _MOST_APART:
            self.faults.append(fault)
            cause.shown.append(fault)
        else:
            listed = ", ".join(map(str, cause.numbers[1:_ROWS_LISTED]))
            rest = len(cause.numbers) - _ROWS_LISTED
            floor = "at least " * (self.failures > _MOST_FAULTS)
            more = f" and {floor}{rest:,} more" * (rest > 0)
            others = f"The same goes for {self.unit} {listed}{more}."
            merged = Fault(cause.first.place, f"{cause.first.message} {others}")
            self.faults[:] = [
                merged if old is cause.shown[0] else old
                for old in self.faults
                if not any(old is repeat for repeat in cause.shown[1:])
            ]
            cause.shown = [merged]
        if self.failures > _MOST_FAULTS:
            raise InputError(self.faults)

    def relocate(self, number: int, error: InputError) -> None:
        """Takes over faults that the model found in a row's values."""
        for fault in error.faults:
            self.fail(number, fault.key, fault.message)

    def finish(self) -> None:
        if self.faults:
            raise InputError(self.faults)


def is_path(source: object) -> bool:
    return isinstance(source, str | os.PathLike)


def read_table(
    source: Any,
    schema: Schema,
    encoding: str | None = None,
    place: str = "",
    *,
    columns: OwnHeaders | None = None,
    day_first: bool | None = None,
) -> Table:
    """Opens a path, a DataFrame, or mappings. Faults in cells are kept, not raised.

    `columns` gives the user's own header for a column. `day_first` is for dates like 03/04/2021.
    """
    header = find_header(open_sheets(source, schema, encoding, place), schema, columns)
    check_own_headers(header, schema, columns or {})
    return table_under(header, schema, source, day_first)


def _is_inline(source: Any) -> bool:
    return isinstance(source, list | tuple) and all(isinstance(row, Mapping) for row in source)


def open_sheets(
    source: Any, schema: Schema, encoding: str | None = None, place: str = ""
) -> list[Sheet]:
    if is_path(source):
        return sheets_of(Path(source), encoding)
    if _is_inline(source):
        return [_inline_sheet(source, schema, place or schema.name)]
    if hasattr(source, "columns") and hasattr(source, "notna"):
        return [frame_sheet(source, f"{schema.name} DataFrame")]
    raise refusal(place or schema.name, "is not a table. Give a file's path, or a table of rows.")


def table_under(header: Header, schema: Schema, source: Any, day_first: bool | None) -> Table:
    """The table under a header that was found in the sheets of `source`."""
    inline = _is_inline(source)
    positions = match_columns(header, schema, strict=inline)
    headers = {name: header.cells[position] for name, position in positions.items()}
    table = Table(
        header.sheet.place,
        headers,
        "entry" if inline else "row",
        stated_units(header, schema, positions),
        keys={name: header.keys[position] for name, position in positions.items()},
        day_first=day_first,
    )
    columns = [column for column in schema.columns if column.name in positions]
    columns.sort(key=lambda column: column.kind == "aside")
    data = DataRows(
        header,
        schema,
        [positions[column.name] for column in columns],
        lambda number: table.where(number - inline),
        sum(column.kind == "aside" for column in columns),
    )
    data.check_limits_early()
    points_usual = header.sheet.delimiter == "," or not is_path(source)
    table.rows = _values(table, data, columns, points_usual, inline)
    return table


def _values(
    table: Table, data: DataRows, columns: list[Column], points_usual: bool, inline: bool
) -> Iterator[Values]:
    marks = _survey(table, data, columns)
    mark = marks.pop() if len(marks) == 1 else "" if points_usual and not marks else None
    readers = [
        CellReader(column, table.headers[column.name], mark, table.day_first) for column in columns
    ]
    unconfirmed, ambiguous = "", False
    for number, cells in _aligned(table, data):
        number -= inline
        values, sound = {}, True
        for reader, cell in zip(readers, cells, strict=True):
            if type(cell) is Unconfirmed:
                unconfirmed = unconfirmed or table.where(number, reader.column.name)
            try:
                if (value := reader.read(cell)) is not None:
                    values[reader.column.name] = value
            except ValueError as error:
                sound, in_doubt = False, isinstance(error, AmbiguousDate)
                if not (in_doubt and ambiguous):  # one answer settles every column
                    table.fail(number, reader.column.name, str(error))
                ambiguous |= in_doubt
        if sound:
            yield number, values
        else:
            table.broken.append((number, values))
    if thousands := [reader.thousands for reader in readers if reader.thousands]:
        warn(table.place, f"by the decimal mark of its other numbers, {', '.join(thousands)}.")
    if short := next((reader.short_year for reader in readers if reader.short_year), ""):
        warn(table.place, f"has years of two digits: {short}. If that is wrong, write all four.")
    if unconfirmed:
        doubt = "is a formula read as 0, but it may never have been computed"
        warn(unconfirmed, f"{doubt}. {RECALCULATE}")


def _survey(table: Table, data: DataRows, columns: list[Column]) -> set[str]:
    """A first pass, for what only all the numbers together show. Gives their decimal marks.

    It also settles whether dates have their day first.
    """
    orders: dict[bool, str] = {}
    marks, signs, rows = set[str](), set[str](), iter(data)
    while block := [cells for _, _, cells, _ in islice(rows, _ROWS_AT_ONCE)]:
        for column, cells in zip(columns, zip(*block, strict=True), strict=True):
            texts = {cell for cell in cells if isinstance(cell, str)} if column.numeric else set()
            marks |= marks_shown(texts)
            if column.kind == "date" and table.day_first is None:
                orders = (
                    orders_shown(dict.fromkeys(c for c in cells if isinstance(c, str))) | orders
                )
            if column.kind == "cost":
                signs |= {without_currency(text)[1] for text in texts}
    if len(orders) > 1:
        mixed = f"has the day first in {orders[True]!r}, but the month first in {orders[False]!r}"
        raise refusal(table.place, f"{mixed}. Write all its dates one way, such as 2021-04-03.")
    table.day_first = next(iter(orders), table.day_first)
    same = {"EUR": "€", "USD": "$", "GBP": "£"}
    if len(currencies := sorted({same.get(sign, sign) for sign in signs if sign})) > 1:
        mixed = f"has costs in {' and '.join(currencies)}"
        table.faults.append(Fault(table.place, f"{mixed}. Convert them to one currency."))
    elif currencies:
        table.currency = min(signs - {""})
    return marks


def _inline_sheet(entries: Sequence[Mapping[str, Any]], schema: Schema, place: str) -> Sheet:
    keys: dict[str, str] = {}
    for entry in entries:
        keys = {fold(key): key for key in entry} | keys
        if len({fold(key) for key in entry}) < len(entry):
            raise refusal(
                place, f"an entry gives one key twice, among {', '.join(entry)}. Keep one."
            )
        if len(keys) > 100:
            break
    if not entries:
        keys = {name: name for name in schema.needed}
    rows = ({fold(key): value for key, value in entry.items()} for entry in entries)
    cells: list[list[Any]] = [
        list(keys.values()),
        *([row.get(key) for key in keys] for row in rows),
    ]
    return Sheet(place, lambda: enumerate(cells, 1), is_file=False)


def _holds_rows(row: list[str], delimiter: str, width: int) -> bool:
    later_lines = "".join(cell.partition("\n")[2] for cell in row if "\n" in cell)
    return later_lines.count(delimiter) >= max(2, width - 2)


def _aligned(table: Table, data: DataRows) -> Iterator[tuple[int, tuple[Any, ...]]]:
    """Each row's cells, after a check that a stray delimiter or quote has not shifted them."""
    header, delimiter, last = data.header, data.header.sheet.delimiter, max(data.positions)
    named = max(position for position, cell in enumerate(header.cells) if cell) + 1
    first_long = first_short = short = 0
    for number, _, cells, row in data:
        if delimiter:
            if len(row) <= last:
                first_short, short = first_short or number, short + 1
            elif len(row) > named and not all(map(is_blank, row[named:])):
                if len(row) > len(header.cells):
                    fix = f"Put quotes round any value that holds {delimiter!r}."
                    message = f"has {len(row)} cells, but the header has {named}. {fix}"
                    table.fail(number, None, message)
                    continue
                first_long = first_long or number
            if _holds_rows(row, delimiter, named):
                table.fail(
                    number,
                    None,
                    'has a quote (") that takes in the rows below. Remove it, or double it.',
                )
        yield number, cells
    if first_long:
        warn(
            table.where(first_long),
            "has a value under no header, which is not read. "
            "Check that its cells have not shifted.",
        )
    if short:
        warn(
            table.where(first_short),
            f"is shorter than the header ({short} rows are). The rest is read as empty.",
        )
