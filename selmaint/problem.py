"""The public `Problem`: the model's, which also takes its components as a table."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from analytic import model
from selmaint.files.components import read_component_tables
from selmaint.files.sources import Source, source_of
from selmaint.files.tables import is_path
from selmaint.notices import keeps_warnings


class _ReadComponents(tuple[model.Component, ...]):
    """Remembers its files, so that no output is written over them, and its warnings."""

    sources: tuple[Source, ...] = ()
    warnings: tuple[str, ...] = ()


@keeps_warnings
def read_components(table: Any, actions: Any = None) -> tuple[model.Component, ...]:
    """Components from a DataFrame or a CSV, TSV or xlsx file, with listed `actions` likewise."""
    read = read_component_tables(table, actions)
    read.table.finish()
    components = _ReadComponents(read.components)
    components.sources = tuple(source_of(file) for file in (table, actions) if is_path(file))
    return components


@dataclass(frozen=True, kw_only=True, repr=False)
class Problem(model.Problem):
    """A system after a mission, the break ahead, the next mission, and the goal.

    `components` is a list of `Component`, a DataFrame, or a table's path. `mission` and `break_`
    are distributions such as `Normal`, plain numbers, or SciPy distributions. Without a break, time
    is unlimited. `dataclasses.replace` gives a changed copy; given a new table, the copy keeps
    each id's listed actions. `warnings` are those from reading it, and copies keep them too.
    """

    components: Any
    sources: tuple[Source, ...] = field(default=(), compare=False)
    warnings: tuple[str, ...] = field(default=(), compare=False)
    _listed: Mapping[str, Any] = field(default_factory=dict, compare=False)

    def __post_init__(self) -> None:
        table = self.components
        rows = isinstance(table, list | tuple) and table and isinstance(table[0], Mapping)
        if rows or is_path(table) or hasattr(table, "columns"):
            table = read_components(table)
            vars(self)["components"] = [
                replace(part, actions=self._listed.get(part.id, ())) for part in table
            ]
        vars(self)["sources"] = (*self.sources, *getattr(table, "sources", ()))
        warnings = (*self.warnings, *getattr(table, "warnings", ()))
        vars(self)["warnings"] = tuple(dict.fromkeys(warnings))
        super().__post_init__()
        vars(self)["_listed"] = {part.id: part.actions for part in self.components if part.actions}

    def __repr__(self) -> str:
        return f"<Problem {self.name!r}: {len(self.components)} components, {self.goal}>"
