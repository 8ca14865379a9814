"""`validate`: the formulas against both simulators."""

import os
from dataclasses import dataclass
from typing import Any

import numpy as np

from analytic import departure
from analytic.model import Plan, Problem
from analytic.optimise.clock import Clock
from analytic.optimise.solver import solve
from analytic.reliability import check_formula
from selmaint.arguments import as_problem, check, runner_for, usual_replications
from selmaint.checks import Check, compare, detectable_errors
from selmaint.claims import claim
from selmaint.files.text import refusal
from selmaint.findings.validation import ValidationFindings
from selmaint.notices import keeps_warnings
from selmaint.plain import Names, Rows, plain
from selmaint.progress import Progress
from selmaint.results import Result
from selmaint.risks import named_plans
from selmaint.views.document import Document
from selmaint.views.validation_page import validation_document
from simulation.single import ENGINES
from simulation.streams import ranks

_RANDOM_PLANS = 3
_SECONDS_TO_OPTIMISE = 20
_SHARE_OF_EVENT_RUN = 4  # the event engine plays several plans, under both rules for an overrun


@dataclass(frozen=True, repr=False)
class ValidationResult(ValidationFindings, Result):
    """The keys of `selmaint validate --json`. A check fails if its p-value is under `threshold`.

    `detectable_error` gives, for each engine, the error in a probability that even its weakest
    check would catch nine times in ten.
    """

    def _tables(self) -> dict[str, Rows]:
        return {"checks.csv": plain(self.checks)}

    def _document(self) -> Document:
        return validation_document(self)


def usual_plans(problem: Problem, formula: str, seed: int) -> dict[str, Plan]:
    """The optimum if there is one, doing nothing, and some seeded random plans."""
    solution = solve(problem, formula, 1e-6, Clock(_SECONDS_TO_OPTIMISE, patience=5))
    if solution.interrupted:
        raise KeyboardInterrupt
    best = {"optimum": departure.in_best_order(problem, solution.plan)} if solution.plan else {}
    plans, rng = best | {"nothing": Plan()}, np.random.default_rng(seed)
    for number in range(1, _RANDOM_PLANS + 1):
        # Later plans leave more alone, so that a large one has some chance of being on time.
        plans[f"random {number}"] = _random_plan(problem, rng, 1 / number)
    if problem.jobs_interact:  # so that every rule between two jobs has both in some plan
        plans["most work"] = _random_plan(problem, rng, None)
    return plans


def _random_plan(problem: Problem, rng: np.random.Generator, share: float | None) -> Plan:
    """Considers this share of the working components; with None, leaves alone only what it must.

    It keeps to the stock and to `after`.
    """
    shelf, chosen = dict(problem.stock), {}
    for index in rng.permutation(np.argsort(ranks(problem))).tolist():
        component = problem.components[index]
        spares = {one.name: problem.needs(component, one).spare for one in problem.offers(index)}
        names = [name for name, spare in spares.items() if spare is None or shelf[spare]]
        idle = share is not None and component.working and rng.random() > share
        first = int(share is None and len(names) > 1)  # `none` is number 0
        if choice := 0 if idle else rng.integers(first, len(names)):
            chosen[component.id] = names[choice]
            if spare := spares[names[choice]]:
                shelf[spare] -= 1
    return problem.make_plan(chosen)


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
    engines_alone = all(kind.endswith("engines") for kind in kinds)
    who = "The two simulators" if engines_alone else "A formula and a simulator"
    return (
        f"{who} disagree by more than chance allows. Chance alone does this in "
        "under 1% of runs: try another seed, and if it fails again, report the problem as a bug."
    )


@keeps_warnings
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
    check_formula(problem, formula)
    named, sources = named_plans(problem, plans)
    counts = {
        one: replications or usual_replications(problem, one)
        for one in ([engine] if engine else ENGINES)
    }
    if engine is None:
        usual = max(100, usual_replications(problem, "events") // _SHARE_OF_EVENT_RUN)
        counts["events"] = min(counts["events"], usual)
    with Progress(progress) as shown:
        shown.say("working out the formulas")
        named = named or usual_plans(problem, formula, seed)
        claims = {name: claim(problem, plan, formula) for name, plan in named.items()}
        checks, threshold = compare(
            problem, named, [*claims.values()], counts, seed, runner_for(jobs, scheduler, shown)
        )
    reason = _reason(checks, formula)
    seen = Names(detectable_errors(problem, checks, claims, counts, threshold))
    return ValidationResult(
        reason is None, reason, threshold, seen, checks, problem, sources, options
    )
