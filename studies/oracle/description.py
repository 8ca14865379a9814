"""A problem as plain data, and a figure with its error."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]


class Estimate(NamedTuple):
    value: Floats
    error: Floats


class Task(NamedTuple):
    name: str
    cost: float
    time: float
    age_factor: float
    hazard_factor: float = 1.0


NOTHING = Task("none", 0.0, 0.0, 1.0)


@dataclass(frozen=True)
class Part:
    """`life` is `weibull` or `lognormal`. `required` is `any`, or the name of a task."""

    life: str
    shape: float
    scale: float
    age: float
    working: bool = True
    tasks: tuple[Task, ...] = ()
    time_cv: float | None = None
    required: str | None = None

    @property
    def choices(self) -> tuple[Task, ...]:
        if self.required is None:
            return (NOTHING, *self.tasks)
        return tuple(task for task in self.tasks if self.required in ("any", task.name))


class Group(NamedTuple):
    """Works while `needs` members do, or all those on one of its `paths`.

    A member is a group or a part's number. Paths list places in `members`.
    """

    members: tuple["int | Group", ...]
    needs: int = 1
    paths: tuple[tuple[int, ...], ...] = ()

    @property
    def parts(self) -> list[int]:
        return [
            part
            for member in self.members
            for part in ([member] if isinstance(member, int) else member.parts)
        ]


class Length(NamedTuple):
    """`listed` values, a `uniform`'s two ends, or the mean and sd of another family.

    Those are `gamma`, `lognormal`, and `normal`, which is truncated at 0.
    """

    family: str
    numbers: tuple[float, ...]


class Labour(NamedTuple):
    """`gamma` durations with a `scale` or a `cv`, `lognormal` ones with a `cv`, or `fixed`."""

    family: str = "fixed"
    cv: float | None = None
    scale: float | None = None
    crew: int = 1


@dataclass(frozen=True)
class Description:
    """The `groups` are in series. Plans are numbered as the cells of an array of this `shape`."""

    parts: tuple[Part, ...]
    groups: tuple[Group, ...]
    mission: Length
    formula: str = "exact"
    labour: Labour = Labour()  # noqa: RUF009 (it is immutable)
    break_: Length | None = None
    objective: str = "min-cost"
    reliability: float | None = None
    on_time: float | None = None
    budget: float | None = None

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(part.choices) for part in self.parts)
