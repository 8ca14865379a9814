"""The files that a result was made from: to name in its report, and never to write over."""

import hashlib
import os
from pathlib import Path
from typing import NamedTuple

from selmaint.files.sheets import split_sheet
from selmaint.files.text import read_bytes


class Source(NamedTuple):
    path: Path
    sha256: str
    argument: str = ""  # how the command line names it; empty if another file does


def source_of(path: str | os.PathLike[str]) -> Source:
    file = split_sheet(Path(path))[0]
    digest = hashlib.sha256(read_bytes(file)).hexdigest() if file.is_file() else ""
    return Source(file.absolute(), digest, Path(path).name)
