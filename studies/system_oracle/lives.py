"""One part after its task: how it fails, and how it is mended."""

from typing import NamedTuple

import numpy as np
from scipy import integrate, stats

from studies.oracle.description import NOTHING, Floats, Task
from studies.system_oracle.description import Part
from studies.system_oracle.timeline import Timeline

_FAMILIES = {
    "weibull": stats.weibull_min,
    "exponential": stats.weibull_min,
    "lognormal": stats.lognorm,
    "gamma": stats.gamma,
}


class Life(NamedTuple):
    """A `hazard_factor` of 0 is a part that never fails."""

    part: Part
    working: bool
    age: float
    hazard_factor: float

    def _log(self, function: str, times: Floats | float) -> Floats:
        family = _FAMILIES[self.part.life]
        return getattr(family, function)(self.age + times, self.part.shape, scale=self.part.scale)

    def added_hazard(self, times: Floats) -> Floats:
        return self.hazard_factor * (self._log("logsf", 0.0) - self._log("logsf", times))

    def hazard(self, times: Floats) -> Floats:
        return self.hazard_factor * np.exp(self._log("logpdf", times) - self._log("logsf", times))

    def failed_by(self, times: Floats) -> Floats:
        return -np.expm1(-self.added_hazard(times)) if self.working else np.ones_like(times)

    def density(self, times: Floats) -> Floats:
        return self.working * self.hazard(times) * np.exp(-self.added_hazard(times))

    def down(self, timeline: Timeline) -> Floats:
        """q, where q' = h (1 - q) - q / mttr."""
        if not self.part.mttr:
            return self.failed_by(timeline.times)
        hazard = self.hazard(timeline.times)
        return timeline.solve(hazard, hazard + 1 / self.part.mttr, float(not self.working))

    def repair_cost(self, timeline: Timeline) -> float:
        """One repair for each failure in the mission, and one if it starts failed."""
        if not self.part.repair_cost:
            return 0.0
        failures = self.hazard(timeline.times) * (1 - self.down(timeline)) @ timeline.throughout
        return self.part.repair_cost * (float(failures) + (not self.working))


def after(part: Part, task: Task) -> Life:
    """A task that makes a part new also drops the hazard factor that it carried."""
    carried = part.hazard_factor if task.age_factor else 1.0
    working = part.working or task != NOTHING
    return Life(part, working, part.age * task.age_factor, carried * task.hazard_factor)


def level_tasks(
    part: Part, cost: float, time: float, levels: tuple[tuple[float, float], ...]
) -> list[Task]:
    """The imperfect levels, priced from a replacement by the mean residual life over the age."""
    logs, step = np.linspace(-30, 18, 1000, retstep=True)
    times = part.scale * np.exp(logs)
    survival = np.exp(-after(part, NOTHING).added_hazard(times))
    ratio = float(integrate.trapezoid(times * survival, dx=step)) / part.age
    shares = [(1 - age_factor) ** ratio for age_factor, _ in levels]
    return [
        Task(f"level-{number}", cost * share, time * share, *level)
        for number, (share, level) in enumerate(zip(shares, levels, strict=True), 2)
    ]
