"""The end of every report: what it takes to get the same result again."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from analytic.model import Problem, Setup, Subsystem
from selmaint.files.sources import Source
from selmaint.views.document import Document, Section, Table
from selmaint.views.words import count, heading, limit_percent, objective_name, rate, with_unit

_MOST_LISTED = 60


def _exact(value: float, unit: str = "") -> str:
    return with_unit(f"{value:,.10g}", unit)


def _some(name: str, lines: Sequence[str]) -> list[tuple[str, str]]:
    more = [f"and {len(lines) - _MOST_LISTED:,} more"] * (len(lines) > _MOST_LISTED)
    return [(name, line) for line in (*lines[:_MOST_LISTED], *more)]


def _setups(problem: Problem) -> list[str]:
    """Those that differ only in name share a line."""

    def terms(setup: Setup) -> str:
        needs = problem.logistics.setup_needs[setup.name]
        team = " + ".join(f"{size} {trade}" for trade, size in needs.team)
        room = f", room for {count(setup.at_once, 'job')} at once" if setup.at_once else ""
        cost, time = _exact(setup.cost, problem.currency), _exact(setup.time, problem.time_unit)
        return f"cost {cost}, time {time}, by {team or 'nobody'}{room}"

    alike: dict[str, list[str]] = {}
    for setup in problem.setups:
        alike.setdefault(terms(setup), []).append(setup.name)
    return [f"{', '.join(names)}: {stated}" for stated, names in alike.items()]


def _goal(problem: Problem) -> str:
    goal, currency = problem.goal, problem.currency
    chances = {"reliability": "reliability", "availability": "availability", "on_time": "on time"}
    terms = [objective_name(goal.objective)]
    terms += [
        f"{name} at least {limit_percent(limit)}"
        for key, name in chances.items()
        if (limit := getattr(goal, key)) is not None
    ]
    if goal.budget is not None:
        terms.append(f"budget {_exact(goal.budget, currency)}")
    if goal.failure_cost is not None:
        terms.append(f"a lost mission costs {_exact(goal.failure_cost, currency)}")
    if goal.downtime_cost is not None:
        each = rate(_exact(goal.downtime_cost, currency), problem.time_unit)
        terms.append(f"downtime costs {each}")
    return "; ".join(terms)


def _work(problem: Problem) -> str:
    work, unit = problem.work, problem.time_unit
    spread = [f"{key} {own:.10g}" for key in ("scale", "cv") if (own := getattr(work, key))]
    terms = [", ".join([f"{work.distribution} times", *spread])]
    if not problem.trades:
        terms.append(f"a crew of {work.crew}")
    if work.shift and work.day:
        terms.append(f"shift {_exact(work.shift, unit)} in every {_exact(work.day, unit)}")
    if problem.break_:
        rule = "leaves on time" if work.overrun == "depart" else "waits"
        terms.append(f"on an overrun the system {rule} ({work.overrun})")
    return "; ".join(terms)


def _trades(problem: Problem) -> list[str]:
    return [
        f"{trade.name}: {count(trade.people, 'person', 'people')}"
        + f", each at {rate(_exact(trade.rate, problem.currency), problem.time_unit)}"
        * bool(trade.rate)
        for trade in problem.trades
    ]


def _levels(problem: Problem) -> str:
    levels = problem.levels
    rows = zip(levels.names[2:-1], levels.age_factor, levels.hazard_factor, strict=True)
    return "; ".join(
        f"{name}: age × {age:.10g}, hazard × {hazard:.10g}" for name, age, hazard in rows
    )


def _types(problem: Problem) -> list[Table]:
    """Each type's components, and the range of its draws."""

    def middle(values: Sequence[float]) -> str:
        ends = (float(f"{end:.4g}") for end in np.quantile(values, [0.05, 0.95]))
        return " to ".join(map(_exact, ends))

    numbers = Counter(one.type for one in problem.components if one.type)
    shape, scale = "Shape: 90% of draws", heading("Scale: 90% of draws", problem.time_unit)
    rows = []
    for name, number in list(numbers.items())[:_MOST_LISTED]:
        lives = {one.lifetime.describe() for one in problem.components if one.type == name}
        drawn = problem.draws.get(name)
        rows.append(
            {
                "Type": name,
                "Lifetime": "differs by component" if len(lives) > 1 else lives.pop(),
                "Components": f"{number:,}",
                "Draws": f"{len(drawn.shapes):,}" if drawn else "none",
                shape: middle(drawn.shapes) if drawn else "",
                scale: middle(drawn.scales) if drawn else "",
            }
        )
    if len(numbers) > len(rows):
        rows.append({"Type": f"and {len(numbers) - len(rows):,} more"})
    return [Table.of(rows, "Lifetime", {shape, scale})] if rows else []


def _rules(problem: Problem) -> list[str]:
    """Of the subsystems with standby, a demand or a capacity."""
    keys = ("needs", "demand", "capacity", "standby", "standby_factor", "start_failure")

    def stated(one: Subsystem) -> str:
        values = {key: getattr(one, key) for key in keys} | {"standby": "; ".join(one.standby)}
        given = {key: own for key, own in values.items() if own not in (None, "")}
        return ", ".join(f"{key.replace('_', ' ')} {own}" for key, own in given.items())

    ruled = [one for one in problem.subsystems if one.standby or one.demand or one.capacity]
    return [f"{one.name}: {stated(one)}" for one in ruled]


def _settings(problem: Problem) -> list[tuple[str, str]]:
    unit, lives = problem.time_unit, problem.lives
    drawn = count(int(lives.is_drawn.sum()), "component")
    failed = sum(not component.working for component in problem.components)
    mended = sum(bool(component.mttr) for component in problem.components)
    shared = len(problem.structure.shared())
    rows = [
        ("System", f"{count(len(problem.components), 'component')}, {failed:,} failed"),
        ("Shared", count(shared, "part") + " with several parents" if shared else ""),
        ("Mended in the mission", count(mended, "component") if mended else ""),
        *_some("Subsystem", _rules(problem)),
        ("Draws", f"{lives.count:,}, for {drawn}" if lives.has_draws else ""),
        ("Time unit", unit),
        ("Currency", problem.currency),
        ("Goal", _goal(problem)),
        (heading("Mission", unit), problem.mission.describe()),
        (heading("Break", unit), problem.break_.describe() if problem.break_ else "unlimited"),
        ("Work", _work(problem)),
        *_some("Trade", _trades(problem)),
        *_some("Set-up", _setups(problem)),
        ("Stock", ", ".join(f"{name}: {number}" for name, number in problem.stock.items())),
        ("Levels", _levels(problem)),
    ]
    return [row for row in rows if row[1]]


def _components(problem: Problem) -> Table:
    optional = {
        "capacity": "Capacity",
        "mttr": heading("MTTR", problem.time_unit),
        "mission_repair_cost": heading("Repair in the mission", problem.currency),
    }
    rows = [
        {
            "Component": part.id,
            "Description": part.description or "",
            "Type": part.type or "",
            "Subsystem": part.subsystem,
            "Lifetime": part.lifetime.describe(),
            "State": part.state,
            "Required": part.required or "",
            heading("Age", problem.time_unit): _exact(part.age),
            "Hazard factor": f"{part.hazard_factor:.6g}",
        }
        | {
            name: "" if (own := getattr(part, key)) is None else _exact(own)
            for key, name in optional.items()
        }
        for part in problem.components
    ]
    return Table.of(rows, "Required", {"Description", "Type", "Required", *optional.values()})


def input_sections(document: Document, sources: Sequence[Source], version: str) -> list[Section]:
    flags = [
        f"--{key.replace('_', '-')}" + ("" if value is True else f" {one}")
        for key, value in document.options.items()
        if value is not None and value is not False
        for one in (value if isinstance(value, list) else [value])
    ]
    in_code = document.problem is not None and not hasattr(document.problem, "_as_loaded")
    arguments = [source.argument for source in sources if source.argument]
    rows = [
        ("Version", f"selmaint {version}, NumPy {np.__version__}"),
        ("Command", " ".join(["selmaint", document.command, *arguments, *flags])),
        *[
            (
                "Note",
                "The problem was made or changed in Python: "
                "the settings below hold, and not the files.",
            )
        ]
        * in_code,
        *((source.path.name, f"SHA-256 {source.sha256}") for source in sources),
        *(_settings(document.problem) if document.problem else ()),
    ]
    blocks = [Table(("Input", ""), rows, labels=2)]
    blocks += _types(document.problem) if document.problem else []
    if document.problem and len(document.problem.components) <= _MOST_LISTED:
        blocks.append(_components(document.problem))
    return [Section("To reproduce this", blocks)]
