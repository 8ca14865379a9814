"""What a plan's figures take for granted, in a manager's words."""

from analytic.model import Plan, Problem
from analytic.model.distributions import Distribution
from analytic.quadrature import mean_length
from selmaint.views.words import count, duration, listed, money, rate
from simulation.experiment import departs

_TRADES_NAMED = 4


def assumptions(problem: Problem, plan: Plan) -> list[str]:
    mission = _length(problem.mission, problem.time_unit)
    return [
        f"The next mission lasts {mission}. {_repairs(problem)}",
        _break(problem),
        _work(problem, plan),
        _failures(problem),
        _prices(problem),
    ]


def _length(length: Distribution, unit: str) -> str:
    if length.atoms is not None and len(length.atoms[0]) == 1:
        return duration(float(length.atoms[0][0]), unit)
    low, high = length.quantile([0.05, 0.95]).tolist()
    return (
        f"{duration(mean_length(length), unit)} on average "
        f"({duration(low, '')} to {duration(high, unit)}, nine times in ten)"
    )


def _repairs(problem: Problem) -> str:
    if mended := sum(bool(one.mttr) for one in problem.components):
        return (
            f"During it, {count(mended, 'component')} can be repaired, with no wait for people or "
            "spares."
        )
    return "Nothing is repaired during it."


def _break(problem: Problem) -> str:
    if problem.break_ is None:
        return "The work has no deadline."
    rule = (
        "the system leaves on time, and unfinished jobs are dropped but paid for"
        if departs(problem)
        else "the mission waits, and the delay is not priced"
    )
    return (
        f"The break lasts {_length(problem.break_, problem.time_unit)}. If work overruns, {rule}."
    )


def _work(problem: Problem, plan: Plan) -> str:
    work, unit = problem.work, problem.time_unit
    people = count(problem.crew, "person", "people")
    if 0 < len(problem.trades) <= _TRADES_NAMED:
        people = listed([f"{trade.people} {trade.name}" for trade in problem.trades])
    text = f"The crew is {people}"
    if work.calendar.pauses:
        text += (
            f", working {duration(work.shift or 0, unit)} in every {duration(work.day or 0, unit)}"
        )
    parts = [problem.components[problem.position[job.component]] for job in plan.jobs]
    varies = work.cv or work.scale or any(part.time_cv for part in parts)
    times = "vary independently" if varies else "are fixed"
    text += f". Job times {times}, and no job finds more work."
    pairs = zip(plan.jobs, parts, strict=True)
    if any(job.action.name.startswith("level-") and not part.actions for job, part in pairs):
        text += " A “level” is a partial overhaul, priced by a formula and not by a quote."
    return text


def _failures(problem: Problem) -> str:
    text = "Components fail independently, with no common cause beyond the parts that they share"
    if not problem.structure.shared():
        text = "Components fail independently, with no common cause"
    if problem.lives.has_draws:
        draws = count(problem.lives.count, "draw")
        rest = "" if problem.lives.is_drawn.all() else "; those with no draws are taken as exact"
        return f"{text}. Figures are means over {draws} of the uncertain lifetimes{rest}."
    return f"{text}. Their ages and lifetime distributions are taken as exact."


def _prices(problem: Problem) -> str:
    goal, prices = problem.goal, []
    if goal.failure_cost is not None:
        prices.append(f"a lost mission costs {money(goal.failure_cost, problem.currency)}")
    if goal.downtime_cost is not None:
        each = rate(money(goal.downtime_cost, problem.currency), problem.time_unit)
        prices.append(f"downtime costs {each}")
    priced = listed(prices) if prices else "no price is put on a lost mission or on downtime"
    return f"Only the next mission counts, and {priced}."
