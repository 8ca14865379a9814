import json
from typing import NamedTuple

import pytest

import selmaint
from selmaint import cli


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The working directory, holding the two-stage example."""
    selmaint.init(tmp_path)
    monkeypatch.chdir(tmp_path)
    return tmp_path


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
def edit(folder):
    def replace(name, old, new):
        text = (folder / name).read_text(encoding="utf-8")
        assert old in text
        (folder / name).write_text(text.replace(old, new, 1), encoding="utf-8")

    return replace
