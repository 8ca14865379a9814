"""A document as HTML: one self-contained report, or a fragment for a notebook."""

import io
import os
import re
import sys
import warnings
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from functools import cache
from typing import Any

from selmaint.files.sources import Source
from selmaint.version import __version__
from selmaint.views.document import Document, Plot, Section, Table
from selmaint.views.inputs import input_sections
from selmaint.views.style import STYLE
from selmaint.views.words import visible

_ROWS_IN_A_NOTEBOOK = 60
_MANY_COLUMNS = 7
_LONG_TEXT = 40  # letters


@cache
def _templates() -> Any:
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("selmaint.views"),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: visible(value) if type(value) is str else value,
    )
    environment.globals |= {
        "kind": lambda block: type(block).__name__,
        "svg": _svg,
        "long_column": _long_column,
    }
    return environment


def _long_column(table: Table) -> int | None:
    """Descriptions that would be squeezed among many columns go on a line under their rows."""
    if "Description" not in table.headers or len(table.headers) < _MANY_COLUMNS:
        return None
    place = table.headers.index("Description")
    return place if any(len(row[place]) > _LONG_TEXT for row in table.rows) else None


def _matplotlib() -> Any:
    """Imports it whatever MPLBACKEND says.

    Jupyter hands its commands a backend that their environment may lack, and then the import fails.
    A report needs no backend, but a valid one is kept for the user's own plots.
    """
    backend = None if "matplotlib" in sys.modules else os.environ.pop("MPLBACKEND", None)
    try:
        import matplotlib
    finally:
        if backend is not None:
            os.environ["MPLBACKEND"] = backend
    if backend:
        with suppress(ValueError):
            matplotlib.rcParams["backend"] = backend
    return matplotlib


def _svg(plot: Plot) -> Any:
    """Text stays text, so the reader's own fonts show any script, and a search finds it."""
    matplotlib = _matplotlib()
    from markupsafe import Markup
    from matplotlib.figure import Figure

    buffer = io.StringIO()
    settings: Any = STYLE | {"svg.fonttype": "none", "svg.hashsalt": plot.name}
    with matplotlib.rc_context(settings), warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # of glyphs that only the layout lacks
        figure = Figure(figsize=plot.size, layout="constrained")
        plot.draw(figure)
        figure.savefig(
            buffer, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type"))
        )
    drawing = buffer.getvalue()
    drawing = re.sub(r' xmlns(:xlink)?="[^"]*"', "", drawing[drawing.index("<svg") :], count=2)
    return Markup(re.sub(r'<g id="[^"]*"', "<g", drawing))


def report(document: Document, sources: Iterable[Source]) -> str:
    sections = [*document.sections, *input_sections(document, list(sources), __version__)]
    return _templates().get_template("report.html").render(document=document, sections=sections)


def fragment(document: Document) -> str:
    def shortened(block: Any) -> Any:
        if not isinstance(block, Table) or len(block.rows) <= _ROWS_IN_A_NOTEBOOK:
            return block
        return block._replace(
            rows=[*block.rows[:_ROWS_IN_A_NOTEBOOK], ["..."] * len(block.headers)]
        )

    sections = [
        Section(
            section.title,
            [shortened(block) for block in section.blocks if isinstance(block, str | Table)],
        )
        for section in document.sections
        if not section.page_only
    ]
    brief = replace(document, first_page=())
    return _templates().get_template("body.html").render(document=brief, sections=sections)
