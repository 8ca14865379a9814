"""How far a plan's figures could be off, for want of failure data."""

from analytic.model import Problem
from selmaint.assessment import Assessment
from selmaint.views.document import Section, Table
from selmaint.views.words import count, limit_percent, percent

_DRIVERS_SHOWN = 10


def draws_note(problem: Problem) -> list[str]:
    """For a page whose figures are means over the draws; nothing without any."""
    draws = count(problem.lives.count, "draw")
    return [f"All figures are means over {draws} of the lifetimes."] * problem.lives.has_draws


def _taken_as_exact(problem: Problem) -> list[str]:
    """The range would otherwise seem to cover every component."""
    exact = [part for part in problem.components if part.type not in problem.draws]
    if not exact:
        return []
    types = list(dict.fromkeys(part.type for part in exact if part.type))
    kinds = [f"type {name}" for name in types[:_DRIVERS_SHOWN]]
    kinds += [count(len(types) - _DRIVERS_SHOWN, "more type")] * (len(types) > _DRIVERS_SHOWN)
    kinds += ["no type"] * any(not part.type for part in exact)
    return [
        f"The range leaves out {count(len(exact), 'component')} with no draws, taken as exact: "
        f"{', '.join(kinds)}."
    ]


def uncertainty_section(problem: Problem, one: Assessment, suffix: str = "") -> Section:
    title = f"How sure the failure data are{suffix}"
    if (spread := one.uncertainty) is None:
        return Section(title, draws_note(problem))
    limit = getattr(problem.goal, spread.measure)
    rows = [
        (f"Mean over {count(spread.draws, 'draw')}", percent(getattr(one, spread.measure), limit)),
        ("5% of the draws are under", percent(spread.low, limit)),
        ("5% of the draws are over", percent(spread.high, limit)),
        ("If the point values were exact", percent(spread.point, limit)),
    ]
    blocks: list[Table | str] = [Table(("", spread.measure.capitalize()), rows)]
    blocks += _taken_as_exact(problem)
    if spread.assurance is not None:
        blocks.append(
            f"The target of {limit_percent(limit)} is on the mean. The plan keeps it in "
            f"{percent(spread.assurance)} of the draws."
        )
    if drivers := [own for own in spread.drivers[:_DRIVERS_SHOWN] if own.share >= 0.0005]:
        blocks += [
            f"Better data on {drivers[0].name} would narrow the range most:",
            Table(("Type", "Share of the spread"), [(d.name, f"{d.share:.1%}") for d in drivers]),
        ]
    return Section(title, blocks)
