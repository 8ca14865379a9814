"""A wiring's diagram, by a race between several orders of its members.

Work is counted in pairs of nodes and not in seconds, so every machine gets the same diagram.
"""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass

from analytic.model.diagram.breadth_first import breadth_first
from analytic.model.diagram.circuit import Building, Circuit
from analytic.model.diagram.depth_first import depth_first
from analytic.model.diagram.nodes import Diagram, TooLarge
from analytic.model.diagram.ordering import orders
from analytic.model.structure import Gate

_MOST_PAIRS = 24_000_000  # at once, which take about 1 GB
_MOST_PAIRS_ONE_BY_ONE = 3_000_000
_PAIRS_A_LEVEL = 20  # so many take as long one by one as a level does that is swept whole


@dataclass
class _Runner:
    building: Building
    pairs: int = 0
    share_done: float = 0.0


def wiring_diagram(wiring: Gate, count: int) -> Diagram:
    """`count` is the number of members, of which the wiring may leave some out."""
    circuits = []
    for order in orders(wiring, count):
        with suppress(TooLarge):
            circuits.append(Circuit(wiring, order))
    if not circuits:
        raise TooLarge
    levels = count * max(circuits[0].depths)
    most = min(_PAIRS_A_LEVEL * levels + 4 * len(circuits[0].steps), _MOST_PAIRS_ONE_BY_ONE)
    with suppress(TooLarge):
        return _race(map(depth_first, circuits), max(most, _MOST_PAIRS_ONE_BY_ONE // 200))
    return _race(map(breadth_first, circuits), _MOST_PAIRS)


def _race(entrants: Iterable[Building], most_pairs: int) -> Diagram:
    """The one that has worked least goes next. When they fill the room, the last drops out.

    After the first has finished, the others get a little longer to offer narrower layers.
    """
    runners, found = [_Runner(building) for building in entrants], list[Diagram]()
    spent, enough = 0, most_pairs
    while runners and spent <= 2 * most_pairs:
        runner = min(runners, key=lambda one: one.pairs)
        if runner.pairs > enough:
            break
        try:
            pairs, runner.share_done = next(runner.building)
            runner.pairs, spent = runner.pairs + pairs, spent + pairs
        except StopIteration as finished:
            found.append(finished.value)
            runners.remove(runner)
            enough = min(enough, runner.pairs + most_pairs // 200 + 2000)
        if sum(one.pairs for one in runners) > most_pairs:
            runners.remove(min(runners, key=lambda one: one.share_done))
    if not found:
        raise TooLarge
    return min(found, key=lambda diagram: diagram.widths().max())
