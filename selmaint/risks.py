"""`risk`: what the formulas and a simulation say of candidate plans, and of their differences."""

import os
from dataclasses import dataclass
from itertools import combinations
from typing import TYPE_CHECKING, Any

from analytic.model import Problem
from selmaint.arguments import as_problem, check, runner_for, usual_replications
from selmaint.assessment import Assessment, assess, summary_row, with_simulations
from selmaint.cause_tables import CAUSE_COLUMNS, cause_tables
from selmaint.files.plans import as_plan
from selmaint.files.text import refusal, warn
from selmaint.findings.risk import Difference, RiskFindings
from selmaint.named_plans import named_plans
from selmaint.notices import keeps_warnings
from selmaint.plain import Rows, flat, plain
from selmaint.progress import Progress
from selmaint.results import Result
from selmaint.views.document import Document
from selmaint.views.risk_page import risk_document
from selmaint.views.words import count
from simulation import events

if TYPE_CHECKING:
    import pandas as pd

_FEW_FAILURES = 10
_CAP_IN_USUAL_RUNS = 100


@dataclass(frozen=True, repr=False)
class RiskResult(RiskFindings, Result):
    """What `risk` returns. Its attributes are the keys of ``selmaint risk --json``.

    Attributes
    ----------
    plans : tuple
        For each plan, in the order given: its ``name``, ``meets_goal``, the limits ``missed``,
        and the figures that a `PlanResult` has from ``plan`` on.
    differences : tuple
        For each pair of plans, ``first`` minus ``second``: ``cost``, ``total_cost``,
        ``reliability_formula`` and ``downtime_formula``; and ``reliability`` and ``downtime``,
        which are simulated on common random numbers.
    time_unit, currency : str or None
        The problem's units.
    warnings : tuple of str
        Those given while it was made.

    Examples
    --------
    >>> import selmaint as sm
    >>> result = sm.risk(sm.init("ship"), {"idle": {}, "one": {"P11": "replace"}}, replications=0)
    >>> [(pair.first, pair.second) for pair in result.differences]
    [('idle', 'one')]
    """

    def _tables(self) -> dict[str, Rows]:
        drivers = [
            {"plan": one.name, "kind": kind, "name": share.name, "share": share.share}
            for one in self.plans
            if one.simulation
            for kind in ("ended_by", "cut_off")
            for share in getattr(one.simulation, kind)
        ]
        return {
            "summary.csv": [summary_row(one) for one in self.plans],
            "differences.csv": [flat(plain(difference)) for difference in self.differences],
            "drivers.csv": drivers,
            **cause_tables(self.plans, named=True),
        }

    def _columns(self, name: str) -> tuple[str, ...]:
        if name == "differences.csv" and not self.differences:
            return ("first", "second", "cost", "reliability_formula", "reliability")
        if name in CAUSE_COLUMNS:
            return ("plan", *CAUSE_COLUMNS[name])
        return ("plan", "kind", "name", "share") if name == "drivers.csv" else ()

    def _document(self) -> Document:
        return risk_document(self)


@keeps_warnings
def risk(
    problem: Problem | str | os.PathLike[str],
    *plans: Any,
    precision: float | None = None,
    rare: bool = False,
    seed: int = 0,
    replications: int | None = None,
    engine: str = "vector",
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
) -> RiskResult:
    """Assesses plans by formula and by simulation, and compares each pair.

    Parameters
    ----------
    problem : Problem or path
        The problem, or its file.
    *plans : plan, list of plans, or mapping of name to plan
        A plan is a file, a DataFrame, ``{component: action}``, ``(component, action)`` rows, a
        result of `plan` or a point of `frontier`; ``{}`` is the plan to do nothing. A mapping
        names its plans. Otherwise a file's plan is named after the file, and any other by its
        place, as in "plan 2".
    precision : float, optional
        Simulates until each failure probability is known to this relative half-width.
        `replications` is then the cap.
    rare : bool, default False
        Uses importance sampling, for failures too rare to be seen otherwise.
    seed : int, default 0
        The same seed gives the same figures, whatever the number of workers.
    replications : int, optional
        How many breaks and missions to simulate; 0 skips the simulation. The default depends on
        the problem's size and the engine.
    engine : {"vector", "events"}, default "vector"
        The NumPy simulator, or the much slower SimPy one.
    jobs : int, optional
        The number of worker processes.
    scheduler : str, optional
        The address of a Dask scheduler to work on.
    progress : bool, default False
        Shows progress on standard error.

    Returns
    -------
    RiskResult
        Each plan's figures, and their paired differences.

    Raises
    ------
    InputError
        If the problem, a plan or an option is wrong, or there is no plan.

    Examples
    --------
    >>> import selmaint as sm
    >>> problem = sm.load(sm.init("ship"))
    >>> plans = {"idle": {}, "overhaul": dict.fromkeys(problem.position, "replace")}
    >>> result = sm.risk(problem, plans, replications=1000)
    >>> [(one.name, round(one.cost)) for one in result.plans]
    [('idle', 0), ('overhaul', 355)]
    """
    options = {"precision": precision, "seed": seed, "engine": engine}
    check(**options, replications=replications, jobs=jobs)
    if rare and engine != "vector":
        raise refusal(
            "rare", "importance sampling is a mode of the vector engine. Leave out the engine."
        )
    if replications == 0 and (rare or precision):
        raise refusal(
            "replications", "0 skips the simulation that rare and precision ask for. Give more."
        )
    problem = as_problem(problem)
    named, sources = named_plans(problem, plans)
    if not named:
        raise refusal("plans", "there are none. Give at least one; {} is the plan to do nothing.")
    if replications is None:
        replications = usual_replications(problem, engine, rare)
        replications *= _CAP_IN_USUAL_RUNS if precision else 1
    with Progress(progress) as shown:
        assessments, outcome = [assess(problem, one, name) for name, one in named.items()], None
        if replications:
            assessments, outcome = with_simulations(
                problem,
                assessments,
                runner_for(jobs, scheduler, shown),
                seed=seed,
                replications=replications,
                engine=engine,
                rare=rare,
                precision=precision,
            )
    for one in assessments:
        _advise(problem, one, precision)
    differences = tuple(
        Difference(
            first.name,
            second.name,
            first.cost - second.cost,
            _minus(second.failure_probability, first.failure_probability),
            outcome.gain(one, other) if outcome else None,
            None if problem.mended_standby else _minus(first.downtime, second.downtime),
            outcome.downtime_difference(one, other)
            if outcome and problem.counts_downtime
            else None,
            _minus(first.total_cost, second.total_cost),
        )
        for (one, first), (other, second) in combinations(enumerate(assessments), 2)
    )
    used = options | {"replications": replications, "rare": rare}
    return RiskResult(tuple(assessments), differences, problem, sources, used)


def _minus(one: float | None, other: float | None) -> float | None:
    return None if one is None or other is None else one - other


def _advise(problem: Problem, assessment: Assessment, precision: float | None) -> None:
    can_be_rare = not (problem.has_standby or problem.counts_downtime)
    run = assessment.simulation
    if run is None or run.partial:
        return
    if run.precision_met is False:
        fix = "Raise --replications" + ("." if run.rare or not can_be_rare else ", or use --rare.")
        warn(
            assessment.name,
            (
                f"the cap of {count(run.replications, 'replication')} was hit before a precision "
                f"of {precision:g}. {fix}"
            ),
        )
    failures = round(run.failure_probability.estimate * run.replications)
    if not run.rare and failures < _FEW_FAILURES:
        warn(
            assessment.name,
            (
                f"only {failures} of {count(run.replications, 'mission')} failed, too few to "
                f"measure the risk. {'Use --rare' if can_be_rare else 'Raise --replications'}."
            ),
        )


def log_table(problem: Problem, log: list[events.Event]) -> "pd.DataFrame":
    """Without logistics, `repairer` says all that `people` would."""
    import pandas as pd

    table = pd.DataFrame(log).astype({"repairer": "Int64"})
    return table if problem.has_logistics else table.drop(columns="people")


def event_log(
    problem: Problem | str | os.PathLike[str], plan: Any, replication: int = 0, *, seed: int = 0
) -> "pd.DataFrame":
    """The events of one replication of the event engine, as a table.

    Parameters
    ----------
    problem : Problem or path
        The problem, or its file.
    plan : plan
        One plan, in any form that `risk` takes.
    replication : int, default 0
        Which replication, numbered from 0.
    seed : int, default 0
        The seed of the run that it belongs to.

    Returns
    -------
    pandas.DataFrame
        A row for each event, in order of time.

    Raises
    ------
    InputError
        If the problem, the plan or a number is wrong.

    Examples
    --------
    >>> import selmaint as sm
    >>> log = sm.event_log(sm.init("ship"), {"P11": "replace"})
    >>> log["event"].iloc[0]
    'break starts'
    """
    check(replication=replication, seed=seed)
    problem = as_problem(problem)
    return log_table(problem, events.event_log(problem, as_plan(problem, plan), seed, replication))
