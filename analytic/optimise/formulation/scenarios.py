"""A random moment, such as the mission's end, as a few scenarios, with a bound on their error.

The range of lengths is cut into panels, and each gets a Gauss rule with as many points as
`quadrature_error` calls for. Panels and rules are in a variable that is the root of a short length
and the logarithm of a long one, which tames both a new part's hazard near 0 and a long tail.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from analytic.measures import Measure, MissionEnd, Moment, moment_of
from analytic.model import Fault, Floats, InputError
from analytic.optimise.formulation.options import Options
from analytic.optimise.formulation.quadrature_error import GROWTHS, POINTS, Roughness
from analytic.optimise.knapsack import Scenarios
from analytic.optimise.tolerances import FORMULA_ERROR, GREATEST_HAZARD
from analytic.quadrature import Rule, gauss_rule, typical_length

_FEW_LENGTHS = 16  # a mission with no more than these is its own set of scenarios
_TRIAL_POINTS, _FEW_TRIAL_POINTS = 12, 4
_MOST_NUMBERS = 12_000_000  # options times scenarios; their patterns take some 300 bytes for each
_POINTS_A_PANEL = 32  # with more than these, two panels usually need fewer
_MOST_PANELS = 40
_GREATEST_CAP = 1e13  # a weight much greater would magnify rounding into roughness


class Discretised(NamedTuple):
    """Scenarios, and the margins that they call for.

    No plan whose hazard is at most `served` is more reliable than they say by more than `error`.
    Trial scenarios promise nothing, and serve 0.
    """

    scenarios: Scenarios
    error: float = 0.0
    served: float = math.inf

    def lenient(self, hazard: float) -> float:
        """The most that the scenarios can show for a plan whose true hazard is at most this."""
        if hazard > self.served:
            return math.inf
        return _shifted(hazard, -self.error) * (1 + FORMULA_ERROR)

    def sure(self, bound: float) -> float:
        """A bound on the true hazard, from one on the scenarios'."""
        if math.isinf(bound):
            return bound
        return min(_shifted(bound, self.error), self.served) * (1 - FORMULA_ERROR)


def _shifted(hazard: float, reliability: float) -> float:
    """The hazard of a reliability that is so much higher."""
    if not reliability:
        return hazard
    share = reliability * math.exp(min(hazard, 700))
    return hazard - math.log1p(share) if share > -1 else math.inf


class _Panel(NamedTuple):
    start: float  # in the variable
    end: float
    mass: float
    points: int
    error: float


def exact_scenarios(
    options: Options, measure: Measure, formula: str, weighs_hazard: bool
) -> Discretised | None:
    """Scenarios that have no error of their own, where there are such."""
    problem = options.problem
    atoms = moment_of(problem.mission, measure).atoms
    if formula == "exact" and atoms is not None and len(atoms[0]) <= _FEW_LENGTHS:
        return Discretised(_at_lengths(options, Rule(*atoms)))
    if measure != Measure.RELIABILITY or options.combinations or problem.has_repairs:
        return (
            None
            if weighs_hazard
            else trial_scenarios(options, measure, 1)._replace(served=math.inf)
        )
    if formula == "independent" or len(problem.components) == 1 or not weighs_hazard:
        return Discretised(
            _in_each_draw(options.mean_fails()[:, :, None], np.ones(1), ordered=True)
        )
    return None


def trial_scenarios(options: Options, measure: Measure, points: int = 0) -> Discretised:
    """One short Gauss rule: good for finding plans, and of no use for a bound."""
    axis = _Axis(moment_of(options.problem.mission, measure))
    few = options.has_many_curves and measure == Measure.RELIABILITY
    points = points or (_FEW_TRIAL_POINTS if few else _TRIAL_POINTS)
    atoms = axis.moment.atoms
    is_short = atoms is not None and len(atoms[0]) <= _FEW_LENGTHS
    rule = Rule(*atoms) if atoms and is_short else _gauss(axis, *axis.span(1e-9), points)
    return Discretised(_at_lengths(options, rule), served=0.0)


def share_of(fails: float, share: float) -> float:
    """This share of a chance of failing, but no less than the formulas can tell apart."""
    return max(share * fails, 3 * FORMULA_ERROR * fails, 1e-35)


def allowed_error(served: float, share: float) -> float:
    """This share of the lesser chance, of failing or of working, at this hazard."""
    fails = -math.expm1(-served)
    return max(share * min(fails, math.exp(-served)), share_of(fails, 0))


def bounded_scenarios(
    options: Options, measure: Measure, served: float, allowed: float
) -> Discretised:
    """Scenarios for plans whose hazard is at most `served`, which aim at the `allowed` error.

    Curves with kinks may leave it greater.
    """
    axis = _Axis(moment_of(options.problem.mission, measure))
    if not served:  # a plan that cannot fail is judged rightly by any scenarios
        return trial_scenarios(options, measure)._replace(served=math.inf)
    # Without repairs, reliability falls with time. So a plan that matters is not too unreliable at
    # this one.
    pivot, later = axis.moment.early(0.5 * math.exp(-served))
    most_hazard, draws = math.inf, options.problem.lives.count
    if served <= GREATEST_HAZARD and not options.problem.has_repairs and draws == 1:
        most_hazard = -math.log1p(math.expm1(-served) / later)
    at_pivot = options.fails(np.array([pivot])).ravel()
    # To the bound, an option in another draw is one more option.
    joint = {
        gate: slice(ways.own.start * draws, ways.own.stop * draws)
        for gate, ways in options.combinations.items()
    }
    roughness = Roughness(options.blocks, options.starts * draws, joint)

    def panel(start: float, end: float, allowed: float) -> _Panel:
        mass = axis.mass(start, end)
        if mass <= allowed:
            return _Panel(start, end, mass, 1, mass)
        cap = min(1e6 * mass / allowed, _GREATEST_CAP)
        curves = options.fails(axis.lengths((start + end + (end - start) * POINTS) / 2))
        curves = curves.reshape(-1, len(POINTS))
        scales = 2 * mass * roughness.norms(curves, cap, at_pivot, most_hazard) + 1e-300
        points = np.clip(
            np.ceil((np.log(scales) - math.log(allowed)) / 2 / np.log(GROWTHS)), 1, _POINTS_A_PANEL
        )
        errors = np.minimum(scales / np.minimum(GROWTHS ** (2 * points), cap), mass)
        best = np.lexsort([points, np.maximum(errors, allowed)])[0]
        # Where no rule is good enough, more points buy little.
        return _Panel(
            start, end, mass, int(points[best]) if errors[best] < mass else 4, errors[best]
        )

    panels = [panel(*axis.span(allowed / 8), 0.75 * allowed)]
    errors = [panels[0].error]
    while errors[-1] > 0.75 * allowed and len(panels) < _MOST_PANELS and not _is_noise(errors):
        worst = max(panels, key=lambda one: one.error)
        middle = (worst.start + worst.end) / 2
        panels.remove(worst)
        panels += [
            panel(start, end, allowed / (4 * len(panels) + 4))
            for start, end in ((worst.start, middle), (middle, worst.end))
        ]
        errors.append(sum(one.error for one in panels))
    rules = [
        (_gauss(axis, one.start, one.end, one.points), one.mass)
        for one in sorted(panels)
        if one.mass
    ]
    lengths = np.concatenate([rule.lengths for rule, _ in rules])
    weights = np.concatenate([rule.weights * mass for rule, mass in rules])
    scenarios = _at_lengths(options, Rule(lengths, weights / weights.sum()))
    return Discretised(scenarios, sum(one.error for one in panels) + allowed / 4, served)


def _is_noise(errors: list[float]) -> bool:
    """Whether splitting has ceased to lower an error that is down at the curves' own rounding."""
    return len(errors) > 5 and errors[-6] / 2 < errors[-1] < 1e-11


def optimistic_scenarios(options: Options, measure: Measure) -> Discretised:
    """Each stretch of time at its safest, which flatters every plan and so needs no margin."""
    moment = moment_of(options.problem.mission, measure)
    below = np.concatenate([[0], np.geomspace(1e-16, 0.5, 63), [1]])
    if isinstance(moment, MissionEnd):
        lengths = moment.mission.quantile(below[:-1] * (1 - 1e-12))
        return Discretised(_at_lengths(options, Rule(lengths, np.diff(below))))
    # The density within a mission falls, and is at most 1 / mean. So these come early enough.
    starts = below[:-1] * moment.mean
    scenarios = _at_lengths(options, Rule(starts, np.diff(below)))
    if options.problem.has_repairs:  # a later time may be safer: only q = 0 is sure to flatter
        components = options.problem.components
        mended = np.flatnonzero([components[index].mttr or 0 for index in options.owner.tolist()])
        scenarios.fails[mended] = 0
    return Discretised(scenarios)


def _at_lengths(options: Options, rule: Rule) -> Scenarios:
    draws = options.problem.lives.count
    if draws > (most := max(1, _MOST_NUMBERS // (len(options.actions) * len(rule.lengths)))):
        fix = f"Keep the first {float(f'{0.8 * most:.1g}'):,.0f}, or offer fewer actions."
        raise InputError([Fault("draws", f"{draws:,} are too many for this search. {fix}")])
    fails = options.fails(rule.lengths)
    if options.problem.has_repairs:
        return _in_each_draw(fails, rule.weights, ordered=False)
    # Rounding must not make a longer mission look safer.
    return _in_each_draw(np.maximum.accumulate(fails, axis=2), rule.weights, ordered=True)


def _in_each_draw(fails: Floats, weights: Floats, ordered: bool) -> Scenarios:
    """From chances of shape (option, draw, time). The times' order is lost between draws."""
    draws = fails.shape[1]
    return Scenarios(
        fails.reshape(len(fails), -1), np.tile(weights / draws, draws), ordered and draws == 1
    )


class _Axis(NamedTuple):
    """The variable log(1 + √(time / median length)), in which panels are laid out."""

    moment: Moment

    @property
    def _unit(self) -> float:
        return typical_length(self.moment.mission)

    def variable(self, lengths: Floats) -> Floats:
        return np.log1p(np.sqrt(lengths / self._unit))

    def lengths(self, variable: Floats) -> Floats:
        return self._unit * np.expm1(variable) ** 2

    def span(self, tail: float) -> tuple[float, float]:
        """Leaves out at most this probability at each end."""
        tail = 10 ** math.floor(math.log10(tail))  # a round figure, so that rules are reused
        ends = self.variable(np.array(self.moment.span(tail)))
        return float(ends[0]) * (1 - 1e-15), float(ends[1]) * (1 + 1e-15)

    def mass(self, start: float, end: float) -> float:
        return float(_long_rule(self, start, end).weights.sum())


@lru_cache(maxsize=512)
def _long_rule(axis: _Axis, start: float, end: float) -> Rule:
    """The moment's own distribution on a panel, accurate for any polynomial that is used there."""

    def waves(lengths: Floats) -> Floats:
        place = (2 * axis.variable(lengths) - start - end) / (end - start + 1e-300)
        degrees = np.array([[7], [20], [2 * _POINTS_A_PANEL]])
        return 2 + np.cos(degrees * np.arccos(np.clip(place, -1, 1)))

    return axis.moment.rule_between(waves, *axis.lengths(np.array([start, end])))


@lru_cache(maxsize=512)
def _gauss(axis: _Axis, start: float, end: float, points: int) -> Rule:
    lengths, weights = _long_rule(axis, start, end)
    rule = gauss_rule(Rule(lengths, weights / weights.sum()), points, axis.variable(lengths))
    return Rule(axis.lengths(rule.lengths), rule.weights)
