"""Dates as people write them, and the time between two of them.

In 03/04/2021 the day and the month cannot be told apart. That is never guessed: the user says
which comes first, or another date of the same table, such as 25/04/2021, shows it.
"""

import re
import unicodedata
from collections.abc import Iterable
from datetime import date, datetime, timedelta
from functools import lru_cache
from typing import Any, NamedTuple

from selmaint.files.headers import TIME_UNITS
from selmaint.files.schema import fold
from selmaint.files.sheets import Unreadable

_DAY = 86_400.0
# In seconds. A year is 365.25 days, and a month a twelfth of that.
UNITS = {
    "seconds": 1.0,
    "minutes": 60.0,
    "hours": 3600.0,
    "days": _DAY,
    "weeks": 7 * _DAY,
    "months": 365.25 / 12 * _DAY,
    "years": 365.25 * _DAY,
}
SAY_WHICH = (
    "Say which comes first (--day-first or --month-first to fit, day_first = true or false in a "
    "problem file), or write dates as 2021-04-03."
)
_MONTH_NAMES = (
    "january february march april may june july august september october november december"
)
_MONTHS = {
    name[:length]: number
    for number, name in enumerate(_MONTH_NAMES.split(), 1)
    for length in range(3, 10)
}
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_BEFORE_CLOCK = re.compile(r"[t :](?=[0-9]{1,2}:[0-9]{2})")
_CLOCK = re.compile(
    r"([0-9]{1,2}):([0-9]{2})(?::([0-9]{2})(?:[.,][0-9]+)?)? ?(?:([ap])\.?m\.?)?"
    r" ?(?:z|utc|gmt)? ?(?:([+-])([0-9]{2}):?([0-9]{2})?)?"
)
_NO_DATE = re.compile(r"0+[-./]0+[-./]0+[ 0:]*|0{8}")
_ORDINAL = re.compile(r"(?<=[0-9])(?:st|nd|rd|th)\b(?: of)?")
_PART = re.compile(r"[0-9]+|[a-z]+")
_BETWEEN = re.compile(r"[-/., 年月日]*")
_FIRST_OF_CENTURY = 50  # two-digit years run from 1950 to 2049


class AmbiguousDate(ValueError):
    """Its day and its month could be either way round."""


class _Written(NamedTuple):
    """`either` holds the day and the month. `day_first` is None unless the spelling fixes it."""

    year: int
    either: tuple[int, int]
    day_first: bool | None
    short_year: bool


def time_unit(word: object) -> str | None:
    """The key of `UNITS` that a word such as 'h' or 'Days' stands for, if any."""
    unit = TIME_UNITS.get(fold(word))
    return unit if unit in UNITS else None


def elapsed(start: datetime, end: datetime, unit: str) -> float:
    """Calendar time, in a key of `UNITS`."""
    return (end - start).total_seconds() / UNITS[unit]


def parse_date(cell: Any, day_first: bool | None = None) -> datetime | None:
    """A date cell, in UTC if it names a zone. None for a database's "no date", such as 0000-00-00.

    Raises ValueError, with a message for the user.
    """
    if isinstance(cell, Unreadable):
        if cell.date is None:
            raise ValueError(cell.reason)
        cell = cell.date
    if isinstance(cell, datetime):
        moment = datetime(*cell.timetuple()[:6])
        moment -= (cell.year < 9999 and cell.year > 1 and cell.utcoffset()) or timedelta()
    elif isinstance(cell, date):
        moment = datetime(cell.year, cell.month, cell.day)
    else:
        text = _as_text(cell)
        if _NO_DATE.fullmatch(text):
            return None
        moment = _from_text(text, day_first)
    if moment.year == 9999:
        return None
    if moment < datetime(1900, 1, 2):
        raise ValueError(f"{moment.date()} looks like a stand-in for no date. Give the real one.")
    return moment


def orders_shown(cells: Iterable[Any]) -> dict[bool, str]:
    """An example of a date that must have its day first (True), and of one that must not."""
    shown: dict[bool, str] = {}
    for cell in cells:
        written = _written(_apart(cell)[0]) if isinstance(cell, str) else None
        if written and written.day_first is None:
            first, second = written.either
            if 1 <= min(first, second) <= 12 < max(first, second) <= 31:
                shown.setdefault(first > 12, cell.strip())
    return shown


def has_short_year(cell: Any) -> bool:
    written = _written(_apart(cell)[0]) if isinstance(cell, str) else None
    return bool(written and written.short_year)


def _as_text(cell: Any) -> str:
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell).strip()


def _from_text(text: str, day_first: bool | None) -> datetime:
    written, clock = _written(_apart(text)[0]), _clock(_apart(text)[1])
    if not written or clock is None:
        number = re.fullmatch(r"[0-9]+(?:[.,][0-9]+)?", text)
        fix = "If it is a spreadsheet's day number, format it as a date. " if number else ""
        raise ValueError(f"{text[:60]!r} is not a date. {fix}Write it as 2021-04-03.")
    first, second = written.either
    if written.day_first is not None:
        day_first = written.day_first
    elif day_first is None:
        if first != second and 1 <= first <= 12 and 1 <= second <= 12:
            raise AmbiguousDate(f"{text!r} may have its day or its month first. {SAY_WHICH}")
        day_first = first > 12
    day, month = (first, second) if day_first else (second, first)
    try:
        return datetime(written.year, month, day) + clock
    except (ValueError, OverflowError):
        order = f" with the {'day' if day_first else 'month'} first" * (written.day_first is None)
        raise ValueError(f"{text[:60]!r} is no day of the calendar{order}. Correct it.") from None


@lru_cache(maxsize=1)  # each cell is asked about several times in a row
def _apart(text: str) -> list[str]:
    """The day and the time of day. Time stamps all differ, but these parts recur."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text)
    return [*_BEFORE_CLOCK.split(text[:100].casefold(), 1), "0:00"]


@lru_cache(maxsize=2**17)
def _clock(text: str) -> timedelta | None:
    """The time since midnight, in UTC if a zone is named."""
    if not (time := _CLOCK.fullmatch(" ".join(text.split()))):
        return None
    hours, minutes, seconds, zone_hours, zone_minutes = (
        int(time[group] or 0) for group in (1, 2, 3, 6, 7)
    )
    if hours > (12 if time[4] else 24) or minutes > 59 or seconds > 60:
        return None
    if time[4]:
        hours = hours % 12 + 12 * (time[4] == "p")
    zone = (60 * zone_hours + zone_minutes) * (-1 if time[5] == "-" else 1)
    return timedelta(hours=hours, minutes=minutes - zone, seconds=seconds)


@lru_cache(maxsize=2**16)
def _written(text: str) -> _Written | None:
    """What a day's spelling says, before any doubt is settled. None if it is not that of a day."""
    text = " ".join(text.split()).removesuffix(" at")
    text = _ORDINAL.sub("", _WEEKDAY.sub("", text))
    parts = _PART.findall(text)
    if text[:1] == "-" or not _BETWEEN.fullmatch(_PART.sub("", text)):
        return None
    if len(parts) == 1 and re.fullmatch(r"(?:19|20|99)[0-9]{6}", text):
        parts = [text[:4], text[4:6], text[6:]]
    named = [place for place, part in enumerate(parts) if part in _MONTHS]
    parts = [str(_MONTHS.get(part, part)) for part in parts]
    if len(parts) != 3 or not all(map(str.isdigit, parts)) or named not in ([], [0], [1]):
        return None
    day_first = named == [1] if named else None
    if len(parts[0]) == 4:
        (year, *either), day_first = parts, False
    else:
        *either, year = parts
    if len(year) not in (2, 4) or max(map(len, either)) > 2:
        return None
    short = len(year) == 2
    century = (1900 if int(year) >= _FIRST_OF_CENTURY else 2000) * short
    return _Written(century + int(year), (int(either[0]), int(either[1])), day_first, short)
