"""What `fit` was asked to assume of a file, and what it says that it read there."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from selmaint.plain import Names


@dataclass(frozen=True)
class Reading:
    """`notes` says all of it in sentences, ready to be shown as they are.

    `layout` is ages, dates, histories or log. `columns` gives the header that each column was read
    from. `counts` gives how many rows or orders were treated in each way.
    """

    layout: str
    rows: int
    columns: Mapping[str, str]
    notes: tuple[str, ...] = ()
    counts: Mapping[str, int] = field(default_factory=Names)
    unit: str | None = None
    until: str | None = None
    repairs: str | None = None


@dataclass(frozen=True)
class PartAge:
    """A part at the end of a log, as a row of a components table. `age` is None if not known."""

    id: str
    type: str
    age: float | None
    state: str = "working"
