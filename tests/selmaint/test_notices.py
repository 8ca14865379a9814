"""Warnings stay with the problem and the result, and reach every page."""

import inspect
import pickle
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from dataclasses import FrozenInstanceError, replace

import pandas as pd
import pytest

import selmaint as sm
from selmaint.files.text import warn
from selmaint.notices import keeps_warnings

pytestmark = pytest.mark.filterwarnings("ignore::selmaint.InputWarning")

COMMANDS = {
    "plan": lambda problem: sm.plan(problem, replications=0, explain=False),
    "risk": lambda problem: sm.risk(problem, {}, replications=0),
    "frontier": lambda problem: sm.frontier(problem=problem, points=2),
    "roll": lambda problem: sm.roll(problem, {}, 1),
}


@pytest.fixture
def misspelt(folder):
    table = pd.read_csv("components.csv")
    return table.assign(subsystem=["<b>pumps", "<b>Pumps", "fans", "fans", "fans"])


def test_the_result_keeps_just_what_python_was_told(folder):
    with warnings.catch_warnings(record=True) as told:
        warnings.simplefilter("always")
        result = sm.risk(folder, {}, {"P12": "repair"}, replications=5)
    assert len(told) >= 2
    assert result.to_dict()["warnings"] == [str(one.message) for one in told]
    assert pickle.loads(pickle.dumps(result)).warnings == result.warnings
    with pytest.raises(FrozenInstanceError):
        result.warnings = ()


@pytest.mark.parametrize("name", COMMANDS)
def test_a_warning_from_reading_reaches_every_view(name, folder, misspelt):
    problem = replace(sm.load(folder), components=misspelt)
    result = COMMANDS[name](replace(problem, name="a copy"))
    assert "<b>Pumps" in result.to_dict()["warnings"][0]
    shown = result._repr_html_().partition("<section>")[0]
    assert "&lt;b&gt;Pumps" in shown
    assert "<b>" not in shown


def test_read_components_hands_its_warnings_to_the_report(folder, misspelt):
    problem = sm.Problem(components=sm.read_components(misspelt), mission=8)
    problem = pickle.loads(pickle.dumps(problem))
    report = sm.roll(problem, {}, 1).write("out")[-1].read_text(encoding="utf-8")
    assert "&lt;b&gt;Pumps" in report.partition("<section>")[0]


def test_sound_input_shows_no_warning(folder):
    result = sm.roll(folder, {}, 1)
    assert result.to_dict()["warnings"] == []
    assert 'id="warnings"' not in result._repr_html_()


def test_threads_keep_their_own_warnings(folder):
    problem, together = sm.load(folder), threading.Barrier(2, timeout=30)

    @keeps_warnings
    def copy_with_a_warning(place):
        together.wait()
        warn(place, "look")
        together.wait()
        return replace(problem)

    with ThreadPoolExecutor(2) as pool:
        copies = list(pool.map(copy_with_a_warning, "ab"))
    assert [copy.warnings for copy in copies] == [("a: look",), ("b: look",)]
    assert problem.warnings == ()


@pytest.mark.parametrize("name", ["plan", "frontier"])
@pytest.mark.parametrize("state", ["working", "failed"])
@pytest.mark.parametrize(("repair", "words"), [(4, "minimal repair (4)"), (None, "1% of its")])
def test_a_nearly_free_level_is_warned_of(name, state, repair, words):
    prices = dict.fromkeys(["preventive_cost", "corrective_cost"], 90)
    prices |= dict.fromkeys(["preventive_time", "corrective_time"], 1)
    prices |= dict.fromkeys(["repair_cost", "repair_time"], repair)
    young = sm.Component("a", "A", sm.Lifetime(shape=2, scale=100), age=3, state=state, **prices)
    problem = sm.Problem(
        components=[young],
        mission=10,
        levels=sm.Levels([0.3], [1]),
        goal=sm.Goal(reliability=0.987),
    )
    (warning,) = getattr(sm, name)(problem).warnings
    assert words in warning
    assert "nearly free" in warning


def test_signatures_are_kept():
    assert list(inspect.signature(sm.roll).parameters) == ["problem", "plan", "flown", "failed"]
