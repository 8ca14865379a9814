"""Checking the rows of a plan that a user has typed, before they are given their people."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

from analytic.model.dispatch import Row
from analytic.model.errors import Checks, did_you_mean
from analytic.model.logistics import Logistics, Needs, match_name
from analytic.model.network import Network
from analytic.model.plans import Activity, Job, Person, Plan, SetupJob
from analytic.model.precedence import Precedence


def in_working_order(
    rows: Sequence[Row], logistics: Logistics, precedence: Precedence
) -> list[Row]:
    """Moves a row down past those that it must follow. Each person's own rows keep their order.

    That is known only of people who are named, or whose whole trade the job takes. Raises
    `InputError` if their rows deadlock.
    """

    def as_far_as_known(row: Row) -> Activity:
        whole_trades = (
            Person(trade, number + 1)
            for trade, count in row.needs.team
            if count == logistics.trades[trade].people
            for number in range(count)
        )
        people = tuple(dict.fromkeys([*row.people, *whole_trades]))
        if row.action is None:
            return SetupJob(row.name, 0.0, 0.0, people)
        return Job(row.name, row.action, people, row.needs.setups)

    network = Network(Plan(tuple(map(as_far_as_known, rows))), precedence)
    return [rows[place] for place in network.order]


def named_people(
    given: Any, needs: Needs, logistics: Logistics, checks: Checks
) -> tuple[Person, ...]:
    """From None, the first person's number, or everyone's names as a list or parted by ';'."""
    if isinstance(given, str):
        given = [name for name in given.replace(",", ";").split(";") if name.strip()]
    if isinstance(given, Iterable):
        return _by_names(list(given), needs, logistics, checks)
    if given is None:
        return ()
    if not needs.team:  # as when a job's number was typed beside `none`
        trade = max(logistics.trades.values(), key=lambda trade: trade.people)
    else:
        trade = logistics.trades[needs.team[0][0]]
    if given not in range(1, trade.people + 1):
        source = f"trades.{trade.name}.people" if logistics.named_trades else "work.crew"
        fix = f"Give a number from 1 to {trade.people}, or raise {source}."
        checks.fail("repairer", f"{given!r} is not in the crew. {fix}")
        return ()
    return (Person(trade.name, int(given)),) if needs.team else ()


def _by_names(
    names: list[Any], needs: Needs, logistics: Logistics, checks: Checks
) -> tuple[Person, ...]:
    people = []
    for name in names:
        given, _, number = str(name).strip().rpartition("-")
        trade = match_name(given, logistics.trades)
        if trade and number.isdecimal() and 1 <= int(number[:10]) <= logistics.trades[trade].people:
            people.append(Person(trade, int(number)))
        else:
            known = (
                f"{one.name}-1 to {one.name}-{one.people}" for one in logistics.trades.values()
            )
            hint = "" if trade else did_you_mean(given or name, logistics.trades)
            checks.fail("people", f"{name!r} is nobody here. Use {', '.join(known)}.{hint}")
    has = Counter(person.trade for person in set(people))
    if (
        names
        and len(people) == len(names)
        and (has != dict(needs.team) or has.total() < len(names))
    ):
        team = " + ".join(f"{count} {trade}" for trade, count in needs.team) or "nobody"
        fix = "Name each of them once, or leave the cell empty."
        checks.fail("people", f"names {'; '.join(map(str, people))}, but it takes {team}. {fix}")
    return tuple(people)
