"""The rows of an xlsx workbook, with what openpyxl's streaming reader would miss or misread."""

import html
import io
import re
import warnings
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any

from openpyxl.reader.excel import ExcelReader
from openpyxl.styles.stylesheet import apply_stylesheet
from openpyxl.utils import coordinate_to_tuple, get_column_letter, range_boundaries
from openpyxl.worksheet._read_only import ReadOnlyWorksheet
from openpyxl.xml.constants import SHARED_STRINGS, SHEET_MAIN_NS
from openpyxl.xml.functions import iterparse

from analytic.model import InputError
from selmaint.files.sheets import (
    MOST_CELLS,
    RECALCULATE,
    Row,
    Sheet,
    Shown,
    Skimmed,
    Unconfirmed,
    Unreadable,
    chosen_sheets,
    dated,
)
from selmaint.files.text import MOST_BYTES, refusal, too_large

_MOST_ROWS = 2**20
_FORMULA = re.compile(
    rb"<(?:\w+:)?c (?P<attributes>[^>]*)>\s*"
    rb"<(?:\w+:)?f\b[^>]*?(?:/>|>(?P<formula>[^<]*)<[^>]*>)\s*"
    rb"(?:<(?:\w+:)?v\b[^>/]*>(?P<stored>[^<]+))?"
)
_ZERO = re.compile(rb"0(\.0*)?")
_AWAITS_CALCULATION = re.compile(
    rb"""fullCalcOnLoad=["'](1|true)|(calcOnSave|calcCompleted)=["'](0|false)"""
)
# Writers escape only control characters, and the underscore of text that looks like an escape.
_ESCAPE = re.compile(r"_x(00[01][0-9A-Fa-f]|005[Ff])_")


def workbook_sheets(data: bytes, path: Path, wanted: str | None) -> list[Sheet]:
    """Every sheet, or only the `wanted` one."""
    with _as_workbook(path), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles that openpyxl drops
        sheets = _Workbook(data, path).sheets
    return [
        Sheet(f"{path}#{name}", sheets[name].rows, sheets[name].skim, hidden=sheets[name].hidden)
        for name in chosen_sheets(sheets, path, wanted)
    ]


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


class _Workbook:
    """Opened step by step, as `load_workbook` takes seconds over a large one before any row."""

    def __init__(self, data: bytes, path: Path) -> None:
        self.path, self.archive = path, zipfile.ZipFile(io.BytesIO(data))
        if sum(member.file_size for member in self.archive.infolist()) > MOST_BYTES:
            raise too_large(path, " when unpacked")
        reader = ExcelReader(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
        reader.read_manifest()
        reader.read_workbook()
        apply_stylesheet(reader.archive, reader.wb)
        part = reader.package.find(SHARED_STRINGS)
        self.strings = [] if part is None else list(self._strings(part.PartName[1:]))
        # From the XML, since openpyxl reports fullCalcOnLoad for a file that does not set it.
        settings = self.archive.read(reader.parser.workbook_part_name)
        self.awaits_calculation = bool(_AWAITS_CALCULATION.search(settings))
        self.sheets = {
            sheet.name: _Worksheet(
                self,
                _Unmeasured(reader.wb, sheet.name, link.target, self.strings),
                link.target,
                hidden=sheet.state != "visible",
            )
            for sheet, link in reader.parser.find_sheets()
            if link.target in reader.valid_files and "chartsheet" not in link.Type
        }

    def _strings(self, part: str) -> Iterator[str]:
        item, run, text = (f"{{{SHEET_MAIN_NS}}}{tag}" for tag in ("si", "r", "t"))
        with self.archive.open(part) as file:
            for _, node in iterparse(file):
                if node.tag == item:
                    yield "".join([one.findtext(text, "") for one in (node, *node.findall(run))])
                    node.clear()

    @cached_property
    def stored_zero(self) -> Unreadable | Unconfirmed | None:
        """What stands in for a formula's stored 0; None if it is to be believed.

        Programs that cannot compute, such as XlsxWriter, store 0 for every formula and ask for a
        calculation on opening. Both signs together refuse the cell. One alone leaves a doubt:
        some programs ask although they did compute, and LibreOffice may save the zeros unasked.
        """
        zeros = 0
        for sheet in self.sheets.values():
            for cell in sheet.formulas():
                if cell["stored"] and not _ZERO.fullmatch(cell["stored"]):
                    return Unconfirmed() if self.awaits_calculation else None
                zeros += 1
        if self.awaits_calculation:
            return Unreadable(f"is a formula that was never computed. {RECALCULATE}")
        return Unconfirmed() if zeros > 1 else None


class _Unmeasured(ReadOnlyWorksheet):
    def _get_size(self) -> None:
        """A stated size is often wrong, and seeking one that is absent parses the whole sheet."""


class _Worksheet:
    def __init__(self, book: _Workbook, cells: Any, part: str, hidden: bool) -> None:
        self.book, self.cells, self.part, self.hidden = book, cells, part, hidden
        self._parsed: list[Row] = []
        self._unparsed = self._parse()

    @cached_property
    def xml(self) -> bytes:
        with _as_workbook(self.book.path):
            return self.book.archive.read(self.part)

    def rows(self) -> Iterator[Row]:
        """Parsing is slow, so rows are kept for the next pass."""
        yield from self._parsed
        for row in self._unparsed:
            self._parsed.append(row)
            yield row

    def skim(self, position: int, rows: range) -> Skimmed:
        starts = dict(self._column(0, rows))
        for number, text in self._column(position, rows) if position else starts.items():
            if not starts.get(number, "").startswith("#"):
                yield number, text

    def _column(self, position: int, rows: range) -> Skimmed:
        """Straight from the XML, for cells written as the usual programs write them."""
        cell = (
            rf'<c r="{get_column_letter(position + 1)}(\d+)"([^>/]*)>(<f[^>]*>(?:[^<]*</f>)?)?'
            r"(?:<v>|<is><t[^>/]*>)([^<]+)"
        )
        with _as_workbook(self.book.path):
            for digits, attributes, formula, stored in re.findall(cell.encode(), self.xml):
                if (number := int(digits)) in rows and not (formula and _ZERO.fullmatch(stored)):
                    text = (
                        self.book.strings[int(stored)]
                        if b't="s"' in attributes
                        else html.unescape(stored.decode())
                    )
                    bottom = self._merged.get(number, {}).get(position + 1, number)
                    for covered in range(number, min(bottom + 1, rows.stop)):
                        yield covered, _unescaped(text)

    def formulas(self) -> Iterator[re.Match[bytes]]:
        any_at_all = b"</f>" in self.xml or b":f>" in self.xml
        return _FORMULA.finditer(self.xml if any_at_all else b"")

    @cached_property
    def _merged(self) -> dict[int, dict[int, int]]:
        """The last row of each merged range, by its first row and column."""
        merged: dict[int, dict[int, int]] = defaultdict(dict)
        for span in re.findall(rb'mergeCell ref="([\w:]+)"', self.xml):
            column, top, _, bottom = range_boundaries(span.decode())
            merged[top][column] = bottom
        return merged

    def _uncomputed(self) -> dict[int, dict[int, Any]]:
        """What stands in for each formula that would read as empty or 0, by row and column."""
        found: dict[int, dict[int, Any]] = defaultdict(dict)
        value: Unreadable | Unconfirmed | None
        for cell in self.formulas():
            if not cell["stored"] and b't="str"' not in cell["attributes"]:
                value = Unreadable(f"is a formula with no stored value. {RECALCULATE}")
            elif _ZERO.fullmatch(cell["stored"] or b"") and cell["formula"] != b"0":
                value = self.book.stored_zero
            else:
                continue
            if value is not None and (name := re.search(rb'\br="(\w+)"', cell["attributes"])):
                row, column = coordinate_to_tuple(name[1].decode())
                found[row][column] = value
        return found

    def _parse(self) -> Iterator[Row]:
        path, seen = self.book.path, 0
        carried: dict[int, tuple[Any, int]] = {}
        with _as_workbook(path):
            uncomputed = self._uncomputed()
            for number, cells in enumerate(self.cells.iter_rows(), 1):
                values = [_cell_value(cell) for cell in cells]
                if (seen := seen + len(values)) > MOST_CELLS:
                    fix = "Copy the table to a new workbook."
                    raise refusal(path, f"spreads over too many cells. {fix}")
                if number > _MOST_ROWS:
                    limit = f"has over {_MOST_ROWS:,} rows, the limit for a workbook"
                    raise refusal(path, f"{limit}. Save it as CSV.")
                for column, value in uncomputed.get(number, {}).items():
                    values[column - 1] = value
                carried = {column: pair for column, pair in carried.items() if pair[1] >= number}
                for column, (value, _) in carried.items():
                    values += [None] * (column - len(values))
                    values[column - 1] = value
                for column, bottom in self._merged.get(number, {}).items():
                    if column <= len(values):
                        carried[column] = values[column - 1], bottom
                yield number, values


def _unescaped(text: str) -> str:
    """A workbook stores a carriage return, for one, as _x000D_."""
    return _ESCAPE.sub(lambda code: chr(int(code[1], 16)), text) if "_x" in text else text


def _cell_value(cell: Any) -> Any:
    value = cell.value
    if value is None or isinstance(value, bool):
        return value
    if cell.data_type == "e":
        return Unreadable(f"holds the error {value}. Mend the formula.")
    if isinstance(value, str):
        return _unescaped(value)
    if not isinstance(value, int | float):
        return dated(value)
    if digits := re.fullmatch(r"(0+)(?:\.(0+))?", cell.number_format or ""):
        places = len(digits[2] or "")
        text = f"{value:0{len(digits[0])}.{places}f}"
        return Shown.of(value, text) if float(text) == value else value
    return value
