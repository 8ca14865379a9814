"""The problem as the search sees it: never stricter than the real one."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from analytic.optimise.catalogue import Catalogue
from analytic.optimise.clock import Clock
from analytic.optimise.envelope import envelope_loads
from analytic.optimise.listing import Listing
from analytic.optimise.options import Options
from analytic.optimise.short_rule import Outlook
from analytic.optimise.target import LOAD, Target
from analytic.optimise.workload import Workload


@dataclass
class Surrogate:
    """`outlook`'s error was measured for risks up to `served`."""

    options: Options
    outlook: Outlook
    served: float
    loosest: Target
    clock: Clock
    _catalogues: dict[bool, Catalogue] = field(default_factory=dict, init=False)

    def target(self, risk: float, margin: int = 1) -> Target:
        """With the rule's error added to the limit on risk, or for `margin` -1 taken from it."""
        if risk > self.served and not self.outlook.exact and margin > 0:
            risk = math.inf
        return replace(self.loosest, risk=risk * (1 + margin * self.outlook.error))

    def sure_risk(self, bound: float) -> float:
        """A bound on the true risk from one on the surrogate's."""
        if math.isfinite(bound) and not self.outlook.exact:
            bound = min(bound, self.served)
        return bound * (1 - self.outlook.error)

    @cached_property
    def listing(self) -> Listing | None:
        return Listing.if_small(self.options, self.outlook)

    def catalogue(self, dominance: bool = True) -> Catalogue:
        if dominance not in self._catalogues:
            target = self.target(self.loosest.risk)
            self._catalogues[dominance] = Catalogue(
                self.options, self.outlook, target, self.clock, dominance
            )
        return self._catalogues[dominance]

    def with_envelope(self, workload: Workload) -> "Surrogate":
        """With a tighter limit on load, if one can be found."""
        rows = np.concatenate(self.options.worthwhile(self.outlook.fails))
        found = envelope_loads(self.options, rows, workload, self.clock)
        if found is None:
            return self
        amounts = self.loosest.amounts.copy()
        amounts[LOAD] = found[1]
        target = replace(self.loosest, amounts=amounts)
        return replace(self, options=self.options.with_loads(found[0]), loosest=target)
