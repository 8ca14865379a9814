"""What the user says of a records file, beyond what is in it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from analytic.model.errors import Checks
from selmaint.files.cells import as_text
from selmaint.files.dates import UNITS, parse_date, time_unit
from selmaint.files.schema import fold
from selmaint.fitting.columns import ORDERS
from selmaint.fitting.observations import REPAIRS


@dataclass(frozen=True)
class Options:
    """The arguments of `fit` that say how to read its records. It describes them."""

    failed_when: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    orders: Mapping[str, str] = field(default_factory=dict)
    unit: str | None = None
    until: datetime | None = None
    day_first: bool | None = None
    repairs: str | None = None


def checked_options(checks: Checks, **given: Any) -> Options:
    """The arguments of `fit`, tidied. What is wrong with them goes to `checks`."""
    own = {name: value for name, value in given.items() if value is not None}
    if "failed_when" in own:
        own["failed_when"] = as_text(own["failed_when"])
    for name in {"columns", "orders"} & own.keys():
        if not isinstance(own[name], Mapping):
            checks.fail(name, f"{own[name]!r:.60} is not a dict. Give one.")
            own[name] = {}
        own[name] = {as_text(key): as_text(value) for key, value in own[name].items()}
    for code, meaning in own.get("orders", {}).items():
        own["orders"][code] = ORDERS.get(fold(meaning), meaning)
        checks.one_of("order", own["orders"][code], tuple(dict.fromkeys(ORDERS.values())))
    if "unit" in own:
        own["unit"] = time_unit(own["unit"]) or own["unit"]
        checks.one_of("unit", own["unit"], tuple(UNITS))
    if "repairs" in own:
        own["repairs"] = str(own["repairs"]).casefold()
        checks.one_of("repairs", own["repairs"], REPAIRS)
    if not isinstance(own.get("day_first", True), bool):
        checks.fail("day_first", f"{own.pop('day_first')!r} will not do. Give True or False.")
    if "until" in own:
        try:
            own["until"] = parse_date(own["until"], own.get("day_first"))
        except ValueError as error:
            checks.fail("until", str(error))
    return Options(**own)
