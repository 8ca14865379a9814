"""Seeded failure records of parts with a Weibull life, for studies and tests of `fit`."""

import numpy as np

from selmaint.fitting.observations import FAILED, RENEWED, SEEN_WORKING, Histories, Records

SHAPE, SCALE = 2.5, 100.0
KINDS = ("right censored", "late entry", "left censored", "inspected", "inspected, late entry")


def records(kind: str, units: int, seed: int) -> Records:
    """A row for each unit. Those that failed before a late entry are never seen."""
    rng = np.random.default_rng(seed)
    lives, ends = SCALE * rng.weibull(SHAPE, units), rng.uniform(80, 160, units)
    entries = rng.uniform(0, 60, units) * ("late entry" in kind)
    seen = ages = np.minimum(lives, ends)
    if kind == "left censored":
        firsts = rng.uniform(30, 70, units)
        seen, ages = ages * (lives > firsts), np.maximum(ages, firsts)
    elif "inspected" in kind:
        gaps = (ends - entries) / rng.integers(2, 7, units)
        seen = np.where(lives < ends, entries + (lives - entries) // gaps * gaps, ends)
        ages = np.where(lives < ends, seen + gaps, ends)
    kept = lives > entries
    last_seen = None if seen is ages else seen[kept]
    failures = (lives < ends)[kept] * 1.0
    return Records(ages[kept], entries[kept], failures, np.ones(kept.sum()), last_seen)


def histories(
    repairs: str, age_factor: float, assets: int, seed: int, *, overhauled: bool = False
) -> Histories:
    """If `overhauled`, each asset is watched from a late age, and is once renewed."""
    rng = np.random.default_rng(seed)
    entries, rows = rng.uniform(0, 80, assets) * overhauled, []
    for asset, clock in enumerate(entries):
        age = clock
        stops = [(rng.uniform(120, 200), RENEWED)] * overhauled
        for stop, event in [*stops, (rng.uniform(250, 400), SEEN_WORKING)]:
            while True:
                fails = SCALE * ((age / SCALE) ** SHAPE + rng.exponential()) ** (1 / SHAPE)
                if (clock := clock + fails - age) >= stop:
                    break
                rows.append((asset, clock, FAILED))
                age = fails * age_factor
            rows.append((asset, stop, event))
            clock, age = stop, 0.0
    numbers, ages, events = np.array(rows).T
    return Histories(numbers.astype(int), ages, events.astype(int), entries, repairs)
