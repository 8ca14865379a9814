"""The scenarios' error bound holds for every plan, and no proof goes past it."""

from itertools import product

import numpy as np
import pytest
from scipy import integrate, stats

from analytic.measures import Measure
from analytic.model import Action, Component, Gamma, Goal, Lifetime, Problem, Subsystem, Uniform
from analytic.optimise.clock import Clock
from analytic.optimise.formulation.options import Options
from analytic.optimise.formulation.scenarios import allowed_error, bounded_scenarios
from analytic.optimise.solver import solve


def test_a_wide_parallel_group_is_steeper_than_any_of_its_members(route):
    """Fixing the six in series is enough, by a margin that a short Gauss rule would miss."""

    def part(name, group, life, cost=None, factor=1):
        actions = [Action("fix", cost, 0, 0, factor)] if cost else []
        return Component(name, group, Lifetime(shape=1, scale=life), age=1, actions=actions)

    components = [part(f"s{n}", f"S{n}", 20, 1, 1e-8) for n in range(6)]
    components += [part(f"g{n}", "G", 1 / 3) for n in range(12)] + [part("h", "G", 1e6, 100, 1e-9)]

    def fails(length):
        group = np.expm1(-3 * length) ** 12 * -np.expm1(-length / 1e6)
        return group - (1 - group) * np.expm1(-6e-8 * length / 20)

    failure = integrate.quad(fails, 0, 2, epsabs=0, epsrel=1e-12)[0] / 2
    for margin, cost in ((1e-5, 6), (-1e-5, 106)):
        goal = Goal(reliability=1 - failure * (1 + margin))
        solution = solve(Problem(components=components, mission=Uniform(0, 2), goal=goal))
        assert (solution.status, solution.plan.cost) == ("optimal", cost)


@pytest.mark.parametrize("share", [1e-2, 1e-4, 1e-7])
@pytest.mark.parametrize(
    ("mission", "reference"),
    [(Uniform(0, 30), stats.uniform(0, 30)), (Gamma(10, 5), stats.gamma(4, scale=2.5))],
)
def test_no_plan_is_misjudged_by_more_than_the_bound(mission, reference, share):
    shapes, ages = np.array([0.8, 2, 3.5, 6, 1.5, 4]), np.array([3, 20, 15, 25, 30, 18])
    components = [
        Component(
            f"c{n}",
            "AB"[n // 4],
            Lifetime(shape=shape, scale=40),
            age=age,
            actions=[Action("renew", 1, 1, 0)],
        )
        for n, (shape, age) in enumerate(zip(shapes.tolist(), ages.tolist(), strict=True))
    ]
    problem = Problem(components=components, subsystems=[Subsystem("A", needs=3)], mission=mission)
    renewed = np.array(list(product([0, 1], repeat=6)))

    def works(length):
        after = ages * (1 - renewed)
        lasts = np.exp((after / 40) ** shapes - ((after + length) / 40) ** shapes)
        three = lasts[:, :4].prod(axis=1) * (1 + (1 / lasts[:, :4] - 1).sum(axis=1))
        return three * (1 - (1 - lasts[:, 4:]).prod(axis=1))

    ends = reference.ppf([0, 1 - 1e-12]).clip(0, 70)
    true = integrate.quad_vec(lambda t: works(t) * reference.pdf(t), *ends, epsabs=1e-13)[0]
    served = -np.log(np.median(true))
    scenarios, error, _ = bounded_scenarios(
        Options(problem, Clock()), Measure.RELIABILITY, served, allowed_error(served, share)
    )
    fails = scenarios.fails[2 * np.arange(6) + renewed]
    lasts = 1 - fails
    three = sum(
        np.where(np.array(up)[:, None], lasts[:, :4], fails[:, :4]).prod(axis=1)
        for up in product([False, True], repeat=4)
        if sum(up) >= 3
    )
    shown = three * (1 - fails[:, 4:].prod(axis=1)) @ scenarios.weights
    assert np.abs(shown - true)[true >= np.median(true)].max() <= error <= share
