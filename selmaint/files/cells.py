"""One cell's value: a name as typed, a keyword, or a number."""

import math
from datetime import datetime
from numbers import Real
from typing import Any

from analytic.model import did_you_mean
from selmaint.files.dates import has_short_year, parse_date
from selmaint.files.legends import code_of, legend
from selmaint.files.numbers import could_be_thousands, parse_number
from selmaint.files.schema import Column
from selmaint.files.sheets import Shown, Unreadable

_NO_NAME = {"", "-", "–", "—", "n/a", "n.a."}
_NOTHING = _NO_NAME | {"na", "nan", "null", "none"}
_MOST_REMEMBERED = 2**16


def as_text(cell: Any) -> str:
    """An id or a name as its author typed it."""
    if isinstance(cell, Shown):
        return cell.text
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e15:
        return str(int(cell))
    return str(cell).strip()


class StoredNumber(str):
    """A name that its cell holds as a plain number, so that any outer zeros are lost."""


class Below(float):
    """An age known only to be at most this, as in '<30'."""


def means_nothing(text: str) -> bool:
    return text.casefold() in _NOTHING


class CellReader:
    """Reads one column. `mark` is the table's decimal mark: "" if only usual, None if unknown."""

    def __init__(
        self, column: Column, title: str, mark: str | None, day_first: bool | None = None
    ) -> None:
        self.column, self.mark, self.day_first = column, mark, day_first
        self.short_year = ""  # a note on the first date whose year has two digits
        self.words = {**column.words, **legend(title, column.words).meanings}
        self.known: dict[str, Any] = {}
        self.thousands = ""  # a note on the first number that only the mark made thousands

    def read(self, cell: Any) -> Any:
        """The value, or None for an empty cell. Raises ValueError with a message for the user."""
        if isinstance(cell, str):
            if cell not in self.known:
                if len(self.known) == _MOST_REMEMBERED:
                    self.known.clear()
                self.known[cell] = self._value(cell.strip())
            value = self.known[cell]
        else:
            value = None if cell is None else self._value(cell)
        if (
            value is None
            and self.column.needed
            and self.column.name not in ("cost", "time", "age_factor")
        ):
            raise ValueError(f"is empty. {self.column.if_empty}")
        return value

    def _value(self, cell: Any) -> Any:
        column = self.column
        if column.kind == "aside":
            return as_text(cell)
        if column.kind == "date" and not (isinstance(cell, str) and means_nothing(cell)):
            return self._date(cell)
        if isinstance(cell, Unreadable):
            raise ValueError(cell.reason)
        if column.name == "lifetime" and not isinstance(cell, str | Real | list | dict):
            return cell  # a distribution in a DataFrame
        if column.kind == "names" and isinstance(cell, list | tuple):
            if not all(isinstance(name, str | Real) for name in cell):
                raise ValueError(f"{cell!r:.60} is not a list of names. Give one.")
            return ";".join(map(as_text, cell)) or None
        if isinstance(cell, list | dict):
            raise ValueError(f"{cell!r} is not a single value. Give one.")
        if column.kind == "text":
            return as_text(cell) or None
        if column.kind in ("name", "names"):
            if column.name == "after" and isinstance(cell, Real) and not isinstance(cell, Shown):
                return StoredNumber(as_text(cell))
            return None if as_text(cell).casefold() in _NO_NAME else as_text(cell)
        if isinstance(cell, str) and cell.casefold() in _NOTHING:
            if cell.casefold() == "nan" or (
                cell and column.needed and column.kind != "cost" and column.name != "time"
            ):
                raise ValueError(f"{cell!r} is not a value. Give one.")
            return None
        if column.kind == "life" and isinstance(cell, str) and cell.startswith(("<", "≤")):
            return Below(self._number(cell[1:].removeprefix("=").strip()))
        return self._number(cell) if column.numeric else self._word(cell)

    def _date(self, cell: Any) -> datetime | None:
        moment = parse_date(cell, self.day_first)
        if moment and not self.short_year and has_short_year(cell):
            self.short_year = f"{cell!r} is read as {moment.day} {moment:%B %Y}"
        return moment

    def _word(self, cell: Any) -> str:
        text, words = as_text(float(cell) if isinstance(cell, Shown) else cell), self.words
        key = code_of(text, self.column.words)
        if key not in words:
            meanings = list(dict.fromkeys(words.values()))
            fix = f"Use {' or '.join(meanings)}.{did_you_mean(text, meanings)}"
            raise ValueError(f"{text[:60]!r} is not known. {fix}")
        return words[key]

    def _number(self, cell: Any) -> float:
        if isinstance(cell, float) and math.isfinite(cell):
            return float(cell)
        text, kind = str(cell), self.column.kind
        # With nothing to go by, 1.250 is a decimal where points are usual; 1,250 is never sure.
        mark = (
            "."
            if not isinstance(cell, str) or (self.mark == "" and "," not in text)
            else self.mark or None
        )
        number = parse_number(text, mark, money=kind == "cost", percent=kind == "ratio")
        if could_be_thousands(text, mark):
            if kind in ("ratio", "rate") or self.column.name == "shape":
                raise ValueError(
                    f"{text!r} would be {number:g}, as the other numbers mark decimals by "
                    f"{mark!r}. Use one mark throughout."
                )
            self.thousands = (
                self.thousands or f"{text!r} in {self.column.name} is read as {number:g}"
            )
        return number
