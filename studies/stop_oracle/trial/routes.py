"""Settings that send a small problem down the paths that large ones take."""

from typing import Any, NamedTuple

import numpy as np

from analytic.optimise.on_time import crew_limit
from analytic.optimise.scheduling import fixed_times
from analytic.optimise.scheduling.conflicts import Conflicts
from analytic.optimise.scope import stages
from analytic.optimise.search import enumeration

Setting = tuple[Any, str, Any]

_LARGE = ((enumeration, "MOST_PLANS", 0), (stages, "_SMALL", 0), (fixed_times, "_MOST_TASKS", 0))
# The schedulers then carry the proof where times are fixed, and the rows where they are random.
_NO_CLIQUES = (Conflicts, "_late_by_cliques", lambda self, project: False)
# The usual resolution takes a second or two for each trade.
COARSE_ROWS = (
    (crew_limit, "_USUAL_RESOLUTION", np.array([90, 6, 40])),
    (crew_limit, "_ROUNDS", 3),
)


class Route(NamedTuple):
    name: str
    settings: tuple[Setting, ...] = ()


ROUTES = (
    Route("as shipped"),
    Route("as a large problem", _LARGE),
    Route("no cliques", (_NO_CLIQUES,)),
    Route("large, no cliques", (*_LARGE, _NO_CLIQUES)),
)
