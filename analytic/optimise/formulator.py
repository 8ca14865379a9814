"""Choosing the scenarios: those that serve every plan that could still be the answer."""

import math

from analytic.measures import Measure
from analytic.optimise.aim import Aim
from analytic.optimise.formulation.formulation import Formulation
from analytic.optimise.formulation.options import Options
from analytic.optimise.formulation.scenarios import (
    Discretised,
    allowed_error,
    bounded_scenarios,
    exact_scenarios,
    optimistic_scenarios,
    share_of,
    trial_scenarios,
)
from analytic.optimise.incumbent import Incumbent
from analytic.optimise.knapsack import Flags
from analytic.optimise.tolerances import GREATEST_HAZARD, SCENARIO_SHARE

_GAP_WITH_MANY_CURVES = 1e-3
_NO_HAZARDS = (0.0, -1.0)  # an empty range
_REUSE = 2.0  # scenarios made for one hazard or value serve those down to this much less


class Formulator:
    """Keeps its last formulation for as long as that serves, also from one solve to the next."""

    def __init__(self, options: Options, barred: Flags) -> None:
        self.options, self.barred = options, barred
        self._sources = {measure: _Source(options, measure) for measure in Measure}
        self._last: Formulation | None = None
        self._trial: Formulation | None = None

    def trial(self, aim: Aim) -> Formulation:
        """Few scenarios, which will do to find a plan, and bound nothing."""
        if self._trial is None or list(self._trial.margins) != aim.measures:
            margins = {measure: trial_scenarios(self.options, measure) for measure in aim.measures}
            self._trial = Formulation(self.options, margins, self.barred)
        return self._trial

    def for_plans(self, incumbent: Incumbent) -> Formulation:
        """For a search that proves nothing. With many draws, a bound's scenarios would slow it."""
        return (
            self.trial(incumbent.aim) if self.options.has_many_curves else self.serving(incumbent)
        )

    def serving(self, incumbent: Incumbent) -> Formulation:
        """A trial one, while there is neither a limit on a measure nor a plan to beat in it."""
        margins = {one: self._sources[one].serving(incumbent) for one in incumbent.aim.measures}
        known = self._last.margins if self._last else {}
        if self._last is None or any(known.get(key) is not one for key, one in margins.items()):
            self._last = Formulation(self.options, margins, self.barred)
        return self._last


class _Source:
    """One measure's scenarios, and the hazards and values that the last of them are good for."""

    def __init__(self, options: Options, measure: Measure) -> None:
        self.options, self.measure = options, measure
        self._last: Discretised | None = None
        self._hazards, self._least_value = _NO_HAZARDS, 0.0

    def serving(self, incumbent: Incumbent) -> Discretised:
        """Scenarios whose error is small beside the gap, for every plan that could still win.

        Those are the plans within the measure's limit, and no worse than the incumbent. While
        nothing rules any plan out, trial scenarios stand in.
        """
        options, measure, aim = self.options, self.measure, incumbent.aim
        by_hazard, price = aim.least is None and measure == aim.measure, aim.prices.get(measure)
        hazard = min(aim.limits.get(measure, math.inf), incumbent.value if by_hazard else math.inf)
        unknown = bool(by_hazard or price) and math.isinf(hazard) and not incumbent.best
        low, high = self._hazards
        if self._last and (
            unknown or (low <= hazard <= high and incumbent.value >= self._least_value)
        ):
            return self._last
        weighs_hazard = by_hazard or bool(price) or math.isfinite(hazard)
        # A cost is less sensitive: a plan within the margin of the limit is simply checked.
        gap = min(incumbent.gap if by_hazard or price else max(incumbent.gap, 1e-6), 1e-4)
        if options.has_many_curves:
            gap = _GAP_WITH_MANY_CURVES
        beyond, self._least_value = hazard > GREATEST_HAZARD, 0.0
        hazards = (GREATEST_HAZARD, math.inf) if beyond else (hazard / _REUSE, hazard)
        allowed = math.inf if beyond else allowed_error(hazard, SCENARIO_SHARE * gap)
        if scenarios := exact_scenarios(options, measure, incumbent.formula, weighs_hazard):
            hazards = (0.0 if weighs_hazard else math.inf, math.inf)
        elif unknown:
            scenarios, hazards = trial_scenarios(options, measure), _NO_HAZARDS
        elif price and incumbent.best:
            # No better plan fails so often that this alone costs more.
            fails = min(incumbent.value / price, 1)
            served = min(hazard, -math.log1p(-fails) * (1 + 1e-9) if fails < 1 else math.inf)
            allowed = min(allowed, share_of(fails, SCENARIO_SHARE * gap / len(aim.prices)))
            scenarios = bounded_scenarios(options, measure, served, allowed)
            self._least_value = min(incumbent.value, price) / _REUSE
        else:
            self._least_value = math.inf if price else 0.0
            scenarios = (
                optimistic_scenarios(options, measure)
                if beyond
                else bounded_scenarios(options, measure, hazard, allowed)
            )
        self._last, self._hazards = scenarios, hazards
        return scenarios
