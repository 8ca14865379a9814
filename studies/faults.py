"""Mistakes planted in the formulas, to show that `validate` catches them."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any
from unittest import mock

import numpy as np

from analytic import reliability, timing
from analytic.convolution import TotalTime
from analytic.model import Gamma, Plan, Problem

FAULTS = (
    "hazard factor ignored",
    "age reduction ignored",
    "survival not conditioned on age",
    "mission not cut",
    "Gamma shape and scale swapped",
    "independent formula",
)


def _with_actions(plan: Plan, **changes: float) -> Plan:
    return Plan(tuple(replace(job, action=replace(job.action, **changes)) for job in plan.jobs))  # type: ignore[arg-type]


def _misreading(change: Callable[[Problem, Plan], tuple[Problem, Plan]]) -> Any:
    true = reliability.chances_of_parts
    return mock.patch.object(
        reliability,
        "chances_of_parts",
        lambda problem, plan, *rest: true(*change(problem, plan), *rest),
    )


def _from_birth(lifetimes: Any, ages: Any, times: Any) -> Any:
    return np.array(
        [life.cumulative_hazard(age + times) for life, age in zip(lifetimes, ages, strict=True)]
    )


def _swapped_totals(problem: Problem, plan: Plan) -> list[TotalTime]:
    """With scale 1, swapping makes each job exponential: the same mean, and another spread."""
    return [TotalTime([Gamma(job.action.time, job.action.time) for job in plan.jobs])]


@contextmanager
def planted(fault: str | None) -> Iterator[str]:
    """Gives the formula to validate while the fault is in place."""
    patches = {
        "hazard factor ignored": _misreading(
            lambda problem, plan: (problem, _with_actions(plan, hazard_factor=1))
        ),
        "age reduction ignored": _misreading(
            lambda problem, plan: (problem, _with_actions(plan, age_factor=1))
        ),
        "survival not conditioned on age": mock.patch.object(
            reliability, "added_hazards", _from_birth
        ),
        "mission not cut": _misreading(lambda problem, plan: (_uncut(problem), plan)),
        "Gamma shape and scale swapped": mock.patch.object(timing, "_totals", _swapped_totals),
    }
    if fault in patches:
        with patches[fault]:
            yield "exact"
    else:
        yield "independent" if fault else "exact"


def _uncut(problem: Problem) -> Problem:
    uncut = problem.with_goal(problem.goal)  # a copy that keeps the same gates
    vars(uncut)["mission"] = replace(problem.mission, min=None, max=None)
    return uncut
