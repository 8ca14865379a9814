"""Whether `--unit` and `--until` agree with what the records themselves show."""

import re
from collections.abc import Collection
from datetime import date, datetime

from selmaint.files.headers import TIME_UNITS
from selmaint.files.schema import fold
from selmaint.files.tables import Table
from selmaint.files.text import warn

_WORD = re.compile(r"[A-Z]?[a-z]+|[A-Z]+")
_OTHER_MEANINGS = ("s", "d", "y", "min")  # as in 'Time to F or S' and 'Min life'
_UNLIKELY = 0.01
_LONG_SILENCE = 0.1  # as a share of the records' span; a shorter one hardly moves the fit


def unit_of_ages(table: Table) -> str | None:
    """The unit that the headers name: in brackets, or as a word, as in 'Operating hours'."""
    if "age" not in table.headers or "time" in table.units:
        return table.units.get("time")
    header = table.headers["age"]
    words = {fold(word) for word in _WORD.findall(header)}.difference(_OTHER_MEANINGS)
    named = {TIME_UNITS[word] for word in words & TIME_UNITS.keys()}
    named |= {unit for unit in TIME_UNITS.values() if fold(header).endswith(unit)}
    return named.pop() if len(named) == 1 else None


def warn_of_late_end(place: str, days: Collection[date], until: datetime) -> None:
    """Time up to `until` counts as survived. `days` are the distinct days on which rows fall."""
    end, last = until.date(), max(days)
    span, silence = (last - min(days)).days, (end - last).days
    # If rows came at a steady rate, this is the chance of so long a time without one.
    chance = (span / (span + silence)) ** (len(days) - 1) if silence > 0 else 1.0
    if end > date.today():
        doubt = "is in the future"
    elif chance < _UNLIKELY and silence > _LONG_SILENCE * span:
        doubt = f"is {silence:,} days after the last record, far longer than is usual between them"
    else:
        return
    warn(
        place,
        f"--until {end} {doubt}. The parts in service are taken to run to then without a failure, "
        "so the fitted lives may be too long. Give the day up to which the records are complete; "
        f"the last is on {last}.",
    )
