"""A gate as a decision diagram, which adds its members one at a time.

A node stands for what the members added so far must still achieve, once the others are known:
"two more must work", or a set of remaining paths. Its chance of failing follows from two earlier
nodes, by whether the new member works. Only sums and products of probabilities occur, so tiny ones
keep their relative accuracy, and a lower chance at every node is never worse.
"""

from collections.abc import Hashable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from weakref import WeakKeyDictionary

from analytic.model.diagram.demand import demand_layers
from analytic.model.diagram.gaps import Gaps, gaps_of
from analytic.model.diagram.k_out_of_n import k_out_of_n_layers
from analytic.model.diagram.nodes import (
    LOST,
    SAFE,
    Diagram,
    Layer,
    Layers,
    TooLarge,
    as_diagram,
    as_layers,
)
from analytic.model.diagram.paths import network_layers
from analytic.model.diagram.wiring import wiring_diagram
from analytic.model.errors import Fault, InputError
from analytic.model.structure import Gate

__all__ = [
    "LOST",
    "SAFE",
    "Diagram",
    "Gaps",
    "Layer",
    "as_built",
    "diagram",
    "gaps",
    "has_layers",
    "layers",
]

WIDEST_LAYER = 300
_MOST_IN_LAYERS = 30_000_000


def layers(gate: Gate) -> Layers:
    """The layers in the order of adding. The last has one undecided node: the gate itself."""
    if gate.needs:
        return k_out_of_n_layers(gate.needs, len(gate.members))
    if (found := _forms(gate).layers) is None:
        raise _refusal(gate)
    return found


def has_layers(gate: Gate) -> bool:
    """Whether the layers are narrow enough to carry many alternatives through, as a search does."""
    return bool(gate.needs) or _forms(gate).is_narrow


def diagram(gate: Gate) -> Diagram:
    """All the nodes in one numbering."""
    if (found := _forms(gate).diagram) is None:
        raise _refusal(gate)
    return found


def as_built(gate: Gate) -> Layers | Diagram:
    """Whichever of the two forms takes no conversion."""
    if (found := layers(gate) if gate.needs else _forms(gate).built) is None:
        raise _refusal(gate)
    return found


def gaps(gate: Gate) -> Gaps | None:
    """For the nodes of `diagram(gate)`; None if there is no room for them."""
    return _forms(gate).gaps


@dataclass(unsafe_hash=True)
class _Forms:
    """The forms of every gate with this `rule`, made on demand. One that is too large is None."""

    rule: Hashable
    gate: Gate = field(compare=False)

    @cached_property
    def built(self) -> Layers | Diagram | None:
        with suppress(TooLarge, MemoryError):
            return _build(self.gate)
        return None

    @cached_property
    def layers(self) -> Layers | None:
        if not isinstance(self.built, Diagram):
            return self.built
        return as_layers(self.built) if self.built.widths().sum() <= _MOST_IN_LAYERS else None

    @cached_property
    def diagram(self) -> Diagram | None:
        return as_diagram(self.built) if isinstance(self.built, tuple) else self.built

    @cached_property
    def gaps(self) -> Gaps | None:
        with suppress(TooLarge):
            return None if self.diagram is None else gaps_of(self.diagram)
        return None

    @cached_property
    def is_narrow(self) -> bool:
        if isinstance(self.built, tuple):
            widest = max(len(layer.if_works) for layer in self.built)
            return bool(self.gate.paths) or widest <= WIDEST_LAYER
        return self.built is not None and bool(self.built.widths().max() <= WIDEST_LAYER)


def _build(gate: Gate) -> Layers | Diagram:
    count = len(gate.members)
    if gate.wiring:
        return wiring_diagram(gate.wiring, count)
    if gate.capacities:
        rising = sorted(range(count), key=gate.capacities.__getitem__)
        return demand_layers(gate.capacities, gate.demand, rising)
    if not gate.paths:
        return k_out_of_n_layers(gate.needs, count)
    with suppress(TooLarge):
        return network_layers(gate.paths, count)
    paths = tuple(Gate("", path, len(path)) for path in gate.paths)
    return wiring_diagram(Gate("", paths, 1), count)


# Forms are kept while a gate of theirs lives, and the latest by rule too, since each copy of a
# problem has gates of its own. They are not kept on the gates, which travel to workers.
_by_gate = WeakKeyDictionary[Gate, _Forms]()


@lru_cache(maxsize=256)
def _first_seen(forms: _Forms) -> _Forms:
    return forms


def _forms(gate: Gate) -> _Forms:
    if (found := _by_gate.get(gate)) is None:
        places = tuple(range(len(gate.members)))
        bare = Gate("", places, *_rule(gate), wiring=gate.wiring)
        inner = {one: ~n for n, one in enumerate(gate.wiring.gates() if gate.wiring else ())}
        wiring = tuple(
            (_rule(one), *(inner[m] if isinstance(m, Gate) else m for m in one.members))
            for one in inner
        )
        found = _by_gate[gate] = _first_seen(_Forms((len(places), _rule(gate), wiring), bare))
    return found


def _rule(gate: Gate) -> tuple[int, tuple[tuple[int, ...], ...], tuple[float, ...], float]:
    return gate.needs, gate.paths, gate.capacities, gate.demand


def _refusal(gate: Gate) -> InputError:
    if gate.capacities:
        key = "demand"
        message = "can be met in too many ways to evaluate exactly. Round the capacities."
    elif gate.paths:
        key = "paths"
        message = "is too tangled to evaluate exactly. Move parts of it into subsystems."
    else:
        key = "members"
        message = (
            "shares parts in too many ways to evaluate exactly in memory. Merge shared parts that "
            "fail together into one, leave out the least likely, or plan its areas one at a time."
        )
        if gate.wiring and any(inner.capacities for inner in gate.wiring.gates()):
            message += " Rounder capacities also help."
    return InputError([Fault(f"subsystems.{gate.name}, {key}", message, key)])
