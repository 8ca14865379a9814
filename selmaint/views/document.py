"""What a result has to say, apart from where it is shown. All text here is plain, never markup."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

Tone = Literal["good", "caution", "bad"]


class Table(NamedTuple):
    """The first `labels` columns hold words, and the others figures. The terminal leaves out the
    columns whose headers are in `page_only`."""

    headers: Sequence[str]
    rows: Sequence[Sequence[str]]
    labels: int = 1
    page_only: Collection[str] = ()

    @classmethod
    def of(
        cls,
        rows: Sequence[Mapping[str, str]],
        last_label: str,
        optional: Collection[str] = (),
        page_only: Collection[str] = (),
    ) -> "Table":
        """From cells by header; a row may lack some. An `optional` column is left out if empty."""
        keys = list(dict.fromkeys(key for row in rows for key in row))
        headers = [key for key in keys if key not in optional or any(row.get(key) for row in rows)]
        labels = sum(key in headers for key in keys[: keys.index(last_label) + 1])
        cells = [[row.get(key, "") for key in headers] for row in rows]
        return cls(headers, cells, labels, page_only)

    def in_brief(self) -> "Table":
        kept = [place for place, header in enumerate(self.headers) if header not in self.page_only]
        headers, *rows = ([row[place] for place in kept] for row in (self.headers, *self.rows))
        return Table(headers, rows, sum(place < self.labels for place in kept))


class KeyFigure(NamedTuple):
    label: str
    value: str
    notes: Sequence[str] = ()


class KeyFigures(NamedTuple):
    """A few large figures, side by side. Only a page shows them."""

    figures: Sequence[KeyFigure]


class Points(NamedTuple):
    """A list with bullets. Only a page shows it."""

    items: Sequence[str]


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
    blocks: Sequence[str | Table | Plot | Box | KeyFigures | Points]
    page_only: bool = False


@dataclass(frozen=True)
class Document:
    """`tone` colours the verdict: "bad" when the answer is no, and "caution" when it is yes with a
    reservation, which the verdict states. `options` are those that reproduce the result.

    `reasons` are the sentences that follow the verdict. A `first_page` is printed with them on a
    sheet of its own, before the `sections`.
    """

    command: str
    title: str
    verdict: str
    tone: Tone
    sections: Sequence[Section]
    options: Mapping[str, Any] = field(default_factory=dict)
    problem: Any = None
    warnings: Sequence[str] = ()
    reasons: Sequence[str] = ()
    first_page: Sequence[Section] = ()
