"""One mission in SimPy: components fail, spares start, and repairs end, event by event."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import simpy

from analytic.model import Fault, InputError
from simulation.events.draws import Need, RandomDraws
from simulation.events.structure import SYSTEM
from simulation.events.system import Environment, System

MOST_REPAIRS = 1_000_000  # of one component in one mission, which takes some ten seconds to play

Note = Callable[[float, str, int | None], None]


@dataclass(slots=True)
class MissionOutcome:
    """The states are of the structure's nodes."""

    flown: float
    lost: bool
    outages: int
    downtime: float
    repair_cost: float
    up: list[bool]  # after the last event that was played
    up_when_lost: list[bool] | None  # as the first outage began


class _Spare:
    """A spare's own clock. It had aged by `worn` at the time `since`, and goes on at `pace`.

    It fails when it has aged by `lasts`. `failure` is the event set for that, at the present pace.
    """

    __slots__ = ("failure", "lasts", "pace", "since", "worn")

    def __init__(self, pace: float) -> None:
        self.pace, self.worn, self.since, self.lasts = pace, 0.0, 0.0, math.inf
        self.failure: simpy.Event | None = None

    def worn_at(self, time: float) -> float:
        return self.worn + self.pace * (time - self.since)


class Mission:
    """Where downtime counts, it runs to its end. Otherwise the system's failure ends it.

    When it ends, it brings the lists `working` and `ages` up to date. With `whole`, it plays on
    after an early end, which changes the outcome's `up` alone.
    """

    def __init__(
        self,
        system: System,
        working: list[bool],
        ages: list[float],
        hazard_factors: list[float],
        draws: RandomDraws,
        note: Note | None,
        whole: bool,
    ) -> None:
        self._system, self._draws, self._note = system, draws, note
        self._working, self._ages, self._hazard_factors = working, ages, hazard_factors
        self._lifetimes = system.lifetimes[draws.truth]
        self._env, self._whole, self._over = Environment(), whole, False
        self._spares: dict[int, _Spare] = {}
        self._running: dict[int, int] = {}  # the spare that runs in a group, by the group's number
        self._turns: dict[tuple[Need, int], int] = {}
        self._down_since: float | None = None
        self._up = system.structure.state(working)
        self._outcome = MissionOutcome(0.0, False, 0, 0.0, 0.0, self._up, None)

    def play(self) -> MissionOutcome:
        system, env, up, spares = self._system, self._env, self._up, self._spares
        ages, hazard_factors, groups = self._ages, self._hazard_factors, system.structure.standby
        length, variates = self._draws.mission_length, self._draws.life_variates
        if self._note:
            self._note(0, "mission starts", None)
        for group in groups:
            spares.update((spare, _Spare(group.factor)) for spare in group.spares)
        eventful = bool(groups or system.mended)  # if not, starting SimPy is most of the work
        for component, lifetime in enumerate(self._lifetimes):
            if up[component]:
                hazard = variates[component] / hazard_factors[component]
                life = lifetime.life_left(ages[component], hazard)
                # The others have no event. No life is really 0, though one can be rounded to it.
                if life <= length and length:
                    eventful = True
                    if component in spares:
                        self._set_life(component, life)
                    else:  # written out, since this is the engine's most frequent event
                        simpy.Timeout(env, life, component).callbacks.append(self._wears_out)
        for component in system.mended:
            if not up[component]:
                self._start_repair(component)
        if groups:
            for number in range(len(groups)):
                self._switch(number)
        if not up[SYSTEM]:
            self._judge()
        if eventful:
            env.run()
        if not self._over:
            if self._down_since is not None:
                self._outcome.downtime += length - self._down_since
            self._end(length, "mission ends")
        return self._outcome

    def _tell(self, event: str, component: int | None = None) -> None:
        if self._note:
            self._note(self._env.now, event, component)

    def _uniform(self, need: Need, component: int) -> float:
        turn = self._turns[need, component] = self._turns.get((need, component), 0) + 1
        if turn > MOST_REPAIRS and need is Need.REPAIR:
            name = self._system.ids[component]
            message = (
                f"it is mended over {MOST_REPAIRS:,} times in one mission, too often to play event "
                "by event. Check the units of its lifetime, its mttr and the mission."
            )
            raise InputError([Fault(f"component {name!r}, mttr", message, "mttr", name)])
        return self._draws.uniform(need, self._system.ranks[component], turn)

    def _after(
        self, delay: float, component: int, then: Callable[[simpy.Event], None]
    ) -> simpy.Event | None:
        """Sets an event, if it falls in the mission."""
        if self._env.now + delay > self._draws.mission_length:
            return None
        event = simpy.Timeout(self._env, delay, component)
        event.callbacks.append(then)
        return event

    def _set_life(self, component: int, life: float) -> None:
        """It will fail when it has aged by this much more."""
        if spare := self._spares.get(component):
            spare.lasts = spare.worn_at(self._env.now) + life
            self._set_pace(component, spare.pace)
        else:
            self._after(life, component, self._wears_out)

    def _set_pace(self, component: int, pace: float) -> None:
        spare, now = self._spares[component], self._env.now
        spare.worn, spare.since, spare.pace = spare.worn_at(now), now, pace
        if spare.failure:
            spare.failure.callbacks.clear()  # SimPy cannot take an event back
        spare.failure = None
        if pace and self._up[component]:
            left = max(spare.lasts - spare.worn, 0.0) / pace
            spare.failure = self._after(left, component, self._spare_wears_out)

    def _spare_wears_out(self, event: simpy.Event) -> None:
        component: Any = event.value
        self._spares[component].failure = None
        self._wears_out(event)

    def _wears_out(self, event: simpy.Event) -> None:
        if self._whole or not self._over:
            component: Any = event.value
            self._fail(component, "component fails")
            self._respond(component)

    def _fail(self, component: int, event: str) -> None:
        system = self._system
        system.structure.fail(self._up, component)
        if self._note:
            self._note(self._env.now, event, component)
        if not (system.counts_downtime or self._over):  # its clock stops here
            self._ages[component] = self._age(component, self._env.now)
        elif system.mttrs[component]:
            self._start_repair(component)

    def _start_repair(self, component: int) -> None:
        self._outcome.repair_cost += self._system.repair_costs[component]
        self._tell("repair starts", component)
        time = -self._system.mttrs[component] * math.log(self._uniform(Need.REPAIR, component))
        self._after(time, component, self._is_mended)

    def _is_mended(self, event: simpy.Event) -> None:
        component: Any = event.value
        self._system.structure.restore(self._up, component)
        self._tell("repair ends", component)
        age = self._age(component, self._env.now)
        hazard = -math.log(self._uniform(Need.LIFE, component)) / self._hazard_factors[component]
        self._set_life(component, self._lifetimes[component].life_left(age, hazard))
        self._respond(component)

    def _respond(self, component: int) -> None:
        """To a change in this component. A start that fails at once does not end an outage."""
        for number in self._system.structure.standby_around.get(component, ()):
            self._switch(number)
        if self._up[SYSTEM] != (self._down_since is None):
            self._judge()

    def _switch(self, number: int) -> None:
        """Stops the group's running spare if it is down or not needed, and starts one if needed."""
        group, up, running = self._system.structure.standby[number], self._up, self._running
        short = group.is_short(up)
        if number in running and not (short and up[running[number]]):
            stopped = running.pop(number)
            self._set_pace(stopped, group.factor)
            if up[stopped]:
                self._tell("spare stops", stopped)
        while short and number not in running and (spare := group.next_spare(up)) is not None:
            if group.start_failure and self._uniform(Need.START, spare) < group.start_failure:
                self._fail(spare, "spare fails to start")
                self._set_pace(spare, group.factor)
            else:
                running[number] = spare
                self._set_pace(spare, 1.0)
                self._tell("spare starts", spare)

    def _judge(self) -> None:
        """The system has gone down, or come back."""
        now, outcome = self._env.now, self._outcome
        if self._down_since is not None:
            outcome.downtime += now - self._down_since
            self._down_since = None
            self._tell("outage ends")
            return
        self._down_since = now
        if not outcome.lost:
            outcome.lost, outcome.up_when_lost = True, self._up.copy()
        outcome.outages += 1
        if self._system.counts_downtime:
            self._tell("outage starts")
        else:
            self._end(float(now), "system fails")

    def _age(self, component: int, time: float) -> float:
        spare = self._spares.get(component)
        return self._ages[component] + (spare.worn_at(time) if spare else time)

    def _end(self, flown: float, event: str) -> None:
        """Where downtime counts, what is down has aged too."""
        if self._note:
            self._note(flown, event, None)
        self._outcome.flown, self._over, self._note = flown, True, None
        ages, spares, ages_when_down = self._ages, self._spares, self._system.counts_downtime
        self._working[:] = working = self._up[: len(ages)]
        for component, works in enumerate(working):
            if works or ages_when_down:
                ages[component] += (
                    spares[component].worn_at(flown) if component in spares else flown
                )
