"""A table of failure records, as the arrays that a likelihood takes."""

from array import array
from collections import defaultdict
from typing import Any

import numpy as np

from analytic.model import Fault, Floats
from selmaint.files.lookalikes import Spellings, warn_of_lookalikes
from selmaint.files.tables import read_table
from selmaint.fitting.columns import RECORDS
from selmaint.fitting.likelihood import Records
from selmaint.fitting.states import StateReader, StatesRead


def read_records(
    source: Any, failed_when: str | None = None
) -> tuple[dict[str, Records], StatesRead]:
    """Each group's records, and how the failures were told from the rest."""
    table = read_table(source, RECORDS)
    states, spellings = StateReader(table, failed_when), Spellings()
    # Packed, since millions of rows as Python's own objects would take gigabytes.
    groups: dict[str, array[float]] = defaultdict(lambda: array("d"))
    for number, row in table.rows:
        age, entry, count = row["age"], row.get("entry_age", 0.0), row.get("count", 1.0)
        failed = states.is_failure(number, row)
        if age < 0 or (failed and age == 0):
            table.fail(
                number,
                "age",
                f"{age:g} is not above 0. Give the age reached; leave out units that never ran.",
            )
        elif not 0 <= entry <= age:
            table.fail(
                number,
                "entry_age",
                f"{entry:g} is out of range. Give a number from 0 to the age, {age:g}.",
            )
        if not (0 <= count < 1e15 and count.is_integer()):
            table.fail(number, "count", f"{count:g} is not a count. Give a whole number.")
        if "group" in table.headers and "group" not in row:
            table.fail(number, "group", "is empty. Fill it in, or remove the column.")
        groups[spellings.unify(row.get("group", "all"))].extend((age, entry, count * failed, count))
    if not groups and not table.faults:
        table.faults.append(Fault(table.place, "holds no records. Add a row for each unit."))
    table.finish()
    tally = states.finish()
    warn_of_lookalikes(table.place, "groups", groups)
    merged = {name: _merged(np.frombuffer(groups.pop(name)).reshape(-1, 4)) for name in [*groups]}
    return merged, tally


def _merged(rows: Floats) -> Records:
    """Rows of age, entry, failures and count, summed where the first two are equal."""
    order = np.lexsort((rows[:, 1], rows[:, 0]))
    order = order[rows[order, 3] > 0]
    ages, entries = rows[order, 0], rows[order, 1]
    starts = np.flatnonzero(np.diff(ages, prepend=-1) + np.abs(np.diff(entries, prepend=-1)))
    failures, counts = (np.add.reduceat(rows[order, column], starts) for column in (2, 3))
    return Records(ages[starts], entries[starts], failures, counts)
