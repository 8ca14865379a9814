"""The `lifetimes` and `draws` tables, which `fit` writes: what is known of each type of part."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from analytic.model import Fault, InputError, Lifetime
from analytic.model.draws import MOST_DRAWS, TypeDraws
from selmaint.files.labels import Stated, stated_in
from selmaint.files.lookalikes import Spellings
from selmaint.files.schema import DRAWS, LIFETIMES, Schema
from selmaint.files.tables import Table, is_path, read_table
from selmaint.files.text import refusal, warn
from selmaint.files.writing import unescaped

PARAMETERS = ("shape", "scale", "mu", "sigma", "threshold")


class LowerBound(Lifetime):
    """From records with no failure: the true scale is likely to be above this one."""

    def describe(self) -> str:
        return f"{super().describe()}, a lower bound"


class TypesRead(NamedTuple):
    by_type: dict[str, Any]
    stated: tuple[Stated, ...]


@dataclass
class _Rows:
    """A table's rows, each with its type. `time_units` fills as they are taken."""

    table: Table
    key: str
    escaped: bool

    def __post_init__(self) -> None:
        self.time_units: dict[str, None] = {}

    def __iter__(self) -> Any:
        spellings, names = Spellings(), dict[str, str]()
        for number, values in self.table.rows:
            if (typed := values[self.key]) not in names:
                names[typed] = spellings.unify(unescaped(typed) if self.escaped else typed)
            if "time_unit" in values:
                self.time_units[unescaped(values["time_unit"])] = None
            yield number, names[typed], values

    def finish(self, by_type: dict[str, Any]) -> TypesRead:
        table = self.table
        table.finish()
        if not by_type:
            raise refusal(table.place, "has no rows. Add some, or leave the table out.")
        in_cells = (Stated(table.place, "time", unit) for unit in self.time_units)
        return TypesRead(by_type, (*stated_in(table), *in_cells))


def _open(source: Any, schema: Schema, key: str, place: str, **options: Any) -> _Rows:
    return _Rows(read_table(source, schema, place=place, **options), key, is_path(source))


def read_lifetimes(source: Any, place: str = "lifetimes", **options: Any) -> TypesRead:
    """Each group's best-ranked lifetime, from a table or a result of `fit`.

    `options` are those of `read_table`.
    """
    if hasattr(source, "draws_frame"):
        source = source.to_frame()
    rows = _open(source, LIFETIMES, "group", place, **options)
    table = rows.table
    ranked: dict[str, list[tuple[float, int, Lifetime]]] = defaultdict(list)
    for number, group, values in rows:
        kind = LowerBound if values.get("is_bound") == "yes" else Lifetime
        numbers = {key: values[key] for key in PARAMETERS if key in values}
        try:
            life = kind(family=values.get("lifetime", "weibull"), **numbers)
        except InputError as error:
            table.relocate(number, error)
        else:
            ranked[group].append((values.get("rank", math.inf), number, life))
    for group, own in ranked.items():
        own.sort(key=lambda row: row[:2])
        if own[1:] and own[0][0] == own[1][0]:
            message = (
                f"{group!r} is also in {table.unit} {own[0][1]}, and neither ranks first. "
                "Remove one, or give the better one the lower rank."
            )
            table.fail(own[1][1], "group", message)
    headless = [(group, own[0]) for group, own in ranked.items() if 1 < own[0][0] < math.inf]
    if headless and not table.faults and not table.broken:
        group, (rank, number, _) = headless[0]
        warn(
            table.where(number, "rank"),
            f"{group!r} has no row of rank 1, so that of rank {rank:g} is taken. If that is meant, "
            "rank it 1; if not, check how the group is spelt in its other rows.",
        )
    return rows.finish({group: own[0][2] for group, own in ranked.items()})


def read_draws(source: Any, place: str = "draws", **options: Any) -> TypesRead:
    """Each type's `TypeDraws`, matched by the `draw` column, from a table or a result of `fit`."""
    if hasattr(source, "draws_frame") and not len(source := source.draws_frame()):
        raise refusal(place, "this fit has none. Ask for them, as in fit(records, draws=200).")
    rows = _open(source, DRAWS, "type", place, **options)
    table = rows.table
    found: dict[str, dict[str, tuple[float, float, int]]] = defaultdict(dict)
    families: dict[str, tuple[str | None, int]] = {}
    said: set[tuple[str, str]] = set()

    def fail(column: str, message: str) -> None:
        """Once for each type, since a slip in one draw is usually in them all."""
        if (name, column) not in said:
            said.add((name, column))
            table.fail(number, column, message)

    for number, name, values in rows:
        family, first = families.setdefault(name, (values.get("lifetime"), number))
        if values.get("lifetime") != family:
            both = f"differs from that of {name!r} in {table.unit} {first}"
            fail("lifetime", f"{both}. Give all draws of a type one family.")
        shape = values.get("shape", 1.0 if family == "exponential" else None)
        if shape is None:
            fail("shape", "is empty. Fill it in, or set lifetime to exponential.")
        elif family == "exponential" and shape != 1:
            fail("shape", "an exponential life has no shape. Leave it empty, or give 1.")
        for key in ("shape", "scale"):
            if values.get(key, 1) <= 0:
                fail(key, f"{values[key]:g} is not above 0. Give a positive number.")
        own = (shape or 1.0, values["scale"], number)
        if (earlier := found[name].setdefault(values["draw"], own)) is not own:
            twice = f"{name!r} has the draw {values['draw']} in {table.unit} {earlier[2]} too"
            fail("draw", f"{twice}. Number its draws through, over all chains.")
    table.finish()
    labels = _shared_labels(table, found)
    return rows.finish(
        {
            name: TypeDraws(
                [own[label][0] for label in labels],
                [own[label][1] for label in labels],
                families[name][0],
            )
            for name, own in found.items()
        }
    )


def _shared_labels(table: Table, found: Mapping[str, Mapping[str, Any]]) -> list[str]:
    """One draw holds for all types at once. They are sorted, so that the rows' order is moot."""
    labels = sorted({one for own in found.values() for one in own}, key=lambda x: (len(x), x))
    if len(labels) > MOST_DRAWS:
        message = f"has {len(labels):,} draws; the limit is {MOST_DRAWS:,}. Keep fewer."
        raise refusal(table.place, message)
    for name, own in found.items():
        if len(own) < len(labels):
            lacked = next(label for label in labels if label not in own)
            message = (
                f"{name!r} has {len(own):,} of the {len(labels):,} draws, and lacks {lacked}. "
                "Give every type the same draws, numbered alike."
            )
            table.faults.append(Fault(table.place, message))
    table.finish()
    return labels


TYPE_TABLES = {"lifetimes": read_lifetimes, "draws": read_draws}
