"""Settings that send a small problem down the paths that large ones take."""

import math
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any, NamedTuple
from unittest import mock

import numpy as np

from analytic.model import Problem, positions
from analytic.optimise import stages
from analytic.optimise.on_time import crew_limit
from analytic.optimise.patterns import pool
from analytic.optimise.search import branch_and_bound, enumeration, label_setting, pricing_loop

Setting = tuple[Any, str, Any]

_SEARCHED = (enumeration, "MOST_PLANS", 0)
_UNJUDGED = (stages, "_MOST_COMPONENTS_JUDGED", 0)
_COARSE_CREW_ROW = (
    (crew_limit, "_USUAL_RESOLUTION", np.array([90, 6, 40])),
    (crew_limit, "_ROUNDS", 3),
)
_CRAMPED = (
    (pricing_loop, "FIRST_PATTERNS", 6),
    (pricing_loop, "WIDE_BLOCK", 8),
    (branch_and_bound, "FIRST_WIDTH", 2),
    (branch_and_bound, "_WIDEST", 8),
    (branch_and_bound, "_FEW_PLANS", 0),
    (branch_and_bound, "_BLOCKS_TO_HALVE", 2),
)


class Route(NamedTuple):
    """`crews` are the sizes to draw from, with 0 for no break."""

    name: str
    settings: tuple[Setting, ...] = ()
    crews: tuple[int, ...] = (0, 0, 0, 1, 1, 1, 2, 3, 4)
    one_wide_block: bool = False
    cut_short: bool = False

    @property
    def rows_alone(self) -> bool:
        return _UNJUDGED in self.settings


ROUTES = (
    Route("as shipped"),
    Route("branch and bound", (_SEARCHED, (pool, "MANY_GROUPS", 1))),
    Route("cramped widths", (_SEARCHED, *_CRAMPED)),
    Route(
        "label setting",
        (_SEARCHED, (label_setting, "FIRST_WIDTH", 2), (pool, "MANY_GROUPS", math.inf)),
        one_wide_block=True,
    ),
    Route("cut short", (_SEARCHED, *_CRAMPED), cut_short=True),
    Route("row alone, one repairer", (_SEARCHED, _UNJUDGED), crews=(1,)),
    Route("row alone, crew", (_SEARCHED, _UNJUDGED), crews=(2, 2, 3, 4)),
)


@contextmanager
def taking(route: Route, problem: Problem, coarse_crew_row: bool) -> Iterator[None]:
    settings = [*route.settings, *(_COARSE_CREW_ROW if coarse_crew_row else ())]
    if route.one_wide_block:
        widest = max(
            math.prod(len(problem.choices(index)) for index in positions(block))
            for block in problem.structure.in_series()
        )
        settings.append((pool, "WIDE_BLOCK", widest - 0.5))
    with ExitStack() as stack:
        for setting in settings:
            stack.enter_context(mock.patch.object(*setting))
        yield
