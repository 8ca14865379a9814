"""The patterns of many small parallel groups, built side by side.

A large system is mostly such groups. One at a time, NumPy's overhead would be nearly all the cost.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from analytic.optimise.clock import Clock
from analytic.optimise.knapsack import Indices, Knapsack
from analytic.optimise.patterns.builder import Patterns
from analytic.optimise.patterns.dominance import undominated_in_each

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
    choices, amounts, fails = knapsack.choices, knapsack.amounts, knapsack.scenarios.fails
    sizes = np.array([len(group) for group in groups])
    option_counts = np.array([len(rows) for rows in choices])
    option_starts, option_rows = np.cumsum(option_counts) - option_counts, np.concatenate(choices)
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
        keys = [so_far.amounts[:, column][old] + amounts[:, column][new] for column in columns]
        keys += [so_far.fails[:, 0, q][old] * fails[:, q][new] for q in range(fails.shape[1])]
        kept, counts = undominated_in_each(keys, counts * option_counts[members], clock.check)
        old, new = old[kept], new[kept]
        so_far = Patterns(
            so_far.amounts.take(old, 0) + amounts.take(new, 0),
            so_far.fails.take(old, 0) * fails.take(new, 0)[:, None],
            np.column_stack([so_far.rows.take(old, 0), new.astype(np.int32)]),
        )
        ends = np.cumsum(counts).tolist()
        for done in np.flatnonzero(sizes[active] == place + 1).tolist():
            yield int(active[done]), so_far.take(slice(ends[done] - counts[done], ends[done]))
