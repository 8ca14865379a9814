"""Where a plan's risk lies: each component's importance, and the units of a fleet or the like."""

from analytic.model import Problem
from analytic.units import Group
from selmaint.assessment import Assessment
from selmaint.schedules import has_descriptions
from selmaint.views.document import Section, Table
from selmaint.views.words import count, percent

_MOST_IN_BRIEF = 10
_MOST_ON_THE_PAGE = 500
_GROUPS_IN_BRIEF = 2
_NEGLIGIBLE = 5e-5  # of a count, which would show as 0.00%


def cause_sections(problem: Problem, one: Assessment, suffix: str = "") -> list[Section]:
    """The terminal gets the largest causes and groups, and the page the others too."""
    loss = "downtime" if problem.counts_downtime else "failures"
    ranked = sum(own.share > 0 for own in one.importance)
    sections = []
    if ranked and len(one.importance) > 1:
        brief: list[Table | str] = [
            _importances(problem, one, 0, min(ranked, _MOST_IN_BRIEF)),
            _key(one),
        ]
        sections.append(Section(f"Causes of {loss}{suffix}", brief))
    sections += [
        Section(f"Units of {group.name}{suffix}", _group(problem, group), place >= _GROUPS_IN_BRIEF)
        for place, group in enumerate(one.groups)
    ]
    return sections


def other_causes(problem: Problem, one: Assessment, suffix: str = "") -> Section:
    """For the end of a report: the components that `cause_sections` leaves out."""
    first = min(sum(own.share > 0 for own in one.importance), _MOST_IN_BRIEF)
    table = _importances(problem, one, first, _MOST_ON_THE_PAGE)
    blocks = [table] if first and table.rows else []
    return Section(f"The other components' importance{suffix}", blocks, page_only=True)


def _importances(problem: Problem, one: Assessment, first: int, last: int) -> Table:
    described = has_descriptions(problem)
    words = ["Component", *["Description"] * described, "Action"]
    rows = [
        (
            own.component,
            *[problem.components[problem.position[own.component]].description or ""] * described,
            one.plan[own.component],
            _share(own.share),
            _share(own.criticality),
            f"{own.importance:.3g}",
        )
        for own in one.importance[first:last]
    ]
    return Table([*words, "Share", "Gone if it never failed", "Importance"], rows, len(words))


def _share(share: float) -> str:
    return "under 0.1%" if 0 < share < 0.001 else f"{share:.1%}"


def _key(one: Assessment) -> str:
    more = len(one.importance) > _MOST_IN_BRIEF
    return (
        "By formula, with all work done. Redundant parts fail together, so what each could save "
        "overlaps; the shares scale that to 100%. Importance is how much likelier the system is to "
        "be down with the component down than with it up."
    ) + f" importance.csv has all {count(len(one.importance), 'component')}." * more


def _group(problem: Problem, group: Group) -> list[Table | str]:
    timed, size = problem.counts_downtime, len(group.units)
    rule = f"{group.needs} of {size}" if group.needs else f"a capacity of {group.demand:,.10g}"
    chance = "Share of the time up" if timed else "Chance of completing the mission"
    blocks: list[Table | str] = [
        f"It needs {rule}. By formula, with all work done:",
        Table(("Unit", chance), [(unit.name, percent(unit.chance)) for unit in group.units]),
    ]
    rows, at_least = [], 0.0
    for number, exactly in reversed(list(enumerate(group.counts))):
        at_least = min(at_least + exactly, 1) if any(group.counts[:number]) else 1.0
        if exactly >= _NEGLIGIBLE or number == group.needs:
            needed = " (needed)" * (number == group.needs)
            rows.append((f"{number}{needed}", percent(exactly), percent(at_least)))
    if rows:
        kind = "Share of the time" if timed else "Chance"
        headers = ("Units up" if timed else "Units that complete", kind, "Of at least so many")
        blocks.append(Table(headers, rows))
    return blocks
