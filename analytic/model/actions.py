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
    """Work on one component, with its cost and mean time.

    It multiplies the age by `age_factor` (θ) and the hazard by `hazard_factor` (ξ). `when` limits
    it to a `working` or a `failed` component. `trade`, `people`, `setup` and `spare` are as for a
    `Component`, and come before the component's own.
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
    """The imperfect levels between minimal repair and replacement, numbered from 2."""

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
