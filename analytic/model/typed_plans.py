"""Checking the rows of a plan that a user has typed, before they are given their people."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import Any

from analytic.model.actions import Action
from analytic.model.dispatch import Row, with_setups
from analytic.model.errors import FAULTS_SHOWN, Checks, Fault, InputError, did_you_mean
from analytic.model.logistics import Logistics, Needs, match_name
from analytic.model.network import Network
from analytic.model.plans import SETUP, Activity, Job, Person, Plan, SetupJob
from analytic.model.precedence import Precedence

FindJob = Callable[[str, Any], tuple[Action, Needs]]  # from a component's id and an action as typed


def rows_of(actions: Mapping[str, Any], precedence: Precedence) -> list[tuple[str, Any]]:
    """A mapping has no order to speak of, so its jobs are moved up as far as `after` asks."""
    working = [name for name, wanted in actions.items() if wanted not in ("none", 0)]
    names = dict.fromkeys([*precedence.in_order(working), *actions])
    return [(name, actions[name]) for name in names]


def checked_rows(
    typed: Iterable[Sequence[Any]], ids: Collection[str], find_job: FindJob, logistics: Logistics
) -> list[Row]:
    """The rows that are work. `InputError` has the faults of all rows."""
    rows, faults, seen = list[Row](), list[Fault](), set[str]()
    setups = logistics.setup_needs
    for name, wanted, *rest in typed:
        checks, people = Checks(f"component {name!r}", name), rest[0] if rest else None
        if name not in ids and name not in setups:
            hint = did_you_mean(name, [*ids, *setups]) if len(faults) < FAULTS_SHOWN else ""
            checks.fail("component", f"is not in the problem. Use an id from its table.{hint}")
        elif name in seen:
            checks.fail("component", "is planned twice. Give each component one action.")
        elif name in setups and str(wanted).casefold() not in (SETUP, "setup"):
            checks.fail("action", f"{wanted!r} is not for a set-up. Write {SETUP}.")
        seen.add(name)
        try:
            checks.finish()
            action, needs = (None, setups[name]) if name in setups else find_job(name, wanted)
            is_work = action is None or action.name != "none"
            # Names are often left behind when a job is struck out.
            if is_work or not isinstance(people, Iterable):
                named = _named_people(people, needs, logistics, checks)
                checks.finish()
            if is_work:
                rows.append(Row(name, action, needs, named))
        except InputError as error:
            faults += error.faults
    if faults:
        raise InputError(faults)
    return rows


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

    rows = with_setups(rows, logistics.setup_needs)
    network = Network(Plan(tuple(map(as_far_as_known, rows))), precedence)
    return [rows[place] for place in network.order]


def _named_people(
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
