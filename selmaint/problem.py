"""The public `Problem`: the model's, which also takes its components as a table."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from numbers import Integral
from typing import Any

from analytic import model
from selmaint.files.components import read_component_tables
from selmaint.files.doubts import doubts
from selmaint.files.formats import has_newer_settings, needs_format_2
from selmaint.files.labels import Stated, check_labels, stated_in
from selmaint.files.sources import Source, source_of
from selmaint.files.tables import is_path
from selmaint.files.text import refusal, warn
from selmaint.notices import keeps_warnings

FORMATS = (1, 2)


class _ReadComponents(tuple[model.Component, ...]):
    """Remembers its files, so that no output is written over them, and its warnings."""

    sources: tuple[Source, ...] = ()
    warnings: tuple[str, ...] = ()
    stated: tuple[Stated, ...] = ()


def _check_format(format: object) -> None:
    if not isinstance(format, Integral) or format not in FORMATS or format is True:
        raise refusal("format", f"{format!r} is not known. Give 1 or 2.")


@keeps_warnings
def read_components(
    table: Any, actions: Any = None, *, format: int = 1
) -> tuple[model.Component, ...]:
    """Components from a DataFrame or a CSV, TSV or xlsx file, with listed `actions` likewise.

    `format=2` also reads the columns of that format, such as `trade`, `mtbf` and `mttr`.
    """
    _check_format(format)
    read = read_component_tables(table, actions, format=format, upgrade="format=2")
    read.table.finish()
    components = _ReadComponents(read.components)
    components.stated = stated_in(read.table, read.action_table)
    components.sources = tuple(source_of(file) for file in (table, actions) if is_path(file))
    return components


@dataclass(frozen=True, kw_only=True, repr=False)
class Problem(model.Problem):
    """A system after a mission, the break ahead, the next mission, and the goal.

    `components` is a list of `Component`, a DataFrame, or a table's path. `mission` and `break_`
    are distributions such as `Normal`, plain numbers, or SciPy distributions. Without a break, time
    is unlimited. `dataclasses.replace` gives a changed copy; given a new table, the copy keeps
    each id's listed actions. `warnings` are those from reading it, and copies keep them too.

    `trades` take the place of the work's `crew`. `setups` are what components name as a `setup`,
    and `stock` has the count of each spare. `time_unit` and `currency` are only labels.

    `format` says how a table is read. Left out, it is 2 if any argument is of that format: one of
    those five, a shift, a goal with availability or a price on losses, or a subsystem with standby
    or capacity. Otherwise it is 1, which skips columns such as `trade` and `mttr`.
    """

    components: Any
    format: int | None = field(default=None, compare=False)
    sources: tuple[Source, ...] = field(default=(), compare=False)
    warnings: tuple[str, ...] = field(default=(), compare=False)
    _listed: Mapping[str, Any] = field(default_factory=dict, compare=False)

    def __post_init__(self) -> None:
        if self.format is not None:
            _check_format(self.format)
        table = self.components
        vars(self)["subsystems"] = tuple(self.subsystems)  # they are read twice
        rows = isinstance(table, list | tuple) and table and isinstance(table[0], Mapping)
        if rows or is_path(table) or hasattr(table, "columns"):
            table = read_components(table, format=self.format or 1 + has_newer_settings(self))
            vars(self)["components"] = [
                replace(part, actions=self._listed.get(part.id, ())) for part in table
            ]
        vars(self)["sources"] = (*self.sources, *getattr(table, "sources", ()))
        warnings = (*self.warnings, *getattr(table, "warnings", ()))
        vars(self)["warnings"] = tuple(dict.fromkeys(warnings))
        super().__post_init__()
        vars(self)["_listed"] = {part.id: part.actions for part in self.components if part.actions}
        if self.format is None and needs_format_2(self):
            vars(self)["format"] = 2  # so that a copy reads a new table as fully
        if isinstance(table, _ReadComponents):
            self._compared_with(table)

    @keeps_warnings
    def _compared_with(self, table: _ReadComponents) -> "Problem":
        """What a table and the other arguments show only together."""
        if faults := check_labels(table.stated, self.time_unit, self.currency):
            raise model.InputError(faults)
        for doubt in doubts(self):
            warn(doubt.place, doubt.message)
        return self

    def __repr__(self) -> str:
        return f"<Problem {self.name!r}: {len(self.components)} components, {self.goal}>"
