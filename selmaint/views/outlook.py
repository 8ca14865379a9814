"""What the next mission holds: with no work, with all of it done, and as it will really be."""

from typing import NamedTuple

from analytic.downtime import total_cost
from analytic.model import Problem
from selmaint.assessment import Assessment
from selmaint.findings.plan import Baseline
from selmaint.views.losses import is_simulated
from simulation.estimates import Estimate
from simulation.experiment import departs


class Value(NamedTuple):
    """`low` and `high` are a simulated mean's 95% interval where it is known, or else the mean."""

    mean: float
    low: float
    high: float
    simulated: bool


class Outlook(NamedTuple):
    """A figure is None where the problem has no use for it, or it was not found."""

    reliability: Value | None = None
    availability: Value | None = None
    downtime: Value | None = None
    total_cost: Value | None = None


def _plain(mean: float | None, simulated: bool = False) -> Value | None:
    return None if mean is None else Value(mean, mean, mean, simulated)


def _seen(figure: Estimate | None) -> Value | None:
    return Value(figure.estimate, figure.low, figure.high, True) if figure else None


def completed(one: Assessment) -> Outlook:
    """With all the work done."""
    return Outlook(*(_plain(getattr(one, key), is_simulated(one)) for key in Outlook._fields))


def idle(baseline: Baseline | None, one: Assessment) -> Outlook:
    """With no work. Its figures were found in the same way as those of the plan `one`."""
    figures = (getattr(baseline, key, None) for key in Outlook._fields)
    return Outlook(*(_plain(figure, is_simulated(one)) for figure in figures))


def may_drop_jobs(problem: Problem, one: Assessment) -> bool:
    """That no simulated break overran does not show that none can."""
    is_sure = one.on_time == 1 and one.on_time_method == "formula"
    return departs(problem) and not is_sure


def expected(problem: Problem, one: Assessment) -> Outlook:
    """Under the problem's own rule for overruns. All the work is paid for, even if dropped."""
    if not may_drop_jobs(problem, one):
        return completed(one)
    run, lasting = one.simulation, _plain(one.reliability_if_departing)
    if run and not lasting and not problem.has_repairs:
        lasting = _seen(run.reliability)
    if not (run and problem.counts_downtime):
        total = None if problem.counts_downtime or not lasting else _total(problem, one, lasting)
        return Outlook(lasting, total_cost=total)
    downtime = _seen(run.downtime)
    total = _total(problem, one, lasting, downtime, _seen(run.mission_repair_cost))
    return Outlook(lasting, _seen(run.availability), downtime, total)


def _total(
    problem: Problem,
    one: Assessment,
    lasting: Value | None,
    downtime: Value | None = None,
    repairs: Value | None = None,
) -> Value | None:
    """Its interval takes every part at the same end at once, so it errs on the wide side."""
    if one.total_cost is None:
        return None
    fails = lasting and Value(
        1 - lasting.mean, 1 - lasting.high, 1 - lasting.low, lasting.simulated
    )
    parts = [part or Value(0, 0, 0, False) for part in (fails, downtime, repairs)]
    mean, low, high = (
        total_cost(problem.goal, one.cost, *(getattr(part, end) for part in parts))
        for end in ("mean", "low", "high")
    )
    return Value(mean, low, high, any(part.simulated for part in parts))
