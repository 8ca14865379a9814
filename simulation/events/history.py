"""One life of the system in SimPy: breaks and missions, event by event.

This is the reference that the formulas and the faster engines are judged by, so it is kept plain.
Each break and each mission has an environment of its own, starting at 0: late in a long campaign,
a shared clock would round away the difference between on time and late.
"""

from collections.abc import Generator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import simpy

from analytic.model import Action, Condition, Job, Problem
from simulation.events.distributions import lifetime_of
from simulation.events.draws import RandomDraws
from simulation.events.jobs import Task
from simulation.events.structure import SYSTEM, Structure

Process = Generator[simpy.Event, Any, None]

_GRACE = 1 + 1e-13  # in binary, jobs of 0.1 and 0.2 overrun a break of 0.3


class _Environment(simpy.Environment):
    """SimPy's own spends longer on binding its shortcuts than a short mission takes to play.

    It binds only those that the class itself defines, and this one defines none.
    """


class Event(NamedTuple):
    time: float
    mission: int
    event: str
    component: str | None = None
    action: str | None = None
    repairer: int | None = None


@dataclass(slots=True)
class BreakOutcome:
    done: list[Job]
    cut_off: list[Task]  # not finished by the break's end
    work: float  # the durations of all jobs, finished or not
    delay: float


@dataclass(slots=True)
class MissionOutcome:
    flown: float
    lost: bool
    cause: int | None  # the component whose failure in the mission ended it
    up: list[bool]  # the state of the structure's nodes at the end
    doomed: list[int]  # the components whose lives were no longer than the whole mission


class System:
    """What all histories of one problem have in common."""

    def __init__(self, problem: Problem) -> None:
        components = problem.components
        self.ids = [component.id for component in components]
        self.lifetimes = [lifetime_of(component) for component in components]
        self.working = [component.state == "working" for component in components]
        self.ages = [float(component.age) for component in components]
        self.hazard_factors = [float(component.hazard_factor) for component in components]
        self.structure = Structure(problem)
        self.has_break = problem.break_ is not None
        self.departs = problem.work.overrun == "depart"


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

    def _note(self, time: float, event: str, about: Job | int | None = None) -> None:
        if self.log is None:
            return
        details: tuple[Any, ...] = ()
        if isinstance(about, Job):
            details = about.component, about.action.name, about.repairer
        elif about is not None:
            details = (self.system.ids[about],)
        self.log.append(Event(self.started + time, self.mission, event, *details))

    def _apply(self, action: Action, component: int) -> None:
        self.working[component] = True
        self.ages[component] *= action.age_factor
        if action.age_factor == 0:  # a new part knows nothing of the work on the old one
            self.hazard_factors[component] = 1.0
        self.hazard_factors[component] *= action.hazard_factor

    def take_break(self, lists: Sequence[Sequence[Task]], draws: RandomDraws) -> BreakOutcome:
        """Each repairer works down a list, until it is done or the system leaves."""
        env, departs = _Environment(), self.system.departs
        deadline = draws.break_length * _GRACE
        outcome = BreakOutcome([], [], 0.0, 0.0)

        def repairer(tasks: Sequence[Task]) -> Process:
            aboard = True
            for task in tasks:
                job, component, duration = task
                time = (
                    duration.time_at(draws.job_variates[component]) if duration else job.action.time
                )
                outcome.work += time
                now = env.now
                if aboard:
                    self._note(now, "job starts", job)
                if not aboard or now + time > deadline:
                    outcome.cut_off.append(task)
                    aboard = not departs
                if aboard:
                    yield simpy.Timeout(env, time)
                    self._apply(job.action, component)
                    outcome.done.append(job)
                    self._note(now + time, "job ends", job)

        self._note(0, "break starts")
        for tasks in lists:
            simpy.Process(env, repairer(tasks))
        if self.log is not None and self.system.has_break:
            env.process(self._log_the_end(env, draws.break_length, outcome))
        env.run()
        due = draws.break_length
        if not self.system.has_break:
            due = env.now
            self._note(due, "break ends")
        elif outcome.cut_off and not departs:
            outcome.delay = env.now - due
        self.started += due + outcome.delay
        return outcome

    def _log_the_end(self, env: simpy.Environment, due: float, outcome: BreakOutcome) -> Process:
        yield env.timeout(due * _GRACE)
        yield env.timeout(0)  # after the work that ends at this very moment
        self._note(due, "break ends")
        for task in outcome.cut_off if self.system.departs else ():
            self._note(due, "job dropped", task.job)

    def fly(self, draws: RandomDraws) -> MissionOutcome:
        """Components wear out one by one, until the mission ends or the system fails."""
        env, structure = _Environment(), self.system.structure
        working, ages, hazard_factors = self.working, self.ages, self.hazard_factors
        up = structure.state(working)
        flown = draws.mission_length if up[SYSTEM] else 0.0
        cause = None

        def wear_out(failure: simpy.Event) -> None:
            nonlocal flown, cause
            if up[SYSTEM]:
                component: Any = failure.value
                working[component] = False
                ages[component] += env.now
                structure.fail(up, component)
                self._note(env.now, "component fails", component)
                if not up[SYSTEM]:
                    flown, cause = env.now, component

        self._note(0, "mission starts")
        doomed, length, variates = [], draws.mission_length, draws.life_variates
        for component, lifetime in enumerate(self.system.lifetimes):
            if working[component]:
                hazard = variates[component] / hazard_factors[component]
                life = lifetime.life_left(ages[component], hazard)
                # The others have no event. No life is really 0, though one can be rounded to it.
                if life <= length and length:
                    doomed.append(component)
                    simpy.Timeout(env, life, component).callbacks.append(wear_out)
        env.run()

        self._note(flown, "mission ends" if up[SYSTEM] else "system fails")
        self.ages = [age + flown if works else age for age, works in zip(ages, up)]  # noqa: B905
        self.started += flown
        self.mission += 1
        return MissionOutcome(flown, not up[SYSTEM], cause, up, doomed)
