"""The rows of a text file, a workbook or a DataFrame, before any column has a meaning."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from analytic.model import InputError, did_you_mean
from selmaint.files.text import MOST_BYTES, decode, read_bytes, refusal, too_large

_DELIMITERS = ",;\t|"
_LONGEST_LINE = 1_000_000
_MOST_CELLS = 50_000_000
_FORMULA = re.compile(
    rb"<(?:\w+:)?c ([^>]*)>\s*"  # the cell's attributes
    rb"<(?:\w+:)?f\b[^>]*?(?:/>|>[^<]*<[^>]*>)\s*"  # its formula
    rb"(<(?:\w+:)?v>[^<])?"  # the start of its stored value
)

Row = tuple[int, list[Any]]  # the number that a spreadsheet shows, and the cells


class Unreadable(NamedTuple):
    """A cell that holds no usable value, and why."""

    reason: str


class Shown(float):
    """A number, with the text that its author sees: 7 formatted as 007 is the id 007."""

    text: str

    @classmethod
    def of(cls, value: float | str, text: str | None = None) -> "Shown":
        number = cls(value)
        number.text = text or str(value)
        return number


class Sheet(NamedTuple):
    """One way to read a source: a workbook's sheet, or a text file with one `delimiter`."""

    place: str
    rows: Callable[[], Iterator[Row]]
    delimiter: str = ""
    hidden: bool = False


def split_sheet(source: Path) -> tuple[Path, str | None]:
    """`book.xlsx#Pumps` names one sheet."""
    named = re.fullmatch(r"(.*\.xls[xm])#(.+)", str(source), re.IGNORECASE)
    return (Path(named[1]), named[2]) if named else (source, None)


def sheets_of(source: Path, encoding: str | None = None) -> list[Sheet]:
    path, wanted = split_sheet(source)
    data = read_bytes(path)
    if data.startswith(b"PK\x03\x04"):
        return _workbook_sheets(data, path, wanted)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise refusal(
            path, "is an old .xls or a password-protected workbook. Save it as .xlsx or CSV."
        )
    text = decode(data, path, encoding)
    declared = re.match(r'"?sep=(.)"?[,;\t]*[\r\n]', text, re.IGNORECASE)
    delimiters = declared[1] if declared and declared[1] not in '"\r\n' else _DELIMITERS
    return [Sheet(str(path), partial(_text_rows, text, mark, path), mark) for mark in delimiters]


def frame_sheet(frame: Any, place: str) -> Sheet:
    """Rows count from 1 at the header, as they would in a spreadsheet."""
    if frame.index.name is not None and frame.index.name not in frame.columns:
        frame = frame.reset_index()
    cells = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    return Sheet(place, lambda: enumerate([list(frame.columns), *cells], 1))


def _text_rows(text: str, delimiter: str, path: Path) -> Iterator[Row]:
    ended = False

    def lines() -> Iterator[str]:
        nonlocal ended
        for line in re.finditer(r"[^\r\n]*(?:\r*\n|\r)|[^\r\n]+", text):
            if line.end() - line.start() > _LONGEST_LINE:
                raise refusal(
                    path, "has a line of over a million characters. Check that it is a table."
                )
            yield line[0]
        ended = True

    number = 0
    try:
        for number, cells in enumerate(
            csv.reader(lines(), delimiter=delimiter, skipinitialspace=True), 1
        ):
            if ended:  # the reader ran to the end in search of a closing quote
                raise refusal(
                    f"{path}, row {number}", 'a quote (") is never closed. Close or remove it.'
                )
            yield number, cells
    except csv.Error as error:
        fix = 'Look for a quote (") that is never closed.'
        raise refusal(f"{path}, row {number + 1}", f"cannot be read ({error}). {fix}") from None


@contextmanager
def _as_workbook(path: Path) -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception:  # openpyxl passes on whatever a damaged archive or its XML raises
        raise refusal(
            path, "is not an .xlsx workbook, or is damaged. Save it again as .xlsx or CSV."
        ) from None


def _workbook_sheets(data: bytes, path: Path, wanted: str | None) -> list[Sheet]:
    import openpyxl

    with _as_workbook(path), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles that openpyxl drops
        archive = zipfile.ZipFile(io.BytesIO(data))
        if sum(member.file_size for member in archive.infolist()) > MOST_BYTES:
            raise too_large(path, " when unpacked")
        book = openpyxl.load_workbook(
            io.BytesIO(data), read_only=True, data_only=True, keep_links=False
        )
        sheets = {sheet.title: sheet for sheet in book.worksheets}
    chosen = [name for name in sheets if wanted is None or name.casefold() == wanted.casefold()]
    if not chosen:
        known = f"Its sheets are {', '.join(sheets)}.{did_you_mean(wanted, sheets)}"
        raise refusal(path, f"has no sheet {wanted!r}. {known}")
    return [
        Sheet(
            f"{path}#{name}",
            partial(_workbook_rows, sheets[name], archive, path),
            hidden=sheets[name].sheet_state != "visible",
        )
        for name in chosen
    ]


def _workbook_rows(sheet: Any, archive: zipfile.ZipFile, path: Path) -> Iterator[Row]:
    from openpyxl.utils import coordinate_to_tuple, range_boundaries

    with _as_workbook(path):
        # openpyxl's streaming reader shows neither of these, and both would read as empty cells.
        xml = archive.read(sheet._worksheet_path)
        uncomputed: dict[int, list[int]] = {}
        for cell in _FORMULA.finditer(xml):
            if (
                not cell[2]
                and b't="str"' not in cell[1]
                and (name := re.search(rb'\br="(\w+)"', cell[1]))
            ):
                row, column = coordinate_to_tuple(name[1].decode())
                uncomputed.setdefault(row, []).append(column)
        merged: dict[int, list[tuple[int, int]]] = {}
        for span in re.findall(rb'<(?:\w+:)?mergeCell ref="([\w:]+)"', xml):
            column, top, _, bottom = range_boundaries(span.decode())
            merged.setdefault(top, []).append((column, bottom))
        del xml
        sheet.reset_dimensions()
        rows, seen = sheet.iter_rows(), 0
    carried: dict[int, tuple[Any, int]] = {}
    for number in range(1, 2**20 + 1):
        with _as_workbook(path):
            cells = next(rows, None)
            if cells is None:
                return
            values = [_cell_value(cell) for cell in cells]
        if (seen := seen + len(values)) > _MOST_CELLS:
            raise refusal(path, "spreads over too many cells. Copy the table to a new workbook.")
        for column in uncomputed.get(number, ()):
            fix = "Open the workbook in a spreadsheet program, and save it."
            values[column - 1] = Unreadable(f"is a formula with no stored value. {fix}")
        carried = {column: pair for column, pair in carried.items() if pair[1] >= number}
        for column, (value, _) in carried.items():
            values += [None] * (column - len(values))
            values[column - 1] = value
        for column, bottom in merged.get(number, ()):
            if column <= len(values):
                carried[column] = values[column - 1], bottom
        yield number, values


def _cell_value(cell: Any) -> Any:
    value = cell.value
    if value is None or isinstance(value, bool):
        return value
    if cell.data_type == "e":
        return Unreadable(f"holds the error {value}. Mend the formula.")
    if isinstance(value, str):
        return value
    if not isinstance(value, int | float):
        return Unreadable(
            f"is a date or a time ({value}). Format it as a number or text, and retype it."
        )
    if digits := re.fullmatch(r"(0+)(?:\.(0+))?", cell.number_format or ""):
        places = len(digits[2] or "")
        text = f"{value:0{len(digits[0])}.{places}f}"
        return Shown.of(value, text) if float(text) == value else value
    return value
