"""Which of the paper's numbers reproduce? Also draws its Figures 1 to 6 from the model."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

import selmaint
from analytic.model import Action, Condition, Distribution, Levels, Lifetime
from analytic.quadrature import mean_length
from studies.common import Row, by_levels, example, save_table, saved_figure

PRINTED = 0.006  # the paper prints two decimals
TABLE_2 = {
    "0": (69.91, 67.77),
    "2": (70.44, 68.08),
    "3": (72.23, 69.93),
    "4": (74.03, 71.81),
    "5": (75.85, 73.70),
    "6": (77.69, 75.62),
    "7": (79.55, 77.57),
    "8": (83.44, 81.63),
}


def _assess(problem: selmaint.Problem, levels: str) -> Any:
    return selmaint.risk(problem, by_levels(problem, levels), replications=0).plans[0]


def _figures() -> Iterator[tuple[str, str, float, float]]:
    """Where, what, the paper's figure, and ours. Reliabilities are by the paper's own formula."""
    one = example("one-component")
    worn = replace(
        one, components=[replace(one.components[0], lifetime=Lifetime(shape=1.5, scale=15))]
    )
    yield (
        "section 4",
        "reliability %, fixed mission",
        46.29,
        100 * _assess(replace(worn, mission=8), "0").reliability,
    )
    yield "section 4", "reliability %, random mission", 43.45, 100 * _assess(worn, "0").reliability
    for level, (fixed, random) in TABLE_2.items():
        yield (
            "table 2",
            f"reliability %, level {level}, fixed mission",
            fixed,
            100 * _assess(replace(one, mission=8), level).reliability,
        )
        yield (
            "table 2",
            f"reliability %, level {level}, random mission",
            random,
            100 * _assess(one, level).reliability,
        )
    best = selmaint.plan(one, replications=0, explain=False)
    yield "experiment 1", "optimal level", 4, one.levels.names.index((best.plan or {})["P"])
    yield "experiment 1", "mean break", 1.58, mean_length(one.break_)
    yield "experiment 1", "mean time of level 4", 1.53, _assess(one, "4").expected_time
    yield "experiment 1", "on time %, level 4", 61.17, 100 * _assess(one, "4").on_time

    two = example("two-stage")
    at_16, where = replace(two, mission=16), "experiment 2"
    for_fixed, for_random = _assess(two, "01477"), _assess(two, "55187")
    yield (
        where,
        "reliability %, nothing, fixed mission",
        19.86,
        100 * _assess(at_16, "00000").reliability,
    )
    yield (
        where,
        "reliability %, nothing, random mission",
        16.85,
        100 * _assess(two, "00000").reliability_independent,
    )
    yield where, "least cost, fixed mission", 120.51, selmaint.plan(at_16, replications=0).cost or 0
    yield (
        where,
        "reliability %, fixed-mission plan, fixed mission",
        82.04,
        100 * _assess(at_16, "01477").reliability,
    )
    yield (
        where,
        "reliability %, fixed-mission plan, random mission",
        78.63,
        100 * for_fixed.reliability_independent,
    )
    yield where, "on time %, fixed-mission plan", 85.11, 100 * for_fixed.on_time
    yield where, "cost, random-mission plan", 200.84, for_random.cost
    yield (
        where,
        "reliability %, random-mission plan",
        82.05,
        100 * for_random.reliability_independent,
    )
    yield (
        where,
        "reliability %, random-mission plan, by the exact formula",
        82.05,
        100 * for_random.reliability,
    )
    yield where, "on time %, random-mission plan", 76.07, 100 * for_random.on_time
    yield (
        where,
        "least cost, random mission",
        200.84,
        selmaint.plan(two, formula="independent", replications=0).cost or 0,
    )


def _hazard_profile(axes: Any) -> None:
    """Work whenever the failure rate reaches one level, which it does ever sooner."""
    life, work = Lifetime(shape=2.3, scale=10), Action("imperfect", 0, 0, 0.3, 1.25)
    state, start = Condition(True, 0, 1), 0.0
    for _ in range(5):
        span = 10 * (0.3 / (0.23 * state.hazard_factor)) ** (1 / 1.3) - state.age
        times = np.linspace(0, span, 60)
        axes.plot(
            start + times,
            state.hazard_factor * life.added_hazard(state.age + times, 1e-6) / 1e-6,
            color="C0",
        )
        start, state = start + span, state._replace(age=state.age + span).after(work)
        axes.axvline(start, color="grey", linewidth=0.5, linestyle=":")
    axes.set(title="1. Failure rate under imperfect work", xlabel="Time", ylabel="Failure rate")


def _cost_ratios(axes: Any) -> None:
    factors = np.linspace(0, 1, 101)
    for age in (5, 8, 12, 20):
        part = selmaint.Component(
            "P",
            "S",
            Lifetime(shape=2.3, scale=10),
            age=age,
            state="failed",
            corrective_cost=1,
            corrective_time=1,
        )
        offers = part.offers(Levels(factors.tolist(), [1] * len(factors)))[1:-1]
        axes.plot(factors, [action.cost for action in offers], label=f"age {age}")
    axes.set(title="2. Cost of a level / replacement", xlabel="Age factor")
    axes.legend()


def _density(axes: Any, distribution: Distribution, title: str) -> None:
    edges = np.linspace(distribution.quantile(0), distribution.quantile(1), 301)
    axes.fill_between(
        (edges[1:] + edges[:-1]) / 2, np.diff(distribution.cdf(edges)) / np.diff(edges), alpha=0.6
    )
    axes.set(title=title, xlabel="Length", ylabel="Density", ylim=0)


def run() -> None:
    rows: list[Row] = [
        {
            "where": where,
            "figure": what,
            "paper": paper,
            "selmaint": round(ours, 4),
            "reproduces": abs(paper - ours) <= PRINTED,
        }
        for where, what, paper, ours in _figures()
    ]
    save_table("paper", rows)
    one, two = example("one-component"), example("two-stage")
    with saved_figure("paper", 10, 5.6) as figure:
        panels = figure.subplots(2, 3).ravel()
        _hazard_profile(panels[0])
        _cost_ratios(panels[1])
        _density(panels[2], one.mission, "3. Mission, experiment 1")
        _density(panels[3], one.break_, "4. Break, experiment 1")
        _density(panels[4], two.mission, "5. Mission, experiment 2")
        _density(panels[5], two.break_, "6. Break, experiment 2")
