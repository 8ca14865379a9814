"""One life of the system in SimPy: breaks and missions, event by event.

This is the reference that the formulas and the faster engines are judged by, so it is kept plain.
Each break and each mission has an environment of its own, starting at 0: late in a long campaign,
a shared clock would round away the difference between on time and late.
"""

import math
from collections.abc import Generator
from dataclasses import dataclass
from typing import Any, NamedTuple

import simpy

from analytic.model import SETUP, Action, Activity, Condition, Job
from simulation.events.draws import RandomDraws
from simulation.events.jobs import Task, WorkOrder
from simulation.events.mission import Mission, MissionOutcome
from simulation.events.site import GRACE, Process, Shifts, Site
from simulation.events.system import Environment, System


class Event(NamedTuple):
    time: float
    mission: int
    event: str
    component: str | None = None
    action: str | None = None
    repairer: int | None = None
    people: str | None = None


@dataclass(slots=True)
class BreakOutcome:
    done: list[Activity]
    cut_off: list[Task]  # not finished by the break's end
    work: float  # the durations of all tasks, finished or not
    delay: float


class History:
    """Carries the components' conditions through breaks and missions. `log` collects the events."""

    def __init__(self, system: System, log: list[Event] | None = None) -> None:
        self.system, self.log = system, log
        self.working, self.ages = system.working.copy(), system.ages.copy()
        self.hazard_factors = system.hazard_factors.copy()
        self.started, self.mission = 0.0, 1

    @property
    def conditions(self) -> list[Condition]:
        return list(map(Condition, self.working, self.ages, self.hazard_factors))

    def _note(self, time: float, event: str, component: int | None = None) -> None:
        if self.log is not None:
            name = None if component is None else self.system.ids[component]
            self.log.append(Event(self.started + time, self.mission, event, name))

    def _note_work(self, time: float, verb: str, work: Activity) -> None:
        if self.log is not None:
            kind, action = ("job", work.action.name) if isinstance(work, Job) else (SETUP, SETUP)
            first = work.people[0].number if work.people else None
            details = work.name, action, first, "; ".join(map(str, work.people)) or None
            self.log.append(Event(self.started + time, self.mission, f"{kind} {verb}", *details))

    def _apply(self, action: Action, component: int) -> None:
        self.working[component] = True
        self.ages[component] *= action.age_factor
        if action.age_factor == 0:  # a new part knows nothing of the work on the old one
            self.hazard_factors[component] = 1.0
        self.hazard_factors[component] *= action.hazard_factor

    def take_break(self, order: WorkOrder, draws: RandomDraws) -> BreakOutcome:
        """People work down their lists, until all is done or the system leaves."""
        env, shifts, variates = Environment(), self.system.shifts, draws.job_variates
        site = Site(env, order) if order.ties else None
        due, deadline = draws.break_length, draws.break_length * GRACE
        leaves = deadline if self.system.departs else math.inf
        outcome = BreakOutcome([], [], 0.0, 0.0)

        def work_through(tasks: list[Task]) -> Process:
            times = [
                duration.time_at(variates[number]) if duration else time
                for _, number, time, duration in tasks
            ]
            outcome.work += sum(times)
            for turn, task in enumerate(tasks):
                activity, left = task.activity, times[turn]
                if site:
                    yield from site.admit(task)
                if shifts:
                    left = yield from self._until_last_shift(env, shifts, activity, left, leaves)
                else:
                    self._note_work(env.now, "starts", activity)
                end = env.now + left
                if end > leaves:  # it releases nothing, so whatever waits for it never starts
                    outcome.cut_off += tasks[turn:]
                    return
                if end > deadline:
                    outcome.cut_off.append(task)
                yield simpy.Timeout(env, left)
                if isinstance(activity, Job):
                    self._apply(activity.action, task.number)
                outcome.done.append(activity)
                self._note_work(end, "ends", activity)
                if site:
                    site.release(task)

        self._note(0, "break starts")
        for tasks in order.lists:
            simpy.Process(env, work_through(tasks))
        if self.log is not None and self.system.has_break:
            env.process(self._log_the_end(env, due))
        env.run()
        if site:
            outcome.cut_off += site.waiting.values()
        if not self.system.has_break:
            due = env.now
            self._note(due, "break ends")
        elif self.system.departs:
            for task in outcome.cut_off:
                self._note_work(due, "dropped", task.activity)
        elif outcome.cut_off:
            outcome.delay = env.now - due
        self.started += due + outcome.delay
        return outcome

    def _until_last_shift(
        self, env: simpy.Environment, shifts: Shifts, work: Activity, time: float, leaves: float
    ) -> Generator[simpy.Event, Any, float]:
        """Works by day and pauses by night. Gives the work that is left for its last shift."""
        spell = None
        for start, length in shifts.spells(env.now, time):
            if spell is not None and env.now + spell <= leaves:
                yield simpy.Timeout(env, spell)
                self._note_work(env.now, "pauses", work)
            if start > leaves:
                return math.inf
            if start > env.now:
                yield simpy.Timeout(env, start - env.now)
            self._note_work(env.now, "starts" if spell is None else "resumes", work)
            spell = length
        return length

    def _log_the_end(self, env: simpy.Environment, due: float) -> Process:
        yield env.timeout(due * GRACE)
        while env.peek() == env.now < math.inf:  # after the work that ends at this very moment
            yield env.timeout(0)
        self._note(due, "break ends")

    def fly(self, draws: RandomDraws, whole: bool = False) -> MissionOutcome:
        """Plays a mission. With `whole`, its `up` is as if no failure had ended it early."""
        note = None if self.log is None else self._note
        outcome = Mission(
            self.system, self.working, self.ages, self.hazard_factors, draws, note, whole
        ).play()
        self.started += outcome.flown
        self.mission += 1
        return outcome
