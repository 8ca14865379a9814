"""Many missions at once, drawing only as many random digits as each decision needs.

A component's life is one uniform draw, by inversion, and it fails if that life ends within the
mission. Nearly always the draw's first byte settles this. So one byte is drawn for each life, and
the remaining digits only for the few close calls.

Missions are dealt in runs of rising length, so a run shares the range of bytes that is too close
to call. The runs' ends are order statistics of the block's uniform draws. Given those, the other
missions are uniform between them, and each is drawn only if a close call needs it.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from analytic.model import Distribution, Floats
from simulation.component_arrays import ComponentArrays, Rows
from simulation.streams import Use, stream, uniforms_at
from simulation.structure_function import Bits, packed

RUN = 1024
_BYTES_AT_ONCE = 2**18  # stays in the processor's cache
_CALLS_AT_ONCE = 200_000

Bytes = NDArray[np.uint8]


def is_fixed(distribution: Distribution) -> bool:
    return distribution.atoms is not None and len(distribution.atoms[0]) == 1


class Missions:
    """One block's draws, padded to `width`, a whole number of runs."""

    def __init__(
        self, distribution: Distribution, components: int, seed: int, block: int, size: int
    ) -> None:
        self.distribution, self.components, self.width = (
            distribution,
            components,
            -(-size // RUN) * RUN,
        )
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
        run = missions // RUN
        within = np.where(missions == self._lasts[run], 1, uniforms_at(self._length_key, missions))
        return self.distribution.quantile(self.edges[run] + within * np.diff(self.edges)[run])

    @cached_property
    def _all_lengths(self) -> Floats:
        return self.lengths(np.arange(self.width))

    def uniforms(self, missions: Rows) -> Floats:
        """The whole draws of every component in these missions."""
        first = np.vstack([draws[:, missions] for _, draws in self.first_bytes()])
        places = np.arange(self.components)[:, None] * self.width + missions
        return (first + self.other_digits(places)) / 256


class FailureThresholds:
    """For each component, the byte that decides its fate, tabulated by the mission's quantile."""

    def __init__(self, arrays: ComponentArrays, distribution: Distribution, cells: int) -> None:
        self.arrays, self.cells = arrays, 0 if is_fixed(distribution) else cells
        rows = np.arange(len(arrays.ages))
        lengths = distribution.quantile(np.linspace(0, 1, self.cells + 1))[None, :]
        self.fixed = None if self.cells else arrays.fails_by(rows, lengths)[:, 0]
        self.table = np.vstack(
            [
                np.minimum(256 * arrays.fails_by(some, lengths), 255).astype(np.uint8)
                for some in np.array_split(rows, 1 + len(rows) // 256)
            ]
        )

    def ranges(self, missions: Missions) -> tuple[Bytes, Bytes]:
        """For each component and run: under the first byte it fails, over the second it lasts."""
        if not self.cells:
            return self.table[:, :, None], self.table[:, :, None]
        cells = np.minimum(missions.edges * self.cells, self.cells - 1).astype(np.intp)
        return self.table[:, cells[:-1], None], self.table[:, cells[1:] + 1, None]

    def settle(self, missions: Missions, places: Rows, first: Bytes) -> Rows:
        """Which of these close calls are failures."""
        rows = places // missions.width
        if self.fixed is None:
            limits = self.arrays.fails_by(rows, missions.lengths(places - rows * missions.width))
        else:
            limits = self.fixed[rows]
        return places[missions.other_digits(places) < 256 * limits - first]


def failures(missions: Missions, thresholds: Sequence[FailureThresholds]) -> list[Bits]:
    """For each set of thresholds, on the same draws: in which missions each component fails."""
    found = [np.empty((missions.components, missions.width // 64), np.uint64) for _ in thresholds]
    ranges = [table.ranges(missions) for table in thresholds]
    close: list[list[tuple[Rows, Bytes]]] = [[] for _ in thresholds]
    for rows, draws in missions.first_bytes():
        for failed, table, (low, high), doubts in zip(
            found, thresholds, ranges, close, strict=True
        ):
            runs = draws.reshape(len(draws), low.shape[1], -1)
            sure, unsure = runs < low[rows], runs <= high[rows]
            unsure ^= sure
            failed[rows] = packed(sure.reshape(draws.shape))
            places = np.flatnonzero(unsure)
            doubts.append((places + rows.start * missions.width, draws.take(places)))
            if (
                rows.stop == missions.components
                or sum(len(own[0]) for own in doubts) > _CALLS_AT_ONCE
            ):
                places = table.settle(missions, *map(np.concatenate, zip(*doubts, strict=True)))
                bits = (1 << (places & 7)).astype(np.uint8)
                np.add.at(failed.view(np.uint8).ravel(), places >> 3, bits)
                doubts.clear()
    return found
