"""The end of every report: what it takes to get the same result again."""

from collections.abc import Sequence

from analytic.model import Problem
from selmaint.files.sources import Source
from selmaint.views.document import Document, Section, Table
from selmaint.views.words import count

_MOST_COMPONENTS_LISTED = 60


def _settings(problem: Problem) -> list[tuple[str, str]]:
    def stated(section: object) -> str:
        return ", ".join(
            f"{key} {value}" for key, value in vars(section).items() if value not in (None, ())
        )

    failed = sum(not component.working for component in problem.components)
    rows = [
        ("System", f"{count(len(problem.components), 'component')}, {failed:,} failed"),
        ("Goal", stated(problem.goal)),
        ("Mission", problem.mission.describe()),
        ("Break", problem.break_.describe() if problem.break_ else "unlimited"),
        ("Work", stated(problem.work)),
        ("Levels", stated(problem.levels)),
    ]
    return [row for row in rows if row[1]]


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
    if document.problem and len(document.problem.components) <= _MOST_COMPONENTS_LISTED:
        components = [
            (
                part.id,
                part.subsystem,
                part.lifetime.describe(),
                part.state,
                f"{part.age:.10g}",
                f"{part.hazard_factor:.6g}",
            )
            for part in document.problem.components
        ]
        blocks.append(
            Table(
                ("Component", "Subsystem", "Lifetime", "State", "Age", "Hazard factor"),
                components,
                labels=4,
            )
        )
    return [Section("To reproduce this", blocks)]
