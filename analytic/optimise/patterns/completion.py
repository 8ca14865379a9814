"""Pruning a wide group while it is being built.

With multipliers on the amounts and on hazard, a pattern is of use only if its price is low enough.
For an unfinished pattern, the members still to come are replaced by a staircase: for each sum
spent on them, the least chance that fewer than j of them work, for every j and scenario.
In a network they are simply taken at their cheapest and their best at once.
"""

from collections.abc import Sequence

import numpy as np

from analytic.model.diagram import LOST, layers
from analytic.model.numerics import Floats
from analytic.model.structure import Gate
from analytic.optimise.patterns.builder import Excess, Patterns, reaches

_STEPS = 512
_STEPS_TRIED = 128
_PATTERNS_AT_ONCE = 4096
_LARGEST_STAIRCASES = 20_000_000


def completion_excess(
    gate: Gate,
    members: Sequence[Patterns],
    *,
    amount_multipliers: Floats,
    hazard_multipliers: Floats,
    typical_fails: Floats,
    most: float,
) -> Excess:
    """By how much the best completion of each unfinished pattern is priced above `most`."""
    # The hazard lies above its tangent, which makes the price linear in the chances.
    typical = np.minimum(typical_fails, 0.9)
    slope = hazard_multipliers / (1 - typical)
    most += 1e-12 * abs(most) - float(hazard_multipliers @ -np.log1p(-typical) - slope @ typical)
    size = _STEPS * len(members) * (gate.needs + 1) * len(slope)
    bound = _at_their_best if not gate.needs or size > _LARGEST_STAIRCASES else _by_staircase
    return bound(gate, members, amount_multipliers, slope, most)


def _at_their_best(
    gate: Gate, members: Sequence[Patterns], amount_multipliers: Floats, slope: Floats, most: float
) -> Excess:
    steps = layers(gate)
    floors = [float((members[layer.member].amounts @ amount_multipliers).min()) for layer in steps]
    prices = [reach * slope for reach in reaches(steps, members)]

    def excess(done: int, patterns: Patterns) -> Floats:
        hazard = np.tensordot(patterns.fails, prices[done - 1][2:]) + prices[done - 1][LOST].sum()
        return patterns.amounts @ amount_multipliers + sum(floors[done:]) + hazard - most

    return excess


def _by_staircase(
    gate: Gate, members: Sequence[Patterns], amount_multipliers: Floats, slope: Floats, most: float
) -> Excess:
    needs, count = gate.needs, len(members)
    spent = [member.amounts @ amount_multipliers for member in members]
    floors = [float(prices.min()) for prices in spent]
    width = min(most - sum(floors), sum(float(np.ptp(prices)) for prices in spent))
    step = max(width, 1e-200) / (_STEPS - 1)

    fewer: Floats = np.ones((_STEPS, needs + 1, len(slope)))
    fewer[:, 0] = 0
    staircases = [fewer]
    for member, prices, floor in zip(members[:0:-1], spent[:0:-1], floors[:0:-1], strict=True):
        fewer = _with_member(fewer, np.minimum((prices - floor) / step, _STEPS), member.fails[:, 0])
        staircases.append(fewer)
    stride = _STEPS // _STEPS_TRIED

    def excess(done: int, patterns: Patterns) -> Floats:
        # A run of steps is charged as its first, and gains as its last.
        exactly = np.diff(staircases[count - done][stride - 1 :: stride], axis=1)
        fewest = max(1, needs - (count - done))
        wanted = needs - np.arange(fewest, fewest + patterns.fails.shape[1])
        gains = (exactly[:, wanted] * slope).reshape(_STEPS_TRIED, -1)
        lost = exactly[:, : max(0, needs - done)].sum(axis=1) @ slope
        charges = sum(floors[done:]) + step * stride * np.arange(_STEPS_TRIED) + lost
        flat = patterns.fails.reshape(len(patterns.fails), gains.shape[1])
        prices = patterns.amounts @ amount_multipliers
        for start in range(0, len(flat), _PATTERNS_AT_ONCE):
            rows = slice(start, start + _PATTERNS_AT_ONCE)
            prices[rows] += (gains @ flat[rows].T + charges[:, None]).min(axis=0)
        return prices - most

    return excess


def _with_member(fewer: Floats, steps: Floats, fails: Floats) -> Floats:
    """The staircase with one more member. Prices round down, so it stays optimistic."""
    best = np.ones((_STEPS + 1, fails.shape[1]))
    np.minimum.at(best, steps.astype(np.intp), fails)
    harm = np.diff(fewer, axis=1)
    result = fewer.copy()
    so_far = np.minimum.accumulate(np.vstack([np.full(best.shape[1], 2.0), best[:-1]]))
    for step in np.flatnonzero((best < so_far).any(axis=1)).tolist():
        left = _STEPS - step
        np.minimum(
            result[step:, 1:], fewer[:left, :-1] + best[step] * harm[:left], out=result[step:, 1:]
        )
    return result
