"""A block's chance of being down at each time, from the truth table of its independent parts.

A chance has an axis for each part's choices, of length 1 where they do not matter, and then time.
"""

import math
from collections.abc import Sequence
from functools import reduce
from itertools import combinations

import numpy as np

from studies.oracle.description import Flags, Floats
from studies.system_oracle.description import Block, System
from studies.system_oracle.lives import Life
from studies.system_oracle.timeline import Timeline


class States:
    """`lives` has those to choose from for each part. Mended spares are taken as running."""

    def __init__(self, system: System, timeline: Timeline, lives: Sequence[Sequence[Life]]) -> None:
        self.system, self.timeline, self.lives = system, timeline, lives

    def down(self, member: int | Block) -> Floats:
        if isinstance(member, int):
            return self._by_choice(
                member, [life.down(self.timeline) for life in self.lives[member]]
            )
        if self._is_standby(member):
            return self._standby_down(member)
        return self.counts([member])[0]

    def counts(self, members: Sequence[int | Block], most: int = 0) -> list[Floats]:
        """The chances that exactly 0, 1, ... `most` of these members work."""
        atoms = list(dict.fromkeys(atom for member in members for atom in self._atoms(member)))
        working = sum(self._works(member, atoms).astype(int) for member in members)
        downs = [self.down(atom) for atom in atoms]
        return [_chance(np.asarray(working == count), downs) for count in range(most + 1)]

    def _by_choice(self, part: int, chances: Sequence[Floats]) -> Floats:
        shape = [len(chances) if number == part else 1 for number in range(len(self.lives))]
        return np.reshape(chances, (*shape, -1))

    def _is_standby(self, block: Block) -> bool:
        parts = (self.system.parts[one] for one in block.below() if isinstance(one, int))
        return block.waits and not any(part.mttr for part in parts)

    def _atoms(self, member: int | Block) -> list[int | Block]:
        """What fails independently: parts, and standby groups as wholes."""
        if isinstance(member, int) or self._is_standby(member):
            return [member]
        return [atom for one in (*member.members, *member.spares) for atom in self._atoms(one)]

    def _works(self, member: int | Block, atoms: list[int | Block]) -> Flags:
        """A truth table, with one axis for each atom."""
        if isinstance(member, int) or member in atoms:
            return np.indices((2,) * len(atoms))[atoms.index(member)] == 1
        members = (*member.members, *member.spares)
        works = np.array([self._works(one, atoms) for one in members])
        if member.paths:
            return np.any([works[list(path)].all(axis=0) for path in member.paths], axis=0)
        if member.demand is None:
            return works.sum(axis=0) >= member.needs
        givers = (self.system.parts[one] if isinstance(one, int) else one for one in members)
        given = np.tensordot([one.capacity for one in givers], works, 1)
        return given.round(9) >= member.demand

    def _standby_down(self, group: Block) -> Floats:
        """Down with two members too few; or with one too few, and the spares used up.

        In that second case some `needs - 1` members still run, and the spares were called when the
        last of the others failed.
        """
        downs = [self.down(member) for member in group.members]
        always = np.ones((1,) * len(self.lives) + self.timeline.times.shape)
        total = 0 * always
        for count in range(group.needs):
            for running in combinations(range(len(downs)), count):
                others = (down for place, down in enumerate(downs) if place not in running)
                short = math.prod(others, start=always)
                if count == group.needs - 1:
                    short = reduce(lambda by, one: self._spent(group, one, by), group.spares, short)
                total = total + short * math.prod(1 - downs[place] for place in running)
        return total

    def _spent(self, group: Block, spare: int, called: Floats) -> Floats:
        """From the chance that a spare has been called by each time, that it is lost by then too.

        Called at s, it has aged by t - (1 - factor) s at t. The integral over s is taken by parts,
        which needs the spare's density, and not that of the call.
        """
        times, factor = self.timeline.times, group.standby_factor
        left, weights, interpolation = self.timeline.earlier
        earlier = (interpolation @ called.reshape(-1, len(times)).T).T
        earlier = earlier.reshape(*called.shape, len(left))
        aged = np.outer(times, factor + (1 - factor) * left)
        worn_out = [
            called * life.failed_by(factor * times)
            + (1 - factor) * times * ((earlier * life.density(aged)) @ weights)
            for life in self.lives[spare]
        ]
        starts = 1 - group.start_failure
        return group.start_failure * called + starts * np.concatenate(worn_out, axis=spare)


def _chance(table: Flags, downs: Sequence[Floats]) -> Floats:
    """That the atoms are in a state where the table is true. No term is negative."""
    chances = table.reshape(table.shape + (1,) * downs[0].ndim).astype(float)
    for down in downs:
        chances = chances[0] * down + chances[1] * (1 - down)
    return chances
