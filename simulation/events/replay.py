"""How long each spare ran in a real mission, from the times at which components failed."""

from collections.abc import Mapping
from typing import NamedTuple

from analytic.model import Problem
from simulation.events.structure import Structure


class Service(NamedTuple):
    """A spare `ran` for so long, and otherwise aged at `factor` of that pace.

    When it had to run hangs on the components in its group, `beside`, which include itself.
    """

    ran: float
    factor: float
    beside: list[int]


def spares_service(
    problem: Problem, working: list[bool], failures: Mapping[int, float], flown: float
) -> dict[int, Service]:
    """By each spare's position. `working` is of the start, and what fails stays down."""
    structure = Structure(problem)
    up, groups = structure.state(working), structure.standby
    ran = {spare: 0.0 for group in groups for spare in group.spares}
    since = [0.0] * len(groups)

    def run_until(number: int, time: float) -> None:
        group = groups[number]
        if group.is_short(up) and (spare := group.next_spare(up)) is not None:
            ran[spare] += time - since[number]
        since[number] = time

    for component in sorted(failures, key=failures.__getitem__):
        for number in structure.standby_around.get(component, ()):
            run_until(number, failures[component])
        structure.fail(up, component)
    inside: list[list[int]] = [[] for _ in groups]
    for component in range(len(working)):
        for number in structure.standby_around.get(component, ()):
            inside[number].append(component)
    for number in range(len(groups)):
        run_until(number, flown)
    return {
        spare: Service(ran[spare], group.factor, beside)
        for group, beside in zip(groups, inside, strict=True)
        for spare in group.spares
    }
