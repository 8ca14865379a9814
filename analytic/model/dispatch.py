"""List scheduling: giving people and places to a plan's rows, in the rows' order."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from analytic.model.actions import Action
from analytic.model.logistics import Logistics, Needs, Setup
from analytic.model.plans import Activity, Job, Person, Place, Plan, SetupJob


class Row(NamedTuple):
    """A component's id and its action, or a set-up's name and None. `people` may lack some."""

    name: str
    action: Action | None
    needs: Needs
    people: tuple[Person, ...] = ()


class _Pool:
    """People of one trade, or the places of one set-up: when each is free, at mean times."""

    def __init__(self, size: int) -> None:
        self.size, self.free = size, dict[int, float]()

    def candidates(self, count: int, taken: Sequence[int]) -> list[tuple[float, int]]:
        """All who have had work and enough who have not, the soonest free first."""
        numbers = range(1, min(self.size, len(self.free) + len(taken) + count) + 1)
        return sorted((self.free.get(one, 0.0), one) for one in numbers if one not in taken)


def dispatch(
    rows: Sequence[Row],
    logistics: Logistics,
    setup_needs: Mapping[str, Needs],
    follows: Mapping[str, tuple[str, ...]],
) -> Plan:
    """Each row starts as soon as it can, at mean times, after the rows above it have their people.

    A set-up with no row of its own goes before its first job. One that no job needs is left out.
    """
    trades = {name: _Pool(trade.people) for name, trade in logistics.trades.items()}
    places = {one.name: _Pool(one.at_once) for one in logistics.setups.values() if one.at_once}
    ends: dict[str, float] = defaultdict(float)
    activities: list[Activity] = []
    for name, action, needs, named in _with_setups(rows, setup_needs):
        wanted = [
            (trades[trade], count, [one.number for one in named if one.trade == trade])
            for trade, count in needs.team
        ]
        rooms = [setup for setup in needs.setups if setup in places]
        wanted += [(places[setup], 1, []) for setup in rooms]
        ready = max(map(ends.__getitem__, (*needs.setups, *follows.get(name, ()))), default=0.0)
        time = action.time if action else logistics.setups[name].time
        ends[name] = _take(wanted, ready, time)
        people = tuple(
            Person(trade, number)
            for (trade, _), (_, _, numbers) in zip(needs.team, wanted, strict=False)
            for number in numbers
        )
        if action is None:
            activities.append(_setup_job(logistics.setups[name], needs, people, logistics))
        else:
            taken = (numbers[0] for _, _, numbers in wanted[len(needs.team) :])
            activities.append(
                Job(
                    name, action, people, needs.setups, needs.spare, tuple(map(Place, rooms, taken))
                )
            )
    return Plan(tuple(activities))


def _take(wanted: list[tuple[_Pool, int, list[int]]], ready: float, time: float) -> float:
    """Fills each list of numbers up to its count, books them, and gives the work's end."""
    start, offers = ready, []
    for pool, count, numbers in wanted:
        offers.append(pool.candidates(count - len(numbers), numbers))
        soonest = [free for free, _ in offers[-1][: count - len(numbers)]]
        start = max(start, *soonest, *(pool.free.get(number, 0.0) for number in numbers))
    for (pool, count, numbers), candidates in zip(wanted, offers, strict=True):
        # Of those who are free by then, the last to be so waste the least time in waiting.
        best = sorted((-free, number) for free, number in candidates if free <= start)
        numbers += sorted(number for _, number in best[: count - len(numbers)])
        pool.free.update(dict.fromkeys(numbers, start + time))
    return start + time


def _with_setups(rows: Sequence[Row], setup_needs: Mapping[str, Needs]) -> Sequence[Row]:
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


def _setup_job(
    setup: Setup, needs: Needs, people: tuple[Person, ...], logistics: Logistics
) -> SetupJob:
    cost = setup.cost + logistics.labour_cost(needs.team, setup.time)
    return SetupJob(setup.name, cost, setup.time, people)
