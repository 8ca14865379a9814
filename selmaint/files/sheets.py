"""The rows of a text file or a DataFrame, before any column has a meaning."""

import csv
import io
import re
from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from datetime import date as Date
from functools import partial
from itertools import chain, islice
from pathlib import Path
from typing import Any, NamedTuple

from analytic.model import did_you_mean
from selmaint.files.text import refusal

RECALCULATE = (
    "Open the workbook in a spreadsheet program, recalculate it (in LibreOffice, Ctrl+Shift+F9), "
    "and save it."
)
MOST_CELLS = 50_000_000
_DELIMITERS = ",;\t|"
_LONGEST_LINE = 1_000_000
_BLOCK = 2**14  # characters of text, or rows of a DataFrame, unpacked at once
_LINE_END = re.compile(r"\r\r\n|\r\n|[\r\n]")

Row = tuple[int, list[Any]]  # the number that a spreadsheet shows, and the cells
Skimmed = Iterator[tuple[int, str]]


class Unreadable(NamedTuple):
    """A cell that holds no usable value, and why. A column of dates takes its `date`."""

    reason: str
    date: Date | None = None


def dated(value: Any) -> Unreadable:
    """A workbook's date or time. Outside a column of dates, it is a mangled 1-2 or 3.5."""
    reason = f"is a date or a time ({value}). Format it as a number or text, and retype it."
    return Unreadable(reason, value if isinstance(value, Date) else None)


class Unconfirmed(float):
    """The 0 stored for a formula that may never have been computed."""


class Shown(float):
    """A number, with the text that its author sees: 7 formatted as 007 is the id 007."""

    text: str

    @classmethod
    def of(cls, value: float | str, text: str | None = None) -> "Shown":
        number = cls(value)
        number.text = text or str(value)
        return number


class Sheet(NamedTuple):
    """One way to read a source: a workbook's sheet, or a text file with one `delimiter`.

    `skim(position, rows)` gives the row number and text of one column's cells in a range of rows,
    many times faster than `rows` could. It leaves out rows that start with #, which may be notes,
    and any cell that it cannot read at that speed.
    """

    place: str
    rows: Callable[[], Iterator[Row]]
    skim: Callable[[int, range], Skimmed] = lambda position, rows: iter(())
    delimiter: str = ""
    hidden: bool = False
    is_file: bool = True  # if not, its first row is a header, whatever it holds


def chosen_sheets(names: Collection[str], path: Path, wanted: str | None) -> list[str]:
    """A workbook's sheets, or only the `wanted` one."""
    chosen = [name for name in names if wanted is None or name.casefold() == wanted.casefold()]
    if not chosen:
        known = f"Its sheets are {', '.join(names)}.{did_you_mean(wanted, names)}"
        raise refusal(path, f"has no sheet {wanted!r}. {known}")
    return chosen


def text_sheets(text: str, path: Path) -> list[Sheet]:
    """One for each delimiter that the text may use."""
    declared = re.match(r'"?sep=(.)"?[,;\t]*[\r\n]', text, re.IGNORECASE)
    delimiters = declared[1] if declared and declared[1] not in '"\r\n' else _DELIMITERS
    return [
        Sheet(
            str(path),
            partial(_text_rows, text, mark, path),
            partial(_skim_text, text, mark, path),
            mark,
        )
        for mark in delimiters
    ]


def frame_sheet(frame: Any, place: str) -> Sheet:
    """Rows count from 1 at the header, as they would in a spreadsheet."""
    if frame.index.name is not None and frame.index.name not in frame.columns:
        frame = frame.reset_index()

    def cells() -> Iterator[list[Any]]:
        yield list(frame.columns)
        for start in range(0, len(frame), _BLOCK):
            block = frame.iloc[start : start + _BLOCK]
            yield from block.astype(object).where(block.notna(), None).to_numpy().tolist()

    def skim(position: int, rows: range) -> Skimmed:
        part = frame.iloc[rows.start - 2 : rows.stop - 2]
        cells, starts = part.iloc[:, position], part.iloc[:, 0]
        for number, cell, filled, start in zip(rows, cells, cells.notna(), starts, strict=False):
            if filled and not (isinstance(start, str) and start.startswith("#")):
                yield number, str(cell)

    return Sheet(place, lambda: enumerate(cells(), 1), skim, is_file=False)


def _blocks(text: str, path: Path) -> Iterator[io.StringIO]:
    """Whole lines, a block at a time: one StringIO of it all would take four bytes a character."""
    start = 0
    while start < len(text):
        line_end = _LINE_END.search(text, start + _BLOCK)
        end = line_end.end() if line_end else len(text)
        if end - start > _BLOCK + _LONGEST_LINE:
            raise refusal(
                path, "has a line of over a million characters. Check that it is a table."
            )
        yield io.StringIO(text[start:end].replace("\r\r\n", "\r\n"), newline="")
        start = end


def _split(blocks: Iterator[io.StringIO], delimiter: str) -> Iterator[list[str]]:
    return csv.reader(chain.from_iterable(blocks), delimiter=delimiter, skipinitialspace=True)


def _skim_text(text: str, delimiter: str, path: Path, position: int, rows: range) -> Skimmed:
    below = islice(_split(_blocks(text, path), delimiter), rows.start - 1, None)
    with suppress(csv.Error):  # the full reading says where it is
        for number, cells in zip(rows, below, strict=False):
            if position < len(cells) and cells[0][:1] != "#":
                yield number, cells[position]


def _text_rows(text: str, delimiter: str, path: Path) -> Iterator[Row]:
    ended = False

    def blocks() -> Iterator[io.StringIO]:
        nonlocal ended
        yield from _blocks(text, path)
        ended = True

    number = 0
    try:
        for number, cells in enumerate(_split(blocks(), delimiter), 1):
            if ended:  # the reader ran to the end in search of a closing quote
                raise refusal(
                    f"{path}, row {number}", 'a quote (") is never closed. Close or remove it.'
                )
            yield number, cells
    except csv.Error as error:
        fix = 'Look for a quote (") that is never closed.'
        raise refusal(f"{path}, row {number + 1}", f"cannot be read ({error}). {fix}") from None
