"""A structure with shared parts as a tree of modules, whose members fail independently."""

from analytic.model.structure import Gate


def modules(gate: Gate) -> Gate:
    """The same structure function, with no member that has two parents."""
    if gate.shared():
        raise NotImplementedError
    return gate
