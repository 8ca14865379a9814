"""Which components' jobs must end before which others' start."""

from collections.abc import Collection, Sequence
from graphlib import CycleError, TopologicalSorter

from analytic.model.components import Component
from analytic.model.errors import FAULTS_SHOWN, Checks, Fault, InputError, did_you_mean


class Precedence:
    """The components' `after` cells, checked. `order` has the ids in them, earliest first."""

    def __init__(self, components: Sequence[Component]) -> None:
        self.after = {component.id: component.after for component in components if component.after}
        ids, faults = {component.id for component in components}, list[Fault]()
        for name, earlier in self.after.items():
            checks = Checks(f"component {name!r}", name)
            for unknown in (one for one in earlier if one not in ids):
                hint = did_you_mean(unknown, ids) if len(faults) < FAULTS_SHOWN else ""
                fix = f"Use ids from this table, with ';' between them.{hint}"
                checks.fail("after", f"{unknown!r} is not a component. {fix}")
            faults += checks.faults
        try:
            self.order = list(TopologicalSorter(self.after).static_order())
        except CycleError as error:
            circle = error.args[1][::-1]
            message = f"runs in a circle: {' after '.join(circle)}. Take one of these out."
            faults.append(Fault(f"component {circle[0]!r}, after", message, "after", circle[0]))
        if faults:
            raise InputError(faults)

    def among(self, worked_on: Collection[str]) -> dict[str, tuple[str, ...]]:
        """For each of these ids that has any, those of them that it must directly follow.

        A component with no job passes on what it would have followed.
        """
        nearest: dict[str, tuple[str, ...]] = {}
        for name in self.order:
            found = (
                one
                for earlier in self.after.get(name, ())
                for one in ((earlier,) if earlier in worked_on else nearest[earlier])
            )
            nearest[name] = tuple(dict.fromkeys(found))
        return {name: own for name, own in nearest.items() if own and name in worked_on}

    def in_order(self, names: Sequence[str]) -> list[str]:
        """The same ids, with those that come too late moved up before the first that follows."""
        follows, placed = self.among(set(names)), dict[str, None]()
        waiting = list(reversed(names))
        while waiting:
            missing = [one for one in follows.get(waiting[-1], ()) if one not in placed]
            if missing:
                waiting += reversed(missing)
            else:
                placed[waiting.pop()] = None
        return list(placed)
