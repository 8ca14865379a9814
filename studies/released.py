"""An earlier release, unpacked from the git history, to time today's code against in one run."""

import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

ROOT = Path(__file__).parents[1]
RELEASE = "ad53018"


@contextmanager
def both_versions() -> Iterator[dict[str, Path]]:
    """The folders that hold the release's packages, and today's."""
    archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True, check=True)
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(folder, filter="data")
        yield {"released": Path(folder), "today": ROOT}


def command_json(packages: Path, *arguments: object) -> dict[str, Any]:
    """What a command prints with `--json`, when run from the packages in this folder."""
    ran = subprocess.run(
        [sys.executable, "-m", "selmaint", *map(str, arguments), "--json"],
        cwd=packages,
        env=os.environ | {"PYTHONPATH": str(packages)},
        capture_output=True,
        text=True,
    )
    if ran.returncode not in (0, 1):
        raise RuntimeError(ran.stderr)
    return json.loads(ran.stdout)
