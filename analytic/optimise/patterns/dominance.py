"""Dropping rows that another row beats or equals in every column."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from analytic.model.numerics import Floats
from analytic.optimise.knapsack import Indices

_BLOCK = 1024
_COLUMNS_SIEVED = 14
_WORDS_AT_ONCE = 60_000  # stays in the processor's cache
_NUMBERS = np.arange(4096)
_BITS = np.zeros((len(_NUMBERS), len(_NUMBERS) // 64), dtype=np.uint64)
_BITS[_NUMBERS, _NUMBERS // 64] = np.uint64(1) << (_NUMBERS % 64).astype(np.uint64)
_EARLIER = np.bitwise_or.accumulate(_BITS, axis=0) ^ _BITS


def rounded(values: Floats) -> Floats:
    """Without the last bits, in which the same sum or product in another order differs."""
    bits = np.ascontiguousarray(values, dtype=float).view(np.int64)
    return ((bits + 32) & ~63).view(float)


def undominated(
    amounts: Floats, others: Floats, score: Floats, ties: Floats | None = None, reach: int = 30_000
) -> Indices:
    """The rows to keep; of equal rows, the one with the least `ties`.

    The columns are those of `amounts` and `others`, and less is better. `score` rises with
    `others`, and only guides the search. Some dominated rows may stay: each row is compared with
    those within `reach` of it by the first amount.
    """
    keys = rounded(np.hstack([amounts, others]))
    rows = np.arange(len(keys))
    if len(rows) > 150 and amounts.shape[1]:
        rows = _not_beaten_from_cheaper_cell(keys, amounts[:, :2], score)
    by = [rounded(score[rows]), *keys[rows, : amounts.shape[1]].T[::-1]]
    rows = rows[np.lexsort(by if ties is None else [ties[rows], *by])]
    picked = np.unique(np.linspace(0, others.shape[1] - 1, _COLUMNS_SIEVED).astype(np.intp))
    columns = np.append(np.arange(amounts.shape[1]), amounts.shape[1] + picked[: others.shape[1]])
    return rows[_not_beaten_by_earlier(keys[rows], columns, reach)]


def _not_beaten_from_cheaper_cell(keys: Floats, amounts: Floats, score: Floats) -> Indices:
    """A quick first sieve: each row meets the best-scoring row of all cheaper cells of a grid."""
    count, axes = amounts.shape
    side = int(min(count, 250_000) ** (1 / axes)) * 2
    cells = []
    for column in amounts.T:
        low = column.min()
        cells.append(((column - low) * (side / (column.max() - low + 1e-280))).astype(np.intp))
    by_score = np.argsort(score)
    grid = np.full((side + 2,) * axes, count)
    np.minimum.at(grid, tuple(cell[by_score] + 1 for cell in cells), np.arange(count))
    for axis in range(axes):
        np.minimum.accumulate(grid, axis=axis, out=grid)
    rank = grid[tuple(cells)]
    rival = keys[by_score[np.minimum(rank, count - 1)]]
    return np.flatnonzero((rank == count) | (rival > keys).any(axis=1))


def _not_beaten_by_earlier(keys: Floats, columns: Indices, reach: int) -> NDArray[np.bool_]:
    """In each of `columns` the rivals that are no worse form a bit set. A row falls if all meet,
    and the first or the last rival in them all is no worse in the other columns either."""
    if len(keys) ** 2 * keys.shape[1] < 12_000:
        beaten = (keys.T[:, :, None] >= keys.T[:, None, :]).all(axis=0)
        return beaten.argmax(axis=1) == _NUMBERS[: len(keys)]
    alive = np.ones(len(keys), dtype=bool)
    for start in range(0, len(keys), _BLOCK):
        rows = start + np.flatnonzero(alive[start : start + _BLOCK + reach])
        size = int(np.searchsorted(rows, start + _BLOCK))
        if not size:
            continue
        words = -(-size // 64)
        rivals, sieved = rows[:size], keys[rows[:size]].T[columns]
        meet = np.full((len(rows), words), ~np.uint64(0))
        meet[:size] = _EARLIER[:size, :words]
        no_worse = np.zeros((size + 1, words), dtype=np.uint64)
        for number, (column, order) in enumerate(zip(sieved, np.argsort(sieved), strict=True)):
            np.bitwise_or.accumulate(_BITS[order, :words], axis=0, out=no_worse[1:])
            meet &= no_worse[
                np.searchsorted(column[order], keys[rows, columns[number]], side="right")
            ]
            if len(rows) > _BLOCK and number % 2:
                doubtful = meet.any(axis=1)
                rows, meet = rows[doubtful], meet[doubtful]
        doubtful = meet.any(axis=1)
        rows, meet = rows[doubtful], meet[doubtful]
        if len(columns) < keys.shape[1]:
            bits = np.unpackbits(meet.view(np.uint8), axis=1, bitorder="little").view(bool)
            ends = bits.argmax(axis=1), bits.shape[1] - 1 - bits[:, ::-1].argmax(axis=1)
            own = keys.take(rows, 0)
            first, last = ((keys.take(rivals[end], 0) <= own).all(axis=1) for end in ends)
            rows = rows[first | last]
        alive[rows] = False
    return alive


def undominated_in_each(
    amounts: Floats, chances: Floats, counts: Indices, check: Callable[[], None]
) -> tuple[Indices, Indices]:
    """For runs of `counts` rows, at most 4,096 each: the rows to keep, and how many of each run.

    Runs of like length are padded to one array, and treated as in `_not_beaten_by_earlier`.
    """
    # Of many like chances a few pick a likely rival, which must then win in all the others.
    width = chances.shape[1]
    picked = sorted({0, width // 2, width - 1})
    keys = [np.append(rounded(column), np.inf) for column in (*amounts.T, *chances.T[picked])]
    starts, keep = np.cumsum(counts) - counts, np.zeros(len(keys[0]), dtype=bool)
    beaten, rivals = [], []
    waiting = np.argsort(-counts)
    while len(waiting):
        check()
        size = int(counts[waiting[0]])
        words = -(-size // 64)
        runs, waiting = np.split(waiting, [max(1, _WORDS_AT_ONCE // (size * words))])
        rows = np.where(
            _NUMBERS[:size] < counts[runs, None], starts[runs, None] + _NUMBERS[:size], -1
        )
        firsts = size * np.arange(len(runs))[:, None]
        rows = rows.take(np.argsort(keys[0][rows]) + firsts)
        bits = np.ascontiguousarray(_BITS[:size, :words].T)
        meet = np.repeat(_EARLIER[:size, :words].T[:, None], len(runs), axis=1)
        place = np.empty(rows.shape, dtype=np.intp)
        for key in keys[1:]:
            values = key[rows]
            order = np.argsort(values)
            flat_order = order + firsts
            # A row's rivals run to the last of those that tie with it.
            ordered = values.take(flat_order)
            last = np.full(rows.shape, size - 1)
            last[:, :-1] = np.where(
                ordered[:, 1:] == ordered[:, :-1], size - 1, _NUMBERS[: size - 1]
            )
            place.put(flat_order, np.minimum.accumulate(last[:, ::-1], axis=1)[:, ::-1] + firsts)
            no_worse = bits.take(order, axis=1).cumsum(axis=2)  # distinct bits: a sum is a union
            meet &= no_worse.reshape(words, -1).take(place, axis=1)
        keep[rows] = alive = np.bitwise_or.reduce(meet, axis=0) == 0
        if len(picked) < width:
            run, spot = np.nonzero(~alive & (rows >= 0))
            sets = meet[:, run, spot]
            word = (sets != 0).argmax(axis=0)
            lowest = sets[word, np.arange(len(word))]
            beaten.append(rows[run, spot])
            rivals.append(
                rows[run, 64 * word + np.bitwise_count(~lowest & (lowest - np.uint64(1)))]
            )
    if beaten:
        losers, winners = np.concatenate(beaten), np.concatenate(rivals)
        for start in range(0, len(losers), _BLOCK):
            lost, won = losers[start : start + _BLOCK], winners[start : start + _BLOCK]
            keep[lost] = (chances.take(won, 0) > chances.take(lost, 0) * (1 + 1e-14)).any(axis=1)
    return np.flatnonzero(keep[:-1]), np.add.reduceat(keep[:-1].astype(np.intp), starts)
