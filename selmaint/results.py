"""What every result can do: print, show in a notebook, become a table or JSON, and write files."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from selmaint.files.sources import Source
from selmaint.files.writing import csv_bytes, write_files
from selmaint.findings.labels import Labelled
from selmaint.plain import Names, Rows, flat, plain
from selmaint.views.document import Document

if TYPE_CHECKING:
    import pandas as pd

# `Names` stays importable from here because results pickled by earlier releases look for it.
__all__ = ["Names", "Result", "flat", "plain"]


@dataclass(frozen=True, repr=False, eq=False)
class Result:
    """`warnings` are those given while it was made, or while its problem was read."""

    warnings: tuple[str, ...] = field(default=(), kw_only=True, compare=False)

    def _tables(self) -> dict[str, Rows]:
        """Each CSV file's rows; the first is the main one."""
        raise NotImplementedError

    def _labelled_tables(self) -> dict[str, Rows]:
        """A file may be handed on alone, so it names the units that the problem does."""
        if not isinstance(self, Labelled):
            return self._tables()
        labels = {"time_unit": self.time_unit, "currency": self.currency}
        given = {key: label for key, label in labels.items() if label}
        # A summary has the same columns for every problem.
        return {
            name: [row | (labels if name == "summary.csv" else given) for row in rows]
            for name, rows in self._tables().items()
        }

    def _other_files(self) -> dict[str, bytes]:
        """What `write` adds to the tables and the page."""
        return {}

    def _document(self) -> Document:
        raise NotImplementedError

    def _page(self) -> Document:
        """A page travels without standard error, so it carries the warnings itself."""
        return replace(self._document(), warnings=self.warnings)

    def _inputs(self) -> Iterable[Source]:
        return (
            *getattr(getattr(self, "_problem", None), "sources", ()),
            *getattr(self, "_sources", ()),
        )

    def _columns(self, name: str) -> tuple[str, ...]:
        """The header of a file that may have no rows."""
        return ()

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        return plain(self)

    def to_frame(self) -> "pd.DataFrame":
        """The main table."""
        import pandas as pd

        name, rows = next(iter(self._labelled_tables().items()))
        return pd.DataFrame(rows, columns=self._columns(name) or None)

    def write(self, folder: str | os.PathLike[str]) -> list[Path]:
        """Writes what `--out` writes, and returns the paths."""
        from selmaint.views.page import report

        tables = self._labelled_tables()
        files = {name: csv_bytes(rows, self._columns(name)) for name, rows in tables.items()}
        files |= self._other_files()
        files["report.html"] = report(self._page(), self._inputs()).encode(errors="replace")
        return write_files(Path(folder), files, [source.path for source in self._inputs()])

    def __repr__(self) -> str:
        from selmaint.views.terminal import as_text

        return as_text(self._document())

    def _repr_html_(self) -> str:
        from selmaint.views.page import fragment

        return fragment(self._page())
