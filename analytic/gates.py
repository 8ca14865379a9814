"""One gate's chances from those of its members, which fail independently.

Chances travel in pairs, (fails, works), on the first axis.
"""

import numpy as np

from analytic.model.diagram import layers
from analytic.model.numerics import Floats
from analytic.model.structure import Gate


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
    decided = np.multiply.outer(np.eye(2), np.ones(members.shape[2:]))
    nodes = decided
    for member, if_works, if_fails in layers(gate):
        fails, works = members[:, member]
        undecided = works * nodes[:, if_works] + fails * nodes[:, if_fails]
        nodes = np.concatenate([decided, undecided], axis=1)
    return nodes[:, 2]
