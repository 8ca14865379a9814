"""Writing outputs: whole or not at all, never over an input, and with users' text kept as text."""

import csv
import io
import os
import re
import uuid
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from selmaint.files.text import refusal

_LIKE_A_FORMULA = re.compile(r"'*[=+\-@\t\r]")


def escaped(text: str) -> str:
    """A leading apostrophe stops a spreadsheet from running the text as a formula."""
    return f"'{text}" if _LIKE_A_FORMULA.match(text) else text


def unescaped(text: str) -> str:
    return text[1:] if text.startswith("'") and _LIKE_A_FORMULA.match(text) else text


def csv_bytes(rows: Sequence[Mapping[str, Any]], columns: Sequence[str] = ()) -> bytes:
    def cell(value: Any) -> Any:
        if isinstance(value, bool):
            return str(value).lower()
        return escaped(value) if isinstance(value, str) else value

    buffer = io.StringIO()
    header = list(columns) or list(dict.fromkeys(key for row in rows for key in row))
    for values in [header, *([cell(row.get(key)) for key in header] for row in rows)]:
        # Where the list separator is ';', an unquoted one would start a new cell, and a formula.
        risky = any(isinstance(value, str) and re.search(r"[;\t\r]", value) for value in values)
        quoting: Any = csv.QUOTE_NONNUMERIC if risky else csv.QUOTE_MINIMAL
        csv.writer(buffer, lineterminator="\n", quoting=quoting).writerow(values)
    text = buffer.getvalue()
    return text.encode(
        "ascii" if text.isascii() else "utf-8-sig"
    )  # Excel needs the mark for accents


def check_targets(folder: Path, names: Iterable[str], inputs: Iterable[Path]) -> None:
    """Refuses a folder that cannot take these files."""
    real = Path(os.path.realpath(folder))  # new/.. is this folder, even before new exists
    nearest = next(path for path in (real, *real.parents) if os.path.lexists(path))
    if not nearest.is_dir() or not os.access(nearest, os.W_OK):
        raise refusal(folder, "is not a folder that can be written to. Choose another.")
    inputs = list(filter(os.path.exists, inputs))
    for name in names:
        target = real / name
        if os.path.isdir(target):
            raise refusal(
                folder / name, "is a folder, so the output cannot go there. Choose another folder."
            )
        if os.path.exists(target) and any(map(target.samefile, inputs)):
            raise refusal(
                folder / name,
                "is an input, and would be overwritten. Choose another output folder.",
            )


def write_files(
    folder: Path, files: Mapping[str, bytes], inputs: Iterable[Path] = ()
) -> list[Path]:
    """All are written under other names first, so a failure leaves the old ones as they were."""
    check_targets(folder, files, inputs)
    drafts = {folder / name: folder / f".{name}.{uuid.uuid4().hex}" for name in files}
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for draft, data in zip(drafts.values(), files.values(), strict=True):
            with draft.open("wb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
        for target, draft in drafts.items():
            draft.replace(target)
    except OSError as error:
        fix = "Close any program that has its files open, or choose another folder."
        raise refusal(folder, f"cannot be written ({error.strerror}). {fix}") from None
    finally:
        for draft in filter(os.path.lexists, drafts.values()):
            draft.unlink()
    return list(drafts)
