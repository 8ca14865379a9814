"""A goal that no plan was found to meet: the nearest plan, and the limits that are to blame.

Only a plan shows that some limits can be kept, and only the status `infeasible` that they cannot.
A search that ends with neither shows nothing.
"""

from dataclasses import dataclass

from analytic.limits import hazard_limits
from analytic.measures import Measure
from analytic.model import Plan, Problem
from analytic.optimise.aim import MAXIMISING, measure_sought
from analytic.optimise.questions.lifting import Solve, stated_limits, without
from analytic.reliability import mission_chances


@dataclass(frozen=True)
class Diagnosis:
    """Why no plan meets a goal. Each name is one of its `stated_limits`, and all are proven.

    `at_fault` are the limits that the `nearest` plan gives up; none if the searches could not tell.
    It never gives up the stock, since it could not then be carried out. Lifting any one of `cures`
    lets a plan meet the rest. `broken_alone` are those that the required work breaks with the
    spares in stock, whatever the goal's other limits are.
    """

    at_fault: tuple[str, ...] = ()
    cures: tuple[str, ...] = ()
    nearest: Plan | None = None
    broken_alone: tuple[str, ...] = ()


def _hazard(problem: Problem, plan: Plan, formula: str, measure: Measure) -> float:
    return mission_chances(problem.with_spares_running(), plan, formula, measure).hazard


def _missed(problem: Problem, plan: Plan, formula: str) -> tuple[str, ...]:
    """The limits on reliability and availability that the plan misses."""
    limits = hazard_limits(problem.goal).items()
    return tuple(str(one) for one, most in limits if _hazard(problem, plan, formula, one) > most)


def most_reliable(
    problem: Problem, solve: Solve, known: Plan | None = None, formula: str = "exact"
) -> Plan | None:
    """The most reliable plan found within the limits on time and cost; at worst the `known` one.

    Where the goal is about availability, it is the most available one.
    """
    measure = measure_sought(problem)
    found = solve(without(problem, *Measure, objective=MAXIMISING[measure])).plan
    if found is None or known is None:
        return found or known
    return min(found, known, key=lambda plan: _hazard(problem, plan, formula, measure))


def _plan_or_proof(
    problem: Problem, solve: Solve, known: Plan | None, formula: str
) -> tuple[Plan | None, bool]:
    """The most reliable plan found within the limits on time and cost; and if there can be none."""
    if plan := most_reliable(problem, solve, known, formula):
        return plan, False
    # With reliability out of the question altogether, a proof is far easier.
    cheapest = solve(without(problem, *Measure, objective="min-cost"))
    return cheapest.plan, cheapest.status == "infeasible"


def diagnose(
    problem: Problem, solve: Solve, known: Plan | None = None, formula: str = "exact"
) -> Diagnosis:
    """For a goal that is proven infeasible. A `known` plan keeps the limits on time and cost."""
    limits = stated_limits(problem)
    others = tuple(name for name in limits if name not in (*Measure, "stock"))
    nearest, others_fail = None, True
    if hazard_limits(problem.goal):
        nearest, others_fail = _plan_or_proof(problem, solve, known, formula)
    lifted = {
        name: _plan_or_proof(without(problem, name), solve, nearest, formula)
        for name in limits
        if name not in list(Measure)
    }
    cures = tuple(
        name for name, (plan, _) in lifted.items() if plan and not _missed(problem, plan, formula)
    )
    if nearest:
        return Diagnosis(_missed(problem, nearest, formula), cures, nearest)
    if not others_fail:
        return Diagnosis(cures=cures)
    # The work that is `required` cannot keep the other limits. There are at most two, so if lifting
    # one is no help, the other is broken by itself.
    broken = tuple(name for name in others if all(lifted[n][1] for n in others if n != name))
    for name in others:
        if plan := lifted[name][0]:
            return Diagnosis((name,), cures, plan, broken)
    return Diagnosis(others, cures, most_reliable(without(problem, *others), solve), broken)
