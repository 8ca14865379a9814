"""Checks on the spares: the counts, and that the required work can have its own."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from analytic.model.errors import Checks


def checked_stock(given: Any, checks: Checks) -> dict[str, int]:
    if not isinstance(given, Mapping):
        checks.fail("stock", f"{given!r:.40} is not a stock. Give {{name: count}}.")
        return {}
    stock = {}
    for name, count in given.items():
        checks.text("stock", name)
        number = checks.number(f"stock.{name}", count)
        if number is not None and (number < 0 or not number.is_integer()):
            checks.fail(
                f"stock.{name}", f"{number:g} is not a count. Give a whole number, 0 or more."
            )
        stock[name] = int(number or 0)
    return stock


def check_required_spares(
    wanted: Mapping[str, set[str]], stock: Mapping[str, int], checks: Checks
) -> None:
    """`wanted` has, for each component that must use a spare, those that would do."""
    from scipy.sparse import csr_matrix
    from scipy.sparse.csgraph import maximum_flow

    # From a source to each component, on to its spares, and to a sink as far as the stock goes.
    ids, spares = list(wanted), {name: 2 + len(wanted) + n for n, name in enumerate(stock)}
    arcs = [(0, 2 + number, 1) for number in range(len(ids))]
    arcs += [(2 + n, spares[spare], 1) for n, name in enumerate(ids) for spare in wanted[name]]
    arcs += [(node, 1, min(stock[name], len(ids))) for name, node in spares.items()]
    tails, heads, capacities = np.array(arcs, dtype=np.int32).T
    size = 2 + len(ids) + len(spares)
    served = maximum_flow(csr_matrix((capacities, (tails, heads)), (size, size)), 0, 1).flow
    left_out = [
        name for name, got in zip(ids, served[[0]].toarray()[0, 2:], strict=False) if not got
    ]
    for short in sorted({tuple(sorted(wanted[name])) for name in left_out}):
        users = [name for name in ids if wanted[name] & set(short)]
        have = sum(stock[spare] for spare in short)
        checks.fail(
            f"stock.{short[0]}",
            f"has {have} of {' or '.join(short)}, too few for the required work on "
            f"{', '.join(users[:10])}{' and more' if len(users) > 10 else ''}. "
            "Raise the stock, or require less.",
        )
