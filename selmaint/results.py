"""What every result can do: print, show in a notebook, become a table or JSON, and write files."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields, is_dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from selmaint.files.sources import Source
from selmaint.files.writing import csv_bytes, write_files
from selmaint.views.document import Document

if TYPE_CHECKING:
    import pandas as pd

Rows = list[dict[str, Any]]


class Names(dict[str, Any]):
    """A dict that cannot be changed. Unlike a mapping proxy, it pickles and dumps as JSON."""

    def _refuse(self, *arguments: Any, **options: Any) -> Any:
        raise TypeError("A result cannot be changed. Use dict(...) for a copy that can.")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return Names, (dict(self),)


def plain(value: Any) -> Any:
    """As JSON's types. Fields that start with an underscore are no part of a result."""
    if is_dataclass(value):
        public = (own.name for own in fields(value) if not own.name.startswith("_"))
        return {name: plain(getattr(value, name)) for name in public}
    if hasattr(value, "_asdict"):
        return plain(value._asdict())
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return value.item() if hasattr(value, "item") else value


def flat(values: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """One CSV row from nested figures. An estimate's columns are NAME, NAME_low and NAME_high."""
    row: dict[str, Any] = {}
    for key, value in values.items():
        if isinstance(value, dict):
            row |= flat(value, f"{prefix}{key}_")
        elif not isinstance(value, list):
            row[prefix[:-1] if key == "estimate" and prefix else prefix + key] = value
    return row


@dataclass(frozen=True, repr=False, eq=False)
class Result:
    """`warnings` are those given while it was made, or while its problem was read."""

    warnings: tuple[str, ...] = field(default=(), kw_only=True, compare=False)

    def _tables(self) -> dict[str, Rows]:
        """Each CSV file's rows; the first is the main one."""
        raise NotImplementedError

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

        name, rows = next(iter(self._tables().items()))
        return pd.DataFrame(rows, columns=self._columns(name) or None)

    def write(self, folder: str | os.PathLike[str]) -> list[Path]:
        """Writes what `--out` writes, and returns the paths."""
        from selmaint.views.page import report

        files = {
            name: csv_bytes(rows, self._columns(name)) for name, rows in self._tables().items()
        }
        files["report.html"] = report(self._page(), self._inputs()).encode(errors="replace")
        return write_files(Path(folder), files, [source.path for source in self._inputs()])

    def __repr__(self) -> str:
        from selmaint.views.terminal import as_text

        return as_text(self._document())

    def _repr_html_(self) -> str:
        from selmaint.views.page import fragment

        return fragment(self._page())
