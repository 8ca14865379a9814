"""The statistical tests behind `validate`, with one false-alarm rate for all of them together."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from scipy import special

from analytic import departure, reliability, timing
from analytic.finish import sampled_finish
from analytic.model import Gate, Lognormal, Plan, Problem
from selmaint.rehearsals import rehearse
from simulation.events.jobs import cost_of, rightly_supplied
from simulation.experiment import Experiment, departs
from simulation.replication import Runner
from simulation.single import Outcome, simulate

# Half of the promised 1%: the tests of means are approximate, and the rest is its margin.
FALSE_ALARMS = 0.005
_CONVOLUTION_ERROR = 1e-6
_PRICING_ERROR = 1e-5  # of the event engine's own integral for a level's cost and time
_SHARE_FOR_UNUSED_RULE = 4  # where the system waits, leaving on time gets one run in this many
_ONE_JOB_SHARE = 0.75  # of an excess of work; the other jobs' scatter can make up the rest


@dataclass(frozen=True)
class Check:
    """`formula` is the formula's value, and `estimate` the engine's.

    Three kinds are of a figure that has no formula. For `engines`, `formula` is the vector engine's
    estimate. For `on_time_estimate` and `delay_estimate`, it is the estimate that `plan` reports.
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
    """What the formulas say of one plan. With `draws`, `late` and `delay` are estimates."""

    fails: list[float]  # for each of the experiment's nodes
    late: float
    work_mean: float
    work_variance: float
    departing: float | None
    lognormal_jobs: Sequence[Lognormal] = ()
    draws: int = 0
    delay: float | None = None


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
    durations = [problem.duration(one) for one in plan.activities]
    variance = sum(getattr(duration, "sd", 0) ** 2 for duration in durations)
    can_overrun = problem.break_ is not None and plan.jobs
    if timing.has_formula(problem, plan):
        punctuality = timing.timing(problem, plan)
        # Without logistics, the delay rests on nothing that the other checks leave untested.
        delay = timing.delay(problem, plan).mean if can_overrun and problem.has_logistics else None
    else:
        finish = sampled_finish(problem, plan)
        punctuality, delay = timing.Timing.estimated(finish), finish.delay_mean
    return Claim(
        [part.fails for part in parts],
        punctuality.late,
        plan.expected_time,
        variance,
        departure.reliability_if_departing(problem, plan) if can_overrun else None,
        [duration for duration in durations if isinstance(duration, Lognormal)],
        punctuality.draws,
        delay,
    )


def _departing_runs(problem: Problem, count: int) -> int:
    return count if departs(problem) else -(-count // _SHARE_FOR_UNUSED_RULE)


def detectable_errors(
    problem: Problem,
    checks: Sequence[Check],
    claims: Mapping[str, Claim],
    counts: Mapping[str, int],
    threshold: float,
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
        elif one.kind == "on_time_estimate":
            variance += 0.25 / claims[one.plan].draws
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


def _delay_p(total: float, squares: float, count: int, said: Claim, stretch: float) -> float:
    """A normal test of the mean delay. An hour's work takes `stretch` on the clock, nights and all.

    A delay is mostly 0 and sometimes long, so a sample can show far too little of its variance. The
    whole work's variance is added for the long tail, and for lateness too rare to show, that of an
    exponential delay.
    """
    assert said.delay is not None
    mean = total / count
    excess = abs(mean - said.delay) - _PRICING_ERROR * (said.delay + stretch * said.work_mean)
    variance = max(squares / count - mean**2, 0) + stretch**2 * said.work_variance
    variance += 2 * said.delay**2 * (1 - said.late) / max(said.late, 1e-300)
    if excess <= 0 or not variance:
        return float(excess <= 0)
    sizes = [size for size in (count, said.draws) if size]
    above = special.ndtr(-excess / math.sqrt(sum(variance / size for size in sizes)))
    above += sum(_one_long_job(excess * n / stretch, n, said.lognormal_jobs) for n in sizes)
    return float(min(1, 2 * above))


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
        yield from _when_late(problem, said, seen, plan)
    work = float(seen.sums("work", plan))
    p_value = _work_p(work, count, said)
    yield _Finding("work", "mean work time", said.work_mean, work / count, p_value, count)


def _when_late(problem: Problem, said: Claim, seen: Outcome, plan: int) -> Iterator[_Finding]:
    """Against the formulas; or where jobs interact, against the estimates that stand for them."""
    count, late = seen.replications, int(seen.sums("late", plan))
    kind, against = ("_estimate", ", against the reported estimate") if said.draws else ("", "")
    if said.draws:
        p_value = _fisher_p(late, count, round(said.late * said.draws), said.draws)
        shares = 1 - said.late, 1 - late / count
        yield _Finding(f"on_time{kind}", f"on_time{against}", *shares, p_value, count)
    else:
        yield _chance("on_time", "on_time", late, count, said.late, _CONVOLUTION_ERROR)
    if said.delay is not None:
        (total, squares), calendar = seen.sums("delay", plan).tolist(), problem.work.calendar
        p_value = _delay_p(total, squares, count, said, calendar.day / calendar.shift)
        means = said.delay, total / count
        yield _Finding(f"delay{kind}", f"mean delay{against}", *means, p_value, count)


def _read_afresh(problem: Problem, plan: Plan, count: int, seed: int) -> Iterator[_Finding]:
    """What the event engine works out from the cells, with no draws."""
    cost = cost_of(problem, plan)
    yield _Finding("cost", "cost", plan.cost, cost, _equal_p(cost, plan.cost), count)
    if problem.has_logistics and plan.jobs:
        tasks, right = len(plan.activities), rightly_supplied(problem, plan)
        subject = "jobs and set-ups with the right people and spare"
        yield _Finding("needs", subject, tasks, right, float(right == tasks), count)
        cases, subject = rehearse(problem, plan, seed), "breaks at set times with every end right"
        yield _Finding("ends", subject, len(cases), sum(cases), float(all(cases)), count)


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
                found += _read_afresh(problem, plan, count, seed)
            checks += [
                Check(f"{name}: {subject}", engine, formula, estimate, p, True, name, kind, size)
                for kind, subject, formula, estimate, p, size in found
            ]
    threshold = FALSE_ALARMS / len(checks)
    return tuple(replace(one, passed=one.p_value >= threshold) for one in checks), threshold
