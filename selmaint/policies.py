"""Maintenance policies: rules that choose a plan at each break of a campaign."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from analytic.departure import in_best_order
from analytic.model import (
    NONE,
    Action,
    Condition,
    InputError,
    Levels,
    Plan,
    Problem,
    did_you_mean,
)
from analytic.model.errors import Fault
from analytic.optimise.formulation.options import Surcharge
from analytic.optimise.questions import diagnosis
from analytic.optimise.solver import Solution, solve
from selmaint.files.numbers import parse_number
from selmaint.files.plans import as_plan
from selmaint.files.text import refusal
from simulation.campaign import Decision, Occasion, Policy

NAMES = ("optimal", "lookahead", "repair-failed", "replace-failed", "replace-at:AGE")
_GAP = 1e-4
_STATES_REMEMBERED = 64
_NO_LEVELS = Levels()


@dataclass(frozen=True)
class Rule:
    """Works on what has failed, and replaces what has reached `age`, whatever the limits."""

    replaces: bool
    age: float = np.inf

    def __call__(self, state: Problem, occasion: Occasion) -> Decision:
        due = sorted(
            (component.id, index)
            for index, component in enumerate(state.components)
            if not component.working or component.age >= self.age or component.required is not None
        )
        return Decision(
            state.plan_of((name, self._action(state, index), None) for name, index in due)
        )

    def _action(self, state: Problem, index: int) -> Action:
        component, wanted = state.components[index], "replace" if self.replaces else "repair"
        if component.required is None and not component.actions:
            # Pricing the imperfect levels takes an integral, and is seldom needed here.
            for action in component.offers(_NO_LEVELS):
                if action.name == wanted:
                    return action
        choices = state.choices(index)
        work = [action for action in choices if action.name != "none"]
        if component.working and len(work) < len(choices):
            work = [
                action for action in work if not action.age_factor and component.age >= self.age
            ]
        if self.replaces:
            return min(work, key=lambda a: (a.name != wanted, a.age_factor, a.cost), default=NONE)
        return min(work, key=lambda action: (action.name != wanted, action.cost), default=NONE)


@dataclass(frozen=True)
class Optimal:
    """Solves the goal at each break; where no plan meets it, takes the most reliable one."""

    surcharge: Callable[[Problem], Surcharge] | None = None
    _known: dict[tuple[Any, ...], Decision] = field(default_factory=dict, compare=False)

    def __call__(self, state: Problem, occasion: Occasion) -> Decision:
        key: tuple[tuple[Condition, str | None], ...] = tuple(
            (c.condition, c.required) for c in state.components
        )
        if key in self._known:  # every history starts from the same state
            return self._known[key]
        decision = self._decide(state)
        if len(self._known) < _STATES_REMEMBERED:
            self._known[key] = decision
        return decision

    def _decide(self, state: Problem) -> Decision:
        def solved(problem: Problem) -> Solution:
            surcharge = self.surcharge(problem) if self.surcharge else None
            solution = solve(problem, gap=_GAP, surcharge=surcharge, prove=False)
            if solution.interrupted:
                raise KeyboardInterrupt
            return solution

        best = solved(state).plan
        plan = (
            best
            or diagnosis.most_reliable(state, solved)
            or diagnosis.diagnose(state, solved).nearest
            or Plan()
        )
        return Decision(
            in_best_order(state, plan) if state.work.overrun == "depart" else plan, best is None
        )


@dataclass(frozen=True)
class Custom:
    """A user's function from the state, a `Problem`, to anything that `risk` takes as a plan.

    One that is `random` is also given a NumPy generator.
    """

    function: Callable[..., Any]
    name: str
    random: bool

    def __call__(self, state: Problem, occasion: Occasion) -> Decision:
        given = self.function(state, occasion.rng()) if self.random else self.function(state)
        try:
            return Decision(as_plan(state, given))
        except InputError as error:
            faults = (
                Fault(f"policy {self.name!r}, {fault.place}", fault.message)
                for fault in error.faults
            )
            raise InputError(faults) from None


def _needs_generator(function: Callable[..., Any]) -> bool:
    """Whether the function cannot be called with the state alone."""
    try:
        inspect.signature(function).bind(None)
    except TypeError:
        return True
    except ValueError:  # some built-in callables show no signature
        pass
    return False


def as_policy(given: Any, name: str, problem: Problem) -> Policy:
    if callable(given):
        return Custom(given, name, _needs_generator(given))
    word, _, age = str(given).strip().casefold().partition(":")
    if word == "replace-at":
        try:
            if (limit := parse_number(age, None if "," in age else ".")) >= 0:
                return Rule(replaces=True, age=limit)
        except ValueError:
            pass
        raise refusal("policy", f"{given!r} has no usable age. Write it as replace-at:500.")
    if word == "lookahead" and not age:
        from selmaint.lookahead import Lookahead

        return Optimal(Lookahead(problem))
    known: dict[str, Policy] = {
        "optimal": Optimal(),
        "repair-failed": Rule(False),
        "replace-failed": Rule(True),
    }
    if word not in known or age:
        raise refusal(
            "policy", f"{given!r} is not known. Use {', '.join(NAMES)}.{did_you_mean(given, NAMES)}"
        )
    return known[word]
