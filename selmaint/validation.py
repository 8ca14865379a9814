"""`validate`: the formulas against both simulators, with one false-alarm rate for all checks."""

import math
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from analytic import departure, reliability, timing
from analytic.model import Plan, Problem
from analytic.optimise.clock import Clock
from analytic.optimise.solver import solve
from selmaint.arguments import as_problem, check, runner_for, usual_replications
from selmaint.files.sources import Source
from selmaint.files.text import refusal
from selmaint.progress import Progress
from selmaint.results import Result, Rows, plain
from selmaint.risks import named_plans
from selmaint.views.document import Document
from simulation.experiment import Experiment
from simulation.replication import Runner
from simulation.single import ENGINES, Outcome, simulate
from simulation.streams import ranks

# Half of the promised 1%: the test of mean work is approximate, and the rest is its margin.
FALSE_ALARMS = 0.005
_RANDOM_PLANS = 3
_SECONDS_TO_OPTIMISE = 20
_CONVOLUTION_ERROR = 1e-6


@dataclass(frozen=True)
class Check:
    """`formula` is the formula's value, and `estimate` the engine's."""

    name: str
    engine: str
    formula: float
    estimate: float
    p_value: float
    passed: bool
    plan: str
    kind: str
    replications: int


@dataclass(frozen=True, repr=False)
class ValidationResult(Result):
    """The keys of `selmaint validate --json`. A check fails if its p-value is under `threshold`."""

    passed: bool
    reason: str | None
    threshold: float
    checks: tuple[Check, ...]
    _problem: Problem
    _sources: tuple[Source, ...]
    _options: Mapping[str, Any]

    def _tables(self) -> dict[str, Rows]:
        return {"checks.csv": plain(self.checks)}

    def _document(self) -> Document:
        from selmaint.views.validation_page import validation_document

        return validation_document(self)


class Claim(NamedTuple):
    """What the formulas say of one plan."""

    fails: list[float]  # for each of the experiment's nodes
    late: float
    work_mean: float
    work_variance: float
    departing: float | None


def claim(problem: Problem, plan: Plan, formula: str) -> Claim:
    experiment = Experiment(problem, (), 0)
    parts = reliability.chances_of_parts(problem, plan, experiment.nodes(), formula)
    variance = sum(getattr(problem.duration(job), "sd", 0) ** 2 for job in plan.jobs)
    departs = experiment.departs and formula == "exact"
    return Claim(
        [part.fails for part in parts],
        timing.timing(problem, plan).late,
        plan.expected_time,
        variance,
        departure.reliability_if_departing(problem, plan) if departs else None,
    )


def _binomial_p(hits: float, count: int, chance: float, error: float) -> float:
    """Exact and two-sided, for the most favourable chance within the formula's own `error`."""
    low, high = (min(max(value, 0), 1) for value in (chance - error, chance + error))
    at_most = special.betaincc(hits + 1, count - hits, low) if hits < count else 1
    at_least = special.betainc(hits, count - hits + 1, high) if hits > 0 else 1
    return float(min(1, 2 * at_most, 2 * at_least))


def _work_p(total: float, count: int, mean: float, variance: float) -> float:
    """The total is taken as Gamma: exact for Gamma work of one scale, and it allows for skew."""
    if variance <= 1e-18 * mean**2 or mean < 1e-90:
        return float(math.isclose(total, count * mean, rel_tol=1e-8, abs_tol=1e-80))
    shape, scaled = count * mean**2 / variance, total * mean / variance
    below = special.gammainc(shape, max(scaled, 1e-300))  # a tiny shape's draws underflow to 0
    return float(min(1, 2 * below, 2 * special.gammaincc(shape, scaled)))


def _checks(
    problem: Problem,
    name: str,
    said: Claim,
    number: int,
    engine: str,
    seen: Outcome,
    leaving: Outcome | None,
) -> Iterator[Check]:
    count = seen.replications

    def chance(kind: str, subject: str, misses: Any, formula: float, error: float) -> Check:
        p_value = _binomial_p(float(misses), count, formula, error)
        return Check(
            f"{name}: {subject}",
            engine,
            1 - formula,
            1 - float(misses) / count,
            p_value,
            True,
            name,
            kind,
            count,
        )

    nodes = Experiment(problem, (), 0).nodes()
    for node, down, fails in zip(nodes, seen.sums("down", number), said.fails, strict=True):
        if isinstance(node, int):
            kind, subject = "component", f"component {problem.components[node].id}"
        else:
            kind, subject = (
                ("system", "system")
                if node is problem.structure
                else ("subsystem", f"subsystem {node.name}")
            )
        # The system's count is of missions lost as they were played, not of lives compared after.
        misses = seen.sums("failures", number) if kind == "system" else down
        yield chance(kind, f"{subject} reliability", misses, fails, 1e-9 * fails)
    if problem.break_ is not None:
        yield chance("on_time", "on_time", seen.sums("late", number), said.late, _CONVOLUTION_ERROR)
    if leaving and said.departing is not None:
        lost = leaving.sums("failures", number)
        yield chance(
            "departing", "reliability if departing", lost, 1 - said.departing, _CONVOLUTION_ERROR
        )
    work = float(seen.sums("work", number))
    p_value = _work_p(work, count, said.work_mean, said.work_variance)
    yield Check(
        f"{name}: mean work time",
        engine,
        said.work_mean,
        work / count,
        p_value,
        True,
        name,
        "work",
        count,
    )


def compare(
    problem: Problem,
    plans: Mapping[str, Plan],
    claims: list[Claim],
    counts: Mapping[str, int],
    seed: int,
    runner: Runner,
) -> tuple[tuple[Check, ...], float]:
    """Every check, and the p-value under which one fails: Bonferroni's, as checks depend."""
    waiting = (
        replace(problem, work=replace(problem.work, overrun="delay")) if problem.break_ else problem
    )
    checks: list[Check] = []
    for engine, count in counts.items():
        experiments = [Experiment(waiting, tuple(plans.values()), seed, details=True)]
        if any(said.departing is not None for said in claims):
            experiments.append(Experiment(problem, tuple(plans.values()), seed))
        outcomes = []
        for experiment in experiments:
            outcomes.append(simulate(experiment, count, runner, engine))
            if outcomes[-1].interrupted:
                raise KeyboardInterrupt  # a verdict needs the whole sample
        for number, (name, said) in enumerate(zip(plans, claims, strict=True)):
            checks += _checks(
                problem, name, said, number, engine, outcomes[0], [*outcomes, None][1]
            )
    threshold = FALSE_ALARMS / len(checks)
    return tuple(replace(one, passed=one.p_value >= threshold) for one in checks), threshold


def usual_plans(problem: Problem, formula: str, seed: int) -> dict[str, Plan]:
    """The optimum if there is one, doing nothing, and some seeded random plans."""
    solution = solve(problem, formula, 1e-6, Clock(_SECONDS_TO_OPTIMISE, patience=5))
    if solution.interrupted:
        raise KeyboardInterrupt
    best = {"optimum": departure.in_best_order(problem, solution.plan)} if solution.plan else {}
    plans, rng = best | {"nothing": Plan()}, np.random.default_rng(seed)
    by_rank = np.argsort(ranks(problem))
    for number in range(1, _RANDOM_PLANS + 1):
        rows = []
        for index in rng.permutation(by_rank).tolist():
            offers = problem.offers(index)
            # Later plans leave more alone, so that a large one has some chance of being on time.
            idle = problem.components[index].working and rng.random() > 1 / number
            rows.append(
                (
                    problem.components[index].id,
                    offers[0 if idle else rng.integers(len(offers))].name,
                )
            )
        plans[f"random {number}"] = problem.make_plan(rows)
    return plans


def _reason(checks: tuple[Check, ...], formula: str) -> str | None:
    kinds = {one.kind for one in checks if not one.passed}
    if not kinds:
        return None
    if formula == "independent" and kinds <= {"subsystem", "system"}:
        return (
            "The independent formula lets each component fly a mission of its own length, but they "
            "all fly the same one. So each component agrees, and their combinations do not. Use "
            "the exact formula."
        )
    return (
        "A formula and a simulator disagree by more than chance allows. Chance alone does this in "
        "under 1% of runs: try another seed, and if it fails again, report the problem as a bug."
    )


def validate(
    problem: Problem | str | os.PathLike[str],
    *plans: Any,
    formula: str = "exact",
    seed: int = 0,
    replications: int | None = None,
    engine: str | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
) -> ValidationResult:
    """Tests the formulas on these plans; without any, on the optimum, nothing, and random ones.

    Both engines run, unless `engine` names one. Beside the vector engine, the much slower event
    engine plays no more than its usual number of replications.
    """
    options = {"formula": formula, "seed": seed, "replications": replications, "engine": engine}
    check(**options, jobs=jobs)
    if replications == 0:
        raise refusal(
            "replications", "0 skips the simulation, and leaves nothing to test. Give more."
        )
    problem = as_problem(problem)
    named, sources = named_plans(problem, plans)
    counts = {
        one: replications or usual_replications(problem, one)
        for one in ([engine] if engine else ENGINES)
    }
    if engine is None:
        counts["events"] = min(
            counts["events"], max(100, usual_replications(problem, "events") // 2)
        )
    with Progress(progress) as shown:
        shown.say("working out the formulas")
        named = named or usual_plans(problem, formula, seed)
        claims = [claim(problem, plan, formula) for plan in named.values()]
        checks, threshold = compare(
            problem, named, claims, counts, seed, runner_for(jobs, scheduler, shown)
        )
    reason = _reason(checks, formula)
    return ValidationResult(reason is None, reason, threshold, checks, problem, sources, options)
