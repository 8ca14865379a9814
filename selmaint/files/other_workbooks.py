"""The rows of an .xls or .ods workbook."""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, time, timedelta
from functools import cached_property
from pathlib import Path
from typing import Any

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from analytic.model import InputError
from selmaint.files.sheets import MOST_CELLS, Row, Sheet, chosen_sheets, dated
from selmaint.files.text import MOST_BYTES, refusal, too_large, warn

# The library gives these cells as empty ones, so they are sought in the file itself.
_ERROR = re.compile(
    rb'value-type="error"'  # .ods
    rb"|\x05\x02\x08\x00.{7}\x01"  # .xls: a constant error, and a formula's
    rb"|\x06\x00.\x00.{6}\x02\x00[\x00\x07\x0f\x17\x1d\x24\x2a]\x00{3}\xff\xff",
    re.DOTALL,
)
_MERGED_DOWN = re.compile(rb'number-rows-spanned="(?!1")')


def other_sheets(data: bytes, path: Path, wanted: str | None) -> list[Sheet]:
    """Every sheet, or only the `wanted` one."""
    with _as_workbook(path):
        content = data
        if data.startswith(b"PK"):
            archive = zipfile.ZipFile(io.BytesIO(data))
            if sum(member.file_size for member in archive.infolist()) > MOST_BYTES:
                raise too_large(path, " when unpacked")
            content = archive.read("content.xml")
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        hidden = {
            sheet.name: sheet.visible != SheetVisibleEnum.Visible
            for sheet in book.sheets_metadata
            if sheet.typ == SheetTypeEnum.WorkSheet
        }
    for pattern, cells in ((_ERROR, "errors such as #DIV/0!"), (_MERGED_DOWN, "merged rows")):
        if pattern.search(content):
            fix = "If any is in the table, fill it in, or save the workbook as .xlsx."
            warn(path, f"has {cells}, whose cells are read as empty. {fix}")
    return [
        Sheet(f"{path}#{name}", _Worksheet(book, name, path).rows, hidden=hidden[name])
        for name in chosen_sheets(hidden, path, wanted)
    ]


@contextmanager
def _as_workbook(path: Path) -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError):
        raise
    except BaseException as error:
        # A panic in the library's Rust code is no Exception, and its class cannot be imported.
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        raise refusal(path, "is damaged, or has a password. Save it as .xlsx or CSV.") from None


class _Worksheet:
    def __init__(self, book: CalamineWorkbook, name: str, path: Path) -> None:
        self.book, self.name, self.path = book, name, path

    def rows(self) -> Iterator[Row]:
        return enumerate(self._cells, 1)

    @cached_property
    def _cells(self) -> list[list[Any]]:
        with _as_workbook(self.path):
            sheet = self.book.get_sheet_by_name(self.name)
            last_row, last_column = sheet.end or (0, 0)
            if last_row * last_column > MOST_CELLS:
                fix = "Copy the table to a new workbook."
                raise refusal(self.path, f"spreads over too many cells. {fix}")
            rows = [list(map(_value, row)) for row in sheet.to_python(skip_empty_area=False)]
            for (top, column), (bottom, _) in sheet.merged_cell_ranges or ():
                for row in rows[top + 1 : bottom + 1] if column <= last_column else ():
                    row[column] = rows[top][column]
        return rows


def _value(cell: Any) -> Any:
    return dated(cell) if isinstance(cell, date | time | timedelta) else cell
