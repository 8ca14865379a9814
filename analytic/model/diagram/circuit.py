"""A wiring as a list of steps, each of which joins two earlier results by "and" or "or"."""

from collections.abc import Generator, Sequence

from analytic.model.diagram.demand import demand_layers
from analytic.model.diagram.k_out_of_n import k_out_of_n_layers
from analytic.model.diagram.nodes import LOST, SAFE, Diagram, Layers, TooLarge
from analytic.model.structure import Gate

# Each is named by the node that changes nothing: x and SAFE is x, and so is x or LOST.
AND, OR = SAFE, LOST
_MOST_STEPS = 1_000_000

# A diagram in the making goes on only as it is read, so that several can race. Now and then it
# yields how many more pairs of nodes it has joined, and what share of its way it has come.
Building = Generator[tuple[int, float], None, Diagram]


class Circuit:
    """Results are numbered: LOST, SAFE, the members in `order` from the bottom up, the `steps`.

    A step is (AND or OR, one result, another). It needs only results of lesser `depths`.
    """

    def __init__(self, wiring: Gate, order: Sequence[int]) -> None:
        self.order = order
        self.steps: list[tuple[int, int, int]] = []
        self.depths = [0] * (2 + len(order))
        self._known: dict[tuple[int, int, int], int] = {}
        result: dict[int | Gate, int] = {member: 2 + n for n, member in enumerate(order)}
        lowest = dict(result)
        for gate in wiring.gates():
            keys = [lowest[member] for member in gate.members]
            lowest[gate] = min(keys)
            result[gate] = self._gate(gate, [result[member] for member in gate.members], keys)
        self.output = result[wiring]
        self._known.clear()

    def _gate(self, gate: Gate, members: list[int], keys: list[int]) -> int:
        # Members that are near in the order are joined first, which keeps the results small.
        places = sorted(range(len(members)), key=keys.__getitem__)
        rising = [members[place] for place in places]
        if gate.paths:
            paths = (sorted(path, key=keys.__getitem__) for path in gate.paths)
            ranked = sorted(paths, key=lambda path: [keys[place] for place in path])
            return self._all(OR, [self._all(AND, [members[n] for n in path]) for path in ranked])
        if gate.capacities:
            return self._layered(demand_layers(gate.capacities, gate.demand, places), members)
        if gate.needs in (1, len(members)):
            return self._all(OR if gate.needs == 1 else AND, rising)
        return self._layered(k_out_of_n_layers(gate.needs, len(members)), rising)

    def _all(self, join: int, results: list[int]) -> int:
        while len(results) > 1:
            pairs = zip(results[::2], [*results[1::2], join], strict=False)
            results = [self._step(join, one, other) for one, other in pairs]
        return results[0]

    def _layered(self, layers: Layers, members: list[int]) -> int:
        if len(self.steps) + 2 * sum(len(layer.if_works) for layer in layers) > _MOST_STEPS:
            raise TooLarge
        nodes = [LOST, SAFE]
        for member, if_works, if_fails in layers:
            # What works without a member also works with it, so no "not" is needed.
            nodes[2:] = [
                self._step(OR, self._step(AND, members[member], nodes[works]), nodes[fails])
                for works, fails in zip(if_works.tolist(), if_fails.tolist(), strict=True)
            ]
        return nodes[2]

    def _step(self, join: int, one: int, other: int) -> int:
        one, other = min(one, other), max(one, other)
        if one in (join, other):
            return other
        if one <= SAFE:
            return one
        if (step := (join, one, other)) not in self._known:
            self._known[step] = len(self.depths)
            self.steps.append(step)
            self.depths.append(1 + max(self.depths[one], self.depths[other]))
        return self._known[step]
