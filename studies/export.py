"""A benchmark problem as files: `python -m studies.export FAMILY COMPONENTS SEED FOLDER`."""

import json
import sys
from pathlib import Path

from analytic.model import Problem
from selmaint.files.components import component_rows, for_file
from selmaint.files.writing import csv_bytes, write_files
from studies.instances import FAMILIES, instance


def export(problem: Problem, folder: Path) -> Path:
    """For parallel groups in series with standard levels, as the families are."""
    lines = ["format = 1", f'name = "{problem.name}"', 'components = "components.csv"']
    sections = {
        "goal": problem.goal,
        "mission": problem.mission,
        "break": problem.break_,
        "work": problem.work,
        "levels": problem.levels,
    }
    for name, section in sections.items():
        lines += ["", f"[{name}]", *['distribution = "normal"'] * (name in ("mission", "break"))]
        given = {key: getattr(section, key) for key in section.__dataclass_fields__ if key != "_"}
        lines += [
            f"{key} = {json.dumps(value)}" for key, value in given.items() if value is not None
        ]
    table = csv_bytes(for_file(component_rows(problem.components)))
    return write_files(
        folder, {"problem.toml": "\n".join([*lines, ""]).encode(), "components.csv": table}
    )[0]


if __name__ == "__main__":
    if len(sys.argv) != 5 or sys.argv[1] not in FAMILIES:
        raise SystemExit(f"{__doc__}\nThe families are {', '.join(FAMILIES)}.")
    print(export(instance(sys.argv[1], int(sys.argv[2]), int(sys.argv[3])), Path(sys.argv[4])))
