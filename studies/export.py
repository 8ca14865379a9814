"""A benchmark problem as files: `python -m studies.export FAMILY COMPONENTS SEED FOLDER`."""

import json
import sys
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

from analytic.model import Problem
from selmaint.files.components import component_rows, for_file
from selmaint.files.writing import csv_bytes, write_files
from studies.instances import FAMILIES, instance


def _table(title: str, part: Any, **first: str) -> list[str]:
    """A TOML table with a dataclass's fields, less a subsystem's name and what is not given."""
    given = first | {own.name: getattr(part, own.name) for own in fields(part)}
    lines = [
        f"{key} = {json.dumps(value)}"
        for key, value in given.items()
        if key != "name" and value not in (None, ())
    ]
    return ["", f"[{title}]", *lines]


def export(problem: Problem, folder: Path) -> Path:
    """For the studies' own problems, whose lifetimes and lengths are of named families."""
    files = {"components.csv": csv_bytes(for_file(component_rows(problem.components)))}
    actions = [
        {"component": component.id, "action": action.name}
        | {key: value for key, value in asdict(action).items() if key != "name"}
        for component in problem.components
        for action in component.actions
    ]
    if actions:
        files["actions.csv"] = csv_bytes(actions)
    lines = ["format = 1", f'name = "{problem.name}"']
    lines += [f'{Path(name).stem} = "{name}"' for name in files]
    for title, length in (("mission", problem.mission), ("break", problem.break_)):
        lines += _table(title, length, distribution=type(length).__name__.lower())
    lines += _table("goal", problem.goal) + _table("work", problem.work)
    if problem.levels.age_factor:
        lines += _table("levels", problem.levels)
    for subsystem in problem.subsystems:
        lines += _table(f"subsystems.{subsystem.name}", subsystem)
    return write_files(folder, {"problem.toml": "\n".join([*lines, ""]).encode(), **files})[0]


if __name__ == "__main__":
    if len(sys.argv) != 5 or sys.argv[1] not in FAMILIES:
        raise SystemExit(f"{__doc__}\nThe families are {', '.join(FAMILIES)}.")
    print(export(instance(sys.argv[1], int(sys.argv[2]), int(sys.argv[3])), Path(sys.argv[4])))
