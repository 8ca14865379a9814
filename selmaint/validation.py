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
from selmaint.named_plans import named_plans
from selmaint.notices import keeps_warnings
from selmaint.plain import Names, Rows, plain
from selmaint.progress import Progress
from selmaint.results import Result
from selmaint.views.document import Document
from selmaint.views.validation_page import validation_document
from simulation.single import ENGINES
from simulation.streams import ranks

_RANDOM_PLANS = 3
_SECONDS_TO_OPTIMISE = 20
_SHARE_OF_EVENT_RUN = 4  # the event engine plays several plans, under both rules for an overrun


@dataclass(frozen=True, repr=False)
class ValidationResult(ValidationFindings, Result):
    """What `validate` found. Its attributes are the keys of ``selmaint validate --json``.

    Attributes
    ----------
    passed : bool
        Whether every check passed.
    reason : str or None
        The likely cause if some check failed; otherwise None.
    threshold : float
        The p-value under which a check fails. It is 0.005 over the number of checks.
    detectable_error : mapping of str to float
        For each engine, the error in a probability that even its weakest check would catch nine
        times in ten.
    checks : tuple
        Each check's `name`, `plan`, `kind` and `engine`; the `formula`'s value, and the engine's
        `estimate` from so many `replications`; its `p_value`; and whether it `passed`. For a figure
        that has no formula, `formula` holds another estimate. For a mean of outages or repairs,
        `margin` is the least difference that fails.
    time_unit, currency : str or None
        The problem's labels for times and costs; None if it gives none.
    warnings : tuple of str
        The warnings from this run, and from reading the problem.

    Examples
    --------
    >>> import selmaint as sm
    >>> result = sm.validate(sm.init("ship"), {}, engine="vector", replications=10_000)
    >>> [check.name for check in result.checks if not check.passed]
    []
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
    """Tests the formulas against the simulators, on your own problem.

    A correct formula fails by chance in under 1% of runs, all checks taken together.

    Parameters
    ----------
    problem : Problem or path
        The problem, or its file.
    *plans : plan
        The plans to test on, in any form that `risk` takes. By default they are the best plan that
        a short search finds, doing nothing, and some random plans.
    formula : {"exact", "independent"}, default "exact"
        The formula for reliability to test. ``"independent"`` is the paper's, which gives each
        component a mission of its own length, and so may fail where that length is random.
    seed : int, default 0
        The seed of the simulations and of the random plans.
    replications : int, optional
        How many times each plan is simulated. The default falls with the problem's size, from
        1,000,000 for the vector engine. When both engines run, the much slower event engine plays
        no more than 10,000, and fewer on a large problem.
    engine : {"vector", "events"}, optional
        The only simulator to use. By default both run.
    jobs : int, optional
        The number of worker processes; one for every core by default, or with -1. They start only
        for a run with over 3 seconds left.
    scheduler : str, optional
        The address of a Dask scheduler, to simulate on its cluster.
    progress : bool, default False
        Whether to show progress on standard error.

    Returns
    -------
    ValidationResult
        Every check, and whether all passed. A failed check raises nothing.

    Raises
    ------
    InputError
        If the problem, a plan or an argument is wrong, `replications` is 0, or the formula does not
        suit the problem.
    SimulationError
        If a simulation could not be finished, as when its workers are lost.

    Examples
    --------
    >>> import selmaint as sm
    >>> plan = {"P12": "repair", "P22": "replace"}
    >>> sm.validate(sm.init("ship"), plan, engine="vector", replications=10_000).passed
    True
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
