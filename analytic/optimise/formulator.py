"""Choosing the scenarios: those that serve every plan that could still be the answer."""

import math

from analytic.optimise.formulation.formulation import Formulation
from analytic.optimise.formulation.options import Options
from analytic.optimise.formulation.scenarios import (
    bounded_scenarios,
    exact_scenarios,
    trial_scenarios,
)
from analytic.optimise.incumbent import Incumbent
from analytic.optimise.knapsack import Flags
from analytic.optimise.tolerances import GREATEST_HAZARD, SCENARIO_SHARE

_REUSE = 2.0  # scenarios made for one hazard serve those down to this much less


class Formulator:
    """Keeps its last formulation for as long as that serves, also from one solve to the next."""

    def __init__(self, options: Options, barred: Flags) -> None:
        self.options, self.barred = options, barred
        self._last: Formulation | None = None
        self._serves = (0.0, -1.0)  # the hazards that it is good for

    def trial(self) -> Formulation:
        """Few scenarios, which will do to find a plan, and bound nothing."""
        return Formulation(self.options, trial_scenarios(self.options), self.barred)

    def serving(self, incumbent: Incumbent) -> Formulation:
        """A trial one, while there is neither a limit on reliability nor a plan to beat in it."""
        by_hazard, (low, high) = incumbent.least is None, self._serves
        hazard = min(incumbent.most_hazard, incumbent.value if by_hazard else math.inf)
        unknown = by_hazard and math.isinf(hazard) and not incumbent.best
        if self._last and (unknown or low <= hazard <= high):
            return self._last
        weighs_hazard = by_hazard or math.isfinite(hazard)
        if scenarios := exact_scenarios(self.options, incumbent.formula, weighs_hazard):
            self._serves = (0.0 if weighs_hazard else math.inf, math.inf)
        elif unknown:
            scenarios = trial_scenarios(self.options)
        else:
            # A cost is less sensitive: a plan within the margin of the limit is simply checked.
            gap = min(incumbent.gap if by_hazard else max(incumbent.gap, 1e-6), 1e-4)
            scenarios = bounded_scenarios(self.options, hazard, SCENARIO_SHARE * gap)
            beyond = hazard > GREATEST_HAZARD
            self._serves = (GREATEST_HAZARD, math.inf) if beyond else (hazard / _REUSE, hazard)
        self._last = Formulation(self.options, scenarios, self.barred)
        return self._last
