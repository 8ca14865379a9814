"""A plan: the jobs and set-ups of one break, in working order, and who does each."""

import math
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from analytic.model.actions import Action
from analytic.model.logistics import CREW

SETUP = "set-up"  # in a plan's rows, the action of a set-up


class Person(NamedTuple):
    """People are numbered from 1 within their trade."""

    trade: str
    number: int

    def __str__(self) -> str:
        return f"{self.trade}-{self.number}"


class Place(NamedTuple):
    """Room for one job at a set-up that has `at_once`, numbered from 1."""

    setup: str
    number: int


@dataclass(frozen=True)
class Job:
    """An action, never `none`, on the component with this id. Its cost includes the labour."""

    component: str
    action: Action
    people: tuple[Person, ...] = (Person(CREW, 1),)
    setups: tuple[str, ...] = ()
    spare: str | None = None
    places: tuple[Place, ...] = ()

    @property
    def name(self) -> str:
        return self.component

    @property
    def cost(self) -> float:
        return self.action.cost

    @property
    def time(self) -> float:
        return self.action.time

    @property
    def repairer(self) -> int:
        """The first person's number."""
        return self.people[0].number


@dataclass(frozen=True)
class SetupJob:
    """The doing of the set-up of this name. Its cost includes the labour."""

    name: str
    cost: float
    time: float
    people: tuple[Person, ...] = ()


Activity = Job | SetupJob


@dataclass(frozen=True)
class Plan:
    """Each person works through their own activities in this order, and so does each place.

    Made by `Problem.make_plan`. No two activities have the same `name`.
    """

    activities: tuple[Activity, ...] = ()

    @cached_property
    def jobs(self) -> tuple[Job, ...]:
        return tuple(one for one in self.activities if isinstance(one, Job))

    @cached_property
    def setups(self) -> tuple[SetupJob, ...]:
        return tuple(one for one in self.activities if isinstance(one, SetupJob))

    @property
    def cost(self) -> float:
        return math.fsum(one.cost for one in self.activities)

    @property
    def expected_time(self) -> float:
        """The sum of all mean times, each counted once however many people it takes."""
        return math.fsum(one.time for one in self.activities)

    @property
    def spares(self) -> dict[str, int]:
        """How many of each spare the plan uses."""
        return dict(Counter(job.spare for job in self.jobs if job.spare))

    def by_person(self) -> dict[Person, list[Activity]]:
        """The list of each person who has work."""
        lists: dict[Person, list[Activity]] = {}
        for one in self.activities:
            for person in one.people:
                lists.setdefault(person, []).append(one)
        return dict(sorted(lists.items()))

    def by_repairer(self) -> dict[int, list[Job]]:
        """The same, by number, for a problem whose jobs do not interact."""
        lists: dict[int, list[Job]] = {}
        for job in self.jobs:
            lists.setdefault(job.repairer, []).append(job)
        return dict(sorted(lists.items()))
