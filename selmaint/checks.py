"""The statistical tests behind `validate`, with one false-alarm rate for all of them together."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from scipy import special

from analytic.model import Gate, Lognormal, Plan, Problem
from selmaint import significance
from selmaint.claims import Claim
from selmaint.rehearsals import rehearse
from selmaint.significance import MeanTest, Sample, binomial_p, fisher_p
from simulation.events.jobs import cost_of, rightly_supplied
from simulation.experiment import Experiment, departs
from simulation.replication import Runner
from simulation.single import Outcome, simulate

# Half of the promised 1%: the tests of means are approximate, and the rest is its margin.
FALSE_ALARMS = 0.005
_CONVOLUTION_ERROR = 1e-6
_PRICING_ERROR = 1e-5  # of the event engine's own integral for a level's cost and time
_OUTAGE_ERROR = 1e-5  # relative, of the formulas for downtime and the cost of repairs
_SHARE_FOR_UNUSED_RULE = 4  # where the system waits, leaving on time gets one run in this many
_ONE_JOB_SHARE = 0.75  # of an excess of work; the other jobs' scatter can make up the rest


@dataclass(frozen=True)
class Check:
    """`formula` is the formula's value, and `estimate` the engine's.

    Some kinds are of a figure that has no formula. If the kind ends in `engines`, `formula` is the
    vector engine's estimate. For `on_time_estimate` and `delay_estimate`, it is the estimate that
    `plan` reports. For a mean of outages or repairs, `margin` is the least difference that fails.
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
    margin: float | None = None


class _Finding(NamedTuple):
    """A check, before it is named and judged."""

    kind: str
    subject: str
    formula: float
    estimate: float
    p_value: float
    replications: int
    test: MeanTest | None = None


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
        elif one.kind in ("part_engines", "system_engines"):
            variance += 0.25 / counts["vector"]
        elif one.kind == "on_time_estimate":
            variance += 0.25 / claims[one.plan].draws
        variances[one.engine] = max(variance, variances.get(one.engine, 0.0))
    spreads = float(special.ndtri(0.9) - special.ndtri(threshold / 2))
    return {engine: min(1.0, spreads * variance**0.5) for engine, variance in variances.items()}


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
    p_value = binomial_p(float(misses), count, formula, error)
    return _Finding(kind, subject, 1 - formula, 1 - float(misses) / count, p_value, count)


def _two_shares(
    kind: str, subject: str, misses: float, seen: Outcome, theirs: float, other: Outcome
) -> _Finding:
    count, their_count = seen.replications, other.replications
    p_value = fisher_p(int(misses), count, int(theirs), their_count)
    shares = 1 - int(theirs) / their_count, 1 - int(misses) / count
    return _Finding(kind, f"{subject}, against the vector engine", *shares, p_value, count)


def _of_nodes(
    problem: Problem, said: Claim, seen: Outcome, other: Outcome | None, plan: int
) -> Iterator[_Finding]:
    """Against the formulas; or where they say nothing, against the `other` engine, if it ran."""
    count, nodes = seen.replications, Experiment(problem, (), 0).nodes()
    figure = "up at the end" if problem.has_repairs else "reliability"
    for place, (node, fails) in enumerate(zip(nodes, said.fails, strict=True)):
        misses = seen.sums("down", plan)[place]
        if not isinstance(node, Gate):
            kind, subject = "component", f"component {problem.components[node].id} {figure}"
        elif node is not problem.structure:
            kind, subject = "subsystem", f"subsystem {node.name} {figure}"
        else:
            kind, subject = "system", f"system {figure}"
            if not problem.has_repairs:  # missions lost as they were played, and not afterwards
                misses = seen.sums("failures", plan)
        if fails is not None:
            yield _chance(kind, subject, misses, count, fails, 1e-9 * fails)
        elif other:
            theirs = other.sums("down", plan)[place]
            yield _two_shares("part_engines", subject, misses, seen, theirs, other)


def _sample(seen: Outcome, key: str, plan: int) -> Sample:
    _, total, squares = seen.sums(key, plan).tolist()
    return Sample.of(seen.replications, total, squares)


def _two_means(key: str, subject: str, seen: Outcome, other: Outcome, plan: int) -> _Finding:
    ours, theirs = _sample(seen, key, plan), _sample(other, key, plan)
    test = significance.between_samples(ours, theirs, _OUTAGE_ERROR * theirs.mean)
    subject += ", against the vector engine"
    return _Finding(
        f"{key}_engines", subject, theirs.mean, ours.mean, test.p_value, ours.size, test
    )


def _of_outages(
    problem: Problem, said: Claim, seen: Outcome, other: Outcome | None, plan: int
) -> Iterator[_Finding]:
    """The means that have a formula; and against the `other` engine, if it ran, the rest."""
    count, means = seen.replications, {"downtime": ("mean downtime", said.downtime)}
    if any(one.mission_repair_cost for one in problem.components):
        means["repair_cost"] = "mean cost of mission repairs", said.repair_cost
    for key, (subject, claimed) in means.items():
        if claimed:
            ours, (value, reach) = _sample(seen, key, plan), claimed
            test = significance.against_formula(ours, value, reach, _OUTAGE_ERROR * value)
            yield _Finding(key, subject, value, ours.mean, test.p_value, count, test)
        elif other:
            yield _two_means(key, subject, seen, other, plan)
    if not other:
        return
    if problem.has_repairs:  # without them, both are the reliability again
        lost, theirs = (float(one.sums("failures", plan)) for one in (seen, other))
        yield _two_shares("system_engines", "no outage", lost, seen, theirs, other)
        yield _two_means("outages", "mean number of outages", seen, other, plan)
    bins, their_bins = (one.sums("downtime_bins", plan)[0] for one in (seen, other))
    above, their_above = significance.split_at_percentile(bins, their_bins, 0.9)
    yield _Finding(
        "downtime_p90_engines",
        "90th percentile of downtime, against the vector engine",
        other.downtime_p90(plan).estimate,
        seen.downtime_p90(plan).estimate,
        fisher_p(above, count, their_above, other.replications),
        count,
    )


def _when_waiting(
    problem: Problem, said: Claim, seen: Outcome, other: Outcome | None, plan: int
) -> Iterator[_Finding]:
    count = seen.replications
    yield from _of_nodes(problem, said, seen, other, plan)
    if problem.counts_downtime:
        yield from _of_outages(problem, said, seen, other, plan)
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
        p_value = fisher_p(late, count, round(said.late * said.draws), said.draws)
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
    problem: Problem, said: Claim, seen: Outcome, other: Outcome | None, plan: int
) -> Iterator[_Finding]:
    """Against the formula; or where there is none, as for a crew, against the `other` engine."""
    subject = f"{'no outage' if problem.has_repairs else 'reliability'} if departing"
    lost, count = float(seen.sums("failures", plan)), seen.replications
    if said.departing is not None:
        yield _chance("departing", subject, lost, count, 1 - said.departing, _CONVOLUTION_ERROR)
    elif other:
        theirs = float(other.sums("failures", plan))
        yield _two_shares("engines", subject, lost, seen, theirs, other)
    if other and problem.counts_downtime:
        found = _two_means("downtime", "mean downtime if departing", seen, other, plan)
        yield found._replace(kind="departing_downtime_engines")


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
    findings: list[tuple[str, str, _Finding]] = []
    # The vector engine's two runs, once it has made them. The event engine is tested against them.
    first_waiting = first_departing = departing = None
    for engine, count in counts.items():
        waiting = run("delay", list(plans.values()), engine, count)
        if overrunning:
            fewer = _departing_runs(problem, count)
            departing = run("depart", [plans[name] for name in overrunning], engine, fewer)
        for number, ((name, plan), said) in enumerate(zip(plans.items(), claims, strict=True)):
            found = list(_when_waiting(problem, said, waiting, first_waiting, number))
            if departing and name in overrunning:
                place = overrunning.index(name)
                found += _when_departing(problem, said, departing, first_departing, place)
            if engine == "events":
                found += _read_afresh(problem, plan, count, seed)
            findings += [(name, engine, one) for one in found]
        first_waiting, first_departing = waiting, departing
    threshold = FALSE_ALARMS / len(findings)
    return tuple(_judged(*one, threshold) for one in findings), threshold


def _judged(plan: str, engine: str, found: _Finding, threshold: float) -> Check:
    kind, subject, formula, estimate, p_value, size, test = found
    name, passed = f"{plan}: {subject}", p_value >= threshold
    margin = test.margin(threshold) if test else None
    return Check(name, engine, formula, estimate, p_value, passed, plan, kind, size, margin)
