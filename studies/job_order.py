"""How much reliability does the chosen job order lose against the best of all permutations?

The greedy method, which places all but the last 10 jobs of a long list, is also tried alone.
"""

from dataclasses import replace
from itertools import permutations
from unittest import mock

import numpy as np

from analytic import departure
from analytic.model import Gamma, Plan, Problem, Work
from analytic.reliability import mission_chances
from analytic.timing import timing
from studies.common import Row, save_table, saved_figure
from studies.instances import instance

WORKS = (Work("gamma", scale=0.5), Work("gamma", cv=0.5), Work("lognormal", cv=0.4), Work("fixed"))
SEEDS = 240


def _case(seed: int) -> tuple[Problem, Plan]:
    """Two to seven jobs on eight components, in a break about as long as the work."""
    rng, problem = np.random.default_rng(seed), instance("loose", 8, seed)
    failed_first = sorted(
        rng.permutation(8).tolist(), key=lambda index: problem.components[index].working
    )
    plan = problem.make_plan(
        (
            problem.components[index].id,
            rng.choice([action.name for action in problem.offers(index)[1:]]),
        )
        for index in failed_first[: 2 + seed % 6]
    )
    length = plan.expected_time * rng.uniform(0.6, 1.3)
    return replace(
        problem, work=WORKS[seed // 6 % len(WORKS)], break_=Gamma(length, 0.2 * length)
    ), plan


def _best_of_all_orders(problem: Problem, plan: Plan) -> float:
    known: dict[frozenset[str], tuple[float, float]] = {}

    def figures(done: Plan) -> tuple[float, float]:
        key = frozenset(job.component for job in done.jobs)
        if key not in known:
            known[key] = timing(problem, done).on_time, mission_chances(problem, done).works
        return known[key]

    def departing(order: Plan) -> float:
        on_time, reliability = np.array(
            [figures(Plan(order.jobs[:k])) for k in range(len(order.jobs) + 1)]
        ).T
        return float(-np.diff(on_time, append=0) @ reliability)

    return max(departing(Plan(order)) for order in permutations(plan.jobs))


def run() -> None:
    rows: list[Row] = []
    for seed in range(SEEDS):
        problem, plan = _case(seed)
        best, orders = (
            _best_of_all_orders(problem, plan),
            {"chosen": departure.in_best_order(problem, plan)},
        )
        with mock.patch.object(departure, "MOST_JOBS_ORDERED_EXACTLY", 0):
            orders["greedy"] = departure.in_best_order(problem, plan)
        losses = {
            f"{name}_loss_points": round(
                100 * max(best - (departure.reliability_if_departing(problem, order) or 0), 0), 5
            )
            for name, order in (orders | {"unordered": plan}).items()
        }
        rows.append(
            {
                "seed": seed,
                "jobs": len(plan.jobs),
                "work": problem.work.distribution,
                "best": round(best, 6),
            }
            | losses
        )
    save_table("job_order", rows)
    with saved_figure("job_order") as figure:
        axes = figure.subplots()
        for name in ("chosen", "greedy", "unordered"):
            sizes = np.sort([row[f"{name}_loss_points"] for row in rows])
            axes.plot(np.linspace(0, 100, SEEDS), sizes, label=f"{name}: worst {sizes[-1]:.3g}")
        axes.set(xlabel="Percent of cases", ylabel="Loss in reliability, points")
        axes.legend()
