"""Writing an xlsx workbook to print and to read back. Text in it is only ever text."""

import io
import math
import re
import zipfile
from collections.abc import Sequence
from datetime import datetime
from typing import Any, NamedTuple

from openpyxl import Workbook
from openpyxl.styles import Alignment, Border, Font, NamedStyle, PatternFill, Side
from openpyxl.utils import get_column_letter
from openpyxl.writer.excel import ExcelWriter

TEXT = "@"
_NO_DATE = datetime(1980, 1, 1)  # the earliest that a zip file can hold
_WIDEST, _WIDEST_HEADER, _NARROWEST_NOTES = 44, 16, 90  # characters
_LINE, _TALLEST = 15, 409  # points
# What XML cannot hold or would change, and the underscore of text that looks like such an escape.
_TO_ESCAPE = re.compile("[\0-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4})")


class Field(NamedTuple):
    """A column. `shown` is Excel's number format."""

    header: str
    cells: Sequence[str | float | None]
    shown: str = TEXT


class Page(NamedTuple):
    """A sheet: a title, an `alarm` in red if there is one, notes, and a table."""

    name: str
    title: str
    notes: Sequence[str]
    fields: Sequence[Field] = ()
    alarm: str = ""


def workbook_bytes(pages: Sequence[Page]) -> bytes:
    """It holds no clock time, so the same pages give the same bytes."""
    book = Workbook()
    book.remove(book.active)
    book.properties.creator = "selmaint"
    book.properties.created = book.properties.modified = _NO_DATE
    for page in pages:
        _fill(book.create_sheet(page.name), page)
    dated, undated = io.BytesIO(), io.BytesIO()
    ExcelWriter(book, zipfile.ZipFile(dated, "w")).save()  # `book.save` would stamp the time
    with zipfile.ZipFile(dated) as old, zipfile.ZipFile(undated, "w") as new:
        for name in old.namelist():
            new.writestr(zipfile.ZipInfo(name), old.read(name), zipfile.ZIP_DEFLATED)
    return undated.getvalue()


def _put(sheet: Any, row: int, column: int, value: str | float | None) -> Any:
    cell = sheet.cell(row, column)
    if isinstance(value, str):
        cell.value = _TO_ESCAPE.sub(lambda found: f"_x{ord(found[0]):04X}_", value)
        cell.data_type = "s"  # or =1+1 would be a formula, and #N/A an error
    else:
        cell.value = value
    return cell


def _length(text: str) -> int:
    """In the width of a digit. Chinese and Japanese letters take two."""
    return len(text) + sum(letter >= "\u2e80" for letter in text)


def _lines(text: str, width: float) -> int:
    return sum(math.ceil(1.1 * _length(line) / width) or 1 for line in text.split("\n"))


def _width(field: Field) -> int:
    texts = (one if isinstance(one, str) else f"{one:,.4f}" for one in field.cells if one)
    longest = max((_length(line) for text in texts for line in text.split("\n")), default=0)
    return 3 + min(_WIDEST, max(longest, min(_length(field.header), _WIDEST_HEADER)))


def _fill(sheet: Any, page: Page) -> None:
    widths = [_width(field) for field in page.fields] or [_NARROWEST_NOTES]
    for column, width in enumerate(widths, 1):
        sheet.column_dimensions[get_column_letter(column)].width = width
    above = [(page.title, Font(name="Calibri", size=11, bold=True))]
    above += [(page.alarm, Font(name="Calibri", size=11, bold=True, color="C00000"))]
    above += [(note, Font(name="Calibri", size=11)) for note in page.notes]
    above = [(text, font) for text, font in above if text]
    for row, (text, font) in enumerate(above, 1):
        cell = _put(sheet, row, 1, text)
        cell.font, cell.alignment = font, Alignment(wrap_text=True, vertical="top")
        if widths[1:]:
            sheet.merge_cells(start_row=row, end_row=row, start_column=1, end_column=len(widths))
        # No program fits the height of a merged cell by itself.
        sheet.row_dimensions[row].height = min(_TALLEST, _LINE * _lines(text, sum(widths)) + 3)
    sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    if page.fields:
        _fill_table(sheet, page.fields, len(above) + 1)


def _fill_table(sheet: Any, fields: Sequence[Field], top: int) -> None:
    for column, field in enumerate(fields, 1):
        style = _style(sheet.parent, field.shown)
        for row, value in enumerate([field.header, *field.cells], top):
            _put(sheet, row, column, value).style = style
        header = sheet.cell(top, column)
        header.font = Font(name="Calibri", size=11, bold=True)
        header.fill = PatternFill("solid", fgColor="E4E9EF")
    sheet.freeze_panes = f"A{top + 1}"
    sheet.print_title_rows = f"1:{top}"  # so that no printed page lacks the alarm
    sheet.oddFooter.center.text = "Page &P of &N"


def _style(book: Any, shown: str) -> str:
    """Text cells are formatted as text, so that an id such as 007 also survives being retyped."""
    name = f"selmaint {shown}"
    if name not in book.named_styles:
        side = "left" if shown == TEXT else "right"
        style = NamedStyle(
            name,
            font=Font(name="Calibri", size=11),
            border=Border(bottom=Side("thin", color="BBBBBB")),
            alignment=Alignment(horizontal=side, vertical="top", wrap_text=True, indent=1),
            number_format=shown,
        )
        book.add_named_style(style)
    return name
