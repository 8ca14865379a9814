"""A page's plot on a Matplotlib figure or axes of the user's own."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from selmaint.files.text import refusal
from selmaint.views.document import Document, Plot
from selmaint.views.style import STYLE


def plots_of(document: Document) -> dict[str, Plot]:
    blocks = (block for section in document.sections for block in section.blocks)
    return {block.name: block for block in blocks if isinstance(block, Plot)}


class _Lent:
    """Stands in for a figure, and hands a plot the user's axes when it asks for its own."""

    def __init__(self, name: str, panels: Sequence[Any]) -> None:
        self._name, self._panels = name, panels

    def subplots(self, nrows: int = 1, ncols: int = 1, *, squeeze: bool = True, **_: Any) -> Any:
        wanted, given = nrows * ncols, len(self._panels)
        if wanted != given:
            fix = f"Give {'one' if wanted == 1 else f'a list of {wanted}'}, or leave ax out."
            raise refusal("ax", f"the {self._name} plot takes {wanted} axes, not {given}. {fix}")
        grid = np.array(self._panels, dtype=object).reshape(nrows, ncols)
        return grid.squeeze()[()] if squeeze else grid

    def legend(self, *entries: Any, handles: Any = None, **_: Any) -> Any:
        """The figure's margins are not ours to fill."""
        given = {"handles": handles} if handles else {}
        return self._panels[0].legend(*entries, frameon=True, edgecolor="none", **given)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._panels[0].figure, name)


def drawn(plot: Plot, ax: Any = None) -> Any:
    """The axes if the plot has one, and else the figure."""
    from matplotlib import rc_context
    from matplotlib.axes import Axes

    settings: Any = STYLE
    if ax is None:
        # Only a figure that pyplot knows is shown by a notebook, or by `plt.show()`.
        from matplotlib import pyplot

        # Outside the context, whose end would undo what a backend sets when it first loads.
        figure = pyplot.figure(figsize=plot.size, layout="constrained")
        with rc_context(settings):
            plot.draw(figure)
        panels = figure.axes
    else:
        panels = list(np.ravel(ax))
        if not all(isinstance(one, Axes) for one in panels):
            raise refusal(
                "ax", f"{ax!r:.60} is not Matplotlib axes. Take them from plt.subplots()."
            )
        with rc_context(settings):
            plot.draw(_Lent(plot.name, panels))
    return panels[0].figure if panels[1:] else panels[0]
