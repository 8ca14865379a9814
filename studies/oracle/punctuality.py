"""Every plan's chance of being on time, at the best of all ways to share its jobs.

A list of jobs is coded as one whole number, whose digits count the jobs of each duration. So codes
add up, and lists that differ only in which of some identical jobs they have are the same.
"""

from collections import Counter
from collections.abc import Sequence
from functools import reduce

import numpy as np

from studies.oracle.description import Description, Estimate, Floats, Integers
from studies.oracle.lengths import break_rule, chance_of_lasting
from studies.oracle.totals import chances_done, duration, fixed_work

_WANTED_ERROR = 3e-8
_LEAST_ERROR = 1e-9  # covers aliasing, rounding and the break's tails
_FIRST_TERMS = 160
_LEVELS = 4
_MOST_NUMBERS = 25_000_000  # past this much work, the error is left as it is


def plan_sums(values: Sequence[np.ndarray]) -> np.ndarray:
    """Each plan's sum, from a value for each choice of each part."""
    return reduce(np.add.outer, values).ravel()


class JobLists:
    """`codes` has each part's code for each choice, and `lists` every code that a list can have."""

    def __init__(self, description: Description) -> None:
        self.crew = description.labour.crew
        jobs = [
            [
                duration(description.labour, task.time, part.time_cv) if task.time else None
                for task in part.choices
            ]
            for part in description.parts
        ]
        most = Counter(job for own in jobs for job in dict.fromkeys(own) if job)
        self.jobs, bases = list(most), np.array(list(most.values()), np.int64) + 1
        units = np.cumprod(bases) // bases
        self.codes = [
            np.array([units[self.jobs.index(job)] if job else 0 for job in own]) for own in jobs
        ]
        self.lists = np.zeros(1, np.int64)
        for codes in self.codes:
            self.lists = np.unique(np.add.outer(self.lists, np.append(codes, 0)))
        self.counts = self.lists[:, None] // units % bases

    def sharings(self) -> Integers:
        """Every way to give some plan's jobs to the crew, of shape (sharing, repairer)."""
        found = np.zeros((1, self.crew), np.int64)
        for codes in self.codes:
            given = np.multiply.outer(codes, np.eye(self.crew, dtype=np.int64))
            found = np.sort((found[:, None, None] + given).reshape(-1, self.crew))
            found = found[np.lexsort(found.T)]
            found = found[np.diff(found, axis=0, prepend=-1).any(axis=1)]
        return found


class Punctuality:
    """The error is twice the change made by the last doubling of the terms and the panels."""

    def __init__(self, description: Description) -> None:
        assert description.break_ is not None
        self._break, self.lists = description.break_, JobLists(description)
        self._sharings = self.lists.sharings()
        self._places = np.searchsorted(self.lists.lists, self._sharings)
        self._chances = self._refined()

    def of_sharing(self, jobs: Sequence[tuple[int, int, int]]) -> tuple[float, float]:
        """The chance and its error, for a plan's (part, choice, repairer from 0)."""
        codes = np.zeros(self.lists.crew, np.int64)
        for part, choice, repairer in jobs:
            codes[repairer] += self.lists.codes[part][choice]
        (row,) = np.flatnonzero((self._sharings == np.sort(codes)).all(axis=1))
        return float(self._chances.value[row]), float(self._chances.error[row])

    def of_plans(self) -> Estimate:
        value, error = self.of_mixtures()
        plans = np.searchsorted(self.lists.lists, plan_sums(self.lists.codes))
        return Estimate(value[plans], error[plans])

    def of_mixtures(self) -> Estimate:
        """For each row of `lists.counts`, as the jobs of a whole plan."""
        lists, (value, error) = self.lists.lists, self._chances
        low, high = np.zeros((2, len(lists)))
        totals = np.searchsorted(lists, self._sharings.sum(axis=1))
        np.maximum.at(low, totals, value - error)
        np.maximum.at(high, totals, value + error)
        return Estimate((low + high) / 2, (high - low) / 2)

    def _refined(self) -> Estimate:
        jobs, counts = self.lists.jobs, self.lists.counts
        if not any(job.cv for job in jobs):
            longest = fixed_work(jobs, counts)[self._places].max(axis=1)
            chances = chance_of_lasting(self._break, longest)
            return Estimate(chances, np.full(len(chances), _LEAST_ERROR))
        chances, _ = self._at_level(0)
        for level in range(1, _LEVELS):
            coarser, (chances, numbers) = chances, self._at_level(level)
            error = 2 * np.abs(chances - coarser) + _LEAST_ERROR
            if error.max() < _WANTED_ERROR or 2 * numbers > _MOST_NUMBERS:
                break
        return Estimate(chances, error)

    def _at_level(self, level: int) -> tuple[Floats, int]:
        """Each sharing's chance, and a measure of the work that it took."""
        jobs, counts = self.lists.jobs, self.lists.counts
        lengths, weights = break_rule(self._break, level, np.unique(fixed_work(jobs, counts)))
        terms = _FIRST_TERMS * 2**level
        done = chances_done(jobs, counts, lengths, terms)
        batches = np.array_split(self._places, len(self._places) // 500 + 1)
        chances = np.concatenate([done[batch].prod(axis=1) @ weights for batch in batches])
        return chances, self._places.size * len(lengths) + 10 * len(counts) * terms
