"""Prints pyproject.toml's dependencies, Dask included, each pinned to its declared minimum."""

import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
for requirement in project["dependencies"] + project["optional-dependencies"]["dask"]:
    if ">=" not in requirement:
        raise SystemExit(f"{requirement} has no minimum. Write it as NAME>=VERSION.")
    print(requirement.replace(">=", "=="))
