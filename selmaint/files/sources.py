"""Input files: the sheets in one, and the record that a result keeps of it."""

import hashlib
import os
import re
from pathlib import Path
from typing import NamedTuple

from selmaint.files.sheets import Sheet, text_sheets
from selmaint.files.text import decode, read_bytes


class Source(NamedTuple):
    """A file that a result was made from: to name in its report, and never to write over."""

    path: Path
    sha256: str
    argument: str = ""  # how the command line names it; empty if another file does


def split_sheet(source: Path) -> tuple[Path, str | None]:
    """`book.xlsx#Pumps` names one sheet."""
    named = re.fullmatch(r"(.*\.(?:xls[xm]?|ods))#(.+)", str(source), re.IGNORECASE)
    return (Path(named[1]), named[2]) if named else (source, None)


def sheets_of(source: Path, encoding: str | None = None) -> list[Sheet]:
    path, wanted = split_sheet(source)
    data = read_bytes(path)
    is_ods = data.startswith(b"PK") and b"mimetypeapplication/vnd.oasis" in data[:100]
    if (
        is_ods
        or data.startswith(b"\xd0\xcf\x11\xe0")
        or (data.startswith(b"PK") and path.suffix.lower() == ".ods")
    ):
        from selmaint.files.other_workbooks import other_sheets

        return other_sheets(data, path, wanted)
    if data.startswith(b"PK\x03\x04"):
        from selmaint.files.workbooks import workbook_sheets  # openpyxl is slow to import

        return workbook_sheets(data, path, wanted)
    return text_sheets(decode(data, path, encoding), path)


def source_of(path: str | os.PathLike[str]) -> Source:
    file = split_sheet(Path(path))[0]
    digest = hashlib.sha256(read_bytes(file)).hexdigest() if file.is_file() else ""
    return Source(file.absolute(), digest, Path(path).name)
