"""The two promises: a program and files that worked with a release give the same results now."""

import json

import pytest

from tests.released.program import CASES, HERE, outcome_of
from tests.released.recording import OPEN, breaches

EXPECTED = json.loads((HERE / "expected.json").read_text())


@pytest.mark.parametrize("name", CASES | EXPECTED)
def test_it_gives_what_the_release_gave(name):
    assert list(breaches(EXPECTED[name], outcome_of(name))) == []


def test_the_comparison_allows_additions_and_nothing_else():
    then = {"cost": 2.0, "jobs": ["a"], "gap": OPEN, "ok": True, "interval": [0.4, 0.5, 0.6]}
    assert not list(breaches(then, then | {"new": 1, "gap": 7, "interval": [0.5, 0.6, 0.7]}))
    for key, wrong in (
        ("cost", 2.000001),
        ("cost", None),
        ("jobs", ["a", "b"]),
        ("ok", 1),
        ("interval", [0.8, 0.9, 1]),
        ("interval", [0, 0.5, 1]),
    ):
        assert len(list(breaches(then, then | {key: wrong}))) == 1
    assert len(list(breaches(then, {}))) == len(then)
