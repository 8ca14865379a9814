"""One life of the system in SimPy: breaks and missions, event by event.

This is the reference that the formulas and the faster engines are judged by, so it is kept plain.
Each break and each mission has an environment of its own, starting at 0: late in a long campaign,
a shared clock would round away the difference between on time and late.
"""

import math
from collections.abc import Generator, Sequence
from typing import Any, NamedTuple

import numpy as np
import simpy

from analytic.model import Condition, Gate, Job, Plan, Problem, latest_finish, positions
from simulation.streams import Use, ranks, stream

Process = Generator[simpy.Event, Any, None]


class Luck(NamedTuple):
    """Everything random in one break and the mission after it. Lists follow the components."""

    break_length: float
    mission_length: float
    slowness: list[float]  # the quantile that a job's duration falls on
    endurance: list[float]  # the hazard at which a component fails


class Event(NamedTuple):
    time: float
    mission: int
    event: str
    component: str | None = None
    action: str | None = None
    repairer: int | None = None


class BreakOutcome(NamedTuple):
    done: list[Job]
    cut_off: list[Job]  # not finished by the break's end
    work: float
    delay: float


class MissionOutcome(NamedTuple):
    flown: float
    ended_by: int | None  # the number of the part in series that failed
    lasting: list[bool]  # whether each component would have lasted the whole mission


def draw_luck(problem: Problem, seed: int, replication: int, missions: int) -> list[Luck]:
    """The same for every plan and policy, which is what makes their comparison sharp."""
    count, order = len(problem.components), np.array(ranks(problem))
    uniforms = stream(seed, replication, Use.HISTORY).random((missions, 2 + 2 * count))
    breaks = (
        problem.break_.quantile(uniforms[:, 0]) if problem.break_ else np.full(missions, np.inf)
    )
    columns = (
        breaks,
        problem.mission.quantile(uniforms[:, 1]),
        uniforms[:, 2 + order],
        -np.log1p(-uniforms[:, 2 + count + order]),
    )
    return [Luck(*row) for row in zip(*(column.tolist() for column in columns), strict=True)]


def works(part: int | Gate, up: Sequence[bool]) -> bool:
    if isinstance(part, int):
        return up[part]
    members = [works(member, up) for member in part.members]
    if part.paths:
        return any(all(members[place] for place in path) for path in part.paths)
    return sum(members) >= part.needs


def _just_after(time: float) -> float:
    """SimPy stops before the events at its stopping time, and ours must include them."""
    return math.nextafter(time, math.inf)


class History:
    """Carries the components' conditions through breaks and missions. `log` collects the events."""

    def __init__(self, problem: Problem, log: list[Event] | None = None) -> None:
        self.problem, self.log = problem, log
        self.conditions = [component.condition for component in problem.components]
        self.parts = problem.structure.in_series()
        self.started, self.mission = 0.0, 1

    def _note(self, time: float, event: str, *details: Any) -> None:
        if self.log is not None:
            self.log.append(Event(self.started + time, self.mission, event, *details))

    def take_break(self, plan: Plan, luck: Luck) -> BreakOutcome:
        problem, env = self.problem, simpy.Environment()
        repairers = {number: simpy.Resource(env, capacity=1) for number in plan.by_repairer()}
        durations = [
            float(problem.duration(job).quantile(luck.slowness[problem.position[job.component]]))
            for job in plan.jobs
        ]
        done: list[Job] = []

        def work_on(job: Job, duration: float) -> Process:
            turn = repairers[job.repairer].request()
            yield turn
            self._note(env.now, "job starts", job.component, job.action.name, job.repairer)
            yield env.timeout(duration)
            index = problem.position[job.component]
            self.conditions[index] = self.conditions[index].after(job.action)
            done.append(job)
            self._note(env.now, "job ends", job.component, job.action.name, job.repairer)
            repairers[job.repairer].release(turn)

        self._note(0, "break starts")
        for job, duration in zip(plan.jobs, durations, strict=True):
            env.process(work_on(job, duration))
        env.run(None if problem.break_ is None else _just_after(latest_finish(luck.break_length)))
        leaves = due = min(env.now, luck.break_length)
        self._note(due, "break ends")
        finished = {job.component for job in done}
        cut_off = [job for job in plan.jobs if job.component not in finished]
        if problem.work.overrun == "depart":
            for job in cut_off:
                self._note(due, "job dropped", job.component, job.action.name, job.repairer)
        elif cut_off:
            env.run()
            leaves = env.now
        self.started += leaves
        return BreakOutcome(done, cut_off, sum(durations), leaves - due)

    def fly(self, luck: Luck) -> MissionOutcome:
        components, env = self.problem.components, simpy.Environment()
        lives = [
            float(component.lifetime.time_to_hazard(age, endurance / factor)) if working else 0.0
            for component, (working, age, factor), endurance in zip(
                components, self.conditions, luck.endurance, strict=True
            )
        ]
        up = [condition.working for condition in self.conditions]
        lasting = [
            working and life > luck.mission_length for working, life in zip(up, lives, strict=True)
        ]
        lost = env.event()

        def wear_out(index: int, part: int) -> Process:
            yield env.timeout(lives[index])
            if not lost.triggered:
                up[index] = False
                self._note(env.now, "component fails", components[index].id)
                if not works(self.parts[part], up):
                    lost.succeed(part)

        self._note(0, "mission starts")
        for number, part in enumerate(self.parts):
            if not works(part, up) and not lost.triggered:
                lost.succeed(number)
            for index in positions(part):
                if up[index]:
                    env.process(wear_out(index, number))
        env.run(lost | env.timeout(_just_after(luck.mission_length)))

        flown = min(env.now, luck.mission_length)
        self._note(flown, "system fails" if lost.triggered else "mission ends")
        self.conditions = [
            Condition(working, age + min(life, flown), factor)
            for working, life, (_, age, factor) in zip(up, lives, self.conditions, strict=True)
        ]
        self.started += flown
        self.mission += 1
        return MissionOutcome(flown, lost.value if lost.triggered else None, lasting)
