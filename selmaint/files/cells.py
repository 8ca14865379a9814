"""One cell's value: a name as typed, a keyword, or a number."""

import math
from numbers import Real
from typing import Any

from analytic.model import did_you_mean
from selmaint.files.numbers import could_be_thousands, parse_number
from selmaint.files.schema import Column, Schema, fold
from selmaint.files.sheets import Shown, Unreadable

_NOTHING = {"", "-", "–", "—", "n/a", "n.a.", "na", "nan", "null", "none"}


def as_text(cell: Any) -> str:
    """An id or a name as its author typed it."""
    if isinstance(cell, Shown):
        return cell.text
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e15:
        return str(int(cell))
    return str(cell).strip()


class CellReader:
    def __init__(self, column: Column, title: str, schema: Schema, mark: str | None) -> None:
        self.column, self.mark = column, mark
        # Statisticians' `status` is 1 for a failure, which is the reverse of our `state`.
        self.doubtful_digits = schema.name == "records" and not fold(title).startswith("state")
        self.known: dict[str, Any] = {}
        self.thousands: list[str] = []

    def read(self, cell: Any) -> Any:
        """The value, or None for an empty cell. Raises ValueError with a message for the user."""
        if isinstance(cell, str):
            if cell not in self.known:
                self.known[cell] = self._value(cell.strip())
            value = self.known[cell]
        else:
            value = None if cell is None else self._value(cell)
        if (
            value is None
            and self.column.needed
            and self.column.name not in ("cost", "time", "age_factor")
        ):
            raise ValueError("is empty. Fill it in, or remove the row.")
        return value

    def _value(self, cell: Any) -> Any:
        column = self.column
        if isinstance(cell, Unreadable):
            raise ValueError(cell.reason)
        if column.name == "lifetime" and not isinstance(cell, str | Real | list | dict):
            return cell  # a distribution in a DataFrame
        if isinstance(cell, list | dict):
            raise ValueError(f"{cell!r} is not a single value. Give one.")
        if column.kind == "text":
            return as_text(cell) or None
        if isinstance(cell, str) and cell.casefold() in _NOTHING:
            if cell.casefold() == "nan" or (
                cell and column.needed and column.kind != "cost" and column.name != "time"
            ):
                raise ValueError(f"{cell!r} is not a value. Give one.")
            return None
        return self._number(cell) if column.numeric else self._word(cell)

    def _word(self, cell: Any) -> str:
        text, words = as_text(float(cell) if isinstance(cell, Shown) else cell), self.column.words
        key = (
            text[0]
            if text in ("1.0", "0.0", "1,0", "0,0")
            else fold(text)
            if text[:1] not in "-.,"
            else text
        )
        if self.doubtful_digits and key in ("0", "1", "true", "false"):
            fix = "Write working and failed, or name the column 'state' if 1 means working."
            raise ValueError(f"{text!r} is ambiguous here: it often marks a failure by 1. {fix}")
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
            if kind == "ratio" or self.column.name == "shape":
                raise ValueError(
                    f"{text!r} would be {number:g}, as the other numbers mark decimals by "
                    f"{mark!r}. Use one mark throughout."
                )
            self.thousands.append(f"{text!r} in {self.column.name} is read as {number:g}")
        return number
