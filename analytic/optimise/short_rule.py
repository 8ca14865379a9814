"""A few mission lengths that stand for the whole law in the search, with their measured error.

The error is measured against adaptive quadrature, on every option's own curve and on whole plans
scaled to the risk that matters. The search widens its limits by `SAFETY` times the worst.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from analytic.model import Distribution, Floats, positions
from analytic.model.numerics import floats
from analytic.optimise.clock import Clock
from analytic.optimise.options import Options
from analytic.optimise.target import mission_risk
from analytic.quadrature import Rule, accurate_rule, expect, gauss_rule
from analytic.reliability import component_chances, part_chances, risk_of

SAFETY = 10
EXACT_ERROR = 1e-13  # what rounding leaves when the lengths are the law itself
_FEW_POINTS = (4, 6, 8, 10, 12)
_MANY_POINTS = (14, 16, 20, 24, 32, 48)
_RANDOM_PROBES = 2


class Outlook(NamedTuple):
    """Each option's chance of failing at each length, the lengths' weights, and the error of risk
    that they can cause, as a share of the risk."""

    fails: Floats
    weights: Floats
    error: float
    exact: bool = False  # the error is rounding alone, and holds at any risk


@lru_cache(maxsize=32)
def _gauss_rules(law: Distribution, many: bool) -> list[Rule]:
    """Rules in the length itself; then in variables that suit long tails and lengths near 0."""
    middle = float(law.quantile(0.5)) or float(law.upper_quantile(0))
    scale = 3 * middle

    def bumps(lengths: Floats) -> Floats:
        squeezed = lengths / (lengths + scale)
        return np.array([1 + np.cos(turns * squeezed) / 2 for turns in (10, 40, 100)])

    long_rule = accurate_rule(law, bumps)
    variables: list[tuple[Callable[[Floats], Floats], Callable[[Floats], Floats]]] = [
        (lambda u: u, lambda z: z),
        (lambda u: np.log1p(u / scale), lambda z: scale * np.expm1(z)),
        (lambda u: np.log1p((u / scale) ** 0.4), lambda z: scale * np.expm1(z) ** 2.5),
    ]
    rules = []
    for points in _MANY_POINTS if many else _FEW_POINTS:
        for forward, back in variables if many else variables[:1]:
            rule = gauss_rule(long_rule, points, forward(long_rule.lengths))
            rules.append(Rule(back(rule.lengths), rule.weights))
    return rules


def _probe_risks(options: Options, mean_fails: Floats) -> Callable[[Floats], Floats]:
    """The risk by mission length of the best plan, the worst that works, and some random ones."""
    dead = 2.0 * (mean_fails == 1)
    noise = np.random.default_rng(0).random((_RANDOM_PROBES, len(dead)))
    rankings = [mean_fails, dead - mean_fails, *(dead + noise)]
    probes = np.array([options.best_rows(ranking) for ranking in rankings]).T
    lifetimes = [options.lifetimes[row] for row in probes.ravel().tolist()]
    conditions, width = options.conditions[probes], len(rankings)
    parts = [(part, positions(part)) for part in options.problem.structure.in_series()]

    def risks(lengths: Floats) -> Floats:
        total = np.zeros((width, len(lengths)))
        for part, inside in parts:
            laws = [life for i in inside for life in lifetimes[i * width : (i + 1) * width]]
            each = component_chances(laws, conditions[inside].reshape(-1, 3), lengths)
            leaves = each.reshape(2, len(inside), width, -1).swapaxes(0, 1)
            total += risk_of(part_chances(part, dict(zip(inside, leaves, strict=True))))
        return np.minimum(total, 1e100)

    return risks


def _scaled(risks: Floats, scales: Floats) -> Floats:
    """Rows of risk for each level and probe."""
    return (scales[:, :, None] * risks).reshape(-1, risks.shape[1])


def _scales(risks: Floats, weights: Floats, levels: Floats) -> Floats:
    """Factors that bring each probe's risk near each level, or leave it if it is far above."""
    own = np.maximum(mission_risk(risks, weights), 1e-200)
    wanted = np.maximum(levels, own[0])[:, None]
    scales = np.minimum(wanted / own, 1e3)
    for _ in range(3):
        reached = mission_risk(_scaled(risks, scales), weights).reshape(scales.shape)
        scales = np.minimum(scales * wanted / np.maximum(reached, 1e-200), 1e3)
    return scales


def outlook(
    options: Options, formula: str, levels: Floats, tolerance: float, clock: Clock
) -> Outlook:
    """The shortest rule that is within `tolerance` for plans whose risk is near `levels`."""
    mission = options.problem.mission
    if mission.atoms is not None and formula == "exact" and len(mission.atoms[0]) <= 16:
        return Outlook(options.fails(mission.atoms[0]), mission.atoms[1], EXACT_ERROR, True)
    mean_fails = options.mean_fails(clock)
    if formula == "independent" or len(options.starts) == 2 or not len(levels):
        return Outlook(mean_fails[:, None], np.ones(1), 1e-11, True)

    probe_risks = _probe_risks(options, mean_fails)
    rules = _gauss_rules(mission, False)
    risks = probe_risks(np.concatenate([rule.lengths for rule in rules]))
    scales = _scales(risks[:, -len(rules[-1].weights) :], rules[-1].weights, levels)

    def probe_chances(lengths: Floats) -> Floats:
        clock.check()
        scaled = _scaled(probe_risks(lengths), scales)
        return np.vstack([-np.expm1(-scaled), np.exp(-scaled)])

    true_risks = risk_of(np.maximum(expect(mission, probe_chances).reshape(2, -1), 1e-300))
    for many in (False, True):
        if many:
            rules = _gauss_rules(mission, True)
            risks = probe_risks(np.concatenate([rule.lengths for rule in rules]))
        ends = np.cumsum([len(rule.weights) for rule in rules])
        for rule, own in zip(rules, np.split(risks, ends[:-1], axis=1), strict=True):
            found = np.minimum(mission_risk(_scaled(own, scales), rule.weights), 690)
            error = _worst_error(found, np.minimum(true_risks, 690))
            if error <= tolerance:
                clock.check()
                fails = options.fails(rule.lengths)
                error = max(error, _worst_error(fails @ rule.weights, mean_fails))
                if error <= tolerance:
                    return Outlook(fails, rule.weights, SAFETY * error + 1e-11)

    # No short rule serves, as when a lifetime has a kink inside the mission's range.
    rule = accurate_rule(mission, lambda u: np.vstack([probe_chances(u), options.fails(u)]))
    return Outlook(options.fails(rule.lengths), rule.weights, 1e-10)


def _worst_error(found: Floats, true: Floats) -> float:
    return float((np.abs(found - true) / (floats(true) + 1e-30)).max())
