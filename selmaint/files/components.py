"""The components and actions tables, read and written."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from analytic.model import Action, Component, Fault, InputError, Lifetime, did_you_mean
from analytic.model.errors import FAULTS_SHOWN
from selmaint.files.schema import ACTIONS, COMPONENTS
from selmaint.files.tables import Table, read_table
from selmaint.files.writing import escaped, unescaped

_ANY_LIFE = Lifetime(shape=1, scale=1)
_PRICES = [column.name for column in COMPONENTS.columns if column.name.endswith(("_cost", "_time"))]


@dataclass
class ComponentsRead:
    """The sound components, the faults of the rest, and each component's row."""

    table: Table
    components: list[Component] = field(default_factory=list)
    rows: dict[str, int] = field(default_factory=dict)

    def located(self, fault: Fault) -> Fault:
        """A fault that the model found in a component, at its place in the table."""
        place = self.table.where(self.rows[fault.component or ""], fault.key)
        return replace(fault, place=place, message=f"for {fault.component!r}, {fault.message}")


def _plain(values: dict[str, Any]) -> dict[str, Any]:
    if values.pop("escaped", "no") == "no":
        return values
    return {
        key: unescaped(value) if isinstance(value, str) else value for key, value in values.items()
    }


def read_component_tables(
    source: Any, actions: Any = None, encoding: str | None = None, place: str = ""
) -> ComponentsRead:
    read = ComponentsRead(table := read_table(source, COMPONENTS, encoding, f"{place}components"))
    rows = [(number, _plain(values)) for number, values in table.rows]
    ids = {values.get("id", "") for values in [*table.broken, *(values for _, values in rows)]}
    listed, action_faults = (
        _listed_actions(actions, ids, encoding, place) if actions is not None else ({}, [])
    )
    for number, values in rows:
        if (first := read.rows.setdefault(values["id"], number)) != number:
            table.fail(
                number,
                "id",
                f"{values['id']!r} is a duplicate of {table.unit} {first}. Give each its own id.",
            )
        life = {key: values.pop(key) for key in ("lifetime", "shape", "scale") if key in values}
        lifetime = life.pop("lifetime", "weibull")
        try:
            lifetime = Lifetime(family=lifetime, **life) if isinstance(lifetime, str) else lifetime
        except InputError as error:
            table.relocate(number, error)
            lifetime = _ANY_LIFE  # so that the row's other faults are found too
        if listed.get(values["id"]) == []:
            values |= dict.fromkeys(_PRICES)  # its rows offer nothing, and replace the levels
        try:
            component = Component(lifetime=lifetime, actions=listed.get(values["id"], ()), **values)
            read.components += [component] * (first == number)
        except InputError as error:
            table.relocate(number, error)
    if not table.rows and not table.faults:
        table.faults.append(Fault(table.place, "lists no components. Add a row for each."))
    table.faults += action_faults
    return read


def _listed_actions(
    source: Any, ids: set[str], encoding: str | None, place: str
) -> tuple[dict[str, list[Action]], list[Fault]]:
    try:
        table = read_table(source, ACTIONS, encoding, f"{place}actions")
    except InputError as error:
        return {}, list(error.faults)
    listed: dict[str, list[Action]] = defaultdict(list)
    for number, values in table.rows:
        component, name = values.pop("component"), values.pop("action")
        if component not in ids:
            hint = did_you_mean(component, ids) if len(table.faults) < FAULTS_SHOWN else ""
            table.fail(
                number,
                "component",
                f"{component!r} is not in the components table. Check the id.{hint}",
            )
        own = listed[component]
        if values.get("when") == "both":
            del values["when"]
        missing = [key for key in ("cost", "time", "age_factor") if key not in values]
        idle: dict[str, Any] = {"cost": 0, "time": 0, "age_factor": 1, "hazard_factor": 1}
        if missing[:2] == ["cost", "time"] or (
            name.casefold() == "none" and values.items() <= idle.items()
        ):
            continue
        for key in missing:
            table.fail(number, key, "is empty. Fill it in; 0 is allowed.")
        try:
            action = Action(name, **idle | values)
        except InputError as error:
            table.relocate(number, error)
            continue
        if any(
            other.name == name and {other.when, action.when} != {"working", "failed"}
            for other in own
        ):
            table.fail(
                number,
                "action",
                f"{name!r} is listed twice for {component!r}. Rename one, or set 'when'.",
            )
        else:
            own.append(action)
    return listed, table.faults


def for_file(rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Without unused columns; and saying so where text will be escaped, so that it reads back."""
    used = [key for key in (rows[0] if rows else ()) if any(row[key] is not None for row in rows)]
    risky = any(
        isinstance(cell, str) and escaped(cell) != cell for row in rows for cell in row.values()
    )
    return [{key: row[key] for key in used} | ({"escaped": "yes"} if risky else {}) for row in rows]


def component_rows(components: Sequence[Component]) -> list[dict[str, Any]]:
    """A lifetime that is no named family stays an object, which only a DataFrame can hold."""

    def row(component: Component) -> dict[str, Any]:
        life = component.lifetime
        named = {"lifetime": life, "shape": None, "scale": 1.0}
        if isinstance(life, Lifetime):
            named = {"lifetime": life.family, "shape": life.shape, "scale": life.scale}
        names = (column.name for column in COMPONENTS.columns if column.name != "escaped")
        return {name: named[name] if name in named else getattr(component, name) for name in names}

    return [row(component) for component in components]
