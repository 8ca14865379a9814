"""The patterns of many small parallel groups, built side by side.

A large system is mostly such groups. One at a time, NumPy's overhead would be nearly all the cost.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from analytic.optimise.clock import Clock
from analytic.optimise.knapsack import Indices, Knapsack
from analytic.optimise.patterns.builder import Patterns
from analytic.optimise.patterns.dominance import undominated_in_each

_NUMBERS_AT_ONCE = 3000  # groups times scenarios, each with some thousand candidates
_MOST_CANDIDATES = 4096  # a group with more is left to the general builder


def _ranges(starts: Indices, counts: Indices) -> Indices:
    """Each run of `counts` numbers from `starts`, end to end."""
    return np.arange(counts.sum()) + np.repeat(starts - (np.cumsum(counts) - counts), counts)


def parallel_patterns(
    groups: Sequence[Sequence[int]],
    knapsack: Knapsack,
    columns: list[int],
    clock: Clock,
) -> Iterator[tuple[int, Patterns]]:
    """Each group's number and undominated patterns. `groups` lists the components of each."""
    size = max(1, _NUMBERS_AT_ONCE // len(knapsack.scenarios.weights))
    options = np.array([len(rows) for rows in knapsack.choices]), np.concatenate(knapsack.choices)
    for first in range(0, len(groups), size):
        for number, patterns in _side_by_side(
            groups[first : first + size], knapsack, options, columns, clock
        ):
            yield first + number, patterns


def _side_by_side(
    groups: Sequence[Sequence[int]],
    knapsack: Knapsack,
    options: tuple[Indices, Indices],
    columns: list[int],
    clock: Clock,
) -> Iterator[tuple[int, Patterns]]:
    """`options` has each component's number of choices, and all their rows end to end."""
    amounts, fails = knapsack.amounts, knapsack.scenarios.fails
    sizes = np.array([len(group) for group in groups])
    option_counts, option_rows = options
    option_starts = np.cumsum(option_counts) - option_counts
    active, counts = np.arange(len(groups)), np.ones(len(groups), dtype=np.intp)
    so_far = Patterns(
        np.zeros((len(groups), amounts.shape[1])),
        np.ones((len(groups), 1, fails.shape[1])),
        np.empty((len(groups), 0), dtype=np.int32),
    )
    for place in range(sizes.max(initial=0)):
        clock.check()
        starts = np.cumsum(counts) - counts
        going = sizes[active] > place
        active, counts, starts = active[going], counts[going], starts[going]
        members = np.array([groups[number][place] for number in active.tolist()], dtype=np.intp)
        small = counts * option_counts[members] <= _MOST_CANDIDATES
        active, counts, starts, members = (
            active[small],
            counts[small],
            starts[small],
            members[small],
        )
        if not len(active):
            return
        widths = np.repeat(option_counts[members], counts)
        old = np.repeat(_ranges(starts, counts), widths)
        new = option_rows[_ranges(np.repeat(option_starts[members], counts), widths)]
        sums = so_far.amounts.take(old, 0) + amounts.take(new, 0)
        chances = so_far.fails[:, 0].take(old, 0)
        chances *= fails.take(new, 0)
        kept, counts = undominated_in_each(
            sums[:, columns], chances, counts * option_counts[members], clock.check
        )
        rows = np.column_stack([so_far.rows.take(old[kept], 0), new[kept].astype(np.int32)])
        so_far = Patterns(sums.take(kept, 0), chances.take(kept, 0)[:, None], rows)
        ends = np.cumsum(counts).tolist()
        for done in np.flatnonzero(sizes[active] == place + 1).tolist():
            yield int(active[done]), so_far.take(slice(ends[done] - counts[done], ends[done]))
