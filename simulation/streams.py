"""Random numbers keyed by their use, so that no result depends on who draws them, or when."""

from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from analytic.model import Floats, Problem


class Use(IntEnum):
    MISSION = 0
    BREAK = 1
    JOB = 2
    HISTORY = 3
    TRACE = 4
    OVERRUN = 5
    POLICY = 6
    SETUP = 7
    TRUTH = 8  # which of the problem's draws holds the true lifetime parameters


def stream(seed: int, block: int, use: Use, component: int = 0) -> np.random.Generator:
    sequence = np.random.SeedSequence(seed, spawn_key=(block, use, component))
    return np.random.Generator(np.random.SFC64(sequence))


def true_draws(seed: int, block: int, count: int, size: int) -> NDArray[np.intp] | None:
    """One of `count` draws for each replication, each picked alone. None if there is no choice."""
    if count == 1:
        return None
    return stream(seed, block, Use.TRUTH).integers(count, size=size, dtype=np.intp)


def ranks(problem: Problem) -> list[int]:
    """Each component's place among the sorted ids. Draws follow it, and not the order of rows."""
    place = {name: rank for rank, name in enumerate(sorted(problem.position))}
    return [place[component.id] for component in problem.components]


def setup_ranks(problem: Problem) -> dict[str, int]:
    """The same for set-ups, by name."""
    return {name: rank for rank, name in enumerate(sorted(one.name for one in problem.setups))}


def uniforms_at(key: np.uint64, places: NDArray[np.intp]) -> Floats:
    """The numbers at these places of one SplitMix64 sequence, without drawing those between."""
    bits = places.astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15) + key
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        bits ^= bits >> np.uint64(shift)
        bits *= np.uint64(factor)
    bits ^= bits >> np.uint64(31)
    return (bits >> np.uint64(11)).view(np.int64) * 2.0**-53
