"""A whole problem, checked once and never changed."""

import copy
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from analytic.model.actions import NONE, Action, Levels
from analytic.model.assembly import build_structure
from analytic.model.components import Component, Condition
from analytic.model.dispatch import Row, dispatch
from analytic.model.draws import Draws, check_draws
from analytic.model.errors import Checks, Fault, InputError
from analytic.model.families import as_distribution
from analytic.model.goal import Goal
from analytic.model.lives import Lives
from analytic.model.logistics import Logistics, Needs, Setup, Trade
from analytic.model.logistics_checks import check_names, check_needs
from analytic.model.modules import modules
from analytic.model.network import Network
from analytic.model.plans import Activity, Job, Person, Plan
from analytic.model.precedence import Precedence
from analytic.model.stock import check_required_spares, checked_stock
from analytic.model.structure import Gate
from analytic.model.subsystems import Subsystem
from analytic.model.typed_plans import checked_rows, in_working_order, rows_of
from analytic.model.work import Duration, Work

MOST_COMPONENTS = 50_000
_UNTIMED_WORK = Work("fixed")
_NOBODY = Needs(())


@dataclass(frozen=True, kw_only=True)
class Problem:
    """A system after a mission, the break ahead, the next mission, and the goal.

    `selmaint.Problem` describes the fields. It extends this class to take tables, types, dates and
    quantities; here every part is already an object, and complete.
    """

    components: Sequence[Component]
    mission: Any
    goal: Goal = field(default_factory=Goal)
    break_: Any = None
    work: Work = _UNTIMED_WORK
    levels: Levels = field(default_factory=Levels)
    subsystems: Sequence[Subsystem] = ()
    name: str = ""
    trades: Sequence[Trade] = ()
    setups: Sequence[Setup] = ()
    stock: Mapping[str, int] = field(default_factory=dict, hash=False)
    time_unit: str = ""
    currency: str = ""
    draws: Draws = field(default_factory=dict, hash=False)
    logistics: Logistics = field(init=False, repr=False, compare=False)
    precedence: Precedence = field(init=False, repr=False, compare=False)
    structure: Gate = field(init=False, repr=False, compare=False)
    position: Mapping[str, int] = field(init=False, repr=False, compare=False)
    _offers: dict[int, tuple[Action, ...]] = field(init=False, repr=False, compare=False)
    _needs: dict[Any, Needs] = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        for key in ("components", "subsystems", "trades", "setups"):
            vars(self)[key] = tuple(getattr(self, key))
        checks = Checks("")
        self._check_types(checks)
        vars(self).update(stock=checked_stock(self.stock, checks), _offers={}, _needs={})
        checks.finish()
        vars(self)["logistics"] = Logistics(self.trades, self.work.crew, self.setups, self.stock)
        vars(self)["mission"] = as_distribution(self.mission, "mission")
        if self.break_ is not None:
            vars(self)["break_"] = as_distribution(self.break_, "break")
            if self.goal.on_time is None:
                fix = "Give the least chance of finishing in the break, such as 0.9."
                checks.fail("goal.on_time", f"is required when there is a break. {fix}")
            if self.work is _UNTIMED_WORK:
                fix = "Say how durations vary: gamma or lognormal with a cv, or fixed."
                checks.fail("work", f"is required when there is a break. {fix}")
        if mended := next((one.id for one in self.components if one.mttr), None):
            self.goal.check_beside_repairs(mended, checks)
        check_draws(self.draws, self.components, checks)
        check_names(self.trades, self.work.crew, self.setups, checks)
        check_needs(self.components, self.logistics, self.needs, checks)
        self._check_components(checks)
        for key, build in (
            ("structure", lambda: build_structure(self.components, self.subsystems)),
            ("precedence", lambda: Precedence(self.components)),
        ):
            try:
                vars(self)[key] = build()
            except InputError as error:
                checks.faults += error.faults
        faulty = {fault.component for fault in checks.faults}
        if self.stock and (wanted := self._required_spares(faulty)):
            check_required_spares(wanted, self.stock, checks)
        checks.finish()

    def _check_types(self, checks: Checks) -> None:
        for key, kind, parts in (
            ("components", Component, self.components),
            ("subsystems", Subsystem, self.subsystems),
            ("trades", Trade, self.trades),
            ("setups", Setup, self.setups),
            ("time_unit", str, [self.time_unit]),
            ("currency", str, [self.currency]),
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

    def _required_spares(self, faulty: set[str | None]) -> dict[str, set[str]]:
        """For each component that cannot do without a spare, those that would do."""
        wanted: dict[str, Any] = {
            component.id: {self.needs(component, action).spare for action in self.choices(index)}
            for index, component in enumerate(self.components)
            if component.required is not None and component.id not in faulty
        }
        return {name: spares for name, spares in wanted.items() if None not in spares}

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
        """Lists the work on offer for one component in its present state, whatever is `required`.

        Parameters
        ----------
        index : int
            The component's place in `components`, from 0. `position` has it for each id.

        Returns
        -------
        tuple of Action
            ``none`` first, then the others, each priced. A cost includes the labour of its trades,
            but not its set-ups.

        Raises
        ------
        InputError
            If the levels cannot be priced, because the lifetime has no finite mean.

        Examples
        --------
        >>> import selmaint as sm
        >>> problem = sm.load(sm.init("ship"))
        >>> dearest = problem.offers(problem.position["P12"])[-1]
        >>> dearest.name, dearest.cost, dearest.time
        ('replace', 85.0, 2.4)
        """
        if index not in self._offers:
            self._offers[index] = self.offers_for(self.components[index], self.levels)
        return self._offers[index]

    def offers_for(self, component: Component, levels: Levels) -> tuple[Action, ...]:
        """Its offers under these levels, each with its people's labour in its cost."""
        offers = component.offers(levels)
        if not any(trade.rate for trade in self.trades):
            return offers
        return (NONE, *(self._with_labour(component, action) for action in offers[1:]))

    def _with_labour(self, component: Component, action: Action) -> Action:
        try:
            team = self.needs(component, action).team
        except InputError:  # only while the problem is being checked, which reports it
            team = ()
        priced = copy.copy(action)
        vars(priced)["cost"] = action.cost + self.logistics.labour_cost(team, action.time)
        return priced

    def needs(self, component: Component, action: Action) -> Needs:
        """The people, the set-ups and the spare that this job takes."""
        if action.name == "none":
            return _NOBODY
        key = (
            *(component.trade, component.people, component.setup, component.spare),
            *(action.trade, action.people, action.setup, action.spare),
            component.spare and action.name,
        )
        if key not in self._needs:
            checks = Checks(f"component {component.id!r}", component.id)
            needs = self.logistics.of_job(component, action, checks)
            checks.finish()
            self._needs[key] = needs
        return self._needs[key]

    @property
    def crew(self) -> int:
        """The head count of all trades together."""
        return sum(trade.people for trade in self.logistics.trades.values())

    @cached_property
    def jobs_interact(self) -> bool:
        """False if any one person can do any job, alone and at any time."""
        # The check of the problem has looked up every kind of job.
        shared = any(needs.people > 1 or needs.setups for needs in self._needs.values())
        return shared or len(self.trades) > 1 or bool(self.precedence.after)

    @property
    def has_logistics(self) -> bool:
        """Whether the work has more to it than a crew, a cost and a time."""
        return bool(self.jobs_interact or self.trades or self.stock or self.work.shift)

    @cached_property
    def modules(self) -> Gate:
        """The structure as a tree in which the members of every gate fail independently."""
        return modules(self.structure)

    @cached_property
    def lives(self) -> Lives:
        """The components' lifetimes in each draw, as arrays."""
        return Lives(self.components, self.draws)

    def with_draws(self, draws: Draws) -> "Problem":
        """Like `replace`, for some of its own draws. With none, it is at the point values."""
        changed = copy.copy(self)
        vars(changed).update(draws=draws, lives=Lives(self.components, draws))
        return changed

    @cached_property
    def has_repairs(self) -> bool:
        """Whether any component is mended during the mission. Reliability then has no formula."""
        return any(component.mttr for component in self.components)

    @property
    def counts_downtime(self) -> bool:
        """Whether downtime is a figure. A mission then runs to its end, whatever fails."""
        return self.has_repairs or self.goal.counts_downtime

    @cached_property
    def has_standby(self) -> bool:
        return any(one.standby for one in self.subsystems) and bool(self.structure.standby_groups())

    @cached_property
    def mended_standby(self) -> list[Gate]:
        """The standby groups with an `mttr` inside. With any, downtime has no formula either."""
        groups = self.structure.standby_groups() if self.has_standby else ()
        return [one for one in groups if any(self.components[i].mttr for i in one.components())]

    def with_spares_running(self) -> "Problem":
        """The nearest problem that has formulas: no member of a mended group waits."""
        mended = {
            gate.name
            for group in self.mended_standby
            for gate in group.gates()
            if gate.standby and any(self.components[index].mttr for index in gate.components())
        }
        subsystems = [
            replace(one, standby_factor=1, start_failure=0) if one.name in mended else one
            for one in self.subsystems
        ]
        return replace(self, subsystems=subsystems) if mended else self

    @cached_property
    def working_break(self) -> Any:
        """The distribution of the break's working time; None without a break."""
        return self.break_ and self.work.calendar.working_part(self.break_)

    def choices(self, index: int) -> tuple[Action, ...]:
        """Lists the offers for one component that its `required` leaves open to the optimiser.

        Parameters
        ----------
        index : int
            The component's place in `components`, from 0.

        Returns
        -------
        tuple of Action
            Some or all of its `offers`, in the same order.

        Raises
        ------
        InputError
            If the levels cannot be priced, because the lifetime has no finite mean.

        Examples
        --------
        >>> import selmaint as sm
        >>> job = {"preventive_cost": 100, "preventive_time": 5}
        >>> valve = sm.Component("V", "relief", mtbf=900, required="any", **job)
        >>> [action.name for action in sm.Problem(components=[valve], mission=100).choices(0)]
        ['replace']
        """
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

    def duration(self, activity: Activity) -> Duration:
        is_job = isinstance(activity, Job)
        time_cv = self.components[self.position[activity.name]].time_cv if is_job else None
        return self.work.duration(activity.time, time_cv)

    def network(self, plan: Plan) -> Network:
        """What waits for what in this plan. Raises `InputError` if it deadlocks."""
        return Network(plan, self.precedence)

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
        """A plan from {component: action}, or from (component, action[, people]) rows.

        An action is a name or a level number. `people` are names such as "mech-2", or the first
        person's number. A row without them gets those who let it start soonest. A set-up may have a
        row too, with the action "set-up".
        """
        listed = rows_of(rows, self.precedence) if isinstance(rows, Mapping) else rows
        chosen = checked_rows(listed, self.position, self._job, self.logistics)
        if self.jobs_interact:
            chosen = in_working_order(chosen, self.logistics, self.precedence)
        return self.dispatched(chosen)

    def plan_of(self, chosen: Iterable[tuple[str, Action, tuple[Person, ...]]]) -> Plan:
        """Like `make_plan`, for rows of (component, action, people) that need no checking."""
        components, position = self.components, self.position
        return self.dispatched(
            [
                Row(name, action, self.needs(components[position[name]], action), people)
                for name, action, people in chosen
                if action.name != "none"
            ]
        )

    def dispatched(self, rows: Sequence[Row]) -> Plan:
        """The plan of these rows, with the people, places and set-ups that they lack."""
        follows = self.precedence.among({row.name for row in rows})
        return dispatch(rows, self.logistics, follows)

    def _job(self, name: str, wanted: Any) -> tuple[Action, Needs]:
        index = self.position[name]
        action = self.components[index].find_action(wanted, self.offers(index), self.levels)
        return action, self.needs(self.components[index], action)
