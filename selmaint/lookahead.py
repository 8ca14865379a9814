"""What the state left behind is worth, for the `lookahead` policy.

The reliability limit ties the components together. Put a price on each component's failing, in
proportion to how much it matters to the system, and each is alone with a small Markov decision
problem in its age and hazard factor. The prices are set so that the components' long-run choices
just meet the limit. A component's cost-to-go after an action is then that action's surcharge.
"""

from collections.abc import Sequence

import numpy as np

from analytic.limits import most_hazard
from analytic.model import Action, Component, Condition, Floats, Problem, positions
from analytic.model.numerics import floats
from analytic.optimise.formulation.options import Surcharge
from analytic.reliability import chances_at, condition_array, hazard_of, part_chances
from selmaint.files.text import refusal

DISCOUNT = 0.97
_AGES = 24
_LOG_FACTORS = floats([-0.4, 0, 0.4, 1.3])
_LENGTHS = 4
_ROUNDS = 14


class _Future:
    """One component's decision problem, on a grid of (failed or working, hazard factor, age)."""

    def __init__(self, problem: Problem, component: Component) -> None:
        self.problem, self.index = problem, problem.position[component.id]
        self.lengths = problem.mission.quantile((np.arange(_LENGTHS) + 0.5) / _LENGTHS)
        oldest = min(
            float(component.lifetime.time_to_hazard(0, 4)), component.age + 40 * self.lengths[-1]
        )
        self.ages = np.linspace(0, max(oldest, 2 * self.lengths[-1], 1e-9), _AGES)
        grid = [
            Condition(working, age, factor)
            for working in (False, True)
            for factor in np.exp(_LOG_FACTORS).tolist()
            for age in np.maximum(self.ages, self.ages[1] / 4).tolist()
        ]
        offers = [
            problem.offers_for(component.in_condition(state), problem.levels) for state in grid
        ]
        width = max(map(len, offers))
        padded = [(*own, *own[:1] * (width - len(own))) for own in offers]
        after = [
            state.after(action) for state, own in zip(grid, padded, strict=True) for action in own
        ]
        self.costs = floats([[action.cost for action in own] for own in padded])
        fails, self.places, self.chances = self._next(after)
        self.fails = fails.reshape(self.costs.shape)
        self.values = np.zeros(len(grid))

    def _next(self, after: Sequence[Condition]) -> tuple[Floats, Floats, Floats]:
        """For each condition: its chance of failing; and where on the grid a mission leaves it."""
        table = condition_array(after)
        working, ages, factors = table.T
        fails = chances_at(self.problem, [self.index] * len(table), table, self.lengths)[0]
        fails = fails.mean(axis=(1, 2))
        flown = self.lengths.mean() * working
        level = np.interp(np.log(factors), _LOG_FACTORS, np.arange(len(_LOG_FACTORS)))
        places, chances = [], []
        for survives, chance, age in ((0, fails, ages + 0.6 * flown), (1, 1 - fails, ages + flown)):
            for row, row_share in _neighbours(level, len(_LOG_FACTORS)):
                for column, share in _neighbours(age / self.ages[1], _AGES):
                    places.append((survives * len(_LOG_FACTORS) + row) * _AGES + column)
                    chances.append(chance * row_share * share)
        return fails, np.array(places), np.array(chances)

    def settle(self, price: float) -> float:
        """Policy iteration at this price of failing; gives the long-run chance of failing."""
        states = np.arange(len(self.values))
        for _ in range(6):
            ahead = (self.values[self.places] * self.chances).sum(axis=0).reshape(self.costs.shape)
            now = self.costs + price * self.fails
            best = (now + DISCOUNT * ahead).argmin(axis=1)
            chosen = states * self.costs.shape[1] + best
            moves = np.eye(len(states))
            np.subtract.at(
                moves, (states, self.places[:, chosen]), DISCOUNT * self.chances[:, chosen]
            )
            values, fails = np.linalg.solve(
                moves, np.column_stack([now[states, best], self.fails[states, best]])
            ).T
            settled, self.values = np.allclose(values, self.values, rtol=1e-4), values
            if settled:
                break
        in_service = (len(_LOG_FACTORS) + 1) * _AGES + _AGES // 4
        return float(fails[in_service] * (1 - DISCOUNT))

    def worth(self, after: Sequence[Condition]) -> Floats:
        _, places, chances = self._next(after)
        return DISCOUNT * (self.values[places] * chances).sum(axis=0)


def _neighbours(position: Floats, size: int) -> list[tuple[Floats, Floats]]:
    below = np.clip(position, 0, size - 1.000001)
    return [(below.astype(int), 1 - below % 1), (below.astype(int) + 1, below % 1)]


def _hazard_and_importance(problem: Problem, fails: Floats) -> tuple[float, Floats]:
    """The system's -log R, and how fast it grows with each component's chance of failing."""
    total, importance = 0.0, np.empty(len(fails))
    for part in problem.modules.in_series():
        inside = positions(part)
        steps = 1e-4 * (1 - fails[inside])
        nudged = fails[inside, None] + np.eye(len(inside), len(inside) + 1) * steps[:, None]
        leaves = dict(zip(inside, np.stack([nudged, 1 - nudged], axis=1), strict=True))
        hazards = np.minimum(hazard_of(part_chances(part, leaves)), 700)
        total, importance[inside] = total + hazards[-1], (hazards[:-1] - hazards[-1]) / steps
    return total, np.maximum(importance, 0)


class Lookahead:
    """Gives the surcharges for a state. All but that last step is worked out once."""

    def __init__(self, problem: Problem) -> None:
        most = most_hazard(problem.goal.reliability)
        if problem.goal.objective != "min-cost" or not 0 < most < np.inf:
            fix = 'Set objective = "min-cost", with a reliability between 0 and 1.'
            raise refusal(
                "policy",
                f"lookahead weighs costs now against costs later, at a given reliability. {fix}",
            )
        if problem.has_standby or problem.counts_downtime:
            raise refusal("policy", "lookahead knows nothing of standby or downtime. Use optimal.")
        self.futures = [_Future(problem, component) for component in problem.components]
        fails = floats([2 * future.fails.min() for future in self.futures]).clip(1e-12, 0.6)
        price = sum(float(future.costs.max()) for future in self.futures) / most / 10
        for number in range(_ROUNDS):
            prices = price * _hazard_and_importance(problem, fails)[1]
            found = floats(list(map(_Future.settle, self.futures, prices))).clip(1e-12, 0.999)
            # The steps shrink, since discrete choices make both updates jump.
            fails += (found - fails) / (2 + number / 4)
            excess = _hazard_and_importance(problem, found)[0] / most
            price *= float(np.clip(excess, 0.3, 3)) ** (1 / (1 + number / 6))

    def __call__(self, state: Problem) -> Surcharge:
        def surcharge(index: int, actions: Sequence[Action]) -> Floats:
            condition = state.components[index].condition
            return self.futures[index].worth([condition.after(action) for action in actions])

        return surcharge
