"""A stop as plain data. Trades, set-ups, spares and parts go by their numbers."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

from studies.oracle.description import Description, Task

Team = tuple[int, ...]  # so many of each trade
Scope = tuple[int, ...]  # each part's choice


class Trade(NamedTuple):
    people: int
    rate: float = 0.0


class Setup(NamedTuple):
    cost: float
    time: float
    team: Team
    at_once: int | None = None


class Needs(NamedTuple):
    team: Team
    setups: tuple[int, ...] = ()
    spare: int | None = None


class Job(NamedTuple):
    task: Task
    needs: Needs


@dataclass(frozen=True)
class Stop:
    """`needs` has those of each task of each part. Without `named_trades`, the one trade is a crew.

    `after` has the parts that each part follows, and `shifts` the lengths of a shift and a day.
    """

    system: Description
    trades: tuple[Trade, ...]
    needs: tuple[tuple[Needs, ...], ...]
    after: tuple[tuple[int, ...], ...]
    setups: tuple[Setup, ...] = ()
    stock: tuple[int, ...] = ()
    shifts: tuple[float, float] | None = None
    named_trades: bool = True

    def changed(self, **fields: Any) -> "Stop":
        """With other fields in its `system`."""
        return replace(self, system=replace(self.system, **fields))

    @cached_property
    def choices(self) -> list[list[Job | None]]:
        """In the order of each part's own `choices`, with None for no work."""
        offered = (
            (part.choices, dict(zip(part.tasks, needs, strict=True)))
            for part, needs in zip(self.system.parts, self.needs, strict=True)
        )
        return [
            [Job(task, needs[task]) if task in needs else None for task in tasks]
            for tasks, needs in offered
        ]

    def jobs(self, scope: Scope) -> dict[int, Job]:
        chosen = (own[choice] for own, choice in zip(self.choices, scope, strict=True))
        return {part: job for part, job in enumerate(chosen) if job}

    @cached_property
    def earlier(self) -> list[set[int]]:
        """The parts that each part follows, through any chain."""
        found = [set(own) for own in self.after]
        for middle in range(len(found)):
            for own in found:
                own |= found[middle] if middle in own else set()
        return found

    @property
    def has_fixed_times(self) -> bool:
        system = self.system
        return system.labour.family == "fixed" and not any(part.time_cv for part in system.parts)

    def price(self, cost: float, time: float, team: Team) -> float:
        return cost + time * sum(n * trade.rate for n, trade in zip(team, self.trades, strict=True))
