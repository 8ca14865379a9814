"""How a file of records was read, in sentences."""

from collections import Counter
from collections.abc import Iterator, Mapping
from datetime import datetime

from selmaint.files.schema import fold
from selmaint.files.tables import Table
from selmaint.fitting.columns import FLAG_HEADERS
from selmaint.fitting.readings import Reading
from selmaint.fitting.states import quoted
from selmaint.plain import Names

_REPAIRS = {
    "replace": "Each failure renews the part (--repairs replace).",
    "minimal": "Each failure is repaired, and leaves the part's age as it was (--repairs minimal).",
    "imperfect": "Each failure's repair multiplies the part's age by the fitted age factor.",
}
_ORDERS = {
    "corrective": "a failure",
    "preventive": "renews the part, and suspends its life",
    "installed": "starts a life",
    "removed": "suspends the life, and leaves no part",
    "inspection": "renews nothing",
}
_COUNTS = {
    "left_censored": "Failures at some time before their age (left censoring): {}.",
    "interval_censored": "Failures between the last age seen working and their age: {}.",
    "open": "Rows with no removal, and so read as working: {}.",
    "open_until_seen": "Of those, rows that end when last seen working, and not at --until: {}.",
    "removed_after_until": "Rows removed after --until, and so read as working then: {}.",
    "installed_after_until": "Rows installed after --until, and so left out: {}.",
    "after_until": "Rows after --until, and so left out: {}.",
}


def described(
    layout: str,
    table: Table,
    counts: Counter[str],
    unit: str | None,
    until: datetime | None,
    repairs: str | None = None,
    codes: Mapping[str, Counter[str]] | None = None,
) -> Reading:
    notes = [*_of_columns(table, unit, bool(repairs))]
    if {"state", "order_type"}.isdisjoint(table.headers):
        failed, working = counts["rows"] - counts["open"], counts["open"]
        notes.append(
            f"There is no state column. Rows read as failed: {failed:,}; as working: {working:,}."
        )
    for meaning, own in (codes or {}).items():
        counts[meaning] = own.total()
        tally = f"{own.total():,}, by {quoted(tuple(own))}"
        notes.append(f"Orders read as {meaning} ({_ORDERS[meaning]}): {tally}.")
    if repairs:
        notes += _of_histories(table, counts, until, repairs)
    notes += [text.format(f"{counts[key]:,}") for key, text in _COUNTS.items() if counts[key]]
    day = until.isoformat(" ").removesuffix(" 00:00:00") if until else None
    tallies = Names({key: count for key, count in counts.items() if count and key != "rows"})
    return Reading(
        layout, counts["rows"], Names(table.headers), tuple(notes), tallies, unit, day, repairs
    )


def _of_columns(table: Table, unit: str | None, by_asset: bool) -> Iterator[str]:
    headers, untold = table.headers, (*FLAG_HEADERS, "state", *(() if by_asset else ("asset",)))
    renamed = [
        f"{title!r} as {name}"
        for name, title in headers.items()
        if fold(title) != fold(name) and name not in untold
    ]
    if renamed:
        yield f"Read {', '.join(renamed)}."
    if "entry_age" in headers:
        yield f"Column {headers['entry_age']!r} is late entry: the age at which observation began."
    if "date" in headers or "installed" in headers:
        order = {None: "", True: ", read with the day first", False: ", read with the month first"}
        yield f"Ages are calendar {unit} between dates{order[table.day_first]}."


def _of_histories(
    table: Table, counts: Counter[str], until: datetime | None, repairs: str
) -> Iterator[str]:
    dated = "date" in table.headers
    end = until.date() if until else "its last row"
    gone = counts["parts_removed"]
    but = f", but for {gone:,} removed with no part to follow" * bool(gone)
    yield f"Parts followed: {counts['parts']:,}, each up to {end}{but}. {_REPAIRS[repairs]}"
    if dated or "order_type" in table.headers or counts["same_day"]:
        yield (
            f"A part's rows {'on one day' if dated else 'at one age'} are one event, and a failure "
            f"if any of them is. Rows merged in this way: {counts['same_day']:,}."
        )
    if dated or "order_type" in table.headers:
        yield (
            "Until a part is first installed or renewed, its age is not known, so that time is "
            f"left out. Failures left out with it: {counts['failures_at_unknown_age']:,}."
        )
    if "entry_age" in table.headers and repairs != "minimal":
        yield "At its entry, a part is taken to be as old as its asset."
