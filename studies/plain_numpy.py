"""The strongest short NumPy scripts that we could write for the missions of `groups_of_four`.

Each draws every component in every mission, and gives the share of missions lost. None rounds a
chance to fewer than 24 bits.
"""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from analytic.model import Fixed, Floats, Problem
from studies.common import best_times

_DRAWS_AT_ONCE = (2**14, 2**16, 2**18, 2**20)

Script = Callable[[int], float]


class _ComponentArrays:
    """Each method gives which components fail: a row for each, and a column for each mission."""

    def __init__(self, problem: Problem) -> None:
        rows = [(*part.lifetime.weibull, part.age) for part in problem.components]
        self.shape, self.scale, self.age = np.array(rows).T[:, :, None]
        self.worn = (self.age / self.scale) ** self.shape
        self.mission, self.rng = problem.mission, np.random.Generator(np.random.SFC64(0))
        longest = self.mission.quantile(1)
        self.chance = -np.expm1(self.worn - ((self.age + longest) / self.scale) ** self.shape)
        self.limit = (self.chance * 2**32).astype(np.uint32)
        self.single = np.array([self.shape, self.scale, self.age, self.worn], np.float32)

    def _integers(self, size: int) -> Any:
        raw = self.rng.bit_generator.random_raw(len(self.age) * size // 2)
        return raw.view(np.uint32).reshape(-1, size)

    def float64_below_chance(self, size: int) -> Floats:
        return self.rng.random((len(self.age), size)) < self.chance

    def float32_below_chance(self, size: int) -> Floats:
        return self.rng.random((len(self.age), size), np.float32) < self.chance.astype(np.float32)

    def raw_integers_below_chance(self, size: int) -> Floats:
        return self._integers(size) < self.limit

    def float32_survival_by_power(self, size: int) -> Floats:
        shape, scale, age, _ = self.single
        hazard = age + self.mission.sample(self.rng, size).astype(np.float32)
        hazard /= scale
        hazard **= shape
        return self._fails_under(hazard)

    def float32_survival_by_logarithm(self, size: int) -> Floats:
        shape, scale, age, _ = self.single
        hazard = age + self.mission.sample(self.rng, size).astype(np.float32)
        hazard /= scale
        np.log(hazard, out=hazard)
        hazard *= shape
        return self._fails_under(np.exp(hazard, out=hazard))

    def _fails_under(self, hazard: Floats) -> Floats:
        survival = np.exp(np.subtract(self.single[3], hazard, out=hazard), out=hazard)
        survival *= 2.0**32
        return self._integers(hazard.shape[1]).astype(np.float32) > survival

    def powers_only_for_early_failures(self, size: int) -> Floats:
        """Most components would outlast even the longest mission, and need no power."""
        draws, lengths = self._integers(size), self.mission.sample(self.rng, size)
        failed = draws < self.limit
        places = np.flatnonzero(failed)
        rows = places // size
        shape, scale, age, worn = self.single[:, :, 0].take(rows, axis=1)
        ends = age + lengths.astype(np.float32).take(places - rows * size)
        chance = 1 - np.exp(worn - (ends / scale) ** shape)
        failed.ravel()[places] = draws.take(places).astype(np.float32) < chance * 2.0**32
        return failed


def _share_lost(fails: Callable[[int], Floats], size: int, count: int) -> float:
    lost, blocks = 0, -(-count // size)
    for _ in range(blocks):
        failed = fails(size)
        if len(failed) == 5:
            down = (failed[0] & failed[1] & failed[2]) | (failed[3] & failed[4])
        else:
            down = (failed[0::4] & failed[1::4] & failed[2::4] & failed[3::4]).any(axis=0)
        lost += int(np.count_nonzero(down))
    return lost / (blocks * size)


def scripts(problem: Problem) -> dict[str, Script]:
    """Each way to play this problem's missions, at the size of block that suits it best."""
    arrays = _ComponentArrays(problem)
    ways = (
        (arrays.float64_below_chance, arrays.float32_below_chance, arrays.raw_integers_below_chance)
        if isinstance(problem.mission, Fixed)
        else (
            arrays.float32_survival_by_power,
            arrays.float32_survival_by_logarithm,
            arrays.powers_only_for_early_failures,
        )
    )
    # Powers of two, so that every block divides a run, and all are timed on the same work.
    sizes = [2 ** (draws // len(arrays.age)).bit_length() for draws in _DRAWS_AT_ONCE]
    tuned: dict[str, Script] = {}
    for way in ways:
        trials = {str(size): partial(_share_lost, way, size, 2 * sizes[-1]) for size in sizes}
        times = best_times(trials, 3, time.process_time)
        best = int(min(times, key=times.__getitem__))
        tuned[way.__name__.replace("_", " ")] = partial(_share_lost, way, best)
    return tuned
