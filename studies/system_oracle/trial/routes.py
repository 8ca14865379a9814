"""Settings that send a small problem down the paths that large ones take."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import NamedTuple
from unittest import mock

from analytic.model import Problem
from studies.oracle.trial import routes as plain
from studies.stop_oracle.trial import routes as stops

_PLAIN = {route.name: route for route in plain.ROUTES}
_LARGE_STOP = stops.ROUTES[1].settings


class Route(NamedTuple):
    name: str
    search: plain.Route
    settings: tuple[plain.Setting, ...] = ()


ROUTES = (
    Route("as shipped", _PLAIN["as shipped"]),
    Route("branch and bound", _PLAIN["branch and bound"]),
    Route("cramped widths", _PLAIN["cramped widths"]),
    Route("label setting", _PLAIN["label setting"]),
    Route("as a large stop", _PLAIN["row alone, crew"], _LARGE_STOP),
)


@contextmanager
def taking(route: Route, problem: Problem) -> Iterator[None]:
    with ExitStack() as stack:
        stack.enter_context(plain.taking(route.search, problem, coarse_crew_row=True))
        for setting in route.settings:
            stack.enter_context(mock.patch.object(*setting))
        yield
