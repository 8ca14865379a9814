"""Systems for the simulator's benchmarks: parallel groups of aged Weibull components, in series."""

from typing import Any

import numpy as np

from analytic.model import Component, Lifetime, Problem


def groups_of_four(size: int, mission: Any, life: float = 1.0) -> Problem:
    """Five components make a group of three and one of two. `life` stretches every lifetime."""
    shapes, scales, ages = (
        np.random.default_rng(0).uniform([1.5, 25, 5], [3, 40, 15], (size, 3)).T.tolist()
    )
    width = 3 if size == 5 else 4
    components = [
        Component(
            f"c{n}",
            f"g{n // width}",
            Lifetime(shape=shapes[n], scale=life * scales[n]),
            age=ages[n],
        )
        for n in range(size)
    ]
    return Problem(components=components, mission=mission)
