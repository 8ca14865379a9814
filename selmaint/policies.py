"""Maintenance policies: rules that choose a plan at each break of a campaign."""

import inspect
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from analytic.departure import in_best_order
from analytic.limits import short_spares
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
from analytic.optimise.clock import Clock
from analytic.optimise.formulation.options import Surcharge
from analytic.optimise.questions import diagnosis
from analytic.optimise.solver import Solution, solve
from selmaint.files.numbers import parse_number
from selmaint.files.plans import as_plan
from selmaint.files.text import refusal
from simulation.campaign import Decision, Occasion, Policy

NAMES = ("optimal", "lookahead", "repair-failed", "replace-failed", "replace-at:AGE")
TIME_LIMIT = 10.0  # seconds for one search: far more than most take, so that runs repeat
_GAP = 1e-4
_STATES_REMEMBERED = 64
_NO_LEVELS = Levels()


@dataclass(frozen=True)
class Rule:
    """Works on what has failed, and replaces what has reached `age`, whatever the goal's limits."""

    replaces: bool
    age: float = np.inf

    def __call__(self, state: Problem, occasion: Occasion) -> Decision:
        return Decision(self.plan(state))

    def plan(self, state: Problem) -> Plan:
        due = sorted(
            (component.id, index)
            for index, component in enumerate(state.components)
            if not component.working or component.age >= self.age or component.required is not None
        )
        if state.stock:
            shelf = _Shelf(state, self._wishes)
            for _, index in sorted(due, key=lambda one: state.components[one[1]].working):
                shelf.serve(index, set())
            chosen = {name: shelf.chosen[index] for name, index in due}
        else:
            chosen = {name: next(self._wishes(state, index)) for name, index in due}
        names = [name for name, action in chosen.items() if action.name != "none"]
        if state.precedence.after:
            names = state.precedence.in_order(names)
        return state.plan_of([(name, chosen[name], ()) for name in names])

    def _wishes(self, state: Problem, index: int) -> Iterator[Action]:
        """The actions that would do, the best first."""
        component, wanted = state.components[index], "replace" if self.replaces else "repair"
        if component.required is None and not component.actions:
            # Pricing the imperfect levels takes an integral, and is seldom needed here.
            for action in state.offers_for(component, _NO_LEVELS):
                if action.name == wanted:
                    yield action
        choices = state.choices(index)
        work = [action for action in choices if action.name != "none"]
        may_idle = len(work) < len(choices)
        if component.working and may_idle:
            work = [
                action for action in work if not action.age_factor and component.age >= self.age
            ]
        yield from sorted(
            work, key=lambda one: (one.name != wanted, self.replaces * one.age_factor, one.cost)
        )
        if may_idle:
            yield NONE


class _Shelf:
    """Hands out the stock. `chosen` has the action of each component served, by its position."""

    def __init__(self, state: Problem, wishes: Callable[[Problem, int], Iterator[Action]]) -> None:
        self.state, self.wishes, self.chosen = state, wishes, dict[int, Action]()
        self.holders: dict[str, list[int]] = {name: [] for name in state.stock}

    def serve(self, index: int, asked: set[str]) -> bool:
        """Gives it the first wish that the stock allows.

        Required work may have no such wish. Then the last to take one of its spares chooses again;
        `asked` has the spares for which that is under way.
        """
        state, lacking = self.state, dict[str, Action]()
        for action in self.wishes(state, index):
            spare = state.needs(state.components[index], action).spare
            if spare is None or len(self.holders[spare]) < state.stock[spare]:
                if spare:
                    self.holders[spare].append(index)
                self.chosen[index] = action
                return True
            lacking.setdefault(spare, action)
        for spare, action in lacking.items():
            if spare not in asked:
                asked.add(spare)
                for place, holder in reversed(list(enumerate(self.holders[spare]))):
                    if self.serve(holder, asked):
                        self.holders[spare][place], self.chosen[index] = index, action
                        return True
        return False


@dataclass(frozen=True)
class Optimal:
    """Solves the goal at each break; where no plan meets it, takes the most reliable one found.

    Where downtime counts, that is the most available. `time_limit` is in seconds, for each search.
    """

    time_limit: float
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
        cut_short = False

        def solved(problem: Problem) -> Solution:
            nonlocal cut_short
            surcharge = self.surcharge(problem) if self.surcharge else None
            clock = Clock(self.time_limit)
            solution = solve(problem, gap=_GAP, clock=clock, surcharge=surcharge, prove=False)
            if solution.interrupted:
                raise KeyboardInterrupt
            cut_short |= clock.elapsed > clock.limit
            return solution

        best = solved(state)
        plan = best.plan or diagnosis.most_reliable(state, solved, best.nearest)
        if plan is None and not cut_short:  # the required work breaks a limit
            plan = diagnosis.diagnose(state, solved).nearest
        if plan is None or short_spares(state, plan):
            plan = Rule(replaces=False).plan(state)
        if state.work.overrun == "depart":
            plan = in_best_order(state, plan)
        return Decision(plan, best.plan is None, cut_short)


@dataclass(frozen=True)
class Custom:
    """A user's function from the state, a `Problem`, to anything that `risk` takes as a plan.

    `generator` says how it takes a NumPy generator: by `position`, by `keyword`, or None for not.
    """

    function: Callable[..., Any]
    name: str
    generator: str | None

    def __call__(self, state: Problem, occasion: Occasion) -> Decision:
        if self.generator == "keyword":
            given = self.function(state, rng=occasion.rng())
        elif self.generator == "position":
            given = self.function(state, occasion.rng())
        else:
            given = self.function(state)
        try:
            plan = as_plan(state, given)
        except InputError as error:
            faults = (
                Fault(f"policy {self.name!r}, {fault.place}", fault.message)
                for fault in error.faults
            )
            raise InputError(faults) from None
        for spare in short_spares(state, plan):
            raise refusal(
                f"policy {self.name!r}",
                f"uses {plan.spares[spare]} of {spare!r} at break {occasion.mission + 1}, but the "
                f"stock is {state.stock[spare]}. Keep within state.stock, or raise the stock.",
            )
        return Decision(plan)


def _how_it_takes_rng(function: Callable[..., Any], name: str) -> str | None:
    """None if the state alone will do. Only an argument called `rng` is given the generator."""
    try:
        signature = inspect.signature(function)
    except (TypeError, ValueError):  # some built-in callables show no signature
        return None

    def accepts(*arguments: Any, **options: Any) -> bool:
        try:
            signature.bind(*arguments, **options)
        except TypeError:
            return False
        return True

    if accepts("state"):
        return None
    if list(signature.parameters)[1:2] == ["rng"] and accepts("state", "rng"):
        return "position"
    if accepts("state", rng="rng"):
        return "keyword"
    raise refusal(
        f"policy {name!r}",
        f"takes ({', '.join(signature.parameters)}), but a policy is called with (state) or "
        "(state, rng). Name the generator rng, and give any other argument a default.",
    )


def as_policy(given: Any, name: str, problem: Problem, time_limit: float = TIME_LIMIT) -> Policy:
    if callable(given):
        return Custom(given, name, _how_it_takes_rng(given, name))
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

        return Optimal(time_limit, Lookahead(problem))
    known: dict[str, Policy] = {
        "optimal": Optimal(time_limit),
        "repair-failed": Rule(False),
        "replace-failed": Rule(True),
    }
    if word not in known or age:
        raise refusal(
            "policy", f"{given!r} is not known. Use {', '.join(NAMES)}.{did_you_mean(given, NAMES)}"
        )
    return known[word]
