"""A wiring's diagram, in the best of several orders."""

from contextlib import suppress

from analytic.model.diagram.circuit import Circuit
from analytic.model.diagram.depth_first import depth_first
from analytic.model.diagram.nodes import Diagram, TooLarge
from analytic.model.diagram.ordering import orders
from analytic.model.structure import Gate


def wiring_diagram(wiring: Gate, count: int) -> Diagram:
    """`count` is the number of members, of which the wiring may leave some out."""
    found = []
    for order in orders(wiring, count):
        with suppress(TooLarge):
            found.append(depth_first(Circuit(wiring, order), 1_000_000))
    if not found:
        raise TooLarge
    return min(found, key=lambda diagram: diagram.widths().max())
