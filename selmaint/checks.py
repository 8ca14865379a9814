"""The statistical tests behind `validate`, with one false-alarm rate for all of them together."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from scipy import special

from analytic import departure, reliability, timing
from analytic.model import Gate, Lognormal, Plan, Problem
from simulation.events.jobs import cost_of
from simulation.experiment import Experiment, departs
from simulation.replication import Runner
from simulation.single import Outcome, simulate

# Half of the promised 1%: the test of mean work is approximate, and the rest is its margin.
FALSE_ALARMS = 0.005
_CONVOLUTION_ERROR = 1e-6
_PRICING_ERROR = 1e-5  # of the event engine's own integral for a level's cost and time
_SHARE_FOR_UNUSED_RULE = 4  # where the system waits, leaving on time gets one run in this many
_ONE_JOB_SHARE = 0.75  # of an excess of work; the other jobs' scatter can make up the rest


@dataclass(frozen=True)
class Check:
    """`formula` is the formula's value, and `estimate` the engine's.

    A check of the kind `engines` is of a figure that has no formula. Its `formula` is the vector
    engine's estimate.
    """

    name: str
    engine: str
    formula: float
    estimate: float
    p_value: float
    passed: bool
    plan: str
    kind: str
    replications: int


class Claim(NamedTuple):
    """What the formulas say of one plan."""

    fails: list[float]  # for each of the experiment's nodes
    late: float
    work_mean: float
    work_variance: float
    departing: float | None
    lognormal_jobs: Sequence[Lognormal] = ()


class _Finding(NamedTuple):
    """A check, before it is named and judged."""

    kind: str
    subject: str
    formula: float
    estimate: float
    p_value: float
    replications: int


def claim(problem: Problem, plan: Plan, formula: str) -> Claim:
    parts = reliability.chances_of_parts(problem, plan, Experiment(problem, (), 0).nodes(), formula)
    durations = [problem.duration(job) for job in plan.jobs]
    variance = sum(getattr(duration, "sd", 0) ** 2 for duration in durations)
    can_overrun = problem.break_ is not None and plan.jobs
    return Claim(
        [part.fails for part in parts],
        timing.timing(problem, plan).late,
        plan.expected_time,
        variance,
        departure.reliability_if_departing(problem, plan) if can_overrun else None,
        [duration for duration in durations if isinstance(duration, Lognormal)],
    )


def _departing_runs(problem: Problem, count: int) -> int:
    return count if departs(problem) else -(-count // _SHARE_FOR_UNUSED_RULE)


def detectable_errors(
    problem: Problem, checks: Sequence[Check], counts: Mapping[str, int], threshold: float
) -> dict[str, float]:
    """For each engine, the error in a probability that its weakest check catches nine times in ten.

    By the normal approximation, for a probability near one half. Nearer to 0 or 1, a smaller error
    is caught.
    """
    variances: dict[str, float] = {}
    for one in checks:
        variance = 0.25 / one.replications
        if one.kind == "engines":  # the vector engine's figure has an error of its own
            variance += 0.25 / _departing_runs(problem, counts["vector"])
        variances[one.engine] = max(variance, variances.get(one.engine, 0.0))
    spreads = float(special.ndtri(0.9) - special.ndtri(threshold / 2))
    return {engine: min(1.0, spreads * variance**0.5) for engine, variance in variances.items()}


def _binomial_p(hits: float, count: int, chance: float, error: float) -> float:
    """Exact and two-sided, for the most favourable chance within the formula's own `error`."""
    low, high = (min(max(value, 0), 1) for value in (chance - error, chance + error))
    at_most = special.betaincc(hits + 1, count - hits, low) if hits < count else 1
    at_least = special.betainc(hits, count - hits + 1, high) if hits > 0 else 1
    return float(min(1, 2 * at_most, 2 * at_least))


def _fisher_p(hits: int, count: int, other_hits: int, other_count: int) -> float:
    """Fisher's exact test that two runs have the same chance, two-sided."""
    from scipy.stats import hypergeom

    shared = hypergeom(count + other_count, hits + other_hits, count)
    return float(min(1, 2 * shared.cdf(hits), 2 * shared.sf(hits - 1)))


def _equal_p(found: float, claimed: float) -> float:
    return float(math.isclose(found, claimed, rel_tol=_PRICING_ERROR, abs_tol=1e-9))


def _one_long_job(excess: float, count: int, jobs: Sequence[Lognormal]) -> float:
    """At most the chance that any one job, in `count` runs, overruns by most of this excess."""
    chance = 0.0
    for job in jobs:
        log_variance = math.log1p((job.sd / job.mean) ** 2)
        log_ratio = math.log1p(_ONE_JOB_SHARE * max(excess, 0) / job.mean)
        if log_variance:
            chance += count * special.ndtr(-(log_ratio + log_variance / 2) / log_variance**0.5)
    return chance


def _work_p(total: float, count: int, said: Claim) -> float:
    """The total is taken as Gamma: exact for Gamma work of one scale, and it allows for skew.

    A lognormal tail is longer than any Gamma's. A total far above its mean then comes from a single
    long job, so that chance is added.
    """
    mean, variance = said.work_mean, said.work_variance
    if variance <= 1e-18 * mean**2 or mean < 1e-90:
        return _equal_p(total / count, mean)
    shape, scaled = count * mean**2 / variance, total * mean / variance
    below = special.gammainc(shape, max(scaled, 1e-300))  # a tiny shape's draws underflow to 0
    above = special.gammaincc(shape, scaled)
    above += _one_long_job(total - count * mean, count, said.lognormal_jobs)
    return float(min(1, 2 * below, 2 * above))


def _chance(
    kind: str, subject: str, misses: float, count: int, formula: float, error: float
) -> _Finding:
    p_value = _binomial_p(float(misses), count, formula, error)
    return _Finding(kind, subject, 1 - formula, 1 - float(misses) / count, p_value, count)


def _when_waiting(problem: Problem, said: Claim, seen: Outcome, plan: int) -> Iterator[_Finding]:
    count, nodes = seen.replications, Experiment(problem, (), 0).nodes()
    for node, misses, fails in zip(nodes, seen.sums("down", plan), said.fails, strict=True):
        if not isinstance(node, Gate):
            kind, subject = "component", f"component {problem.components[node].id}"
        elif node is not problem.structure:
            kind, subject = "subsystem", f"subsystem {node.name}"
        else:  # missions lost as they were played, and not lives compared afterwards
            kind, subject, misses = "system", "system", seen.sums("failures", plan)
        yield _chance(kind, f"{subject} reliability", misses, count, fails, 1e-9 * fails)
    if problem.break_ is not None:
        late = float(seen.sums("late", plan))
        yield _chance("on_time", "on_time", late, count, said.late, _CONVOLUTION_ERROR)
    work = float(seen.sums("work", plan))
    p_value = _work_p(work, count, said)
    yield _Finding("work", "mean work time", said.work_mean, work / count, p_value, count)


def _when_departing(
    said: Claim, seen: Outcome, by_vector: Outcome | None, plan: int
) -> Iterator[_Finding]:
    """Against the formula; or for a crew, which has none, one engine against the other."""
    subject, count = "reliability if departing", seen.replications
    lost = int(seen.sums("failures", plan))
    if said.departing is not None:
        yield _chance("departing", subject, lost, count, 1 - said.departing, _CONVOLUTION_ERROR)
    elif by_vector is not None and by_vector is not seen:
        theirs, their_count = int(by_vector.sums("failures", plan)), by_vector.replications
        p_value = _fisher_p(lost, count, theirs, their_count)
        subject += ", against the vector engine"
        yield _Finding(
            "engines", subject, 1 - theirs / their_count, 1 - lost / count, p_value, count
        )


def compare(
    problem: Problem,
    plans: Mapping[str, Plan],
    claims: list[Claim],
    counts: Mapping[str, int],
    seed: int,
    runner: Runner,
) -> tuple[tuple[Check, ...], float]:
    """Every check, and the p-value under which one fails: Bonferroni's, as checks depend.

    `counts` gives each engine's replications, the vector engine's first.
    """

    def run(overrun: str, own: list[Plan], engine: str, count: int) -> Outcome:
        ruled = problem
        if problem.break_ is not None:
            ruled = replace(problem, work=replace(problem.work, overrun=overrun))
        experiment = Experiment(ruled, tuple(own), seed, details=overrun == "delay")
        outcome = simulate(experiment, count, runner, engine)
        if outcome.interrupted:
            raise KeyboardInterrupt  # a verdict needs the whole sample
        return outcome

    overrunning = [name for name, plan in plans.items() if plan.jobs and problem.break_ is not None]
    checks: list[Check] = []
    departing: dict[str, Outcome] = {}
    for engine, count in counts.items():
        waiting = run("delay", list(plans.values()), engine, count)
        if overrunning:
            fewer = _departing_runs(problem, count)
            departing[engine] = run("depart", [plans[name] for name in overrunning], engine, fewer)
        for number, ((name, plan), said) in enumerate(zip(plans.items(), claims, strict=True)):
            found = list(_when_waiting(problem, said, waiting, number))
            if name in overrunning:
                place = overrunning.index(name)
                found += _when_departing(said, departing[engine], departing.get("vector"), place)
            if engine == "events":
                cost = cost_of(problem, plan)
                found.append(
                    _Finding("cost", "cost", plan.cost, cost, _equal_p(cost, plan.cost), count)
                )
            checks += [
                Check(f"{name}: {subject}", engine, formula, estimate, p, True, name, kind, size)
                for kind, subject, formula, estimate, p, size in found
            ]
    threshold = FALSE_ALARMS / len(checks)
    return tuple(replace(one, passed=one.p_value >= threshold) for one in checks), threshold
