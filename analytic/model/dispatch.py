"""List scheduling: giving people and places to a plan's rows, in the rows' order."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from analytic.model.actions import Action
from analytic.model.logistics import Logistics, Needs
from analytic.model.plans import Activity, Job, Person, Place, Plan, SetupJob


class Row(NamedTuple):
    """A component's id and its action, or a set-up's name and None. `people` may lack some."""

    name: str
    action: Action | None
    needs: Needs
    people: tuple[Person, ...] = ()


class _Pool:
    """People of one trade, or the places of one set-up: when each is free, at mean times.

    `free` has those who were named, and the first numbers up to the count of all `asked` for.
    """

    def __init__(self, size: int) -> None:
        self.size, self.opened, self.asked = size, 0, 0
        self.free: dict[int, float] = {}

    def soonest(self, count: int, named: list[int]) -> float:
        """When those named are free, and enough others to make up the count."""
        free = self.free
        self.asked += count
        while self.opened < self.size and self.opened < self.asked:
            self.opened += 1
            free.setdefault(self.opened, 0.0)
        if not named:
            return sorted(free.values())[count - 1]
        others = sorted([time for number, time in free.items() if number not in named])
        return max(others[: count - len(named)] + [free.get(number, 0.0) for number in named])

    def book(self, count: int, named: list[int], start: float, end: float) -> list[int]:
        """Those named, and then the others who make up the count."""
        free, numbers = self.free, named
        if count > len(named):
            # Of those who are free by then, the last to be so waste the least time in waiting.
            best = [
                (-time, one) for one, time in free.items() if time <= start and one not in named
            ]
            best.sort()
            numbers = named + sorted([number for _, number in best[: count - len(named)]])
        for number in numbers:
            free[number] = end
        return numbers


def dispatch(
    rows: Sequence[Row],
    logistics: Logistics,
    follows: Mapping[str, tuple[str, ...]],
) -> Plan:
    """Each row starts as soon as it can, at mean times, after the rows above it have their people.

    No row may come before one that it must follow.
    """
    trades = {name: _Pool(trade.people) for name, trade in logistics.trades.items()}
    rooms = {one.name: _Pool(one.at_once) for one in logistics.setups.values() if one.at_once}
    ends: dict[str, float] = {}
    activities: list[Activity] = []
    for name, action, needs, named in with_setups(rows, logistics.setup_needs):
        start, team = 0.0, []
        for earlier in (*needs.setups, *follows.get(name, ())):
            start = max(start, ends.get(earlier, 0.0))
            if earlier in rooms:
                start = max(start, rooms[earlier].soonest(1, []))
        for trade, count in needs.team:
            numbers = [one.number for one in named if one.trade == trade] if named else []
            start = max(start, trades[trade].soonest(count, numbers))
            team.append((trade, count, numbers))
        ends[name] = end = start + (action or logistics.setups[name]).time
        people: tuple[Person, ...] = ()
        for trade, count, numbers in team:
            for number in trades[trade].book(count, numbers, start, end):
                people += (Person(trade, number),)
        if action is None:
            activities.append(
                SetupJob(name, logistics.setup_cost(name), logistics.setups[name].time, people)
            )
            continue
        places: tuple[Place, ...] = ()
        for setup in needs.setups:
            if setup in rooms:
                places += (Place(setup, *rooms[setup].book(1, [], start, end)),)
        activities.append(Job(name, action, people, needs.setups, needs.spare, places))
    return Plan(tuple(activities))


def with_setups(rows: Sequence[Row], setup_needs: Mapping[str, Needs]) -> Sequence[Row]:
    """The rows, with one for each set-up that a job needs, and none for any other set-up.

    A set-up with no row of its own goes before its first job.
    """
    if not setup_needs:
        return rows
    needed = {setup for row in rows for setup in row.needs.setups}
    missing = needed - {row.name for row in rows}
    whole: list[Row] = []
    for row in rows:
        whole += [
            Row(name, None, setup_needs[name]) for name in row.needs.setups if name in missing
        ]
        missing.difference_update(row.needs.setups)
        if row.action or row.name in needed:
            whole.append(row)
    return whole
