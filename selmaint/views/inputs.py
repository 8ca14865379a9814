"""The end of every report: what it takes to get the same result again."""

from collections.abc import Sequence

from analytic.model import Problem, Setup, Subsystem
from selmaint.files.sources import Source
from selmaint.schedules import has_descriptions
from selmaint.views.document import Document, Section, Table
from selmaint.views.words import count, heading

_MOST_LISTED = 60


def _setup(problem: Problem, setup: Setup) -> str:
    team = " + ".join(
        f"{size} {trade}" for trade, size in problem.logistics.setup_needs[setup.name].team
    )
    places = f", at_once {setup.at_once}" if setup.at_once else ""
    price = f"cost {setup.cost:.10g}, time {setup.time:.10g}"
    return f"{setup.name}: {price}, by {team or 'nobody'}{places}"


def _rules(problem: Problem) -> list[tuple[str, str]]:
    """Of the subsystems with standby, a demand or a capacity."""
    keys = ("needs", "demand", "capacity", "standby", "standby_factor", "start_failure")

    def stated(one: Subsystem) -> str:
        values = {key: getattr(one, key) for key in keys} | {"standby": "; ".join(one.standby)}
        return ", ".join(f"{key} {own}" for key, own in values.items() if own not in (None, ""))

    ruled = [one for one in problem.subsystems if one.standby or one.demand or one.capacity]
    rows = [("Subsystem", f"{one.name}: {stated(one)}") for one in ruled[:_MOST_LISTED]]
    return rows + [("Subsystem", f"and {len(ruled) - len(rows):,} more")] * (len(ruled) > len(rows))


def _settings(problem: Problem) -> list[tuple[str, str]]:
    def stated(section: object) -> str:
        return ", ".join(
            f"{key} {value}"
            for key, value in vars(section).items()
            if value not in (None, ()) and not (key == "crew" and problem.trades)
        )

    failed = sum(not component.working for component in problem.components)
    mended = sum(bool(component.mttr) for component in problem.components)
    shared = len(problem.structure.shared())
    rows = [
        ("System", f"{count(len(problem.components), 'component')}, {failed:,} failed"),
        ("Shared", count(shared, "part") + " with several parents" if shared else ""),
        ("Mended in the mission", count(mended, "component") if mended else ""),
        *_rules(problem),
        ("Time unit", problem.time_unit),
        ("Currency", problem.currency),
        ("Goal", stated(problem.goal)),
        ("Mission", problem.mission.describe()),
        ("Break", problem.break_.describe() if problem.break_ else "unlimited"),
        ("Work", stated(problem.work)),
        *(
            ("Trade", f"{trade.name}: people {trade.people}, rate {trade.rate:.10g}")
            for trade in problem.trades
        ),
        *(("Set-up", _setup(problem, setup)) for setup in problem.setups),
        ("Stock", ", ".join(f"{name}: {number}" for name, number in problem.stock.items())),
        ("Levels", stated(problem.levels)),
    ]
    return [row for row in rows if row[1]]


def _components(problem: Problem) -> Table:
    described = has_descriptions(problem)
    words = ["Component", *["Description"] * described, "Subsystem", "Lifetime", "State"]
    optional = {
        "capacity": "Capacity",
        "mttr": heading("MTTR", problem.time_unit),
        "mission_repair_cost": heading("Repair in the mission", problem.currency),
    }
    used = [key for key in optional if any(getattr(one, key) for one in problem.components)]
    rows = [
        (
            part.id,
            *[part.description or ""] * described,
            part.subsystem,
            part.lifetime.describe(),
            part.state,
            f"{part.age:.10g}",
            f"{part.hazard_factor:.6g}",
            *("" if (own := getattr(part, key)) is None else f"{own:.10g}" for key in used),
        )
        for part in problem.components
    ]
    figures = [heading("Age", problem.time_unit), "Hazard factor", *map(optional.__getitem__, used)]
    return Table([*words, *figures], rows, len(words))


def input_sections(document: Document, sources: Sequence[Source], version: str) -> list[Section]:
    import numpy as np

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
    if document.problem and len(document.problem.components) <= _MOST_LISTED:
        blocks.append(_components(document.problem))
    return [Section("To reproduce this", blocks)]
