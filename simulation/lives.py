"""The components' lives in one batch of missions, under one plan."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from analytic.model import Floats
from simulation.breaks import Flags
from simulation.component_arrays import ComponentArrays, Rows, draws_at


@dataclass(frozen=True)
class Lives:
    """Where a job was `dropped`, by (rank, mission), its component is as it was `before`.

    `truths` has each mission's true draw. Methods take a rising row and a mission for each entry.
    """

    after: ComponentArrays
    before: ComponentArrays
    dropped: Flags | None
    truths: Rows | None

    def left_failed(self, rows: Rows, missions: Rows) -> Flags:
        working = self.after.working[rows]
        if self.dropped is not None:
            working = np.where(self.dropped[rows, missions], self.before.working[rows], working)
        return working == 0

    def _either(
        self, method: Callable[..., Floats], rows: Rows, missions: Rows, given: Floats
    ) -> Floats:
        draws = draws_at(self.truths, missions)
        found = method(self.after, rows, given, draws)
        if self.dropped is not None and len(old := np.flatnonzero(self.dropped[rows, missions])):
            found[old] = method(self.before, rows[old], given[old], draws_at(draws, old))
        return found

    def hazards(self, rows: Rows, missions: Rows, times: Floats) -> Floats:
        return self._either(ComponentArrays.hazards, rows, missions, times)

    def times_to(self, rows: Rows, missions: Rows, hazards: Floats) -> Floats:
        return self._either(ComponentArrays.times_to, rows, missions, hazards)
