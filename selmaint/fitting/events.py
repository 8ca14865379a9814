"""The rows of a work-order log or of assets' histories, as the events of each part."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

from selmaint.files.cells import Below
from selmaint.files.legends import code_of, exact_code
from selmaint.files.lookalikes import Spellings, warn_of_lookalikes
from selmaint.files.tables import Table
from selmaint.files.text import warn
from selmaint.fitting.columns import ORDERS
from selmaint.fitting.options import Options
from selmaint.fitting.states import (
    StateCount,
    StateReader,
    StatesRead,
    quoted,
    warn_of_no_state,
)

_NAMES = ("asset", "group", "position")
_MOST_ASSETS_COMPARED = 20_000


@dataclass(slots=True)
class Part:
    """A place for one part, through all its renewals. Times are all dates, or all ages."""

    asset: str
    type: str
    position: str
    events: list[tuple[Any, str]] = field(default_factory=list)  # with a meaning from ORDERS
    new_at: Any = None  # where the rows say so apart from their events
    entry: float | None = None


class EventReader:
    """`codes` counts the rows with each value of the order type, by its meaning."""

    def __init__(self, table: Table, options: Options) -> None:
        self.table, self.options, self.rows = table, options, 0
        self.is_log, self.is_dated = "order_type" in table.headers, "date" in table.headers
        self.states = StateReader(table, options.failed_when) if "state" in table.headers else None
        self.codes: dict[str, Counter[str]] = defaultdict(Counter)
        self._given = {exact_code(code): meaning for code, meaning in options.orders.items()}
        if options.failed_when is not None:
            self._given[exact_code(options.failed_when)] = "corrective"
        self._meanings: dict[str, str] = {}
        self._first_rows: dict[str, int] = {}  # of each code that is not known
        self._spellings = Spellings()
        self._as_typed: dict[tuple[Any, ...], Part] = {}
        self._parts: dict[tuple[str, ...], Part] = {}
        self._entries: list[tuple[int, Part, float, float]] = []

    def read(self) -> list[Part]:
        time = "date" if self.is_dated else "age"
        for number, row in self.table.rows:
            self.rows += 1
            meaning = (
                self._order(number, row["order_type"]) if self.is_log else self._state(number, row)
            )
            names = row.get("asset"), row.get("group"), row.get("position")
            part = self._as_typed.get(names) or self._part(number, names, meaning)
            if part and meaning:
                part.events.append((row[time], meaning))
                if not (self.is_log and self.is_dated):
                    self._read_rest(number, row, part, meaning)
        self._refuse_gaps()
        if self._first_rows:
            unknown = tuple(self._first_rows)
            self.table.fail(
                min(self._first_rows.values()),
                "order_type",
                f"{quoted(unknown)} {'are' if unknown[1:] else 'is'} not known. Say what such an "
                f"order did, as in --order {unknown[0][:60]!r}=preventive: corrective, preventive, "
                "installed, removed, or inspection for one that renews nothing.",
            )
        return list(self._parts.values())

    def _order(self, number: int, code: str) -> str:
        if code not in self._meanings:
            usual = ORDERS.get(code_of(code, ORDERS), "")
            self._meanings[code] = self._given.get(exact_code(code), usual)
            if not self._meanings[code]:
                self._first_rows[code] = number
        self.codes[meaning := self._meanings[code]][code] += 1
        return meaning

    def _state(self, number: int, row: dict[str, Any]) -> str:
        if not self.states:
            return "corrective"
        if "state" not in row:
            self.table.fail(number, "state", "is empty. Say whether the unit failed.")
            return ""
        return "corrective" if self.states.is_failure(number, row) else "inspection"

    def _part(self, number: int, names: tuple[Any, ...], meaning: str) -> Part | None:
        for column, name in zip(_NAMES[:2], names, strict=False):
            if name is None and column in self.table.headers:
                if meaning != "inspection" or not self.is_log:
                    fix = "Fill it in, or remove the row."
                    self.table.fail(number, column, f"is empty, so the part is not known. {fix}")
                return None
        asset, group, position = (self._spellings.unify(name or "") for name in names)
        part = self._parts.setdefault(
            (asset, group, position), Part(asset, group or "all", position)
        )
        self._as_typed[names] = part
        return part

    def _read_rest(self, number: int, row: dict[str, Any], part: Part, meaning: str) -> None:
        fail, age = self.table.fail, row.get("age", 1.0)
        if isinstance(age, Below) or (self.states and self.states.censoring(row)):
            fix = "Give one, or leave out --repairs and give each life a row."
            fail(number, None, f"has no exact age, which a failure in a history needs. {fix}")
        if row.get("count", 1) != 1:
            fail(number, "count", "is not 1, but a history is one asset's. Give each its own rows.")
        if age < 0 or (age == 0 and meaning == "corrective" and not self.is_log):
            fail(number, "age", f"{age:g} is not above 0. Give the asset's cumulative age.")
        elif (entry := row.get("entry_age")) is not None:
            if not 0 <= entry <= age:
                fix = f"Give a number from 0 to the age, {age:g}."
                fail(number, "entry_age", f"{entry:g} is out of range. {fix}")
            part.entry = entry if part.entry is None else min(part.entry, entry)
            self._entries.append((number, part, entry, age))
        if not self.is_log and not self.is_dated:
            part.new_at = 0.0
        elif (installed := row.get("installed")) is not None:
            if installed > row["date"] or installed != (part.new_at or installed):
                fix = "Give the date at which the asset was new, the same in all its rows."
                fail(number, "installed", f"is after the row's date, or differs from before. {fix}")
            part.new_at = installed

    def _refuse_gaps(self) -> None:
        """A row may start where the one before ended, but what happened in a gap is not known."""
        ends = {(id(part), age) for _, part, _, age in self._entries}
        for number, part, entry, _ in self._entries:
            if entry != part.entry and (id(part), entry) not in ends:
                fix = "Give the age at which the asset's history starts."
                self.table.fail(number, "entry_age", f"{entry:g} leaves a gap. {fix}")

    def finish(self) -> StatesRead | None:
        """The tally of a table without faults, after a warning of each doubt."""
        table, parts = self.table, self._parts.values()
        if not {"asset", "position"} & table.headers.keys():
            fix = "If they are of several, give --column asset=HEADER."
            warn(table.place, f"has no column asset, so all rows are one asset's history. {fix}")
        if len(assets := {part.asset: None for part in parts}) <= _MOST_ASSETS_COMPARED:
            warn_of_lookalikes(table.place, "assets", assets)
        placed = {(part.asset, part.type) for part in parts if part.position}
        if loose := [p for p in parts if not p.position and (p.asset, p.type) in placed]:
            warn(
                f"{table.place}, column {table.headers['position']}",
                f"is empty in some rows for {loose[0].type!r} of {loose[0].asset!r}, but not in "
                "others. They are read as a further part. Fill it in.",
            )
        if not self.is_dated and any(map(_is_unordered, parts)):
            labour = " If it holds hours of labour, give dates or a meter's readings." * self.is_log
            warn(
                f"{table.place}, column {table.headers['age']}",
                "goes up and down within one asset, but is read as its cumulative age. If it "
                f"holds the times between failures, the fit is wrong: add them up.{labour}",
            )
        if self.is_log:
            return self._tally()
        if self.states:
            return self.states.finish()
        warn_of_no_state(table)
        return None

    def _tally(self) -> StatesRead:
        title, met = self.table.headers["order_type"], set(map(exact_code, self._meanings))
        if lacked := tuple(code for code in self._given if code not in met):
            held = f"The column holds {quoted(tuple(self._meanings))}."
            warn(f"{self.table.place}, column {title}", f"no row has {quoted(lacked)}. {held}")
        failed = self.codes.get("corrective", Counter())
        others = tuple(code for code in self._meanings if code not in failed)
        return StatesRead(
            title,
            StateCount(failed.total(), tuple(failed)),
            StateCount(self.rows - failed.total(), others),
        )


def _is_unordered(part: Part) -> bool:
    return (
        len({one[0] < other[0] for one, other in pairwise(part.events) if one[0] != other[0]}) > 1
    )
