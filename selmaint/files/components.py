"""The components and actions tables, read and written."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from analytic.model import Action, Component, Fault, InputError, Lifetime, did_you_mean
from analytic.model.errors import FAULTS_SHOWN
from selmaint.files.legends import legend
from selmaint.files.lookalikes import Spellings, warn_of_lookalikes
from selmaint.files.rows import PastLimit
from selmaint.files.schema import ACTIONS, COMPONENTS, STATES
from selmaint.files.tables import Table, Values, read_table
from selmaint.files.text import refusal, warn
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
    source: Any,
    actions: Any = None,
    encoding: str | None = None,
    place: str = "",
    sections: Sequence[Sequence[str]] = (),
) -> ComponentsRead:
    """`sections` holds the names in each [subsystems.NAME] of the problem file, its own first."""
    read = ComponentsRead(table := read_table(source, COMPONENTS, encoding, f"{place}components"))
    if not {"scale", "lifetime"} & table.headers.keys():
        raise refusal(table.place, "has no column scale. Add it, and shape, for the lifetimes.")
    # Opened before any row is read, so that a table past its limit costs no waiting.
    action_table = _open_actions(actions, encoding, f"{place}actions")
    rows = [(number, _plain(values)) for number, values in table.rows]
    subsystems = Spellings()
    for _, values in rows:
        values["subsystem"] = subsystems.unify(values["subsystem"])
    _point_out_doubts(table, rows, [[*map(subsystems.unify, names)] for names in sections])
    ids = {values.get("id", "") for _, values in [*table.broken, *rows]}
    try:
        listed = _listed_actions(action_table, ids, table)
    except PastLimit:
        raise
    except InputError as error:
        listed, action_table.faults = {}, list(error.faults)
    for number, values in rows:
        if (first := read.rows.setdefault(values["id"], number)) != number:
            table.fail(
                number,
                "id",
                f"{values['id']!r} is a duplicate of {table.unit} {first}. Give each its own id.",
            )
        lifetime = values.pop("lifetime", "weibull")
        shape, scale = values.pop("shape", None), values.pop("scale", None)
        try:
            lifetime = (
                Lifetime(family=lifetime, shape=shape, scale=scale)
                if isinstance(lifetime, str)
                else lifetime
            )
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
    for number, values in table.broken:
        for key, value in values.items():
            if isinstance(value, float) and value < 0:
                table.fail(number, key, f"{value:g} is negative. Give 0 or more.")
    if not rows and not table.faults:
        table.faults.append(Fault(table.place, "lists no components. Add a row for each."))
    table.faults += action_table.faults
    return read


def _point_out_doubts(table: Table, rows: list[Values], sections: Sequence[Sequence[str]]) -> None:
    subsystems = [values["subsystem"] for _, values in rows] + [names[0] for names in sections]
    warn_of_lookalikes(table.place, "subsystems", subsystems, told_apart=sections)
    note = legend(title := table.headers["state"], STATES)
    if not note.understood or ("1" in note.doubtful and any(map(str.isdigit, note.meanings))):
        lack = "does not explain 1" if note.understood else "is not understood"
        one = note.meanings.get("1", "working")
        fix = "If that is wrong, write working and failed in the cells."
        warn(table.place, f"the note in {title!r} {lack}, so 1 means {one}. {fix}")
    marked = [(number, values["id"]) for number, values in rows if values["id"].startswith("#")]
    if 0 < len(marked) < len(rows):
        warn(
            table.where(marked[0][0]),
            f"{marked[0][1]!r} is read as a component. To leave it out, delete the row.",
        )


def _open_actions(source: Any, encoding: str | None, place: str) -> Table:
    """One that cannot be opened has no rows, and faults to report with those of the components."""
    try:
        return Table(place, {}) if source is None else read_table(source, ACTIONS, encoding, place)
    except PastLimit:
        raise
    except InputError as error:
        return Table(place, {}, faults=list(error.faults))


def _listed_actions(table: Table, ids: set[str], components: Table) -> dict[str, list[Action]]:
    for kind, unit in table.units.items():
        if components.units.get(kind, unit) != unit:
            both = f"gives {kind} in {unit}, and {components.place} in {components.units[kind]}"
            table.faults.append(Fault(table.place, f"{both}. Use one unit."))
    listed: dict[str, list[Action]] = defaultdict(list)
    spellings = Spellings(sorted(ids))
    for number, values in table.rows:
        component, name = values.pop("component"), values.pop("action")
        if component not in ids and (component := spellings.unify(component)) not in ids:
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
    if table.headers and not listed and not table.faults:
        warn(table.place, "lists no actions, so every component has the standard levels.")
    return listed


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
        named = {"lifetime": life, "shape": None, "scale": None}
        if isinstance(life, Lifetime):
            named = {"lifetime": life.family, "shape": life.shape, "scale": life.scale}
        names = (column.name for column in COMPONENTS.columns if column.name != "escaped")
        return {name: named[name] if name in named else getattr(component, name) for name in names}

    return [row(component) for component in components]
