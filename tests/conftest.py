import json
import os
from typing import NamedTuple

import pytest

from selmaint import cli
from simulation import installation, replication

# The suite runs on two processes, and BLAS threads would only fight them for the cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


class Ran(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        def refuse(word):
            raise AssertionError(f"{word} is not JSON")

        return json.loads(self.out, parse_constant=refuse)


@pytest.fixture
def command(monkeypatch, capsys):
    """Runs the command line in this process."""

    def run(*arguments):
        words = [
            word
            for argument in arguments
            for word in (argument.split() if len(arguments) == 1 else [str(argument)])
        ]
        monkeypatch.setattr("sys.argv", ["selmaint", *words])
        with pytest.raises(SystemExit) as stop:
            cli.main()
        return Ran(stop.value.code, *capsys.readouterr())

    return run


@pytest.fixture
def eager_workers(monkeypatch):
    """Sends even a short run to worker processes."""
    monkeypatch.setattr(replication, "_WORTH_WORKERS", -1)
    monkeypatch.setattr(replication, "_TRIAL", -1)
    # The source may have been edited since the suite started.
    monkeypatch.setattr(installation, "RUNNING", installation.installed())
