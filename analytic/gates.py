"""One gate's chances from those of its members, which fail independently.

Chances travel in pairs, (fails, works), on the first axis.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from analytic.model.diagram import Diagram, Gaps, Layer, as_built, diagram, gaps
from analytic.model.numerics import Floats
from analytic.model.structure import Gate

_NUMBERS_AT_ONCE = 4_000_000
_LEAST_SURE_GAP = 1e-5  # of what was subtracted, which leaves ten digits


def _all_or_any(every: Floats, opposite: Floats) -> tuple[Floats, Floats]:
    """The chance that an event befalls every member, and that it spares one."""
    so_far = np.cumprod(every, axis=0)
    return so_far[-1], opposite[0] + (so_far[:-1] * opposite[1:]).sum(axis=0)


def in_series(members: Floats) -> Floats:
    """Chances of shape (2, members, ...) joined in series."""
    return np.array(_all_or_any(members[1], members[0])[::-1])


def gate_chances(gate: Gate, members: Floats) -> Floats:
    """The gate's chances from its members', of shape (2, members, ...)."""
    if gate.needs == 1:
        return np.array(_all_or_any(members[0], members[1]))
    if gate.needs == len(gate.members):
        return in_series(members)
    form = as_built(gate)
    if isinstance(form, Diagram):
        return _by_columns(lambda some: _node_chances(form, some)[-1].copy(), members, len(form))
    widest = max(len(layer.if_works) for layer in form)
    return _by_columns(partial(_through_layers, form), members, 4 * widest)


def gate_importances(gate: Gate, members: Floats) -> Floats:
    """Birnbaum's importances, of shape (members, ...): for each member, the chance that the gate
    works with it and fails without it.

    Tiny ones keep their digits. Only in a diagram whose gaps find no room, which takes millions of
    pairs of nodes, is the error that of the gate's own smaller chance, about 1e-16 of it.
    """
    if gate.needs in (1, len(gate.members)):
        return _product_of_others(members[0 if gate.needs == 1 else 1])
    nodes, columns = diagram(gate), members.reshape(*members.shape[:2], -1)
    found = _by_columns(partial(_by_subtraction, nodes), columns, 3 * len(nodes))
    found, subtracted = np.split(found, 2)
    unsure = (found < _LEAST_SURE_GAP * subtracted).any(axis=0)
    if unsure.any() and (exact := gaps(gate)):
        size = 2 * len(nodes) + len(exact.diagram)
        found[:, unsure] = _by_columns(partial(_by_gaps, nodes, exact), columns[:, :, unsure], size)
    return found.reshape(members.shape[1:])


def _product_of_others(values: Floats) -> Floats:
    products = np.ones(values.shape)
    products[1:] = np.cumprod(values[:-1], axis=0)
    products[:-1] *= np.cumprod(values[:0:-1], axis=0)[::-1]
    return products


def _by_columns(function: Callable[[Floats], Floats], members: Floats, nodes: int) -> Floats:
    """Gives `function` as many columns at a time as fit, if it holds so many nodes for each."""
    columns, step = members.reshape(*members.shape[:2], -1), max(1, _NUMBERS_AT_ONCE // nodes)
    if columns.shape[2] <= step:
        found = function(columns)
    else:
        starts = range(0, columns.shape[2], step)
        found = np.hstack([function(columns[:, :, start : start + step]) for start in starts])
    return found.reshape(len(found), *members.shape[2:])


def _through_layers(layers: tuple[Layer, ...], members: Floats) -> Floats:
    nodes = decided = np.multiply.outer(np.eye(2), np.ones(members.shape[2]))
    for member, if_works, if_fails in layers:
        fails, works = members[:, member]
        undecided = works * nodes[:, if_works] + fails * nodes[:, if_fails]
        nodes = np.concatenate([decided, undecided], axis=1)
    return nodes[:, 2]


def _node_chances(nodes: Diagram, members: Floats) -> Floats:
    """Shape (nodes, 2, columns)."""
    chances = np.empty((len(nodes), 2, members.shape[2]))
    chances[:2] = np.eye(2)[:, :, None]
    for member, level in nodes.levels():
        fails, works = members[:, member]
        chances[level] = works * chances.take(nodes.if_works[level], axis=0)
        chances[level] += fails * chances.take(nodes.if_fails[level], axis=0)
    return chances


def _reaches(nodes: Diagram, members: Floats) -> Floats:
    """Shape (nodes, columns): the chance of coming to each node on the way down from the gate."""
    columns = np.arange(members.shape[2])
    reach = np.zeros((len(nodes), len(columns)))
    reach[-1] = 1
    for member, level in reversed(list(nodes.levels())):
        below = np.array([nodes.if_fails[level], nodes.if_works[level]])
        passed = members[:, member, None] * reach[level]
        # `add.at` is several times faster on flat arrays.
        cells = below[:, :, None] * len(columns) + columns
        np.add.at(reach.ravel(), cells.ravel(), passed.ravel())
    return reach


def _by_member(nodes: Diagram, values: Floats) -> Floats:
    """The sum over each member's nodes."""
    members, starts = zip(*((one, level.start) for one, level in nodes.levels()), strict=True)
    sums = np.zeros((len(nodes.members), values.shape[1]))
    sums[list(members)] = np.add.reduceat(values, starts)
    return sums


def _by_subtraction(nodes: Diagram, members: Floats) -> Floats:
    """The importances, and below them the size of what was subtracted to get them."""
    chances, reach = _node_chances(nodes, members), _reaches(nodes, members)
    better, worse = chances.take(nodes.if_works, axis=0), chances.take(nodes.if_fails, axis=0)
    # The branches differ as much in failing as in working. The smaller chances keep more digits.
    larger = np.minimum(worse[:, 0], better[:, 1])
    gap = np.maximum(larger - np.minimum(better[:, 0], worse[:, 1]), 0)
    reach[nodes.if_works == nodes.if_fails] = 0
    return np.vstack([_by_member(nodes, reach * gap), _by_member(nodes, reach * larger)])


def _by_gaps(nodes: Diagram, exact: Gaps, members: Floats) -> Floats:
    gap = _node_chances(exact.diagram, members)[exact.roots, 1]
    return _by_member(nodes, _reaches(nodes, members) * gap)
