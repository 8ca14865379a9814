"""When `plan` says that a plan meets `on_time`, does it? A million fresh draws judge each claim.

A claim is easy where the plan has time to spare. So each problem is first solved briefly, and its
break is then stretched until that plan is about on the limit: just inside it or just outside.
"""

import math

import numpy as np
from numpy.random import Generator

import selmaint
from analytic.optimise.clock import Clock
from analytic.optimise.solver import solve
from studies.common import Row, save_table, saved_figure
from studies.oracle.systems import pick
from studies.stop_oracle.description import Stop
from studies.stop_oracle.draws import Draws, clock_time
from studies.stop_oracle.projects import project_of
from studies.stop_oracle.stops import draw_break, draw_stop, stretched
from studies.stop_oracle.trial.plans import read_plan
from studies.stop_oracle.trial.translation import as_problem

PROBLEMS = 200
_BATCHES, _BATCH = 10, 100_000
_SECONDS, _FIRST_SHARE = 0.7, 0.3
_LIMITS = (0.5, 0.7, 0.8, 0.9, 0.95, 0.99)
_PRODUCT_DRAWS = 200_000


def _standard_error(chance: float, draws: int) -> float:
    return math.sqrt(chance * (1 - chance) / draws)


def _interacting_stop(rng: Generator) -> Stop:
    """Its break is too short for all the work, and the most reliable plan is wanted."""
    count = int(rng.integers(8, 41))
    while not as_problem(stop := draw_stop(rng, count, fixed=False)).jobs_interact:
        pass
    project = project_of(stop, tuple(min(size - 1, 1) for size in stop.system.shape))
    means = np.array([one.duration.mean for one in project.activities])
    loads = means @ [one.demands for one in project.activities] / project.sizes
    working = max(loads.max(), *project.chains(means)) * rng.uniform(0.5, 0.9)
    break_ = draw_break(rng, float(clock_time(stop, working)))
    return stop.changed(break_=break_, objective="max-reliability", on_time=pick(rng, *_LIMITS))


def _with_tempting_break(rng: Generator, stop: Stop, seconds: float) -> Stop:
    plan, system = solve(as_problem(stop), clock=Clock(seconds)).plan, stop.system
    assert system.break_ is not None
    assert system.on_time is not None
    if plan is None or not plan.expected_time:
        return stop
    _, project, schedule = read_plan(stop, plan)
    draws = Draws(stop, _BATCH, rng)
    ends = clock_time(stop, project.finish(schedule, draws.of(project)))
    chance = system.on_time + rng.uniform(-2, 12) * _standard_error(system.on_time, _PRODUCT_DRAWS)
    factor = float(np.quantile(ends / draws.breaks, chance))
    return stop.changed(break_=stretched(system.break_, factor))


def claim(seed: int, seconds: float = _SECONDS, batches: int = _BATCHES) -> Row:
    """`judged` is None where nothing is claimed. A plan that breaks a rule raises `BrokenRule`."""
    rng = np.random.default_rng(seed)
    stop = _with_tempting_break(rng, _interacting_stop(rng), _FIRST_SHARE * seconds)
    result = selmaint.plan(as_problem(stop), time_limit=seconds, explain=False, replications=0)
    judged = None
    if result._assessment and "on_time" not in result.missed:
        _, project, schedule = read_plan(stop, result._assessment._plan)
        shares = [Draws(stop, _BATCH, rng).on_time(project, schedule) for _ in range(batches)]
        judged = float(np.mean(shares))
    return {
        "seed": seed,
        "components": len(stop.system.parts),
        "limit": stop.system.on_time,
        "status": result.status,
        "jobs": len(result.schedule or ()),
        "method": result.on_time_method,
        "stated": result.on_time,
        "judged": judged,
        "misses": None if judged is None else judged < (stop.system.on_time or 0),
    }


def run() -> None:
    rows = [claim(seed) for seed in range(PROBLEMS)]
    save_table("on_time_claims", rows)
    claims = [row for row in rows if row["judged"] is not None]
    misses = sum(row["misses"] for row in claims)
    with saved_figure("on_time_claims", 11, 3.6) as figure:
        figure.suptitle(f"{misses} of {len(claims)} plans that are said to meet on_time miss it")
        margins, errors = figure.subplots(1, 2)
        for method in ("simulation", "formula"):
            own = [row for row in claims if row["method"] == method]
            limits, stated, judged = (
                np.array([row[key] for row in own]) for key in ("limit", "stated", "judged")
            )
            places = np.searchsorted(_LIMITS, limits) + np.linspace(-0.3, 0.3, len(own))
            margins.plot(places, 100 * (judged - limits), "o", markersize=3, label=f"by {method}")
            variances = judged * (1 - judged) + 1e-6
            variances *= 1 / (_BATCHES * _BATCH) + (method == "simulation") / _PRODUCT_DRAWS
            errors.hist((stated - judged) / np.sqrt(variances), np.arange(-5, 5.1, 0.5))
        margins.axhline(0, color="black", linestyle="--", linewidth=0.8)
        margins.set_yscale("symlog", linthresh=0.1)
        margins.set_ylim(-0.15, 60)
        margins.set_yticks([-0.1, 0, 0.1, 1, 10], ["-0.1", "0", "0.1", "1", "10"])
        margins.set_xticks(range(len(_LIMITS)), list(map(str, _LIMITS)))
        margins.set(xlabel="limit on on_time", ylabel="judged less limit (percentage points)")
        margins.legend(loc="lower center", ncols=2)
        errors.set(xlabel="stated less judged, in standard errors", ylabel="plans")
