"""What a simulation's numbers depend on besides its inputs, so that workers can be held to it."""

import hashlib
import sys
from pathlib import Path

import numpy as np
import scipy
import simpy

_PACKAGES = ("analytic", "selmaint", "simulation")

Versions = dict[str, str]


def checksum(root: Path) -> str:
    """Of the source under `root`. Many checkouts share one version number, so that will not do."""
    files = {
        path.relative_to(root).as_posix(): path
        for package in _PACKAGES
        for path in (root / package).rglob("*.py")
        if path.stem.isidentifier()  # not an editor's backup
    }
    digest = hashlib.sha256()
    for name in sorted(files):
        # Git changes the line ends on Windows.
        digest.update(name.encode() + files[name].read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:12]


def installed() -> Versions:
    """The source as it is on disk now, and the libraries in use."""
    return {
        "selmaint source": checksum(Path(__file__).parents[1]),
        "Python": "{}.{}".format(*sys.version_info),
        "NumPy": np.__version__,
        "SciPy": scipy.__version__,
        "SimPy": simpy.__version__,
    }


# Taken on import, since a process goes on running its old code after an upgrade.
RUNNING = installed()
