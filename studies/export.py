"""A benchmark problem as files: `python -m studies.export FAMILY COMPONENTS SEED FOLDER`."""

import sys
from pathlib import Path

from analytic.model import Problem
from selmaint.saving import save
from studies.instances import FAMILIES, instance


def export(problem: Problem, folder: Path) -> Path:
    """Writes its files, and gives the problem file's path."""
    return save(problem, folder, overwrite=True)


if __name__ == "__main__":
    if len(sys.argv) != 5 or sys.argv[1] not in FAMILIES:
        raise SystemExit(f"{__doc__}\nThe families are {', '.join(FAMILIES)}.")
    print(export(instance(sys.argv[1], int(sys.argv[2]), int(sys.argv[3])), Path(sys.argv[4])))
