"""Many missions at once, drawing only as many random digits as each decision needs.

A component's life is one uniform draw, by inversion, and it fails if that life ends within the
mission. Nearly always the draw's first byte settles this. So one byte is drawn for each life, and
the remaining digits only for the few close calls.

Missions are dealt in runs of rising length, so a run shares the range of bytes that is too close
to call. The runs' ends are order statistics of the block's uniform draws. Given those, the other
missions are uniform between them, and each is drawn only if a close call needs it.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from analytic.model import Distribution, Floats
from simulation.component_arrays import Rows
from simulation.streams import Use, stream, true_draws, uniforms_at

RUN = 1024
_BYTES_AT_ONCE = 2**18  # stays in the processor's cache

Bytes = NDArray[np.uint8]


def is_fixed(distribution: Distribution) -> bool:
    return distribution.atoms is not None and len(distribution.atoms[0]) == 1


class Missions:
    """One block's draws, padded to `width`, a whole number of runs.

    `truths` says which of so many `draws` of the lifetimes' parameters holds in each mission.
    """

    def __init__(
        self,
        distribution: Distribution,
        components: int,
        draws: int,
        seed: int,
        block: int,
        size: int,
    ) -> None:
        self.distribution, self.components = distribution, components
        self.width = -(-size // RUN) * RUN
        self.truths = true_draws(seed, block, draws, self.width)
        self._rng = stream(seed, block, Use.MISSION)
        self._length_key, self._life_key = self._rng.bit_generator.random_raw(2)
        self._lasts = np.minimum(np.arange(RUN, self.width + 1, RUN), size) - 1
        spacings = self._rng.standard_gamma(np.diff(self._lasts, prepend=-1, append=size))
        self.edges = np.append(0, spacings[:-1].cumsum() / spacings.sum())
        self._start = self._rng.bit_generator.state

    def first_bytes(self) -> Iterator[tuple[slice, Bytes]]:
        """Some components at a time, the first byte of each life; the same on every call."""
        self._rng.bit_generator.state = self._start
        stride = max(1, _BYTES_AT_ONCE // self.width)
        for start in range(0, self.components, stride):
            rows = min(stride, self.components - start)
            words = self._rng.bit_generator.random_raw(rows * self.width // 8)
            yield slice(start, start + rows), words.view(np.uint8).reshape(rows, self.width)

    def other_digits(self, places: Rows) -> Floats:
        """What follows the first byte, for places in the array of (component, mission)."""
        return uniforms_at(self._life_key, places)

    def lengths(self, missions: Rows) -> Floats:
        if len(missions) > self.width:
            return self._all_lengths[missions]
        return self.distribution.quantile(self._quantiles(missions))

    def _quantiles(self, missions: Rows) -> Floats:
        run = missions // RUN
        within = np.where(missions == self._lasts[run], 1, uniforms_at(self._length_key, missions))
        return self.edges[run] + within * np.diff(self.edges)[run]

    @cached_property
    def quantiles(self) -> Floats:
        """The share of the distribution that is shorter than each mission."""
        return self._quantiles(np.arange(self.width))

    @cached_property
    def _all_lengths(self) -> Floats:
        return self.distribution.quantile(self.quantiles)

    def uniforms(self, missions: Rows) -> Floats:
        """The whole draws of every component in these missions."""
        first = np.vstack([draws[:, missions] for _, draws in self.first_bytes()])
        places = np.arange(self.components)[:, None] * self.width + missions
        return (first + self.other_digits(places)) / 256
