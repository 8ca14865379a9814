"""A problem file's trades, set-ups and stock, and where the faults that involve them lie."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from analytic.model import Fault, InputError, Setup, Trade
from analytic.model.errors import Checks
from analytic.model.stock import checked_stock
from selmaint.files.components import ComponentsRead
from selmaint.files.settings import Reader, Settings, money, name, number

PLENTY = 10**9  # stands in for a faulty count, so that nothing else seems to exceed it
_ROWS_LISTED = 8
TRADE_KEYS = {"people": number, "rate": money}
SETUP_KEYS = {"cost": money, "time": number, "trade": name, "people": number, "at_once": number}
_CELLS = {"trades": ("trade", "people"), "setups": ("setup",), "stock": ("spare",)}
# One slip in the problem file puts the same fault in many of these cells.
_REPEATED = {
    "subsystem",
    "capacity",
    "type",
    *(cell for cells in _CELLS.values() for cell in cells),
}


class LogisticsRead(NamedTuple):
    """With a stand-in for each faulty entry. `unjudged` are columns whose whole section is so."""

    trades: list[Trade]
    setups: list[Setup]
    stock: dict[str, int]
    unjudged: list[str]


def read_logistics(settings: Settings, top: Mapping[str, Any]) -> LogisticsRead:
    sections, unjudged = {key: top.get(key, {}) for key in _CELLS}, list[str]()
    for key, given in sections.items():
        if not isinstance(given, dict):
            form = (
                "[stock], with NAME = count below" if key == "stock" else f"[{key}.NAME] for each"
            )
            settings.fail("", key, f"is not a section. Write {form}.")
        elif key == "stock" or not given or any(isinstance(one, dict) for one in given.values()):
            continue
        else:
            first = next(iter(given))
            fix = f"Write [{key}.NAME] for each, with its keys below."
            settings.fail(key, first, f"is not in a section of its own. {fix}")
        sections[key] = {}
        unjudged += _CELLS[key]
    return LogisticsRead(
        _named(settings, "trades", sections["trades"], Trade, TRADE_KEYS, people=PLENTY),
        _named(settings, "setups", sections["setups"], Setup, SETUP_KEYS),
        _stock(settings, sections["stock"]),
        unjudged,
    )


def _named(
    settings: Settings,
    section: str,
    given: Mapping[str, Any],
    kind: Any,
    readers: Mapping[str, Reader],
    **stand_in: int,
) -> list[Any]:
    built = []
    for title, keys in given.items():
        one = settings.build(f"{section}.{title}", keys, kind, readers, name=title.strip())
        with suppress(InputError):  # the name itself is at fault
            built.append(one or kind(title.strip(), **stand_in))
    return built


def _stock(settings: Settings, given: Mapping[str, Any]) -> dict[str, int]:
    stock: dict[str, int] = {}
    for title, count in given.items():
        checks = Checks("")
        if title.strip() in stock:
            checks.fail(None, "is given twice. Keep one.")
        elif isinstance(count, dict):
            checks.fail(None, 'is not a count. Write NAME = count, and "NAME" if it has a dot.')
        else:
            try:
                stock |= checked_stock({title.strip(): number(count)}, checks)
            except ValueError as error:
                checks.fail(None, str(error))
        for fault in checks.faults:
            settings.fail("stock", title, fault.message)
            stock[title.strip()] = PLENTY
    stock.pop("", None)
    return stock


def located(faults: Iterable[Fault], path: Path, read: ComponentsRead) -> list[Fault]:
    """The model's faults at their places in the files. One that many rows share is given once."""
    alike: dict[Any, list[Fault]] = {}
    for index, fault in enumerate(faults):
        shared = fault.component and fault.key in _REPEATED
        same = (fault.key, fault.message, fault.action is None) if shared else index
        alike.setdefault(same, []).append(fault)
    found = []
    for first, *others in alike.values():
        if first.component is None:
            found.append(Fault(f"{path}, {_section_and_key(first)}", first.message))
            continue
        if others:
            rows = [str(read.row_of(other)[1]) for other in others[:_ROWS_LISTED]]
            more = f" and {len(others) - len(rows):,} more" * (len(others) > len(rows))
            likewise = f"Likewise {read.row_of(first)[0].unit} {', '.join(rows)}{more}."
            first = replace(first, message=f"{first.message} {likewise}")
        found.append(read.located(first))
    return found


def _section_and_key(fault: Fault) -> str:
    """From the model's `stock.seal` or `setups.crane, trade`."""
    section, _, rest = fault.place.partition(".")
    if section == "stock" or fault.place == "work.crew":
        return f"[{section}] {rest}"
    if section not in _CELLS:
        return fault.place
    if fault.place.endswith(f", {fault.key}"):
        return f"[{fault.place.removesuffix(f', {fault.key}')}] {fault.key}"
    return f"[{fault.place}]"
