"""What every result can do: print, plot, become a table or JSON, and write files."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from selmaint.files.sources import Source
from selmaint.files.text import refusal
from selmaint.files.writing import csv_bytes, write_files
from selmaint.findings.labels import Labelled
from selmaint.plain import Names, Rows, flat, plain
from selmaint.views.document import Document

if TYPE_CHECKING:
    import pandas as pd

# `Names` stays importable from here because results pickled by earlier releases look for it.
__all__ = ["Names", "Result", "flat", "plain"]

# A page that has one of these is summed up by it, wherever it stands.
_MAIN_PLOTS = ("survival", "unavailability")


@dataclass(frozen=True, repr=False, eq=False)
class Result:
    """`warnings` are those given while it was made, or while its problem was read."""

    warnings: tuple[str, ...] = field(default=(), kw_only=True, compare=False)

    def _tables(self) -> dict[str, Rows]:
        """Each CSV file's rows; the first is the main one."""
        raise NotImplementedError

    def _labelled_tables(self) -> dict[str, Rows]:
        """A file may be handed on alone, so it names the units that the problem does."""
        if not isinstance(self, Labelled):
            return self._tables()
        labels = {"time_unit": self.time_unit, "currency": self.currency}
        given = {key: label for key, label in labels.items() if label}
        # A summary has the same columns for every problem.
        return {
            name: [row | (labels if name == "summary.csv" else given) for row in rows]
            for name, rows in self._tables().items()
        }

    def _other_files(self) -> dict[str, bytes]:
        """What `write` adds to the tables and the page."""
        return {}

    def _document(self) -> Document:
        raise NotImplementedError

    def _page(self) -> Document:
        """A page travels without standard error, so it carries the warnings itself."""
        return replace(self._document(), warnings=self.warnings)

    def _inputs(self) -> Iterable[Source]:
        return (
            *getattr(getattr(self, "_problem", None), "sources", ()),
            *getattr(self, "_sources", ()),
        )

    def _columns(self, name: str) -> tuple[str, ...]:
        """The header of a file that may have no rows."""
        return ()

    def to_dict(self) -> dict[str, Any]:
        """What ``--json`` prints.

        Returns
        -------
        dict
            A copy of the result's figures, in JSON's types.

        Examples
        --------
        >>> import selmaint as sm
        >>> sm.risk(sm.init("ship"), {}, replications=0).to_dict()["plans"][0]["cost"] == 0
        True
        """
        return plain(self)

    def to_frame(self) -> "pd.DataFrame":
        """The main table.

        Returns
        -------
        pandas.DataFrame
            The rows of the first CSV file that `write` writes.

        Examples
        --------
        >>> import selmaint as sm
        >>> sm.risk(sm.init("ship"), {"idle": {}}, replications=0).to_frame()["name"].tolist()
        ['idle']
        """
        import pandas as pd

        name, rows = next(iter(self._labelled_tables().items()))
        return pd.DataFrame(rows, columns=self._columns(name) or None)

    def plot(self, name: str | None = None, *, ax: Any = None) -> Any:
        """Draws one of the report's plots with Matplotlib.

        A notebook shows it at once. In a script, call ``matplotlib.pyplot.show()``, or
        ``.figure.savefig(path)`` on what is returned.

        Parameters
        ----------
        name : str, optional
            Which plot; the first named here is the default. `plan` and `risk` have ``survival``
            (``unavailability`` with repairs in the mission), and ``timeline`` (``timeline-1`` and
            so on in `risk`, for plans with a work order). `frontier` has ``frontier``, `validate`
            has ``p-values``, `campaign` has ``trend`` and ``history``, `fit` has
            ``probability-1`` and so on, one a group, `roll` has ``ages``, and `sweep` has
            ``sweep``.
        ax : matplotlib.axes.Axes or list of them, optional
            Where to draw: one for each panel of the plot. By default, on a new figure.

        Returns
        -------
        matplotlib.axes.Axes or matplotlib.figure.Figure
            The axes, or the figure if the plot has several panels.

        Raises
        ------
        InputError
            If the result has no such plot, in which case it lists those that it has; or if `ax`
            does not hold one axes for each panel.

        Examples
        --------
        >>> import selmaint as sm
        >>> from matplotlib.figure import Figure
        >>> result = sm.risk(sm.init("ship"), {"idle": {}}, replications=0)
        >>> result.plot(ax=Figure().subplots()).get_ylabel()
        'System still working'
        """
        from selmaint.views.drawing import drawn, plots_of

        document = self._document()
        plots = plots_of(document)
        if not plots:
            raise refusal("plot", f"this result has nothing to draw. {document.verdict}")
        if name is None:
            name = next(one for one in (*_MAIN_PLOTS, *plots) if one in plots)
        if not isinstance(name, str) or name not in plots:
            fix = f"Choose from {', '.join(plots)}; give axes as ax=."
            raise refusal("name", f"{name!r:.60} is not a plot of this result. {fix}")
        return drawn(plots[name], ax)

    def write(self, folder: str | os.PathLike[str]) -> list[Path]:
        """Writes what ``--out`` writes: CSV files and ``report.html``.

        Parameters
        ----------
        folder : path
            It is made if need be.

        Returns
        -------
        list of pathlib.Path
            The files written. The report is the last.

        Raises
        ------
        InputError
            If a file cannot be written, or would replace one of the inputs.

        Examples
        --------
        >>> import selmaint as sm
        >>> sm.risk(sm.init("ship"), {}, replications=0).write("out")[-1].name
        'report.html'
        """
        from selmaint.views.page import report

        tables = self._labelled_tables()
        files = {name: csv_bytes(rows, self._columns(name)) for name, rows in tables.items()}
        files |= self._other_files()
        files["report.html"] = report(self._page(), self._inputs()).encode(errors="replace")
        return write_files(Path(folder), files, [source.path for source in self._inputs()])

    def __repr__(self) -> str:
        from selmaint.views.terminal import as_text

        return as_text(self._document())

    def _repr_html_(self) -> str:
        from selmaint.views.page import fragment

        return fragment(self._page())
