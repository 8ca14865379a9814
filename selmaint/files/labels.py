"""Whether the units that tables state agree with a problem's `time_unit` and `currency`."""

from collections.abc import Iterable
from typing import NamedTuple

from analytic.model import Fault
from selmaint.files.headers import TIME_UNITS
from selmaint.files.schema import fold
from selmaint.files.tables import Table
from selmaint.files.text import warn

_DOLLARS = ("usd", "cad", "aud", "nzd")
_CURRENCIES = {
    **{code: {code} for code in (*_DOLLARS, "eur", "gbp", "chf", "jpy", "cny", "inr")},
    **{word: {"eur"} for word in ("€", "euro", "euros")},
    **{word: set(_DOLLARS) for word in ("$", "dollar", "dollars")},
    **{word: {"gbp"} for word in ("£", "pound", "pounds")},
    "¥": {"jpy", "cny"},
    "₹": {"inr"},
}


class Stated(NamedTuple):
    place: str
    kind: str  # time or cost
    unit: str


def stated_in(*tables: Table) -> tuple[Stated, ...]:
    """The units in their headers, and the currency signs in their cells."""
    return tuple(
        Stated(table.place, kind, unit)
        for table in tables
        for kind, unit in (*table.units.items(), ("cost", table.currency))
        if unit
    )


def _meanings(kind: str, unit: str) -> set[str]:
    """All that it may stand for; nothing if it is not known."""
    if kind == "cost":
        return _CURRENCIES.get(unit.casefold(), set())
    return {TIME_UNITS[fold(unit)]} if fold(unit) in TIME_UNITS else set()


def check_labels(stated: Iterable[Stated], time_unit: str, currency: str) -> list[Fault]:
    """Two units that are known to differ are a fault. Two that only may get a warning."""
    faults, stated = [], list(stated)
    times = [one for one in stated if one.kind == "time"]
    # Without a time_unit, the tables must still agree with one another.
    time_label = ("time_unit is", time_unit)
    if times and not time_unit:
        time_label = (f"{times[0].place} gives it in", times[0].unit)
    for place, kind, unit in stated:
        key, label = time_label if kind == "time" else ("currency is", currency)
        own, labelled = _meanings(kind, unit), _meanings(kind, label)
        if not label or unit.casefold() == label.casefold() or own & labelled:
            continue
        both = f"gives {kind} in {unit!r}, but {key} {label!r}, and nothing is converted"
        if own and labelled:
            faults.append(Fault(place, f"{both}. Use one unit."))
        else:
            warn(place, f"{both}. If they are one unit, spell them alike.")
    return faults
