"""What can be done to a component in a break."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass

import numpy as np

from analytic.model.errors import Checks
from analytic.model.logistics import tidy_needs

STATES = ("working", "failed")
MOST_ACTIONS = 200


@dataclass(frozen=True)
class Action:
    """One kind of work on one component, such as a quoted overhaul.

    Give these to a `Component` as its `actions`. Any action leaves the component working.

    Parameters
    ----------
    name : str
        What a plan calls it. ``"none"`` and ``"any"`` are reserved.
    cost : float
        Its cost, 0 or more. The labour of a `Trade` with a `rate` is added to it.
    time : float
        Its mean duration, in working time.
    age_factor : float
        What it multiplies the age by, from 0 (as new) to 1 (as old). The paper calls it θ.
    hazard_factor : float, default 1
        What it multiplies the hazard by, above 0. The paper calls it ξ. The factors of successive
        actions multiply, but an `age_factor` of 0 drops the earlier ones.
    when : {"working", "failed"}, optional
        Offers it only in this state. By default it is on offer in both.
    trade : str, optional
        Who does it, in place of the component's `trade`.
    people : int, optional
        How many it takes at once, in place of the component's `people`.
    setup : str or sequence of str, optional
        The set-ups that it needs, in place of the component's. ``"none"`` means that it needs none.
    spare : str, optional
        The item of the stock that it uses one of, or ``"none"``. By default, an action named
        ``"replace"`` uses the component's `spare`, and the others use nothing.

    Raises
    ------
    InputError
        If the name is empty or reserved, a number is out of range, or `when` is not a state.

    Examples
    --------
    >>> import selmaint as sm
    >>> overhaul = sm.Action("overhaul", cost=40, time=3, age_factor=0.2, hazard_factor=1.1)
    >>> life = sm.Lifetime(shape=3, scale=60)
    >>> pump = sm.Component("P", "pumps", life, age=50, actions=[overhaul])
    >>> [action.name for action in sm.Problem(components=[pump], mission=10).offers(0)]
    ['none', 'overhaul']
    """

    name: str
    cost: float
    time: float
    age_factor: float
    hazard_factor: float = 1.0
    when: str | None = None
    _: KW_ONLY
    trade: str | None = None
    people: int | None = None
    setup: Sequence[str] = ()
    spare: str | None = None

    def __post_init__(self) -> None:
        checks = Checks(f"action {self.name!r}")
        checks.text("action", self.name)
        if str(self.name).strip().casefold() in ("none", "any"):
            checks.fail("action", f"the name {self.name!r} is reserved. Choose another.")
        checks.not_negative("cost", self.cost)
        checks.not_negative("time", self.time)
        checks.fraction("age_factor", self.age_factor)
        checks.positive("hazard_factor", self.hazard_factor)
        if self.when is not None:
            checks.one_of("when", self.when, STATES)
        tidy_needs(self, checks)
        checks.finish()


def derived_action(
    name: str, cost: float, time: float, age_factor: float, hazard_factor: float
) -> Action:
    """An action from figures already checked: a large problem has 100,000 of them."""
    action = object.__new__(Action)
    vars(action).update(
        name=name, cost=cost, time=time, age_factor=age_factor, hazard_factor=hazard_factor
    )
    return action


NONE = derived_action("none", 0.0, 0.0, 1.0, 1.0)


@dataclass(frozen=True)
class Levels:
    """The imperfect levels of work, between a minimal repair and a replacement.

    They are named ``level-2``, ``level-3`` and so on. Each costs a share of the replacement, and
    takes that share of its time. The share grows with the age that the level takes off, and with
    how worn the component is. A component with listed `actions`, an `mtbf` or a `failure_rate`
    has no levels.

    Parameters
    ----------
    age_factor : sequence of float, optional
        What each level multiplies the age by, from 0 to 1. By default there are no levels.
    hazard_factor : sequence of float, optional
        What each level multiplies the hazard by, above 0. Give one for each `age_factor`.

    Raises
    ------
    InputError
        If a factor is out of range, the lists differ in length, or there are over 198 levels.

    Examples
    --------
    >>> import selmaint as sm
    >>> sm.Levels(age_factor=[0.5, 0.2], hazard_factor=[1.2, 1.1]).names
    ('none', 'repair', 'level-2', 'level-3', 'replace')
    """

    age_factor: Sequence[float] = ()
    hazard_factor: Sequence[float] = ()

    def __post_init__(self) -> None:
        checks = Checks("levels")
        for key, check in (("age_factor", checks.fraction), ("hazard_factor", checks.positive)):
            factors = getattr(self, key)
            if isinstance(factors, str) or not np.iterable(factors):
                checks.fail(key, f"{factors!r} is not a list. Give one, such as [0.3, 0.1].")
                continue
            object.__setattr__(self, key, tuple(factors))
            for factor in getattr(self, key):
                check(key, factor)
        if not checks.faults and len(self.age_factor) != len(self.hazard_factor):
            counts = f"{len(self.hazard_factor)} values, and age_factor has {len(self.age_factor)}"
            checks.fail("hazard_factor", f"has {counts}. Give one of each for every level.")
        if not checks.faults and len(self.age_factor) + 2 > MOST_ACTIONS:
            limit = f"a component may have {MOST_ACTIONS} actions, with repair and replace"
            checks.fail(
                "age_factor", f"has {len(self.age_factor)} levels, but {limit}. List fewer."
            )
        checks.finish()

    @property
    def names(self) -> tuple[str, ...]:
        """The standard actions by the paper's level number."""
        imperfect = (f"level-{number + 2}" for number in range(len(self.age_factor)))
        return ("none", "repair", *imperfect, "replace")
