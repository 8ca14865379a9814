"""The layers of a gate that needs so many of its members."""

from functools import lru_cache

import numpy as np

from analytic.model.diagram.nodes import LOST, SAFE, Layer, Layers


@lru_cache(maxsize=256)
def k_out_of_n_layers(needs: int, count: int) -> Layers:
    built = []
    for member in range(count):
        # A node is how many of the members up to this one must work; fewest first.
        wanted = np.arange(max(1, needs - (count - 1 - member)), min(needs, member + 1) + 1)
        fewest_before = max(1, needs - (count - member))
        if_works = np.where(wanted == 1, SAFE, wanted - 1 - fewest_before + 2)
        if_fails = np.where(wanted > member, LOST, wanted - fewest_before + 2)
        built.append(Layer(member, if_works, if_fails))
    return tuple(built)
