"""A document in the terminal."""

import io

from rich import box
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from selmaint.views.document import Document, Table
from selmaint.views.words import count, visible

_MOST_ROWS = 60
_PLAIN_WIDTH = 110
_MANY_COLUMNS = 8
_STYLES = {"good": "bold green", "caution": "bold yellow", "bad": "bold red"}


def _table(table: Table) -> RichTable:
    shown = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for place, header in enumerate(table.headers):
        shown.add_column(
            Text(visible(header)),
            justify="left" if place < table.labels else "right",
            overflow="fold",
        )
    for row in table.rows[:_MOST_ROWS]:
        shown.add_row(*(Text(visible(cell)) for cell in row))
    return shown


def _would_split_words(table: Table, width: int) -> bool:
    """Rich narrows the widest columns first, so all of those get the same width."""
    columns = list(zip(table.headers, *table.rows[:_MOST_ROWS], strict=True))
    longest = max(len(word) for column in columns for word in " ".join(("-", *column)).split())
    return sum(min(max(map(len, column)), longest) + 2 for column in columns) - 2 > width


def _records(table: Table) -> RichTable:
    """Each row as running text after its first cell."""
    shown = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    shown.add_column(Text(visible(table.headers[0])), overflow="fold")
    shown.add_column(overflow="fold")
    for first, *rest in table.rows[:_MOST_ROWS]:
        pairs = zip(table.headers[1:], rest, strict=True)
        cells = (
            Text.assemble((visible(key), "dim"), " ", visible(cell)) for key, cell in pairs if cell
        )
        shown.add_row(Text(visible(first)), Text("; ").join(cells))
    return shown


def show(document: Document, console: Console | None = None) -> None:
    """The verdict comes last, where the eye rests."""
    console = console or Console()
    if not console.is_terminal:
        console.width = max(console.width, _PLAIN_WIDTH)
    console.print(Text(visible(document.title), style="bold"))
    for section in document.sections:
        blocks = [block for block in section.blocks if isinstance(block, str | Table)]
        if section.page_only or not blocks:
            continue
        console.print(Text(f"\n{visible(section.title)}", style="bold cyan"))
        for place, block in enumerate(blocks):
            if isinstance(block, str):
                console.print(Text(visible(block)), soft_wrap=not console.is_terminal)
                continue
            if place:
                console.print()
            table = block.in_brief()
            many = len(table.headers) >= _MANY_COLUMNS and console.is_terminal
            too_wide = many and _would_split_words(table, console.width)
            console.print(_records(table) if too_wide else _table(table))
            if len(block.rows) > _MOST_ROWS:
                console.print(
                    Text(
                        f"... and {count(len(block.rows) - _MOST_ROWS, 'more row')}; "
                        "--out DIR writes them all."
                    )
                )
    verdict = Text(f"\n{visible(document.verdict)}", style=_STYLES[document.tone])
    reasons = (f" {visible(reason)}" for reason in document.reasons)
    console.print(Text.assemble(verdict, *reasons), soft_wrap=not console.is_terminal)


def as_text(document: Document) -> str:
    buffer = io.StringIO()
    show(
        document,
        Console(file=buffer, force_terminal=False, force_jupyter=False, width=_PLAIN_WIDTH),
    )
    return "\n".join(line.rstrip() for line in buffer.getvalue().splitlines())
