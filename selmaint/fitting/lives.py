"""Records in which each row is a life of its own, given by its age or by two dates."""

import math
from array import array
from collections import Counter, defaultdict
from datetime import date
from typing import Any

import numpy as np

from analytic.model import Floats
from selmaint.files.cells import Below
from selmaint.files.dates import elapsed
from selmaint.files.headers import TIME_UNITS
from selmaint.files.lookalikes import Spellings
from selmaint.files.schema import fold
from selmaint.files.tables import Table
from selmaint.files.text import warn
from selmaint.fitting.layouts import names_failure_date
from selmaint.fitting.observations import Records
from selmaint.fitting.options import Options
from selmaint.fitting.states import StateReader, StatesRead, warn_of_no_state

_MOST_ASSETS_KEPT = 500_000  # enough to show whether assets repeat


class LivesReader:
    """`counts` says how many rows were treated in each way, and `days` holds their dates."""

    def __init__(self, table: Table, options: Options) -> None:
        self.table, self.options, self.counts = table, options, Counter[str]()
        self.states = StateReader(table, options.failed_when) if "state" in table.headers else None
        self._dated = "installed" in table.headers
        self._assets: set[tuple[object, ...]] = set()
        self._repeated = ""
        self.days: set[date] = set()

    def read(self) -> dict[str, Records]:
        table, spellings, names = self.table, Spellings(), dict[str, str]()
        # Packed, since millions of rows as Python's own objects would take gigabytes.
        groups: dict[str, array[float]] = defaultdict(lambda: array("d"))
        for number, row in table.rows:
            self.counts["rows"] += 1
            if "group" in table.headers and "group" not in row:
                table.fail(number, "group", "is empty. Fill it in, or remove the column.")
            if (group := row.get("group", "all")) not in names:
                names[group] = spellings.unify(group)
            if life := self._life(number, row):
                groups[names[group]].extend(life)
            if row.get("asset") and not self._repeated:
                self._note_asset(row["asset"], group, row.get("installed"))
        return {name: merged(np.frombuffer(groups.pop(name)).reshape(-1, 5)) for name in [*groups]}

    def finish(self) -> StatesRead | None:
        """The tally of a table without faults, after a warning of each doubt."""
        table = self.table
        if self._repeated:
            warn(
                f"{table.place}, column {table.headers['asset']}",
                f"{self._repeated!r} has several rows, and each is read as a life of its own. If "
                "they are one asset's history, the fit is wrong: give --repairs "
                "replace, minimal or imperfect.",
            )
        if table.keys.get("entry_age") == "startage" and "last_seen_working" not in table.headers:
            warn(
                f"{table.place}, column {table.headers['entry_age']}",
                "is read as late entry, the age at which observation began. If units failed "
                "between it and their age, give --column last_seen_working=start_age. If not, "
                "--column entry_age=start_age says so.",
            )
        if self.states:
            return self.states.finish()
        if not names_failure_date(table):
            warn_of_no_state(table)
        return None

    def _note_asset(self, asset: str, *more: object) -> None:
        if (asset, *more) in self._assets and fold(asset) not in TIME_UNITS:  # unit: hours
            self._repeated = asset
        if len(self._assets) < _MOST_ASSETS_KEPT:
            self._assets.add((asset, *more))

    def _life(self, number: int, row: dict[str, Any]) -> tuple[float, ...] | None:
        """Its age, entry, last age seen working, failures and count."""
        table, is_open = self.table, self._dated and "removed" not in row
        if self.states and ("state" in row or is_open):
            failed, censoring = self.states.is_failure(number, row), self.states.censoring(row)
        else:
            failed, censoring = not is_open, None
            if self.states:
                table.fail(number, "state", "is empty. Say whether the unit failed.")
        if self._dated:
            if not (ages := self._from_dates(number, row, failed)):
                return None
            age, seen, failed = ages
        else:
            age, seen = row["age"], row.get("last_seen_working")
        entry, count = row.get("entry_age", 0.0), row.get("count", 1.0)
        if age < 0 or (failed and age == 0):
            fix = "Give the age reached; leave out units that never ran."
            table.fail(
                number, "removed" if self._dated else "age", f"{age:g} is not above 0. {fix}"
            )
        elif not 0 <= entry <= age:
            fix = f"Give a number from 0 to the age, {age:g}."
            table.fail(number, "entry_age", f"{entry:g} is out of range. {fix}")
        elif isinstance(age, Below) and not failed:
            fix = "Give the age at which it was last seen working."
            table.fail(number, "age", f"<{age:g} suits only a unit that failed. {fix}")
        if not (0 <= count < 1e15 and count.is_integer()):
            table.fail(number, "count", f"{count:g} is not a count. Give a whole number.")
        if not failed:
            return age, entry, age, 0.0, count
        if seen is None and censoring == "interval_censored":
            fix = "Give last_seen_working, or name its header by --column last_seen_working=HEADER."
            table.fail(number, "state", f"needs the start of the interval. {fix}")
        if seen is None:
            seen = 0.0 if censoring or isinstance(age, Below) else age
        elif not 0 <= seen <= max(age, 0):
            fix = f"Give a number from 0 to the age, {age:g}."
            table.fail(number, "last_seen_working", f"{seen:g} is out of range. {fix}")
        if seen < age:
            self.counts["interval_censored" if seen else "left_censored"] += 1
        return age, entry, max(seen, entry), count, count

    def _from_dates(
        self, number: int, row: dict[str, Any], failed: bool
    ) -> tuple[float, float | None, bool] | None:
        """The age, the last age seen working, and whether it had failed by --until."""
        start, end, seen = row["installed"], row.get("removed"), row.get("last_seen_working")
        until, unit = self.options.until, str(self.options.unit)
        self.days.update(moment.date() for moment in (start, end, seen) if moment)
        if end is None:
            self.counts["open"] += 1
            if seen and not failed and (until is None or seen.date() <= until.date()):
                if seen < start:
                    when = f"{seen.date()} is before the installation, on {start.date()}"
                    self.table.fail(number, "last_seen_working", f"{when}. Correct it.")
                    return None
                self.counts["open_until_seen"] += 1
                end = seen  # what it did after that is not known
            elif failed or until is None:
                fix = "Give --until DATE, the day up to which such units are known to have run."
                fix = "Give the date of the failure." if failed else fix
                self.table.fail(number, "removed", f"is empty. {fix}")
                return None
        elif end < start or (end == start and failed):
            when = f"{end.date()} is not after the installation, on {start.date()}"
            self.table.fail(number, "removed", f"{when}. Correct it, or leave the unit out.")
            return None
        if until is not None and start.date() > until.date():
            self.counts["installed_after_until"] += 1
            return None
        if until is not None and (end is None or end.date() > until.date()):
            self.counts["removed_after_until"] += end is not None
            if failed and seen and seen < until:  # it may have failed on either side of that day
                fix = "Give a later --until."
                self.table.fail(
                    number, "removed", f"is after --until, but its interval is not. {fix}"
                )
            end, failed = max(until, start), False
        assert end is not None
        return elapsed(start, end, unit), seen and elapsed(start, seen, unit), failed


def merged(rows: Floats) -> Records:
    """Records from rows of age, entry, last age seen working, failures and count.

    Rows that agree in the first three become one, with the sums of the last two.
    """
    order = np.lexsort(rows[:, 2::-1].T)
    order = order[rows[order, 4] > 0]
    is_new = np.zeros(len(order), dtype=bool)
    for column in range(3):
        is_new |= np.diff(rows[order, column], prepend=-math.inf) != 0
    starts = np.flatnonzero(is_new)
    ages, entries, seen = (rows[order[starts], column] for column in range(3))
    failures, counts = (np.add.reduceat(rows[order, column], starts) for column in (3, 4))
    return Records(ages, entries, failures, counts, seen if (seen < ages).any() else None)
