"""How many failures a mission holds, which sets how many missions are played at once."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from analytic.model import Condition, Fault, Floats, InputError, Problem
from analytic.model.numerics import floats
from simulation.component_arrays import ComponentArrays, Rows
from simulation.streams import ranks

_MOST_SHOCKS = 4_000_000  # in a mission; each takes about 150 bytes
_MOST_TURNS = 50_000  # failures in one standby group, which are played one after another
_HAZARDS_AT_ONCE = 2**17
_SURE = 28.0  # a life outlasts this much hazard less than once in 10¹² times
_BEYOND = 4.0 ** -np.arange(1, 7)  # shares of missions that are longer than each one looked at


class Workload:
    """Rows are components by rank. `conditions` are all that they may start a mission in."""

    def __init__(self, problem: Problem, conditions: Sequence[ComponentArrays]) -> None:
        self.conditions, self.ids, rank = conditions, sorted(problem.position), ranks(problem)
        components = [problem.components[problem.position[name]] for name in self.ids]
        self.mttrs = floats([one.mttr or np.inf for one in components])
        self.prices = floats([one.mission_repair_cost or 0 for one in components])
        self._waits, self._groups = np.zeros(len(rank), dtype=bool), []
        for gate in problem.structure.gates():
            if gate.standby:
                spares = [gate.members[place] for place in gate.standby.waiting]
                rows = [rank[spare] for spare in spares if isinstance(spare, int)]
                self._waits[rows] = True
                self._groups.append((gate, rows, [rank[one] for one in gate.components()]))
        failed = np.any([arrays.working == 0 for arrays in conditions], axis=0)
        self.ever_failed = np.flatnonzero(failed & ~self._waits)
        self._typical = problem.mission.upper_quantile(_BEYOND)
        self._count = problem.lives.count
        self._when = " in some of the draws" if self._count > 1 else ""
        self._last: tuple[Floats, Floats] = floats([]), floats([])

    @classmethod
    def before_planning(cls, problem: Problem) -> "Workload":
        """With each component as it is, or as new, whichever fails more."""
        present = [component.condition for component in problem.components]
        new = [Condition(True, 0.0, 1.0)] * len(present)
        return cls(problem, [ComponentArrays(problem, own) for own in (present, new)])

    def _hazards(self, lengths: Floats, draws: Rows | None) -> Floats:
        """The most hazard that can matter, by (component, length). Each length has its draw."""
        rows = np.arange(len(self.ids))
        each = [one.hazards(rows, lengths[None, :], draws) for one in self.conditions]
        return np.fmin(np.max(each, axis=0), np.where(self.mttrs < np.inf, 1e100, _SURE)[:, None])

    @cached_property
    def _over_draws(self) -> tuple[Floats, Floats]:
        """Each component's mean hazard at the typical lengths, and its greatest at the longest."""
        if self._count == 1:
            hazards = self._hazards(self._typical, None)
            return hazards, hazards[:, -1:]
        total, most = np.zeros((len(self.ids), len(self._typical))), np.zeros((len(self.ids), 1))
        lengths, same = np.unique(self._typical, return_inverse=True)
        pieces = min(self._count, 1 + self._count * total.size // _HAZARDS_AT_ONCE)
        for some in np.array_split(np.arange(self._count), pieces):
            hazards = self._hazards(lengths.repeat(len(some)), np.tile(some, len(lengths)))
            hazards = hazards.reshape(len(self.ids), len(lengths), len(some))
            total += hazards.sum(axis=2)[:, same]
            most = np.maximum(most, hazards[:, -1:].max(axis=2))
        return total / self._count, most

    def reach(self, lengths: Floats, draws: Rows | None) -> Floats:
        """The hazard up to which shocks are drawn. For a fixed mission it is worked out once."""
        if draws is not None or not np.array_equal(lengths, self._last[0]):
            self._last = lengths, self._within_limit(self._hazards(lengths, draws), lengths)
        return self._last[1]

    def _within_limit(self, hazards: Floats, lengths: Floats) -> Floats:
        """The hazards, with 0 for standby spares. Refuses them if they are too many to draw."""
        reach = np.where(self._waits[:, None], 0, hazards)
        worst = reach.sum(axis=0).argmax()
        if (shocks := reach[:, worst]).sum() > _MOST_SHOCKS:
            name = self.ids[shocks.argmax()]
            message = (
                f"is too short to simulate{self._when}: with the other components', its hazard "
                f"comes to over {_MOST_SHOCKS:,} failures in a mission of {lengths[worst]:.6g}. "
                "Check the units of its life and age, give the mission a max, or use the event "
                "engine."
            )
            raise InputError([Fault(f"component {name!r}, lifetime", message, "lifetime", name)])
        return reach

    def _events(self, hazards: Floats, lengths: Floats) -> Floats:
        """Each component's mean number of shocks; for a spare, about its most failures."""
        events = hazards.copy()
        events[self.ever_failed] += 1
        for gate, spares, inside in self._groups:
            failure = gate.standby.start_failure if gate.standby else 0.0
            failures = (events[spares] + failure * (1 + events[inside].sum(axis=0))) / (
                1.001 - failure
            )
            events[spares] = 1 + np.minimum(failures, lengths / self.mttrs[spares, None])
        return events

    def events(self) -> Floats:
        """About how many shocks or failures each component has in a mission."""
        return (self._events(self._over_draws[0], self._typical) * 3 * _BEYOND).sum(axis=1)

    def failures(self) -> float:
        """About how many failures a mission has. A part cannot fail again until it is mended."""
        most = 1 + self._typical[0] / self.mttrs
        return float(np.minimum(self.events(), most).sum())

    def turns(self) -> float:
        """About how many failures the busiest standby group has in a mission."""
        events = self.events()
        return max((events[inside].sum() for _, _, inside in self._groups), default=0.0)

    def slow_events(self) -> float:
        """The events of spares, and of lives that are not Weibull, which have no quick inverse."""
        events = self.events()
        return float(events[self.conditions[0].others].sum() + events[self._waits].sum())

    def check(self) -> None:
        """Refuses at once what a long mission would be refused for."""
        longest, hazards = self._typical[-1:], self._over_draws[1]
        self._within_limit(hazards, longest)
        events = self._events(hazards, longest)
        for gate, _, inside in self._groups:
            if events[inside].sum() > _MOST_TURNS:
                message = (
                    f"fails too often to simulate{self._when}: over {_MOST_TURNS:,} times in a "
                    f"mission of {longest[0]:.6g}. Check the units of its members' lives and mttr, "
                    "or remove standby."
                )
                raise InputError([Fault(f"subsystems.{gate.name}, standby", message, "standby")])
