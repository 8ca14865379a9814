"""`risk`: what the formulas and a simulation say of candidate plans, and of their differences."""

import os
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path
from typing import TYPE_CHECKING, Any

from analytic.model import Fault, InputError, Plan, Problem
from selmaint.arguments import as_problem, check, runner_for, usual_replications
from selmaint.assessment import Assessment, assess, summary_row, with_simulations
from selmaint.cause_tables import CAUSE_COLUMNS, cause_tables
from selmaint.files.plans import as_plan, is_json_schedule
from selmaint.files.sources import Source, source_of
from selmaint.files.tables import is_path
from selmaint.files.text import refusal, warn
from selmaint.findings.risk import Difference, RiskFindings
from selmaint.notices import keeps_warnings
from selmaint.plain import Rows, flat, plain
from selmaint.progress import Progress
from selmaint.results import Result
from selmaint.views.document import Document
from selmaint.views.risk_page import risk_document
from simulation import events

if TYPE_CHECKING:
    import pandas as pd

_FEW_FAILURES = 10
_CAP_IN_USUAL_RUNS = 100


@dataclass(frozen=True, repr=False)
class RiskResult(RiskFindings, Result):
    """The keys of `selmaint risk --json`."""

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


def named_plans(
    problem: Problem, given: tuple[Any, ...]
) -> tuple[dict[str, Plan], tuple[Source, ...]]:
    """A file's plan is named after the file, and any other by its place in the list."""
    if len(given) == 1 and isinstance(given[0], list) and given[0]:
        rows = all(
            isinstance(row, list | tuple) and row and isinstance(row[0], str) for row in given[0]
        )
        given = given if rows or is_json_schedule(given[0]) else tuple(given[0])
    stems = [Path(one).stem if is_path(one) else None for one in given]
    plans, faults = {}, list[Fault]()
    for number, (one, stem) in enumerate(zip(given, stems, strict=True), 1):
        name = f"plan {number}" if stem is None else stem if stems.count(stem) == 1 else str(one)
        try:
            plans[f"{name} ({number})" if name in plans else name] = as_plan(problem, one)
        except InputError as error:
            faults += error.faults
    if faults:
        raise InputError(faults)
    return plans, tuple(source_of(one) for one in given if is_path(one))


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
    """Assesses plans: files, DataFrames, {component: action} mappings, rows, or results of `plan`.

    With `precision`, it simulates until each failure probability is known to that relative
    half-width, and `replications` is the cap. `rare` uses importance sampling.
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
                f"the cap of {run.replications:,} replications was hit before a precision of "
                f"{precision:g}. {fix}"
            ),
        )
    failures = round(run.failure_probability.estimate * run.replications)
    if not run.rare and failures < _FEW_FAILURES:
        warn(
            assessment.name,
            (
                f"only {failures} of {run.replications:,} missions failed, too few to measure the "
                f"risk. {'Use --rare' if can_be_rare else 'Raise --replications'}."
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
    """The events of one replication of the event engine, numbered from 0, as a table."""
    check(replication=replication, seed=seed)
    problem = as_problem(problem)
    return log_table(problem, events.event_log(problem, as_plan(problem, plan), seed, replication))
