"""Reading the components and actions tables."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from analytic.model import Action, Component, Fault, InputError, did_you_mean
from analytic.model.errors import FAULTS_SHOWN
from selmaint.files.after import Predecessors
from selmaint.files.legends import legend
from selmaint.files.lives import LifeReader
from selmaint.files.lookalikes import Spellings, warn_of_lookalikes
from selmaint.files.rows import PastLimit
from selmaint.files.saving import toml_key
from selmaint.files.schema import COMPONENTS, STATES, Schema, component_schemas
from selmaint.files.tables import Table, Values, read_table
from selmaint.files.text import warn
from selmaint.files.writing import unescaped

_BETWEEN_NAMES = re.compile(r"[,;/|+&\n]| and ")
_PRICES = [column.name for column in COMPONENTS.columns if column.name.endswith(("_cost", "_time"))]


@dataclass
class ComponentsRead:
    """The sound components, the faults of the rest, and each component's and action's row."""

    table: Table
    action_table: Table
    components: list[Component] = field(default_factory=list)
    rows: dict[str, int] = field(default_factory=dict)
    action_rows: dict[tuple[str, str, str | None], int] = field(default_factory=dict)

    def row_of(self, fault: Fault) -> tuple[Table, int]:
        if fault.action:
            return self.action_table, self.action_rows[fault.component or "", *fault.action]
        return self.table, self.rows[fault.component or ""]

    def located(self, fault: Fault) -> Fault:
        """A fault that the model found in a component, at its place in the table."""
        table, number = self.row_of(fault)
        place = table.where(number, fault.key)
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
    *,
    format: int,
    upgrade: str,
    columns: Mapping[str, Mapping[str, str]] | None = None,
    day_first: bool | None = None,
) -> ComponentsRead:
    """`sections` holds the names in each [subsystems.NAME] of the problem file, its own first.

    `upgrade` is how this user would ask for format 2. `columns` has the user's headers, by table.
    """
    schema, action_schema = component_schemas(format, upgrade)
    own = columns or {}
    table = read_table(
        source,
        schema,
        encoding,
        f"{place}components",
        columns=own.get("components"),
        day_first=day_first,
    )
    lives = LifeReader(table, schema)
    # Opened before any row is read, so that a table past its limit costs no waiting.
    action_table = _open_actions(
        actions, action_schema, encoding, f"{place}actions", own.get("actions")
    )
    read = ComponentsRead(table, action_table)
    rows = [(number, _plain(values)) for number, values in table.rows]
    subsystems = Spellings()
    for _, values in rows:
        values["subsystem"] = subsystems.unify(values.get("subsystem", ""))
    _point_out_doubts(table, rows, [[*map(subsystems.unify, names)] for names in sections])
    _point_out_lists(table, rows, [names[0] for names in sections], schema.upgrade)
    ids = {values.get("id", "") for _, values in [*table.broken, *rows]}
    try:
        listed = _listed_actions(read, ids, {v["id"] for _, v in rows if v.get("quantity", 1) > 1})
    except PastLimit:
        raise
    except InputError as error:
        listed, action_table.faults = {}, list(error.faults)
    predecessors, ageless = Predecessors(table, ids), list[int]()
    for number, values in rows:
        if (first := read.rows.setdefault(values["id"], number)) != number:
            table.fail(
                number,
                "id",
                f"{values['id']!r} is a duplicate of {table.unit} {first}. Give each its own id.",
            )
        lifetime = lives.take(number, values)
        needs_age = not values.keys() & {"age", "installed", "mtbf", "failure_rate"}
        if needs_age and "age" not in table.headers:
            if "installed" in table.headers:
                table.fail(number, "installed", "is empty. Give its date, or add an age column.")
            else:
                ageless.append(number)
            values["age"] = 0.0
        if "after" in values:
            values["after"] = predecessors.named(number, values["after"])
        if listed.get(values["id"]) == []:
            values |= dict.fromkeys(_PRICES)  # its rows offer nothing, and replace the levels
        try:
            component = Component(lifetime=lifetime, actions=listed.get(values["id"], ()), **values)
        except InputError as error:
            table.relocate(number, error)
            continue
        read.components += [component] * (first == number)
    if ageless:
        fix = f"Add it, since {table.unit} {ageless[0]} has no mtbf or failure_rate."
        table.faults.append(Fault(table.place, f"has no column age. {fix}"))
    if table.faults:  # so that following a faulty row is not a second fault
        faulty = ids - {component.id for component in read.components}
        read.components = [
            replace(one, after=[name for name in one.after if name not in faulty])
            if faulty.intersection(one.after)
            else one
            for one in read.components
        ]
    for number, values in table.broken:
        for key, value in values.items():
            if isinstance(value, float) and value < 0 and key != "mu":
                table.fail(number, key, f"{value:g} is negative. Give 0 or more.")
    if not rows and not table.faults:
        table.faults.append(Fault(table.place, "lists no components. Add a row for each."))
    table.faults += action_table.faults
    return read


def _point_out_doubts(table: Table, rows: list[Values], sections: Sequence[Sequence[str]]) -> None:
    subsystems = [values["subsystem"] for _, values in rows] + [names[0] for names in sections]
    warn_of_lookalikes(table.place, "subsystems", filter(None, subsystems), told_apart=sections)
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


def _point_out_lists(table: Table, rows: list[Values], declared: list[str], upgrade: str) -> None:
    """A cell such as "port, stbd" is one more subsystem, where its author meant a shared part."""
    first = {values["subsystem"]: (number, values["id"]) for number, values in reversed(rows)}
    known = {name.casefold(): name for name in (*first, *declared) if name}
    lists = {}
    for cell in first.keys() - set(declared):
        names = [name.strip().casefold() for name in _BETWEEN_NAMES.split(cell) if name.strip()]
        if len(set(names)) > 1 and all(name in known for name in names):
            lists[first[cell]] = cell, [f"[subsystems.{toml_key(known[name])}]" for name in names]
    for (number, part), (cell, sections) in sorted(lists.items())[:FAULTS_SHOWN]:
        warn(
            table.where(number, "subsystem"),
            f"{cell!r} is read as one more subsystem, in series with the rest. If they share the "
            f"part, {f'set {upgrade}, ' * bool(upgrade)}leave the cell empty and put "
            f'members = ["{part}"] under {" and ".join(sections)}.',
        )


def _open_actions(
    source: Any, schema: Schema, encoding: str | None, place: str, columns: Mapping[str, str] | None
) -> Table:
    """One that cannot be opened has no rows, and faults to report with those of the components."""
    try:
        return (
            Table(place, {})
            if source is None
            else read_table(source, schema, encoding, place, columns=columns)
        )
    except PastLimit:
        raise
    except InputError as error:
        return Table(place, {}, faults=list(error.faults))


def _listed_actions(
    read: ComponentsRead, ids: set[str], copied: set[str]
) -> dict[str, list[Action]]:
    """`copied` are the ids with a quantity."""
    table, components = read.action_table, read.table
    for kind, unit in table.units.items():
        if components.units.get(kind, unit) != unit:
            both = f"gives {kind} in {unit}, and {components.place} in {components.units[kind]}"
            table.faults.append(Fault(table.place, f"{both}. Use one unit."))
    listed: dict[str, list[Action]] = defaultdict(list)
    spellings = Spellings(sorted(ids))
    for number, values in ((number, _plain(values)) for number, values in table.rows):
        component, name = values.pop("component"), values.pop("action")
        if component not in ids and (component := spellings.unify(component)) not in ids:
            hint = did_you_mean(component, ids) if len(table.faults) < FAULTS_SHOWN else ""
            if (whole := component.rpartition("-")[0]) in copied:
                hint = f" Copies share their actions: name {whole!r}, or give this one its own row."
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
            read.action_rows[component, name, action.when] = number
    if table.headers and not listed and not table.faults:
        warn(table.place, "lists no actions, so every component has the standard levels.")
    return listed
