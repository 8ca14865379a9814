"""Ages from the dates on which components were installed."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from typing import Any

from analytic.model import Component, Fault, InputError
from selmaint.files import dates


def as_date(given: Any, day_first: bool | None) -> datetime:
    """Raises ValueError, with a message for the user."""
    if (date := dates.parse_date(given, day_first)) is None:
        raise ValueError(f"{given!r} stands for no date. Give the real one.")
    return date


def with_dated_ages(
    components: Sequence[Component], today: datetime | None, time_unit: str, day_first: bool | None
) -> list[Component]:
    """Each component that has an `installed` date is as old as the calendar says."""
    first = next((part for part in components if part.installed is not None), None)
    if first is None:
        return list(components)
    unit, faults = dates.time_unit(time_unit), []
    why = f"the age of {first.id!r} comes from its installed date"
    if today is None:
        fix = 'Give the date of the break, as in today = "2025-03-01".'
        faults.append(Fault("today", f"is missing, but {why}. {fix}", "today"))
    if unit is None:
        wrong = f"{time_unit!r} is no calendar time" if time_unit else "is missing"
        fix = f"Use one of {', '.join(dates.UNITS)}, or give ages in place of dates."
        faults.append(Fault("time_unit", f"{wrong}, but {why}. {fix}", "time_unit"))
    if today is None or unit is None:
        raise InputError(faults)
    done = []
    for part in components:
        try:
            done.append(part if part.installed is None else _aged(part, today, unit, day_first))
        except InputError as error:
            faults += error.faults
        except ValueError as error:
            place = f"component {part.id!r}, installed"
            faults.append(Fault(place, str(error), "installed", part.id))
    if faults:
        raise InputError(faults)
    return done


def _aged(part: Component, today: datetime, unit: str, day_first: bool | None) -> Component:
    installed = as_date(part.installed, day_first)
    if installed.date() > today.date():
        raise ValueError(f"{installed.date()} is after today, {today.date()}. Correct one of them.")
    age = max(dates.elapsed(installed, today, unit), 0.0)  # `today` may have no time of day
    if (installed, age) == (part.installed, part.age):
        return part
    return replace(part, installed=installed, age=age, _dated_age=age)
