"""The public `Problem`: the model's, which also takes its components as a table."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from analytic import model
from selmaint.files.components import read_component_tables
from selmaint.files.sources import Source, source_of
from selmaint.files.tables import is_path


def read_components(table: Any, actions: Any = None) -> tuple[model.Component, ...]:
    """Components from a DataFrame or a CSV, TSV or xlsx file, with listed `actions` likewise."""
    read = read_component_tables(table, actions)
    read.table.finish()
    return tuple(read.components)


@dataclass(frozen=True, kw_only=True, repr=False)
class Problem(model.Problem):
    """A system after a mission, the break ahead, the next mission, and the goal.

    `components` is a list of `Component`, a DataFrame, or a table's path. `mission` and `break_`
    are laws such as `Normal`, plain numbers, or frozen SciPy distributions. Without a break, time
    is unlimited. `dataclasses.replace` gives a changed copy.
    """

    components: Any
    sources: tuple[Source, ...] = field(default=(), compare=False)

    def __post_init__(self) -> None:
        table = self.components
        rows = isinstance(table, list | tuple) and table and isinstance(table[0], Mapping)
        if rows or is_path(table) or hasattr(table, "columns"):
            vars(self)["components"] = read_components(table)
        if is_path(table):
            vars(self)["sources"] = (*self.sources, source_of(table))
        super().__post_init__()

    def __repr__(self) -> str:
        return f"<Problem {self.name!r}: {len(self.components)} components, {self.goal}>"
