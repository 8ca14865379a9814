"""`evaluate`: many plans scored by formula, for testing one's own heuristics."""

import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import islice
from typing import TYPE_CHECKING, Any

from analytic.batch.offers import Coded, Offers
from analytic.batch.scores import Scorer
from analytic.model import InputError, Plan, Problem
from selmaint.arguments import as_problem
from selmaint.files.plans import as_plan
from selmaint.files.tables import is_path
from selmaint.files.text import refusal

if TYPE_CHECKING:
    import pandas as pd

_CELLS_AT_ONCE, _MOST_PLANS_AT_ONCE = 200_000, 5000


def _named(problem: Problem, plans: Any) -> Iterator[tuple[Any, Any]]:
    if hasattr(plans, "columns"):
        if {"component", "action"} <= set(plans.columns) - set(problem.position):
            raise refusal("plans", "this table is one plan. Put it in a list: [table].")
        rows = plans.astype(object).where(plans.notna(), "none").to_numpy().tolist()
        names = list(plans.columns)
        return zip(plans.index, (dict(zip(names, row, strict=True)) for row in rows), strict=True)
    if is_path(plans) or not isinstance(plans, Iterable):
        raise refusal("plans", f"a {type(plans).__name__} is not several plans. Put it in a list.")
    if not isinstance(plans, Mapping):
        return ((f"plan {number}", plan) for number, plan in enumerate(plans, 1))
    if any(key in problem.position and isinstance(one, str | int) for key, one in plans.items()):
        raise refusal("plans", "this mapping is one plan. Put it in a list: [plan].")
    return iter(plans.items())


def _read(offers: Offers, name: Any, given: Any) -> tuple[Coded, Plan | None]:
    problem = offers.problem
    try:
        if isinstance(given, dict) and "schedule" not in given and not problem.jobs_interact:
            return offers.of_mapping(given), None
        plan = as_plan(problem, given)
    except InputError as error:
        faults = (replace(fault, place=f"{name}, {fault.place}") for fault in error.faults)
        raise InputError(faults) from None
    return offers.of_plan(plan), plan


def evaluate(problem: Problem | str | os.PathLike[str], plans: Any) -> "pd.DataFrame":
    """Scores many plans by formula, far faster than `risk` does one by one.

    Parameters
    ----------
    problem : Problem or path
        The problem, or its file.
    plans : iterable, mapping or DataFrame
        Plans in any form that `risk` takes; ``{component: action}`` is the quickest. A mapping
        names them. A DataFrame has a row for each plan and a column for each component, and an
        empty cell means ``none``. Jobs with no people given go to whoever is free first, in the
        order given.

    Returns
    -------
    pandas.DataFrame
        A row for each plan, with the JSON's names as columns: ``name``, ``meets_goal``, ``cost``,
        ``expected_time``, ``on_time``, ``on_time_method``, ``reliability``,
        ``failure_probability`` and ``reliability_independent``. ``downtime``, ``availability``,
        ``mission_repair_cost`` and ``total_cost`` join them where the problem has them, and a
        figure with no formula is left out. Where jobs wait for one another, ``on_time`` is
        simulated for each plan, as in `risk`, and no faster. All figures are for the finished
        plan, as the goal is; `risk` gives those of leaving on time.

    Raises
    ------
    InputError
        If a plan is wrong, which it names; or if a standby group has an ``mttr``, since that has
        no formula.

    Examples
    --------
    >>> import selmaint as sm
    >>> problem = sm.load(sm.init("ship"))
    >>> scores = sm.evaluate(problem, [{}, dict.fromkeys(problem.position, "replace")])
    >>> scores["cost"].tolist()
    [0.0, 355.0]
    """
    import pandas as pd

    problem = as_problem(problem)
    if problem.mended_standby:
        group = problem.mended_standby[0].name
        raise refusal(f"subsystems.{group}", "standby with an mttr has no formula. Use risk.")
    offers, named, frames = Offers(problem), _named(problem, plans), []
    scorer = Scorer(offers)
    size = max(1, min(_MOST_PLANS_AT_ONCE, _CELLS_AT_ONCE // len(problem.components)))
    while batch := list(islice(named, size)):
        coded, whole = zip(*(_read(offers, *pair) for pair in batch), strict=True)
        names = [name for name, _ in batch]
        frames.append(pd.DataFrame({"name": names, **scorer.scores(coded, whole)}))
    if not frames:
        raise refusal("plans", "there are none. Give a list; [{}] scores doing nothing.")
    return pd.concat(frames, ignore_index=True)
