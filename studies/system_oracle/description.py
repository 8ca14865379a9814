"""A system and a goal as plain data."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from studies.oracle.description import NOTHING, Length, Task


@dataclass(frozen=True)
class Part:
    """`life` is `weibull`, `exponential`, `lognormal` or `gamma`. `required` is `any`, or a task.

    If `by_levels`, its tasks are the standard ones. Every task needs its `setup`, and `replace`
    uses its `spare`; both are numbers in the system's lists.
    """

    life: str
    shape: float
    scale: float
    age: float = 0.0
    working: bool = True
    hazard_factor: float = 1.0
    tasks: tuple[Task, ...] = ()
    by_levels: bool = False
    required: str | None = None
    capacity: float = 1.0
    mttr: float | None = None
    repair_cost: float = 0.0
    setup: int | None = None
    spare: int | None = None

    @property
    def choices(self) -> tuple[Task, ...]:
        if self.required is None:
            return (NOTHING, *self.tasks)
        return tuple(task for task in self.tasks if self.required in ("any", task.name))


@dataclass(frozen=True)
class Block:
    """Works while `needs` members do, or those on one of its `paths`, or enough for its `demand`.

    A member is a block or a part's number, and may be in other blocks too. Paths list places in
    `members`. The `spares` are further parts, which wait and start in that order.
    """

    name: str
    members: tuple["int | Block", ...]
    needs: int = 1
    paths: tuple[tuple[int, ...], ...] = ()
    demand: float | None = None
    capacity: float = 1.0
    spares: tuple[int, ...] = ()
    standby_factor: float = 0.0
    start_failure: float = 0.0

    @property
    def waits(self) -> bool:
        """A spare that ages at the full pace and always starts is simply running."""
        return bool(self.spares) and (self.standby_factor, self.start_failure) != (1, 0)

    def below(self) -> Iterator["int | Block"]:
        """Every member from here down, once for each way to reach it."""
        for member in (*self.members, *self.spares):
            yield member
            if isinstance(member, Block):
                yield from member.below()


@dataclass(frozen=True)
class System:
    """Plans are numbered as the cells of an array of this `shape`.

    Work times are fixed. `levels` has age and hazard factors, and `setups` costs and times. A
    set-up takes one of the `crew`, and no time if there are several, so that no job ever waits.
    """

    parts: tuple[Part, ...]
    root: Block
    mission: Length
    levels: tuple[tuple[float, float], ...] = ()
    setups: tuple[tuple[float, float], ...] = ()
    stock: tuple[int, ...] = ()
    crew: int = 1
    break_: Length | None = None

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(part.choices) for part in self.parts)

    @property
    def blocks(self) -> list[Block]:
        found = (self.root, *self.root.below())
        return list(dict.fromkeys(one for one in found if isinstance(one, Block)))

    @property
    def has_repairs(self) -> bool:
        return any(part.mttr for part in self.parts)

    @property
    def has_mended_standby(self) -> bool:
        inside = (one for block in self.blocks if block.waits for one in block.below())
        return any(isinstance(one, int) and self.parts[one].mttr for one in inside)


class Goal(NamedTuple):
    objective: str = "min-cost"
    reliability: float | None = None
    availability: float | None = None
    budget: float | None = None
    on_time: float | None = None
    failure_cost: float | None = None
    downtime_cost: float | None = None
