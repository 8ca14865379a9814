"""One gate's chances from those of its members, which fail independently.

Chances travel in pairs, (fails, works), on the first axis.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from analytic.model.diagram import Diagram, Layer, as_built, diagram
from analytic.model.numerics import Floats
from analytic.model.structure import Gate

_NUMBERS_AT_ONCE = 4_000_000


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
    works with it and fails without it."""
    if gate.needs in (1, len(gate.members)):
        return _product_of_others(members[0 if gate.needs == 1 else 1])
    nodes = diagram(gate)
    return _by_columns(partial(_importances, nodes), members, len(nodes))


def _product_of_others(values: Floats) -> Floats:
    products = np.ones(values.shape)
    products[1:] = np.cumprod(values[:-1], axis=0)
    products[:-1] *= np.cumprod(values[:0:-1], axis=0)[::-1]
    return products


def _by_columns(function: Callable[[Floats], Floats], members: Floats, nodes: int) -> Floats:
    """Gives `function` as many columns at a time as fit, if it holds so many nodes for each."""
    columns, step = members.reshape(*members.shape[:2], -1), max(1, _NUMBERS_AT_ONCE // nodes)
    starts = range(0, max(1, columns.shape[2]), step)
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


def _importances(nodes: Diagram, members: Floats) -> Floats:
    chances, found = _node_chances(nodes, members), np.zeros(members.shape[1:])
    reach = np.zeros((len(nodes), members.shape[2]))
    reach[-1] = 1
    for member, level in reversed(list(nodes.levels())):
        if_works, if_fails, here = nodes.if_works[level], nodes.if_fails[level], reach[level]
        better, worse = chances[if_works], chances[if_fails]
        gain = np.where(
            worse[:, 0] < better[:, 1], worse[:, 0] - better[:, 0], better[:, 1] - worse[:, 1]
        )
        found[member] = (here * np.maximum(gain, 0)).sum(axis=0)
        np.add.at(reach, if_fails, here * members[0, member])
        np.add.at(reach, if_works, here * members[1, member])
    return found
