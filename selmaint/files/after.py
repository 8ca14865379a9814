"""The ids in an `after` cell, as people type them and as spreadsheets store them."""

import re
from collections import defaultdict
from collections.abc import Collection
from decimal import Decimal
from functools import cached_property

from selmaint.files.cells import StoredNumber, means_nothing
from selmaint.files.lookalikes import Spellings
from selmaint.files.tables import Table
from selmaint.files.text import warn

_NUMBER = re.compile(r"[0-9]+(?:[.,][0-9]+)?")


def _value(name: str) -> Decimal | None:
    return Decimal(name.replace(",", ".")) if _NUMBER.fullmatch(name) else None


class Predecessors:
    """Reads one table's `after` cells. A name that fits no id is passed on, for the model."""

    def __init__(self, table: Table, ids: Collection[str]) -> None:
        self.table, self.ids, self.warned = table, ids, False

    @cached_property
    def _spellings(self) -> Spellings:
        return Spellings(sorted(self.ids))

    @cached_property
    def _by_value(self) -> dict[Decimal | None, list[str]]:
        alike = defaultdict(list)
        for name in sorted(filter(_NUMBER.fullmatch, self.ids)):
            alike[_value(name)].append(name)
        return alike

    def named(self, number: int, cell: str) -> list[str]:
        if isinstance(cell, StoredNumber):
            return self._by_number(number, str(cell))
        names = [name.strip() for name in cell.split(";")]
        if not all(map(self._id, names)) and (whole := self._id(cell)):
            return [whole]
        return [found for name in names for found in self._listed(number, name)]

    def _id(self, name: str) -> str | None:
        if name in self.ids or (name := self._spellings.unify(name)) in self.ids:
            return name
        return None

    def _listed(self, number: int, text: str) -> list[str]:
        """Commas and line ends also part ids, but only in text that is no id itself."""
        if found := self._id(text):
            return [found]
        if means_nothing(text):
            return []
        parts = [part.strip() for part in re.split(r"[,\n]", text) if part.strip()]
        if parts == [text]:
            return self._by_number(number, text)
        if alike := self._by_value.get(_value(text)):
            doubt = f"{text!r} may be a list, or the id {alike[0]!r}"
            self.table.fail(
                number, "after", f"{doubt}. Put ';' between ids, and type each as it is."
            )
            return []
        return [found for part in parts for found in self._listed(number, part)]

    def _by_number(self, number: int, text: str) -> list[str]:
        """A spreadsheet turns 007 into 7, and 1.10 into 1.1."""
        alike = self._by_value.get(_value(text), [text])
        if len(alike) > 1:
            doubt = f"the number {text} may be {' or '.join(map(repr, alike[:5]))}"
            self.table.fail(number, "after", f"{doubt}. Format the column as text, and retype it.")
            return []
        if alike != [text] and not self.warned:
            self.warned = True
            warn(
                self.table.where(number, "after"),
                f"{text} is read as the id {alike[0]!r}, and other numbers likewise. "
                "To keep the zeros, format the column as text.",
            )
        return alike
