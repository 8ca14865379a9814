"""A file of failure records or work orders, as what the statistics take, and how it was read."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime
from typing import Any, NamedTuple

from analytic.model import Fault
from selmaint.files.dates import UNITS, time_unit
from selmaint.files.headers import TIME_UNITS
from selmaint.files.lookalikes import warn_of_lookalikes
from selmaint.files.tables import Table
from selmaint.files.text import refusal, warn
from selmaint.fitting import columns
from selmaint.fitting.doubts import unit_of_ages, warn_of_late_end
from selmaint.fitting.events import EventReader, Part
from selmaint.fitting.layouts import open_records
from selmaint.fitting.lives import LivesReader
from selmaint.fitting.notes import described
from selmaint.fitting.observations import Observations
from selmaint.fitting.options import Options
from selmaint.fitting.readings import Reading
from selmaint.fitting.states import StatesRead
from selmaint.fitting.watches import Rules, Watches

_MANY_MERGED = 0.1  # as a share of the rows


class Read(NamedTuple):
    groups: Mapping[str, Observations]
    states: StatesRead | None
    reading: Reading
    watches: Watches | None = None  # of a log, or of histories


def read_records(source: Any, options: Options | None = None) -> Read:
    options = options or Options()
    schema, table = open_records(source, options)
    by_life = schema in (columns.RECORDS, columns.FAILURE_TIMES, columns.DATED_LIVES)
    _check_options(table, options, by_life)
    if not options.unit and (stated := unit_of_ages(table)) in TIME_UNITS.values():
        options = replace(options, unit=stated)
    read = _lives(table, options) if by_life else _events(table, options)
    warn_of_lookalikes(table.place, "groups", read.groups)
    return read


def _check_options(table: Table, options: Options, by_life: bool) -> None:
    """An option that this table has no use for is refused, so that none is quietly ignored."""
    dated, stated = not {"date", "installed"}.isdisjoint(table.headers), unit_of_ages(table)
    if dated and not options.unit:
        fix = f"Give --unit, the unit of the ages to make of them: {', '.join(UNITS)}."
        if "order_type" in table.headers:
            fix += " To read an hour meter in their place, give --column age=HEADER and --repairs."
        raise refusal(table.place, f"holds dates. {fix}")
    if options.unit and stated and time_unit(stated) != options.unit:
        both = f"gives ages in {stated!r}, but --unit is {options.unit}"
        fix = (
            "Use one unit, or leave --unit out. To read dates in place of the ages, remove the "
            "column of ages."
        )
        place = f"{table.place}, column {table.headers['age']}" if not dated else table.place
        raise refusal(place, f"{both}, and only dates are converted. {fix}")
    if options.until and not dated:
        fix = "Leave it out, or remove the column of ages so that the dates are read."
        raise refusal(table.place, f"is read by its ages, so --until has no use. {fix}")
    if options.orders and "order_type" not in table.headers:
        fix = "Name it by --column order_type=HEADER."
        raise refusal(table.place, f"has no column of order types for --order. {fix}")
    if by_life and options.repairs not in (None, "replace"):
        fix = "For that, give each failure a row with its asset, date and state."
        lives = f"has a life in each row, from its installation, so --repairs {options.repairs}"
        raise refusal(table.place, f"{lives} has no use. {fix}")


def _finish(table: Table, any_read: bool) -> None:
    if not any_read and not table.faults:
        table.faults.append(Fault(table.place, "holds no records. Add a row for each unit."))
    table.finish()


def _lives(table: Table, options: Options) -> Read:
    reader = LivesReader(table, options)
    groups = reader.read()
    if reader.counts["installed_after_until"] and not groups and not table.faults:
        raise refusal(table.place, "has no unit that was installed by --until. Give a later date.")
    _finish(table, bool(groups))
    if options.until and reader.counts["open"] > reader.counts["open_until_seen"]:
        warn_of_late_end(table.place, reader.days, options.until)
    states, layout = reader.finish(), "dates" if "installed" in table.headers else "ages"
    return Read(
        groups, states, described(layout, table, reader.counts, options.unit, options.until)
    )


def _events(table: Table, options: Options) -> Read:
    reader = EventReader(table, options)
    parts = reader.read()
    _finish(table, bool(parts))
    states, repairs = reader.finish(), options.repairs or "replace"
    # Without a renewal between them, two failures at one age can both be real.
    merges = reader.is_log or reader.is_dated or repairs == "replace"
    end = _end(table, parts, options, states) if reader.is_dated else None
    watches = Watches(parts, Rules(repairs, options.unit if reader.is_dated else None, end, merges))
    counts = watches.counts + Counter(rows=reader.rows, parts=len(parts))
    if counts["after_until"] == reader.rows:
        raise refusal(table.place, "has no row up to --until. Give a later date.")
    if counts["same_day"] > _MANY_MERGED * reader.rows:
        when = "day" if reader.is_dated else "age"
        warn(
            table.place,
            f"{counts['same_day']:,} of its {reader.rows:,} rows repeat another with the same part "
            f"and {when}, and are merged with it. If an asset has several parts of a type, the fit "
            "is wrong: tell them apart by --column position=HEADER.",
        )
    if options.until:
        days = {moment.date() for part in parts for moment, _ in part.events}
        warn_of_late_end(table.place, days, options.until)
    layout = "log" if reader.is_log else "histories"
    reading = described(layout, table, counts, options.unit, end, repairs, reader.codes)
    return Read(watches.observations(), states, reading, watches)


def _end(
    table: Table, parts: list[Part], options: Options, states: StatesRead | None
) -> datetime | None:
    """When the parts were last seen. None if histories give that in their working rows."""
    if options.until or ("state" in table.headers and states and states.working.rows):
        return options.until
    last = max(moment for part in parts for moment, _ in part.events)
    warn(
        table.place,
        f"is taken to end with its last row, on {last.date()}. If the parts ran on, their ages "
        "and the fitted lives are too short: give --until DATE.",
    )
    return last
