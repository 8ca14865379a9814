"""The one table reader: components, actions, plans and failure records all come through here."""

import os
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from analytic.model import Fault, InputError
from selmaint.files.cells import CellReader
from selmaint.files.headers import Header, find_header, match_columns, stated_units
from selmaint.files.numbers import decimal_mark, without_currency
from selmaint.files.schema import Schema, fold
from selmaint.files.sheets import Sheet, frame_sheet, sheets_of
from selmaint.files.text import refusal, warn

_MOST_FAULTS = 1000
_MOST_EMPTY_ROWS = 1_100_000  # a spreadsheet may export all of its 2**20


@dataclass
class Table:
    """`rows` holds each sound row's number and values; empty cells are left out."""

    place: str
    headers: dict[str, str]
    unit: str = "row"
    units: Mapping[str, str] = field(default_factory=dict)  # of time and cost, where headers say
    rows: list[tuple[int, dict[str, Any]]] = field(default_factory=list)
    broken: list[tuple[int, dict[str, Any]]] = field(default_factory=list)  # as far as readable
    faults: list[Fault] = field(default_factory=list)

    def where(self, number: int, column: str | None = None) -> str:
        label = "column" if self.unit == "row" else "key"
        cell = f", {label} {self.headers.get(column, column)}" if column else ""
        return f"{self.place}, {self.unit} {number}{cell}"

    def fail(self, number: int, column: str | None, message: str) -> None:
        self.faults.append(Fault(self.where(number, column), message))
        if len(self.faults) > _MOST_FAULTS:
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


def read_table(source: Any, schema: Schema, encoding: str | None = None, place: str = "") -> Table:
    """`source` is a path, a DataFrame, or mappings. Faults in cells are kept, not raised."""
    inline = isinstance(source, list | tuple) and all(isinstance(row, Mapping) for row in source)
    if is_path(source):
        sheets = sheets_of(Path(source), encoding)
    elif inline:
        sheets = [_inline_sheet(source, schema, place or schema.name)]
    elif hasattr(source, "columns") and hasattr(source, "notna"):
        sheets = [frame_sheet(source, f"{schema.name} DataFrame")]
    else:
        raise refusal(
            place or schema.name, "is not a table. Give a file's path, or a table of rows."
        )
    header = find_header(sheets, schema)
    positions = match_columns(header, schema, strict=inline)
    headers = {name: header.cells[position] for name, position in positions.items()}
    table = Table(
        header.sheet.place,
        headers,
        "entry" if inline else "row",
        stated_units(header, schema, positions),
    )
    columns = [column for column in schema.columns if column.name in positions]
    raw = list(_cells(header, schema, [positions[column.name] for column in columns], table))

    points_usual = header.sheet.delimiter == "," or not is_path(source)
    texts = {
        column.name: {row[at] for _, row in raw if isinstance(row[at], str)}
        for at, column in enumerate(columns)
        if column.numeric
    }
    mark = decimal_mark(set().union(*texts.values()), "" if points_usual else None)
    _check_currency(
        table, (text for column in columns if column.kind == "cost" for text in texts[column.name])
    )
    readers = [CellReader(column, headers[column.name], schema, mark) for column in columns]
    for number, cells in raw:
        number -= inline
        values, faults = {}, len(table.faults)
        for reader, cell in zip(readers, cells, strict=True):
            try:
                if (value := reader.read(cell)) is not None:
                    values[reader.column.name] = value
            except ValueError as error:
                table.fail(number, reader.column.name, str(error))
        if len(table.faults) == faults:
            table.rows.append((number, values))
        else:
            table.broken.append((number, values))
    if thousands := [note for reader in readers for note in reader.thousands[:1]]:
        warn(table.place, f"by the decimal mark of its other numbers, {', '.join(thousands)}.")
    return table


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
        keys = {column.name: column.name for column in schema.columns if column.needed}
    rows = ({fold(key): value for key, value in entry.items()} for entry in entries)
    cells: list[list[Any]] = [
        list(keys.values()),
        *([row.get(key) for key in keys] for row in rows),
    ]
    return Sheet(place, lambda: enumerate(cells, 1))


def _is_blank(cell: Any) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip())


def _holds_rows(row: list[str], delimiter: str, width: int) -> bool:
    later_lines = "".join(cell.partition("\n")[2] for cell in row if "\n" in cell)
    return later_lines.count(delimiter) >= max(2, width - 2)


def warn_of_lookalikes(place: str, kind: str, names: Iterable[str]) -> None:
    """Names are kept as typed, so a slip of letter case would quietly make a new one."""
    first: dict[str, str] = {}
    for name in dict.fromkeys(names):
        if (other := first.setdefault("".join(name.casefold().split()), name)) != name:
            warn(
                place,
                f"{other!r} and {name!r} are read as two {kind}. "
                "If they are one, spell them alike.",
            )
            return


def _is_comment(row: list[Any], schema: Schema) -> bool:
    """An id may start with #, so a row with enough cells to be data is data."""
    if not (isinstance(row[0], str) and row[0].startswith("#")):
        return False
    return sum(not _is_blank(cell) for cell in row) < sum(
        column.needed for column in schema.columns
    )


def _cells(
    header: Header, schema: Schema, positions: list[int], table: Table
) -> Iterator[tuple[int, list[Any]]]:
    """The cells of the known columns in each row that holds data."""
    named = max(position for position, cell in enumerate(header.cells) if cell) + 1
    titles = [header.cells[position] for position in positions]
    count, alike, last = 0, Counter[str](), max(positions)
    short, long = list[int](), list[int]()
    for number, row in header.below:
        cells = [row[position] if position < len(row) else None for position in positions]
        if number > schema.most_rows + _MOST_EMPTY_ROWS:
            raise refusal(table.place, f"has over {_MOST_EMPTY_ROWS:,} empty rows. Remove them.")
        if all(map(_is_blank, cells)) or cells == titles or _is_comment(row, schema):
            continue
        if (count := count + 1) > schema.most_rows:
            raise refusal(
                table.place,
                f"has over {schema.most_rows:,} rows, the limit for {schema.name}. Split it.",
            )
        if schema.most_alike:
            alike[str(cells[0])] += 1
            if alike[str(cells[0])] > schema.most_alike:
                limit = f"{cells[0]!r} has over {schema.most_alike} {schema.name}, the limit"
                raise refusal(table.where(number), f"{limit}. List fewer.")
        if (
            header.sheet.delimiter
            and len(row) > len(header.cells)
            and not all(map(_is_blank, row[named:]))
        ):
            fix = f"Put quotes round any value that holds {header.sheet.delimiter!r}."
            table.fail(number, None, f"has {len(row)} cells, but the header has {named}. {fix}")
            continue
        if header.sheet.delimiter:
            if len(row) <= last:
                short.append(number)
            elif len(row) > named and not all(map(_is_blank, row[named:])):
                long.append(number)
            if _holds_rows(row, header.sheet.delimiter, named):
                table.fail(
                    number,
                    None,
                    'has a quote (") that takes in the rows below. Remove it, or double it.',
                )
        yield number, cells
    if long:
        warn(
            table.where(long[0]),
            "has a value under no header, which is not read. "
            "Check that its cells have not shifted.",
        )
    if short:
        warn(
            table.where(short[0]),
            f"is shorter than the header ({len(short)} rows are). The rest is read as empty.",
        )


def _check_currency(table: Table, costs: Iterable[str]) -> None:
    same = {"EUR": "€", "USD": "$", "GBP": "£"}
    signs = {same.get(sign, sign) for sign in (without_currency(text)[1] for text in costs) if sign}
    if len(signs) > 1:
        table.faults.append(
            Fault(
                table.place,
                f"has costs in {' and '.join(sorted(signs))}. Convert them to one currency.",
            )
        )
