"""A plan as an activity network: what waits for what. Its finish is the longest path."""

from collections.abc import Sequence
from graphlib import CycleError, TopologicalSorter
from heapq import heappop, heappush
from itertools import compress, pairwise

from analytic.model.errors import Fault, InputError
from analytic.model.plans import Activity, Job, Person, Place, Plan
from analytic.model.precedence import Precedence


class Network:
    """Activities are numbered as in the plan. `waits` has those that each must wait for.

    An activity waits for its people's and its places' previous ones, for its set-ups, and for the
    jobs that it comes `after`. In `order`, each stands later than all that it waits for.
    """

    def __init__(self, plan: Plan, precedence: Precedence) -> None:
        self.activities = activities = plan.activities
        number = {one.name: place for place, one in enumerate(activities)}
        follows = precedence.among({job.component for job in plan.jobs})
        last_of_person, last_in_place = dict[Person, int](), dict[Place, int]()
        self.waits: list[tuple[int, ...]] = []
        for place, one in enumerate(activities):
            waits = [last_of_person[person] for person in one.people if person in last_of_person]
            last_of_person |= dict.fromkeys(one.people, place)
            if isinstance(one, Job):
                waits += [last_in_place[room] for room in one.places if room in last_in_place]
                waits += [number[name] for name in (*one.setups, *follows.get(one.name, ()))]
                last_in_place |= dict.fromkeys(one.places, place)
            self.waits.append(tuple(dict.fromkeys(waits)))
        self.order = list(range(len(activities)))
        if any(wait > place for place, waits in enumerate(self.waits) for wait in waits):
            self.order = self._sorted()

    def _sorted(self) -> list[int]:
        """As near to the plan's own order as the waits allow."""
        sorter, ready, order = TopologicalSorter(dict(enumerate(self.waits))), list[int](), []
        try:
            sorter.prepare()
        except CycleError as error:
            raise _deadlock(self.activities, error.args[1][::-1]) from None
        while sorter.is_active():
            for place in sorter.get_ready():
                heappush(ready, place)
            order.append(heappop(ready))
            sorter.done(order[-1])
        return order

    @property
    def is_separate_lists(self) -> bool:
        """Whether each activity has one person, and waits for nobody else's."""
        activities = self.activities
        # A set-up that only costs money holds nothing up.
        real = [bool(one.people or one.time) for one in activities]
        return all(
            len(one.people) == 1
            and all(activities[wait].people == one.people for wait in waits if real[wait])
            for one, waits in compress(zip(activities, self.waits, strict=True), real)
        )

    def at_mean_times(self) -> tuple[list[float], list[float]]:
        """Each activity's start and end, in working time."""
        starts, ends = [0.0] * len(self.order), [0.0] * len(self.order)
        for place in self.order:
            starts[place] = max((ends[wait] for wait in self.waits[place]), default=0.0)
            ends[place] = starts[place] + self.activities[place].time
        return starts, ends


def _deadlock(activities: Sequence[Activity], circle: list[int]) -> InputError:
    """Each of `circle` waits for the next, and the last is the first again."""
    waiter, awaited = next(pair for pair in pairwise(circle) if pair[0] < pair[1])
    name, later = activities[waiter].name, activities[awaited].name
    chain = ", which waits for ".join(activities[place].name for place in circle[1:])
    message = (
        f"is in a deadlock: {activities[circle[0]].name} waits for {chain}. "
        f"Move the row of {later} above that of {name}."
    )
    return InputError([Fault(f"component {name!r}", message, "component", name)])
