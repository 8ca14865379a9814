"""A whole problem, checked once and never changed."""

import copy
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from analytic.model.actions import NONE, Action, Levels
from analytic.model.components import Component, Condition
from analytic.model.errors import FAULTS_SHOWN, Checks, Fault, InputError, did_you_mean
from analytic.model.families import as_distribution
from analytic.model.goal import Goal
from analytic.model.plans import Job, Plan
from analytic.model.structure import Gate, Subsystem, build_structure
from analytic.model.work import Duration, Work

MOST_COMPONENTS = 50_000
_UNTIMED_WORK = Work("fixed")


@dataclass(frozen=True, kw_only=True)
class Problem:
    """A system after a mission, the break ahead, the next mission, and the goal.

    `mission` and `break_` are plain numbers, or distributions: `Normal` and the like, or SciPy's.
    Without a break, time is unlimited. `dataclasses.replace` gives a changed copy.
    """

    components: Sequence[Component]
    mission: Any
    goal: Goal = field(default_factory=Goal)
    break_: Any = None
    work: Work = _UNTIMED_WORK
    levels: Levels = field(default_factory=Levels)
    subsystems: Sequence[Subsystem] = ()
    name: str = ""
    structure: Gate = field(init=False, repr=False, compare=False)
    position: Mapping[str, int] = field(init=False, repr=False, compare=False)
    _offers: dict[int, tuple[Action, ...]] = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        vars(self).update(
            components=tuple(self.components), subsystems=tuple(self.subsystems), _offers={}
        )
        checks = Checks("")
        self._check_types(checks)
        checks.finish()
        vars(self)["mission"] = as_distribution(self.mission, "mission")
        if self.break_ is not None:
            vars(self)["break_"] = as_distribution(self.break_, "break")
            if self.goal.on_time is None:
                fix = "Give the least chance of finishing in the break, such as 0.9."
                checks.fail("goal.on_time", f"is required when there is a break. {fix}")
            if self.work is _UNTIMED_WORK:
                fix = "Say how durations vary: gamma or lognormal with a cv, or fixed."
                checks.fail("work", f"is required when there is a break. {fix}")
        self._check_components(checks)
        try:
            vars(self)["structure"] = build_structure(self.components, self.subsystems)
        except InputError as error:
            checks.faults += error.faults
        checks.finish()

    def _check_types(self, checks: Checks) -> None:
        for key, kind, parts in (
            ("components", Component, self.components),
            ("subsystems", Subsystem, self.subsystems),
            ("goal", Goal, [self.goal]),
            ("work", Work, [self.work]),
            ("levels", Levels, [self.levels]),
        ):
            for part in parts:
                if not isinstance(part, kind):
                    checks.fail(key, f"{part!r} is not a {kind.__name__}. Give one.")
                    break
        if not self.components:
            checks.fail("components", "there are none. Give at least one.")
        if len(self.components) > MOST_COMPONENTS:
            count = f"there are {len(self.components):,}; the limit is {MOST_COMPONENTS:,}"
            checks.fail("components", f"{count}. Split the system.")

    def _check_components(self, checks: Checks) -> None:
        position: dict[str, int] = {}
        for index, component in enumerate(self.components):
            if position.setdefault(component.id, index) != index:
                place, fix = f"component {component.id!r}, id", "Give each component its own."
                checks.faults.append(Fault(place, f"is used twice. {fix}", "id", component.id))
            try:
                if component.required is not None and not self.choices(index):
                    place = f"component {component.id!r}, required"
                    message = "is 'any', but no action is on offer. Price one, or leave it empty."
                    checks.faults.append(Fault(place, message, "required", component.id))
            except InputError as error:
                checks.faults += error.faults
        vars(self)["position"] = position

    def offers(self, index: int) -> tuple[Action, ...]:
        """`none`, then all that is on offer for the component at this position."""
        if index not in self._offers:
            self._offers[index] = self.components[index].offers(self.levels)
        return self._offers[index]

    def choices(self, index: int) -> tuple[Action, ...]:
        """The offers that `required` leaves open."""
        component, offers = self.components[index], self.offers(index)
        if component.required is None:
            return offers
        if str(component.required).strip().casefold() == "any":
            return offers[1:]
        return (component.find_action(component.required, offers, self.levels, "required"),)

    def actions(self, plan: Plan) -> list[Action]:
        """What the plan does to each component, in the components' order."""
        chosen = [NONE] * len(self.components)
        for job in plan.jobs:
            chosen[self.position[job.component]] = job.action
        return chosen

    def conditions_after(self, plan: Plan) -> list[Condition]:
        """Each component's condition once the whole plan is done."""
        pairs = zip(self.components, self.actions(plan), strict=True)
        return [component.condition.after(action) for component, action in pairs]

    def duration(self, job: Job) -> Duration:
        component = self.components[self.position[job.component]]
        return self.work.duration(job.action.time, component.time_cv)

    def with_goal(self, goal: Goal) -> "Problem":
        """Like `replace`, but keeps the structure and prices already worked out."""
        changed = copy.copy(self)
        vars(changed)["goal"] = goal
        return changed

    def in_conditions(self, conditions: Iterable[Condition]) -> "Problem":
        """The same system at a later break, with nothing `required`."""
        pairs = zip(self.components, conditions, strict=True)
        later = copy.copy(self)
        components = tuple(component.in_condition(condition) for component, condition in pairs)
        vars(later).update(components=components, _offers={})
        return later

    def make_plan(self, rows: Mapping[str, Any] | Iterable[Sequence[Any]]) -> Plan:
        """A plan from {component: action}, or from (component, action[, repairer]) rows.

        An action is a name or a level number. A job without a repairer goes to the one with the
        least mean work so far.
        """
        chosen: list[tuple[str, Action, int | None]] = []
        faults: list[Fault] = []
        seen: set[str] = set()
        listed: Iterable[Any] = rows.items() if isinstance(rows, Mapping) else rows
        for name, wanted, *rest in listed:
            repairer = rest[0] if rest else None
            try:
                action = self._planned_action(name, wanted, repairer, seen, len(faults))
            except InputError as error:
                faults += error.faults
                continue
            chosen.append((name, action, repairer))
        if faults:
            raise InputError(faults)
        return self.plan_of(chosen)

    def plan_of(self, chosen: Iterable[tuple[str, Action, int | None]]) -> Plan:
        """Like `make_plan`, for rows of (component, action, repairer) that need no checking."""
        jobs: list[Job] = []
        loads: dict[int, float] = defaultdict(float)
        for name, action, repairer in chosen:
            if action.name != "none":
                crew = range(1, min(self.work.crew, len(loads) + 1) + 1)
                repairer = int(repairer or min(crew, key=lambda number: loads.get(number, 0.0)))
                loads[repairer] += action.time
                jobs.append(Job(name, action, repairer))
        return Plan(tuple(jobs))

    def _planned_action(
        self, name: str, wanted: Any, repairer: Any, seen: set[str], faults_so_far: int
    ) -> Action:
        checks = Checks(f"component {name!r}", name)
        if name not in self.position:
            hint = did_you_mean(name, self.position) if faults_so_far < FAULTS_SHOWN else ""
            checks.fail("component", f"is not in the problem. Use an id from its table.{hint}")
        elif name in seen:
            checks.fail("component", "is planned twice. Give each component one action.")
        seen.add(name)
        if repairer is not None and repairer not in range(1, self.work.crew + 1):
            fix = f"Give a number from 1 to {self.work.crew}, or raise work.crew."
            checks.fail("repairer", f"{repairer!r} is not in the crew. {fix}")
        checks.finish()
        index = self.position[name]
        return self.components[index].find_action(wanted, self.offers(index), self.levels)
