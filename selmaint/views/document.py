"""What a result has to say, apart from where it is shown. All text here is plain, never markup."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

Tone = Literal["good", "caution", "bad"]


class Table(NamedTuple):
    """The first `labels` columns hold words, and the others figures."""

    headers: Sequence[str]
    rows: Sequence[Sequence[str]]
    labels: int = 1


class Plot(NamedTuple):
    """`draw` is given a Matplotlib figure, and only when a page is made."""

    name: str
    caption: str
    draw: Callable[[Any], None]
    size: tuple[float, float] = (8, 3)  # inches


class Box(NamedTuple):
    """A component, or with `members` a subsystem, in the block diagram.

    One that `refers` stands for a subsystem that is drawn among the whole diagram's `apart`.
    """

    name: str
    note: str
    failed: bool = False
    worked_on: bool = False
    in_series: bool = False
    members: Sequence["Box"] = ()
    shared: bool = False
    refers: bool = False
    apart: Sequence["Box"] = ()


class Section(NamedTuple):
    title: str
    blocks: Sequence[str | Table | Plot | Box]
    page_only: bool = False


@dataclass(frozen=True)
class Document:
    """`tone` colours the verdict: "bad" when the answer is no, and "caution" when it is yes with a
    reservation, which the verdict states. `options` are those that reproduce the result."""

    command: str
    title: str
    verdict: str
    tone: Tone
    sections: Sequence[Section]
    options: Mapping[str, Any] = field(default_factory=dict)
    problem: Any = None
    warnings: Sequence[str] = ()
