"""The components' lives in one batch of missions, under one plan."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from analytic.model import Floats
from simulation.breaks import Flags
from simulation.component_arrays import ComponentArrays, Rows


@dataclass(frozen=True)
class Lives:
    """Where a job was `dropped`, by (rank, mission), its component is as it was `before`.

    Methods take a rising row and a mission for each entry.
    """

    after: ComponentArrays
    before: ComponentArrays
    dropped: Flags | None

    def _either(
        self, method: Callable[..., Floats], rows: Rows, missions: Rows, *given: Floats
    ) -> Floats:
        found = method(self.after, rows, *given)
        if self.dropped is not None and len(old := np.flatnonzero(self.dropped[rows, missions])):
            found[old] = method(self.before, rows[old], *(values[old] for values in given))
        return found

    def left_failed(self, rows: Rows, missions: Rows) -> Flags:
        return self._either(lambda arrays, own: arrays.working[own], rows, missions) == 0

    def hazards(self, rows: Rows, missions: Rows, times: Floats) -> Floats:
        return self._either(ComponentArrays.hazards, rows, missions, times)

    def times_to(self, rows: Rows, missions: Rows, hazards: Floats) -> Floats:
        return self._either(ComponentArrays.times_to, rows, missions, hazards)
