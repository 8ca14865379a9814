"""One solve of jobs that do not interact. Each stage runs only if those before have left a gap.

The search works on a lenient knapsack: a few scenarios stand for the mission, and one row for the
chance of being on time. Its optimum is a bound. A plan becomes the answer only after the accurate
formulas pass it, so the answer is valid wherever the time runs out.
"""

import math
from collections.abc import Callable
from itertools import count

import numpy as np

from analytic.model import Floats, Plan
from analytic.optimise.clock import OutOfTime
from analytic.optimise.formulation.formulation import Formulation, Posed
from analytic.optimise.formulator import Formulator
from analytic.optimise.incumbent import Incumbent
from analytic.optimise.knapsack import COMPARED, Indices, Knapsack
from analytic.optimise.on_time.crew import FEW_JOBS, Crew, Undecided
from analytic.optimise.on_time.crew_limit import crew_limit
from analytic.optimise.on_time.load_limit import LoadLimit
from analytic.optimise.on_time.long_jobs import limit_on_long_jobs
from analytic.optimise.on_time.one_repairer import one_repairer_limit
from analytic.optimise.on_time.plan_search import PlanSearch
from analytic.optimise.patterns.pool import WIDE_BLOCK
from analytic.optimise.search import in_play
from analytic.optimise.search.enumeration import Enumeration, is_small
from analytic.optimise.search.method import search_for
from analytic.optimise.search.plan_set import PlanSet
from analytic.optimise.search.pricing_loop import PricingLoop
from analytic.timing import additive_scale

_FIRST_ROUNDS, _MOST_ROUNDS, _IDLE_ROUNDS = 2, 30, 5  # of the search for plans that are on time
_MANY_SCENARIOS = 20
_SECOND_EFFORT = 4  # for a crew's second row, in times the first
_MOST_PATTERNS_LISTED = 100_000
_MOST_COMPONENTS_JUDGED = 400
_FEW_CANDIDATES, _FEW_SECONDS = 60, 0.5
_MOST_UNDECIDED = 30


def _wide_blocks(knapsack: Knapsack) -> int:
    return sum(knapsack.ways(block) > WIDE_BLOCK for block in knapsack.blocks)


class Stages:
    """`limit` is the closest row so far for the chance of being on time."""

    def __init__(self, crew: Crew, formulator: Formulator, incumbent: Incumbent) -> None:
        self.crew, self.options, self.clock = crew, crew.options, crew.clock
        self.formulator, self.incumbent = formulator, incumbent
        self.limit = crew.first_limit
        self.long_jobs = limit_on_long_jobs(self.options, crew.too_long) if crew.size > 1 else None
        self.plan_search = PlanSearch(crew, incumbent)

    def run(self, prove: bool) -> None:
        stages: list[Callable[[], None]] = [self.presolve, self.find_a_plan, self.search]
        if prove:
            stages += [self.check_a_few, self.tighten, self.check_a_few, self.improve_plan]
            stages += [self.tighten, self.check_in_order]
        for stage in stages:
            if not self.incumbent.proven:
                stage()

    def presolve(self) -> None:
        """There is no plan if some component's every option is too long."""
        if np.logical_and.reduceat(self.crew.too_long, self.options.starts[:-1]).any():
            self.incumbent.raise_bound(math.inf)

    def find_a_plan(self) -> None:
        """Quickly, and with no proof unless the problem is small."""
        problem = self.options.problem
        # It is dear to bound the scenarios' error for these, and a plan comes first.
        is_dear = problem.has_repairs or problem.has_standby or self.options.has_many_curves
        posed = self._posed(self.formulator.trial(self.incumbent.aim) if is_dear else None)
        knapsack = posed.knapsack
        if is_small(knapsack):
            self._enumerate(posed)
            return
        if _wide_blocks(knapsack) > 1 and len(knapsack.scenarios.weights) > _MANY_SCENARIOS:
            posed = self._posed(self.formulator.trial(self.incumbent.aim))
        elif self.limit.exact and not posed.is_trial:
            return  # the search itself starts with a dive
        search = search_for(posed.pool(), posed.target)
        search.dive()
        self._offer_best(search.found[-1:])
        if not self.incumbent.best and not self.limit.exact:
            self._find_a_punctual_plan()

    def search(self) -> None:
        """Solves the knapsack under the present limit on load. Its optimum is a bound."""
        # There is no use in pinning down the optimum of a row that lets late plans through.
        posed = self._posed(gap=self.plan_search.doubt(self.incumbent.relative_gap))
        if is_small(posed.knapsack):
            self._enumerate(posed)
            return
        search = search_for(posed.pool(), posed.target, posed.cutoff(self.incumbent.value))
        try:
            search.prove()
        finally:
            self.incumbent.raise_bound(posed.true_bound(search.bound))
            self._offer_best(search.found[-4:])
        if not self.incumbent.proven and self._formulation() is not posed.formulation:
            self.search()  # a far more reliable plan has called for finer scenarios

    def tighten(self) -> None:
        """Finds a closer row for the on-time limit, and searches under it."""
        if self.limit.exact or additive_scale(self.options.problem) is not None:
            return
        self.clock.report("bounding the chance of finishing on time")
        if self.crew.size == 1:
            self._tighten_for_one_repairer()
        elif reference := self.plan_search.reference:
            effort = 1 if self.limit is self.crew.first_limit else _SECOND_EFFORT
            plans = in_play.some_in_play(self._loop(self._posed()))
            self._search_under(crew_limit(self.crew, reference, plans, effort))

    def improve_plan(self) -> None:
        """Varies the loads, until several rounds in a row have found nothing better."""
        # The loads of a close row know best what a crew can share out.
        known = None if self.limit is self.crew.first_limit else self.limit.loads
        idle = 0
        for _ in range(_MOST_ROUNDS if self.plan_search.reference else 0):
            before = self.incumbent.value
            self.clock.report("looking for a better plan")
            self.plan_search.round(self._dives, known)
            idle = 0 if self.incumbent.value < before else idle + 1
            if idle == _IDLE_ROUNDS or self.incumbent.proven:
                return

    def check_a_few(self) -> None:
        """Where plans have few jobs, this often ends the search sooner than a closer row would."""
        reference = self.plan_search.reference
        if reference and len(reference.jobs) <= FEW_JOBS:
            self.check_in_order(_FEW_CANDIDATES, _FEW_SECONDS)

    def check_in_order(self, most: float = math.inf, seconds: float = math.inf) -> None:
        """Puts the plans that the knapsack still allows before the formulas, the best first."""
        posed, clock = self._posed(), self.clock
        components = len(self.options.problem.components)
        if components > _MOST_COMPONENTS_JUDGED or is_small(posed.knapsack):
            return
        undecided, counter = list[float](), count(1)

        def judge(rows: Indices) -> float:
            if next(counter) > most:
                raise OutOfTime
            self._judge(rows, undecided)
            return posed.cutoff(self.incumbent.value)

        pool = posed.pool(dominance=False)
        search = search_for(pool, posed.target, posed.cutoff(self.incumbent.value), judge)
        try:
            with clock.until(min(clock.limit, clock.elapsed + min(seconds, clock.patience))):
                search.prove()
        except OutOfTime:
            clock.check()  # it may have been only this stage's own allowance
        finally:
            self.incumbent.raise_bound(posed.true_bound(min([search.bound, *undecided])))

    # What the search is asked

    def _formulation(self) -> Formulation:
        return self.formulator.serving(self.incumbent)

    def _posed(
        self, formulation: Formulation | None = None, gap: float = 0, **more: tuple[Floats, float]
    ) -> Posed:
        more = self._rows(self.limit) | more
        incumbent, formulation = self.incumbent, formulation or self._formulation()
        gap = max(gap, incumbent.gap)
        return formulation.posed(incumbent.aim, gap, **more)

    def _rows(self, limit: LoadLimit) -> dict[str, tuple[Floats, float]]:
        """The resources that stand for the chance of being on time."""
        rows = {"load": limit, "long jobs": self.long_jobs}
        return {name: row[:2] for name, row in rows.items() if row and math.isfinite(row.most)}

    def _loop(self, posed: Posed) -> PricingLoop:
        return PricingLoop(posed.pool(), posed.target, posed.cutoff(self.incumbent.value))

    def _dives(
        self, loads: Floats, most_reliable: bool = False
    ) -> Callable[[float], list[Indices]]:
        """From a limit on these loads to good plans: by the objective, or the most reliable."""
        incumbent = self.incumbent
        aim = incumbent.aim.most_reliable() if most_reliable else incumbent.aim
        rows = self._rows(LoadLimit(loads, COMPARED))
        posed = self.formulator.for_plans(incumbent).posed(aim, incumbent.gap, **rows)
        pool, column = posed.pool(), posed.knapsack.resources.index("load")

        def dive(most: float) -> list[Indices]:
            search = search_for(pool, posed.target.limited(column, most))
            search.dive()
            return search.found

        return dive

    # Plans

    def _offer_best(self, found: list[Indices]) -> None:
        """The last first, until one is taken. That one is worth its check even if time is up."""
        before = self.incumbent.value
        for rows in reversed(found):
            with self.clock.until(math.inf):
                if not self.limit.exact:
                    self.plan_search.attempt(rows)
                elif self.incumbent.could_take(self.options, rows):
                    self._offer(rows, self.crew.arranged(self.options.jobs(rows)))
            if self.incumbent.value < before or self.clock.elapsed > self.clock.limit:
                return

    def _offer(self, rows: Indices, plan: Plan | None) -> None:
        if plan is not None:
            self.incumbent.offer(self.options, rows, plan)

    def _find_a_punctual_plan(self) -> None:
        for _ in range(_FIRST_ROUNDS if self.plan_search.reference else 0):
            self.plan_search.round(self._dives)
        if self.incumbent.best or self.incumbent.least is None:
            return
        # The most reliable plan may just meet the limit. If not, it is the one to show.
        for rows in self._dives(self.limit.loads, most_reliable=True)(self.limit.most)[-1:]:
            self.plan_search.attempt(rows)
            for _ in range(_FIRST_ROUNDS):
                self.plan_search.round(lambda loads: self._dives(loads, most_reliable=True))

    def _enumerate(self, posed: Posed) -> None:
        incumbent, undecided = self.incumbent, list[float]()
        for value, rows in Enumeration(posed.knapsack).best_first(posed.target):
            incumbent.raise_bound(posed.true_bound(min([value, *undecided])))
            if incumbent.proven or (incumbent.best and (posed.is_trial or undecided)):
                return
            self.clock.check()
            self._judge(rows, undecided)
            if incumbent.proven:
                return
        incumbent.raise_bound(posed.true_bound(min([math.inf, *undecided])))

    def _judge(self, rows: Indices, undecided: list[float]) -> None:
        """Settles whether a plan meets the goal, or adds a bound on its value to `undecided`."""
        if not self.incumbent.could_take(self.options, rows):
            return
        if self.clock.elapsed > 0.5:
            self.clock.report("checking candidate plans one by one")
        try:
            self._offer(rows, self.crew.decided(self.options.jobs(rows)))
        except Undecided:
            least = self.incumbent.least
            undecided.append(0.0 if least is None else self.options.total(least, rows))
            if len(undecided) > _MOST_UNDECIDED:
                raise OutOfTime from None

    # Closer rows

    def _search_under(self, limit: LoadLimit | None) -> None:
        if limit:
            self.limit = limit
            self.search()

    def _tighten_for_one_repairer(self) -> None:
        """A row leaves fewer plans in play, and so lets the next one be closer still."""
        incumbent, gap = self.incumbent, math.inf
        if self.limit is self.crew.first_limit and _wide_blocks(self._formulation().knapsack):
            self._search_for_one_repairer(None)  # listing the plans in play would be slow
        while not incumbent.proven and incumbent.relative_gap < 0.7 * gap:
            gap = incumbent.relative_gap
            self._search_for_one_repairer(self._all_in_play())

    def _search_for_one_repairer(self, plans: PlanSet | None) -> None:
        if reference := self.plan_search.reference:
            self._search_under(
                one_repairer_limit(self.crew, reference.jobs, plans, self._least_load)
            )

    def _all_in_play(self) -> PlanSet | None:
        """Has the durations of every plan that could be the answer; None if there are too many."""
        marks = self.crew.durations.marks
        # With a resource and its opposite, only a pattern of the same durations can dominate.
        posed = self._posed(mark=(marks, COMPARED), opposite=(marks.max() - marks, COMPARED))
        knapsack = posed.knapsack
        if sum(knapsack.mixtures(one, marks) for one in knapsack.blocks) > _MOST_PATTERNS_LISTED:
            return None
        return in_play.all_in_play(self._loop(posed))

    def _least_load(self, bases: Floats, variances: Floats) -> Callable[[float], float]:
        posed = self._posed(base=(bases, COMPARED), variance=(variances, COMPARED))
        least, others = in_play.least_amounts(self._loop(posed)), len(posed.knapsack.resources) - 2
        return lambda slope: least(np.append(np.zeros(others), [1, slope]))
