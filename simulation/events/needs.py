"""What a job takes, read afresh from the cells: its team, its set-ups, its spare and its turn."""

import re
from collections import Counter
from collections.abc import Collection

from analytic.model import Action, Component, Problem, Setup

_HEAD_COUNT = re.compile(r"(\d+)\s*(?:x\s|[×*])?(.+)")


def _spelt(name: str, names: Collection[str]) -> str | None:
    """The name as the problem spells it. None if it has no such name, as for `none`."""
    alike = (one for one in names if one.casefold() == name.strip().casefold())
    return name if name in names else next(alike, None)


def _read_team(problem: Problem, cell: str | None) -> tuple[Counter[str], bool]:
    """The people of each trade in a `trade` cell, and whether the cell gives their number."""
    trades = [trade.name for trade in problem.trades] or ["crew"]
    if whole := _spelt(cell or trades[0], trades):
        return Counter([whole]), False
    team = Counter[str]()
    for term in str(cell).split("+"):
        counted = None if _spelt(term, trades) else _HEAD_COUNT.fullmatch(term.strip())
        count, name = (int(counted[1]), counted[2]) if counted else (1, term)
        team[_spelt(name, trades) or name] += count
    return +team, True


def _so_many(team: Counter[str], people: int | None) -> Counter[str]:
    return Counter(dict.fromkeys(team, people)) if people and len(team) == 1 else team


def job_team(problem: Problem, component: Component, action: Action) -> Counter[str]:
    team, counted = _read_team(problem, action.trade or component.trade)
    return _so_many(team, action.people or (None if counted else component.people))


def setup_team(problem: Problem, setup: Setup) -> Counter[str]:
    if setup.trade is None and setup.people is None:
        return Counter()
    return _so_many(_read_team(problem, setup.trade)[0], setup.people)


def wages(problem: Problem, team: Counter[str], time: float) -> float:
    return sum(team[trade.name] * trade.rate * time for trade in problem.trades)


def setups_of(problem: Problem, component: Component, action: Action) -> list[str]:
    known = [setup.name for setup in problem.setups]
    names = (_spelt(name, known) for name in action.setup or component.setup)
    return sorted({name for name in names if name})


def spare_of(problem: Problem, component: Component, action: Action) -> str | None:
    cell = action.spare or (component.spare if action.name.casefold() == "replace" else None)
    return cell and _spelt(cell, problem.stock)


def jobs_before(problem: Problem, component: Component, worked_on: Collection[str]) -> list[str]:
    """Those that it comes `after`. In place of one with no job, those that that one comes after."""
    found, seen = list(component.after), set(component.after)
    for name in found:  # which grows on the way
        if name not in worked_on:
            earlier = problem.components[problem.position[name]].after
            found += [one for one in earlier if one not in seen]
            seen.update(earlier)
    return [name for name in found if name in worked_on]
