"""The vector engine: the experiment in NumPy blocks, judged 64 replications to a machine word."""

import numpy as np

from analytic.model import Floats
from simulation.breaks import Breaks
from simulation.component_arrays import ComponentArrays, draws_at
from simulation.experiment import Experiment, Tally
from simulation.missions import RUN, Missions
from simulation.streams import Use, stream
from simulation.structure_function import Bits, StructureFunction, packed, unpacked
from simulation.thresholds import failures, thresholds_for

_LIVES_A_BLOCK = 2**25
_LIVES_TRACED = 200_000
_BLOCKS_TRACED_FULLY = 8


def _count(bits: Bits) -> Floats:
    return np.bitwise_count(bits).sum(axis=-1, dtype=np.int64)


class VectorEngine:
    def __init__(self, experiment: Experiment) -> None:
        problem, count = experiment.problem, len(experiment.problem.components)
        self.seed, self.count, self.mission = experiment.seed, count, problem.mission
        self.block_size = RUN * int(np.clip(_LIVES_A_BLOCK // count // RUN, 1, 64))
        self.blank, self.structure = experiment.empty_tally(0), StructureFunction(experiment)
        self.breaks = [Breaks(problem, plan, self.seed) for plan in experiment.plans]
        self.departs = experiment.departs
        conditions = [problem.conditions_after(plan) for plan in experiment.plans]
        if self.departs:
            conditions.append([component.condition for component in problem.components])
        self.draws = problem.lives.count
        self.thresholds = [
            thresholds_for(ComponentArrays(problem, own), problem.mission, self.block_size // RUN)
            for own in conditions
        ]
        lives = count if self.draws == 1 else 4 * count
        nanoseconds = sum(20 + lives + 40 * len(plan.activities) for plan in experiment.plans)
        self.blocks_per_task = max(1, 250_000_000 // (nanoseconds * self.block_size))

    def play(self, block: int, size: int) -> Tally:
        tally = {key: np.zeros_like(sums) for key, sums in self.blank.items()}
        tally["replications"] += size
        missions = Missions(self.mission, self.count, self.draws, self.seed, block, size)
        played = packed(np.ones(size, dtype=bool), missions.width)
        fates, lost = failures(missions, self.thresholds), []
        for number, (breaks, failed) in enumerate(zip(self.breaks, fates, strict=False)):
            dropped = {}
            for rank, cut_off in breaks.play(block, size, tally, number):
                if self.departs:
                    dropped[rank] = packed(cut_off, missions.width)
                    failed[rank] ^= (failed[rank] ^ fates[-1][rank]) & dropped[rank]
            down = self.structure.down(failed)
            down &= played
            lost.append(down[-1].copy())
            if "down" in tally:
                tally["down"][number] = _count(down)
            if "ended_by" in tally:
                parts = down[self.structure.parts]
                tally["ended_by"][number] = self._causes(parts, missions, number, dropped, block)
        tally["products"] += [_count(one & np.array(lost)) for one in lost]
        tally["failures"] += tally["products"].diagonal()
        return tally

    def _causes(
        self, down: Bits, missions: Missions, plan: int, dropped: dict[int, Bits], block: int
    ) -> Floats:
        """How many missions each part ended. Where several parts fail, the first ends it.

        That takes whole lifetimes, so only a random sample of such missions is traced, and stands
        for them all.
        """
        so_far, several = np.zeros((2, down.shape[1]), dtype=np.uint64)
        for part in down:
            several |= so_far & part
            so_far |= part
        ended = _count(down & ~several).astype(float)
        doubtful = np.flatnonzero(unpacked(several))
        if not len(doubtful):
            return ended
        most = _LIVES_TRACED // self.count // (1 if block < _BLOCKS_TRACED_FULLY else 200)
        rng = stream(self.seed, block, Use.TRACE)
        traced = rng.choice(doubtful, min(max(1, most), len(doubtful)), replace=False)
        uniforms, draws = missions.uniforms(traced), draws_at(missions.truths, traced)
        lives = self.thresholds[plan].arrays.lives(np.arange(self.count), uniforms, draws)
        if dropped:
            ranks = np.array(sorted(dropped))
            untouched = self.thresholds[-1].arrays.lives(ranks, uniforms[ranks], draws)
            undone = np.array([unpacked(dropped[rank])[traced] for rank in ranks.tolist()])
            lives[ranks] = np.where(undone, untouched, lives[ranks])
        first = self.structure.lives(lives)[self.structure.parts].argmin(axis=0)
        return ended + np.bincount(first, minlength=len(down)) * len(doubtful) / len(traced)
