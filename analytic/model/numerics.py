"""Numerical tools that the model and the formulas share."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[Any]

# Sums of decimal inputs miss their decimal total by this share at most, so a limit that is met
# exactly on paper is met here.
ROUNDING = 1e-13

NEGLIGIBLE = 1e-36  # an error in a chance: results promise their digits only down to 1e-25
_ORDER = 10
NODES_A_PANEL = _ORDER + 1
_MOST_PANELS = 200_000
_MOST_HALVINGS = 44
_PANELS_AT_ONCE = 8192


class NoConvergence(ArithmeticError):
    """An integral that the problem's distributions make too hard. Other such errors are bugs."""


def floats(values: ArrayLike) -> Floats:
    return np.asarray(values, dtype=float)


def _lobatto() -> tuple[Floats, Floats]:
    """Nodes and weights on [0, 1]. The ends are nodes, so a step beside one is never missed."""
    polynomial = legendre.Legendre.basis(_ORDER)
    nodes = np.concatenate([[-1], np.sort(polynomial.deriv().roots().real), [1]])
    return (nodes + 1) / 2, 1 / (_ORDER * (_ORDER + 1) * polynomial(nodes) ** 2)


_NODES, _WEIGHTS = _lobatto()


def panel_rule(starts: Floats, widths: Floats) -> tuple[Floats, Floats]:
    """Nodes and weights for each panel, one row a panel."""
    return starts[:, None] + widths[:, None] * _NODES, widths[:, None] * _WEIGHTS


def integrate(
    function: Callable[[Floats], Floats],
    edges: Floats,
    relative: float,
    absolute: Floats | float = 1e-300,
) -> tuple[Floats, Floats, Floats]:
    """Integrals of each row of `function(points)`, and the starts and widths of the panels used.

    Panels are halved until halving no longer changes any row. Unlike SciPy's `quad_vec`, every
    row gets its own relative tolerance, and each round is one vectorised call.
    """

    def sums(starts: Floats, widths: Floats) -> Floats:
        nodes, weights = panel_rule(starts, widths)
        return (function(nodes.ravel()).reshape(-1, *nodes.shape) * weights).sum(axis=2)

    starts, widths = edges[:-1], np.diff(edges)
    coarse = sums(starts, widths)
    total = np.zeros(len(coarse))
    settled_starts, settled_widths = [], []
    while len(starts):
        if len(starts) > _MOST_PANELS or np.isnan(coarse).any():
            raise NoConvergence("An integral does not converge: a distribution is too rough.")
        halves = sums(np.concatenate([starts, starts + widths / 2]), np.tile(widths / 2, 2))
        fine = halves[:, : len(starts)] + halves[:, len(starts) :]
        allowed = relative * np.abs(total + fine.sum(axis=1)) + absolute
        settled = (np.abs(fine - coarse) <= allowed[:, None]).all(axis=0)
        settled |= widths <= 1e-14 * np.abs(starts)
        total += fine[:, settled].sum(axis=1)
        settled_starts.append(starts[settled])
        settled_widths.append(widths[settled])
        starts, widths = starts[~settled], widths[~settled] / 2
        starts, widths = np.concatenate([starts, starts + widths]), np.tile(widths, 2)
        coarse = halves[:, np.tile(~settled, 2)]
    return total, np.concatenate(settled_starts), np.concatenate(settled_widths)


def integrate_each(
    function: Callable[[NDArray[np.intp], Floats], Floats],
    edges: Floats,
    relative: Floats | float,
    beside: Floats,
) -> Floats:
    """Many integrals, each on panels of its own: `edges` has a row for each.

    `function(numbers, points)` gets the integrals' numbers as a column, and a row of points for
    each. Each integral is added to its value `beside`, and the tolerance is a share of that sum.
    """

    def sums(numbers: NDArray[np.intp], starts: Floats, widths: Floats) -> Floats:
        found = np.empty(len(numbers))
        for first in range(0, len(numbers), _PANELS_AT_ONCE):
            some = slice(first, first + _PANELS_AT_ONCE)
            nodes, weights = panel_rule(starts[some], widths[some])
            found[some] = (function(numbers[some, None], nodes) * weights).sum(axis=1)
        return found

    numbers, places = np.nonzero(np.diff(edges) > 0)
    starts, widths = edges[numbers, places], np.diff(edges)[numbers, places]
    coarse, total = sums(numbers, starts, widths), floats(beside).copy()
    for _ in range(_MOST_HALVINGS):
        if not len(numbers):
            return total
        if len(numbers) > _MOST_PANELS + 100 * len(total) or np.isnan(coarse).any():
            raise NoConvergence("An integral does not converge: a lifetime is too rough.")
        widths = widths / 2
        left, right = sums(numbers, starts, widths), sums(numbers, starts + widths, widths)
        expected = total + np.bincount(numbers, left + right, len(total))
        # A bend keeps a few panels rough. Only rounding noise keeps them all so, however small.
        noise = np.clip(np.bincount(numbers, minlength=len(total)) / 16, 1, 10) ** 4
        rough = np.abs(left + right - coarse) > (relative * noise * expected)[numbers] + NEGLIGIBLE
        total += np.bincount(numbers[~rough], (left + right)[~rough], len(total))
        numbers, coarse = np.tile(numbers[rough], 2), np.append(left[rough], right[rough])
        starts = np.append(starts[rough], (starts + widths)[rough])
        widths = np.tile(widths[rough], 2)
    return total + np.bincount(numbers, coarse, len(total))
