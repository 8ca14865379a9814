"""Every action on offer as a numbered row, so that many plans are one array of numbers."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from analytic.model import Action, Plan, Problem
from analytic.model.numerics import floats
from analytic.reliability import condition_array


class Coded(NamedTuple):
    """A plan's `jobs`, as rows of the offers, and the number from 0 of the person who does each."""

    jobs: list[int]
    people: list[int]


class Offers:
    """Component i has the rows from `starts[i]` on, the first of which is `none`."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self._crew = problem, problem.crew
        offers = [problem.offers(index) for index in range(len(problem.components))]
        self.starts = np.cumsum([0, *map(len, offers)])
        self.owner = np.repeat(np.arange(len(offers)), np.diff(self.starts))
        self.actions: list[Action] = [action for own in offers for action in own]
        self.components = [problem.components[index] for index in self.owner.tolist()]
        pairs = list(zip(self.components, self.actions, strict=True))
        self.conditions = condition_array(part.condition.after(action) for part, action in pairs)
        self.costs = floats([action.cost for action in self.actions])
        self.times = floats([action.time for action in self.actions])
        self.spares = [problem.needs(*pair).spare for pair in pairs]
        self.is_allowed = np.array(
            [one in problem.choices(index) for index, own in enumerate(offers) for one in own]
        )
        # Other spellings, such as level numbers, join these as they are met.
        self._rows: dict[tuple[str, Any], int] = {
            (part.id, action.name): row for row, (part, action) in enumerate(pairs)
        }
        self._is_work = [action.name != "none" for action in self.actions]
        self._times = self.times.tolist()

    def of_plan(self, plan: Plan) -> Coded:
        jobs = [self._rows[job.component, job.action.name] for job in plan.jobs]
        return Coded(jobs, [job.repairer - 1 for job in plan.jobs])

    def of_mapping(self, actions: Mapping[str, Any]) -> Coded:
        """As `of_plan(problem.make_plan(actions))` where jobs do not interact, and far quicker."""
        try:
            jobs = [row for pair in actions.items() if self._is_work[row := self._rows[pair]]]
        except (KeyError, TypeError):
            return self._learning_from(actions)
        people = [0] * len(jobs)
        if self._crew > 1:
            free = [0.0] * min(self._crew, len(jobs))
            for place, row in enumerate(jobs):
                people[place] = person = free.index(min(free))
                free[person] += self._times[row]
        return Coded(jobs, people)

    def _learning_from(self, actions: Mapping[str, Any]) -> Coded:
        plan = self.problem.make_plan(actions)
        chosen = self.problem.actions(plan)
        for name, wanted in actions.items():
            if isinstance(wanted, str | int | np.integer) and not isinstance(wanted, bool):
                self._rows[name, wanted] = self._rows[
                    name, chosen[self.problem.position[name]].name
                ]
        return self.of_plan(plan)
