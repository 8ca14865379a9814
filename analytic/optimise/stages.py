"""One solve, as a row of stages. Each runs only if those before it have left a gap.

The search works on a lenient knapsack: a few scenarios stand for the mission, and one row for the
chance of being on time. Its optimum is a bound. A plan becomes the answer only after the accurate
formulas pass it, so the answer is valid wherever the time runs out.
"""

import math
from collections.abc import Callable
from itertools import count

import numpy as np

from analytic.model import Floats
from analytic.optimise.clock import OutOfTime
from analytic.optimise.formulation.formulation import Formulation
from analytic.optimise.formulation.options import Options
from analytic.optimise.incumbent import Incumbent
from analytic.optimise.knapsack import COMPARED, Indices, Knapsack, Target
from analytic.optimise.on_time.crew import FEW_JOBS, Crew, Undecided
from analytic.optimise.on_time.crew_limit import crew_limit
from analytic.optimise.on_time.load_limit import LoadLimit
from analytic.optimise.on_time.one_repairer import one_repairer_limit
from analytic.optimise.on_time.plan_search import PlanSearch
from analytic.optimise.search.enumeration import Enumeration, is_small
from analytic.optimise.search.in_play import PlanSet
from analytic.optimise.search.method import search_for
from analytic.optimise.search.pricing_loop import PricingLoop
from analytic.timing import additive_scale

_FIRST_ROUNDS, _MOST_ROUNDS, _IDLE_ROUNDS = 2, 30, 5
_SECOND_EFFORT = 4
_MOST_COMPONENTS_JUDGED = 400
_MOST_PATTERNS_LISTED = 100_000
_FEW_CANDIDATES = 60
_MOST_UNDECIDED = 30

Formulate = Callable[[Options, float | None], Formulation]


class Stages:
    def __init__(self, crew: Crew, incumbent: Incumbent, formulate: Formulate) -> None:
        self.crew, self.options, self.clock = crew, crew.options, crew.clock
        self.incumbent, self._formulate = incumbent, formulate
        self.limit = crew.first_limit
        self.plan_search = PlanSearch(crew, incumbent)

    def run(self, prove: bool) -> None:
        stages = [self.find_a_plan, self.search]
        if prove:
            stages += [self.check_a_few, self.tighten, self.check_a_few, self.improve_plan]
            stages += [self.tighten, self.check_in_order]
        for stage in stages:
            if not self.incumbent.proven:
                stage()

    # What the search is asked

    @property
    def form(self) -> Formulation:
        """Its scenarios serve every plan that could still be the answer."""
        incumbent = self.incumbent
        if incumbent.least is not None:
            return self._formulate(self.options, incumbent.most_hazard)
        hazard = min(incumbent.most_hazard, incumbent.value)
        return self._formulate(
            self.options, hazard if math.isfinite(hazard) or incumbent.best else None
        )

    def _posed(
        self, form: Formulation, gap: float = 0.0, **more: tuple[Floats, float]
    ) -> tuple[Knapsack, Target]:
        if math.isfinite(self.limit.most):
            more = {"load": (self.limit.loads, self.limit.most)} | more
        incumbent = self.incumbent
        return form.posed(incumbent.least, incumbent.most_hazard, max(gap, incumbent.gap), **more)

    def _cutoff(self, form: Formulation, target: Target) -> float:
        """What a plan must reach in the knapsack, if it is to beat the incumbent in truth."""
        if self.incumbent.least is None:
            return form.margins.lenient(self.incumbent.value)
        return target.cutoff(self.incumbent.value)

    def _raise_bound(self, form: Formulation, target: Target, bound: float) -> None:
        by_hazard = self.incumbent.least is None
        self.incumbent.raise_bound(
            form.margins.sure(bound) if by_hazard else target.rounded_up(bound)
        )

    def _offer(self, rows: Indices) -> None:
        if not self.limit.exact:
            self.plan_search.attempt(rows)
        elif self.incumbent.could_take(self.options, rows):
            plan = self.crew.arranged(self.options.jobs(rows))
            if plan is not None:
                self.incumbent.offer(self.options, rows, plan)

    # The stages

    def find_a_plan(self) -> None:
        """Quickly, and with no proof unless the problem is small."""
        form = self.form
        knapsack, target = self._posed(form)
        if is_small(knapsack):
            self._enumerate(form, knapsack, target)
        elif not self.limit.exact or not form.margins.served:
            loop = search_for(form.pool(knapsack, target), target)
            loop.dive()
            for rows in loop.found[-1:]:
                self._offer(rows)
            if not self.incumbent.best and not self.limit.exact:
                self._search_on_time_plans()

    def _search_on_time_plans(self) -> None:
        for _ in range(_FIRST_ROUNDS if self.plan_search.reference else 0):
            self.plan_search.round(self._dives)
        if self.incumbent.best or self.incumbent.least is None:
            return
        # The most reliable plan may just meet the limit. If not, it is the one to show.
        for rows in self._dives(self.limit.loads, most_reliable=True)(self.limit.most)[-1:]:
            self.plan_search.attempt(rows)
            for _ in range(_FIRST_ROUNDS):
                self.plan_search.round(lambda loads: self._dives(loads, most_reliable=True))

    def _dives(
        self, loads: Floats, most_reliable: bool = False
    ) -> Callable[[float], list[Indices]]:
        form, incumbent = self.form, self.incumbent
        least, hazard = (
            (None, math.inf) if most_reliable else (incumbent.least, incumbent.most_hazard)
        )
        knapsack, target = form.posed(least, hazard, incumbent.gap, load=(loads, COMPARED))
        pool = form.pool(knapsack, target)

        def dive(most: float) -> list[Indices]:
            loop = search_for(pool, target.limited(knapsack.resources.index("load"), most))
            loop.dive()
            return loop.found

        return dive

    def search(self) -> None:
        """Solves the knapsack under the present limit on load. Its optimum is a bound."""
        form = self.form
        # There is no use in pinning down the optimum of a row that lets late plans through.
        knapsack, target = self._posed(form, self.plan_search.doubt(self.incumbent.relative_gap))
        if is_small(knapsack):
            self._enumerate(form, knapsack, target)
            return
        loop = search_for(form.pool(knapsack, target), target, self._cutoff(form, target))
        try:
            loop.prove()
        finally:
            self._raise_bound(form, target, loop.bound)
            with self.clock.until(math.inf):  # a plan that was found is worth its check
                for rows in reversed(loop.found[-4:]):
                    self._offer(rows)

    def tighten(self) -> None:
        """Finds a closer row for the on-time limit, and searches under it."""
        if self.limit.exact or additive_scale(self.options.problem) is not None:
            return
        self.clock.report("bounding the chance of finishing on time")
        if self.crew.size == 1:
            self._tighten_for_one_repairer()
        elif reference := self.plan_search.reference:
            effort = 1 if self.limit is self.crew.first_limit else _SECOND_EFFORT
            self._search_under(crew_limit(self.crew, reference, self._near_plans(), effort))

    def _tighten_for_one_repairer(self) -> None:
        """A row leaves fewer plans in play, and so lets the next one be closer still."""
        gap = math.inf
        while (reference := self.plan_search.reference) and self.incumbent.relative_gap < 0.7 * gap:
            gap = self.incumbent.relative_gap
            in_play = self._in_play()
            self._search_under(
                one_repairer_limit(self.crew, reference.jobs, in_play, self._least_load)
            )
            if self.incumbent.proven:
                return

    def _search_under(self, limit: LoadLimit | None) -> None:
        if limit:
            self.limit = limit
            self.search()

    def _in_play(self) -> PlanSet | None:
        """Has the durations of every plan that meets the goal and beats the incumbent.

        None if there are too many patterns to list.
        """
        form, marks = self.form, self.crew.durations.marks
        # With a resource and its opposite, only a pattern of the same durations can dominate.
        knapsack, target = self._posed(
            form, mark=(marks, COMPARED), opposite=(marks.max() - marks, COMPARED)
        )
        if sum(knapsack.mixtures(block, marks) for block in knapsack.blocks) > _MOST_PATTERNS_LISTED:
            return None
        return PricingLoop(
            form.pool(knapsack, target), target, self._cutoff(form, target)
        ).in_play()

    def _near_plans(self) -> PlanSet:
        """Plans near the incumbent's value, though not all of them."""
        form = self.form
        knapsack, target = self._posed(form)
        return PricingLoop(
            form.pool(knapsack, target), target, self._cutoff(form, target)
        ).selection()

    def _least_load(self, bases: Floats, variances: Floats) -> Callable[[float], float]:
        form = self.form
        knapsack, target = self._posed(form, base=(bases, COMPARED), variance=(variances, COMPARED))
        loop = PricingLoop(form.pool(knapsack, target), target, self._cutoff(form, target))
        least = loop.least_amounts()
        return lambda slope: least(np.append(np.zeros(len(knapsack.resources) - 2), [1, slope]))

    def improve_plan(self) -> None:
        idle = 0
        for _ in range(_MOST_ROUNDS if self.plan_search.reference else 0):
            before = self.incumbent.value
            self.clock.report("looking for a better plan")
            # The loads of a close row know best what a crew can share out.
            tight = self.limit is not self.crew.first_limit
            self.plan_search.round(self._dives, self.limit.loads if tight else None)
            idle = 0 if self.incumbent.value < before else idle + 1
            if idle == _IDLE_ROUNDS or self.incumbent.proven:
                return

    def check_a_few(self) -> None:
        """Where plans have few jobs, this often ends the search sooner than a closer row would."""
        reference = self.plan_search.reference
        if reference and len(reference.jobs) <= FEW_JOBS:
            self.check_in_order(_FEW_CANDIDATES)

    def check_in_order(self, most: float = math.inf) -> None:
        """Puts the plans that the knapsack still allows before the formulas, the best first."""
        form = self.form
        knapsack, target = self._posed(form)
        if len(self.options.problem.components) > _MOST_COMPONENTS_JUDGED or is_small(knapsack):
            return
        undecided: list[float] = []

        counter = count(1)

        def judge(rows: Indices) -> float:
            if next(counter) > most:
                raise OutOfTime
            self._judge(rows, undecided)
            return self._cutoff(form, target)

        pool = form.pool(knapsack, target, dominance=False)
        loop = search_for(pool, target, self._cutoff(form, target), judge)
        try:
            with self.clock.until(min(self.clock.limit, self.clock.elapsed + self.clock.patience)):
                loop.prove()
        except OutOfTime:
            self.clock.check()  # it may have been only this stage's own allowance
        finally:
            self._raise_bound(form, target, min([loop.bound, *undecided]))

    def _enumerate(self, form: Formulation, knapsack: Knapsack, target: Target) -> None:
        undecided: list[float] = []
        for value, rows in Enumeration(knapsack).best_first(target):
            self._raise_bound(form, target, min([value, *undecided]))
            if self.incumbent.proven or (self.incumbent.best and not form.margins.served):
                return
            self.clock.check()
            self._judge(rows, undecided)
            if self.incumbent.proven or (undecided and self.incumbent.best):
                return
        self._raise_bound(form, target, min([math.inf, *undecided]))

    def _judge(self, rows: Indices, undecided: list[float]) -> None:
        """Settles whether a plan meets the goal, or adds a bound on its value to `undecided`."""
        if not self.incumbent.could_take(self.options, rows):
            return
        if self.clock.elapsed > 0.5:
            self.clock.report("checking candidate plans one by one")
        try:
            if plan := self.crew.decided(self.options.jobs(rows)):
                self.incumbent.offer(self.options, rows, plan)
        except Undecided:
            least = self.incumbent.least
            undecided.append(0.0 if least is None else self.options.total(least, rows))
            if len(undecided) > _MOST_UNDECIDED:
                raise OutOfTime from None
