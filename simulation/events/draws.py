"""The random numbers of many histories, drawn together.

Each replication has a fixed place in one stream. So its draws are the same in any batch and on any
worker, and the same for every plan and policy, which is what makes their comparison sharp.
"""

import struct
from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum
from hashlib import blake2b
from itertools import repeat

import numpy as np

from analytic.model import Floats, Problem
from simulation.events.distributions import lengths
from simulation.events.lifetimes import count_draws
from simulation.streams import Use, ranks, setup_ranks

_KEY = struct.Struct("<5Q")


class Need(IntEnum):
    """What a component may need random numbers for, any number of times in one mission."""

    LIFE = 0
    REPAIR = 1
    START = 2


@dataclass(slots=True)
class RandomDraws:
    """Everything random in one break and the mission after it. Lists follow the components.

    A job ends, and a component fails, when its cumulative hazard has grown by its variate. The
    set-ups' variates follow those of the jobs. `truth` says which of the problem's draws holds the
    true lifetime parameters, and is the same in all the missions of one history.
    """

    break_length: float
    mission_length: float
    job_variates: list[float]
    life_variates: list[float]
    seed: int = 0
    row: int = 0
    truth: int = 0

    def uniform(self, need: Need, rank: int, turn: int) -> float:
        """For the component of this rank, on this turn of its need: a number inside (0, 1).

        It is a hash of what it is for, so it does not depend on what else has happened.
        """
        digest = blake2b(_KEY.pack(self.seed, self.row, need, rank, turn), digest_size=6).digest()
        return (int.from_bytes(digest, "little") + 0.5) / 2**48


def _uniforms(seed: int, use: Use, first: int, count: int, width: int) -> Floats:
    """So many rows of this use's stream, from row number `first`."""
    bits = np.random.PCG64(np.random.SeedSequence(seed, spawn_key=(use,)))
    bits.advance(first * width)
    return np.random.Generator(bits).random((count, width))


def draw_histories(
    problem: Problem, seed: int, first: int, count: int, missions: int
) -> Iterator[list[RandomDraws]]:
    """For `count` replications from number `first`, the draws of each of their missions."""
    order = np.array(ranks(problem))
    rows = first * missions, count * missions
    uniforms = _uniforms(seed, Use.HISTORY, *rows, 2 + 2 * len(order))
    exponentials = -np.log1p(-uniforms[:, 2:])
    durations = exponentials[:, order]
    if rank := setup_ranks(problem):
        own = -np.log1p(-_uniforms(seed, Use.SETUP, *rows, len(rank)))
        durations = np.hstack([durations, own[:, [rank[one.name] for one in problem.setups]]])
    columns = (
        lengths(problem.break_, uniforms[:, 0]),
        lengths(problem.mission, uniforms[:, 1]),
        durations,
        exponentials[:, len(order) + order],
    )
    picks = _uniforms(seed, Use.TRUTH, first, count, 1).repeat(missions)
    truths = (picks * count_draws(problem)).astype(int).tolist()
    keys = repeat(seed), range(rows[0], sum(rows)), truths
    draws = list(map(RandomDraws, *(column.tolist() for column in columns), *keys))
    for start in range(0, len(draws), missions):
        yield draws[start : start + missions]
