"""A component: its life, its present condition, and the actions on offer for it."""

import copy
import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import KW_ONLY, InitVar, dataclass, field
from typing import Any, NamedTuple

from analytic.model.actions import MOST_ACTIONS, NONE, STATES, Action, Levels, derived_action
from analytic.model.errors import Checks, Fault, InputError, did_you_mean
from analytic.model.lifetimes import (
    LIFETIME_FAMILIES,
    ConstantRate,
    Lifetime,
    ScipyLifetime,
    as_lifetime,
)
from analytic.model.logistics import tidy_names, tidy_needs
from analytic.model.numerics import NoConvergence

_UNSTATED: Any = None
_NO_LEVELS = Levels()


class Condition(NamedTuple):
    """All that changes in a component from one mission to the next."""

    working: bool
    age: float
    hazard_factor: float

    def after(self, action: Action) -> "Condition":
        """Hazard factors multiply, but an action that takes the age to 0 drops the earlier ones."""
        if action.name == "none":
            return self
        inherited = self.hazard_factor if action.age_factor else 1.0
        return Condition(True, self.age * action.age_factor, inherited * action.hazard_factor)


class TypeLife(NamedTuple):
    """What a component without parameters asks of its problem's tables, and what it was given."""

    type: str
    family: str | None = None
    life: Lifetime | None = None
    is_median: bool = False  # of the type's draws, for want of point values


@dataclass(frozen=True)
class Component:
    """A part of the system: its life, its condition now, and the work on offer for it.

    This is one row of the components table. All times are in the problem's one unit. Work whose
    cost and time are both left out is not on offer.

    Parameters
    ----------
    id : str
        Its name, which no other component may have.
    subsystem : str, optional
        The subsystem that it is a member of. It may be left out if a `Subsystem` names this one.
    lifetime : Lifetime or SciPy distribution, optional
        How long it lasts from new. Give this, an `mtbf`, a `failure_rate` or a `type`.
    age : float, optional
        Its effective age now, or at its failure. It is required, unless `installed` stands for it.
        With an `mtbf` or a `failure_rate`, it is 0 by default.
    state : {"working", "failed"}, default "working"
        Its state at the start of the break.
    hazard_factor : float, default 1
        What earlier imperfect work has multiplied its hazard by.
    repair_cost, repair_time : float, optional
        The cost and mean time of ``repair``, which makes a failed component work at the same age.
    preventive_cost, preventive_time : float, optional
        The cost and mean time of ``replace`` while it works.
    corrective_cost, corrective_time : float, optional
        The cost and mean time of ``replace`` after it has failed.
    time_cv : float, optional
        The sd / mean of its jobs' durations, in place of that of the `Work`. 0 fixes them.
    required : str, optional
        The action that the optimiser must choose. ``"none"`` forbids work; ``"any"`` demands some.
    actions : sequence of Action, optional
        The work on offer, in place of ``repair``, the levels and ``replace``.
    description : str, optional
        Words to show beside its id.
    trade : str, optional
        Who does its job: a `Trade` by name, or a team such as ``"2 mech + 1 elec"``. It may be
        left out if the problem has only one trade, or none.
    people : int, optional
        How many its job takes at once: 1, unless `trade` gives the count.
    after : str or sequence of str, optional
        The components whose jobs, if they have any, must end before its own starts. In text, put
        ``;`` between the ids.
    setup : str or sequence of str, optional
        Each `Setup` that must be done before its job, by name. In text, put ``;`` between them.
    spare : str, optional
        The item of the problem's `stock` that ``replace`` uses one of.
    capacity : float, optional
        What it gives to the `demand` of a `Subsystem` while it works.
    mttr : float, optional
        The mean time to mend it during the mission. Such a repair takes an exponential time, and
        leaves the age as it is. By default, a failure lasts to the mission's end.
    mission_repair_cost : float, optional
        The cost of each repair during the mission, 0 by default. More than 0 needs an `mttr`.
    type : str, optional
        Its name in the problem's `lifetimes` and `draws`. With no lifetime of its own, it takes
        the type's.
    mtbf, failure_rate : float, optional
        Either one gives an exponential lifetime: by its mean, or by the failures in one unit of
        time. Such a component has no imperfect levels. The value is kept only as its `lifetime`.
    quantity : int, optional
        Above 1, the problem makes so many copies of it, named ``ID-1``, ``ID-2`` and so on.
    installed : date or str, optional
        In place of `age`: the problem takes the time from this date to its `today`.

    Raises
    ------
    InputError
        If a number is out of range, it has no lifetime or two, it has no age, or a cost comes
        without its time. Names of trades, set-ups and the like are checked by the `Problem`.

    Examples
    --------
    >>> import selmaint as sm
    >>> life = sm.Lifetime(shape=2.4, scale=3000)
    >>> pump = sm.Component("P1", "pumps", life, age=2600, preventive_cost=500, preventive_time=5)
    >>> valve = sm.Component("V1", "inlet", mtbf=20_000)
    >>> valve.lifetime.family, valve.age
    ('exponential', 0.0)
    """

    id: str
    subsystem: str = ""
    lifetime: Any = None
    _: KW_ONLY
    age: float = _UNSTATED
    state: str = "working"
    hazard_factor: float = 1.0
    repair_cost: float | None = None
    repair_time: float | None = None
    preventive_cost: float | None = None
    preventive_time: float | None = None
    corrective_cost: float | None = None
    corrective_time: float | None = None
    time_cv: float | None = None
    required: str | None = None
    actions: Sequence[Action] = ()
    description: str | None = None
    trade: str | None = None
    people: int | None = None
    after: Sequence[str] = ()
    setup: Sequence[str] = ()
    spare: str | None = None
    capacity: float | None = None
    mttr: float | None = None
    mission_repair_cost: float | None = None
    type: str | None = None
    mtbf: InitVar[float | None] = None
    failure_rate: InitVar[float | None] = None
    quantity: int | None = None
    installed: Any = field(default=None, compare=False)
    # What a problem filled in. A changed problem fills it in again, unless it has been replaced.
    _type_life: TypeLife | None = field(default=None, compare=False, repr=False)
    _dated_age: float | None = field(default=None, compare=False, repr=False)

    def __post_init__(self, mtbf: float | None, failure_rate: float | None) -> None:
        checks = Checks(f"component {self.id!r}", self.id)
        checks.text("id", self.id)
        if self.subsystem is None:
            vars(self)["subsystem"] = ""
        if self.subsystem != "":
            checks.text("subsystem", self.subsystem)
        self._take_rate(mtbf, failure_rate, checks)
        self._check_age(checks)
        if self.quantity is not None:
            checks.count("quantity", self.quantity)
        checks.one_of("state", self.state, STATES)
        checks.positive("hazard_factor", self.hazard_factor)
        for key in ("time_cv", "capacity"):
            if getattr(self, key) is not None:
                checks.not_negative(key, getattr(self, key))
        self._check_mission_repair(checks)
        self._check_lifetime(checks)
        self._check_prices(checks)
        self._check_listed_actions(checks)
        tidy_needs(self, checks)
        tidy_names(self, "after", checks)
        for key in ("description", "type"):
            if not isinstance(getattr(self, key), str | None):
                checks.text(key, getattr(self, key))
        checks.finish()

    def _take_rate(self, mtbf: float | None, failure_rate: float | None, checks: Checks) -> None:
        if mtbf is not None or failure_rate is not None:
            key, given = ("failure_rate", failure_rate) if mtbf is None else ("mtbf", mtbf)
            faults = len(checks.faults)
            checks.positive(key, given)
            if self.lifetime is not None or None not in (mtbf, failure_rate):
                fix = "Give one of mtbf, failure_rate, or a lifetime's shape and scale."
                checks.fail(key, f"is a second lifetime for this component. {fix}")
            value = given if given and len(checks.faults) == faults else 1.0
            scale = value if key == "mtbf" else min(1 / value, 1e300)
            life = ConstantRate(family="exponential", scale=scale, given=(key, value))
            object.__setattr__(self, "lifetime", life)
        if self.age is None and self.installed is None and isinstance(self.lifetime, ConstantRate):
            object.__setattr__(self, "age", 0.0)

    def _check_age(self, checks: Checks) -> None:
        if self._dated_age is not None and self.age not in (None, self._dated_age):
            vars(self).update(installed=None, _dated_age=None)
        if self.installed is None or self.age is not None:
            checks.not_negative("age", self.age)
        if self.installed is not None and self.age not in (None, self._dated_age):
            checks.fail("installed", "is beside an age, which it stands for. Empty one of the two.")

    @property
    def type_life(self) -> TypeLife | None:
        """What it asks of its `type`, and has been given; None if it has a lifetime of its own."""
        given, taken = self.lifetime, self._type_life
        if not isinstance(self.type, str) or not self.type:
            return None
        if taken and given is taken.life:
            return taken if taken.type == self.type else TypeLife(self.type, taken.family)
        is_family = isinstance(given, str) and given in (*LIFETIME_FAMILIES, "normal")
        return TypeLife(self.type, given) if given is None or is_family else None

    def with_type_life(self, taken: TypeLife) -> "Component":
        done = copy.copy(self)
        vars(done).update(lifetime=taken.life, _type_life=taken)
        return done

    def _check_lifetime(self, checks: Checks) -> None:
        if self.type_life:
            return
        lifetime = as_lifetime(self.lifetime)
        if lifetime is None:
            fix = "Give Lifetime(shape=..., scale=...) or a frozen SciPy distribution."
            checks.fail("lifetime", f"{self.lifetime!r} is not a lifetime. {fix}")
        object.__setattr__(self, "lifetime", lifetime)
        if isinstance(lifetime, ScipyLifetime) and self.age is not None and not checks.faults:
            beyond = math.isinf(lifetime.cumulative_hazard(self.age))
            if beyond and self.working:
                reach = f"{lifetime.describe()} gives no chance of reaching {self.age:g}"
                checks.fail("age", f"{reach}. Check the age and its unit.")

    def _check_mission_repair(self, checks: Checks) -> None:
        if self.mttr is not None:
            checks.positive("mttr", self.mttr)
        if self.mission_repair_cost is not None:
            checks.not_negative("mission_repair_cost", self.mission_repair_cost)
            if self.mttr is None and self.mission_repair_cost != 0:
                fix = "Give the mean time of that repair, or neither if it is not mended under way."
                checks.fail("mttr", f"is empty, but mission_repair_cost is given. {fix}")

    def _check_prices(self, checks: Checks) -> None:
        for kind in ("repair", "preventive", "corrective"):
            for key, twin in ((f"{kind}_cost", f"{kind}_time"), (f"{kind}_time", f"{kind}_cost")):
                if getattr(self, key) is not None:
                    checks.not_negative(key, getattr(self, key))
                elif getattr(self, twin) is not None:
                    fix = "Give both (0 is allowed), or neither if this work is not on offer."
                    checks.fail(key, f"is empty, but {twin} is given. {fix}")

    def _check_listed_actions(self, checks: Checks) -> None:
        object.__setattr__(self, "actions", tuple(self.actions))
        if not all(isinstance(action, Action) for action in self.actions):
            checks.fail("actions", "holds something that is not an Action. Give Action objects.")
        elif len(self.actions) > MOST_ACTIONS:
            count = f"{len(self.actions)} actions are listed"
            checks.fail("actions", f"{count}; the limit is {MOST_ACTIONS}. List fewer.")
        elif self.actions:
            offered = Counter(
                (action.name, state)
                for action in self.actions
                for state in STATES
                if action.when in (None, state)
            )
            for name in sorted({name for (name, _), count in offered.items() if count > 1}):
                checks.fail("actions", f"{name!r} is listed twice. Rename one, or set 'when'.")

    @property
    def working(self) -> bool:
        return self.state == "working"

    @property
    def condition(self) -> Condition:
        return Condition(self.working, self.age, self.hazard_factor)

    def in_condition(self, condition: Condition) -> "Component":
        """This component at a later break. `required` spoke of the present one, and is dropped."""
        later = object.__new__(type(self))  # `copy.copy` would take a tenth of a campaign's time
        vars(later).update(
            vars(self),
            state="working" if condition.working else "failed",
            age=condition.age,
            hazard_factor=condition.hazard_factor,
            required=None,
            installed=None,
            _dated_age=None,
        )
        return later

    def residual_life_ratio(self) -> float:
        """δ (eq. 6 to 8), under the hazard factor that the component carries now."""
        try:
            life = self.lifetime.mean_residual_life(self.age, self.hazard_factor)
        except NoConvergence:  # as for a discrete distribution with a long tail
            life = math.inf
        if math.isinf(life):
            message = (
                f"{self.lifetime.describe()} has no finite mean residual life that can be found, "
                "and that prices the imperfect levels. List this component's actions, or use a "
                "lighter tail."
            )
            place = f"component {self.id!r}, lifetime"
            raise InputError([Fault(place, message, "lifetime", self.id)])
        return life / self.age if self.age else math.inf

    def offers(self, levels: Levels) -> tuple[Action, ...]:
        """`none`, then every action on offer in the present state, whatever `required` says."""
        if self.actions:
            return (NONE, *(action for action in self.actions if action.when in (None, self.state)))
        offered = [NONE]
        if not self.working and self.repair_cost is not None and self.repair_time is not None:
            offered.append(derived_action("repair", self.repair_cost, self.repair_time, 1.0, 1.0))
        cost = self.preventive_cost if self.working else self.corrective_cost
        time = self.preventive_time if self.working else self.corrective_time
        if cost is None or time is None:
            return tuple(offered)
        if isinstance(self.lifetime, ConstantRate):  # they are priced by age, and would be free
            levels = _NO_LEVELS
        ratio = self.residual_life_ratio() if levels.age_factor else 0.0
        factors = zip(levels.age_factor, levels.hazard_factor, strict=True)
        for number, (age_factor, hazard_factor) in enumerate(factors, 2):
            share = (1 - age_factor) ** ratio  # eq. 4, 5, 10, 11
            name = f"level-{number}"
            offered.append(
                derived_action(name, cost * share, time * share, age_factor, hazard_factor)
            )
        return (*offered, derived_action("replace", cost, time, 0.0, 1.0))

    def find_action(
        self, wanted: object, offers: Sequence[Action], levels: Levels, key: str = "action"
    ) -> Action:
        """The offer with this name or level number."""
        name = f"{wanted:g}" if isinstance(wanted, float) else str(wanted).strip()
        for action in offers:
            if action.name == name:
                return action
        if name.isdecimal() and len(name) < 9:
            numbered = ("none",) if self.actions else levels.names
            name = numbered[int(name)] if int(name) < len(numbered) else name
        alike = [action for action in offers if _folded(action.name) == _folded(name)]
        if len(alike) == 1:
            return alike[0]
        names = [action.name for action in offers]
        reason = self._why_not_offered(_folded(name), levels)
        hint = "" if reason else did_you_mean(name, names)
        message = f"{name!r} is not on offer{reason}. Choose from {', '.join(names)}.{hint}"
        raise InputError([Fault(f"component {self.id!r}, {key}", message, key, self.id)])

    def _why_not_offered(self, name: str, levels: Levels) -> str:
        if self.actions:
            listed = any(_folded(action.name) == name for action in self.actions)
            return f" while the component is {self.state}" if listed else ""
        if name == "repair" and self.working:
            return ": the component is working, and a minimal repair is for a failed one"
        if name not in map(_folded, levels.names):
            return ""
        if name.startswith("level") and isinstance(self.lifetime, ConstantRate):
            return ": a constant failure rate has no imperfect levels"
        kind = "repair" if name == "repair" else "preventive" if self.working else "corrective"
        return f": the component has no {kind}_cost and {kind}_time"


def _folded(name: str) -> str:
    return "".join(letter for letter in name.casefold() if letter not in " -_")
