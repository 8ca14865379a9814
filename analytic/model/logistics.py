"""What a job takes besides money and time: people of a trade, set-ups and spares."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Any, NamedTuple

from analytic.model.errors import Checks, did_you_mean

CREW = "crew"  # the one trade of a problem that names none
_COUNTED = re.compile(r"(\d{1,9})\s*(?:[x×*]\s|[×*])?\s*(.+)")
_LISTED = re.compile(r"[^,\s](?:[^,\n]*[^,\s])?")  # a name between commas or line ends

Team = tuple[tuple[str, int], ...]  # so many people of each trade, all at once


@dataclass(frozen=True)
class Trade:
    """A group of people with one skill. A problem's trades take the place of the `crew`.

    Parameters
    ----------
    name : str
        What components, actions and set-ups give as their `trade`. Its people are ``NAME-1``,
        ``NAME-2`` and so on.
    people : int
        The head count.
    rate : float, default 0
        The cost of one person for one unit of time. It is added to the cost of each job and
        set-up, at its mean time.

    Raises
    ------
    InputError
        If the name is empty or holds a ``;``, `people` is not a count, or `rate` is negative.

    Examples
    --------
    >>> import selmaint as sm
    >>> job = {"preventive_cost": 100, "preventive_time": 5, "trade": "2 mech"}
    >>> pump = sm.Component("P", "pumps", mtbf=900, **job)
    >>> mechanics = sm.Trade("mech", people=3, rate=60)
    >>> sm.Problem(components=[pump], trades=[mechanics], mission=100).offers(0)[-1].cost
    700
    """

    name: str
    _: KW_ONLY
    people: int
    rate: float = 0.0

    def __post_init__(self) -> None:
        checks = Checks(f"trades.{self.name}")
        check_listable(checks, self.name)
        checks.count("people", self.people)
        checks.not_negative("rate", self.rate)
        checks.finish()
        object.__setattr__(self, "people", int(self.people))


@dataclass(frozen=True)
class Setup:
    """Work that jobs share, such as scaffolding. It is done and paid once, before any of them.

    Parameters
    ----------
    name : str
        What components and actions give as their `setup`.
    cost : float, default 0
        Its cost. The labour of a `Trade` with a `rate` is added to it.
    time : float, default 0
        Its mean duration, in working time.
    trade : str, optional
        Who does it: a `Trade` by name, or a team such as ``"2 mech + 1 elec"``.
    people : int, optional
        How many it takes at once. With no `trade` and no `people`, it occupies nobody.
    at_once : int, optional
        The most of its jobs that can run together. By default there is no limit.

    Raises
    ------
    InputError
        If the name is empty or holds a ``;``, or a number is out of range.

    Examples
    --------
    >>> import selmaint as sm
    >>> job = {"preventive_cost": 100, "preventive_time": 5, "setup": "scaffold"}
    >>> fans = [sm.Component(name, "fans", mtbf=900, **job) for name in "AB"]
    >>> scaffold = sm.Setup("scaffold", cost=900, time=3)
    >>> problem = sm.Problem(components=fans, setups=[scaffold], mission=100)
    >>> sm.evaluate(problem, [{"A": "replace"}, {"A": "replace", "B": "replace"}])["cost"].tolist()
    [1000.0, 1100.0]
    """

    name: str
    _: KW_ONLY
    cost: float = 0.0
    time: float = 0.0
    trade: str | None = None
    people: int | None = None
    at_once: int | None = None

    def __post_init__(self) -> None:
        checks = Checks(f"setups.{self.name}")
        check_listable(checks, self.name)
        checks.not_negative("cost", self.cost)
        checks.not_negative("time", self.time)
        tidy_team(self, checks)
        if self.at_once is not None:
            checks.count("at_once", self.at_once)
        checks.finish()
        object.__setattr__(self, "at_once", self.at_once and int(self.at_once))


class Needs(NamedTuple):
    """What one job takes, under the names that the problem gives them."""

    team: Team
    setups: tuple[str, ...] = ()
    spare: str | None = None

    @property
    def people(self) -> int:
        return sum(count for _, count in self.team)


def check_listable(checks: Checks, name: object) -> None:
    checks.text("name", name)
    if ";" in str(name):
        checks.fail("name", f"{name!r} holds a ';', which parts the names in a list. Rename it.")


def tidy_team(work: Any, checks: Checks) -> None:
    """Checks the `trade` and `people` of a component, an action or a set-up."""
    if work.trade is not None:
        checks.text("trade", work.trade)
    if work.people is not None and (people := checks.number("people", work.people)) is not None:
        checks.count("people", people)
        object.__setattr__(work, "people", int(people))


def tidy_needs(work: Any, checks: Checks) -> None:
    """Checks the cells that a component and an action have in common."""
    tidy_team(work, checks)
    tidy_names(work, "setup", checks)
    if work.spare is not None:
        checks.text("spare", work.spare)


def tidy_names(owner: Any, key: str, checks: Checks) -> None:
    """Makes a tuple of a field that holds a list of names, or text with ';' between them."""
    given = getattr(owner, key)
    if isinstance(given, str):
        given = [name.strip() for name in given.split(";") if name.strip()]
    names = list(given) if isinstance(given, Iterable) else [] if given is None else [given]
    if all(isinstance(name, str) for name in names):
        object.__setattr__(owner, key, tuple(dict.fromkeys(names)))
    else:
        checks.fail(key, f"{given!r} is not a list of names. Give text, with ';' between names.")


class Logistics:
    """A problem's trades, set-ups and stock, by name. Faults go into the `checks` that are given.

    Names are matched whatever their letter case.
    """

    def __init__(
        self, trades: Sequence[Trade], crew: int, setups: Sequence[Setup], stock: Mapping[str, int]
    ) -> None:
        self.named_trades = bool(trades)
        self.trades = {trade.name: trade for trade in trades or [Trade(CREW, people=crew)]}
        self.setups, self.stock = {setup.name: setup for setup in setups}, stock

    def of_job(self, component: Any, action: Any, checks: Checks) -> Needs:
        """An action's cell comes before its component's, and `none` there clears that."""
        trade, people = action.trade or component.trade, action.people
        # The component's `people` goes with its own trade, or with one that has no count itself.
        if people is None and not (action.trade and self._has_counts(action.trade)):
            people = component.people
        overriding = action.people is not None and action.trade is None
        setups = [
            self._known(name, self.setups, "setup", "[setups.{}]", checks)
            for listed in action.setup or component.setup
            for name in ([listed] if match_name(listed, self.setups) else _LISTED.findall(listed))
        ]
        spare = action.spare or (component.spare if action.name.casefold() == "replace" else None)
        spare = spare and self._known(spare, self.stock, "spare", "{} = 1 under [stock]", checks)
        team = self._team(trade, people, checks, overriding)
        return Needs(team, tuple(dict.fromkeys(filter(None, setups))), spare)

    def of_setup(self, setup: Setup, checks: Checks) -> Needs:
        nobody = setup.trade is None and setup.people is None
        return Needs(() if nobody else self._team(setup.trade, setup.people, checks))

    @cached_property
    def setup_needs(self) -> dict[str, Needs]:
        return {name: self.of_setup(setup, Checks("")) for name, setup in self.setups.items()}

    def labour_cost(self, team: Team, time: float) -> float:
        return time * sum(count * self.trades[trade].rate for trade, count in team)

    def setup_cost(self, name: str) -> float:
        """The set-up's own cost, plus its people's labour."""
        setup = self.setups[name]
        return setup.cost + self.labour_cost(self.setup_needs[name].team, setup.time)

    def _has_counts(self, cell: str) -> bool:
        return match_name(cell, self.trades) is None and bool("+" in cell or _COUNTED.match(cell))

    def _team(
        self, cell: str | None, people: int | None, checks: Checks, overriding: bool = False
    ) -> Team:
        if cell is None and len(self.trades) > 1:
            checks.fail("trade", f"is empty. Say who does the work: {', '.join(self.trades)}.")
            return ()
        cell, faults = cell or next(iter(self.trades)), len(checks.faults)
        team: dict[str, int] = {}
        for term in [cell] if match_name(cell, self.trades) else cell.split("+"):
            count, name = 1, term.strip()
            if match_name(name, self.trades) is None and (counted := _COUNTED.fullmatch(name)):
                count, name = int(counted[1]), counted[2]
            if (trade := match_name(name, self.trades)) is None:
                checks.fail("trade", _unknown(name, self._named, "[trades.{}]"))
            elif count:
                team[trade] = team.get(trade, 0) + count
        if len(checks.faults) > faults:
            return ()
        if not team:
            checks.fail("trade", f"{cell!r} is nobody. Give at least one person.")
        elif people and len(team) == 1 and (overriding or not self._has_counts(cell)):
            team = dict.fromkeys(team, people)
        elif people and people != sum(team.values()):
            counted_there = f"{cell!r} makes {sum(team.values())}"
            checks.fail("people", f"is {people}, but {counted_there}. Give the number once.")
        for trade, count in team.items():
            if count > (have := self.trades[trade].people):
                source = f"[trades.{trade}] people" if self.named_trades else "[work] crew"
                message = (
                    f"needs {count} at once, but {source} is {have}. Raise that, or lower this."
                )
                checks.fail("people" if people else "trade", message)
        return tuple(team.items())

    @property
    def _named(self) -> Collection[str]:
        return self.trades if self.named_trades else ()

    @staticmethod
    def _known(name: str, known: Collection[str], key: str, add: str, checks: Checks) -> str | None:
        found = match_name(name, known)
        if found is None and name.strip().casefold() != "none":
            checks.fail(key, _unknown(name, known, add))
        return found


def match_name(name: str, known: Collection[str]) -> str | None:
    """The known name that this is, or the only one that prints alike but for letter case."""
    if name in known:
        return name
    printed = _printed(name)
    alike = [one for one in known if _printed(one) == printed]
    return alike[0] if len(alike) == 1 else None


def _printed(name: str) -> str:
    """Unicode can store é as one character or two, and a space may be a no-break one."""
    return " ".join(unicodedata.normalize("NFC", name).casefold().split())


def _unknown(name: str, known: Collection[str], add: str) -> str:
    if ";" in name:
        several = "Join a team's trades with '+'." if "trades" in add else "A job uses just one."
        return f"{name!r} is not known. {several}"
    use = f", or use one of {', '.join(list(known)[:12])}" if known else ""
    return f"{name!r} is not known. Add {add.format(name)}{use}.{did_you_mean(name, known)}"
