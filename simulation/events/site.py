"""What work waits for in a break: people, places and set-ups as SimPy resources, and the shifts."""

import math
from collections import defaultdict
from collections.abc import Generator, Iterator
from typing import Any, NamedTuple

import simpy
from simpy.resources.resource import Request

from simulation.events.jobs import Task, WorkOrder

Process = Generator[simpy.Event, Any, None]

GRACE = 1 + 1e-13  # in binary, jobs of 0.1 and 0.2 overrun a break of 0.3


class Site:
    """The resources of one break. `waiting` has the tasks that have not been admitted yet.

    Every task joins the queue of each of its people and places at the start, in row order. A SimPy
    resource serves the first in its queue, so each of them works down a list.
    """

    def __init__(self, env: simpy.Environment, order: WorkOrder) -> None:
        self.env, self.ties = env, order.ties
        self.waiting = {task.activity.name: task for tasks in order.lists for task in tasks}
        self.ended = {name: simpy.Event(env) for name in order.ties}
        self.setups = {name: simpy.Resource(env, room) for name, room in order.at_once.items()}
        queues: dict[object, simpy.Resource] = defaultdict(lambda: simpy.Resource(env))
        self.requests = {
            name: [Request(queues[one]) for one in ties.occupies]
            for name, ties in order.ties.items()
        }

    def admit(self, task: Task) -> Process:
        """Until its people and places are free, all before it has ended, and there is room."""
        name = task.activity.name
        ties, requests = self.ties[name], self.requests[name]
        yield from requests
        for earlier in (*ties.setups, *ties.after):
            yield self.ended[earlier]
        # The plan's places should leave room already, but that is not taken on trust.
        for setup in ties.setups:
            if setup in self.setups:
                requests.append(Request(self.setups[setup]))
                yield requests[-1]
        del self.waiting[name]

    def release(self, task: Task) -> None:
        for request in self.requests[task.activity.name]:
            request.resource.release(request)
        self.ended[task.activity.name].succeed()


class Shifts(NamedTuple):
    shift: float
    day: float

    def spells(self, now: float, time: float) -> Iterator[tuple[float, float]]:
        """When work that is ready now starts in each shift, and for how long it runs there."""
        today = math.floor(now / self.day)
        while True:
            start, evening = max(now, today * self.day), today * self.day + self.shift
            if start + time <= evening * GRACE:
                yield start, time
                return
            if start * GRACE < evening:
                yield start, evening - start
                time -= evening - start
            today += 1
