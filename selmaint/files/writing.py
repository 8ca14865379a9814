"""Writing outputs: whole or not at all, never over an input, and with users' text kept as text."""

import csv
import io
import os
import re
import shutil
import uuid
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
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
    """Writes all the files or none: after a failure, the old ones are as they were."""
    check_targets(folder, files, inputs)
    with _refused(folder):
        folder.mkdir(parents=True, exist_ok=True)
    outputs = [_Output(folder / name) for name in files]
    with ExitStack() as cleaning, ExitStack() as undoing:
        for output, data in zip(outputs, files.values(), strict=True):
            cleaning.callback(output.clean)
            output.prepare(data)
        for output in outputs:
            undoing.callback(output.undo)
            output.replace()
        undoing.pop_all()
    return [output.target for output in outputs]


@contextmanager
def _refused(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        fix = "Close any program that has it open, or choose another folder."
        raise refusal(path, f"cannot be written ({error.strerror or error}). {fix}") from None


class _Output:
    """One file's replacement, which can be undone if another's fails."""

    def __init__(self, target: Path) -> None:
        self.target = target
        hidden = f".{target.name}.{uuid.uuid4().hex}"
        self._new, self._old = target.with_name(f"{hidden}.new"), target.with_name(f"{hidden}.old")
        self._spare = [self._new, self._old]

    def prepare(self, data: bytes) -> None:
        with _refused(self.target):
            with self._new.open("wb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            # A copy, not a move, so that a reader never finds the file missing.
            with suppress(FileNotFoundError):
                shutil.copy2(self.target, self._old, follow_symlinks=False)

    def replace(self) -> None:
        with _refused(self.target):
            self._new.replace(self.target)

    def undo(self) -> None:
        if self._new.exists():  # it was never put in place
            return
        had_old = os.path.lexists(self._old)
        try:
            if had_old:
                self._old.replace(self.target)
            else:
                self.target.unlink()
        except OSError as error:
            self._spare.remove(self._old)
            fix = f"The old one is {self._old}." if had_old else "Delete it."
            message = (
                f"is new while other outputs are old, and cannot be undone ({error.strerror})."
            )
            raise refusal(self.target, f"{message} {fix}") from None

    def clean(self) -> None:
        for path in self._spare:
            with suppress(OSError):
                path.unlink()
